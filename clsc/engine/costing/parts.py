"""The futures that share a program: a bound on their weighted cost, and their best flows so far."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from clsc.decomposition.highs import LpSolution, Solver
from clsc.decomposition.search import Search, cutoff_for, relative_gap
from clsc.engine.costing.core import Core, regrets_of
from clsc.engine.costing.doors import Shares
from clsc.engine.costing.program import DesignProgram
from clsc.engine.costing.sources import Assign, Sources
from clsc.engine.form.problem import Bounds, Problem
from clsc.network import Floats, Ints

_ITEMS_AT_ONCE = 3000  # small futures share an LP, which saves the overhead of many
_FIRST_SITES = 60  # beyond each retailer's best
_BRIEF: dict[str, Any] = {"mip_max_nodes": 30, "mip_allow_restart": False}


def programs(problem: Problem, bounds: Bounds, items_at_once: int | None = None) -> Iterator[DesignProgram]:
    """Futures that share a capacity still to be added share a program, and so do small ones. Weights average one."""
    count, items = len(problem.probability), np.count_nonzero(problem.costed_lots.quantity)
    if items_at_once is None:
        is_plain = not (problem.has_tail or problem.network.single_sourcing) and problem.of_sites.all()
        items_at_once = _ITEMS_AT_ONCE if is_plain else 0
    at_once = max(1, items_at_once * count // max(int(items), 1))
    if problem.leaves_capacity_open(bounds):
        at_once = count
    for first in range(0, count, at_once):
        probability = problem.probability[first : first + at_once]
        yield DesignProgram(problem, bounds, range(first, first + len(probability)), probability / probability.mean())


class Prover(Protocol):
    """A search for a part's best doors, where items go whole."""

    @property
    def bound(self) -> float: ...

    def offer(self, home: Ints) -> None:
        """A door for each item, as (lots, seats)."""

    def advance(self, goal: float, tolerance: float) -> bool:
        """Search briefly. False if the bound had reached the goal, or come within the tolerance of the best doors."""

    def homes(self) -> Ints | None:
        """The best doors so far."""


class Part:
    def __init__(self, core: Core, relaxed: LpSolution) -> None:
        self.program, self.prices = core.design, core.design.row_prices(relaxed.duals)
        self._sources = None
        if self.program.problem.lots.has_rivals:
            self._sources = Sources(self.program, self.prices, self._regrets(self.program))
        self.least = self.bound = relaxed.bound + (self._sources.least if self._sources else 0.0)
        self.is_linear = not (self.program.problem.network.single_sourcing or self.program.base.integer.any())
        self.is_done, self._count = self.is_linear, 0
        self._core: Core | None = None
        self._home: Ints = np.zeros((0, 0), dtype=np.int64)  # the doors that were tried last
        solved = self.is_linear and relaxed.fits
        self.cost = relaxed.objective if solved else math.inf
        self.flows: tuple[Floats, Shares] | None = core.split(relaxed.values) if solved else None

    def is_within(self, gap: float) -> bool:
        return relative_gap(self.cost, self.bound) <= gap

    def try_homes(self, home: Ints, search: Search) -> None:
        only = np.full((len(self.program.doors), home.shape[1]), np.inf)
        only[home, np.arange(home.shape[1])] = 0.0
        core, self._home = Core(self.program, only), home
        self._keep(core, Solver(core.program(), **_BRIEF).guess(search, search.gap, cutoff=self.cost))

    def try_sources(self, assign: Assign, search: Search) -> None:
        """With rivals: each retailer gets a site, and an LP does the rest."""
        assert self._sources
        program = self._sources.only(self._sources.packed(assign))
        if (regrets := regrets_of(program, self.prices)) is None:
            return
        core = Core(program, regrets)
        relaxed = core.solve_lp(search)
        if relaxed and program.base.integer.any():
            self._keep(core, Solver(core.program(), **_BRIEF).guess(search, search.gap, cutoff=self.cost))
        elif relaxed and relaxed.fits and relaxed.objective < self.cost:
            self.cost, self.flows = relaxed.objective, core.split(relaxed.values)

    def prove(self, prover: Prover, search: Search, gap: float, cutoff: float) -> bool:
        """Go on for a moment. False once the prover has no more to add."""
        if self._home.size:
            prover.offer(self._home)
        goes_on = prover.advance(cutoff, 0.9 * (self.bound - cutoff_for(self.bound, gap)))
        if (home := prover.homes()) is not None and not np.array_equal(home, self._home):
            self.try_homes(home, search)
        self.bound = max(self.bound, prover.bound)
        self.is_done = self.is_within(gap)
        return goes_on and self.bound < math.inf

    def widen(self, search: Search, gap: float, cutoff: float, prove: bool) -> None:
        """Solve the MILP over more moves, the cheapest first.

        A solution that makes a whole move, or takes another site, costs at least `least` plus the regret of that. So
        each round proves a bound.
        """
        cutoff = min(cutoff, cutoff_for(self.cost, gap))
        room = cutoff - self.least if self.program.problem.lots.whole and cutoff < math.inf else math.inf
        core, left_out = self._with_more_sites(self._sources, room) if self._sources else self._with_more_moves(room)
        self._count *= 2
        found = Solver(core.program(), **({} if prove else _BRIEF)).solve_milp(search, gap, cutoff=cutoff)
        self._keep(core, found.values)
        self.bound = max(self.bound, min(found.bound, self.least + left_out if left_out < math.inf else math.inf))
        self.is_done = left_out >= room or self.is_within(gap)

    def _with_more_moves(self, room: float) -> tuple[Core, float]:
        """And the least regret that is left out."""
        if self._core is None:
            regrets = self._regrets(self.program)
            self._core = Core(self.program, regrets)
            self._count = self._core.first_moves // 2 if self.program.problem.lots.whole else regrets.size
        self._core.add(self._core.cheapest_moves(self._count, room))
        return self._core, self._core.least_regret_left_out

    def _with_more_sites(self, sources: Sources, room: float) -> tuple[Core, float]:
        self._count = self._count or _FIRST_SITES
        dearer = np.sort(sources.excess[(sources.excess > 0) & (sources.excess < room)])
        allowed = sources.excess <= dearer[: self._count].max(initial=0.0)
        program = sources.only(allowed)
        regrets = self._regrets(program)
        core = Core(program, regrets)
        core.add(core.cheapest_moves(regrets.size))
        return core, float(sources.excess[~allowed].min(initial=np.inf))

    def _regrets(self, program: DesignProgram) -> Floats:
        regrets = regrets_of(program, self.prices)
        assert regrets is not None
        return regrets

    def _keep(self, core: Core, values: Floats | None) -> None:
        if values is not None and (cost := core.program().objective(values)) < self.cost:
            self.cost, self.flows = cost, core.split(values)
