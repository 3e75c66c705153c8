"""Decides which sheet is which table, and reads each into checked values."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from functools import partial

import numpy as np

from clsc.errors import InputError
from clsc.io.files.grid import Sheet, text_of
from clsc.io.findings import Findings
from clsc.io.scenario_rows import settle_numbers
from clsc.io.tables.columns import checked_tables, read_settings
from clsc.io.tables.definitions import Form, TableSchema
from clsc.io.tables.headers import looks_like
from clsc.io.tables.layout import cut_table
from clsc.io.tables.matrices import Titles
from clsc.io.tables.raw import RawTable
from clsc.io.tables.repeats import report_repeats
from clsc.io.tables.schema import LOOP
from clsc.io.tables.spelling import (
    NearMisses,
    form_with,
    is_note,
    listing,
    spellings_of,
    table_named,
    word_key,
    words_of,
)
from clsc.io.tables.table import Table
from clsc.io.tables.values import Notation


def read_tables(sheets: Sequence[Sheet], findings: Findings) -> tuple[Form, dict[str, Table], set[str]]:
    """The form, the tables that could be read, and the names of those that could not."""
    form, chosen, unusable = choose_sheets(sheets, findings)
    raw: dict[str, RawTable] = {}
    for name in sorted(chosen, key=lambda name: name == "demand"):  # a demand matrix is known by its titles
        try:
            table = cut_table(form.tables[name], chosen[name].load(), _known_titles(raw, name), findings)
        except InputError as error:
            findings.errors.extend(error.problems)
            table = None
        if table is None:
            unusable.add(name)
        else:
            raw[name] = table
    _refuse_separate_returns(sheets, raw.get("demand"), findings)
    raws = [raw[name] for name in form.tables if name in raw]
    tables = checked_tables(raws, findings, partial(_finish, form, raw))
    for name, checked in tables.items():
        if checked.schema.required and not checked.size:
            unusable.add(name)
            findings.errors.add(f"{checked.label}: the table has no rows. A network needs at least one.")
    return form, tables, unusable


def _finish(form: Form, raw: dict[str, RawTable], table: Table, notation: Notation, findings: Findings) -> None:
    """Read the columns whose kind depends on the row."""
    if table.name == "settings":
        read_settings(table, form.settings, notation, findings)
    elif table.name == "scenarios":
        settle_numbers(table, form, notation)
    elif table.values.keys() & {"period", "scenario"}:
        _keep_stated_defaults(table, raw[table.name])
    if "product" not in table.schema.key:  # the others wait until a blank product has been given its meaning
        report_repeats(table, findings)


def _keep_stated_defaults(table: Table, raw: RawTable) -> None:
    """In a period's row a blank is inherited, which "unlimited" and an accountant's dash must not be."""
    for name, cells in raw.cells.items():
        if isinstance(default := table.schema[name].default, float):
            blank = np.flatnonzero(table.is_blank(name) & ~table.is_faulty(name)).tolist()
            table.values[name][[row for row in blank if cells[row] != "" and text_of(cells[row])]] = default


def choose_sheets(sheets: Sequence[Sheet], findings: Findings) -> tuple[Form, dict[str, Sheet], set[str]]:
    """The form, the sheet of each table, and the tables that are missing or misnamed."""
    form = form_with([_unnumbered(sheet.title) for sheet in sheets])
    rivals: dict[str, list[tuple[int, Sheet]]] = {}
    strangers = []
    for sheet in sheets:
        title = _unnumbered(sheet.title)
        schema = table_named(title, form)
        if schema and _is_meant_as(schema, title, sheet):
            rivals.setdefault(schema.name, []).append((spellings_of(schema).index(word_key(title)), sheet))
        elif not is_note(title):
            strangers.append(sheet)
    chosen, unusable = {}, set()
    for name in (name for name in form.tables if name in rivals):
        (rank, chosen[name]), *losers = sorted(rivals[name], key=lambda rival: rival[0])
        for other_rank, other in losers:
            both = f'"{chosen[name].label}" and "{other.label}"'
            if other_rank == rank or rank:
                findings.errors.add(f"{other.label}: {both} are both the table {name}. Join them, or rename one.")
            else:
                findings.warnings.add(f"{other.label}: {both} could both be the table {name}. The latter is ignored.")
    for sheet in strangers:
        meant, certain = _table_meant(form, sheet, chosen)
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
    for schema in form.tables.values():
        if schema.required and schema.name not in chosen and schema.name not in unusable:
            unusable.add(schema.name)
            found = listing((sheet.label for sheet in sheets[:15]), "and") if sheets else "nothing"
            columns = listing((column.name for column in schema.columns if column.required), "and")
            shape = ' A network of another shape lists all its sites in one table, "sites".' if form is LOOP else ""
            findings.errors.add(f'The table "{schema.name}" is missing; found {found}. Add it, with {columns}.{shape}')
    return form, chosen, unusable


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


def _table_meant(form: Form, sheet: Sheet, chosen: Collection[str]) -> tuple[str | None, bool]:
    """The table that a sheet's name comes close to, and whether ignoring the sheet would probably be wrong."""
    spellings = {spelling: schema for schema in form.tables.values() for spelling in (*schema.synonyms, schema.name)}
    near = NearMisses(spellings, keywords=True).of(sheet.title)
    schema = (
        spellings[near]
        if near
        else next(filter(None, (table_named(word, form) for word in words_of(sheet.title))), None)
    )
    if schema is None:
        return None, False
    return schema.name, schema.name not in chosen and (schema.required or _has_columns_of(schema, sheet))


def _has_columns_of(schema: TableSchema, sheet: Sheet) -> bool:
    try:
        return schema.name == "distances" or looks_like(schema, sheet.load())
    except InputError:
        return False


def _known_titles(tables: dict[str, RawTable], name: str) -> Titles:
    def named(column: str, *among: str) -> list[str]:
        cells = (cell for table in among if table in tables for cell in tables[table].distinct(column))
        return [text for text in map(text_of, cells) if text]

    if name != "demand":
        return Titles()
    picked = (part.strip() for text in named("product", "processes") for part in text.split("|"))
    products = [*named("product", "products", "plants", "recipes"), *picked]
    return Titles(products, named("period", "periods") or named("period", "sites", "processes", "transport", "lanes"))
