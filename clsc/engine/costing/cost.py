"""The best flows for fixed sites, by sifting.

Most items have one obvious door. Each starts there, and only the moves that prices show to be worth a look become
columns, so HiGHS sees a few hundred choices in place of a hundred thousand.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from clsc.decomposition.search import Search, cutoff_for, relative_gap
from clsc.engine.costing.core import first_core
from clsc.engine.costing.parts import Part, Prover, programs
from clsc.engine.costing.program import DesignProgram
from clsc.engine.costing.solutions import checked_solution
from clsc.engine.costing.sources import assign_greedily
from clsc.engine.costing.tail import TailProgram
from clsc.engine.form.problem import Bounds, Problem
from clsc.network import Floats, Ints
from clsc.network.costs import hedged_cost
from clsc.network.solution import Design, Solution

_BRIEF_ROUNDS = 3
_ROUGHEST_GAP = 0.01


@dataclass(frozen=True, eq=False)
class Costed(Solution):
    """A solution of the engine, with the prices of the rows at its relaxation."""

    row_prices: Floats = field(kw_only=True)


class Packer(Protocol):
    """What the compiled kernels can add where items go whole."""

    @property
    def is_turn_over(self) -> bool:
        """Whether the proof should wait until other designs have had a turn."""

    def pack(self, program: DesignProgram, prices: Floats) -> Ints | None:
        """A good door for each item, as (lots, seats), from the relaxation's prices."""

    def assign(self, cost: Floats, space: Floats, capacity: Floats) -> Ints | None:
        """A good site for each of N items, from costs (N, J), space (N,) and capacities (J,)."""

    def prover(self, part: Part) -> Prover:
        """A new one, or that of an earlier turn."""


def cost_design(problem: Problem, designs: Sequence[Design], search: Search) -> float:
    """Offer the search the best flows for a design in each future. Returns a bound on their cost, if it has one."""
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

    Where whole numbers remain, `prove` searches until the bound reaches the cutoff, or the packer's turn is over.
    Without it the try is brief.
    """
    prices, parts = np.zeros(len(problem.paths.rows)), []
    hint = np.zeros(len(prices)) if hint is None else hint
    if problem.has_tail and problem.leaves_capacity_open(bounds):
        return _cost_with_tail(problem, bounds, search, hint, prove)
    for program in programs(problem, bounds):
        core = first_core(program, hint)
        if core is None or (relaxed := core.solve_lp(search)) is None:
            return math.inf
        parts.append(Part(core, relaxed))
        prices[program.rows] = parts[-1].prices / program.row_weights
    costing = _Costing(problem, parts, prices, search)
    if costing.bound < search.cost:
        costing.offer()
    if costing.bound < search.cutoff and not all(part.is_linear for part in parts):
        costing.search_whole_numbers(packer, prove)
    return costing.bound


def _cost_with_tail(problem: Problem, bounds: Bounds, search: Search, hint: Floats, prove: bool) -> float:
    """First the capacity to add, which all futures share. Then each future's own best flows."""
    program = TailProgram(problem, bounds)
    if (core := first_core(program, hint)) is None or (relaxed := core.solve_lp(search)) is None:
        return math.inf
    if relaxed.bound < search.cost:
        values = program.columns(relaxed.values)
        lower, upper = (np.where(problem.of_sites, values, side) for side in bounds)
        cost_bounds(problem, (lower, upper), search, hint, prove=prove)
    return relaxed.bound


class _Costing:
    def __init__(self, problem: Problem, parts: list[Part], prices: Floats, search: Search) -> None:
        self._problem, self._parts, self._prices, self._search = problem, parts, prices, search
        self._shares = np.array([problem.probability[part.program.futures].mean() for part in parts])

    @property
    def bound(self) -> float:
        return self._total(lambda part: part.bound)

    def search_whole_numbers(self, packer: Packer | None, prove: bool) -> None:
        search, parts, gap = self._search, self._parts, self._gap_for_parts()
        has_rivals = self._problem.lots.has_rivals
        if has_rivals or (packer and self._problem.lots.whole):
            for part in parts:
                if has_rivals:
                    part.try_sources(packer.assign if packer else assign_greedily, search)
                elif packer and (home := packer.pack(part.program, part.prices)) is not None:
                    part.try_homes(home, search)
            self.offer()
            if self.bound >= search.cutoff or (not prove and all(part.flows for part in parts)):
                return
        can_prove = self._problem.costed_lots.whole and prove and self.bound > -math.inf
        if packer and can_prove and not self._prove(packer, gap):
            return
        if not prove:
            # A design that is far above the search's bound is only a stepping stone, and not worth polishing.
            gap = max(gap, min(_ROUGHEST_GAP, relative_gap(self.bound, search.bound) / 4))
        self._widen(gap, prove)
        # As the bounds rise, they may come to cancel more.
        while prove and self.bound < search.cutoff and self._gap_for_parts() < 0.95 * gap:
            gap = self._gap_for_parts()
            for part in parts:
                part.is_done = part.is_linear or part.is_within(gap)
            self._widen(gap, prove)

    def offer(self) -> None:
        search = self._search
        if self._total(lambda part: part.cost) < search.cost:
            flows = [(part.program, *part.flows) for part in self._parts if part.flows]
            if found := checked_solution(self._problem, flows, search.cost):
                search.offer(found.cost, Costed(found.plans, found.cost, found.variables, row_prices=self._prices))

    def _prove(self, packer: Packer, gap: float) -> bool:
        """False if the turn is over. Where other rows than capacities bind, it may leave a gap for `_widen`."""
        waiting = {part: packer.prover(part) for part in self._parts if not part.is_within(gap)}
        while waiting and self.bound < self._search.cutoff and not self._search.stopped:
            if packer.is_turn_over:
                return False
            for part, prover in list(waiting.items()):
                if not part.prove(prover, self._search, gap, self._cutoff_of(part)):
                    del waiting[part]
            self.offer()
        return True

    def _widen(self, gap: float, prove: bool) -> None:
        search, parts, rounds = self._search, self._parts, 0
        while self.bound < search.cutoff and not search.stopped and not all(part.is_done for part in parts):
            for part in parts:
                if not part.is_done and self.bound < search.cutoff:
                    part.widen(search, gap, self._cutoff_of(part), prove)
            self.offer()
            rounds += 1
            if not prove and (rounds >= _BRIEF_ROUNDS or all(part.flows for part in parts)):
                return

    def _gap_for_parts(self) -> float:
        """Where some earn and others lose, each must be known more exactly than their total."""
        gross = self._total(lambda part: abs(part.bound))
        return 0.9 * self._search.gap * (abs(self.bound) / gross if 0 < gross < math.inf else 1.0)

    def _cutoff_of(self, part: Part) -> float:
        """Under a tail one future's cost says too little about the total to cut anything off."""
        if self._problem.has_tail or not math.isfinite(self.bound):
            return math.inf
        enough = cutoff_for(self._search.cost, 0.99 * self._search.gap)
        return part.bound + (enough - self.bound) / float(self._shares[self._parts.index(part)])

    def _total(self, amount: Callable[[Part], float]) -> float:
        amounts = np.array([amount(part) for part in self._parts])
        if not np.isfinite(amounts).all():
            return math.inf if (amounts == math.inf).any() else -math.inf
        return hedged_cost(self._problem.network, amounts) if self._problem.has_tail else float(self._shares @ amounts)
