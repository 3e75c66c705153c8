"""A design's program with every item at a home door, and a column for each move from there that is let in."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from clsc.decomposition.highs import LpSolution, Solver
from clsc.decomposition.program import Program
from clsc.decomposition.search import Search
from clsc.engine.costing.program import DesignProgram, Shares
from clsc.engine.form.matrices import matrix_of, picking
from clsc.network import Floats, Ints, Mask

_FIRST_MOVES = 150
_FIRST_MOVES_PER_ITEM = 0.05
_MOST_FIRST_MOVES = 6000
Moves = tuple[Ints, Ints]  # doors and seats


def regrets_of(program: DesignProgram, cost: Floats) -> Floats | None:
    """How much dearer than its best each door is, in place of the costs. None if an item has no door."""
    least = program.per_lot(np.min, cost)
    if np.isinf(least).any():
        return None
    cost -= least[program.lot_of_door]
    cost[~program.wanted[program.lot_of_door]] = np.inf
    return cost


class Core:
    """`regrets` (doors, seats) guess how much worse each door is, and are infinite where an item cannot go."""

    def __init__(self, program: DesignProgram, regrets: Floats) -> None:
        self.design = program
        self.home = program.best_doors(regrets)  # (lots, seats)
        self._items = np.nonzero(program.wanted)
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
        while solution := self._solve_offered(search):
            gain = self._gains(solution, with_costs=True)
            door, lot_seat = self.design.best_doors(-gain), self._items
            best = gain[door[lot_seat], lot_seat[1]]
            paying = _least(np.where(best > 0, -best, np.inf), self.first_moves)
            if best.sum() <= 1e-11 * abs(solution.objective) or not self.add(
                (door[lot_seat][paying], lot_seat[1][paying])
            ):
                return replace(solution, bound=solution.bound - float(best.sum()))
        return None

    def has_solution(self, search: Search) -> bool:
        self.add(self.cheapest_moves(self.first_moves))
        return self._solve_offered(search) is not None

    @property
    def least_regret_left_out(self) -> float:
        return float(self._waiting.min(initial=np.inf))

    def cheapest_moves(self, count: int, within: float = np.inf) -> Moves:
        moves = _least(self._waiting.ravel(), count)
        return np.divmod(moves[self._waiting.ravel()[moves] <= within], self._waiting.shape[1])

    def add(self, moves: Moves) -> bool:
        """Give these moves columns. False if there are none."""
        door, seat = moves
        if not len(door):
            return False
        lot, rows = self.design.lot_of_door[door], len(self._solver.program.row_lower)
        fresh = np.unique((lot * self._row.shape[1] + seat)[self._row[lot, seat] < 0])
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
        """With whole moves, or under single sourcing of split items with a whole choice of site, which needs all moves."""
        program, problem = self._solver.program, self.design.problem
        program = replace(program, integer=np.append(self._base.integer, np.full(len(self._door), problem.lots.whole)))
        return (
            self._with_single_sites(program) if problem.network.single_sourcing and not problem.lots.whole else program
        )

    def split(self, values: Floats) -> tuple[Floats, Shares]:
        """The base's values, and the shares of the items."""
        first = len(self._base.cost)
        moved, stays = np.clip(values[first : first + len(self._door)], 0.0, 1.0), np.ones(self.home.shape)
        np.subtract.at(stays, (self.design.lot_of_door[self._door], self._seat), moved)
        door, seat = np.append(self.home[self._items], self._door), np.append(self._items[1], self._seat)
        share = np.append(stays[self._items], moved)
        used = share > (1e-7 if self.design.problem.network.single_sourcing else 1e-14)
        return values[:first], Shares(door[used], seat[used], share[used])

    def _solve_offered(self, search: Search) -> LpSolution | None:
        """The optimum over the moves with columns, after letting in those that it takes to have one."""
        while (solution := self._solver.solve_lp(search)) is None:
            self.first_moves = int(1.5 * self.first_moves)
            if not self.add(self._relieving_moves(self.first_moves, search)):
                break
        return solution

    def _relieving_moves(self, count: int, search: Search) -> Moves:
        """The cheapest moves that would lessen the LP's infeasibility. When there is none, it has no solution."""
        violation = Solver(self._solver.program.with_slack(np.arange(len(self._base.row_lower)))).solve_lp(search)
        if violation is not None and violation.bound > 0:
            gain = self._gains(violation, with_costs=False)
            if self.design.per_lot(np.max, gain).sum() >= violation.bound / 2:
                return np.divmod(_least(np.where(gain > 0, self._waiting, np.inf).ravel(), count), gain.shape[1])
            self.scarcity = self.design.row_prices(violation.duals)
            return self.cheapest_moves(0)
        return self.cheapest_moves(count)  # the two LPs disagree within their tolerances, so the duals say nothing

    def _gains(self, solution: LpSolution, *, with_costs: bool) -> Floats:
        """By how much each move without a column beats the item's best door on offer; zero if it does not."""
        design = self.design
        cost = design.item_costs(design.row_prices(solution.duals), with_costs=with_costs)
        offered = cost[self.home, np.arange(cost.shape[1])]
        np.minimum.at(offered, (design.lot_of_door[self._door], self._seat), cost[self._door, self._seat])
        gain = np.subtract(offered[design.lot_of_door], cost, out=cost)
        return np.maximum(gain, 0.0, out=gain)

    def _with_single_sites(self, program: Program) -> Program:
        """A binary for each retailer and site, without which the site's doors carry nothing for it."""
        design, seats, first = self.design, self.home.shape[1], len(self._base.cost)
        retail, side_of = design.problem.retail, design.problem.lots.side[design.lots]
        door, seat = np.append(self.home[self._items], self._door), np.append(self._items[1], self._seat)
        homes, moves = len(self._items[0]), first + np.arange(len(self._door))
        item = np.cumsum(design.wanted).reshape(self.home.shape)[design.lot_of_door[self._door], self._seat] - 1
        entries = np.append(item, homes + np.arange(len(moves))), np.tile(moves, 2), np.repeat([-1.0, 1.0], len(moves))
        site = retail.site[design.fronts[door]]
        at_site: Mask = site >= 0
        shares = matrix_of(*entries, (len(door), len(program.cost)))[at_site]
        buyer, sites = (side_of[design.lot_of_door[door]] * seats + seat)[at_site], len(design.problem.network.sites)
        links, link = np.unique(buyer * sites + site[at_site], return_inverse=True)
        buyers, of_link = np.unique(links // sites, return_inverse=True)
        blocks = [[program.matrix, None], [shares, -picking(link, len(links))], [None, picking(of_link, len(buyers)).T]]
        limits = np.append(-1.0 * (np.arange(len(door)) < homes)[at_site], np.ones(len(buyers)))
        return Program(
            np.append(program.cost, np.zeros(len(links))),
            np.append(program.lower, np.zeros(len(links))),
            np.append(program.upper, np.ones(len(links))),
            np.append(program.integer, np.ones(len(links), dtype=bool)),
            sparse.block_array(blocks, format="csc"),
            np.append(program.row_lower, np.full(len(limits), -np.inf)),
            np.append(program.row_upper, limits),
            program.offset,
        )


def _least(scores: Floats, count: int) -> Ints:
    """Where the `count` least finite scores stand."""
    finite = np.flatnonzero(scores < np.inf)
    return np.sort(finite[np.argpartition(scores[finite], count)[:count]]) if len(finite) > count else finite
