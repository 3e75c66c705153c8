"""The best flows for fixed sites, exactly, by sifting.

Most items have one obvious center. Each starts there, and only the moves that prices show to be worth a look become
columns, so HiGHS sees a few hundred choices in place of a hundred thousand.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from clsc.bounds.design_program import CenterPrices, DesignProgram
from clsc.bounds.problem import Problem
from clsc.decomposition.highs import LpSolution, Solver
from clsc.decomposition.program import Program
from clsc.decomposition.search import Search
from clsc.models.columns import Columns
from clsc.models.instance import build_outline
from clsc.network import Floats, Ints, Mask, Network
from clsc.solution import Design, Prices, Solution

_FIRST_MOVES = 150
_FIRST_MOVES_PER_ITEM = 0.06
_QUICK_NODES = 50


@dataclass(frozen=True, eq=False)
class Evaluation:
    bound: float  # no flows for this design cost less
    solution: Solution | None = None
    prices: CenterPrices | None = None


def evaluate_design(
    problem: Problem,
    bounds: tuple[Floats, Floats],
    search: Search,
    hint: CenterPrices | None = None,
    *,
    prove: bool = True,
) -> Evaluation:
    """Look for flows that beat the search's best solution, given master bounds that decide every site.

    Where whole numbers remain, `prove` searches until the bound reaches the cutoff; without it the try is brief.
    """
    program = DesignProgram(problem, *bounds)
    core = _Core(program, hint or program.plain_prices())
    relaxed = core.solve_lp(search) if core.every_item_has_a_center else None
    if relaxed is None:
        return Evaluation(math.inf)
    centers = program.center_prices(relaxed.duals, relaxed.reduced_costs)
    if relaxed.objective >= search.cost:
        return Evaluation(relaxed.objective, None, centers)
    prices = program.prices(relaxed.duals, centers)
    if not (problem.network.single_sourcing or program.base.integer.any()):
        return Evaluation(relaxed.objective, core.solution(relaxed.objective, relaxed.values, prices), centers)
    bound, solution = _whole_numbers(program, centers, relaxed.objective, prices, search, prove)
    return Evaluation(bound, solution, centers)


def design_prices(problem: Problem, solution: Solution, search: Search) -> Prices | None:
    """Marginal values with a solution's sites, and its other whole numbers, fixed."""
    master, design = problem.master, solution.design
    values = np.concatenate([design.centers, design.plants, [solution.variables[name] for name in problem.added_names]])
    values = np.round(values)
    program = DesignProgram(
        problem, *(np.where(master.integer, values, bound) for bound in (master.lower, master.upper))
    )
    relaxed = _Core(program, program.plain_prices()).solve_lp(search)
    return relaxed and program.prices(relaxed.duals, program.center_prices(relaxed.duals, relaxed.reduced_costs))


class DesignCosts:
    """The exact cost of any design of one network, its rules included."""

    def __init__(self, network: Network) -> None:
        self._problem = Problem(Columns(build_outline(network)))

    def cost(self, design: Design) -> float:
        bounds = self._problem.fixed_to(np.concatenate([design.centers, design.plants]))
        solution = bounds and evaluate_design(self._problem, bounds, Search()).solution
        return solution.cost if solution else math.inf


def _whole_numbers(
    program: DesignProgram, centers: CenterPrices, least: float, prices: Prices, search: Search, prove: bool
) -> tuple[float, Solution | None]:
    """A brief search among the cheapest moves, then a full one among all that could still pay."""
    core, local = _Core(program, centers), search.fork()
    core.add(core.cheapest_moves(core.first_moves))
    core.add([regret <= 1e-9 * abs(least) / len(regret) if len(regret) else regret < 0 for regret in core.regret])
    best, bound = None, least
    for full in (False, True):
        if full:
            if not prove or least >= local.cutoff:
                break
            # A whole item's move raises the cost above the LP's by at least its regret.
            room = local.cutoff - least if program.problem.network.single_sourcing else math.inf
            core.add([np.isfinite(regret) & (regret <= room) for regret in core.regret])
        solver = Solver(core.program(), **({} if full else {"mip_max_nodes": _QUICK_NODES}))
        cutoff = local.cutoff if full else local.cost
        found = solver.solve_milp(search, search.gap / (1 if full else 4), cutoff=cutoff)
        if full:
            bound = max(bound, found.bound)
        if found.values is not None and (solution := core.rounded(found.values, prices)):
            best = solution if local.offer(solution.cost, solution) else best
    return bound, best


class _Core:
    """The program with every item at its home center, and a column for each move from there that is let in."""

    def __init__(self, program: DesignProgram, prices: CenterPrices) -> None:
        self._program = program
        costs = [items.totals(program.unit_costs(items, prices)) for items in program.items]
        self.every_item_has_a_center = all(np.isfinite(cost).any(axis=1).all() for cost in costs)
        if not self.every_item_has_a_center:
            return
        self._home = [cost.argmin(axis=1) if cost.size else np.zeros(0, dtype=int) for cost in costs]
        self.regret = [cost - cost.min(axis=1, initial=np.inf, keepdims=True) for cost in costs]
        self._offered = [
            np.arange(cost.shape[1]) == home[:, None] for cost, home in zip(costs, self._home, strict=True)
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
            count *= 3 if solution is None else 1
            moves = self.cheapest_moves(count) if solution is None else self._paying_moves(solution, count)
            if not self.add(moves):
                return solution

    def cheapest_moves(self, count: int) -> list[Mask]:
        return _least(
            [np.where(seen, np.inf, regret) for regret, seen in zip(self.regret, self._offered, strict=True)], count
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
        return exact and self.solution(exact.objective, exact.values, prices)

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
        """Moves that beat every center their item has been offered. When there is none, the LP is optimal."""
        program = self._program
        prices = program.center_prices(solution.duals, solution.reduced_costs)
        changes = []
        for items, offered in zip(program.items, self._offered, strict=True):
            cost = items.totals(program.unit_costs(items, prices))
            current = np.where(offered, cost, np.inf).min(axis=1, initial=np.inf, keepdims=True)
            best = cost <= cost.min(axis=1, initial=np.inf, keepdims=True)
            changes.append(np.where(best & (cost < current - 1e-11 * np.abs(current)), cost - current, np.inf))
        return _least(changes, count)


def _least(scores: list[Floats], count: int) -> list[Mask]:
    """The finite entries that are among the `count` least of all."""
    finite = np.concatenate([score[np.isfinite(score)] for score in scores])
    limit = np.partition(finite, count)[count] if len(finite) > count else finite.max(initial=0.0)
    return [score <= limit for score in scores]


def _with_rows(matrix: sparse.csc_array, rows: int) -> sparse.csc_array:
    return sparse.csc_array((matrix.data, matrix.indices, matrix.indptr), shape=(rows, matrix.shape[1]))
