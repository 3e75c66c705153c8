"""Small aids for building sparse matrices and walking their rows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from clsc.network import Floats, Ints, Mask

Matrix: TypeAlias = sparse.csr_array


class Entries:
    """The entries of a sparse matrix, collected in batches. Those at one place add up."""

    def __init__(self) -> None:
        self._batches: list[tuple[Any, Any, Any]] = []

    def add(self, rows: Any, columns: Any, values: Any = 1.0) -> None:
        self._batches.append((rows, columns, values))

    def arrays(self) -> tuple[Ints, Ints, Floats]:
        rows, columns, values = joined(self._batches, (np.int64, np.int64, float))
        return rows, columns, values

    def matrix(self, rows: int, columns: int) -> Matrix:
        return _assembled(self._batches, (rows, columns))


def joined(batches: Sequence[Sequence[Any]], types: Sequence[type]) -> list[np.ndarray]:
    """The batches' first parts in one flat array, their second in another, and so on. A batch's parts broadcast."""
    shapes = [np.broadcast(*batch).shape for batch in batches]
    sizes = [math.prod(shape) for shape in shapes]
    arrays: list[np.ndarray] = [np.empty(sum(sizes), dtype=kind) for kind in types]
    end = 0
    for batch, shape, size in zip(batches, shapes, sizes, strict=True):
        end += size
        for array, part in zip(arrays, batch, strict=True):
            array[end - size : end].reshape(shape)[...] = part
    return arrays


def matrix_of(rows: Any, columns: Any, values: Any, shape: tuple[int, int]) -> Matrix:
    return _assembled([(rows, columns, values)], shape)


def _assembled(batches: Sequence[Sequence[Any]], shape: tuple[int, int]) -> Matrix:
    index = _index_type(*shape)
    rows, columns, values = joined(batches, (index, index, float))
    matrix = sparse.csr_array((values, (rows, columns)), shape=shape)
    matrix.eliminate_zeros()
    return matrix


def _index_type(*sizes: int) -> type:
    return np.int32 if max(sizes) < 2**31 else np.int64


def by_rows(values: Floats, columns: np.ndarray, first: np.ndarray, width: int) -> Matrix:
    """From entries that are already in order. `first` has where each row begins, then the end."""
    index = _index_type(len(values), width)
    columns, first = columns.astype(index, copy=False), first.astype(index, copy=False)
    return Matrix((values, columns, first), shape=(len(first) - 1, width))


def picking(chosen: Ints, among: int) -> Matrix:
    """A row for each row of `chosen`, with a one in each column that it names; -1 names none."""
    named = chosen >= 0
    first = np.append(0, np.cumsum(named if named.ndim == 1 else np.einsum("ij->i", named, dtype=np.int64)))
    return by_rows(np.ones(first[-1]), chosen[named], first, among)


def times(left: Matrix, right: Matrix) -> Matrix:
    """The product, with entries at one place left apart. Unlike `@`, it takes no time for each of `right`'s columns."""
    owner, entry = spread(right.indptr, left.indices)
    first = np.searchsorted(owner, left.indptr)
    return by_rows(left.data[owner] * right.data[entry], right.indices[entry], first, right.shape[1])


def widened(matrix: Matrix, columns: int) -> Matrix:
    return matrix if matrix.shape[1] == columns else by_rows(matrix.data, matrix.indices, matrix.indptr, columns)


def lengthened(matrix: Matrix, rows: int) -> Matrix:
    """With so many more rows, all empty."""
    return by_rows(matrix.data, matrix.indices, np.append(matrix.indptr, np.full(rows, matrix.nnz)), matrix.shape[1])


def scaled_rows(matrix: Matrix, factor: Floats) -> Matrix:
    scaled = matrix.copy()
    scaled.data *= np.repeat(factor, np.diff(matrix.indptr))
    return scaled


def distinct(values: np.ndarray) -> np.ndarray:
    """The same as `np.unique`, which hashes whole numbers and takes several times as long."""
    values = np.sort(values, axis=None)
    return values[np.append(True, values[1:] != values[:-1])[: len(values)]]


def places_in(ascending: np.ndarray, values: np.ndarray) -> Ints:
    """Where each value stands, or -1."""
    place = np.searchsorted(ascending, values)
    return np.where(np.append(ascending, -1)[place] == values, place, -1)


def mask_of(chosen: np.ndarray, count: int) -> Mask:
    mask = np.zeros(count, dtype=bool)
    mask[chosen] = True
    return mask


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


def ranks(owner: Ints) -> Ints:
    """Each member's number among those of its owner."""
    order, rank = np.argsort(owner, kind="stable"), np.zeros(len(owner), dtype=np.int64)
    rank[order] = np.arange(len(owner)) - starts(owner, 0)[owner[order]]
    return rank


def components(count: int, first: Ints, second: Ints) -> Ints:
    """For each of `count` members, the lowest that these pairs link it to."""
    label = np.arange(count)
    while (apart := label[first] != label[second]).any():
        first, second = label[first[apart]], label[second[apart]]
        np.minimum.at(label, np.maximum(first, second), np.minimum(first, second))
        while (label[label] != label).any():
            label = label[label]
    return label


def least_by(owner: Ints, values: np.ndarray, count: int, none: Any) -> np.ndarray:
    result = np.full((count, *values.shape[1:]), none, dtype=values.dtype)
    np.minimum.at(result, owner, values)
    return result


def least_rows(owner: Ints, matrix: Matrix, count: int) -> Matrix:
    """The same for the rows of a sparse matrix. An owner without any gets zeros."""
    width = max(matrix.shape[1], 1)
    keys, key = np.unique(owner[rows_of(matrix)] * width + matrix.indices, return_inverse=True)
    (row, column), least = np.divmod(keys, width), least_by(key, matrix.data, len(keys), np.inf)
    has_zero = np.bincount(key, minlength=len(keys)) < np.bincount(owner, minlength=count)[row]
    return matrix_of(row, column, np.where(has_zero, np.minimum(least, 0.0), least), (count, matrix.shape[1]))


def most_by(owner: Ints, values: np.ndarray, count: int, none: Any) -> np.ndarray:
    result = np.full((count, *values.shape[1:]), none, dtype=values.dtype)
    np.maximum.at(result, owner, values)
    return result


def sole_by(owner: Ints, values: Ints, count: int) -> Ints:
    """For each owner the value that all its members share; -1 if they differ, or if it has none."""
    least = least_by(owner, values, count, np.iinfo(np.int64).max)
    return np.where(least == most_by(owner, values, count, -1), least, -1)
