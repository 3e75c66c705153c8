"""Cuts a table out of its sheet, and turns a matrix into the list that it stands for."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from clsc.io.files.grid import Grid, quoted, text_of
from clsc.io.findings import Findings
from clsc.io.tables.headers import (
    Header,
    find_header_row,
    holds_numbers,
    leading_rows,
    missing_column,
    mistyped_column,
    read_header,
    report_other_columns,
)
from clsc.io.tables.product_columns import product_and_measure, product_columns
from clsc.io.tables.raw import RawTable
from clsc.io.tables.rows import data_rows, note_matrix_titles, put_columns, refuse_short_header
from clsc.io.tables.schema import TableSchema
from clsc.io.tables.spelling import choice_of, is_note, listing
from clsc.io.tables.totals import TOTAL_WORD
from clsc.io.tables.turning import turned_demand
from clsc.network.names import name_key

# Without any of these, a table says nothing, so figures under an unknown title must have been meant for one.
_FIGURES = {
    "handling": ("handling_cost", "return_handling_cost"),
    "locations": ("latitude", "longitude", "x", "y"),
    "lanes": ("unit_cost", "allowed"),
}


def cut_table(schema: TableSchema, grid: Grid, products: Collection[str], findings: Findings) -> RawTable | None:
    """None when the sheet cannot be used. `products` are those named elsewhere, to recognise a demand matrix."""
    turned = turned_demand(grid, products) if schema.name == "demand" else None
    table = _cut(schema, turned or grid, products, findings)
    if table and turned:
        table.places = {name: (rows, columns) for name, (columns, rows) in table.places.items()}
    return table


def _cut(schema: TableSchema, grid: Grid, products: Collection[str], findings: Findings) -> RawTable | None:
    table = RawTable(schema, grid.label, grid.separator)
    leading = leading_rows(grid)
    if not leading:
        if not schema.required:
            findings.warnings.add(f"{grid.label}: it is empty, so the network has no {schema.name}.")
        return table
    if refuse_short_header(grid, leading, findings):
        return None
    header = _header(schema, grid, leading, products, findings)
    if header is None:
        required = listing((column.name for column in schema.columns if column.required), "and")
        first = next(position for position, cell in enumerate(grid.rows[leading[0]]) if text_of(cell))
        findings.errors.add(
            f"{grid.cell(leading[0], first)}: the sheet starts with {quoted(grid.rows[leading[0]][first])}, and no "
            f"row holds the column titles. Put a row with {required} above the data."
        )
        return None
    across = _matrix_columns(schema, grid, header, products, findings)
    header.others = [position for position in header.others if position not in across]
    missed = report_other_columns(schema, grid, header, findings) if header.row >= 0 else set()
    given = {*header.columns, *(("destination", "distance") if across else ())}
    missing = [column.name for column in schema.columns if column.required and column.name not in given]
    if (
        schema.name == "demand"
        and not across
        and not missed
        and given.isdisjoint(("demand", "returns", "return_fraction"))
    ):
        missing.append("demand")
    figures = _FIGURES.get(schema.name)
    if figures and not missing and not missed and given.isdisjoint(figures) and _ignores_numbers(grid, header):
        missing.append(figures[0])
    for name in missing:
        if name not in missed:
            findings.errors.add(missing_column(name, grid, header))
    if missing or missed & set(schema.key):
        return None
    rows = data_rows(schema, grid, header, across, findings)
    if not across:
        put_columns(table, grid, header, rows)
    elif schema.name == "distances":
        _put_distance_matrix(table, grid, header, rows, across)
    elif not _put_demand_matrix(table, grid, header, rows, across, products, findings):
        return None
    if across:
        note_matrix_titles(table, grid, header, across, products)
    return table


def _ignores_numbers(grid: Grid, header: Header) -> bool:
    return holds_numbers([row[position] for row in grid.rows[header.row + 1 :][:20] for position in header.others])


def _header(
    schema: TableSchema, grid: Grid, leading: list[int], products: Collection[str], findings: Findings
) -> Header | None:
    row = find_header_row(schema, grid)
    if row is not None:
        header = read_header(schema, grid, row, Findings())
        if schema.name != "distances" or header.columns.keys() - {"distance"} or _is_third_column(grid, header):
            return read_header(schema, grid, row, findings)
    first = [position for position, cell in enumerate(grid.rows[leading[0]]) if text_of(cell)]
    if schema.name == "settings" and len(first) > 1:  # its rows explain themselves
        is_setting = choice_of(schema["setting"], text_of(grid.rows[leading[0]][first[0]]))
        return Header(leading[0] - 1, {"setting": first[0], "value": first[1]}) if is_setting else None
    if schema.name in ("distances", "demand"):
        return _matrix_header(schema, grid, leading, products)
    return None


def _is_third_column(grid: Grid, header: Header) -> bool:
    """Whether "distance" heads the figures of a list with two unknown titles, and is not the corner of a matrix."""
    position = header.columns["distance"]
    before = sum(bool(text_of(cell)) for cell in grid.rows[header.row][:position])
    return before >= 2 and holds_numbers([row[position] for row in grid.rows[header.row + 1 :][:20]])


def _matrix_header(schema: TableSchema, grid: Grid, leading: list[int], products: Collection[str]) -> Header | None:
    """A matrix whose corner is blank or says something else: its header is the first row to span the table."""
    filled = {row: [position for position, cell in enumerate(grid.rows[row]) if text_of(cell)] for row in leading}
    corner = min(positions[0] for positions in list(filled.values())[-3:])
    widest = max(len(positions) for positions in filled.values())
    keys = set(map(name_key, products))
    for row, positions in filled.items():
        titles = [position for position in positions if position > corner]
        if schema.name == "demand":
            fits = any(name_key(text_of(grid.rows[row][position])) in keys for position in titles)
        else:
            fits = bool(titles) and len(titles) >= widest - 1
        if fits:
            others = [position for position in range(len(grid.rows[row])) if position != corner]
            return Header(row, {schema.columns[0].name: corner}, others=others)
    return None


def _matrix_columns(
    schema: TableSchema, grid: Grid, header: Header, products: Collection[str], findings: Findings
) -> list[int]:
    """The positions of the columns that are titled with a destination or a product."""
    titles = {position: text_of(grid.rows[header.row][position]) for position in header.others}
    titles = {position: title for position, title in titles.items() if title and not TOTAL_WORD.fullmatch(title)}
    if schema.name == "distances" and header.columns.keys() == {"origin"}:
        if any(mistyped_column(schema, header, title) == "destination" for title in list(titles.values())[:3]):
            return []
        return [position for position, title in titles.items() if not is_note(title)]
    if schema.name != "demand" or "retailer" not in header.columns or {"product", "demand"} & header.columns.keys():
        return []
    return product_columns(schema, grid, header, titles, products, findings)


def _put_distance_matrix(table: RawTable, grid: Grid, header: Header, rows: list[int], across: list[int]) -> None:
    corner = header.columns["origin"]
    cells = np.empty((len(grid.rows), len(grid.column_numbers)), dtype=object)
    cells[:] = grid.rows
    filled = cells[np.ix_(rows, across)] != ""
    destinations: dict[str, list[int]] = {}
    for index, position in enumerate(across):
        destinations.setdefault(name_key(text_of(cells[header.row, position])), []).append(index)
    for index, row in enumerate(rows):
        for own in destinations.get(name_key(text_of(cells[row, corner])), ()):  # a diagonal is often struck out
            filled[index, own] &= text_of(cells[row, across[own]]).lower() not in ("", "-", "–", "—", "x")
    down, along = np.nonzero(filled)
    down, along = np.asarray(rows, dtype=int)[down], np.asarray(across)[along]
    row_numbers, column_numbers = np.asarray(grid.row_numbers)[down], np.asarray(grid.column_numbers)[along]
    table.put("origin", cells[down, corner].tolist(), row_numbers, grid.column_numbers[corner])
    table.put("destination", cells[header.row, along].tolist(), grid.row_numbers[header.row], column_numbers)
    table.put("distance", cells[down, along].tolist(), row_numbers, column_numbers)
    if any(isinstance(cell, str) and not cell.strip() for cell in table.cells["distance"]):
        table.keep([row for row, cell in enumerate(table.cells["distance"]) if text_of(cell)])


def _put_demand_matrix(
    table: RawTable,
    grid: Grid,
    header: Header,
    rows: list[int],
    across: list[int],
    products: Collection[str],
    findings: Findings,
) -> bool:
    """Columns are titled with a product, or with a product and "demand" or "returns"."""
    keys = set(map(name_key, products))
    names: dict[str, tuple[str, int]] = {}
    positions: dict[tuple[str, str], int] = {}
    for position in across:
        title = text_of(grid.rows[header.row][position])
        name, measure = product_and_measure(title, keys)
        names.setdefault(name_key(name), (name, position))
        if positions.setdefault((name_key(name), measure), position) != position:
            findings.errors.add(f"{grid.cell(header.row, position)}: {quoted(title)} is repeated. Keep one column.")
    if not keys and len(names) == 1:
        findings.warnings.add(
            f'{grid.cell(header.row, across[0])}: there is no column "demand", so this one is read as the demand '
            f'for a product called "{next(iter(names.values()))[0]}".'
        )
    measures = {measure for _, measure in positions}
    if "returns" in header.columns and (len(names) > 1 or "returns" in measures):
        findings.errors.add(
            f"{grid.cell(header.row, header.columns['returns'])}: one column of returns cannot serve several products. "
            f'Use return_fraction, or a column for each product, like "{next(iter(names.values()))[0]} returns".'
        )
        return False
    put_columns(table, grid, header, rows, repeat=len(names))
    row_numbers, column_numbers = table.places["retailer"][0], np.asarray(grid.column_numbers)
    first_columns = np.tile(column_numbers[[position for _, position in names.values()]], len(rows))
    table.put("product", [name for name, _ in names.values()] * len(rows), grid.row_numbers[header.row], first_columns)
    for measure in sorted(measures):
        at = [positions.get((key, measure), -1) for key in names]
        cells = [grid.rows[row][position] if position >= 0 else "" for row in rows for position in at]
        table.put(measure, cells, row_numbers, np.tile(column_numbers[at], len(rows)))
    return True
