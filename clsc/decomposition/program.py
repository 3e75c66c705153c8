"""A mixed-integer linear program as arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

FEASIBILITY = 1e-6


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise offset + cost·x with row_lower ≤ matrix·x ≤ row_upper and lower ≤ x ≤ upper."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Mask
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    offset: float = 0.0

    def objective(self, values: Floats) -> float:
        return float(self.offset + self.cost @ values)

    def part(self, rows: Ints | Mask, columns: Ints | Mask) -> Program:
        return Program(
            self.cost[columns],
            self.lower[columns],
            self.upper[columns],
            self.integer[columns],
            self.matrix[rows][:, columns],
            self.row_lower[rows],
            self.row_upper[rows],
        )

    def relaxed(self) -> Program:
        return replace(self, integer=np.zeros_like(self.integer))

    def with_fixed(self, columns: Ints | Mask, values: Floats) -> Program:
        """The fixed columns also lose their integrality, so that what remains can have duals."""
        lower, upper, integer = self.lower.copy(), self.upper.copy(), self.integer.copy()
        lower[columns] = upper[columns] = values
        integer[columns] = False
        return replace(self, lower=lower, upper=upper, integer=integer)

    def with_slack(self, rows: Ints, weights: Floats | float = 1.0) -> Program:
        """Minimise how far these rows must give. Two columns for each are appended: all shortfalls, all excesses."""
        count = len(rows)
        slack = sparse.csr_array((np.ones(count), (rows, np.arange(count))), shape=(len(self.row_lower), count))
        return Program(
            np.concatenate([np.zeros_like(self.cost), np.tile(np.ones(count) * weights, 2)]),
            np.concatenate([self.lower, np.zeros(2 * count)]),
            np.concatenate([self.upper, np.full(2 * count, np.inf)]),
            np.concatenate([self.integer, np.zeros(2 * count, dtype=bool)]),
            sparse.hstack([self.matrix, slack, -slack], format="csr"),
            self.row_lower,
            self.row_upper,
        )

    def broken_rows(self, values: Floats) -> Mask:
        activity = self.matrix @ values
        # The second part is for large terms that cancel.
        slack = FEASIBILITY * np.maximum(1.0, np.abs(activity)) + 1e-11 * (abs(self.matrix) @ np.abs(values))
        return (activity < self.row_lower - slack) | (activity > self.row_upper + slack)

    def allows(self, values: Floats) -> bool:
        within = (values >= self.lower - FEASIBILITY) & (values <= self.upper + FEASIBILITY)
        whole = np.abs(values - np.round(values))[self.integer] <= FEASIBILITY
        return bool(within.all() and whole.all() and not self.broken_rows(values).any())
