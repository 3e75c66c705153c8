"""The best flows for fixed sites, by sifting.

Most items have one obvious door. Each starts there, and only the moves that prices show to be worth a look become
columns, so HiGHS sees a few hundred choices in place of a hundred thousand.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from clsc.decomposition.highs import LpSolution, Solver
from clsc.decomposition.search import Search, relative_gap
from clsc.engine.costing.core import Core, regrets_of
from clsc.engine.costing.program import DesignProgram, Shares
from clsc.engine.form.problem import Bounds, Problem
from clsc.network import Floats, Ints
from clsc.network.check import solution_faults
from clsc.network.costs import hedged_cost, plan_cost
from clsc.network.solution import Design, Plan, Solution

_ITEMS_AT_ONCE = 3000  # small futures share an LP, which saves the overhead of many
_BRIEF_ROUNDS = 3
_ROUGHEST_GAP = 0.01
_BRIEF = {"mip_max_nodes": 30, "mip_allow_restart": False}


@dataclass(frozen=True, eq=False)
class Costed(Solution):
    """A solution of the engine, with the master's columns and the prices of the rows at its relaxation."""

    columns: Floats = field(kw_only=True)
    row_prices: Floats = field(kw_only=True)


class Packer(Protocol):
    """What the compiled kernels can add where items go whole."""

    def pack(self, program: DesignProgram, prices: Floats) -> Ints | None:
        """A good door for each item, as (lots, seats), from the relaxation's prices."""

    def regrets(self, program: DesignProgram) -> tuple[float, Floats] | None:
        """A bound for a program that covers all futures, and by how much it rises with each item at each door."""


def cost_design(problem: Problem, designs: Sequence[Design], search: Search) -> float:
    """Offer the search the best flows for a design in each future. Returns a bound on their cost."""
    if not problem.has_room_for(designs):
        return -math.inf
    bounds = problem.bounds_of(designs)
    return math.inf if bounds is None else cost_bounds(problem, bounds, search)


def cost_bounds(
    problem: Problem,
    bounds: Bounds,
    search: Search,
    hint: Floats | None = None,
    packer: Packer | None = None,
    *,
    prove: bool = True,
) -> float:
    """The same for bounds that decide every site. `hint` guesses the rows' prices.

    Where whole numbers remain, `prove` searches until the bound reaches the cutoff; without it the try is brief.
    """
    prices, parts = np.zeros(len(problem.paths.rows)), []
    for program in programs(problem, bounds):
        core = first_core(program, prices if hint is None else hint)
        if core is None or (relaxed := core.solve_lp(search)) is None:
            return math.inf
        parts.append(_Part(core, relaxed))
        prices[program.rows] = parts[-1].prices / program.weighted(np.ones(len(prices)))
    costing = _Costing(problem, parts, prices, search)
    if costing.bound < search.cost:
        costing.offer()
    if costing.bound < search.cutoff and not all(part.is_linear for part in parts):
        costing.search_whole_numbers(packer, prove)
    return costing.bound


def programs(problem: Problem, bounds: Bounds, growth: float = 1.0) -> Iterator[DesignProgram]:
    """Futures are apart unless they share a capacity that is still to be added. Weights average one."""
    count, items = len(problem.probability), np.count_nonzero(problem.lots.quantity)
    at_once = max(1, _ITEMS_AT_ONCE * count // max(items, 1))
    if problem.network.settings.tail < 1 or problem.network.single_sourcing or not problem.of_sites.all():
        at_once = 1
    if ((bounds[0] < bounds[1]) & problem.of_sites).any():
        at_once = count
    for first in range(0, count, at_once):
        futures = range(first, min(first + at_once, count))
        yield DesignProgram(
            problem, bounds, futures, problem.probability[futures] / problem.probability[futures].mean(), growth
        )


def first_core(program: DesignProgram, prices: Floats) -> Core | None:
    """None if some item has nowhere to go."""
    regrets = regrets_of(program, program.item_costs(program.weighted(prices))) if program.has_doors else None
    return None if regrets is None else Core(program, regrets)


class _Part:
    """The futures of one program: a bound on their weighted cost, and their best flows so far."""

    def __init__(self, core: Core, relaxed: LpSolution) -> None:
        self.core, self.program = core, core.design
        self.prices, self.relaxed = self.program.row_prices(relaxed.duals), core.split(relaxed.values)
        self.least = self.bound = relaxed.bound
        self.is_linear = not (self.program.problem.network.single_sourcing or self.program.base.integer.any())
        self.cost, self.flows = (
            (relaxed.objective, self.relaxed) if self.is_linear and relaxed.fits else (math.inf, None)
        )
        self.is_done, self._count = self.is_linear, 0

    def try_homes(self, home: Ints, search: Search) -> None:
        program, seats = self.program, np.arange(home.shape[1])
        only = np.full((len(program.doors), len(seats)), np.inf)
        only[home, seats] = 0.0
        core = Core(program, only)
        found = Solver(core.program(), **_BRIEF).guess(search, search.gap, cutoff=self.cost)
        self._keep(core, found)

    def rank_moves(self, better: tuple[float, Floats] | None) -> None:
        program = self.program
        regrets = regrets_of(program, program.item_costs(self.prices))
        assert regrets is not None
        if better and better[0] > self.least:
            self.least = self.bound = better[0]
            regrets = np.where(np.isfinite(regrets), better[1], np.inf)
            least = program.per_lot(np.min, np.where(program.wanted[program.lot_of_door], regrets, 0.0))
            regrets = np.maximum(regrets, least[program.lot_of_door])
        self.core = Core(program, regrets)
        self._count = self.core.first_moves // 2 if program.problem.lots.whole else regrets.size

    def widen(self, search: Search, gap: float, cutoff: float, prove: bool) -> None:
        """Solve the MILP over more moves, the cheapest first.

        A solution that makes a whole move costs at least `least` plus its regret, so each round proves a bound.
        """
        core, cutoff = self.core, min(cutoff, self.cost)
        room = (
            (cutoff - gap * abs(cutoff) - self.least)
            if self.program.problem.lots.whole and cutoff < math.inf
            else math.inf
        )
        core.add(core.cheapest_moves(self._count, room))
        left_out, self._count = core.least_regret_left_out, 2 * self._count
        found = Solver(core.program(), **({} if prove else _BRIEF)).solve_milp(search, gap, cutoff=cutoff)
        self._keep(core, found.values)
        self.bound = max(self.bound, min(found.bound, self.least + left_out))
        self.is_done = left_out >= room or relative_gap(self.cost, self.bound) <= gap

    def _keep(self, core: Core, values: Floats | None) -> None:
        if values is not None and (cost := core.program().objective(values)) < self.cost:
            self.cost, self.flows = cost, core.split(values)


class _Costing:
    def __init__(self, problem: Problem, parts: list[_Part], prices: Floats, search: Search) -> None:
        self._problem, self._parts, self._prices, self._search = problem, parts, prices, search
        self._shares = np.array([problem.probability[part.program.futures].mean() for part in parts])

    @property
    def bound(self) -> float:
        return self._total(lambda part: part.bound)

    def search_whole_numbers(self, packer: Packer | None, prove: bool) -> None:
        search, parts, gap = self._search, self._parts, self._search.gap / 2
        if packer and self._problem.lots.whole:
            for part in parts:
                if (home := packer.pack(part.program, part.prices)) is not None:
                    part.try_homes(home, search)
            self.offer()
            if self.bound >= search.cutoff or (not prove and all(part.flows for part in parts)):
                return
        if not prove:
            # A design that is far above the search's bound is only a stepping stone, and not worth polishing.
            gap = max(gap, min(_ROUGHEST_GAP, relative_gap(self.bound, search.bound) / 4))
        for part in parts:
            part.rank_moves(packer.regrets(part.program) if packer and len(self._problem.probability) == 1 else None)
        rounds = 0
        while self.bound < search.cutoff and not search.stopped and not all(part.is_done for part in parts):
            for part, share in zip(parts, self._shares, strict=True):
                # Under a tail one future's cost says too little about the total to cut anything off.
                spare = (search.cost - self.bound) / share if len(parts) == 1 or self._is_plain_mean else math.inf
                if not part.is_done and self.bound < search.cutoff:
                    part.widen(search, gap, part.bound + spare if part.bound > -math.inf else math.inf, prove)
            self.offer()
            rounds += 1
            if not prove and (rounds >= _BRIEF_ROUNDS or all(part.flows for part in parts)):
                return

    def offer(self) -> None:
        """The flows are checked and costed from the network's own data, as the LP's tolerances may hide a breach."""
        problem, network = self._problem, self._problem.network
        if self._total(lambda part: part.cost) >= self._search.cost:
            return
        plans, variables, costs, all_columns = [], [], [], None
        for part in self._parts:
            assert part.flows
            columns, entries = part.program.quantities(*part.flows)
            all_columns = np.where(
                problem.used_by(part.program.futures), columns, columns if all_columns is None else all_columns
            )
            for future, (positions, amounts) in zip(part.program.futures, entries, strict=True):
                design = problem.decisions.in_ledger(future) @ columns
                own = network.futures[future].network
                plans.append(
                    Plan.from_ledger(own, np.append(np.arange(len(design)), positions), np.append(design, amounts))
                )
                costs.append(plan_cost(plans[-1]))
                if problem.additions:
                    added, values = problem.additions[future], columns[problem.variables[future]]
                    variables.append(dict(zip(added.names, values.tolist(), strict=True)))
                    costs[-1] += float(added.cost @ values) + plans[-1].value(added.ledger_cost)
        cost = hedged_cost(network, np.array(costs))
        if cost < self._search.cost and all_columns is not None and next(solution_faults(network, plans), None) is None:
            self._search.offer(
                cost, Costed(tuple(plans), cost, tuple(variables), columns=all_columns, row_prices=self._prices)
            )

    @property
    def _is_plain_mean(self) -> bool:
        return self._problem.network.settings.tail >= 1

    def _total(self, amount: Callable[[_Part], float]) -> float:
        amounts = np.array([amount(part) for part in self._parts])
        if not np.isfinite(amounts).all():
            return math.inf if (amounts == math.inf).any() else -math.inf
        return float(self._shares @ amounts) if self._is_plain_mean else hedged_cost(self._problem.network, amounts)
