"""Decides which sheet is which table, and reads each into checked values."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from clsc.errors import InputError
from clsc.io.files.grid import Sheet, text_of
from clsc.io.findings import Findings
from clsc.io.scenario_rows import settle_numbers
from clsc.io.tables.columns import checked_tables, read_settings
from clsc.io.tables.headers import looks_like
from clsc.io.tables.layout import cut_table
from clsc.io.tables.raw import RawTable
from clsc.io.tables.repeats import report_repeats
from clsc.io.tables.schema import SETTINGS, TABLES, TableSchema
from clsc.io.tables.spelling import NearMisses, is_note, listing, spellings_of, table_named, word_key, words_of
from clsc.io.tables.table import Table
from clsc.io.tables.values import Notation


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
    tables = checked_tables([raw[name] for name in TABLES if name in raw], findings, _read_loose_cells)
    for name in tables:
        if TABLES[name].required and not tables[name].size:
            unusable.add(name)
            findings.errors.add(f"{tables[name].label}: the table has no rows. A network needs at least one.")
    return tables, unusable


def _read_loose_cells(table: Table, notation: Notation, findings: Findings) -> None:
    """The columns whose kind depends on the row."""
    if table.name == "settings":
        read_settings(table, SETTINGS, notation, findings)
    elif table.name == "scenarios":
        settle_numbers(table, notation)
    if "product" not in table.schema.key:  # the others wait until a blank product has been given its meaning
        report_repeats(table, findings)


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
