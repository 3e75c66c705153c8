"""The little that is done with the scenarios table while reading. Its faults wait until a scenario is applied."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from clsc.io.files.grid import Merged, text_of
from clsc.io.findings import Findings
from clsc.io.tables.definitions import Column, Form
from clsc.io.tables.schema import OPERATION
from clsc.io.tables.spelling import choice_of, column_named, table_named, word_key
from clsc.io.tables.table import Table
from clsc.io.tables.values import BadValue, Notation, read_value
from clsc.network import Mask

BASE = "base"
PARTS = ("table", "where", "column", "operation", "value")  # of a change
FIGURE = Column("value", "number", "A factor, or an amount to add.")


def check_scenario_names(table: Table, findings: Findings) -> None:
    table.report(
        findings.errors,
        "scenario",
        "base",
        table.texts("scenario").equals(BASE),
        lambda row: f'"{BASE}" is the name of the unchanged network. Give the scenario another name.',
    )


def changing_rows(table: Table) -> Mask:
    """The others only name a scenario, perhaps with its probability."""
    return ~np.logical_and.reduce([table.is_blank(part) for part in PARTS if part != "operation"])


def settle_numbers(table: Table, form: Form, notation: Notation) -> None:
    """Read numbers written as text now, while the rest of the file can still tell what "1,250" means."""
    for part in PARTS:
        cells = table.cells(part)
        cells[:] = [cell.value if isinstance(cell, Merged) else cell for cell in cells]
    values = table.cells("value")
    for row, cell in enumerate(values):
        if isinstance(cell, str) and "%" not in cell and (column := _number_column(table, form, row)):
            with suppress(BadValue):
                values[row] = read_value(column, cell, notation)


def _number_column(table: Table, form: Form, row: int) -> Column | None:
    name, where, title, operation = (
        text_of(table.cells(part)[row]) for part in ("table", "where", "column", "operation")
    )
    schema = table_named(name, form)
    if choice_of(OPERATION, operation) == "multiply":
        return FIGURE
    if schema and schema.name == "settings":
        named = word_key(where + title)
        return next(
            (FIGURE for name, one in form.settings.items() if one.kind == "number" and word_key(name) in named), None
        )
    column = column_named(schema, title) if schema else None
    return Column("value", "number", "", large=column.large) if column and column.kind == "number" else None
