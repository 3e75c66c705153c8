"""A result in words, shared by the terminal, the workbook and the page."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from clsc.results.columns import Table
from clsc.results.data import ResultData

MOST_NAMES = 8
# The keys of a product that no table names and of its returns, and what people read instead.
_UNNAMED = {"product": "goods", "used product": "returns"}
_CENTERS = ("distribution", "collection", "hybrid")


def number(value: float | None) -> str:
    """Whole numbers when large, and enough digits to mean something when small."""
    if value is None or math.isnan(value):
        return ""
    if abs(value) >= 1000 or math.isclose(value, round(value)):
        return f"{value + 0.0:,.0f}"
    return f"{value:.2f}" if abs(value) >= 0.1 else f"{value:.3g}"


def rate(value: float) -> str:
    """An amount for one unit, with its decimals even when they are zero, so that a column lines up."""
    return f"{value:,.2f}" if abs(value) >= 0.1 else number(value)


def money(value: float, currency: str) -> str:
    return f"{number(value)} {currency}".rstrip()


def gap_text(gap: float) -> str:
    """Rounded up, so that it never claims more than was proven."""
    digits = 4 if gap < 1e-3 else 2
    return f"{math.ceil(gap * 10 ** (digits + 2) - 1e-9) / 10**digits:,.{digits}f}".rstrip("0").rstrip(".") + "%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = MOST_NAMES) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def percent(share: float) -> str:
    """Never all or nothing unless it is."""
    if math.isnan(share):
        return ""
    digits = next((digits for digits in (0, 1, 2) if 0 < abs(round(100 * share, digits)) != 100), 0)
    return f"{share + 0.0:.{digits}%}"


def product_label(product: str) -> str:
    return _UNNAMED.get(product, product)


def period_label(period: str | None) -> str:
    """A year speaks for itself, and a small number does not."""
    return f"period {period}" if period and period.isdigit() and len(period) < 4 else period or ""


def qualified(name: str, *details: str | None) -> str:
    known = ", ".join(filter(None, details))
    return f"{name} ({known})" if known else name


def type_label(kind: str, product: str) -> str:
    """Only a loop's plants have a product."""
    if product:
        return f"{'new-product' if kind == 'new' else kind} plant"
    return f"{kind} center" if kind in _CENTERS else kind


def site_label(site: str, kind: str, product: str = "", size: str | None = None) -> str:
    return qualified(site, "" if kind == "site" else type_label(kind, product), named_product(product), size)


def named_product(product: str) -> str:
    return "" if product in _UNNAMED else product


def site_labels(table: Any) -> list[str]:
    """For a DataFrame or a `Table` with site, type and product."""
    keys = zip(table["site"], table["type"], table["product"], strict=True)
    return [site_label(site, kind, product if isinstance(product, str) else "") for site, kind, product in keys]


def verdict(result: ResultData) -> str:
    """One sentence on what was found and how sure it is."""
    if result.status == "infeasible":
        return "Infeasible: no design meets every requirement."
    if result.cost is None:
        why = " before the interruption" if result.interrupted else "" if result.reasons else " in time"
        return f"No design was found{why}."
    start = "Interrupted: the best design so far" if result.interrupted else "A feasible design"
    if result.status == "optimal":
        start = "The best flows for the given sites" if sites_were_given(result) else "An optimal design"
    if result.gap is None:
        return f"{start}, with no proven gap."
    if result.gap == 0:
        return f"{start}, proven to cost the least possible."
    return f"{start}, proven within {gap_text(result.gap)} of the least possible cost."


def sites_were_given(result: ResultData) -> bool:
    return result.method == "evaluate"


def saving_text(result: ResultData) -> str:
    """The comparison with today's network; empty when there is none."""
    if not result.today:
        return ""
    cost, saving = result.today["cost"], result.today["saving"]
    if abs(saving) <= 1e-9 * abs(cost):
        return f"Costs the same as today's network, {money(cost, result.currency)}."
    amount = money(abs(saving), result.currency) + (f" ({abs(saving / cost):.1%})" if cost else "")
    against = f"Saves {amount} against" if saving > 0 else f"Costs {amount} more than"
    return f"{against} today's {money(cost, result.currency)}."


def cost_meaning(result: ResultData) -> str:
    """What the cost covers."""
    periods, scenarios, tail = result.periods, len(result.table("scenario_costs")), result.tail
    parts = [" to ".join(map(period_label, periods[:1] + periods[1:][-1:])) or "one planning period"]
    if len(periods) > 1 and result.discount_rate:
        parts.append(f"discounted at {100 * result.discount_rate:g}%")
    if result.costs.get("revenue"):
        parts.append("less revenue")
    if tail is not None:
        which = "expected over" if tail >= 1 else f"mean of the dearest {100 * tail:g}% of" if tail else "worst of"
        parts.append(f"{which} {counted(scenarios, 'scenario')}")
    return f"for {', '.join(parts)}"


def change_labels(changes: Table) -> list[str]:
    return [
        site_label(row.site, row.type, row.product, None if row.action == "close" else row.size)
        + (f" by {number(row.added)}" if row.action == "expand" else "")
        + (f" in {row.scenario} alone" if row.scenario else "")
        for row in changes.rows()
    ]


def changed_sites(changes: Table) -> dict[str, list[str]]:
    """The sites under each action that has any."""
    actions = changes["action"]
    return {action: change_labels(changes.where(actions.among(action))) for action in actions.distinct()}


def final_sites(result: ResultData) -> Table:
    """Those open at the end, in the design that all scenarios share."""
    sites = result.table("open_sites")
    return sites.where(sites["period"].among(None, *result.periods[-1:]) & sites["scenario"].among(None))


def distance(result: ResultData, length: float) -> str:
    return f"{number(length if length < 100 else round(length))} {result.distance_unit}".rstrip()


def nearness(result: ResultData, direction: str) -> str:
    """The first band that holds four fifths of what is served of `demand` or `returns`."""
    bands = result.table("distance_bands").rows()
    shares = [(getattr(band, direction), band.within) for band in bands]
    found = (f"{percent(share)} within {distance(result, at)}" for share, at in shares if share >= 0.8 * shares[-1][0])
    return next(found, "")


def shortfalls(result: ResultData) -> dict[str, tuple[float, float]]:
    """The units `unmet` and `uncollected` and their share of all, where any are. Expected over the scenarios."""
    rows, served = result.table("shortfalls"), result.table("cost_to_serve")
    weights = result.probabilities(rows)
    return {
        column: (units, units / whole if (whole := served[total].sum()) and result.tail in (None, 1) else math.nan)
        for column, total in (("unmet", "demand"), ("uncollected", "returns"))
        if (units := float(weights @ rows[column]))
    }
