"""What result.xlsx holds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from clsc.results.result import TABLES, Result, plain_columns
from clsc.results.wording import saving_text, verdict
from clsc.results.xlsx import Sheet, Styled, workbook_bytes

# The tables that have a sheet, in order, with the guide's line on each. The first three are there even when empty.
GUIDE = {
    "sites": "Every site, open or not. A blank capacity is unlimited.",
    "flows": "What moves on each lane, and its transport cost.",
    "production": "Units made, remade and disposed of at each open plant.",
    "changes": "What to open and what to close, starting from today's network.",
    "rules": "Each rule's value, and whether it is at one of its limits.",
    "capacity_values": "What one more unit of each full capacity would save, with the sites fixed.",
    "cost_to_serve": "The whole cost shared among the retailers, and the cost of one more unit at each.",
    "history": "Best cost and proven bound during the search.",
}
ALWAYS = ("sites", "flows", "production")


def result_workbook(result: Result) -> bytes:
    tables = [name for name in GUIDE if name in ALWAYS or len(getattr(result, name))]
    sheets = [_summary(result, tables), _costs(result)]
    sheets += [Sheet(name, plain_columns(getattr(result, name)), TABLES[name]) for name in tables]
    if any(result.emissions.values()):
        sheets.append(_pairs("emissions", "source", "co2", result.emissions))
    if result.variables:
        sheets.append(_pairs("variables", "variable", "value", result.variables))
    if not result.iterations.empty:
        sheets.append(Sheet("iterations", plain_columns(result.iterations)))
    return workbook_bytes(sheets)


def item_sheet(name: str, rows: Sequence[tuple[str, Any]]) -> Sheet:
    """Labels, each beside a sentence or a figure."""
    columns = {"item": [label for label, _ in rows], "value": [value for _, value in rows]}
    return Sheet(name, columns, {"item": "label", "value": "prose"}, filtered=False)


def _summary(result: Result, tables: Sequence[str]) -> Sheet:
    def figure(value: float | None) -> Styled:
        return Styled(value, "figure")

    rows: list[tuple[str, Any]] = [("answer", verdict(result))]
    rows += [("against today", saving_text(result))] if result.today else []
    rows += [("reason", reason) for reason in result.reasons]
    rows += [("status", result.status), ("cost", figure(result.cost)), ("bound", figure(result.bound))]
    rows += [("gap", Styled(result.gap, "gap"))]
    if result.today:
        rows += [("cost today", figure(result.today["cost"])), ("saving", figure(result.today["saving"]))]
    if any(result.emissions.values()):
        rows += [("co2", figure(sum(result.emissions.values())))]
    rows += [("open centers", len(result.open_centers)), ("open plants", len(result.open_plants))]
    rows += [(label, getattr(result, label)) for label in ("currency", "name", "model", "method")]
    rows += [("seconds", figure(result.seconds)), ("interrupted", result.interrupted), ("format", result.format)]
    rows += [("note", note) for note in result.notes]
    rows += [("", None), *((f"sheet {name}", GUIDE[name]) for name in tables)]
    return item_sheet("summary", rows)


def _costs(result: Result) -> Sheet:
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
