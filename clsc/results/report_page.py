"""What report.html says, from the headline down. A section with nothing to show is left out."""

from __future__ import annotations

import math

from clsc.results import charts, wording
from clsc.results.data import ResultData
from clsc.results.network_map import CREDIT, map_section
from clsc.results.page import Page, bullets, header, section, side_by_side, subheading, table, tiles
from clsc.results.wording import counted, money, number, rate, site_labels

MOST_BARS = 20
MOST_ROWS = 10


def report_page(result: ResultData) -> bytes:
    topic = "Network evaluation" if wording.sites_were_given(result) else "Network design"
    page = Page(f"{topic}: {result.name}" if result.name else topic)
    lead = f"{wording.verdict(result)} {wording.saving_text(result)}"
    parts = [header("Closed-loop supply chain", page.title, lead)]
    if result.reasons:
        parts.append(section("Why", "What stands in the way of a design.", bullets(result.reasons)))
    if result.cost is not None:
        parts += [
            _headline(result, result.cost),
            map_section(page, result) if len(result.sites) else "",
            _changes(result),
            _loop(page, result),
            side_by_side(_costs(page, result), _utilisation(page, result)),
            _limits(result),
            _cost_to_serve(page, result),
            _search(page, result),
        ]
    if result.notes:
        parts.append(section("Notes", "From reading the data and solving.", bullets(result.notes)))
    run = f"Model {result.model}, method {result.method}, {result.seconds:.1f} seconds."
    return page.render(parts, f"{run} {CREDIT}" if result.geographic and result.cost is not None else run)


def _headline(result: ResultData, cost: float) -> str:
    figures = [("Total cost", money(cost, result.currency), "for one planning period")]
    if result.today:
        saving, before = result.today["saving"], result.today["cost"]
        title = "Saving against today" if saving >= -1e-9 * abs(before) else "Extra cost against today"
        share = f"{abs(saving / before):.1%} of today's cost" if before else ""
        figures.append((title, money(round(abs(saving), 6), result.currency), share))
    if result.gap is None or result.bound is None:
        figures.append(("Proven gap", "none", "a cheaper design may exist"))
    else:
        floor = "these sites cost at least" if wording.sites_were_given(result) else "no design costs under"
        bound = math.floor(result.bound) if abs(result.bound) >= 1000 else result.bound
        figures.append(("Proven gap", wording.gap_text(result.gap), f"{floor} {number(bound)}"))
    centers, plants = len(result.open_centers), len(result.open_plants)
    figures.append(("Open sites", f"{centers + plants:,}", f"{counted(centers, 'center')}, {counted(plants, 'plant')}"))
    if any(result.emissions.values()):
        figures.append(("CO₂", number(sum(result.emissions.values())), "transport and production"))
    return tiles(figures)


def _changes(result: ResultData) -> str:
    changed = wording.changed_sites(result.table("changes"))
    if not changed:
        return section("What to change", "Nothing: these are today's sites.") if result.today else ""
    lists = [subheading(f"{action.title()} {len(sites)}") + bullets(sites, action) for action, sites in changed.items()]
    lead = wording.saving_text(result) or "Starting from today's network, whose cost is not known here."
    return section("What to change", lead, side_by_side(*lists))


def _loop(page: Page, result: ResultData) -> str:
    if result.flows.empty:
        return ""
    made, remade, disposed = (result.production[column].sum() for column in ("made", "remade", "disposed"))
    lead = f"{number(made + remade)} units are delivered, and "
    if remade + disposed:
        lead += f"{number(remade + disposed)} come back through the collection centers."
        lead += f" Of those, {remade / (remade + disposed):.0%} are remade and sold again."
    else:
        lead += "none come back."
    return section("The loop", lead, page.chart("loop", charts.loop_chart(result)))


def _costs(page: Page, result: ResultData) -> str:
    if not any(result.costs.values()):
        return ""
    lead = f"In {result.currency}, for one planning period." if result.currency else "For one planning period."
    return section("Costs", lead, page.chart("costs", charts.cost_chart(result)))


def _utilisation(page: Page, result: ResultData) -> str:
    limited = result.sites.dropna(subset="utilisation").sort_values("utilisation", ascending=False, kind="stable")
    if limited.empty:
        busiest = result.sites[result.sites["open"]].nlargest(MOST_BARS, "used")
        lead = "No open site has a limited capacity. The busiest handle this much: space at centers, units at plants."
        return section("Utilisation", lead, page.chart("utilisation", charts.load_chart(busiest)))
    lead = "The share of each open site's capacity that is used."
    if len(limited) > MOST_BARS:
        lead = f"The fullest {MOST_BARS} of the {len(limited)} open sites with a capacity; the workbook has all."
    return section("Utilisation", lead, page.chart("utilisation", charts.utilisation_chart(limited[:MOST_BARS])))


def _limits(result: ResultData) -> str:
    values, rules = result.capacity_values, result.rules
    capacities = limits = ""
    if len(values):
        rows = zip(site_labels(values), map(number, values["capacity"]), map(rate, values["value"]), strict=True)
        capacities = section(
            "What more capacity is worth",
            "These sites are full. With the same sites open, one more unit of capacity would save this much.",
            table(["Site", "Capacity", "Saving"], rows),
        )
    if len(rules):
        lines = [
            [f"{rule.rule}: {rule.site}" if rule.site else rule.rule]
            + [number(rule.value), number(rule.min), number(rule.max), "yes" if rule.binding else "no"]
            for rule in rules.itertuples()
        ]
        lead = "A rule binds when the design is at one of its limits."
        limits = section("Rules", lead, table(["Rule", "Value", "Min", "Max", "Binds"], lines))
    return side_by_side(capacities, limits)


def _cost_to_serve(page: Page, result: ResultData) -> str:
    served = result.cost_to_serve.dropna(subset="cost_per_unit")
    if served.empty:
        return ""
    rows = [
        [row.retailer, number(row.demand), number(row.cost), rate(row.cost_per_unit), rate(row.marginal_cost)]
        for row in served.nlargest(MOST_ROWS, "cost_per_unit").itertuples()
    ]
    return section(
        "Cost to serve",
        "The whole cost, returns and fixed costs included, shared among the retailers by what each uses.",
        side_by_side(
            page.chart("cost-to-serve", charts.cost_to_serve_chart(result)),
            table(["Dearest to serve", "Demand", "Cost", "Per unit", "One more unit"], rows),
        ),
    )


def _search(page: Page, result: ResultData) -> str:
    if result.history.empty:
        return ""
    lead = "The best cost found, and the bound that nothing can beat. The distance between them is the gap."
    return section("How the answer was proven", lead, page.chart("history", charts.history_chart(result)))
