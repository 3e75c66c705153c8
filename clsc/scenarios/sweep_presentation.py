"""A sweep as a workbook and as a page."""

from __future__ import annotations

from clsc.results import charts
from clsc.results.columns import plain, plain_columns
from clsc.results.page import Page, bullets, header, section, table
from clsc.results.wording import money
from clsc.results.xlsx import Sheet, workbook_bytes
from clsc.scenarios.curve import Sweep
from clsc.scenarios.presentation import cost_sheet, site_sections, site_sheet, summary_sheet

GUIDE = {
    "points": "The outcome at each value. Its own folder has its whole result.",
    "costs": "The parts of the cost at each value.",
    "sites": "Whether a site is open at all, some or none of the values that have a design.",
}
_MEASURED = "Measured is the rule's own figure in that design; where it has several, the one nearest to the limit."


def sweep_workbook(sweep: Sweep) -> bytes:
    points = Sheet("points", plain_columns(sweep.points), {"status": "text", "above_cheapest": "change", "gap": "gap"})
    return workbook_bytes(
        [summary_sheet(sweep, [sweep.verdict()], GUIDE), points, cost_sheet(sweep), site_sheet(sweep)]
    )


def sweep_page(sweep: Sweep) -> bytes:
    page = Page(f"Sweep: {sweep.name}" if sweep.name else "Sweep")
    titles, *rows = sweep.overview()
    chart = page.chart("curve", _curve(sweep)) if sweep.solved else ""
    parts = [
        header("Closed-loop supply chain", page.title, sweep.verdict()),
        section(f"Cost against {sweep.rule}", _MEASURED, chart, table(titles, rows, (0, 1))),
    ]
    if sweep.solved:
        parts.append(site_sections(sweep, "limit"))
    if problems := sweep.problems():
        parts.append(section("Limits without a design", "What stood in the way.", bullets(problems)))
    return page.render(parts)


def _curve(sweep: Sweep) -> charts.Figure:
    points = sweep.points
    solved, unsolved = points[points["cost"].notna()], points[points["cost"].isna()]
    notes = [
        charts.label(f"{sweep.label(name)}: {money(result.cost or 0, sweep.currency)}")
        for name, result in sweep.solved.items()
    ]
    cost = {"name": "Cost", "mode": "lines+markers", "text": notes, "hoverinfo": "text", "marker": {"size": 9}}
    lines = [cost | {"x": list(solved["value"]), "y": list(solved["cost"]), "line": {"color": charts.FORWARD}}]
    if (solved["status"] != "optimal").any():
        bound = {"name": "Proven bound", "mode": "lines", "line": {"color": charts.ALERT, "dash": "dot"}}
        lines.append(bound | {"x": list(solved["value"]), "y": plain(list(solved["bound"]))})
    # On a scale of their own, along the top, as they have no cost.
    crosses: charts.Figure = {
        "name": "No design",
        "mode": "markers+text",
        "textposition": "bottom center",
        "hoverinfo": "skip",
    }
    crosses |= {"x": list(unsolved["value"]), "y": [0.95] * len(unsolved), "text": list(unsolved["status"])}
    marker = {"symbol": "x", "size": 10, "color": charts.ALERT}
    ticks = {"tickvals": list(points["value"])} if len(points) <= 12 else {}
    layout = {
        "height": 380,
        "showlegend": len(lines) > 1,
        "xaxis": {"title": {"text": charts.label(f"{sweep.rule} ({' and '.join(sweep.limits)})")}, **ticks},
        "yaxis": {"title": {"text": charts.label(f"Cost {sweep.currency}".strip())}},
        "yaxis2": {"overlaying": "y", "range": [0, 1], "visible": False},
    }
    return {"data": [*lines, {**crosses, "marker": marker, "yaxis": "y2", "showlegend": False}], "layout": layout}
