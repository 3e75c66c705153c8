"""Turns raw tables into checked ones: every cell read by its column's rules, and every stated unit settled."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from clsc.io.files.grid import quoted, reference, text_of
from clsc.io.findings import Findings
from clsc.io.tables.conversion import is_scaled, settle_units
from clsc.io.tables.numerals import decimal_marks
from clsc.io.tables.padding import settle_padding
from clsc.io.tables.raw import RawTable
from clsc.io.tables.schema import Column
from clsc.io.tables.spelling import listing
from clsc.io.tables.table import Table
from clsc.io.tables.titles import PERCENT
from clsc.io.tables.totals import drop_totals
from clsc.io.tables.values import (
    BadValue,
    Faults,
    Notation,
    missing_marks,
    read_numbers,
    read_percentages,
    read_texts,
    read_value,
)


def checked_tables(
    raws: Sequence[RawTable], findings: Findings, finish: Callable[[Table, Notation, Findings], None] | None = None
) -> dict[str, Table]:
    """`finish` sees each table as soon as it is read, to read the cells of kind "any" and to look for repeats."""
    settle_padding(raws)
    for raw in raws:
        drop_totals(raw, raws, findings)
    tables = {}
    currencies: set[str] = set()
    for raw in raws:
        notation = Notation(raw.separator, cache(partial(_marks_near, raw, raws)), currencies)
        _blank_missing_marks(raw, findings)
        tables[raw.schema.name] = table = _read_columns(raw, notation, findings)
        if finish:
            finish(table, notation, findings)
        _warn_of_guesses(raw.label, notation, findings)
    settle_units(tables, currencies, findings)
    return tables


def read_settings(table: Table, settings: Mapping[str, Column], notation: Notation, findings: Findings) -> None:
    values = table.cells("value")
    for row, name in enumerate(table.texts("setting").tolist()):
        cell, values[row] = values[row], ""
        try:
            values[row] = read_value(settings[name], cell, notation) if name else ""
        except BadValue as fault:
            _report_faults(table, "value", name, {row: fault}, findings)


def _marks_near(table: RawTable, tables: Collection[RawTable]) -> set[str]:
    """The decimal marks that the table proves, or else those that the tables stored like it do."""
    for group in ([table], [other for other in tables if other.separator == table.separator]):
        columns = [(one.schema[name], cells) for one in group for name, cells in one.cells.items()]
        evidence = [cells for column, cells in columns if column.kind != "name" and not column.spare]
        if marks := set().union(*map(decimal_marks, evidence)):
            return marks
    return set()


def _blank_missing_marks(raw: RawTable, findings: Findings) -> None:
    """NA, NULL and the like are how other programs write a blank. Among names, NA may be North America."""
    found: dict[str, list[int]] = {}
    message = ""
    for column in (raw.schema[name] for name in raw.cells):
        cells = raw.cells[column.name]
        if column.kind not in ("number", "choice") or column.spare:
            continue
        if column.kind == "number" and raw.plain(column.name) is not None:
            continue
        candidates = raw.distinct(column.name) if column.kind == "choice" else cells
        if marks := missing_marks(column, candidates):
            found[column.name] = rows = [row for row, cell in enumerate(cells) if cell in marks]
            where = reference(raw.label, *(int(axis[rows[0]]) for axis in raw.places[column.name]))
            message = message or f"{where}: {quoted(cells[rows[0]])} is read as a blank"
            raw.put(column.name, ["" if cell in marks else cell for cell in cells], *raw.places[column.name])
    if not found:
        return
    others = sum(map(len, found.values())) - 1
    more = f", here and in {others:,} more {'cell' if others == 1 else 'cells'}" if others else ""
    meanings = [f" A blank {name} means {means}." for name in found if (means := raw.schema[name].blank_means)]
    findings.warnings.add(f"{message}{more}.{''.join(meanings)}")
    figures = [name for name in raw.schema.names if name not in raw.schema.key]
    if len(figures) == 1 and figures[0] in found:  # such a row says nothing at all
        raw.keep(sorted(set(range(raw.size)) - set(found[figures[0]])))


def _read_columns(raw: RawTable, notation: Notation, findings: Findings) -> Table:
    table = Table(raw.schema, raw.label, raw.size, places=raw.places, titles=raw.titles, ignored=raw.ignored)
    for column in (column for column in raw.schema.columns if column.name in raw.cells):
        cells, titles = raw.cells[column.name], raw.titles.get(column.name, [])
        if column.kind == "any":
            table.values[column.name] = list(cells)
            continue
        if column.kind == "number":
            in_percent = column.high == 1 and any(PERCENT.search(title.text) for title in titles)
            as_written = replace(column, large=False) if column.large and is_scaled(column, titles) else column
            read = read_percentages if in_percent else partial(read_numbers, plain=raw.plain(column.name))
            table.values[column.name], faults = read(as_written, cells, notation)
            blank = np.isnan(table.values[column.name])
        else:
            table.values[column.name], faults = read_texts(column, cells, raw.distinct(column.name))
            blank = table.values[column.name].blank
        if column.required:
            remedy = f"Write {listing(column.choices)}" if column.choices else "Fill it in"
            fault = BadValue("blank", f"is blank. {remedy}, or delete the row if it holds totals, units or a remark.")
            faults = dict.fromkeys(np.flatnonzero(blank).tolist(), fault) | faults
        if column.spare:
            table.withheld[column.name] = {row: fault.message for row, fault in faults.items()}
        else:
            _report_faults(table, column.name, column.name, faults, findings)
    return table


def _report_faults(table: Table, column: str, subject: str, faults: Faults, findings: Findings) -> None:
    if faults:
        table.faulty.setdefault(column, np.zeros(table.size, dtype=bool))[list(faults)] = True
    for kind in dict.fromkeys(fault.kind for fault in faults.values()):
        rows = sorted(row for row, fault in faults.items() if fault.kind == kind)
        table.report(findings.errors, column, kind, rows, lambda row: f"{subject} {faults[row].message}")


def _warn_of_guesses(label: str, notation: Notation, findings: Findings) -> None:
    for text, number in list(notation.guesses.items())[:1]:
        findings.warnings.add(
            f'{label}: the comma in text such as "{text}" is read as a thousands separator, giving '
            f"{text_of(number)}. If it marks decimals, store the figures as numbers."
        )
    for name, (text, decimal, thousands) in notation.doubts.items():
        findings.warnings.add(
            f'{label}: {name} has figures such as "{text}", which is read as {text_of(decimal)}. '
            f"If it means {text_of(thousands)}, write the figures without a thousands separator."
        )
