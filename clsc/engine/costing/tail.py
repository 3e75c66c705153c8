"""How much capacity to add when only the dearest outcomes count, by the LP of Rockafellar and Uryasev."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from clsc.decomposition.program import Program
from clsc.engine.costing.doors import Tariff
from clsc.engine.costing.program import DesignProgram
from clsc.engine.form.matrices import matrix_of
from clsc.engine.form.problem import Bounds, Problem
from clsc.network import Floats, Ints


class TailProgram(DesignProgram):
    """Each future's cost is a row: at most a threshold plus that future's excess, which are the last columns.

    The prices of these rows are the futures' weights, and follow those of `rows`.
    """

    def __init__(self, problem: Problem, bounds: Bounds) -> None:
        count = self._count = len(problem.probability)
        super().__init__(problem, bounds, range(count), np.ones(count))
        base, tail, variables = self.base, problem.network.settings.tail, np.arange(len(self._variables))
        on_variables = matrix_of(self._future_of_variable, variables, base.cost[variables], (count, len(variables)))
        costs = sparse.hstack([on_variables, problem.costs[:, self._columns]])
        threshold_and_excess = sparse.csr_array(sparse.hstack([np.ones((count, 1)), sparse.eye_array(count)]))
        self.base = Program(
            np.concatenate([np.zeros(len(base.cost)), [1.0], problem.probability / (tail or 1.0)]),
            np.concatenate([base.lower, [-np.inf], np.zeros(count)]),
            np.concatenate([base.upper, [np.inf], np.full(count, np.inf if tail else 0.0)]),
            np.append(base.integer, np.zeros(count + 1, dtype=bool)),
            sparse.block_array([[base.matrix, None], [costs, -threshold_and_excess]], format="csc"),
            np.append(base.row_lower, np.full(count, -np.inf)),
            np.append(base.row_upper, -(problem.costs @ self._settled)),
        )

    def row_prices(self, duals: Floats) -> Floats:
        weights = -duals[len(self.base.row_lower) - self._count : len(self.base.row_lower)]
        return np.append(super().row_prices(duals), np.maximum(weights, 0.0))

    def weighted(self, prices: Floats) -> Floats:
        probability = self.problem.probability
        return np.append(prices[self.rows] * probability[self.problem.paths.rows.future[self.rows]], probability)

    def tariff(self, prices: Floats, *, with_costs: bool = True) -> Tariff:
        return self._tariff(prices[: -self._count], prices[-self._count :])

    def item_columns(self, door: Ints, seat: Ints) -> tuple[Floats, sparse.csc_array]:
        cost, matrix = super().item_columns(door, seat)
        row = matrix.shape[0] - self._count + self.problem.costed_lots.future[self.lot_of_door[door]]
        return np.zeros(len(door)), matrix + matrix_of(row, np.arange(len(door)), cost, matrix.shape).tocsc()
