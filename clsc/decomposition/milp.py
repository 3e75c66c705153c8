"""Mixed-integer programs. Where the figures span widely, a bound needs two differently set solves that agree."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from clsc.decomposition.certificates import Certifier
from clsc.decomposition.instance import Listener, SolverError, Status, Stopped, UnboundedError, as_arguments
from clsc.decomposition.lp import LinearSolver
from clsc.decomposition.process import run_milp
from clsc.decomposition.program import Floats, Mask, Program
from clsc.decomposition.reduction import Reduction, reduced, without_specks
from clsc.decomposition.scaling import Scaling, spans_widely
from clsc.decomposition.search import ROUNDING, Search, cutoff_for
from clsc.decomposition.tree import Node

_NOTHING_BELOW_CUTOFF = (Status.kInfeasible, Status.kObjectiveBound)
_CUT_SHORT = (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit)
_UNBOUNDED = (Status.kUnbounded, Status.kUnboundedOrInfeasible)
# Whether to scale by ranges, and options. Neighbours differ in both, so that they do not share their mistakes.
_SETTINGS: tuple[tuple[bool, dict[str, Any]], ...] = (
    (True, {}),
    (False, {"presolve": "off"}),
    (True, {"presolve": "off", "mip_feasibility_tolerance": 1e-8}),
    (False, {"mip_feasibility_tolerance": 1e-8}),
)
_SPECK = 1e-7
_MOST_NODES = 400
_FIRST_SHARE_OF_TIME = 0.6
_SECONDS_TO_SAVE_A_SOLUTION = 0.3

_UNCONFIRMED = (
    "The model's figures span so many orders of magnitude that a bound counts only when a second, differently set "
    "solve confirms it, and {}. Very large or very small costs, limits and quantities are the usual cause."
)


@dataclass(frozen=True, eq=False)
class MilpSolution:
    """`values` is None when no solution was found; `bound` is infinite when there is none."""

    objective: float
    bound: float
    values: Floats | None


class _Opinion(NamedTuple):
    """What one run of HiGHS says. The values may lean on its tolerances."""

    status: Any
    bound: float
    values: Floats | None


@dataclass(eq=False)
class MilpSearch:
    """One solve of one program. `objective` and `values` are of the best solution so far."""

    program: Program
    options: Mapping[str, Any]
    search: Search
    gap: float
    cutoff: float = math.inf
    on_solution: Callable[[Floats], object] | None = None
    on_bound: Callable[[float], object] | None = None
    objective: float = math.inf
    values: Floats | None = None

    def __post_init__(self) -> None:
        self._certifier = Certifier(self.program.matrix) if spans_widely(self.program) else None

    def solve(self, start: Floats | None) -> MilpSolution:
        bound = None if self._certifier or not self.program.integer.any() else self._plainly(start)
        if bound is None:
            if start is not None:
                self._offer(start)
            bound = self._carefully()
        return MilpSolution(self.objective, min(bound, self.cutoff, self.objective), self.values)

    def guess(self, start: Floats | None) -> Floats | None:
        if not (self._certifier or not self.program.integer.any()):
            self._plainly(start)
            return self.values
        with suppress(Stopped):
            self._confirm(Node(self.program.lower, self.program.upper), enough=lambda: self.values is not None)
        return self.values

    @property
    def _target(self) -> float:
        return min(self.cutoff, cutoff_for(self.objective, self.gap))

    def _plainly(self, start: Floats | None) -> float | None:
        """The bound of a single solve, or None if that solve shows signs of trouble."""
        program = self.program
        whole = Reduction(program, np.ones(len(program.cost), dtype=bool), np.zeros(len(program.cost)))
        opinion = self._ask(whole, Scaling.of(program), {}, start, self.cutoff, self.search, self.on_bound)
        if opinion.values is not None and not self._offer(opinion.values):
            self._polish(opinion.values)
        finished = opinion.status in (Status.kOptimal, *_NOTHING_BELOW_CUTOFF) and opinion.bound >= self._target
        return opinion.bound if finished or opinion.status in _CUT_SHORT else None

    def _carefully(self) -> float:
        """Where a solution leans on the tolerances, the bound falls short. Branching takes that freedom away."""
        order, closed = itertools.count(), math.inf
        nodes = [(-math.inf, next(order), Node(self.program.lower, self.program.upper))]
        with suppress(Stopped):
            for _ in range(_MOST_NODES):
                if not nodes or nodes[0][0] >= self._target or self.search.stopped:
                    break
                node = nodes[0][2]
                bound, children = self._confirm(node)
                heapq.heappop(nodes)
                bound = max(bound, node.bound)
                closed = closed if children else min(closed, bound)
                for child in children:
                    heapq.heappush(nodes, (bound, -next(order), replace(child, bound=bound)))
            else:
                self.search.doubt(_UNCONFIRMED.format("the solves did not agree"))
        bound = min(closed, nodes[0][0] if nodes else math.inf)
        if bound == -math.inf and self.search.stopped and self._certifier:
            self.search.doubt(_UNCONFIRMED.format("there was no time for that"))
        return bound

    def _confirm(self, node: Node, enough: Callable[[], bool] = lambda: False) -> tuple[float, list[Node]]:
        """The second highest bound that no solution refutes, and the node's halves if that is not enough."""
        program = replace(self.program, lower=node.lower, upper=node.upper)
        opinions: list[_Opinion] = []
        bounds: list[float] = []
        for number, (by_ranges, options) in enumerate(_SETTINGS):
            ceiling = min(self.cutoff, self.objective)
            if (reduction := reduced(program, ceiling)) is None:
                return ceiling, []
            if not reduction.program.integer.any():
                return min(self._solve_rest(reduction, self.search), ceiling), []
            free = program.integer & reduction.kept
            opinion = self._opinion(node, reduction, by_ranges, options, bounds)
            opinions.append(opinion)
            if opinion.values is not None:
                self._polish(opinion.values)
            if number == 0 and opinion.status == Status.kOptimal and self._was_drowned(reduction.program):
                opinions.pop()
            refuted = self.objective + max(1e-3 * self.gap, ROUNDING) * abs(self.objective)
            limit = refuted if self._holds_best(node) else math.inf
            bounds = sorted(opinion.bound for opinion in opinions if opinion.bound <= limit)
            confirmed = bounds[-2] if len(bounds) > 1 else -math.inf
            cut_short = opinion.status in _CUT_SHORT and len(bounds) > 1
            if confirmed >= self._target or cut_short or self.search.stopped or enough():
                return confirmed, []
            if sum(opinion.status in _UNBOUNDED for opinion in opinions) > 2:
                raise UnboundedError("the cost can fall without limit: a variable lacks a bound")
            if len(bounds) > 1 and bounds[-1] < self._target:
                break
        return confirmed, self._halves(node, free, min(opinions, key=lambda it: (it.values is None, it.bound)))

    def _opinion(
        self, node: Node, reduction: Reduction, by_ranges: bool, options: dict[str, Any], bounds: list[float]
    ) -> _Opinion:
        if by_ranges:
            reduction = replace(reduction, program=without_specks(reduction.program, _SPECK))
        scaling = (Scaling.by_ranges if by_ranges else Scaling.of)(reduction.program)
        if not by_ranges and math.isfinite(self.objective):
            scaling = scaling.for_cost(reduction.program, abs(self.objective))
        start, cutoff = (self.values, self.cutoff) if self._holds_best(node) else (None, self._target)
        clock = self.search if bounds else self.search.aside(_FIRST_SHARE_OF_TIME * self.search.remaining)
        report = self.on_bound if bounds and node.depth == 0 else None
        on_bound = (lambda bound: report(min(bound, bounds[-1], self.objective))) if report else None
        return self._ask(reduction, scaling, options, start, cutoff, clock, on_bound)

    def _ask(
        self,
        reduction: Reduction,
        scaling: Scaling,
        options: dict[str, Any],
        start: Floats | None,
        cutoff: float,
        clock: Search,
        on_bound: Callable[[float], object] | None,
    ) -> _Opinion:
        """One run. It ends with `clock` once there is a solution, and with the search in any case."""
        search, scale, unit = self.search, scaling.objective, scaling.columns
        if search.stopped:
            return _Opinion(Status.kInterrupt, -math.inf, None)
        # HiGHS divides its gap by the objective, we by the bound.
        inside = 0.998 * self.gap / (1 + self.gap) if math.isfinite(self.gap) else 1.0
        ends = {"mip_rel_gap": inside, "mip_abs_gap": 0.0, "objective_bound": cutoff * scale}
        listener = Listener(
            lambda: search.stopped or (clock.stopped and self.values is not None),
            lambda values: self._offer(reduction.restored(values * unit)),
            (lambda bound: on_bound(min(bound / scale, cutoff))) if on_bound else None,
        )
        status, bound, values = run_milp(
            as_arguments(scaling.applied_to(reduction.program)),
            {**self.options, **options, **ends, "random_seed": search.seed},
            search.remaining,
            None if start is None else start[reduction.kept] / unit,
            listener,
        )
        if status in _NOTHING_BELOW_CUTOFF:
            return _Opinion(status, cutoff, None)
        bound = min(bound / scale, cutoff) if status in (Status.kOptimal, *_CUT_SHORT) else -math.inf
        return _Opinion(status, bound, None if values is None else reduction.restored(values * unit))

    def _was_drowned(self, program: Program) -> bool:
        """Whether prohibitive costs hid those that matter. The next solve is rid of them."""
        reach = np.maximum(np.abs(program.lower), np.abs(program.upper))
        swing = np.abs(program.cost) * np.where(np.isfinite(reach), reach, 1.0)
        return bool(swing.max(initial=0.0) > 1e6 * abs(self.objective))

    def _holds_best(self, node: Node) -> bool:
        return self.values is not None and bool(((node.lower <= self.values) & (self.values <= node.upper)).all())

    def _halves(self, node: Node, free: Mask, weakest: _Opinion) -> list[Node]:
        """Branch where the weakest solve's values are least whole or, failing that, nearest to a broken row."""
        program = self.program
        values = np.clip(0.0 if weakest.values is None else weakest.values, node.lower, node.upper)
        whole, sizes = np.where(program.integer, np.round(values), values), abs(program.matrix)
        activity = program.matrix @ whole
        broken = np.maximum(program.row_lower - activity, activity - program.row_upper) > 1e-9 * (sizes @ np.abs(whole))
        near = sizes.T @ broken > 0
        nearby = sizes.T @ (sizes @ (near & ~program.integer) > 0) > 0
        cost = np.abs(program.cost)
        score = 1e12 * np.abs(values - whole) + 4.0 * near + 2.0 * nearby + cost / (cost.max() or 1.0)
        column = int(np.argmax(np.where(free, score, -1.0)))
        return node.branch(column, values[column])[::-1]

    def _offer(self, values: Floats) -> bool:
        """Keep the values if they are the best solution so far. False if they are no solution."""
        program = self.program
        values = np.clip(np.where(program.integer, np.round(values) + 0.0, values), program.lower, program.upper)
        if not program.allows(values) or (self._certifier and not self._certifier.fits(program, values)):
            return False
        self._keep(values)
        return True

    def _keep(self, values: Floats) -> None:
        if (objective := self.program.objective(values)) < self.objective:
            self.objective, self.values = objective, values
            if self.on_solution:
                self.on_solution(values)

    def _polish(self, values: Floats) -> None:
        """Solve again with the whole numbers fixed, for the values may lean on one that is not quite whole."""
        program = self.program
        clock = Search(gap=self.gap, time_limit=_SECONDS_TO_SAVE_A_SOLUTION) if self.search.stopped else self.search
        fixed = program.with_fixed(program.integer, np.round(values[program.integer]) + 0.0)
        if reduction := reduced(fixed, self.objective):
            with suppress(Stopped):
                self._solve_rest(reduction, clock)

    def _solve_rest(self, reduction: Reduction, clock: Search) -> float:
        """A bound for a reduction without whole numbers, whose solution is kept."""
        try:
            solution = LinearSolver(reduction.program).solve_lp(clock)
        except SolverError:
            self.search.doubt(_UNCONFIRMED.format("one solve failed"))
            return -math.inf
        if solution is None:
            return math.inf
        if solution.fits:
            self._keep(reduction.restored(solution.values))
        return solution.bound
