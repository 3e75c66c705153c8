"""One linear subproblem, and the supporting planes that its duals give."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from clsc.decomposition.highs import LpSolution, Solver, SolverError, UnboundedError
from clsc.decomposition.program import Floats, Ints, Program
from clsc.decomposition.search import Search

# Steps towards the core point, tried in turn until one keeps the duals optimal at the point itself.
_PARETO_STEPS = (1e-3, 1e-5)

_COSTLY_ENTRIES = 30_000
_EPSILON = float(np.finfo(float).eps)

Plane = tuple[float, Floats]  # a constant and slopes


@dataclass(frozen=True, eq=False)
class Response:
    """A plane constant + slopes·x below the subproblem's cost or, when `values` is None, below its violation."""

    constant: float
    slopes: Floats
    cost: float  # infinite when the point leaves the subproblem no solution
    values: Floats | None
    fits: bool = True  # False if the values miss a row: the plane holds, but they are no solution

    def strengthened(self, plane: Plane, point: Floats, core: Floats) -> Response | None:
        """With whichever plane is higher at the core, or None if the other one falls short of the cost at the point."""
        constant, slopes = plane
        if not constant + slopes @ point >= self.cost - 1e-9 * abs(self.cost):
            return None
        higher = constant + slopes @ core >= self.constant + self.slopes @ core
        return replace(self, constant=constant, slopes=slopes) if higher else self


def pareto_optimal(plain: Response, point: Floats, core: Floats, support: Callable[[Floats], Plane | None]) -> Response:
    """Magnanti and Wong's choice: the duals a small step towards the core are optimal here and best there."""
    for step in _PARETO_STEPS:
        plane = support(point + step * (core - point))
        if plane is None:
            break
        if (stronger := plain.strengthened(plane, point, core)) is not None:
            return stronger
    return plain


class Subproblem:
    """Holds a fixed copy of each master variable that it depends on: the copy's reduced cost is a cut's slope."""

    def __init__(self, whole: Program, rows: Ints, columns: Ints, master_columns: Ints) -> None:
        self.rows, self.columns = rows, columns
        self._master_size = len(master_columns)
        self._linked = np.flatnonzero(np.isin(master_columns, whole.matrix[rows].indices))
        self._copies = np.arange(len(columns), len(columns) + len(self._linked))
        program = whole.part(rows, np.concatenate([columns, master_columns[self._linked]])).relaxed()
        program.cost[self._copies] = 0.0
        self._program = program
        self.is_costly = program.matrix.nnz >= _COSTLY_ENTRIES

    def floor(self, search: Search) -> float:
        """The least cost over all master values. It has to be computed, as costs may be negative."""
        program = self._program
        paid = program.cost != 0
        by_bounds = program.cost[paid] @ np.where(program.cost > 0, program.lower, program.upper)[paid]
        if (program.cost >= 0).all() and math.isfinite(by_bounds):
            return float(by_bounds)
        try:
            least = Solver(program).solve_lp(search)
        except UnboundedError:
            return -math.inf
        return least.bound if least else math.inf

    def respond(self, point: Floats, search: Search, core: Floats | None = None) -> Response:
        """Solve at a master point. With a core point, the plane is the optimal one that is highest there."""
        # At a whole point presolve removes most of a large program, which beats starting from the last basis.
        afresh = self.is_costly and bool((point[self._linked] % 1 == 0).all())
        solution = self._solve(Solver(self._program) if afresh else self._solver, point, search)
        if solution is None:
            violation = self._solve(self._elastic, point, search)
            if violation is None:
                raise SolverError("a subproblem's variables have contradictory bounds")
            return Response(*self._plane(violation, point), math.inf, None)
        values = solution.values[: len(self.columns)]
        response = Response(*self._plane(solution, point), solution.objective, values, solution.fits)
        return response if core is None else pareto_optimal(response, point, core, lambda at: self._support(at, search))

    def _support(self, point: Floats, search: Search) -> Plane | None:
        solution = self._solve(self._solver, point, search)
        return self._plane(solution, point) if solution else None

    @cached_property
    def _solver(self) -> Solver:
        return Solver(self._program)

    @cached_property
    def _elastic(self) -> Solver:
        return Solver(self._program.with_slack(np.arange(len(self.rows))))

    def _solve(self, solver: Solver, point: Floats, search: Search) -> LpSolution | None:
        solver.set_bounds(self._copies, point[self._linked], point[self._linked])
        return solver.solve_lp(search)

    def _plane(self, solution: LpSolution, point: Floats) -> Plane:
        slopes = np.zeros(self._master_size)
        slopes[self._linked] = solution.reduced_costs[self._copies]
        return float(solution.bound - slopes @ point - _EPSILON * np.abs(slopes) @ np.abs(point)), slopes
