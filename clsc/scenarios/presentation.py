"""A comparison as a workbook and as a page."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from clsc.results import charts
from clsc.results.page import Page, bullets, header, section, table, tiles
from clsc.results.result import plain, plain_columns
from clsc.results.wording import listed, money, number, site_labels
from clsc.results.workbook import item_sheet
from clsc.results.xlsx import Sheet, workbook_bytes
from clsc.scenarios.comparison import Comparison, open_sites

REGRET = "What each scenario's design (row) would cost in each scenario (column), above the best design for it."
FORCED = "A site that a scenario forces open or closed is so in every design."
GUIDE = {
    "scenarios": "Each scenario's outcome. Its own folder has its whole result.",
    "costs": "The parts of each scenario's cost.",
    "sites": "Whether a site is open in all, some or none of the scenarios that have a design.",
    "regret": REGRET,
    "evaluations": "The same as a list, with the full cost, and why a design cannot serve a scenario.",
}


def comparison_workbook(comparison: Comparison) -> bytes:
    results, sites = comparison.results, comparison.sites
    solved = {name: result for name, result in results.items() if result.cost is not None}
    summary = [("answer", comparison.verdict()), ("currency", comparison.currency)]
    summary += [("problem", problem) for problem in comparison.problems()]
    summary += [("", ""), *((f"sheet {name}", line) for name, line in GUIDE.items())]
    items = list(dict.fromkeys(item for result in solved.values() for item in result.costs))
    costs = {name: [*(result.costs.get(item, 0.0) for item in items), result.cost] for name, result in solved.items()}
    opened = {name: [name in scenarios for scenarios in sites["scenarios"]] for name in solved}
    cells = _regret_cells(comparison)
    regret = {name: [cells[design, name] for design in solved] for name in results}
    words = dict.fromkeys(("design", "scenario", "status", "note"), "text")
    return workbook_bytes(
        [
            item_sheet("summary", summary),
            _scenario_sheet(comparison),
            _by_scenario("costs", {"item": [*items, "total"]}, costs),
            _by_scenario("sites", plain_columns(sites.drop(columns="scenarios")), opened),
            _by_scenario("regret", {"design": list(solved)}, regret),
            Sheet("evaluations", plain_columns(comparison.regret), words),
        ]
    )


def _scenario_sheet(comparison: Comparison) -> Sheet:
    results, worst = comparison.results, comparison.worst_regret
    columns: dict[str, list[Any]] = {
        "scenario": list(results),
        "status": [comparison.status(name) for name in results],
        "cost": [result.cost for result in results.values()],
        "against_base": [comparison.against_base(name) for name in results],
        "bound": [result.bound for result in results.values()],
        "gap": [result.gap for result in results.values()],
        "open_sites": [None if result.cost is None else len(open_sites(result)) for result in results.values()],
        "co2": [sum(result.emissions.values()) or None for result in results.values()],
        "worst_regret": ["infeasible" if worst.get(name) == math.inf else plain(worst.get(name)) for name in results],
        "seconds": [result.seconds for result in results.values()],
    }
    return Sheet("scenarios", columns, {"scenario": "text", "status": "text", "against_base": "change", "gap": "gap"})


def _by_scenario(name: str, labels: Mapping[str, list[Any]], scenarios: Mapping[str, list[Any]]) -> Sheet:
    """Label columns, then one for each scenario, which may be called the same as a label."""
    columns = {f"{title} (scenario)" if title in labels else title: cells for title, cells in scenarios.items()}
    return Sheet(name, {**labels, **columns}, dict.fromkeys(labels, "text"))


def _regret_cells(comparison: Comparison) -> dict[tuple[str, str], float | str]:
    """The regret or, where there is none, the reason in a word."""
    return {
        (row.design, row.scenario): row.status if math.isnan(row.regret) else float(row.regret)
        for row in comparison.regret.itertuples()
    }


def comparison_page(comparison: Comparison) -> bytes:
    page = Page(f"Scenarios: {comparison.name}" if comparison.name else "Scenarios")
    costs = {name: result.cost for name, result in comparison.results.items() if result.cost is not None}
    titles, *rows = comparison.overview()
    parts = [header("Closed-loop supply chain", page.title, comparison.verdict())]
    chart = ""
    if costs:
        parts.append(_headline(comparison, costs))
        bars = charts.bar_series("Cost", list(costs.values()), list(map(number, costs.values())), charts.FORWARD)
        chart = page.chart("costs", charts.bar_chart(list(costs), [bars]))
    parts.append(section("Costs", "Each scenario with the best design for it.", chart, table(titles, rows, (0, 1))))
    if len(costs) > 1:
        parts.append(
            section("Regret", f"{REGRET} {FORCED}", page.chart("regret", _regret_chart(comparison, list(costs))))
        )
    if costs:
        parts.append(_sites(comparison, list(costs)))
    if problems := comparison.problems():
        parts.append(section("Scenarios without a design", "What stood in the way.", bullets(problems)))
    return page.render(parts)


def _headline(comparison: Comparison, costs: Mapping[str, float]) -> str:
    cheapest, dearest = min(costs, key=costs.__getitem__), max(costs, key=costs.__getitem__)
    open_in = list(comparison.sites["open_in"])
    figures = [
        ("Lowest cost", money(costs[cheapest], comparison.currency), cheapest),
        ("Highest cost", money(costs[dearest], comparison.currency), dearest),
        ("Sites open in all", str(open_in.count("all")), f"{open_in.count('some')} more in some"),
    ]
    if comparison.safest and len(costs) > 1:
        worst = money(comparison.worst_regret[comparison.safest], comparison.currency)
        figures.append(("Safest design", comparison.safest, f"regret at most {worst}"))
    return tiles(figures)


def _regret_chart(comparison: Comparison, names: list[str]) -> charts.Figure:
    cells = _regret_cells(comparison)
    grid = [[cells[design, name] for name in names] for design in names]
    most = max(cell for cell in cells.values() if isinstance(cell, float)) or 1.0

    def shade(cell: float | str) -> float:
        return cell / most if isinstance(cell, float) else 1.25 if cell == "infeasible" else 0.0

    heatmap = {
        "type": "heatmap",
        "z": [[shade(cell) for cell in row] for row in grid],
        "text": [[number(cell) if isinstance(cell, float) else cell for cell in row] for row in grid],
        "texttemplate": "%{text}",
        "textfont": {"size": 12} if len(names) <= 10 else {},
        "colorscale": [[0, "#f3f5f8"], [0.8, "#f0a862"], [1, "#c0392b"]],
        "hoverinfo": "skip",
        "zmin": 0,
        "zmax": 1.25,
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
    }
    axes = {
        "xaxis": {**charts.named_axis(names), "side": "top", "title": {"text": "If this scenario comes true"}},
        "yaxis": {**charts.named_axis(names), "autorange": "reversed", "title": {"text": "Designed for"}},
    }
    return {"data": [heatmap], "layout": {"height": 130 + 36 * len(names), **axes}}


def _sites(comparison: Comparison, names: list[str]) -> str:
    groups = {kind: comparison.sites[comparison.sites["open_in"] == kind] for kind in ("all", "some", "none")}
    rows = [
        [site, *("open" if name in scenarios else "" for name in names)]
        for site, scenarios in zip(site_labels(groups["some"]), groups["some"]["scenarios"], strict=True)
    ]
    always, never = site_labels(groups["all"]), site_labels(groups["none"])
    return (
        section("Open in all scenarios", "These decisions hold whichever comes true.", bullets(always, "open columns"))
        + section(
            "Open in some",
            "These depend on the scenario." if rows else "None: the designs agree.",
            table(["Site", *names], rows) if rows else "",
        )
        + section("Open in none", f"{listed(never, 60)}." if never else "Every site opens in some scenario.")
    )
