"""Collects the cells to be written into one table, adding the rows and columns that it lacks."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from clsc.io.files.grid import Grid, Position


@dataclass
class Target:
    """Positions are those in the sheet. Without more than a title, it is a sheet that does not exist yet."""

    title: str
    header: int = 0
    columns: dict[str, int] = field(default_factory=dict)
    next_row: int = 1
    next_column: int = 0
    edits: dict[Position, str | float] = field(default_factory=dict)

    @staticmethod
    def in_grid(title: str, grid: Grid, header: int, columns: Mapping[str, int]) -> Target:
        """`header` and `columns` are positions in the grid."""
        found = {name: grid.column_numbers[position] for name, position in columns.items()}
        last_row = max(number for number, row in zip(grid.row_numbers, grid.rows, strict=True) if set(row) - {""})
        return Target(title, grid.row_numbers[header], found, last_row + 1, grid.column_numbers[-1] + 1)

    def write(self, row: int, values: Mapping[str, str | float]) -> None:
        for name, value in values.items():
            if name not in self.columns:
                self.columns[name], self.next_column = self.next_column, self.next_column + 1
                self.edits[self.header, self.columns[name]] = name
            if value != "":
                self.edits[row, self.columns[name]] = value

    def append(self, values: Mapping[str, str | float]) -> None:
        self.write(self.next_row, values)
        self.next_row += 1
