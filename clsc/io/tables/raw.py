"""A table as it was cut from its sheet, before any cell is checked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from clsc.io.files.coded import distinct_cells
from clsc.io.files.grid import Cell
from clsc.io.tables.numerals import plain_numbers
from clsc.io.tables.schema import TableSchema
from clsc.io.tables.table import Ignored, Title
from clsc.network import Floats, Ints


@dataclass
class RawTable:
    """The cells of each column of the format that a sheet has, and where they stand."""

    schema: TableSchema
    label: str
    separator: str = ""
    cells: dict[str, Sequence[Cell]] = field(default_factory=dict)
    places: dict[str, tuple[Ints, Ints]] = field(default_factory=dict)
    titles: dict[str, list[Title]] = field(default_factory=dict)
    ignored: list[Ignored] = field(default_factory=list)
    is_pivot: bool = False  # a pivot table, which always ends in its totals
    has_padded: bool = False
    _distinct: dict[str, dict[Cell, None]] = field(default_factory=dict)
    _plain: dict[str, Floats | None] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return len(next(iter(self.cells.values()), ()))

    def distinct(self, column: str) -> dict[Cell, None]:
        """Each different cell of a column once, in their order."""
        if column not in self._distinct:
            self._distinct[column] = distinct_cells(self.cells.get(column, ()))
        return self._distinct[column]

    def plain(self, column: str) -> Floats | None:
        """The column's numbers, if no cell needs a closer look."""
        if column not in self._plain:
            self._plain[column] = plain_numbers(self.cells[column])
        return self._plain[column]

    def put(self, column: str, cells: Sequence[Cell], rows: Ints | int, columns: Ints | int) -> None:
        self.cells[column] = cells
        self.places[column] = (np.broadcast_to(rows, len(cells)), np.broadcast_to(columns, len(cells)))
        self._distinct.pop(column, None)
        self._plain.pop(column, None)

    def keep(self, rows: Sequence[int]) -> None:
        for column, cells in self.cells.items():
            at_rows, at_columns = self.places[column]
            self.put(column, [cells[row] for row in rows], at_rows[list(rows)], at_columns[list(rows)])
