"""Solve a program in one piece with HiGHS."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from clsc.decomposition.highs import Solver
from clsc.decomposition.program import Floats, Program
from clsc.decomposition.search import Search

# An integer variable may be this far from whole. The second is for when the first let a solution cheat.
_INTEGRALITY = (1e-6, 1e-9)


def solve_whole(
    program: Program, search: Search, present: Callable[[Floats], Any], start: Floats | None = None, **options: Any
) -> None:
    """Report solutions, as `present` shapes them, and bounds to the search while HiGHS finds them.

    `options` are HiGHS's own, for a run that is to end early.
    """

    def offer(values: Floats) -> bool:
        values = np.where(program.integer, np.round(values), np.clip(values, program.lower, program.upper))
        allowed = program.allows(values)
        if allowed and program.objective(values) < search.cost:
            search.offer(program.objective(values), present(values))
        return allowed

    for integrality in _INTEGRALITY:
        solver = Solver(program, threads=search.threads, mip_feasibility_tolerance=integrality, **options)
        found = solver.solve_milp(search, search.gap, start, on_solution=offer, on_bound=search.raise_bound)
        if found.values is not None:
            offer(found.values)
        search.raise_bound(found.bound)
        if found.values is not None and not search.stopped and not search.proven:
            # Rounding may have cut off flow that leaked through an almost-zero variable.
            rounded = program.with_fixed(program.integer, np.round(found.values[program.integer]))
            if repaired := Solver(rounded).solve_lp(search):
                offer(repaired.values)
        if search.stopped or search.proven or (options and search.best is not None):
            return
