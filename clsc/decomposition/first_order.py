"""Nearly optimal values and duals for a large LP, from thousands of steps that each cost two passes over its matrix.

This is the primal-dual hybrid gradient method with reflection, Halpern's anchor and restarts. HiGHS has it too, but
there it can neither be started from a point nor be looked at on its way.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import sparse

from clsc.decomposition.instance import Stopped
from clsc.decomposition.program import Floats, Program
from clsc.decomposition.search import Search

# The anchor moves after this many steps, or this share of all steps so far.
_SHORTEST_RUN, _RUN_SHARE = 40, 0.25


class FirstOrder:
    """Every column needs finite bounds. Single precision is enough, as nothing here is taken on trust."""

    def __init__(self, program: Program) -> None:
        reach = np.maximum(np.abs(program.lower), np.abs(program.upper))
        columns = np.where(reach > 0, reach, 1.0)
        sizes = abs(program.matrix) @ sparse.diags_array(columns)
        rows = 1 / _or_one(sizes.max(axis=1).toarray().ravel())
        sizes = sparse.diags_array(rows) @ sizes
        # Pock and Chambolle's scaling, under which a step of one is safe.
        self._rows = rows / np.sqrt(_or_one(sizes.sum(axis=1)))
        self._columns = columns / np.sqrt(_or_one(sizes.sum(axis=0)))
        matrix = sparse.diags_array(self._rows) @ program.matrix @ sparse.diags_array(self._columns)
        self._matrix = sparse.csr_array(matrix, dtype=np.float32)
        self._cost = _single(program.cost * self._columns)
        self._bounds = _single([program.lower / self._columns, program.upper / self._columns])
        self._sides = _single([program.row_lower * self._rows, program.row_upper * self._rows])
        sides = np.where(np.isfinite(self._sides), np.abs(self._sides), 0.0).max(axis=0)
        weight = (_length(self._cost) or 1.0) / (_length(sides) or 1.0)
        self.start_at(program.lower, np.zeros(len(rows)), weight)

    def start_at(self, values: Floats, duals: Floats, weight: float) -> None:
        """`weight` is the length of the duals' steps in proportion to the values'."""
        self._x, self._y = _single(values / self._columns), _single(duals / self._rows)
        self._anchor, self._latest = (self._x, self._y), (self._x, self._y)
        self.weight, self._steps, self._since_anchor = weight, 0, 0

    @property
    def values(self) -> Floats:
        return self._latest[0] * self._columns

    @property
    def duals(self) -> Floats:
        return self._latest[1] * self._rows

    @np.errstate(over="ignore", invalid="ignore")  # duals that run away give no bound, and that is all
    def run(self, steps: int, search: Search) -> None:
        matrix, turned = self._matrix, self._matrix.T
        for _ in range(steps):
            if search.stopped:
                raise Stopped
            x = _within(self._x + (turned @ self._y - self._cost) / self.weight, *self._bounds)
            reflected = 2 * x - self._x
            reached = matrix @ reflected - self._y / self.weight
            y = (_within(reached.copy(), *self._sides) - reached) * self.weight
            self._latest = x, y
            self._steps += 1
            self._since_anchor += 1
            if self._since_anchor >= max(_SHORTEST_RUN, _RUN_SHARE * self._steps):
                self._move_anchor()
            else:
                pull = 1 / (self._since_anchor + 1)
                self._x = (1 - pull) * reflected + pull * self._anchor[0]
                self._y = (1 - pull) * (2 * y - self._y) + pull * self._anchor[1]

    def _move_anchor(self) -> None:
        moved_x, moved_y = (_length(now - before) for now, before in zip(self._latest, self._anchor, strict=True))
        if moved_x > 0 and moved_y > 0:
            self.weight = math.sqrt(self.weight * moved_y / moved_x)
        self._x, self._y = self._anchor = self._latest
        self._since_anchor = 0


def _single(figures: Any) -> Any:
    return np.asarray(figures, dtype=np.float32)


def _within(values: Floats, lower: Floats, upper: Floats) -> Floats:
    return np.minimum(np.maximum(values, lower, out=values), upper, out=values)


def _or_one(sizes: Floats) -> Floats:
    return np.where(sizes > 0, sizes, 1.0)


def _length(vector: Floats) -> float:
    return math.sqrt(np.square(vector, dtype=float).sum())
