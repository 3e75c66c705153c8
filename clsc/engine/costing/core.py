"""A design's program with every item at a home door, and a column for each move from there that is let in."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from clsc.decomposition.highs import LpSolution, Solver
from clsc.decomposition.program import Program
from clsc.decomposition.search import Search
from clsc.engine.costing.doors import Shares
from clsc.engine.costing.links import with_single_sites
from clsc.engine.costing.program import DesignProgram
from clsc.engine.form.matrices import distinct, least_by, matrix_of, spread
from clsc.network import Floats, Ints

_FIRST_MOVES = 150
_FIRST_MOVES_PER_ITEM = 0.05
_MOST_FIRST_MOVES = 6000
_SAMPLED_EVERY = 37
Moves = tuple[Ints, Ints]  # doors and seats


class _Offers(NamedTuple):
    """The moves without a column that beat their item's best door on offer: one for each such item."""

    door: Ints
    seat: Ints
    rank: Floats  # the lower, the sooner it should get a column
    gain: float  # if each item made its best move

    def first(self, count: int) -> Moves:
        chosen = _least(self.rank, count)
        return self.door[chosen], self.seat[chosen]


def regrets_of(program: DesignProgram, prices: Floats) -> Floats | None:
    """(doors, seats): how much dearer than its best each door is. None if an item has no door."""
    if not program.has_doors:
        return None
    regrets = program.item_costs(prices)
    for wanted, (first, end) in zip(program.wanted, itertools.pairwise(program.first_door.tolist()), strict=True):
        least = regrets[first:end].min(axis=0)
        if least.max() == np.inf:
            return None
        regrets[first:end] -= np.where(wanted, least, -np.inf)
    return regrets


def first_core(program: DesignProgram, prices: Floats) -> Core | None:
    """From a guess at the prices of all rows. None if some item has nowhere to go."""
    regrets = regrets_of(program, program.weighted(prices))
    return None if regrets is None else Core(program, regrets)


class Core:
    """`regrets` (doors, seats) guess how much worse each door is, and are infinite where an item cannot go."""

    def __init__(self, program: DesignProgram, regrets: Floats, home: Ints | None = None) -> None:
        self.design = program
        self.home = program.best_doors(regrets) if home is None else home  # (lots, seats)
        self._items: tuple[Ints, ...] = np.nonzero(program.wanted)
        self._waiting = regrets  # infinite for the moves that have a column
        self._waiting[self.home[self._items], self._items[1]] = np.inf
        self._row = np.full(self.home.shape, -1)  # the row that lets an item move only once
        self._door = self._seat = np.zeros(0, dtype=np.int64)
        self.first_moves = _FIRST_MOVES + min(int(_FIRST_MOVES_PER_ITEM * len(self._items[0])), _MOST_FIRST_MOVES)
        cost, matrix = program.item_columns(self.home[self._items], self._items[1])
        base, used = program.base, matrix.sum(axis=1)
        self._base = replace(
            base, row_lower=base.row_lower - used, row_upper=base.row_upper - used, offset=base.offset + cost.sum()
        )
        self._solver = Solver(self._base.relaxed())
        self.scarcity: Floats | None = None  # once there is no solution, prices of the rows that prove it

    def solve_lp(self, search: Search) -> LpSolution | None:
        """The optimum over all moves, with a bound that holds for all, or None if there is no solution."""
        self.add(self.cheapest_moves(self.first_moves))
        while solution := self.solve_offered(search):
            offers = self._offers(solution, with_costs=True)
            if offers.gain <= 1e-11 * abs(solution.objective) or not self.add(offers.first(self.first_moves)):
                return replace(solution, bound=solution.bound - offers.gain)
        return None

    def has_solution(self, search: Search) -> bool:
        self.add(self.cheapest_moves(self.first_moves))
        return self.solve_offered(search) is not None

    @property
    def least_regret_left_out(self) -> float:
        return float(self._waiting.min(initial=np.inf))

    def cheapest_moves(self, count: int, within: float = np.inf) -> Moves:
        moves = _least(self._waiting.ravel(), count)
        door, seat = np.divmod(moves[self._waiting.ravel()[moves] <= within], self._waiting.shape[1])
        return door, seat

    def add(self, moves: Moves) -> bool:
        """Give these moves columns. False if there are none."""
        door, seat = moves
        if not len(door):
            return False
        lot, rows = self.design.lot_of_door[door], len(self._solver.program.row_lower)
        fresh = distinct((lot * self.home.shape[1] + seat)[self._row[lot, seat] < 0])
        self._row.flat[fresh] = rows + np.arange(len(fresh))
        (cost, matrix), (home_cost, home) = (self.design.item_columns(at, seat) for at in (door, self.home[lot, seat]))
        matrix, shape = matrix - home, (rows + len(fresh), len(door))
        once = sparse.csc_array((np.ones(len(door)), self._row[lot, seat], np.arange(len(door) + 1)), shape=shape)
        columns = sparse.csc_array((matrix.data, matrix.indices, matrix.indptr), shape=shape) + once
        self._solver.add_columns(cost - home_cost, np.ones(len(door)), columns, np.ones(len(fresh)))
        self._waiting[door, seat] = np.inf
        self._door, self._seat = np.append(self._door, door), np.append(self._seat, seat)
        return True

    def program(self) -> Program:
        """With whole moves or, under single sourcing of split items, a whole choice of site."""
        program, problem, first = self._solver.program, self.design.problem, len(self._base.cost)
        program = replace(
            program, integer=np.append(self._base.integer, np.full(len(self._door), problem.costed_lots.whole))
        )
        if problem.costed_lots.whole or not problem.network.single_sourcing:
            return program
        door, seat, item = self._places()
        homes, moves = len(self._items[0]), np.arange(len(self._door))
        shares = matrix_of([item, homes + moves], first + moves, [[-1.0], [1.0]], (len(door), len(program.cost)))
        return with_single_sites(program, self.design, door, seat, shares, np.repeat([1.0, 0.0], [homes, len(moves)]))

    def split(self, values: Floats) -> tuple[Floats, Shares]:
        """The base's values, and the shares of the items."""
        first, (door, seat, item) = len(self._base.cost), self._places()
        moved = np.clip(values[first : first + len(item)], 0.0, 1.0)
        share = np.append(1 - np.bincount(item, moved, len(self._items[0])).astype(float), moved)
        used = share > (1e-7 if self.design.problem.network.single_sourcing else 1e-14)
        return values[:first], Shares(door[used], seat[used], share[used])

    def _places(self) -> tuple[Ints, Ints, Ints]:
        """The door and seat of each item's home, then of each move. And each move's item."""
        number = np.cumsum(self.design.wanted).reshape(self.home.shape) - 1
        door, seat = np.append(self.home[self._items], self._door), np.append(self._items[1], self._seat)
        return door, seat, number[self.design.lot_of_door[self._door], self._seat]

    def solve_offered(self, search: Search) -> LpSolution | None:
        """The optimum over the moves with columns, after letting in those that it takes to have one."""
        while (solution := self._solver.solve_lp(search)) is None:
            self.first_moves = int(1.5 * self.first_moves)
            if not self.add(self._relieving_moves(self.first_moves, search)):
                break
        return solution

    def _relieving_moves(self, count: int, search: Search) -> Moves:
        """The cheapest moves that would lessen the LP's infeasibility. When there is none, it has no solution."""
        violation = Solver(self._solver.program.with_slack(np.arange(len(self._base.row_lower)))).solve_lp(search)
        if violation is None or violation.bound <= 0:
            return self.cheapest_moves(count)  # the two LPs disagree within their tolerances, so the duals say nothing
        offers = self._offers(violation, with_costs=False)
        if offers.gain >= violation.bound / 2:
            return offers.first(count)
        self.scarcity = self.design.row_prices(violation.duals)
        return offers.first(0)

    def _offers(self, solution: LpSolution, *, with_costs: bool) -> _Offers:
        """With costs, the moves that gain most come first. Without, those with the least regret."""
        design, found, total = self.design, [], 0.0
        tariff = design.tariff(design.row_prices(solution.duals), with_costs=with_costs)
        for seats in design.blocks():
            cost, waiting = design.costs_at(tariff, seats), self._waiting[:, seats]
            at_home = np.take_along_axis(cost, self.home[:, seats], axis=0)
            lots, restless = np.nonzero(design.per_lot(np.min, cost) < at_home)
            item, door = spread(design.first_door, lots)
            price, regret = cost[door, restless[item]], waiting[door, restless[item]]
            offered = least_by(item[regret == np.inf], price[regret == np.inf], len(lots), np.inf)
            better = np.flatnonzero(price < offered[item])
            item, door, loss = item[better], door[better], price[better] - offered[item[better]]
            total -= float(least_by(item, loss, len(lots), 0.0).sum())
            rank = loss if with_costs else regret[better]
            best = np.flatnonzero(rank == least_by(item, rank, len(lots), np.inf)[item])
            best = best[np.diff(item[best], prepend=-1) > 0]
            found.append((door[best], seats.start + restless[item[best]], rank[best]))
        door, seat, rank = map(np.concatenate, zip(*found, strict=True))
        return _Offers(door, seat, rank, total)


def _least(scores: Floats, count: int) -> Ints:
    """Where the `count` least finite scores stand. Among very many, a sample tells which are too high."""
    sample = scores[::_SAMPLED_EVERY]
    limit = np.partition(sample, count)[count] if len(sample) > count else np.inf
    low = np.flatnonzero(scores <= limit if limit < np.inf else scores < np.inf)
    return np.sort(low[np.argpartition(scores[low], count)[:count]]) if len(low) > count else low
