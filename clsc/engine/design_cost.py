"""The best flows for fixed sites, exactly, by sifting.

Most items have one obvious center. Each starts there, and only the moves that prices show to be worth a look become
columns, so HiGHS sees a few hundred choices in place of a hundred thousand.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from clsc.decomposition.highs import LpSolution, Solver
from clsc.decomposition.search import Search, relative_gap
from clsc.engine.design_core import Core
from clsc.engine.design_program import CenterPrices, DesignProgram
from clsc.engine.problem import Problem
from clsc.network import Floats
from clsc.network.loop.solution import Prices, Solution

_BRIEF_ROUNDS = 3
_ROUGHEST_GAP = 0.01
_BRIEF = {"mip_max_nodes": 30, "mip_allow_restart": False}


@dataclass(frozen=True, eq=False)
class ItemRegrets:
    """A bound for a design, and (2, K, R) by how much it rises with each retailer at each center."""

    bound: float
    rise: Floats


def evaluate_design(
    problem: Problem,
    bounds: tuple[Floats, Floats],
    search: Search,
    hint: CenterPrices | None = None,
    stronger: Callable[[], ItemRegrets | None] | None = None,
    *,
    prove: bool = True,
) -> float:
    """Offer the search the best flows for master bounds that decide every site. Returns a bound on their cost.

    Where whole numbers remain, `prove` searches until the bound reaches the cutoff; without it the try is brief.
    `stronger` can give better regrets for that search than the LP's.
    """
    program = DesignProgram(problem, *bounds)
    core, relaxed = _relax(program, hint or program.plain_prices(), search)
    if core is None or relaxed is None:
        return math.inf
    if relaxed.objective >= search.cost:
        return relaxed.objective
    centers = program.center_prices(relaxed.duals, relaxed.reduced_costs)
    prices = program.prices(relaxed.duals, centers)
    if not (problem.network.single_sourcing or program.base.integer.any()):
        search.offer(relaxed.objective, core.solution(relaxed.objective, relaxed.values, prices))
        return relaxed.objective
    least, regrets = relaxed.objective, program.regrets(centers) or core.regrets
    if (better := stronger and stronger()) and better.bound > least:
        least = better.bound
        rises = [better.rise[items.direction, items.centers][:, items.retailer].T for items in program.items]
        regrets = [np.where(np.isfinite(regret), rise, np.inf) for regret, rise in zip(regrets, rises, strict=True)]
    return _widening_search(Core(program, regrets), least, prices, search, prove, problem.network.single_sourcing)


def design_prices(problem: Problem, solution: Solution, search: Search) -> Prices | None:
    """Marginal values with a solution's sites, and its other whole numbers, fixed."""
    master, design = problem.master, solution.design
    added = [solution.variables[name] for name in problem.added_names]
    values = np.round(np.concatenate([design.centers, design.plants, added]))
    program = DesignProgram(
        problem, *(np.where(master.integer, values, bound) for bound in (master.lower, master.upper))
    )
    _, relaxed = _relax(program, program.plain_prices(), search)
    if relaxed is None:
        return None
    return program.prices(relaxed.duals, program.center_prices(relaxed.duals, relaxed.reduced_costs))


def _relax(program: DesignProgram, hint: CenterPrices, search: Search) -> tuple[Core | None, LpSolution | None]:
    regrets = program.regrets(hint)
    core = None if regrets is None else Core(program, regrets)
    return core, core.solve_lp(search) if core else None


def _widening_search(core: Core, least: float, prices: Prices, search: Search, prove: bool, whole_items: bool) -> float:
    """Solve the MILP over ever more moves, the cheapest first.

    A solution that makes a whole move costs at least `least` plus its regret, so each round proves a bound.
    """
    bound, count, rounds = least, core.first_moves // 2, 0
    gap = search.gap / 2
    if not prove:
        # A design that is far above the search's bound is only a stepping stone, and not worth polishing.
        gap = max(gap, min(_ROUGHEST_GAP, relative_gap(least, search.bound) / 4))
    while bound < search.cutoff and not search.stopped:
        room = search.cutoff - least if whole_items else math.inf
        wanted = core.cheapest_moves(count)
        core.add([move & (regret <= room) for move, regret in zip(wanted, core.regrets, strict=True)])
        left_out = core.least_regret_left_out
        solver = Solver(core.program(), **({} if prove else _BRIEF))
        found = solver.solve_milp(search, gap, cutoff=search.cost)
        solution = None if found.values is None else core.rounded(found.values, prices)
        if solution:
            search.offer(solution.cost, solution)
        if whole_items or left_out == math.inf:
            bound = max(bound, min(found.bound, least + left_out))
        rounds += 1
        if left_out >= room or not (prove or (solution is None and rounds < _BRIEF_ROUNDS)):
            break
        count *= 2
    return bound
