"""Reads a sheet that is not part of a network, such as one of a result, by the same rules as the input."""

from __future__ import annotations

from clsc.io.files.grid import Sheet
from clsc.io.findings import Findings
from clsc.io.tables.columns import checked_tables
from clsc.io.tables.headers import find_header_row, missing_column, read_header
from clsc.io.tables.raw import RawTable
from clsc.io.tables.rows import data_rows, put_columns
from clsc.io.tables.schema import TableSchema
from clsc.io.tables.table import Table


def read_sheet(schema: TableSchema, sheet: Sheet, findings: Findings, needed: tuple[str, ...] = ()) -> Table:
    """A list with a row of titles; other columns are passed over. The `needed` ones must be there, but may be blank.

    Faults go to `findings`, each with its cell, and their values are blank in the table.
    """
    grid = sheet.load()
    raw = RawTable(schema, grid.label, grid.separator)
    row = find_header_row(schema, grid)
    if row is None:
        findings.errors.add(f"{grid.label}: no row holds the column titles ({', '.join(schema.names)}).")
        return Table(schema, grid.label)
    header = read_header(schema, grid, row, findings)
    wanted = [column.name for column in schema.columns if column.required or column.name in needed]
    if missing := [name for name in wanted if name not in header.columns]:
        findings.errors.extend(missing_column(name, grid, header) for name in missing)
        return Table(schema, grid.label)
    put_columns(raw, grid, header, data_rows(schema, grid, header, [], findings))
    return checked_tables([raw], findings)[schema.name]
