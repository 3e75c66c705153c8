"""What a solver's duals, ray and values prove about a linear program, worked out from its own unscaled figures."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from clsc.decomposition.program import Floats, Program

_EPSILON = float(np.finfo(float).eps)
# A reduced cost this small beside its terms is rounding. The second holds for a column that nothing limits.
_NOISE, _NOISE_WITHOUT_LIMIT = 1e-13, 1e-9

# Gives bounds that the rows imply, for columns without their own. It is seldom called.
Limits = Callable[[], tuple[Floats, Floats]]


class Certifier:
    """For one matrix, under any bounds."""

    def __init__(self, matrix: Any) -> None:
        self._matrix, self._sizes = matrix, abs(matrix)
        self._turned, self._turned_sizes = matrix.T, self._sizes.T

    def bound(self, program: Program, duals: Floats, values: Floats, limits: Limits) -> tuple[float, Floats]:
        """No solution costs less, whatever the duals are. Also the reduced costs that go with this bound."""
        least, size, reduced = self._lagrangian(program, program.cost, duals, values, limits)
        return least + program.offset - _EPSILON * size, reduced

    def refutes(self, program: Program, ray: Floats, limits: Limits) -> bool:
        """Whether the rows, added up with these weights, ask for more than the bounds allow."""
        nothing = np.zeros(len(program.cost))
        least, size, _ = self._lagrangian(program, nothing, ray, np.clip(nothing, program.lower, program.upper), limits)
        return least > 1e-12 * size

    def fits(self, program: Program, values: Floats) -> bool:
        """Whether each row holds relative to its own terms, however small they are."""
        activity, sizes = self._matrix @ values, np.abs(values)
        slack = 1e-9 * (self._sizes @ sizes) + 4 * _EPSILON * sizes.max(initial=0.0)
        return bool(((activity >= program.row_lower - slack) & (activity <= program.row_upper + slack)).all())

    def _lagrangian(
        self, program: Program, cost: Floats, duals: Floats, values: Floats, limits: Limits
    ) -> tuple[float, float, Floats]:
        """The least of cost·x - duals·(rows - sides) within the bounds, the size of its terms, and its slopes."""
        sides = np.where(duals > 0, program.row_lower, program.row_upper)
        usable = np.isfinite(sides)
        duals, sides = np.where(usable, duals, 0.0), np.where(usable, sides, 0.0)
        reduced, terms = cost - self._turned @ duals, np.abs(cost) + self._turned_sizes @ np.abs(duals)
        noise = np.abs(reduced) <= _NOISE * terms
        at = np.where(noise, values, np.where(reduced > 0, program.lower, program.upper))
        if (endless := np.isinf(at)).any():
            at = np.where(endless, np.where(reduced > 0, *limits()), at)
            at = np.where(np.isinf(at) & (np.abs(reduced) <= _NOISE_WITHOUT_LIMIT * terms), values, at)
            if np.isinf(at).any():
                return -math.inf, 0.0, reduced
        size = np.abs(duals * sides).sum() + (terms * np.abs(at)).sum()
        least = float((duals * sides).sum() + (reduced * at).sum())
        return (least, float(size), reduced) if math.isfinite(least) else (-math.inf, 0.0, reduced)
