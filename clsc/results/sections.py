"""The sections of the report below the map. One with nothing to show is empty text."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from clsc.network.parts import RETAILER
from clsc.results import charts, wording
from clsc.results.charts import MOST_BARS
from clsc.results.columns import Table, grouped, sums
from clsc.results.data import ResultData
from clsc.results.page import Page, bullets, colour_key, section, side_by_side, subheading, table
from clsc.results.sankey import sankey_chart
from clsc.results.timeline import timeline_section
from clsc.results.wording import number, percent, product_label, rate, site_labels

FEW_ROWS = 10
MOST_ROWS = 200


def changes(page: Page, result: ResultData) -> str:
    if len(result.periods) > 1:
        return timeline_section(result)
    changed = wording.changed_sites(result.table("changes"))
    if not changed:
        return section("What to change", "Nothing: these are today's sites.") if result.today else ""
    lists = [subheading(f"{action.title()} {len(sites)}") + bullets(sites, action) for action, sites in changed.items()]
    lead = wording.saving_text(result) or "Starting from today's network, whose cost is not known here."
    return section("What to change", lead, side_by_side(*lists))


def units(page: Page, result: ResultData) -> str:
    flows, plants = result.table("flows"), result.table("production")
    if not len(flows):
        return ""
    moved = result.probabilities(flows) * flows["quantity"]
    delivered, collected = (moved[flows[f"{end}_type"].among(RETAILER)].sum() for end in ("destination", "origin"))
    lead = f"{number(collected)} units are collected." if collected else "The units that move between sites."
    if delivered:
        back = f", and {number(collected)} come back" if collected else ""
        lead = f"{number(delivered)} units are delivered{back}."
    if collected and result.is_loop:
        lead += (
            f" Of those, {result.probabilities(plants) @ plants['remade'] / collected:.0%} are remade and sold again."
        )
    figure = sankey_chart(result)
    markup = colour_key(figure.pop("key")), page.chart("loop", figure)
    return section("The loop" if delivered and collected else "Where the units go", lead + _scope(result), *markup)


def _scope(result: ResultData) -> str:
    over = ["summed over the periods"] * (len(result.periods) > 1)
    over += ["expected over the scenarios"] * (result.tail is not None)
    return f" Figures are {' and '.join(over)}." if over else ""


def costs(page: Page, result: ResultData) -> str:
    if not any(result.costs.values()):
        return ""
    meaning = wording.cost_meaning(result)
    lead = f"In {result.currency}, {meaning}." if result.currency else f"F{meaning[1:]}."
    return section("Costs", lead, page.chart("costs", charts.cost_chart(result)))


def period_costs(page: Page, result: ResultData) -> str:
    if len(result.periods) < 2 or not any(result.costs.values()):
        return ""
    lead = "What is paid in each period" + (", before discounting." if result.discount_rate else ".")
    return section("Costs by period", lead, page.chart("period-costs", charts.period_cost_chart(result)))


def scenario_costs(page: Page, result: ResultData) -> str:
    if not len(result.table("scenario_costs")):
        return ""
    lead = "The same design in each, at its best flows. The dashed line is "
    lead += "the expected cost." if result.tail == 1 else "the total cost, for which only the orange ones count."
    return section("Cost in each scenario", lead, page.chart("scenario-costs", charts.scenario_cost_chart(result)))


def utilisation(page: Page, result: ResultData) -> str:
    sites = result.table("sites")
    limited, busiest = (_once(sites.where(sites["open"]).largest(column)) for column in ("utilisation", "used"))
    when = ", in its busiest period" if len(result.periods) > 1 else ""
    when += ", on average over the scenarios" if result.tail is not None else ""
    if not len(busiest):
        return ""
    if not len(limited):
        lead = f"No open site has a limited capacity. Bars show the throughput of a site{when}."
        figure = charts.load_chart(result, busiest.where(slice(MOST_BARS)))
    else:
        lead = f"The share of each open site's capacity that is used{when}."
        lead += f" These are the fullest {MOST_BARS} of {len(limited)}." if len(limited) > MOST_BARS else ""
        figure = charts.utilisation_chart(result, limited.where(slice(MOST_BARS)))
    return section("Utilisation", lead, page.chart("utilisation", figure))


def _once(sites: Table) -> Table:
    """The first row of each site."""
    return sites.where(np.sort(grouped(*(sites[part].codes for part in ("site", "type", "product")))[0]))


def distances(page: Page, result: ResultData) -> str:
    if len(result.table("distance_bands")) < 2:
        return ""
    which = " and ".join(name for name in ("demand", "returns") if name in result.average_distance)
    lead = f"The share of all {which} served by a site within each distance."
    return section("Distances", lead, page.chart("distances", charts.distance_chart(result)))


def processes(page: Page, result: ResultData) -> str:
    runs = result.table("runs")
    if result.is_loop or set(runs["process"].distinct()) <= {"make", "pass"}:
        return ""
    first, group = grouped(runs["process"].codes, runs["product"].codes)
    count, period = max(len(result.periods), 1), np.maximum(runs["period"].positions_in(result.periods), 0)
    totals = sums(group * count + period, result.probabilities(runs) * runs["runs"], len(first) * count)
    totals = totals.reshape(-1, count)
    totals *= totals > 1e-9 * totals.max(axis=1, keepdims=True)  # without a solver's rounding
    rows = [
        [wording.qualified(run.process, run.product and product_label(run.product)), *map(number, amounts)]
        for run, amounts in zip(runs.where(first[:MOST_ROWS]).rows(), totals, strict=False)
    ]
    lead = "The runs of each process at all sites together."
    lead += (
        " Those of store are the stock carried into the next period." if "store" in runs["process"].distinct() else ""
    )
    return section("What the sites do", lead, table(["Process", *(result.periods or ["Runs"])], rows))


def shortfalls(page: Page, result: ResultData) -> str:
    rows, totals = result.table("shortfalls"), wording.shortfalls(result)
    if not totals:
        return ""
    shown = rows.where(np.argsort(-(rows["unmet"] + rows["uncollected"]), kind="stable")[:MOST_ROWS])
    lead = " and ".join(f"{number(units)} units go {column}" for column, (units, _) in totals.items())
    words = {"Retailer": shown["retailer"].tolist(), "Product": list(map(wording.named_product, shown["product"]))}
    figures = {column.title(): list(map(number, shown[column])) for column in totals}
    return section("Shortfalls", f"{lead}.{_scope(result)}", _table(words, shown, figures, len(rows)))


def capacity_values(page: Page, result: ResultData) -> str:
    values = result.table("capacity_values")
    if not len(shown := values.where(slice(MOST_ROWS))):
        return ""
    lead = "These sites are full" + (" in some scenario" if result.tail is not None else "")
    lead += ". With the same sites open, one more unit of capacity would save this much."
    figures = {"Capacity": list(map(number, shown["capacity"])), "Saving": list(map(rate, shown["value"]))}
    return section(
        "What more capacity is worth", lead, _table({"Site": site_labels(shown)}, shown, figures, len(values))
    )


def rules(page: Page, result: ResultData) -> str:
    every = result.table("rules")
    if not len(every):
        return ""
    shown = every.where(np.sort(np.argsort(~every["binding"], kind="stable")[:MOST_ROWS]))
    shown = shown.where(np.argsort(shown["rule"].codes, kind="stable"))
    rows = shown.rows()

    def figure(rule: Any, amount: float, share: float) -> str:
        return percent(share) if rule.share_of else number(amount)

    figures = {
        "Value": [wording.qualified(number(rule.value), percent(rule.share)) for rule in rows],
        "Min": [figure(rule, rule.min, rule.min_share) for rule in rows],
        "Max": [figure(rule, rule.max, rule.max_share) for rule in rows],
        "Binds": ["yes" if rule.binding else "no" for rule in rows],
    }
    words = {"Rule": [f"{rule.rule}: {rule.site}" if rule.site else rule.rule for rule in rows]}
    words["Share of"] = [rule.share_of or "" for rule in rows]
    lead = "A rule binds when the design is at one of its limits."
    return section("Rules", lead, _table(words, shown, figures, len(every)))


def _table(words: Mapping[str, Sequence[str]], rows: Table, figures: Mapping[str, Sequence[str]], count: int) -> str:
    """Words, the rows' periods and scenarios, then figures, without empty columns. `count` is of all that exist."""
    when = {name.title(): [text or "" for text in rows[name]] for name in ("period", "scenario")}
    left = {title: cells for title, cells in {**words, **when}.items() if any(cells)}
    columns = left | {title: cells for title, cells in figures.items() if any(cells)}
    more = f'<p class="lead">The workbook has all {count:,} rows.</p>' if count > len(rows) else ""
    return table(list(columns), zip(*columns.values(), strict=True), range(len(left))) + more


def cost_to_serve(page: Page, result: ResultData) -> str:
    dearest = result.table("cost_to_serve").largest("cost_per_unit", FEW_ROWS).rows()
    if not dearest:
        return ""
    of_demand = [row.demand > 0 for row in dearest]
    marginal = [row.marginal_cost if row.demand > 0 else row.marginal_return_cost for row in dearest]
    titles = ["Dearest to serve", "Demand" if all(of_demand) else "Units" if any(of_demand) else "Returns", "Cost"]
    titles += ["Per unit"] if all(map(math.isnan, marginal)) else ["Per unit", "One more unit"]
    rows = [
        [row.retailer, number(row.demand or row.returns), number(row.cost), rate(row.cost_per_unit), rate(more)]
        for row, more in zip(dearest, marginal, strict=True)
    ]
    lead = "The whole cost, fixed costs included, shared among the retailers by what each uses."
    lead += " Each one's revenue is taken off." if result.costs.get("revenue") else ""
    chart = page.chart("cost-to-serve", charts.cost_to_serve_chart(result))
    return section("Cost to serve", lead, side_by_side(chart, table(titles, (row[: len(titles)] for row in rows))))


def search(page: Page, result: ResultData) -> str:
    if not len(result.table("history")):
        return ""
    lead = "The best cost found, and the bound that nothing can beat. The distance between them is the gap."
    return section("How the answer was proven", lead, page.chart("history", charts.history_chart(result)))
