"""What result.xlsx holds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from clsc.results import wording
from clsc.results.columns import Table
from clsc.results.data import ResultData
from clsc.results.tables import TABLES
from clsc.results.xlsx import Sheet, Styled, is_blank, workbook_bytes

# The tables that have a sheet, in order, with the guide's line on each.
GUIDE = {
    "sites": "Every site, open or not. A blank capacity is unlimited. To cost another design, edit the column open.",
    "flows": "What moves on each lane, and its transport cost.",
    "production": "Units made, remade and disposed of at each open plant.",
    "runs": "How often each site runs each process, and what that costs.",
    "shortfalls": "Demand that is not met, and returns that are not collected.",
    "changes": "What to open, resize, expand and close, starting from today's network.",
    "period_costs": "Each period's costs, as paid and at their present value.",
    "scenario_costs": "What this design costs in each scenario.",
    "distance_bands": "The shares of demand and of returns that are served from within each distance.",
    "rules": "Each rule's value, and whether it is at one of its limits.",
    "capacity_values": "What one more unit of each full capacity would save, with the sites fixed.",
    "cost_to_serve": "The whole cost shared among the retailers, and the cost of one more unit at each.",
    "history": "Best cost and proven bound during the search.",
}
# The summary's label for each of `average_distance`.
AVERAGES = {"demand": "average delivery distance", "returns": "average collection distance", "all": "average distance"}


def result_workbook(result: ResultData) -> bytes:
    always = ("sites", "flows", "production" if result.is_loop else "runs")
    tables = {name: table for name in GUIDE if len(table := result.table(name)) or name in always}
    sheets = [_summary(result, list(tables)), _costs(result)]
    sheets += [Sheet(name, table.columns, TABLES[name], hidden=_idle_columns(table)) for name, table in tables.items()]
    if any(result.emissions.values()):
        sheets.append(_pairs("emissions", "source", "co2", result.emissions))
    if result.variables:
        sheets.append(_pairs("variables", "variable", "value", result.variables))
    if len(iterations := result.table("iterations")):
        sheets.append(Sheet("iterations", iterations.columns))
    return workbook_bytes(sheets)


def _idle_columns(table: Table) -> list[str]:
    """Those that say nothing in this study, such as `period` without periods, or a product that has no name."""

    def is_idle(name: str, column: Any) -> bool:
        if name == "product":
            return not any(map(wording.named_product, column.distinct()))
        return name != "capacity" and is_blank(column)

    return [name for name, column in table.columns.items() if len(table) and is_idle(name, column)]


def item_sheet(name: str, rows: Sequence[tuple[str, Any]]) -> Sheet:
    """Labels, each beside a sentence or a figure."""
    columns = {"item": [label for label, _ in rows], "value": [value for _, value in rows]}
    return Sheet(name, columns, {"item": "label", "value": "prose"}, filtered=False)


def _summary(result: ResultData, tables: Sequence[str]) -> Sheet:
    def figure(value: float | None) -> Styled:
        return Styled(value, "figure")

    rows: list[tuple[str, Any]] = [("answer", wording.verdict(result))]
    rows += [("against today", wording.saving_text(result))] if result.today else []
    rows += [("reason", reason) for reason in result.reasons]
    rows += [("status", result.status), ("cost", figure(result.cost)), ("bound", figure(result.bound))]
    rows += [("gap", Styled(result.gap, "gap"))]
    if result.today:
        rows += [("cost today", figure(result.today["cost"])), ("saving", figure(result.today["saving"]))]
    if any(result.emissions.values()):
        rows += [("co2", figure(sum(result.emissions.values())))]
    rows += [(column, figure(units)) for column, (units, _) in wording.shortfalls(result).items()]
    rows += [(AVERAGES[name], figure(average)) for name, average in result.average_distance.items()]
    if result.is_loop:
        rows += [(f"open {kind}", len(result.table(f"open_{kind}"))) for kind in ("centers", "plants")]
    else:
        rows += [("open sites", len(wording.final_sites(result)))]
    rows += [("the cost is", wording.cost_meaning(result))] if result.cost is not None else []
    rows += [("discount rate", Styled(result.discount_rate, "gap"))] if result.discount_rate else []
    rows += [("tail", Styled(result.tail, "gap"))] if result.tail is not None else []
    rows += [("currency", result.currency), ("distance unit", result.distance_unit)]
    rows += [(label, getattr(result, label)) for label in ("name", "model", "method")]
    rows += [("seconds", figure(result.seconds)), ("interrupted", result.interrupted)]
    rows += [("geographic", result.geographic), ("format", result.format)]
    rows += [("note", note) for note in result.notes]
    rows += [("", None), *((f"sheet {name}", GUIDE[name]) for name in tables)]
    return item_sheet("summary", rows)


def _costs(result: ResultData) -> Sheet:
    today = result.today["costs"] if result.today else {}
    names = list({**result.costs, **today})
    amounts = [result.costs.get(name, 0.0) for name in names]
    total = sum(map(abs, amounts))
    columns: dict[str, list[Any]] = {
        "item": names,
        "cost": amounts,
        "share": [abs(amount) / total if total else None for amount in amounts],
    }
    if today:
        columns["today"] = [today.get(name, 0.0) for name in names]
    return Sheet("costs", columns, {"item": "text", "share": "share"})


def _pairs(name: str, key: str, value: str, pairs: Mapping[str, float]) -> Sheet:
    return Sheet(name, {key: list(pairs), value: list(pairs.values())}, {key: "text"})
