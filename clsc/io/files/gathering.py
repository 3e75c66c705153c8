"""Collects the filled cells of a sheet as a reader finds them, and lays them out without the empty rows and columns."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from clsc.io import limits
from clsc.io.files.coded import CodedRows
from clsc.io.files.formats import Format, shown
from clsc.io.files.grid import NO_STORED_VALUE, Cell, Grid, Looks, Merged, Position
from clsc.network import Ints, Mask

BLANK, NO_VALUE = range(2)  # the codes of "" and None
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
        self._pool: list[Cell] = ["", None]
        self._batches: list[tuple[Ints, Ints, Ints, Mask]] = []
        self._row_count, self._last_row = 0, -1
        self._columns: set[int] = set()

    def pooled(self, values: Sequence[Cell]) -> Ints:
        """A code for each value."""
        self._pool += values
        return np.arange(len(self._pool) - len(values), len(self._pool))

    def add(self, rows: Ints, columns: Ints, codes: Ints, has_formula: Mask) -> None:
        """Cells in the order of their rows."""
        if len(rows):
            self._row_count += int(np.count_nonzero(rows[1:] > rows[:-1]) + (rows[0] > self._last_row))
            self._last_row = int(rows[-1])
            self._columns.update(np.flatnonzero(np.bincount(columns)).tolist())
            limits.check_table(self.label, self._row_count, len(self._columns))
            self._batches.append((rows.astype(np.int32), columns.astype(np.int32), codes.astype(np.int32), has_formula))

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
            codes = np.where([value is None for value in values], NO_VALUE, self.pooled(values.tolist()))
            self.add(down, along, codes, np.array(has_formula))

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
        row_numbers, down = _closed_up([rows for rows, *_ in self._batches])
        column_numbers, along = _closed_up([np.array(list(self._columns))])
        limits.check_table(self.label, len(row_numbers), len(column_numbers))
        self._mark_missing_results()
        cells = np.full((len(row_numbers), len(column_numbers)), BLANK, dtype=np.int32)
        for rows, columns, codes, _ in self._batches:
            cells.ravel()[down.take(rows) * len(column_numbers) + along.take(columns)] = codes
        for (top, left), (bottom, right) in self.merged:
            self._mark_merged(cells[_between(row_numbers, top, bottom), _between(column_numbers, left, right)])
        pool = np.fromiter(self._pool, object, len(self._pool))
        return Grid(self.label, CodedRows(pool, cells), row_numbers, column_numbers, looks=self.looks)

    def _mark_missing_results(self) -> None:
        results = (self._pool[code] for *_, codes, has_formula in self._batches for code in codes[has_formula])
        # Some libraries store 0 for every formula, which is no value either.
        is_blank = self._never_calculated and all(value is None or value == 0 for value in results)
        self._pool[NO_VALUE] = NO_STORED_VALUE
        for *_, codes, has_formula in self._batches if is_blank else ():
            codes[has_formula] = NO_VALUE

    def _mark_merged(self, covered: np.ndarray) -> None:
        value = self._pool[covered[0, 0]] if covered.size else ""
        if value != "":
            # Text merged sideways is a title or a remark, not a value for each column.
            covered = covered[:, :1] if isinstance(value, str) else covered
            is_blank = np.array([self._pool[code] == "" for code in covered.ravel().tolist()])
            covered[is_blank.reshape(covered.shape)] = self.pooled([Merged(value)])


def _between(numbers: Sequence[int], first: int, last: int) -> slice:
    return slice(bisect_left(numbers, first), bisect_right(numbers, last))


def _closed_up(batches: list[Ints]) -> tuple[range | list[int], Ints]:
    """The numbers that occur, and for each number its place among them."""
    used = np.zeros(max(int(numbers.max()) for numbers in batches) + 1, dtype=bool)
    for numbers in batches:
        used[numbers] = True
    return range(len(used)) if used.all() else np.flatnonzero(used).tolist(), np.cumsum(used) - 1
