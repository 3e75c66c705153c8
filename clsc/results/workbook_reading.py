"""The part of the result document that result.xlsx holds.

People edit the sheet `sites` to try a design of their own, so it is read by the same rules as any input.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from clsc.io.files.grid import Sheet
from clsc.io.files.sources import open_sheets
from clsc.io.findings import Findings
from clsc.io.tables.schema import Column, TableSchema
from clsc.io.tables.single import read_sheet
from clsc.io.tables.table import Table
from clsc.results.columns import plain
from clsc.results.tables import TABLES, WORDED
from clsc.results.wording import site_label
from clsc.results.workbook import AVERAGES, GUIDE

_MARKS = {"yes": ("y", "true", "1", "x"), "no": ("n", "false", "0")}


def _column(name: str, kind: str) -> Column:
    if kind == "flag":
        return Column(name, "choice", "", choices=_MARKS)
    return Column(name, "name" if kind in WORDED else "number", "", required=name in ("site", "type"))


_SITES = TableSchema("sites", "", tuple(_column(*pair) for pair in TABLES["sites"].items()), key=())


def workbook_document(file: Path) -> dict[str, Any]:
    findings = Findings()
    sheets = open_sheets(file, findings)
    if not {"summary", "sites"} <= {sheet.title for sheet in sheets}:
        raise ValueError("it has no summary and sites sheets")

    def parts(table: str) -> list[Sheet]:
        """A table too long for one sheet goes on in "flows 2"."""
        return [sheet for sheet in sheets if re.fullmatch(rf"{table}( \d+)?", sheet.title)]

    def rows(table: str) -> list[dict[Any, Any]]:
        grids = [sheet.load().rows for sheet in parts(table)]
        return [dict(zip(grid[0], row, strict=True)) for grid in grids for row in grid[1:] if any(row)]

    items = [(row["item"], row["value"]) for row in rows("summary")]
    summary = dict(items)
    sites = [row for sheet in parts("sites") for row in _sites(sheet, findings)] if summary["cost"] != "" else []
    findings.raise_errors()
    return {
        **{name: [_typed(name, row) for row in rows(name)] for name in GUIDE if name != "sites"},
        "sites": sites,
        "open_centers": [],
        "open_plants": [],
        **{name: _text(summary[name]) for name in ("status", "model", "method", "name", "currency")},
        **{name: None if summary[name] == "" else summary[name] for name in ("format", "cost", "bound", "gap")},
        "seconds": summary["seconds"],
        "interrupted": summary["interrupted"] == "yes",
        "reasons": [text for item, text in items if item == "reason"],
        "notes": [text for item, text in items if item == "note"],
        "costs": {_text(row["item"]): row["cost"] for row in rows("costs")},
        "emissions": {_text(row["source"]): row["co2"] for row in rows("emissions")},
        "distance_unit": _text(summary.get("distance unit", "")),
        "periods": list(dict.fromkeys(_text(row["period"]) for row in rows("period_costs") if row["period"] != "")),
        "discount_rate": summary.get("discount rate", 0.0),
        "tail": summary.get("tail"),
        "geographic": summary.get("geographic") == "yes",
        "average_distance": {name: summary[label] for name, label in AVERAGES.items() if label in summary},
    }


def _sites(sheet: Sheet, findings: Findings) -> list[dict[str, Any]]:
    table = read_sheet(_SITES, sheet, findings, needed=("open", "product"))
    columns = {name: _values(table, name, kind) for name, kind in TABLES["sites"].items()}
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    _report_second_sizes(table, rows, findings)
    return rows


def _values(table: Table, column: str, kind: str) -> list[Any]:
    if kind == "flag":
        return table.texts(column).equals("yes").tolist()
    return table.texts(column).tolist() if kind in WORDED else plain(table.given(column))


def _report_second_sizes(table: Table, rows: list[dict[str, Any]], findings: Findings) -> None:
    keys = [tuple(row[part] for part in ("site", "type", "product", "period", "scenario")) for row in rows]
    first: dict[tuple[str, ...], int] = {}
    again = [at for at, key in enumerate(keys) if rows[at]["open"] and first.setdefault(key, at) != at]

    def describe(at: int) -> str:
        other = table.cell("open", first[keys[at]])
        return f"{site_label(*keys[at][:3])} is already open in {other}. Write no in one of the two."

    if again:
        table.report(findings.errors, "open", "twice", again, describe)


def _typed(table: str, row: Mapping[str, Any]) -> dict[str, Any]:
    typed: dict[str, Any] = {}
    for column, kind in TABLES[table].items():
        cell = row[column] if kind in ("text", "flag") else row.get(column, "")
        typed[column] = (
            cell == "yes" if kind == "flag" else _text(cell) if kind in WORDED else None if cell == "" else cell
        )
    return typed


def _text(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
