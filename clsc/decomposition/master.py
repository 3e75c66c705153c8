"""The master problem: its own variables, an estimator for each subproblem, and the cuts so far."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from clsc.decomposition.cuts import Cut
from clsc.decomposition.highs import Solver
from clsc.decomposition.program import Floats, Program
from clsc.decomposition.search import Search

_SMALLEST_COEFFICIENT = 1e-8


@dataclass(frozen=True, eq=False)
class MasterPoint:
    bound: float
    point: Floats
    estimates: Floats

    def violates(self, cut: Cut) -> bool:
        height = cut.at(self.point)
        scale = max(abs(height), 1e-3) if cut.subproblems else np.abs(cut.slopes).max(initial=1e-3) * 100
        return bool(height - self.estimates[list(cut.subproblems)].sum() > 1e-9 * scale)


class Master:
    """`floors` holds a lower bound on each subproblem's cost.

    `unit` is about the size of those costs. Estimators are counted in it, which keeps the cuts well scaled.
    """

    def __init__(self, program: Program, floors: Floats, unit: float = 1.0, *, relaxed: bool) -> None:
        self._own, self._unit = program, unit
        self._size, count = len(program.cost), len(floors)
        extended = Program(
            np.concatenate([program.cost, np.full(count, unit)]),
            np.concatenate([program.lower, floors / unit]),
            np.concatenate([program.upper, np.full(count, np.inf)]),
            np.concatenate([program.integer & (not relaxed), np.zeros(count, dtype=bool)]),
            sparse.hstack([program.matrix, sparse.csr_array((len(program.row_lower), count))], format="csr"),
            program.row_lower,
            program.row_upper,
            program.offset,
        )
        self._columns = len(extended.cost)
        self.solver = Solver(extended)

    def add(self, cut: Cut) -> None:
        scale = self._unit if cut.subproblems else float(np.abs(cut.slopes).max(initial=0.0)) or 1.0
        slopes, constant = cut.slopes / scale, cut.constant / scale
        # HiGHS would drop these silently, which could make the cut invalid; move their worst case to the constant.
        worst = np.where(slopes > 0, self._own.lower, self._own.upper)
        tiny = (slopes != 0) & (np.abs(slopes) < _SMALLEST_COEFFICIENT) & np.isfinite(worst)
        row = np.zeros(self._columns)
        row[: self._size] = np.where(tiny, 0.0, -slopes)
        row[[self._size + subproblem for subproblem in cut.subproblems]] = 1.0
        self.solver.add_row(row, float(constant + slopes[tiny] @ worst[tiny]))

    def solve_lp(self, lower: Floats, upper: Floats, search: Search) -> MasterPoint | None:
        self.solver.set_bounds(np.arange(self._size), lower, upper)
        solution = self.solver.solve_lp(search)
        return solution and self.point(solution.objective, solution.values)

    def point(self, bound: float, values: Floats) -> MasterPoint:
        own = np.clip(values[: self._size], self._own.lower, self._own.upper)
        return MasterPoint(bound, own, values[self._size :] * self._unit)
