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
        "opened": [site for site in are if site not in were],
        "closed": [site for site in were if site not in are],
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
    if after.unit != "%" and after.better and before.value:
        share = abs(step / before.value)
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
            figures[label] = Figure(result.average_distance[direction], result.distance_unit)
    if any(result.emissions.values()):
        figures["CO₂"] = Figure(sum(result.emissions.values()))
    return figures


def _open_sites(result: Result) -> list[str]:
    """A site in another size, or open in other periods, counts as another."""
    periods = defaultdict(list)
    for row in result.table("open_sites").rows():
        label = site_label(row.site, row.type, row.product or "", row.size)
        periods[f"{label} in {row.scenario} alone" if row.scenario else label].append(row.period)
    return [
        f"{label}, {' to '.join(dict.fromkeys([own[0], own[-1]]))}" if len(own) < len(result.periods) else label
        for label, own in periods.items()
    ]
