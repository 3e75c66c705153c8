"""Collects the filled cells of a sheet as a reader finds them, and lays them out without the empty rows and columns."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

import numpy as np

from clsc.io import limits
from clsc.io.files.formats import Format, shown
from clsc.io.files.grid import NO_STORED_VALUE, Cell, Grid, Looks, Position
from clsc.network import Ints, Mask

_BATCH = 50_000


class Found(NamedTuple):
    row: int
    column: int
    value: Cell  # None for a formula without one
    format: Format = Format()
    has_formula: bool = False


class Gathering:
    def __init__(self, label: str, *, never_calculated: bool = False) -> None:
        self.label, self.looks = label, Looks()
        self.merged: list[tuple[Position, Position]] = []
        self._never_calculated = never_calculated
        self._batches: list[tuple[Ints, Ints, np.ndarray, Mask]] = []
        self._row_count, self._last_row, self._columns = 0, -1, np.empty(0, dtype=np.int64)

    def add(self, rows: Ints, columns: Ints, values: np.ndarray, has_formula: Mask) -> None:
        """Cells in the order of their rows."""
        if len(rows):
            self._row_count += int((np.diff(rows, prepend=self._last_row) > 0).sum())
            self._last_row = int(rows[-1])
            self._columns = np.union1d(self._columns, np.flatnonzero(np.bincount(columns)))
            limits.check_table(self.label, self._row_count, len(self._columns))
            self._batches.append((rows.astype(np.int32), columns.astype(np.int32), values, has_formula))

    def add_each(self, cells: Iterable[Found]) -> None:
        """The same for a reader that finds its cells one by one, and has read their dates itself."""
        remaining = iter(cells)
        while batch := list(islice(remaining, _BATCH)):
            rows, columns, _, formats, has_formula = zip(*batch, strict=True)
            values = np.fromiter((cell.value for cell in batch), object, len(batch))
            down, along, is_number = np.array(rows), np.array(columns), np.array([type(one) is float for one in values])
            for format in set(formats) - {Format()}:
                chosen = np.array([other == format for other in formats])
                self.note_format(format, down[chosen], along[chosen], is_number[chosen])
                values[chosen & is_number] = [shown(number, format) for number in values[chosen & is_number]]
            self.add(down, along, values, np.array(has_formula))

    def note_format(self, format: Format, rows: Ints, columns: Ints, is_number: Mask) -> None:
        looks = self.looks
        looks.padded |= bool(format.digits)
        if format.struck:
            looks.struck += zip(rows.tolist(), columns.tolist(), strict=True)
        if format.unit:
            distinct, firsts = np.unique(columns[is_number], return_index=True)
            for column, row in zip(distinct.tolist(), rows[is_number][firsts].tolist(), strict=True):
                looks.units.setdefault((column, format.unit), row)

    def grid(self) -> Grid:
        if not self._batches:
            return Grid(self.label, [], [], [])
        rows, columns, values, has_formula = map(np.concatenate, zip(*self._batches, strict=True))
        self._batches = []
        results = values[has_formula]
        # Some libraries store 0 for every formula, which is no value either.
        is_blank = self._never_calculated and all(value is None or value == 0 for value in results)
        values[has_formula] = [NO_STORED_VALUE if is_blank or value is None else value for value in results]
        (row_numbers, down), (column_numbers, along) = _closed_up(rows), _closed_up(columns)
        limits.check_table(self.label, len(row_numbers), len(column_numbers))
        cells = np.full((len(row_numbers), len(column_numbers)), "", dtype=object)
        cells[down, along] = values
        grid = Grid(self.label, cells.tolist(), row_numbers, column_numbers, looks=self.looks)
        grid.mark_merged(self.merged)
        return grid


def _closed_up(numbers: Ints) -> tuple[range | list[int], Ints]:
    """The numbers that occur, and the place of each entry among them."""
    used = np.zeros(int(numbers.max()) + 1, dtype=bool)
    used[numbers] = True
    if used.all():
        return range(len(used)), numbers
    return np.flatnonzero(used).tolist(), (np.cumsum(used) - 1)[numbers]
