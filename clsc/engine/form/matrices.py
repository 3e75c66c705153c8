"""Small aids for building sparse matrices and walking their rows."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from clsc.network import Floats, Ints

Matrix = sparse.csr_array


class Entries:
    """The entries of a sparse matrix, collected in batches. Those at one place add up."""

    def __init__(self) -> None:
        self._batches = [(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))]

    def add(self, rows: Any, columns: Any, values: Any = 1.0) -> None:
        rows, columns, values = (part.ravel() for part in np.broadcast_arrays(rows, columns, values))
        self._batches.append((rows.astype(np.int64, copy=False), columns.astype(np.int64, copy=False), values))

    def arrays(self) -> tuple[Ints, Ints, Floats]:
        rows, columns, values = (np.concatenate(part) for part in zip(*self._batches, strict=True))
        return rows, columns, values

    def matrix(self, rows: int, columns: int) -> Matrix:
        return matrix_of(*self.arrays(), (rows, columns))


def matrix_of(rows: Any, columns: Any, values: Any, shape: tuple[int, int]) -> Matrix:
    rows, columns, values = (part.ravel() for part in np.broadcast_arrays(rows, columns, values))
    matrix = sparse.csr_array((values, (rows, columns)), shape=shape, dtype=float)
    matrix.eliminate_zeros()
    return matrix


def picking(chosen: Ints, among: int) -> Matrix:
    """A row for each of `chosen`, with a one in that column, or nothing for -1."""
    rows = np.flatnonzero(chosen >= 0)
    return matrix_of(rows, chosen[rows], 1.0, (len(chosen), among))


def rows_of(matrix: Matrix) -> Ints:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def spread(start: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """For the runs `start[i]:start[i + 1]` of all chosen i: each member's place in `chosen`, and the member."""
    counts = start[chosen + 1] - start[chosen]
    owner = np.repeat(np.arange(len(chosen)), counts)
    return owner, np.arange(len(owner)) + (start[chosen] - np.cumsum(counts) + counts)[owner]


def starts(owner: Ints, count: int) -> Ints:
    """(count + 1,): where each owner's run begins once the members are sorted by owner."""
    return np.append(0, np.cumsum(np.bincount(owner, minlength=count))).astype(np.int64)


def least_by(owner: Ints, values: np.ndarray, count: int, none: Any) -> np.ndarray:
    result = np.full((count, *values.shape[1:]), none, dtype=values.dtype)
    np.minimum.at(result, owner, values)
    return result


def most_by(owner: Ints, values: np.ndarray, count: int, none: Any) -> np.ndarray:
    result = np.full((count, *values.shape[1:]), none, dtype=values.dtype)
    np.maximum.at(result, owner, values)
    return result


def sole_by(owner: Ints, values: Ints, count: int) -> Ints:
    """For each owner the value that all its members share; -1 if they differ, or if it has none."""
    least = least_by(owner, values, count, np.iinfo(np.int64).max)
    return np.where(least == most_by(owner, values, count, -1), least, -1)
