"""The master problem: its own variables, an estimator for each subproblem, and the cuts so far."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from clsc.decomposition.cuts import Cut
from clsc.decomposition.highs import Solver
from clsc.decomposition.program import Floats, Program
from clsc.decomposition.search import Search

_SMALLEST_COEFFICIENT = 1e-8
# The best solution's cost, in the unit in which estimators are counted.
_COST_IN_UNITS = 1e3
# In that unit, no slope is steeper: HiGHS gives wrong bounds for a master whose rows span too many magnitudes.
_STEEPEST = 1e6
_LP_SOLVES_PER_PURGE = 40


@dataclass(frozen=True, eq=False)
class MasterPoint:
    bound: float
    point: Floats
    estimates: Floats
    reduced_costs: Floats

    def violates(self, cut: Cut) -> bool:
        height = cut.at(self.point)
        scale = max(abs(height), 1e-3) if cut.subproblems else np.abs(cut.slopes).max(initial=1e-3) * 100
        return bool(height - self.estimates[list(cut.subproblems)].sum() > 1e-9 * scale)


class Master:
    """`floors` holds a lower bound on each subproblem's cost, which may be minus infinity."""

    def __init__(self, program: Program, floors: Floats, *, relaxed: bool) -> None:
        self._own, self._floors = program.relaxed() if relaxed else program, floors
        self._size = len(program.cost)
        self._cuts: list[Cut] = []
        self._last_used: list[float] = []  # for each cut, the number of the last LP solve in which it was binding
        self._solves = 0
        self._unit = 1.0
        self._solver: Solver | None = None

    @property
    def is_bounded(self) -> bool:
        """Whether the bounds alone keep the cost from falling without limit."""
        return math.isfinite(self._own.cost @ _cheapest(self._own.cost, self._own) + self._floors.sum())

    def add(self, cut: Cut, *, lasting: bool = False) -> None:
        self._cuts.append(cut)
        self._last_used.append(math.inf if lasting else self._solves)
        if self._solver:
            self._solver.add_row(*self._row(cut))

    def solve_lp(self, lower: Floats, upper: Floats, search: Search) -> MasterPoint | None:
        self._choose_unit(search)
        solver = self._solver = self._solver or Solver(self._program())
        solver.set_bounds(np.arange(self._size), lower, upper)
        solution = solver.solve_lp(search)
        if solution is None:
            return None
        self._solves += 1
        for binding in np.flatnonzero(solution.duals[len(self._own.row_lower) :]):
            self._last_used[binding] = max(self._last_used[binding], self._solves)
        own, estimates = np.split(solution.values, [self._size])
        reduced_costs = solution.reduced_costs[: self._size]
        return MasterPoint(solution.objective, np.clip(own, lower, upper), estimates * self._unit, reduced_costs)

    def solve_milp(self, search: Search, gap: float, cutoff: float, **options: object) -> tuple[float, Floats | None]:
        """A bound, and a point that costs less than the cutoff if one was found."""
        self._choose_unit(search)
        program = self._program()
        found = Solver(program, **options).solve_milp(search, gap, cutoff=cutoff)
        if found.values is None:
            return found.bound, None
        values = np.where(program.integer, np.round(found.values) + 0.0, found.values)
        return found.bound, np.clip(values, program.lower, program.upper)[: self._size]

    def purge(self) -> None:
        """Drop the cuts that have long been slack, once they are many: they only slow the LP down."""
        stale = np.array(self._last_used) < self._solves - _LP_SOLVES_PER_PURGE
        if stale.sum() > max(100, len(stale) / 2) and self.is_bounded:
            kept = np.flatnonzero(~stale)
            self._cuts, self._last_used = [self._cuts[at] for at in kept], [self._last_used[at] for at in kept]
            self._solver = None

    def _choose_unit(self, search: Search) -> None:
        """Follow the size of the best solution's cost or, until there is one, of the cuts."""
        if math.isfinite(search.cost):
            size = max(abs(search.cost), abs(search.bound) if math.isfinite(search.bound) else 0.0)
        else:
            size = min((abs(cut.constant) for cut in self._cuts if cut.subproblems and cut.constant), default=0.0)
        unit = size / _COST_IN_UNITS
        if size > 1e-6 and not 0.1 < unit / self._unit < 10:
            self._unit, self._solver = unit, None

    def _program(self) -> Program:
        own, count = self._own, len(self._floors)
        rows = [self._row(cut) for cut in self._cuts]
        own_rows = sparse.hstack([own.matrix, sparse.csr_array((len(own.row_lower), count))])
        cut_rows = sparse.csr_array(np.reshape([row for row, _ in rows], (len(rows), self._size + count)))
        return Program(
            np.append(own.cost, np.full(count, self._unit)),
            np.append(own.lower, self._floors / self._unit),
            np.append(own.upper, np.full(count, np.inf)),
            np.append(own.integer, np.zeros(count, dtype=bool)),
            sparse.vstack([own_rows, cut_rows], format="csr"),
            np.append(own.row_lower, [side for _, side in rows]),
            np.append(own.row_upper, np.full(len(rows), np.inf)),
            own.offset,
        )

    def _row(self, cut: Cut) -> tuple[Floats, float]:
        """The coefficients and the lower side of a cut, or of a weaker one that HiGHS can handle."""
        steepest = float(np.abs(cut.slopes).max(initial=0.0))
        scale = self._unit if cut.subproblems else steepest or 1.0
        slopes, constant = cut.slopes / scale, cut.constant / scale
        floor = self._floors[list(cut.subproblems)].sum() / scale
        if steepest / scale > _STEEPEST and math.isfinite(floor):
            # A mix of the cut and the floor is as valid as both.
            share = _STEEPEST * scale / steepest
            slopes, constant = share * slopes, floor + share * (constant - floor)
        # HiGHS would drop these silently, which could make the cut invalid; move their worst case to the constant.
        worst = _cheapest(slopes, self._own)
        tiny = (np.abs(slopes) < _SMALLEST_COEFFICIENT) & np.isfinite(worst)
        row = np.append(np.where(tiny, 0.0, -slopes), np.zeros(len(self._floors)))
        row[[self._size + subproblem for subproblem in cut.subproblems]] = 1.0
        return row, float(constant + slopes[tiny] @ worst[tiny])


def _cheapest(slopes: Floats, program: Program) -> Floats:
    """The point within the bounds at which slopes·x is least."""
    return np.where(slopes > 0, program.lower, np.where(slopes < 0, program.upper, 0.0))
