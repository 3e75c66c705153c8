"""Solve a program in one piece with HiGHS."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from clsc.decomposition.highs import Solver
from clsc.decomposition.program import Floats, Program
from clsc.decomposition.search import Search


def solve_whole(
    program: Program, search: Search, present: Callable[[Floats], Any], start: Floats | None = None, **options: Any
) -> None:
    """Report solutions, as `present` shapes them, and bounds to the search while HiGHS finds them.

    `options` are HiGHS's own, for a run that is to end early.
    """

    def offer(values: Floats) -> None:
        if program.objective(values) < search.cost:
            search.offer(program.objective(values), present(values))

    solver = Solver(program, threads=search.threads, **options)
    found = solver.solve_milp(search, search.gap, start, on_solution=offer, on_bound=search.raise_bound)
    search.raise_bound(found.bound)
