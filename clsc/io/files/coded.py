"""Cells as codes into a pool of values, so that a name that fills thousands of rows is looked at once.

Both classes pass for lists. A value may stand in the pool more than once, or be used by no cell.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from clsc.network import Ints

_BATCH = 200  # rows


class CodedColumn(Sequence[Any]):
    def __init__(self, pool: np.ndarray, codes: np.ndarray) -> None:
        self.pool, self.codes = pool, codes

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: Any) -> Any:
        return self._cells[row]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._cells)

    @cached_property
    def _cells(self) -> list[Any]:
        return self.pool[self.codes].tolist()

    @cached_property
    def used(self) -> Ints:
        """The codes that occur, in their order."""
        rows, first_rows = np.arange(len(self)), np.empty(int(self.codes.max(initial=0)) + 1, dtype=np.int64)
        first_rows[self.codes[::-1]] = rows[::-1]  # the first is written last
        return self.codes[first_rows[self.codes] == rows]

    @property
    def values(self) -> list[Any]:
        """Of the codes that occur."""
        return self.pool[self.used].tolist()

    def spread(self, figures: np.ndarray) -> np.ndarray:
        """A figure for each cell, from one for each of the `values`."""
        by_code = np.zeros(int(self.used.max(initial=0)) + 1, dtype=figures.dtype)
        by_code[self.used] = figures
        return by_code[self.codes]


class CodedRows(Sequence[list[Any]]):
    def __init__(self, pool: np.ndarray, codes: np.ndarray) -> None:
        self.pool, self.codes = pool, codes
        self._made: dict[int, list[Any]] = {}

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return CodedRows(self.pool, self.codes[row])
        if row not in self._made:
            self._made[row] = self.pool[self.codes[row]].tolist()
        return self._made[row]

    def __iter__(self) -> Iterator[list[Any]]:
        for start in range(0, len(self), _BATCH):
            yield from self.pool[self.codes[start : start + _BATCH]].tolist()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)


def distinct_cells(cells: Sequence[Any]) -> dict[Any, None]:
    """Each different cell once, in their order."""
    return dict.fromkeys(cells.values if isinstance(cells, CodedColumn) else cells)


def looked_up(cells: Sequence[Any], numbers: Mapping[Any, int]) -> Ints:
    """The number of each cell."""
    if isinstance(cells, CodedColumn):
        return cells.spread(looked_up(cells.values, numbers))
    return np.fromiter(map(numbers.__getitem__, cells), np.int64, len(cells))
