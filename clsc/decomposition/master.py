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
from clsc.decomposition.subproblem import Plane

_SMALLEST_COEFFICIENT = 1e-8
# The best solution's cost, in the unit in which estimators are counted.
_COST_IN_UNITS = 1e3
# In that unit, a cost that rules a solution out just as well as any higher one.
_PROHIBITIVE = 3e4
# And no slope is steeper: HiGHS gives wrong bounds for a master whose rows span too many magnitudes.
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


@dataclass(eq=False)
class _Kept:
    cut: Cut
    origin: Floats | None
    last_used: float  # the number of the last LP solve in which the cut was binding


class Master:
    """`floors` holds a lower bound on each subproblem's cost, which may be minus infinity."""

    def __init__(self, program: Program, floors: Floats, *, relaxed: bool) -> None:
        self._own, self._floors = program.relaxed() if relaxed else program, floors
        self._size = len(program.cost)
        self._binary = program.integer & (program.upper - program.lower == 1)
        self._cuts: list[_Kept] = []
        self._solves = 0
        self._unit = 1.0
        self._solver: Solver | None = None

    @property
    def is_bounded(self) -> bool:
        """Whether the bounds alone keep the cost from falling without limit."""
        return math.isfinite(self._own.cost @ _cheapest(self._own.cost, self._own) + self._floors.sum())

    def add(self, cut: Cut, origin: Floats | None = None, *, lasting: bool = False) -> None:
        """`origin` is the point that the cut was made for. A lasting cut is never purged."""
        self._cuts.append(_Kept(cut, origin, math.inf if lasting else self._solves))
        if self._solver:
            self._solver.add_row(*self._row(self._cuts[-1]))

    def solve_lp(self, lower: Floats, upper: Floats, search: Search) -> MasterPoint | None:
        self._choose_unit(search)
        solver = self._solver = self._solver or Solver(self._program())
        solver.set_bounds(np.arange(self._size), lower, upper)
        solution = solver.solve_lp(search)
        if solution is None:
            return None
        self._solves += 1
        for binding in np.flatnonzero(solution.duals[len(self._own.row_lower) :]):
            self._cuts[binding].last_used = max(self._cuts[binding].last_used, self._solves)
        own, estimates = np.split(solution.values, [self._size])
        reduced_costs = solution.reduced_costs[: self._size]
        return MasterPoint(solution.bound, np.clip(own, lower, upper), estimates * self._unit, reduced_costs)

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
        recent = [kept for kept in self._cuts if kept.last_used >= self._solves - _LP_SOLVES_PER_PURGE]
        if len(self._cuts) - len(recent) > max(100, len(recent)) and self.is_bounded:
            self._cuts, self._solver = recent, None

    def _choose_unit(self, search: Search) -> None:
        """Follow the size of the best solution's cost or, until there is one, of the cuts."""
        if math.isfinite(search.cost):
            size = max(abs(search.cost), abs(search.bound) if math.isfinite(search.bound) else 0.0)
        else:
            constants = (abs(kept.cut.constant) for kept in self._cuts if kept.cut.subproblems)
            size = min(filter(None, constants), default=0.0)
        unit = size / _COST_IN_UNITS
        if size > 1e-6 and not 0.1 < unit / self._unit < 10:
            self._unit, self._solver = unit, None

    def _program(self) -> Program:
        own, count = self._own, len(self._floors)
        rows = [self._row(kept) for kept in self._cuts]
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

    def _row(self, kept: _Kept) -> tuple[Floats, float]:
        """The coefficients and the lower side of a cut, or of a weaker one that HiGHS can handle."""
        cut = kept.cut
        scale = self._unit if cut.subproblems else float(np.abs(cut.slopes).max(initial=0.0)) or 1.0
        slopes, constant = cut.slopes / scale, cut.constant / scale
        floor = self._floors[list(cut.subproblems)].sum() / scale
        if math.isfinite(floor) and np.abs(slopes).max(initial=0.0) > _PROHIBITIVE:
            if kept.origin is not None:
                constant, slopes = self._capped(constant, slopes, kept.origin, floor)
            # A mix of the cut and the floor is as valid as both.
            share = _STEEPEST / np.abs(slopes).max(initial=_STEEPEST)
            slopes, constant = share * slopes, floor + share * (constant - floor)
        # HiGHS would drop these silently, which could make the cut invalid; move their worst case to the constant.
        worst = _cheapest(slopes, self._own)
        tiny = (np.abs(slopes) < _SMALLEST_COEFFICIENT) & np.isfinite(worst)
        row = np.append(np.where(tiny, 0.0, -slopes), np.zeros(len(self._floors)))
        row[[self._size + subproblem for subproblem in cut.subproblems]] = 1.0
        return row, float(constant + slopes[tiny] @ worst[tiny])

    def _capped(self, constant: float, slopes: Floats, origin: Floats, floor: float) -> Plane:
        """Flatten the slopes of binary variables and keep the height at the origin, unless that is prohibitive.

        A rise need be no more than prohibitive, and a fall no deeper than from the cut's top to the floor.
        """
        own = self._own
        away = self._binary * ((origin == own.lower) * 1.0 - (origin == own.upper))
        others = np.where(away == 0, slopes, 0.0)
        height = min(constant + slopes @ origin, abs(floor) + _PROHIBITIVE)
        changes = np.minimum(away * slopes, _PROHIBITIVE)
        top = height + np.maximum(changes, 0.0).sum() + others @ (_cheapest(-others, own) - origin)
        slopes = others + away * np.maximum(changes, min(floor - top, 0.0))
        return float(height - slopes @ origin), slopes


def _cheapest(slopes: Floats, program: Program) -> Floats:
    """The point within the bounds at which slopes·x is least."""
    return np.where(slopes > 0, program.lower, np.where(slopes < 0, program.upper, 0.0))
