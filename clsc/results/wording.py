"""A result in words, shared by the terminal, the workbook and the page."""

from __future__ import annotations

import math
from collections.abc import Sequence

import pandas as pd

from clsc.results.result import Result

MOST_NAMES = 8


def number(value: float | None) -> str:
    """Whole numbers when large, and enough digits to mean something when small."""
    if value is None or math.isnan(value):
        return ""
    if abs(value) >= 1000 or value == round(value):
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


def site_label(site: str, kind: str, product: str) -> str:
    if product:
        return f"{site} ({'new-product' if kind == 'new' else kind} plant, {product})"
    return f"{site} ({kind} center)"


def site_labels(table: pd.DataFrame) -> list[str]:
    return [site_label(*key) for key in zip(table["site"], table["type"], table["product"], strict=True)]


def verdict(result: Result) -> str:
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


def sites_were_given(result: Result) -> bool:
    return result.method == "evaluate"


def saving_text(result: Result) -> str:
    """The comparison with today's network; empty when there is none."""
    if not result.today:
        return ""
    cost, saving = result.today["cost"], result.today["saving"]
    if abs(saving) <= 1e-9 * abs(cost):
        return f"Costs the same as today's network, {money(cost, result.currency)}."
    amount = money(abs(saving), result.currency) + (f" ({abs(saving / cost):.1%})" if cost else "")
    against = f"Saves {amount} against" if saving > 0 else f"Costs {amount} more than"
    return f"{against} today's {money(cost, result.currency)}."


def changed_sites(result: Result) -> dict[str, list[str]]:
    """The sites to open and those to close, leaving out an action that has none."""
    changes = result.changes
    sites = {action: site_labels(changes[changes["action"] == action]) for action in ("open", "close")}
    return {action: labels for action, labels in sites.items() if labels}


def terminal_summary(result: Result) -> str:
    facts = []
    if result.cost is not None:
        facts.append(("Cost", money(result.cost, result.currency)))
    if result.bound is not None:
        facts.append(("Bound", money(result.bound, result.currency)))
    facts.append(("Run", f"model {result.model}, method {result.method}, {result.seconds:.1f} s"))
    for kind, centers in result.open_centers.groupby("type", sort=False):
        facts.append(("Centers", f"{len(centers)} {kind}: {listed(list(centers['center']))}"))
    for kind, plants in result.open_plants.groupby("type", sort=False):
        names = [f"{plant} ({product})" for plant, product in zip(plants["plant"], plants["product"], strict=True)]
        facts.append(("Plants", f"{len(plants)} {kind}: {listed(names, 4)}"))
    if any(result.emissions.values()):
        facts.append(("CO2", number(sum(result.emissions.values()))))
    if len(result.rules):
        binding = list(dict.fromkeys(result.rules["rule"][result.rules["binding"]]))
        facts.append(("Rules", f"binding: {listed(binding)}" if binding else "none binds"))
    if result.today:
        facts.append(("Today", saving_text(result)))
    facts += [(f"To {action}", listed(sites, 4)) for action, sites in changed_sites(result).items()]
    lines = [verdict(result), *(f"  - {reason}" for reason in result.reasons)]
    lines += [f"  {label:<9}{text}" for label, text in facts]
    return "\n".join(lines + [f"Note: {note}" for note in result.notes])
