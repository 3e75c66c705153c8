"""A comparison as a workbook and as a page, with the parts that a sweep has too."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

from clsc.results import charts
from clsc.results.columns import plain, plain_columns
from clsc.results.page import Page, bullets, header, section, table, tiles
from clsc.results.wording import listed, money, number, site_labels
from clsc.results.workbook import item_sheet
from clsc.results.xlsx import Sheet, workbook_bytes
from clsc.scenarios.comparison import Comparison
from clsc.scenarios.designs import open_sites, site_keys, site_plans
from clsc.scenarios.hedging import Hedging
from clsc.scenarios.outcomes import Outcomes

REGRET = "What each design (row) would cost in each scenario (column), above the best design for it."
FORCED = "A site that a scenario forces open or closed is so in every design."
GUIDE = {
    "scenarios": "Each scenario's outcome. Its own folder has its whole result.",
    "costs": "The parts of each scenario's cost.",
    "sites": "Whether a site is open in all, some or none of the scenarios that have a design.",
    "regret": REGRET,
    "evaluations": "The same as a list, with the full cost, and why a design cannot serve a scenario.",
}
_FORESIGHT = "with perfect foresight"


def comparison_workbook(comparison: Comparison) -> bytes:
    cells, designs = _regret_cells(comparison), list(comparison.regret["design"].unique())
    regret = {name: [cells[design, name] for design in designs] for name in comparison.results}
    words = dict.fromkeys(("design", "scenario", "status", "note"), "text")
    sheets = [
        _scenario_sheet(comparison),
        cost_sheet(comparison),
        site_sheet(comparison),
        _by_name("regret", {"design": designs}, regret),
        Sheet("evaluations", plain_columns(comparison.regret), words),
    ]
    guide = GUIDE
    if (hedging := comparison.hedging) and hedging.costs:
        guide = GUIDE | {"hedging": f"Each design's {hedging.measure}, over all the scenarios."}
        costs = [*map(_figure, hedging.costs.values()), plain(hedging.cost_with_foresight)]
        sheets.append(_by_name("hedging", {"design": [*hedging.costs, _FORESIGHT]}, {hedging.measure: costs}))
    return workbook_bytes([summary_sheet(comparison, [comparison.verdict(), *comparison.findings()], guide), *sheets])


def summary_sheet(outcomes: Outcomes, answers: Iterable[str], guide: Mapping[str, str]) -> Sheet:
    items = [*(("answer", answer) for answer in answers), ("currency", outcomes.currency)]
    items += [("problem", problem) for problem in outcomes.problems()]
    return item_sheet("summary", [*items, ("", ""), *((f"sheet {name}", line) for name, line in guide.items())])


def cost_sheet(outcomes: Outcomes) -> Sheet:
    solved = outcomes.solved
    items = list(dict.fromkeys(item for result in solved.values() for item in result.costs))
    costs = {name: [*(result.costs.get(item, 0.0) for item in items), result.cost] for name, result in solved.items()}
    return _by_name("costs", {"item": [*items, "total"]}, costs)


def site_sheet(outcomes: Outcomes) -> Sheet:
    designs = {name: open_sites(result) for name, result in outcomes.solved.items()}
    opened = {name: [key in design for key in site_keys(outcomes.sites)] for name, design in designs.items()}
    return _by_name("sites", plain_columns(outcomes.sites.drop(columns="scenarios")), opened)


def _scenario_sheet(comparison: Comparison) -> Sheet:
    results, worst = comparison.shown, comparison.worst_regret
    columns: dict[str, list[Any]] = {
        "scenario": list(results),
        "status": [comparison.status(name) for name in results],
        "cost": [result.cost for result in results.values()],
        "against_base": [comparison.against_base(name) for name in results],
        "bound": [result.bound for result in results.values()],
        "gap": [result.gap for result in results.values()],
        "open_sites": [None if result.cost is None else len(open_sites(result)) for result in results.values()],
        "co2": [sum(result.emissions.values()) or None for result in results.values()],
        "worst_regret": [_figure(worst.get(name)) for name in results],
        "seconds": [result.seconds for result in results.values()],
    }
    if comparison.hedging:
        columns["probability"] = [comparison.hedging.probabilities.get(name) for name in results]
    kinds = {"scenario": "text", "status": "text", "against_base": "change", "gap": "gap", "probability": "share"}
    return Sheet("scenarios", columns, kinds)


def _figure(cost: float | None) -> float | str | None:
    return "infeasible" if cost == math.inf else plain(cost)


def _by_name(name: str, labels: Mapping[str, list[Any]], figures: Mapping[str, list[Any]]) -> Sheet:
    """Label columns, then one for each scenario, which may be called the same as a label."""
    columns = {f"{title} (scenario)" if title in labels else title: cells for title, cells in figures.items()}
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
    if comparison.hedging and (findings := comparison.findings()):
        parts.append(section("Hedging", " ".join(findings), _hedging_chart(page, comparison.hedging)))
    if len(costs) > 1 and len(comparison.regret):
        chart = page.chart("regret", _regret_chart(comparison, list(costs)))
        parts.append(section("Regret", f"{REGRET} {FORCED}", chart))
    if costs:
        parts.append(site_sections(comparison, "scenario"))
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


def _hedging_chart(page: Page, hedging: Hedging) -> str:
    """Above the cost with foresight: the totals themselves are too alike to tell apart."""
    extra = {design: cost - hedging.cost_with_foresight for design, cost in hedging.costs.items()}
    extra = {design: max(cost, 0.0) for design, cost in extra.items() if not math.isnan(cost)}
    if not extra:
        return ""
    texts = ["cannot serve all" if cost == math.inf else number(cost) for cost in extra.values()]
    colours = [charts.REVERSE if design == hedging.name else charts.GREY for design in extra]
    bars = charts.bar_series("Cost", [cost if cost < math.inf else 0.0 for cost in extra.values()], texts, colours)
    title = f"Each design's {hedging.measure}, above that {_FORESIGHT}"
    figure = charts.bar_chart(list(extra), [bars], title={"text": title})
    figure["layout"]["height"] += 30
    return page.chart("hedging", figure)


def _regret_chart(comparison: Comparison, names: list[str]) -> charts.Figure:
    cells, designs = _regret_cells(comparison), list(comparison.regret["design"].unique())
    grid = [[cells[design, name] for name in names] for design in designs]
    most = max((cell for cell in cells.values() if isinstance(cell, float)), default=0.0) or 1.0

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
        "yaxis": {**charts.named_axis(designs), "autorange": "reversed", "title": {"text": "Designed for"}},
    }
    return {"data": [heatmap], "layout": {"height": 130 + 36 * len(designs), **axes}}


def site_sections(outcomes: Outcomes, noun: str) -> str:
    """Markup for the sites that all designs open, those that some do, and the rest."""
    plans = [site_plans(result) for result in outcomes.solved.values()]
    titles = ["Site", *map(outcomes.label, outcomes.solved)]
    always: list[list[str]] = []
    some: list[list[str]] = []
    never: list[list[str]] = []
    for label, key in zip(site_labels(outcomes.sites), site_keys(outcomes.sites), strict=True):
        cells = [plan.get(key, "") for plan in plans]
        (always if all(cells) else some if any(cells) else never).append([label, *cells])
    if all(set(row[1:]) == {"open"} for row in always):
        agreed = f"These decisions hold whatever the {noun}.", bullets((row[0] for row in always), "open columns")
    else:
        agreed = f"These open whatever the {noun}, but perhaps not in the same size or period.", table(titles, always)
    differing = (f"These depend on the {noun}.", table(titles, some)) if some else ("None: the same sites open.", "")
    unused = f"{listed([row[0] for row in never], 60)}." if never else "Every site opens in some design."
    return section("Open in all", *agreed) + section("Open in some", *differing) + section("Open in none", unused)
