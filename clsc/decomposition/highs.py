"""The one way to HiGHS: under the search's clock, on a scaled copy of the program, with every answer checked."""

from __future__ import annotations

import math
from collections.abc import Callable

from clsc.decomposition.instance import SolverError, Stopped, UnboundedError
from clsc.decomposition.lp import LinearSolver, LpSolution
from clsc.decomposition.milp import MilpSearch, MilpSolution
from clsc.decomposition.program import Floats
from clsc.decomposition.search import Search

__all__ = ["LpSolution", "MilpSolution", "Solver", "SolverError", "Stopped", "UnboundedError"]


class Solver(LinearSolver):
    """One program, with HiGHS's own options. It can be changed and solved again."""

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

        When the search stops first, this returns what is known by then. Every solution meets the unscaled rows, with
        its whole numbers exact. A bound that could not be confirmed is not given, and `search.doubts` says so.
        """
        return MilpSearch(self.program, self._options, search, gap, cutoff, on_solution, on_bound).solve(start)

    def guess(self, search: Search, gap: float, start: Floats | None = None, cutoff: float = math.inf) -> Floats | None:
        """A solution for a heuristic or a rounding, without the cost of a proof. None proves nothing."""
        return MilpSearch(self.program, self._options, search, gap, cutoff).guess(start)
