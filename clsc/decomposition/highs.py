"""HiGHS under one wall-clock deadline, with checked options, on a scaled copy of the program."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from clsc.decomposition.program import FEASIBILITY, Floats, Ints, Program
from clsc.decomposition.scaling import Scaling
from clsc.decomposition.search import Search

_Status = highspy.HighsModelStatus
# Tried in turn when a solve ends without a verdict.
_RESCUES: tuple[dict[str, Any], ...] = (
    {},
    {"presolve": "off"},
    {"presolve": "off", "simplex_strategy": 4},
    {"solver": "ipm"},
)


class Stopped(Exception):
    """The search ran out of time, or was interrupted, in the middle of a step."""


class UnboundedError(ValueError):
    """The cost can fall without limit."""


class SolverError(RuntimeError):
    """HiGHS could neither solve a program nor show that it has no solution."""


@dataclass(frozen=True, eq=False)
class LpSolution:
    objective: float
    values: Floats
    reduced_costs: Floats
    duals: Floats  # the objective's change for one more unit of each row's binding side


@dataclass(frozen=True, eq=False)
class MilpSolution:
    """`values` is None when no solution was found; `bound` is infinite when there is none."""

    objective: float
    bound: float
    values: Floats | None


class Solver:
    """One program inside HiGHS. It can be changed and solved again from its last basis."""

    def __init__(self, program: Program, **options: Any) -> None:
        self.highs = highspy.Highs()
        self._scaling, self._program = Scaling.of(program), program
        program = self._scaling.applied_to(program)
        self._options = {"output_flag": False, "threads": 1, "large_matrix_value": 1e20} | options
        self._set(self._options)
        matrix = program.matrix
        layout = highspy.MatrixFormat.kRowwise if matrix.format == "csr" else highspy.MatrixFormat.kColwise
        status = self.highs.passModel(
            len(program.cost),
            len(program.row_lower),
            matrix.nnz,
            int(layout),
            int(highspy.ObjSense.kMinimize),
            program.offset,
            program.cost,
            program.lower,
            program.upper,
            program.row_lower,
            program.row_upper,
            matrix.indptr,
            matrix.indices,
            matrix.data,
            program.integer.astype(np.int32),
        )
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the model: a coefficient or a bound is out of its range")

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        unit = self._scaling.columns[columns]
        self.highs.changeColsBounds(len(columns), columns.astype(np.int32), lower / unit, upper / unit)

    def add_row(self, coefficients: Floats, lower: float, upper: float = math.inf) -> None:
        columns = np.flatnonzero(coefficients).astype(np.int32)
        self.highs.addRow(lower, upper, len(columns), columns, (coefficients * self._scaling.columns)[columns])
        self._scaling = self._scaling.extended(1, 0)

    def add_columns(self, cost: Floats, upper: Floats, matrix: Any, new_row_upper: Floats) -> None:
        """Append rows with only an upper side, then columns from zero up, whose CSC matrix covers all rows."""
        count, none = len(new_row_upper), np.zeros(0, dtype=np.int32)
        self.highs.addRows(count, np.full(count, -np.inf), new_row_upper, 0, none, none, np.zeros(0))
        scaling = self._scaling = self._scaling.extended(count, len(cost))
        values = matrix.data * scaling.rows[matrix.indices]
        entries = matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), values
        self.highs.addCols(len(cost), cost * scaling.objective, np.zeros(len(cost)), upper, *entries)

    def solve_lp(self, search: Search) -> LpSolution | None:
        """The optimum, or None if there is no solution. Raises `Stopped` when the search stops first."""
        if self._run(search, (_Status.kOptimal, _Status.kInfeasible)) == _Status.kInfeasible:
            return None
        solution, scaling = self.highs.getSolution(), self._scaling
        if not len(scaling.columns):
            return LpSolution(self._program.offset, np.zeros(0), np.zeros(0), np.zeros(len(scaling.rows)))
        return LpSolution(
            self.highs.getObjectiveValue() / scaling.objective,
            solution.col_value * scaling.columns,
            solution.col_dual / (scaling.columns * scaling.objective),
            solution.row_dual * (scaling.rows / scaling.objective),
        )

    def solve_milp(
        self,
        search: Search,
        gap: float,
        start: Floats | None = None,
        cutoff: float = math.inf,
        on_solution: Callable[[Floats], object] | None = None,
        on_bound: Callable[[float], object] | None = None,
    ) -> MilpSolution:
        """Search until (objective - bound) / |bound| is within the gap, or nothing below `cutoff` can exist.

        When the search stops first, this returns what is known by then.
        """
        highs, scale, unit = self.highs, self._scaling.objective, self._scaling.columns
        # HiGHS divides its gap by the objective, we by the bound.
        inside = 0.998 * gap / (1 + gap)
        self._options |= {"mip_rel_gap": inside, "mip_abs_gap": 0.0, "random_seed": search.seed}
        self._options |= {"objective_bound": cutoff * scale}
        self._set(self._options)
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start / unit)

        def watch(event: Any) -> None:
            if on_bound and math.isfinite(event.data_out.mip_dual_bound):
                on_bound(min(event.data_out.mip_dual_bound / scale, cutoff))
            event.interrupt(search.stopped)

        highs.cbMipInterrupt.subscribe(watch)
        if on_solution:
            highs.cbMipImprovingSolution.subscribe(lambda event: on_solution(event.data_out.mip_solution * unit))
        ends = (_Status.kOptimal, _Status.kInfeasible, _Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)
        try:
            status = self._run(search, (*ends, _Status.kObjectiveBound))
        except Stopped:
            return MilpSolution(math.inf, -math.inf, None)
        finally:
            highs.clearCallbacks()
        if status in (_Status.kInfeasible, _Status.kObjectiveBound):
            return MilpSolution(math.inf, cutoff, None)
        info = highs.getInfo()
        found = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
        objective = info.objective_function_value / scale if found else math.inf
        without_tree = objective if status == _Status.kOptimal else -math.inf
        bound = info.mip_dual_bound / scale if info.mip_node_count >= 0 else without_tree
        return MilpSolution(objective, min(bound, cutoff), highs.getSolution().col_value * unit if found else None)

    def _run(self, search: Search, verdicts: tuple[Any, ...]) -> Any:
        highs = self.highs
        if not len(self._program.cost):
            program = self._program
            fits = (program.row_lower <= FEASIBILITY).all() and (program.row_upper >= -FEASIBILITY).all()
            return _Status.kOptimal if fits else _Status.kInfeasible
        for attempt, rescue in enumerate(({}, *_RESCUES)):
            if search.stopped:
                raise Stopped
            if attempt:
                # A run also fails when this thread last used HiGHS with another number of threads.
                highs.resetThreadScheduler(True)
                highs.clearSolver()
            # For an LP the limit counts all runs on this object.
            spent = 0.0 if self._program.integer.any() else highs.getRunTime()
            self._set(rescue | {"time_limit": spent + search.remaining})
            highs.run()
            status = highs.getModelStatus()
            if rescue:
                highs.resetOptions()
                self._set(self._options)
            if status in verdicts:
                return status
            if status == _Status.kTimeLimit:
                raise Stopped
            if status == _Status.kUnbounded and attempt > 1:
                raise UnboundedError("the cost can fall without limit: a variable lacks a bound")
        if status == _Status.kUnboundedOrInfeasible:
            raise UnboundedError("the model is unbounded or has no solution: a variable lacks a bound")
        raise SolverError(f"HiGHS ended with the status {highs.modelStatusToString(status)!r}")

    def _set(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            if self.highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS does not accept the option {name} = {value!r}")
