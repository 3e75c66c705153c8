"""A design's program with every item at a home center, and a column for each move from there that is let in."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from clsc.decomposition.highs import LpSolution, Solver
from clsc.decomposition.program import Program
from clsc.decomposition.search import Search
from clsc.engine.design_program import DesignProgram
from clsc.network import Floats, Ints, Mask
from clsc.network.loop.solution import Prices, Solution

_FIRST_MOVES = 150
_FIRST_MOVES_PER_ITEM = 0.06


class Core:
    """`regrets` guess, by direction and as (items, centers), how much worse each center is; infinite if barred."""

    def __init__(self, program: DesignProgram, regrets: list[Floats]) -> None:
        self._program, self.regrets = program, regrets
        self._home = [regret.argmin(axis=1) if regret.size else np.zeros(0, dtype=int) for regret in regrets]
        self._offered = [
            np.arange(regret.shape[1]) == home[:, None] for regret, home in zip(regrets, self._home, strict=True)
        ]
        self._row = [np.full(len(home), -1) for home in self._home]  # the row that lets an item move only once
        self._moves: list[tuple[int, Ints, Ints]] = []
        self._columns: list[tuple[Floats, sparse.csc_array]] = []
        self._solver: Solver | None = None
        self.first_moves = _FIRST_MOVES + int(_FIRST_MOVES_PER_ITEM * sum(map(len, self._home)))
        base = program.base
        used, offset = np.zeros(len(base.row_lower)), base.offset
        for items, home in zip(program.items, self._home, strict=True):
            cost, matrix = program.item_columns(items, np.arange(len(home)), home)
            used, offset = used + matrix.sum(axis=1), offset + float(cost.sum())
        self._base = replace(base, row_lower=base.row_lower - used, row_upper=base.row_upper - used, offset=offset)
        self._row_count = len(used)

    def solve_lp(self, search: Search) -> LpSolution | None:
        """The optimum over all moves, or None if there is none."""
        count = self.first_moves
        self.add(self.cheapest_moves(count))
        self._solver = Solver(self.program().relaxed())
        while True:
            solution = self._solver.solve_lp(search)
            if not self.add(self._paying_moves(solution, count) if solution else self._relieving_moves(count, search)):
                return solution
            count = count if solution else int(1.5 * count)

    @property
    def least_regret_left_out(self) -> float:
        return min(
            float(regret.min(initial=np.inf, where=~seen))
            for regret, seen in zip(self.regrets, self._offered, strict=True)
        )

    def cheapest_moves(self, count: int) -> list[Mask]:
        return _least(
            [np.where(seen, np.inf, regret) for regret, seen in zip(self.regrets, self._offered, strict=True)], count
        )

    def add(self, moves: list[Mask]) -> bool:
        """Give these moves columns. False if all had one."""
        before = len(self._moves)
        for direction, wanted in enumerate(moves):
            chosen, at = np.nonzero(wanted & ~self._offered[direction])
            if len(chosen):
                self._add(direction, chosen, at)
        return len(self._moves) > before

    def program(self) -> Program:
        base, rows = self._base, self._row_count
        moves, once = sum(len(cost) for cost, _ in self._columns), rows - len(base.row_lower)
        blocks = [base.matrix, *(matrix for _, matrix in self._columns)]
        return Program(
            np.concatenate([base.cost, *(cost for cost, _ in self._columns)]),
            np.append(base.lower, np.zeros(moves)),
            np.append(base.upper, np.ones(moves)),
            np.append(base.integer, np.full(moves, self._program.problem.network.single_sourcing)),
            sparse.hstack([_with_rows(block, rows) for block in blocks], format="csc"),
            np.append(base.row_lower, np.full(once, -np.inf)),
            np.append(base.row_upper, np.ones(once)),
            base.offset,
        )

    def rounded(self, values: Floats, prices: Prices) -> Solution | None:
        """A MILP's solution made exact: whole numbers rounded and the rest solved again."""
        program = self.program()
        # Past the deadline too: this small LP is all that stands between a design found and a design lost.
        exact = Solver(program.with_fixed(program.integer, np.round(values[program.integer]))).solve_lp(Search())
        return self.solution(exact.objective, exact.values, prices) if exact else None

    def solution(self, cost: float, values: Floats, prices: Prices) -> Solution:
        first = len(self._base.cost)
        parts = [[(np.arange(len(home)), home, np.ones(len(home)))] for home in self._home]
        for direction, chosen, at in self._moves:
            share = np.clip(values[first : first + len(chosen)], 0.0, 1.0)
            np.subtract.at(parts[direction][0][2], chosen, share)
            parts[direction].append((chosen, at, share))
            first += len(chosen)
        shares = []
        for part in parts:
            chosen, at, share = (np.concatenate(column) for column in zip(*part, strict=True))
            shares.append((chosen[share > 1e-12], at[share > 1e-12], share[share > 1e-12]))
        return self._program.solution(cost, values[: len(self._base.cost)], shares, prices)

    def _add(self, direction: int, chosen: Ints, at: Ints) -> None:
        items, row = self._program.items[direction], self._row[direction]
        fresh = np.unique(chosen[row[chosen] < 0])
        row[fresh] = self._row_count + np.arange(len(fresh))
        self._row_count += len(fresh)
        cost, matrix = self._program.item_columns(items, chosen, at)
        home_cost, home = self._program.item_columns(items, chosen, self._home[direction][chosen])
        ones = np.ones(len(chosen))
        once = sparse.csc_array((ones, row[chosen], np.arange(len(chosen) + 1)), shape=(self._row_count, len(chosen)))
        column = cost - home_cost, _with_rows(matrix - home, self._row_count) + once
        self._offered[direction][chosen, at] = True
        self._moves.append((direction, chosen, at))
        self._columns.append(column)
        if self._solver:
            self._solver.add_columns(column[0], ones, column[1], np.ones(len(fresh)))

    def _paying_moves(self, solution: LpSolution, count: int) -> list[Mask]:
        """Each item's best move, where it beats every center on offer. When there is none, the LP is optimal."""
        changes = self._changes(solution, with_costs=True)
        best = [change <= change.min(axis=1, initial=np.inf, keepdims=True) for change in changes]
        return _least([np.where(first, change, np.inf) for first, change in zip(best, changes, strict=True)], count)

    def _relieving_moves(self, count: int, search: Search) -> list[Mask]:
        """The cheapest moves that would lessen the LP's infeasibility. When there is none, it has no solution."""
        elastic = self.program().relaxed().with_slack(np.arange(len(self._base.row_lower)))
        violation = Solver(elastic).solve_lp(search)
        if violation is None or violation.objective <= 0:
            # The two LPs disagree within their tolerances, so the duals say nothing.
            return self.cheapest_moves(count)
        changes = self._changes(violation, with_costs=False)
        pairs = zip(changes, self.regrets, strict=True)
        return _least([np.where(np.isfinite(change), regret, np.inf) for change, regret in pairs], count)

    def _changes(self, solution: LpSolution, *, with_costs: bool) -> list[Floats]:
        """By how much each move would beat the item's best center on offer; infinite where it would not."""
        program = self._program
        prices = program.center_prices(solution.duals, solution.reduced_costs)
        changes = []
        for items, offered in zip(program.items, self._offered, strict=True):
            cost = items.totals(program.unit_costs(items, prices, with_lanes=with_costs))
            current = np.where(offered, cost, np.inf).min(axis=1, initial=np.inf, keepdims=True)
            changes.append(np.where(cost < current - 1e-11 * np.abs(current), cost - current, np.inf))
        return changes


def _least(scores: list[Floats], count: int) -> list[Mask]:
    """The finite entries that are among the `count` least of all."""
    finite = np.concatenate([score[np.isfinite(score)] for score in scores])
    limit = np.partition(finite, count)[count] if len(finite) > count else finite.max(initial=0.0)
    return [score <= limit for score in scores]


def _with_rows(matrix: sparse.csc_array, rows: int) -> sparse.csc_array:
    return sparse.csc_array((matrix.data, matrix.indices, matrix.indptr), shape=(rows, matrix.shape[1]))
