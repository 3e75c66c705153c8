"""One run of one method on one network."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

from clsc.decomposition.linear import NonlinearModelError
from clsc.decomposition.search import Search
from clsc.decomposition.whole import solve_whole
from clsc.engine.design_cost import evaluate_design
from clsc.engine.problem import NotApplicable, Problem
from clsc.models.columns import Columns
from clsc.models.extensions import load_extensions
from clsc.models.instance import build, build_outline
from clsc.network.loop.solution import Design, Solution
from clsc.network.loop.view import Loop
from clsc.solver.options import Options

Value = TypeVar("Value")


class _kept(Generic[Value]):
    """A cached property. Python 3.11's own has one lock for all objects, on which one job would block another."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute = compute

    def __get__(self, job: Any, _: type) -> Value:
        return vars(job).setdefault(self._compute.__name__, self._compute(job))


class Job:
    """A method reports `Solution`s and bounds to `search`. The models are built when first asked for."""

    def __init__(self, network: Loop, options: Options, search: Search) -> None:
        self.network, self.options, self.search = network, options, search
        self.method = options.method  # what really runs
        self.extensions = load_extensions(options.extensions)
        self.notes: list[str] = []
        self.reasons: list[str] = []
        self.today: Solution | None = None
        self.warm_start: Solution | None = None
        self.last_resort: Solution | None = None  # kept out of the search, whose course must not depend on it

    @_kept
    def model(self) -> Any:
        """The outline, unless an extension needs the whole model."""
        outline = build_outline(self.network, self.extensions)
        return self.whole_model if outline is None else outline

    @_kept
    def whole_model(self) -> Any:
        return build(self.network, self.extensions)

    @_kept
    def columns(self) -> Columns | None:
        """`model` as a linear program, or None if it is not linear."""
        try:
            return self.whole if self.model.has_lanes else Columns(self.model)
        except NonlinearModelError:
            return None

    @_kept
    def whole(self) -> Columns:
        return Columns(self.whole_model)

    @_kept
    def problem(self) -> Problem | NotApplicable:
        """The arrays of the fast path, or why there are none."""
        if self.columns is None or self.model.has_lanes:
            return NotApplicable("an extension is not linear or uses the lanes' own variables")
        try:
            return Problem(self.columns)
        except NotApplicable as reason:
            return reason

    def note(self, message: str) -> None:
        """Tell the user now, and again in the result."""
        self.notes.append(message)
        self.search.say(message)

    def solve_design(self, design: Design, search: Search) -> None:
        """Report the best flows for these sites, under all rules and extensions, and a bound for them."""
        is_open = np.concatenate([design.centers, design.plants])
        if self.columns is None:
            from clsc.solver.methods.nonlinear import solve_nonlinear

            solve_nonlinear(self, search, design)
        elif isinstance(self.problem, Problem):
            bounds = self.problem.fixed_to(is_open)
            search.raise_bound(evaluate_design(self.problem, bounds, search) if bounds else math.inf)
        else:
            program, sites = self.whole.program, self.whole.sites
            if (program.lower[sites] <= is_open).all() and (is_open <= program.upper[sites]).all():
                solve_whole(program.with_fixed(sites, is_open.astype(float)), search, self.whole.solution)
            else:
                search.raise_bound(math.inf)
