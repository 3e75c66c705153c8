"""A whole model with nonlinear terms, seen as a linear program plus a few curved constraints."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.expr import identify_variables
from pyomo.core.expr.calculus.derivatives import differentiate
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException

from clsc.decomposition.highs import Solver
from clsc.decomposition.program import Floats, Ints
from clsc.decomposition.propagation import Propagator
from clsc.decomposition.search import Search
from clsc.models.columns import Columns
from clsc.models.extensions import nonlinear_rows
from clsc.models.parts import objective
from clsc.network.solution import Solution
from clsc.solver.nonlinear.convexity import curvature, split_terms

# How far, relative to its value, a variable of a curved constraint may move while the flows are made exact.
_RADII = (1e-7, 1e-5, 1e-3)
_TOLERANCE = 2e-7  # well inside that of the verification
_NEXT_TO_NOTHING = 1e-3  # propagation widens each row by its tolerance, and those add up
_UNDEFINED = (ArithmeticError, ValueError, TypeError)  # a negative number's root is complex, hence the last


class Curve:
    """One nonlinear constraint."""

    def __init__(self, row: Any, columns: Columns) -> None:
        self.row = row
        self.variables = list(identify_variables(row.body, include_fixed=False))
        self.columns = columns.linear.columns(self.variables)
        self.shape = curvature(row.body)
        self.convex = (row.ub is None or self.shape.convex) and (row.lb is None or self.shape.concave)

    def tangent(self, values: Floats) -> tuple[Floats, float, float] | None:
        """The slopes and two sides of its linearisation at a point; None where it has none."""
        try:
            height = self._height(values)
            slopes = np.array(differentiate(self.row.body, wrt_list=self.variables), dtype=float)
        except (*_UNDEFINED, DifferentiationException):
            return None
        offset = height - slopes @ values[self.columns]
        if not (math.isfinite(offset) and np.abs(slopes).max() < 1e12):
            return None
        lower, upper = self._sides()
        return slopes, lower - offset, upper - offset

    def holds(self, values: Floats) -> bool:
        try:
            height = self._height(values)
        except _UNDEFINED:
            return False
        lower, upper = self._sides()
        return max(lower - height, height - upper) <= _TOLERANCE * max(1.0, abs(height))

    def _sides(self) -> tuple[float, float]:
        return -math.inf if self.row.lb is None else self.row.lb, math.inf if self.row.ub is None else self.row.ub

    def _height(self, values: Floats) -> float:
        for variable, value in zip(self.variables, values[self.columns].tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        return float(self.row.body())


class NonlinearModel:
    """Changes the model it is given: each nonlinear term gets a variable that a constraint keeps above it."""

    def __init__(self, model: Any) -> None:
        self.model = model
        model._term = pyo.VarList()
        model._covers_term = pyo.ConstraintList()
        model._limits_by_term = pyo.ConstraintList()
        self._terms: list[Any] = []
        limits = nonlinear_rows(model)
        objective(model).expr = self._by_term(*split_terms(objective(model).expr))
        for number, row in getattr(model, "excess_is_counted", {}).items():
            cost = self._by_term(*split_terms(model.scenario_blocks[number].stated.cost))
            row.set_value(cost <= model.threshold + model.excess[number])
        for row in limits:
            self._restate_by_term(row)

        rows = [*limits, *model._covers_term.values()]
        for row in rows:
            row.deactivate()
        self.columns = Columns(model, nonlinear=True)
        for row in rows:
            row.activate()
        self.curves = [Curve(row, self.columns) for row in rows]
        self.convex = all(curve.convex for curve in self.curves)
        self._limits = self.curves[: len(limits)]
        self._term_columns = self.columns.linear.columns(model._term.values())

    def _by_term(self, linear: Any, terms: list[Any]) -> Any:
        for term in terms:
            cover = self.model._term.add()
            cover.setlb(compute_bounds_on_expr(term)[0])
            self.model._covers_term.add(term - cover <= 0)
            self._terms.append(term)
            linear = linear + cover
        return linear

    def _restate_by_term(self, row: Any) -> None:
        """Tangents to each term of a sum close in on it far sooner than tangents to the sum."""
        for sign, side in ((1, row.ub), (-1, row.lb)):
            linear, terms = split_terms(sign * row.body)
            if side is not None and len(terms) > 1 and all(curvature(term).convex for term in terms):
                self.model._limits_by_term.add(self._by_term(linear, terms) <= sign * side)

    def within_bounds(self, values: Floats) -> Floats:
        return np.clip(values, self.columns.program.lower, self.columns.program.upper)

    def idle_columns(self, values: Floats) -> Ints:
        """The continuous variables that these values of the integer ones force to zero."""
        program = self.columns.program
        fixed = program.with_fixed(program.integer, np.round(values[program.integer]))
        lower, upper = Propagator(fixed).tighten(fixed.lower, fixed.upper) or (fixed.lower, fixed.upper)
        return np.flatnonzero((lower >= 0) & (upper <= _NEXT_TO_NOTHING) & ~program.integer)

    def solution_at(self, values: Floats) -> Solution | None:
        """None unless the point meets every constraint as it is."""
        program = self.columns.program
        values = self.within_bounds(np.where(program.integer, np.round(values), values))
        return self._solution(values) if program.allows(values) else None

    def exact_solution(self, values: Floats, search: Search) -> Solution | None:
        """An interior-point solver leaves a speck on every lane, so move to a vertex nearby. None if there is none."""
        program = self.columns.program
        values = self.within_bounds(values)
        whole = np.round(values[program.integer])
        values[program.integer] = whole
        cost = program.cost.copy()
        cost[self._term_columns] = 0.0
        program = replace(program.with_fixed(program.integer, whole), cost=cost)
        curved = np.setdiff1d([column for curve in self.curves for column in curve.columns], self._term_columns)
        curved = curved.astype(np.int64)
        solver = Solver(program)
        for curve in self._limits:
            if tangent := curve.tangent(values):
                solver.add_row(np.bincount(curve.columns, tangent[0], len(values)).astype(float), *tangent[1:])
        for radius in _RADII:
            reach = radius * np.maximum(1.0, np.abs(values[curved]))
            lower = np.maximum(program.lower[curved], values[curved] - reach)
            solver.set_bounds(curved, lower, np.minimum(program.upper[curved], values[curved] + reach))
            if vertex := solver.solve_lp(search):
                return self._solution(np.clip(vertex.values, program.lower, program.upper))
        return None

    def _solution(self, values: Floats) -> Solution | None:
        if not all(curve.holds(values) for curve in self._limits):
            return None
        self.columns.linear.load(values)
        try:
            values[self._term_columns] = [float(term()) for term in self._terms]
        except _UNDEFINED:
            return None
        if self.columns.has_tail:
            self.columns.settle_tail(values)
        solution, ours = self.columns.solution(values), {variable.name for variable in self.model._term.values()}
        theirs = ({name: at for name, at in own.items() if name not in ours} for own in solution.variables)
        return replace(solution, variables=tuple(theirs))
