"""A demand matrix with products down the side, turned so that it reads like one with products across."""

from __future__ import annotations

from collections.abc import Collection

from clsc.io.files.grid import Grid, reference, text_of
from clsc.io.tables.headers import header_score, holds_numbers, leading_rows
from clsc.io.tables.schema import TableSchema
from clsc.io.tables.spelling import is_note
from clsc.io.tables.totals import TOTAL_WORD
from clsc.names import name_key


class TurnedGrid(Grid):
    """Its rows are the sheet's columns."""

    is_turned = True

    def cell(self, row: int, column: int) -> str:
        return reference(self.label, self.column_numbers[column], self.row_numbers[row])


def turned_demand(schema: TableSchema, grid: Grid, products: Collection[str]) -> TurnedGrid | None:
    """None unless products head the rows, and two or more titles that the format does not know head figures."""
    keys, leading = set(map(name_key, products)), leading_rows(grid)
    for top, first in zip(leading, leading[1:], strict=False):
        required, _, filled = header_score(schema, grid.rows[top])
        if required and filled > 1:  # a column of retailers, which may be numbered as the products are
            return None
        corner = next(position for position, cell in enumerate(grid.rows[first]) if text_of(cell))
        if name_key(text_of(grid.rows[first][corner])) in keys:
            return None if _names_products(schema, grid, top, corner, keys) else _turned(schema, grid, top, corner)
    return None


def _names_products(schema: TableSchema, grid: Grid, top: int, corner: int, keys: Collection[str]) -> bool:
    """With products along both sides, the usual reading holds unless the corner calls the side ones products."""
    labelled = header_score(schema, [grid.rows[top][corner]])[1]
    return not labelled and any(name_key(text_of(cell)) in keys for cell in grid.rows[top][corner + 1 :])


def _turned(schema: TableSchema, grid: Grid, top: int, corner: int) -> TurnedGrid | None:
    if header_score(schema, grid.rows[top][corner + 1 :])[1]:
        return None
    columns = [list(grid.below(top - 1, position)) for position in range(len(grid.column_numbers))]
    titles = {position: text_of(cells[0]) for position, cells in enumerate(columns) if position > corner}
    across = [position for position, title in titles.items() if not is_note(title) and not TOTAL_WORD.fullmatch(title)]
    if sum(bool(titles[position]) and holds_numbers(columns[position][1:]) for position in across) < 2:
        return None
    rows = [["retailer", *columns[corner][1:]], *(columns[position] for position in across)]
    numbers = [grid.column_numbers[position] for position in (corner, *across)]
    return TurnedGrid(grid.label, rows, numbers, grid.row_numbers[top:], grid.separator, looks=grid.looks)
