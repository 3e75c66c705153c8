"""A result in a few lines, for a terminal."""

from __future__ import annotations

from collections.abc import Iterator

from clsc.results import wording
from clsc.results.data import ResultData
from clsc.results.wording import listed, money, number, qualified

MOST_LINES = 12

Facts = Iterator[tuple[str, str]]


def terminal_summary(result: ResultData) -> str:
    facts = [*_run(result), *_sites(result), *_service(result), *_changes(result)]
    width = max(8, *(len(label) for label, _ in facts))
    lines = [wording.verdict(result), *(f"  - {reason}" for reason in result.reasons)]
    lines += [f"  {label:<{width}} {text}" for label, text in facts]
    return "\n".join(lines + [f"Note: {note}" for note in result.notes])


def _run(result: ResultData) -> Facts:
    if result.cost is not None:
        plain = not (result.periods or result.tail is not None or result.costs.get("revenue"))
        yield "Cost", money(result.cost, result.currency) + ("" if plain else f" {wording.cost_meaning(result)}")
    if result.bound is not None:
        yield "Bound", money(result.bound, result.currency)
    if scenarios := result.table("scenario_costs").largest("cost").rows():
        low, high = (qualified(money(row.cost, result.currency), row.scenario) for row in (scenarios[-1], scenarios[0]))
        yield "Range", f"from {low} to {high}"
    yield "Run", f"model {result.model}, method {result.method}, {result.seconds:.1f} s"


def _sites(result: ResultData) -> Facts:
    groups: dict[tuple[str, str], list[str]] = {}
    for site in wording.final_sites(result).rows():
        label = "Sites" if not result.is_loop else "Plants" if site.product else "Centers"
        name = qualified(site.site, wording.named_product(site.product or ""), site.size)
        groups.setdefault((label, site.type), []).append(name)
    when = f" in {wording.period_label(result.periods[-1])}" if len(result.periods) > 1 else ""
    for (label, kind), names in list(groups.items())[:MOST_LINES]:
        shown = listed(names, 4 if label == "Plants" else wording.MOST_NAMES)
        yield label, f"{len(names)} {'open' if kind == 'site' else kind}{when}: {shown}"
    if len(groups) > MOST_LINES:
        yield "Sites", f"and {wording.counted(len(groups) - MOST_LINES, 'other type')}"
    if result.cost is not None and not groups:
        yield "Sites", f"none open{when}"


def _service(result: ResultData) -> Facts:
    for direction, label in (("demand", "Demand"), ("returns", "Returns")):
        if direction in result.average_distance:
            average = wording.distance(result, result.average_distance[direction])
            yield label, f"{average} away on average, {wording.nearness(result, direction)}"
    for column, (units, share) in wording.shortfalls(result).items():
        yield "Short", qualified(f"{number(units)} units {column}", wording.percent(share) or "expected")
    if any(result.emissions.values()):
        yield "CO2", number(sum(result.emissions.values()))
    if len(rules := result.table("rules")):
        binding = rules["rule"][rules["binding"]].distinct()
        yield "Rules", f"binding: {listed(binding)}" if binding else "none binds"


def _changes(result: ResultData) -> Facts:
    if result.today:
        yield "Today", wording.saving_text(result)
    changes = result.table("changes")
    if not result.periods:
        yield from ((f"To {action}", listed(sites, 4)) for action, sites in wording.changed_sites(changes).items())
    periods = list(filter(None, changes["period"].distinct()))
    for period in periods[:MOST_LINES]:
        changed = wording.changed_sites(changes.where(changes["period"].among(period)))
        yield (
            f"In {wording.period_label(period)}",
            "; ".join(f"{action} {listed(sites, 3)}" for action, sites in changed.items()),
        )
    if len(periods) > MOST_LINES:
        yield "Later", f"changes in {wording.counted(len(periods) - MOST_LINES, 'more period')}"
