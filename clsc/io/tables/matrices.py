"""Recognises a table that is laid out as a matrix, and turns it into the list that it stands for."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from clsc.io.files.grid import Grid, quoted, text_of
from clsc.io.findings import Findings
from clsc.io.tables.definitions import TableSchema
from clsc.io.tables.headers import Header, holds_numbers, mistyped_column, read_header
from clsc.io.tables.product_columns import product_and_measure, product_columns
from clsc.io.tables.raw import RawTable
from clsc.io.tables.rows import put_columns
from clsc.io.tables.spelling import is_note, word_key
from clsc.io.tables.titles import match_title
from clsc.io.tables.totals import TOTAL_WORD
from clsc.names import name_key

_PERIOD = re.compile(
    r"(fy ?)?(19|20|21)\d\d([ /_-]?[qhmw]?\d{1,2})?|[qh]\d[ /_-]?(20)?\d\d"
    r"|(year|yr|period|month|week|quarter|fy|[yqt])[ _]?\d+"
)
_ENDS = ("origin", "destination", "from", "to")
_STRUCK_OUT = ("", "-", "–", "—", "x")


class Titles(NamedTuple):
    """What other tables name, and the columns of a demand matrix may therefore be."""

    products: Collection[str] = ()
    periods: Collection[str] = ()


def lane_figure(schema: TableSchema) -> str:
    """What is in the cells if the table may have origins down and destinations across; otherwise empty text."""
    return {"distances": "distance", "lanes": "" if "leg" in schema.names else "unit_cost"}.get(schema.name, "")


def matrix_header(schema: TableSchema, grid: Grid, leading: list[int], known: Titles) -> Header | None:
    """A matrix whose corner is blank or says something else: its header is the first row to span the table."""
    filled = {row: [position for position, cell in enumerate(grid.rows[row]) if text_of(cell)] for row in leading}
    corner = min(positions[0] for positions in list(filled.values())[-3:])
    widest = max(len(positions) for positions in filled.values())
    keys = set(map(name_key, known.products))
    for row, positions in filled.items():
        titles = {position: text_of(grid.rows[row][position]) for position in positions if position > corner}
        if schema.name == "demand":
            fits = any(name_key(title) in keys for title in titles.values()) or bool(_periods(schema, titles, known))
        else:
            fits = bool(titles) and len(titles) >= widest - 1
        if fits:
            others = [position for position in range(len(grid.rows[row])) if position != corner]
            return Header(row, {schema.columns[0].name: corner}, others=others)
    return None


def price_matrix_header(schema: TableSchema, grid: Grid, leading: list[int], found: Header) -> Header | None:
    """For when a site is called Plant or Warehouse, which in a list would be the title of an end."""
    spanning = matrix_header(schema, grid, leading, Titles())
    ends = [at for name, at in found.columns.items() if schema[name].required]
    is_plain = any(word_key(text_of(grid.rows[found.row][at])) in _ENDS for at in ends if at != min(ends))
    if (
        not spanning
        or is_plain
        or found.columns.keys() >= {"origin", "destination", "unit_cost"}
        or "allowed" in found.columns
    ):
        return None
    if spanning.row < found.row and holds_numbers(grid.rows[found.row]) and "unit_cost" not in found.columns:
        found = read_header(schema, grid, spanning.row, Findings())
    elif spanning.row != found.row:
        return None
    labels = {
        name: at for name, at in found.columns.items() if schema[name].kind == "name" and not schema[name].required
    }
    body, positions = grid.rows[found.row + 1 :][:200], range(len(grid.column_numbers))
    filled = [at for at in positions if at not in labels.values() and any(text_of(row[at]) for row in body)]
    titled = [at for at in filled[1:] if match_title(schema, text_of(grid.rows[found.row][at]))]
    if (
        not filled
        or found.columns.get("unit_cost") in titled
        or not all(holds_numbers([row[at] for row in body]) for at in titled)
    ):
        return None
    columns = {"origin": filled[0], **labels}
    return Header(found.row, columns, others=[at for at in positions if at not in columns.values()])


def matrix_columns(
    schema: TableSchema, grid: Grid, header: Header, known: Titles, findings: Findings
) -> tuple[str, list[int]]:
    """The column of the list whose values stand across, and their positions. A list has none."""
    titles = {position: text_of(grid.rows[header.row][position]) for position in header.others}
    titles = {position: title for position, title in titles.items() if title and not TOTAL_WORD.fullmatch(title)}
    given, figure = header.columns.keys(), lane_figure(schema)
    if figure and "origin" in given and given.isdisjoint(("destination", figure)):
        if any(mistyped_column(schema, header, title) == "destination" for title in list(titles.values())[:3]):
            return "", []
        return "destination", [position for position, title in titles.items() if not is_note(title)]
    if schema.name != "demand" or "retailer" not in given or "demand" in given:
        return "", []
    if "period" not in given and (periods := _periods(schema, titles, known)):
        return "period", periods + _like_periods(grid, header, titles, periods)
    return "product", [] if "product" in given else product_columns(
        schema, grid, header, titles, known.products, findings
    )


def _periods(schema: TableSchema, titles: dict[int, str], known: Titles) -> list[int]:
    if "period" not in schema.names:
        return []
    periods, products = (set(map(name_key, names)) for names in (known.periods, known.products))
    names = {position: name_key(product_and_measure(title, periods)[0]) for position, title in titles.items()}
    found = [at for at, name in names.items() if name in periods or (name not in products and _PERIOD.fullmatch(name))]
    return [] if products.intersection(names.values()) - periods else found


def _like_periods(grid: Grid, header: Header, titles: dict[int, str], periods: list[int]) -> list[int]:
    """Figures amid those of periods are a period's too, perhaps a mistyped one's."""
    between = (
        at for at in titles if min(periods) < at < max(periods) and at not in periods and not is_note(titles[at])
    )
    return [at for at in between if holds_numbers([row[at] for row in grid.rows[header.row + 1 :][:200]])]


def put_lane_matrix(table: RawTable, grid: Grid, header: Header, rows: Sequence[int], across: list[int]) -> None:
    figure, corner = lane_figure(table.schema), header.columns["origin"]
    cells = np.empty((len(grid.rows), len(grid.column_numbers)), dtype=object)
    cells[:] = list(grid.rows)
    filled = cells[np.ix_(rows, across)] != ""
    destinations: dict[str, list[int]] = {}
    for index, position in enumerate(across):
        destinations.setdefault(name_key(text_of(cells[header.row, position])), []).append(index)
    for index, row in enumerate(rows):
        for own in destinations.get(name_key(text_of(cells[row, corner])), ()):  # a diagonal is often struck out
            filled[index, own] &= text_of(cells[row, across[own]]).lower() not in _STRUCK_OUT
    down, along = np.nonzero(filled)
    down, along = np.asarray(rows, dtype=int)[down], np.asarray(across)[along]
    row_numbers, column_numbers = np.asarray(grid.row_numbers)[down], np.asarray(grid.column_numbers)[along]
    for name, position in header.columns.items():
        table.put(name, cells[down, position].tolist(), row_numbers, grid.column_numbers[position])
    table.put("destination", cells[header.row, along].tolist(), grid.row_numbers[header.row], column_numbers)
    table.put(figure, cells[down, along].tolist(), row_numbers, column_numbers)
    nothing = _STRUCK_OUT if figure == "unit_cost" else ("",)
    if blanks := {cell for cell in table.distinct(figure) if isinstance(cell, str) and cell.strip().lower() in nothing}:
        table.keep([row for row, cell in enumerate(table.cells[figure]) if cell not in blanks])


def put_demand_matrix(
    table: RawTable,
    grid: Grid,
    header: Header,
    rows: Sequence[int],
    along: str,
    across: list[int],
    known: Titles,
    findings: Findings,
) -> bool:
    """Columns are titled with a product or a period, alone or with "demand" or "returns"."""
    keys = set(map(name_key, known.products if along == "product" else known.periods))
    names: dict[str, tuple[str, int]] = {}
    positions: dict[tuple[str, str], int] = {}
    for position in across:
        title = text_of(grid.rows[header.row][position])
        name, measure = product_and_measure(title, keys)
        names.setdefault(name_key(name), (name, position))
        if positions.setdefault((name_key(name), measure), position) != position:
            findings.errors.add(f"{grid.cell(header.row, position)}: {quoted(title)} is repeated. Keep one column.")
    if not keys and len(names) == 1 and along == "product":
        findings.warnings.add(
            f'{grid.cell(header.row, across[0])}: there is no column "demand", so this one is read as the demand '
            f'for a product called "{next(iter(names.values()))[0]}".'
        )
    measures = {measure for _, measure in positions}
    if "returns" in header.columns and (len(names) > 1 or "returns" in measures):
        findings.errors.add(
            f"{grid.cell(header.row, header.columns['returns'])}: one column of returns cannot serve several {along}s. "
            f'Use return_fraction, or a column for each {along}, like "{next(iter(names.values()))[0]} returns".'
        )
        return False
    put_columns(table, grid, header, rows, repeat=len(names))
    row_numbers, column_numbers = table.places["retailer"][0], np.asarray(grid.column_numbers)
    first_columns = np.tile(column_numbers[[position for _, position in names.values()]], len(rows))
    table.put(along, [name for name, _ in names.values()] * len(rows), grid.row_numbers[header.row], first_columns)
    for measure in sorted(measures):
        at = [positions.get((key, measure), -1) for key in names]
        cells = [grid.rows[row][position] if position >= 0 else "" for row in rows for position in at]
        table.put(measure, cells, row_numbers, np.tile(column_numbers[at], len(rows)))
    return True
