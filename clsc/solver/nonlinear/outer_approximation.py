"""Nonlinear extensions, by MindtPy's outer approximation: HiGHS chooses the sites and POUNCE finds their flows."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.mindtpy.outer_approximation import MindtPy_OA_Solver

from clsc.decomposition.highs import Stopped
from clsc.decomposition.program import Floats
from clsc.decomposition.search import Search
from clsc.models.instance import build
from clsc.models.parts import scenario_models
from clsc.models.user_code import LoadedExtension
from clsc.network import Network
from clsc.network.solution import Design
from clsc.solver.nonlinear.model import NonlinearModel
from clsc.solver.nonlinear.solvers import Highs, Pounce, pounce_program

_NOT_CONVEX = (
    "The extended model is not known to be convex, so there is no bound and a better design may exist. "
    "docs/extending.md lists the forms that are recognised."
)
_FAR = 1e6
_MOST_ROUNDS = 1000
_MOST_IDLE_ROUNDS = 5
_LAST_SECONDS = 1.0  # for making the flows of a design exact after the search has stopped

_silent = logging.Logger("mindtpy", logging.CRITICAL)


def solve_nonlinear(
    network: Network,
    extensions: Sequence[LoadedExtension],
    search: Search,
    designs: Sequence[Design] | None,
    note: Callable[[str], None] | None,
) -> None:
    """Report solutions to the search, with these sites if given; bounds too, if the model is known to be convex."""
    pounce_program()
    model = build(network, extensions)
    if designs is not None and not all(map(_fix_design, scenario_models(model), designs)):
        search.raise_bound(math.inf)
        return
    problem = NonlinearModel(model)
    if not problem.convex and note:
        note(_NOT_CONVEX)
    program = problem.columns.program
    if (program.lower > program.upper).any():
        search.raise_bound(math.inf)
        return
    _OuterApproximation(problem, search).run()


def _fix_design(model: Any, design: Design) -> bool:
    mapped = model.ledger_map
    pairs = list(zip(mapped.sites, design.open_sizes(model.network).ravel().astype(int).tolist(), strict=True))
    if design.extra is not None:
        pairs += [(variable, float(design.extra.flat[at])) for at, variable in mapped.standing.items()]
    for variable, value in pairs:
        if variable.fixed and variable.value != value:
            return False
        variable.fix(value, skip_validation=True)
    return True


class _OuterApproximation(MindtPy_OA_Solver):
    """MindtPy with solvers that can be stopped, and with every design and bound reported as soon as it is found."""

    def __init__(self, problem: NonlinearModel, search: Search) -> None:
        super().__init__()
        self._requires_model_convexity = False  # its own check takes minutes on a real network, and ours is done
        self._problem, self._search = problem, search
        self._bound, self._has_guessed = -math.inf, False
        self._progress, self._idle_rounds = (math.inf, -math.inf), 0

    def run(self) -> None:
        problem, model = self._problem, self._problem.model
        linear = problem.columns.linear
        linear.load(problem.within_bounds(np.array([variable.value or 0.0 for variable in linear.variables])))
        # MindtPy works on copies of the model. This list is copied along, and so finds the variables in each.
        model._columns = list(linear.variables)
        # Without a free integer variable MindtPy would take another route, past the methods below.
        model._spare = pyo.Var(within=pyo.Binary, initialize=0)
        model._spare_is_used = pyo.Constraint(expr=model._spare <= 1)
        self.solve(
            model,
            mip_solver="appsi_highs",
            nlp_solver="ipopt",
            logger=_silent,
            iteration_limit=_MOST_ROUNDS,
            time_limit=10**9,
            use_dual_bound=False,
        )

    def initialize_subsolvers(self) -> None:
        self.mip_opt = Highs(self._search, self._search.gap / 2, self._report_bound, self._report_incumbent)
        self.nlp_opt = self.feasibility_nlp_opt = Pounce(self._search)

    def MindtPy_initialization(self) -> None:
        """Tangents across each variable's range save most rounds, and do not depend on POUNCE converging."""
        problem, program = self._problem, self._problem.columns.program
        lower = np.where(np.isfinite(program.lower), program.lower, np.minimum(program.upper, 0.0) - 1)
        upper = np.where(np.isfinite(program.upper), program.upper, np.maximum(lower, 0.0) + 1)
        if self._search.best is not None:
            self._add_tangents(problem.columns.values(self._search.best))
        for share in np.linspace(0, 1, 12, endpoint=False) ** 2:
            self._add_tangents(lower + share * (upper - lower))
        for side, far in ((program.lower, -_FAR), (program.upper, _FAR)):
            # Steep tangents keep the master from running off along a variable without a bound.
            self._add_tangents(problem.within_bounds(np.where(np.isinf(side), far, lower)))

    def handle_main_optimal(self, main_mip: Any, update_bound: bool = True) -> None:
        super().handle_main_optimal(main_mip, update_bound=False)
        values = self._values(main_mip)
        self._offer(values)
        self._add_tangents(values)

    def solve_subproblem(self) -> Any:
        """The lanes of closed sites leave no interior, which slows an interior-point solver to a crawl."""
        columns = self._problem.idle_columns(self._values(self.mip))
        idle = [variable for at in columns if not (variable := self.fixed_nlp._columns[at]).fixed]
        for variable in idle:
            variable.fix(0.0, skip_validation=True)
        try:
            return super().solve_subproblem()
        finally:
            for variable in idle:
                variable.unfix()

    def handle_subproblem_optimal(self, fixed_nlp: Any, cb_opt: Any = None, fp: bool = False) -> None:
        values = self._values(fixed_nlp)
        self._offer(values)
        self._add_tangents(values, guess=True)

    def handle_subproblem_infeasible(self, fixed_nlp: Any, cb_opt: Any = None) -> None:
        nearest, _ = self.solve_feasibility_subproblem()
        self._add_tangents(self._values(nearest), guess=True)

    def handle_subproblem_other_termination(self, fixed_nlp: Any, termination: Any, cb_opt: Any = None) -> None:
        self._add_tangents(self._values(self.mip), guess=True)

    def algorithm_should_terminate(self, check_cycling: bool) -> bool:
        """MindtPy's own test goes by the solvers' objectives, which are neither checked costs nor proven bounds."""
        search = self._search
        if not check_cycling:  # the end of a round
            progress = search.cost, self._bound
            self._idle_rounds = self._idle_rounds + 1 if np.allclose(progress, self._progress, 1e-9, 0) else 0
            self._progress = progress
        has_met_bound = self._bound >= search.cutoff and not check_cycling
        return search.stopped or search.proven or has_met_bound or self._idle_rounds >= _MOST_IDLE_ROUNDS

    def _report_bound(self, bound: float) -> None:
        self._bound = max(self._bound, bound)
        if bound == math.inf:
            if self._search.best is None and not self._has_guessed:
                self._search.raise_bound(bound)
        elif self._problem.convex:
            self._search.raise_bound(bound)

    def _report_incumbent(self) -> None:
        """Where only costs are nonlinear, each of the master's solutions is a design, long before the round ends."""
        if solution := self._problem.solution_at(self._values(self.mip)):
            self._search.offer(solution.cost, solution)

    def _values(self, copy: Any) -> Floats:
        return self._problem.within_bounds(np.array([variable.value for variable in copy._columns], dtype=float))

    def _offer(self, values: Floats) -> None:
        with suppress(Stopped):
            solution = self._problem.exact_solution(values, Search(time_limit=self._search.remaining + _LAST_SECONDS))
            if solution is not None:
                self._search.offer(solution.cost, solution)

    def _add_tangents(self, values: Floats, guess: bool = False) -> None:
        """Those that cut off no solution and, as a `guess`, those of constraints that are not convex."""
        for curve in self._problem.curves:
            if (tangent := curve.tangent(values)) is None:
                continue
            slopes, lower, upper = tangent
            sides = lower if curve.shape.concave else -math.inf, upper if curve.shape.convex else math.inf
            if np.isinf(sides).all():
                if not guess:
                    continue
                sides, self._has_guessed = (lower, upper), True
            terms = zip(slopes.tolist(), curve.columns.tolist(), strict=True)
            body = sum(slope * self.mip._columns[column] for slope, column in terms)
            self.mip.MindtPy_utils.cuts.oa_cuts.add((float(sides[0]), body, float(sides[1])))
