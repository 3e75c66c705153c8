"""Cuts a table out of its sheet, whether it is laid out as a list or as a matrix."""

from __future__ import annotations

from clsc.io.files.grid import Grid, quoted, text_of
from clsc.io.findings import Findings
from clsc.io.tables.headers import (
    Header,
    find_header_row,
    holds_numbers,
    leading_rows,
    missing_column,
    read_header,
    report_other_columns,
)
from clsc.io.tables.matrices import (
    Titles,
    lane_figure,
    matrix_columns,
    matrix_header,
    price_matrix_header,
    put_demand_matrix,
    put_lane_matrix,
)
from clsc.io.tables.raw import RawTable
from clsc.io.tables.rows import data_rows, note_matrix_titles, put_columns, refuse_short_header
from clsc.io.tables.schema import TableSchema
from clsc.io.tables.spelling import choice_of, listing
from clsc.io.tables.turning import turned_demand

# Without any of these, a table says nothing, so figures under an unknown title must have been meant for one.
_FIGURES = {
    "handling": ("handling_cost", "return_handling_cost"),
    "locations": ("latitude", "longitude", "x", "y"),
    "lanes": ("unit_cost", "allowed"),
    "transport": ("rate", "unit_cost"),
    "recipes": ("input", "output"),
}
_QUANTITIES = ("demand", "returns", "return_fraction")


def cut_table(schema: TableSchema, grid: Grid, known: Titles, findings: Findings) -> RawTable | None:
    """None when the sheet cannot be used."""
    turned = turned_demand(schema, grid, known.products) if schema.name == "demand" else None
    table = _cut(schema, turned or grid, known, findings)
    if table and turned:
        table.places = {name: (rows, columns) for name, (columns, rows) in table.places.items()}
    return table


def _cut(schema: TableSchema, grid: Grid, known: Titles, findings: Findings) -> RawTable | None:
    table = RawTable(schema, grid.label, grid.separator)
    leading = leading_rows(grid)
    if not leading:
        if not schema.required:
            findings.warnings.add(f"{grid.label}: it is empty, so the network has no {schema.name}.")
        return table
    if refuse_short_header(grid, leading, findings):
        return None
    header = _header(schema, grid, leading, known, findings)
    if header is None:
        required = listing([column.name for column in schema.columns if column.required] or schema.names[:5], "and")
        first = next(position for position, cell in enumerate(grid.rows[leading[0]]) if text_of(cell))
        findings.errors.add(
            f"{grid.cell(leading[0], first)}: the sheet starts with {quoted(grid.rows[leading[0]][first])}, and no "
            f"row holds the column titles. Put a row with {required} above the data."
        )
        return None
    along, across = matrix_columns(schema, grid, header, known, findings)
    header.others = [position for position in header.others if position not in across]
    missed = report_other_columns(schema, grid, header, findings) if header.row >= 0 else set()
    missing = _missing_columns(schema, grid, header, bool(across), missed)
    for name in missing:
        if name not in missed:
            findings.errors.add(missing_column(name, grid, header))
    if missing or missed & set(schema.key):
        return None
    rows = data_rows(schema, grid, header, across, findings)
    if not across:
        put_columns(table, grid, header, rows)
    elif along == "destination":
        put_lane_matrix(table, grid, header, rows, across)
    elif not put_demand_matrix(table, grid, header, rows, along, across, known, findings):
        return None
    if across:
        note_matrix_titles(table, grid, header, across, known.products)
    return table


def _missing_columns(schema: TableSchema, grid: Grid, header: Header, is_matrix: bool, missed: set[str]) -> list[str]:
    given = set(header.columns)
    if is_matrix or (
        schema.name == "scenarios" and given <= {"scenario", "probability"} and _only_lists(schema, given)
    ):
        return []
    if missing := [column.name for column in schema.columns if column.required and column.name not in given]:
        return missing + ["demand"] * (schema.name == "demand" and not missed and given.isdisjoint(_QUANTITIES))
    if schema.name == "demand":
        return ["demand"] if not missed and given.isdisjoint(_QUANTITIES) else []
    figures = _FIGURES.get(schema.name)
    return (
        [figures[0]] if figures and not missed and given.isdisjoint(figures) and _ignores_numbers(grid, header) else []
    )


def _only_lists(schema: TableSchema, given: set[str]) -> bool:
    """Whether a scenarios table without changes is of any use: in the general form, columns hold the changes."""
    return "scenario" in given and ("probability" in given or not schema["probability"].spare)


def _ignores_numbers(grid: Grid, header: Header) -> bool:
    return holds_numbers([row[position] for row in grid.rows[header.row + 1 :][:20] for position in header.others])


def _header(schema: TableSchema, grid: Grid, leading: list[int], known: Titles, findings: Findings) -> Header | None:
    row = find_header_row(schema, grid)
    if row is not None:
        header = read_header(schema, grid, row, Findings())
        figure = lane_figure(schema)
        if figure == "unit_cost" and (matrix := price_matrix_header(schema, grid, leading, header)):
            return matrix
        if not figure or header.columns.keys() - {figure} or _is_third_column(grid, header, figure):
            return read_header(schema, grid, row, findings)
    first = [position for position, cell in enumerate(grid.rows[leading[0]]) if text_of(cell)]
    if schema.name == "settings" and len(first) > 1:  # its rows explain themselves
        is_setting = choice_of(schema["setting"], text_of(grid.rows[leading[0]][first[0]]))
        return Header(leading[0] - 1, {"setting": first[0], "value": first[1]}) if is_setting else None
    if schema.name == "demand" or lane_figure(schema):
        return matrix_header(schema, grid, leading, known)
    return None


def _is_third_column(grid: Grid, header: Header, figure: str) -> bool:
    """Whether the title heads the figures of a list with two unknown titles, and is not the corner of a matrix."""
    position = header.columns[figure]
    before = sum(bool(text_of(cell)) for cell in grid.rows[header.row][:position])
    return before >= 2 and holds_numbers([row[position] for row in grid.rows[header.row + 1 :][:20]])
