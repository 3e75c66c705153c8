"""What report.html says, from the headline down."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator

from clsc.results import sections, wording
from clsc.results.data import ResultData
from clsc.results.network_map import CREDIT, map_section
from clsc.results.page import Page, bullets, header, section, side_by_side, tiles
from clsc.results.wording import counted, money, number

# The rows below the map, each of sections that stand side by side.
_ROWS: dict[str, tuple[Callable[[Page, ResultData], str], ...]] = {
    "changes": (sections.changes,),
    "units": (sections.units,),
    "costs": (sections.costs, sections.utilisation),
    "period costs": (sections.period_costs,),
    "scenario costs": (sections.scenario_costs,),
    "distances": (sections.distances,),
    "processes": (sections.processes,),
    "shortfalls": (sections.shortfalls,),
    "limits": (sections.capacity_values, sections.rules),
    "cost to serve": (sections.cost_to_serve,),
    "search": (sections.search,),
}

Tiles = Iterator[tuple[str, str, str]]


def report_page(result: ResultData) -> bytes:
    topic = "Network evaluation" if wording.sites_were_given(result) else "Network design"
    page = Page(f"{topic}: {result.name}" if result.name else topic)
    eyebrow = "Closed-loop supply chain" if result.is_loop else "Supply chain"
    top = header(eyebrow, page.title, f"{wording.verdict(result)} {wording.saving_text(result)}")
    parts = [top, *report_sections(page, result).values()]
    run = f"Model {result.model}, method {result.method}, {result.seconds:.1f} seconds."
    return page.render(parts, f"{run} {CREDIT}" if "countries" in page.data else run)


def report_sections(page: Page, result: ResultData) -> dict[str, str]:
    """Markup by name, in the page's order. A section with nothing to show is left out."""
    result, parts = result.compact(), {}
    if result.reasons:
        parts["reasons"] = section("Why", "What stands in the way of a design.", bullets(result.reasons))
    if result.cost is not None:
        parts["headline"] = tiles([*_cost_tiles(result, result.cost), *_network_tiles(result)])
        parts["map"] = map_section(page, result) if len(result.table("sites")) else ""
        for name, row in _ROWS.items():
            found = list(filter(None, (part(page, result) for part in row)))
            parts[name] = side_by_side(*found) if len(found) > 1 else "".join(found)
    if result.notes:
        parts["notes"] = section("Notes", "From reading the data and solving.", bullets(result.notes))
    return {name: markup for name, markup in parts.items() if markup}


def _cost_tiles(result: ResultData, cost: float) -> Tiles:
    yield "Total cost", money(cost, result.currency), wording.cost_meaning(result)
    if result.today:
        saving, before = result.today["saving"], result.today["cost"]
        title = "Saving against today" if saving >= -1e-9 * abs(before) else "Extra cost against today"
        share = f"{abs(saving / before):.1%} of today's cost" if before else ""
        yield title, money(round(abs(saving), 6), result.currency), share
    if result.gap is None or result.bound is None:
        yield "Proven gap", "none", "a cheaper design may exist"
    else:
        floor = "these sites cost at least" if wording.sites_were_given(result) else "no design costs under"
        bound = math.floor(result.bound) if abs(result.bound) >= 1000 else result.bound
        yield "Proven gap", wording.gap_text(result.gap), f"{floor} {number(bound)}"


def _network_tiles(result: ResultData) -> Tiles:
    sites = wording.final_sites(result)
    if result.is_loop:
        centers = int(sites["product"].among(None).sum())
        kinds = [counted(centers, "center"), counted(len(sites) - centers, "plant")]
    else:
        kinds = [f"{count} × {kind}" for kind, count in Counter(sites["type"]).items() if kind != "site"]
    title = f"Open sites in {wording.period_label(result.periods[-1])}" if len(result.periods) > 1 else "Open sites"
    yield title, f"{len(sites):,}", wording.listed(kinds, 3)
    for direction, title in (("demand", "Average delivery"), ("returns", "Average collection")):
        if direction in result.average_distance:
            yield (
                title,
                wording.distance(result, result.average_distance[direction]),
                wording.nearness(result, direction),
            )
    if result.average_distance.keys() == {"all"}:
        yield "Average distance", wording.distance(result, result.average_distance["all"]), "on all lanes"
    for column, (units, share) in wording.shortfalls(result).items():
        whole = "demand" if column == "unmet" else "returns"
        remark = "expected" if math.isnan(share) else f"{wording.percent(share)} of all {whole}"
        yield column.title(), f"{number(units)} units", remark
    if any(result.emissions.values()):
        yield "CO₂", number(sum(result.emissions.values())), "transport and production"
