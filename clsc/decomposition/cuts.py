"""Benders cuts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from clsc.decomposition.program import Floats, Mask, Program

if TYPE_CHECKING:
    from clsc.decomposition.split import Split


@dataclass(frozen=True, eq=False)
class Cut:
    """The summed cost of `subproblems` is at least constant + slopes·x, for the master's variables x.

    With no subproblem the sum is zero: a feasibility cut, which every solution must satisfy.
    """

    constant: float
    slopes: Floats
    subproblems: tuple[int, ...] = ()

    def at(self, point: Floats) -> float:
        return float(self.constant + self.slopes @ point)

    @staticmethod
    def from_inequality(split: Split, inequality: Any) -> Cut:
        """A feasibility cut from a Pyomo inequality on master variables, such as `x + y <= 1`."""
        from pyomo.core.expr import InequalityExpression

        from clsc.decomposition.linear import linear_terms

        if not isinstance(inequality, InequalityExpression):
            raise ValueError("a cut is one inequality, written with <= or >=")
        smaller, larger = inequality.args
        constant, terms = linear_terms(smaller - larger)
        slopes = np.zeros(len(split.variables))
        for variable, coefficient in terms:
            slopes[split.position(variable)] = coefficient
        return Cut(constant, slopes)


def excluding(point: Floats, among: Mask, master: Program) -> Cut | None:
    """A cut that removes just the point's values of these integer variables. None unless they are binary."""
    width = (master.upper - master.lower)[among]
    if (width > 1).any():
        return None
    slopes = np.zeros(len(point))
    slopes[among] = np.where(point > master.lower, 1.0, -1.0)[among] * width
    return Cut(1.0 - float(slopes @ point), slopes)
