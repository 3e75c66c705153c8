"""Decides which sheet is which table, and reads each into checked values."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from functools import cache, partial

import numpy as np

from clsc.errors import InputError
from clsc.io.files.grid import Sheet, text_of
from clsc.io.findings import Findings
from clsc.io.scenario_rows import settle_numbers
from clsc.io.tables.headers import looks_like
from clsc.io.tables.layout import RawTable, cut_table
from clsc.io.tables.numerals import decimal_marks
from clsc.io.tables.schema import SETTINGS, TABLES, TableSchema
from clsc.io.tables.spelling import NearMisses, is_note, listing, spellings_of, table_named, word_key, words_of
from clsc.io.tables.table import Table
from clsc.io.tables.totals import drop_totals
from clsc.io.tables.values import BadValue, Faults, Notation, read_numbers, read_percentages, read_texts, read_value


def read_tables(sheets: Sequence[Sheet], findings: Findings) -> tuple[dict[str, Table], set[str]]:
    """The tables that could be read, and the names of those that could not."""
    chosen, unusable = _choose_sheets(sheets, findings)
    raw: dict[str, RawTable] = {}
    for name in sorted(chosen, key=lambda name: name == "demand"):  # a demand matrix is known by its products
        try:
            table = cut_table(TABLES[name], chosen[name].load(), _products_named(raw), findings)
        except InputError as error:
            findings.errors.extend(error.problems)
            table = None
        if table is None:
            unusable.add(name)
        else:
            raw[name] = table
    _refuse_separate_returns(sheets, raw.get("demand"), findings)
    for table in raw.values():
        drop_totals(table, raw.values(), findings)
    tables = {}
    currencies: set[str] = set()
    for name in (name for name in TABLES if name in raw):
        notation = Notation(raw[name].separator, cache(partial(_marks_near, raw[name], raw.values())), currencies)
        tables[name] = _read_columns(raw[name], notation, findings)
        if notation.guesses:
            text, number = next(iter(notation.guesses.items()))
            findings.warnings.add(
                f'{raw[name].label}: the comma in text such as "{text}" is read as a thousands separator, giving '
                f"{text_of(number)}. If it marks decimals, store the figures as numbers."
            )
        if TABLES[name].required and not raw[name].size:
            unusable.add(name)
            findings.errors.add(f"{raw[name].label}: the table has no rows. A network needs at least one.")
    if len(currencies) > 1:
        findings.warnings.add(f"Amounts are marked {listing(sorted(currencies), 'and')}. No currency is converted.")
    return tables, unusable


def _choose_sheets(sheets: Sequence[Sheet], findings: Findings) -> tuple[dict[str, Sheet], set[str]]:
    rivals: dict[str, list[tuple[int, Sheet]]] = {}
    strangers = []
    for sheet in sheets:
        title = _unnumbered(sheet.title)
        schema = table_named(title)
        if schema and _is_meant_as(schema, title, sheet):
            rivals.setdefault(schema.name, []).append((spellings_of(schema).index(word_key(title)), sheet))
        elif not is_note(title):
            strangers.append(sheet)
    chosen, unusable = {}, set()
    for name in (name for name in TABLES if name in rivals):
        (rank, chosen[name]), *losers = sorted(rivals[name], key=lambda rival: rival[0])
        for other_rank, other in losers:
            both = f'"{chosen[name].label}" and "{other.label}"'
            if other_rank == rank or rank:
                findings.errors.add(f"{other.label}: {both} are both the table {name}. Join them, or rename one.")
            else:
                findings.warnings.add(f"{other.label}: {both} could both be the table {name}. The latter is ignored.")
    for sheet in strangers:
        meant, certain = _table_meant(sheet, chosen)
        if meant and certain:
            unusable.add(meant)
            findings.errors.add(
                f'{sheet.label}: there is no table "{sheet.title}". Did you mean "{meant}"? '
                'If it is only for your own use, put "notes" in its name.'
            )
        else:
            hint = f' Did you mean "{meant}"?' if meant else ""
            if word_key(sheet.title) == "returns":
                hint = ' Returns belong in the column "returns" of demand.'
            message = f"{sheet.label}: this is not a table of the format, so it is ignored.{hint}"
            findings.warnings.add_each(f"ignored sheets {hint}", [message], str)
    for schema in TABLES.values():
        if schema.required and schema.name not in chosen and schema.name not in unusable:
            unusable.add(schema.name)
            found = listing((sheet.label for sheet in sheets[:15]), "and") if sheets else "nothing"
            columns = listing((column.name for column in schema.columns if column.required), "and")
            findings.errors.add(f'The table "{schema.name}" is missing; found {found}. Add it, with {columns}.')
    return chosen, unusable


def _refuse_separate_returns(sheets: Sequence[Sheet], demand: RawTable | None, findings: Findings) -> None:
    """Ignoring that sheet would design a network without returns."""
    if demand is None or demand.cells.keys() & {"returns", "return_fraction"}:
        return
    for sheet in sheets:
        if word_key(_unnumbered(sheet.title)) in ("returns", "return"):
            findings.errors.add(
                f'{sheet.label}: returns are not a table of their own. Move them to a column "returns" of demand or, '
                'in a matrix, to columns such as "Washer returns". To do without them, put "notes" in its name.'
            )


def _unnumbered(title: str) -> str:
    return re.sub(r"^\d+[\s._)-]+", "", title)  # sheets are often numbered


def _is_meant_as(schema: TableSchema, title: str, sheet: Sheet) -> bool:
    """A synonym such as "Options" is too common a name to go by alone."""
    is_own_name = word_key(title).removesuffix("s") == schema.name.removesuffix("s")
    return is_own_name or schema.required or _has_columns_of(schema, sheet)


def _table_meant(sheet: Sheet, chosen: Collection[str]) -> tuple[str | None, bool]:
    """The table that a sheet's name comes close to, and whether ignoring the sheet would probably be wrong."""
    spellings = {spelling: schema for schema in TABLES.values() for spelling in (*schema.synonyms, schema.name)}
    near = NearMisses(spellings, keywords=True).of(sheet.title)
    schema = spellings[near] if near else next(filter(None, map(table_named, words_of(sheet.title))), None)
    if schema is None:
        return None, False
    return schema.name, schema.name not in chosen and (schema.required or _has_columns_of(schema, sheet))


def _has_columns_of(schema: TableSchema, sheet: Sheet) -> bool:
    try:
        return schema.name == "distances" or looks_like(schema, sheet.load())
    except InputError:
        return False


def _products_named(tables: dict[str, RawTable]) -> list[str]:
    columns = (tables[name].cells.get("product", ()) for name in ("products", "plants") if name in tables)
    return [name for cells in columns for name in map(text_of, dict.fromkeys(cells)) if name]


def _marks_near(table: RawTable, tables: Collection[RawTable]) -> set[str]:
    """The decimal marks that the table proves, or else those that the tables stored like it do."""
    for group in ([table], [other for other in tables if other.separator == table.separator]):
        columns = [cells for one in group for name, cells in one.cells.items() if one.schema[name].kind != "name"]
        if marks := set().union(*map(decimal_marks, columns)):
            return marks
    return set()


def _read_columns(raw: RawTable, notation: Notation, findings: Findings) -> Table:
    table = Table(raw.schema.name, raw.label, raw.size, places=raw.places, units=raw.units)
    for column in (column for column in raw.schema.columns if column.name in raw.cells):
        cells = raw.cells[column.name]
        if column.kind == "any":
            table.values[column.name] = list(cells)
            continue
        if column.kind == "number":
            read = read_percentages if column.high == 1 and raw.units.get(column.name) == "%" else read_numbers
            table.values[column.name], faults = read(column, cells, notation)
            blank = np.isnan(table.values[column.name])
        else:
            table.values[column.name], faults = read_texts(column, cells)
            blank = table.values[column.name].blank
        if column.required:
            remedy = f"Write {listing(column.choices)}" if column.choices else "Fill it in"
            fault = BadValue("blank", f"is blank. {remedy}, or delete the row if it holds totals, units or a remark.")
            faults = dict.fromkeys(np.flatnonzero(blank).tolist(), fault) | faults
        _report_faults(table, column.name, column.name, faults, findings)
    if table.name == "settings":
        _read_settings(table, notation, findings)
    elif table.name == "scenarios":
        settle_numbers(table, notation)
    if "product" not in table.schema.key:  # the others wait until a blank product has been given its meaning
        report_repeats(table, findings)
    return table


def _report_faults(table: Table, column: str, subject: str, faults: Faults, findings: Findings) -> None:
    if faults:
        table.faulty.setdefault(column, np.zeros(table.size, dtype=bool))[list(faults)] = True
    for kind in dict.fromkeys(fault.kind for fault in faults.values()):
        rows = sorted(row for row, fault in faults.items() if fault.kind == kind)
        table.report(findings.errors, column, kind, rows, lambda row: f"{subject} {faults[row].message}")


def _read_settings(table: Table, notation: Notation, findings: Findings) -> None:
    values = table.cells("value")
    for row, name in enumerate(table.texts("setting").tolist()):
        cell, values[row] = values[row], ""
        try:
            values[row] = read_value(SETTINGS[name], cell, notation) if name else ""
        except BadValue as fault:
            _report_faults(table, "value", name, {row: fault}, findings)


def report_repeats(table: Table, findings: Findings, product: np.ndarray | None = None) -> None:
    """Refuse rows with the key of an earlier one. `product` gives each row's product as a number from -1 up."""
    key = table.schema.key
    if not key or not table.size:
        return
    combined = np.zeros(table.size, dtype=np.int64)
    for column in key:
        codes = product if column == "product" and product is not None else table.texts(column).codes
        combined = combined * (int(codes.max()) + 2) + codes + 1
        combined = np.unique(combined, return_inverse=True)[1] if combined.max() > 2**31 else combined
    _, firsts, groups = np.unique(combined, return_index=True, return_inverse=True)
    first = firsts[groups]

    def describe(row: int) -> str:
        named = [f'{column} "{table.texts(column)[row]}"' for column in key if table.texts(column)[row]]
        earlier = table.cell(key[0], first[row])
        return f"{listing(named, 'with')} is repeated from {earlier}. Keep one row, or join the two."

    table.report(findings.errors, key[0], "repeat", (first != np.arange(table.size)) & ~table.is_faulty(*key), describe)
