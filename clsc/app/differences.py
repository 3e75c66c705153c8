"""How one run differs from another: in cost, sites, service and emissions."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

from clsc.app.session import Run
from clsc.results.result import Result
from clsc.results.wording import final_sites, number, percent, site_label


class Figure(NamedTuple):
    value: float
    unit: str = ""
    better: int = -1  # the sign of a change for the better; 0 if neither is


def difference(before: Run | None, after: Run) -> dict[str, Any]:
    """Both have designs. Without `before`, the figures stand alone."""
    old, new = before.result if before else None, after.result
    assert new
    earlier = _figures(old) if old else {}
    figures = _figures(new)
    costs = {name: Figure(new.costs.get(name, 0.0)) for name in {**new.costs, **(old.costs if old else {})}}
    were, are = _open_sites(old or new), _open_sites(new)
    return {
        "figures": [_line(label, earlier.get(label), figure) for label, figure in figures.items()],
        "costs": [
            _line("CO₂" if name == "co2" else name[:1].upper() + name[1:], Figure(old.costs.get(name, 0.0)), figure)
            for name, figure in costs.items()
            if old and (figure.value or old.costs.get(name))
        ],
        "opened": [f"{site}: {plan}" if plan else site for site, plan in are.items() if site not in were],
        "closed": [site for site in were if site not in are],
        "altered": [
            f"{site}: {plan or 'throughout'}, instead of {were[site] or 'throughout'}"
            for site, plan in are.items()
            if were.get(site, plan) != plan
        ],
        "changed": bool(after.question),
        "compared": old is not None,
        "proven": all(result.status == "optimal" for result in (old, new) if result),
    }


def _line(label: str, before: Figure | None, after: Figure) -> dict[str, str]:
    line = {"label": label, "value": _text(after), "unit": after.unit.strip("%")}
    if before is None:
        return line
    step = after.value - before.value
    if abs(step) <= 1e-7 * max(abs(before.value), 1e-3):
        return line | {"before": _text(before), "change": "no change"}
    sign = "+" if step > 0 else "−"
    change = f"{sign}{100 * abs(step):.3g} points" if after.unit == "%" else sign + _text(Figure(abs(step)))
    share = abs(step / before.value) if before.value else 0
    if after.unit != "%" and after.better and share >= 5e-5:
        change += f" ({sign}{share:.{1 if share >= 0.01 else 2}%})"
    tone = "" if not after.better else "good" if step * after.better > 0 else "bad"
    return line | {"before": _text(before), "change": change, "tone": tone}


def _text(figure: Figure) -> str:
    if figure.unit == "%":
        return percent(round(figure.value, 9))
    return number(round(figure.value) if abs(figure.value) >= 100 else figure.value)


def _figures(result: Result) -> dict[str, Figure]:
    figures = {
        "Total cost": Figure(result.cost or 0.0, result.currency),
        "Open sites": Figure(len(final_sites(result)), better=0),
    }
    flows, shortfalls = result.table("flows"), result.table("shortfalls")
    for label, end, column in (("Demand met", "destination", "unmet"), ("Returns collected", "origin", "uncollected")):
        served = flows.where(flows[f"{end}_type"].among("retailer"))
        moved = result.probabilities(served) @ served["quantity"]
        if whole := moved + result.probabilities(shortfalls) @ shortfalls[column]:
            figures[label] = Figure(float(moved / whole), "%", better=1)
    for label, direction in (("Delivery distance", "demand"), ("Collection distance", "returns")):
        if direction in result.average_distance:
            length = result.average_distance[direction]
            figures[label] = Figure(round(length, 0 if length >= 100 else 2), result.distance_unit)
    if any(result.emissions.values()):
        figures["CO₂"] = Figure(sum(result.emissions.values()))
    return figures


def _open_sites(result: Result) -> dict[str, str]:
    """Each with its sizes and periods, where there is anything to say of them."""
    sizes: dict[str, dict[str | None, list[str]]] = defaultdict(dict)
    for row in result.table("open_sites").rows():
        label = site_label(row.site, row.type, row.product or "")
        own = sizes[f"{label} in {row.scenario} alone" if row.scenario else label]
        own.setdefault(row.size, []).append(row.period)
    return {
        site: " and ".join(f"{size or ''} {_span(periods, result)}".strip() for size, periods in own.items())
        for site, own in sizes.items()
    }


def _span(periods: list[str], result: Result) -> str:
    if len(periods) >= len(result.periods):
        return ""
    if periods[-1] == result.periods[-1]:
        return f"from {periods[0]}"
    return f"in {periods[0]}" if len(periods) == 1 else f"from {periods[0]} to {periods[-1]}"
