"""Linear programs whose answers are checked, and solved again in another way when the check fails."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from clsc.decomposition.certificates import Certifier
from clsc.decomposition.instance import Instance, SolverError, Status, Stopped, UnboundedError, as_arguments, succeed
from clsc.decomposition.program import FEASIBILITY, Floats, Ints, Program
from clsc.decomposition.reduction import implied_bounds
from clsc.decomposition.scaling import Scaling, spans_widely
from clsc.decomposition.search import ROUNDING, Search

_USUAL = {"primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-7}
_STRICT = dict.fromkeys(_USUAL, 1e-10)
_PRIMAL_SIMPLEX, _DUAL_SIMPLEX = 4, 1


@dataclass(frozen=True, eq=False)
class LpSolution:
    """Only `bound` is proof. It is the objective unless the duals fall short, and may then be minus infinity."""

    objective: float
    values: Floats
    reduced_costs: Floats  # moving a column off the bound that its sign points to raises `bound` at this rate
    duals: Floats  # the objective's change for one more unit of each row's binding side
    bound: float
    fits: bool = True  # False if no solve met every row, so that `values` and `objective` are only near


class LinearSolver:
    """The relaxation of one program. It can be changed and solved again from its last basis."""

    def __init__(self, program: Program, **options: Any) -> None:
        self._program = replace(program, lower=program.lower.astype(float), upper=program.upper.astype(float))
        self._options = options
        self._widest = program.lower, program.upper  # of all the bounds so far
        self._new_rows: list[tuple[Floats, float, float]] = []
        self._loaded: tuple[Instance, Scaling] | None = None
        self._certifier: Certifier | None = None
        self._implied: tuple[Floats, Floats] | None = None
        self._wide: bool | None = None

    @property
    def program(self) -> Program:
        """With all changes so far."""
        if self._new_rows:
            program, (rows, lower, upper) = self._program, zip(*self._new_rows, strict=True)
            self._program = replace(
                program,
                matrix=sparse.vstack([program.matrix, sparse.csr_array(np.array(rows))], format="csr"),
                row_lower=np.append(program.row_lower, lower),
                row_upper=np.append(program.row_upper, upper),
            )
            self._new_rows, self._certifier = [], None
        return self._program

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        program, (least, most) = self._program, self._widest
        program.lower[columns], program.upper[columns] = lower, upper
        if (lower < least[columns]).any() or (upper > most[columns]).any():
            self._widest, self._implied = (np.minimum(least, program.lower), np.maximum(most, program.upper)), None
        if self._loaded:
            highs, unit = self._loaded[0].highs, self._loaded[1].columns[columns]
            succeed(highs.changeColsBounds(len(columns), columns.astype(np.int32), lower / unit, upper / unit))

    def add_row(self, coefficients: Floats, lower: float, upper: float = math.inf) -> None:
        self._new_rows.append((coefficients.astype(float), lower, upper))
        if self._loaded:
            (instance, scaling), columns = self._loaded, np.flatnonzero(coefficients).astype(np.int32)
            entries = len(columns), columns, (coefficients * scaling.columns)[columns]
            succeed(instance.highs.addRow(lower, upper, *entries))
            self._loaded = instance, scaling.extended(1, 0)

    def add_columns(self, cost: Floats, upper: Floats, matrix: Any, new_row_upper: Floats) -> None:
        """Append rows with only an upper side, then columns from zero up, whose CSC matrix covers all rows."""
        program, count, lower = self.program, len(new_row_upper), np.zeros(len(cost))
        old = program.matrix.tocsc()
        taller = sparse.csc_array((old.data, old.indices, old.indptr), shape=(matrix.shape[0], old.shape[1]))
        self._program = Program(
            np.append(program.cost, cost),
            np.append(program.lower, lower),
            np.append(program.upper, upper),
            np.append(program.integer, np.zeros(len(cost), dtype=bool)),
            sparse.hstack([taller, matrix], format="csc"),
            np.append(program.row_lower, np.full(count, -np.inf)),
            np.append(program.row_upper, new_row_upper),
            program.offset,
        )
        self._widest = np.append(self._widest[0], lower), np.append(self._widest[1], upper)
        self._certifier = self._implied = None
        if self._loaded:
            instance, scaling = self._loaded[0], self._loaded[1].extended(count, len(cost))
            none = np.zeros(0, dtype=np.int32)
            succeed(instance.highs.addRows(count, np.full(count, -np.inf), new_row_upper, 0, none, none, np.zeros(0)))
            values = matrix.data * scaling.rows[matrix.indices]
            entries = matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), values
            succeed(instance.highs.addCols(len(cost), cost * scaling.objective, lower, upper, *entries))
            self._loaded = instance, scaling

    def solve_lp(self, search: Search) -> LpSolution | None:
        """The optimum, or None if there is no solution. Raises `Stopped` when the search stops first."""
        program = self.program
        if (program.lower > program.upper + FEASIBILITY).any():
            return None
        if not len(program.cost):
            return _without_columns(program)
        found: list[LpSolution] = []
        statuses = []
        for instance, scaling in self._attempts(found):
            if search.stopped:
                raise Stopped
            statuses.append(status := instance.run_lp(search.remaining, lambda: search.stopped))
            if status in (Status.kTimeLimit, Status.kInterrupt):
                raise Stopped
            if status == Status.kOptimal:
                found.append(self._solution(instance, scaling))
                if (best := _best(found)).fits and self._is_tight(best, search):
                    return best
            elif status == Status.kInfeasible and self._has_ray(instance, scaling):
                return None
            elif not found and statuses.count(Status.kUnbounded) > 2:
                break
        if not found:
            _require_infeasible(statuses)
        return _best(found) if found else None

    def _attempts(self, found: list[LpSolution]) -> Iterator[tuple[Instance, Scaling]]:
        """Ever more costly ways to solve. `found` holds what the earlier ones gave."""
        program = self._program.relaxed()

        def load(scaling: Scaling, **options: Any) -> tuple[Instance, Scaling]:
            return Instance(as_arguments(scaling.applied_to(program)), self._options | options), scaling

        instance, plain = self._loaded = self._loaded or load(Scaling.of(program))
        yield instance, plain
        instance.set(_STRICT | {"presolve": "off"})
        try:
            yield instance, plain
        finally:
            instance.set({name: self._options.get(name, usual) for name, usual in _USUAL.items()})
        lower, upper = implied_bounds(program) or self._limits()
        ranged = replace(program, lower=lower, upper=upper)
        ways = ((True, _DUAL_SIMPLEX), (False, _DUAL_SIMPLEX), (True, _PRIMAL_SIMPLEX), (False, _PRIMAL_SIMPLEX))
        for by_ranges, strategy in ways:
            scaling = Scaling.by_ranges(ranged) if by_ranges else Scaling.of(program)
            if found:
                scaling = scaling.for_cost(program, float(np.abs(program.cost) @ np.abs(_best(found).values)))
            yield load(scaling, presolve="off", simplex_strategy=strategy, **_STRICT)
        if not found:
            yield load(Scaling.by_ranges(ranged), solver="ipm")

    def _solution(self, instance: Instance, scaling: Scaling) -> LpSolution:
        program, solution = self._program, instance.highs.getSolution()
        values = np.clip(solution.col_value * scaling.columns, program.lower, program.upper)
        duals = solution.row_dual * (scaling.rows / scaling.objective)
        objective = program.objective(values)
        bound, reduced_costs = self._certify().bound(program, duals, values, self._limits)
        if objective - bound <= 1e-12 * self._size(values):
            bound = objective
        if self._wide is None:
            self._wide = spans_widely(program)
        fits = not self._wide or self._certify().fits(program, values)
        return LpSolution(objective, values, reduced_costs, duals, bound, fits)

    def _is_tight(self, solution: LpSolution, search: Search) -> bool:
        allowed = min(max(0.01 * search.gap, 0.1 * ROUNDING), 1e-7)
        return solution.objective - solution.bound <= allowed * self._size(solution.values)

    def _size(self, values: Floats) -> float:
        return float(np.abs(self._program.cost * values).sum() + abs(self._program.offset))

    def _has_ray(self, instance: Instance, scaling: Scaling) -> bool:
        if not instance.highs.getDualRayExist()[1]:
            return False
        ray = instance.highs.getDualRay()[2] * scaling.rows
        return self._certify().refutes(self._program, ray, self._limits)

    def _certify(self) -> Certifier:
        self._certifier = self._certifier or Certifier(self._program.matrix)
        return self._certifier

    def _limits(self) -> tuple[Floats, Floats]:
        """Under the widest bounds so far, so that a plane from the duals holds for all of them."""
        if self._implied is None:
            lower, upper = self._widest
            self._implied = implied_bounds(replace(self._program.relaxed(), lower=lower, upper=upper)) or self._widest
        return self._implied


def _best(found: list[LpSolution]) -> LpSolution:
    """The cheapest values that fit, with the duals that prove most."""
    primal = min(found, key=lambda solution: (not solution.fits, solution.objective * (1 if solution.fits else -1)))
    dual = max(found, key=lambda solution: solution.bound)
    if primal is dual:
        return primal
    return replace(dual, objective=primal.objective, values=primal.values, fits=primal.fits)


def _require_infeasible(statuses: list[Any]) -> None:
    """Without a solution or a ray, only agreement among differently set solves counts."""
    if statuses.count(Status.kUnbounded) > 1:
        raise UnboundedError("the cost can fall without limit: a variable lacks a bound")
    if statuses[1:].count(Status.kInfeasible) > 1:
        return
    if Status.kUnboundedOrInfeasible in statuses or Status.kUnbounded in statuses:
        raise UnboundedError("the model is unbounded or has no solution: a variable lacks a bound")
    raise SolverError(f"HiGHS ended with the status {statuses[-1].name[1:]!r}")


def _without_columns(program: Program) -> LpSolution | None:
    if (program.row_lower > FEASIBILITY).any() or (program.row_upper < -FEASIBILITY).any():
        return None
    return LpSolution(program.offset, np.zeros(0), np.zeros(0), np.zeros(len(program.row_lower)), program.offset)
