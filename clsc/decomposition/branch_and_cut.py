"""Branch-and-Benders-cut: bound each node with the master's LP, and cut its point off with the subproblems' duals."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from clsc.decomposition.cuts import excluding
from clsc.decomposition.master import Master, MasterPoint
from clsc.decomposition.opening import opening
from clsc.decomposition.program import FEASIBILITY, Floats, Mask
from clsc.decomposition.protocols import CutGenerator
from clsc.decomposition.rounding import Rounder
from clsc.decomposition.search import Search
from clsc.decomposition.separation import SplitSeparator
from clsc.decomposition.split import Split
from clsc.decomposition.tree import Explored, Node, Tree

_ROOT_ROUNDS = 300
_NODE_ROUNDS = 1
_STALLED_ROUNDS = 5
# In-out stabilisation separates at this share of the way from the core point to the master's.
_TOWARDS_MASTER = 0.3
# The core point lies this share of the way from a good point to the middle of the bounds.
_INSIDE = 0.1
_NODES_PER_DIVE = 100
_NODES_BEFORE_HIGHS = 15
_ROUNDS_PER_ROUNDING = 8
# HiGHS gets a turn on the whole model when the tree has done about as much work as HiGHS's root will be.
_LEAST_TURN, _ENTRIES_PER_ROUND, _LEAST_HIGHS_SECONDS = 50, 300, 10.0
_LARGE_MASTER = 30_000


def branch_and_cut(
    split: Split,
    search: Search,
    present: Callable[[Floats], Any],
    *,
    start: Floats | None = None,
    generators: Sequence[CutGenerator] = (),
    pareto: bool = True,
    stabilise: bool = True,
) -> int:
    """Report solutions, as `present` shapes them, and bounds to the search. Returns the number of nodes.

    `start` has a value for each of `split.variables`.
    """
    separator = SplitSeparator(split, present, generators, pareto=pareto)
    master = separator.new_master(search, relaxed=True)
    if master is None:
        search.raise_bound(math.inf)
        return 0
    entries = split.model.program.matrix.nnz
    turn = _LEAST_TURN + entries // _ENTRIES_PER_ROUND
    explorer = _CutExplorer(separator, master, stabilise, search.seed, min(turn // 2, _ROOT_ROUNDS))
    explorer.begin(start, search)
    tree = Tree(explorer, Node(split.master.lower, split.master.upper), search)
    if split.master.matrix.nnz > max(entries / 2, _LARGE_MASTER) and not search.proven:
        separator.hand_over(math.inf, search)  # there is little to decompose
    while not (tree.grow(tree.explored + 1) or search.stopped):
        if separator.rounds + tree.explored >= turn:
            separator.hand_over(max(search.seconds, _LEAST_HIGHS_SECONDS), search)
            turn = 2 * (separator.rounds + tree.explored)
    if not (search.proven or search.stopped):
        search.doubt(
            "The solver's tolerances left a gap that no branching could close. The figures may span too widely."
        )
    return tree.explored


class _Branching(NamedTuple):
    """How a node came about."""

    column: int
    value: float


class _Pseudocosts:
    """How much branching on each variable, down and up, has raised the bound for each unit moved."""

    def __init__(self, cost: Floats) -> None:
        self._guess = np.abs(cost) + np.abs(cost).sum() / max(len(cost), 1) + 1e-9
        self._gain, self._count = np.zeros((2, 2, len(cost)))

    def record(self, node: Node, bound: float) -> None:
        column, value = node.state
        up = node.lower[column] > value
        moved = node.lower[column] - value if up else value - node.upper[column]
        self._gain[int(up), column] += max(bound - node.bound, 0.0) / moved
        self._count[int(up), column] += 1

    def scores(self, point: Floats) -> Floats:
        # A variable not yet tried counts as a little better than the average, so that it gets its turn.
        unknown = 2 * self._gain.sum() / self._count.sum() if self._gain.any() else self._guess
        down, up = np.where(self._count > 0, self._gain / np.maximum(self._count, 1), unknown)
        fraction, least = point - np.floor(point), 1e-6 * np.mean(unknown)
        return np.maximum(down * fraction, least) * np.maximum(up * (1 - fraction), least)


class _CutExplorer:
    parallel = False

    def __init__(self, separator: SplitSeparator, master: Master, stabilise: bool, seed: int, root_rounds: int) -> None:
        self._separator, self._master, self._stabilise = separator, master, stabilise
        self._integer = separator.program.integer
        self._pseudocosts = _Pseudocosts(separator.program.cost)
        self._root_rounds, self._branched = root_rounds, 0
        self._visits: Counter[bytes] = Counter()
        self._rounder = Rounder(separator, seed)

    def begin(self, start: Floats | None, search: Search) -> None:
        """The first cuts, and if possible a first solution."""
        separator, master = self._separator, self._master
        if start is not None:
            for cut in separator.examine(start, search).cuts:
                master.add(cut, start)
        middle = separator.core
        for cut, point in opening(separator.split, search):
            master.add(cut, lasting=True)
            self._round(point, search)
            separator.core = point + _INSIDE * (middle - point)
        if not search.proven:
            for cut in separator.examine(separator.core, search).cuts:
                master.add(cut, separator.core)

    def explore(self, node: Node, search: Search) -> Explored:
        self._master.purge()
        if node.depth == 0 and self._stabilise:
            self._in_out(node, search)
        solved, settled = self._bound(node, _NODE_ROUNDS if node.depth else self._root_rounds, search)
        if node.state:
            reached = min(solved.bound if solved else math.inf, search.cost)
            if math.isfinite(reached):
                self._pseudocosts.record(node, reached)
        if solved is None:
            return Explored()
        node = replace(node, bound=max(node.bound, solved.bound), state=None)
        if node.bound >= search.cutoff:
            return Explored(closed_bound=node.bound)
        if settled:
            return self._get_past(node, self._rounded(solved.point), search)
        if (completed := self._complete(node, solved.point, search)) is not None:
            return completed
        if self._branched % _NODES_PER_DIVE == 0:
            self._round(solved.point, search)
            self._dive(node, solved, search)
        self._branched += 1
        node, closed_bound = self._fix_by_reduced_costs(node, solved, search)
        column = self._branching_column(solved.point)
        value = float(solved.point[column])
        return Explored(replace(node, state=_Branching(column, value)).branch(column, value), closed_bound)

    def absorb(self, learned: Any) -> None:
        """Cuts go into the master as they are found, so nothing is left to take in."""

    def _bound(self, node: Node, rounds: int, search: Search) -> tuple[MasterPoint | None, bool]:
        """Cut off every whole point and so many fractional ones. True if it ends on a whole point that stays."""
        tried: set[bytes] = set()
        while True:
            solved = self._master.solve_lp(node.lower, node.upper, search)
            if solved is None or solved.bound >= search.cutoff:
                return solved, False
            if node.depth == 0:
                search.raise_bound(min(solved.bound, search.cost))
            if self._fractional(solved.point).any():
                rounds -= 1
                if rounds < 0 or not self._separate(solved, solved.point, search):
                    return solved, False
                continue
            point = self._rounded(solved.point)
            if point.tobytes() in tried or len(tried) > self._root_rounds or not self._separate(solved, point, search):
                return solved, True
            tried.add(point.tobytes())

    def _get_past(self, node: Node, point: Floats, search: Search) -> Explored:
        """A whole point's cuts did not close the node, so tolerances hide them. Branch until none are needed."""
        free = np.flatnonzero(self._integer & (node.lower < node.upper))
        if len(free):
            return Explored(node.branch(int(free[0]), point[free[0]]))
        return Explored(closed_bound=self._separator.settle(point, search))

    def _complete(self, node: Node, point: Floats, search: Search) -> Explored | None:
        """Where the tree lingers at the same whole declared values, HiGHS's cuts and heuristics do the rest better."""
        separator = self._separator
        declared = self._integer & separator.split.declared
        if (self._fractional(point) & declared).any():
            return None
        point = self._rounded(point)
        self._visits[key := point[declared].tobytes()] += 1
        if self._visits[key] < _NODES_BEFORE_HIGHS or (cut := excluding(point, declared, separator.program)) is None:
            return None
        bound = separator.complete(point, declared, search)
        self._master.add(cut, lasting=True)
        return Explored([replace(node, depth=node.depth + 1)], bound)

    def _in_out(self, root: Node, search: Search) -> None:
        """Separating between the core and the master's point avoids the master's wild early swings."""
        best, stalled, separator = -math.inf, 0, self._separator
        for rounds in range(self._root_rounds):
            solved = self._master.solve_lp(root.lower, root.upper, search)
            if solved is None or stalled >= _STALLED_ROUNDS or solved.bound >= search.cutoff:
                return
            search.raise_bound(min(solved.bound, search.cost))
            stalled = stalled + 1 if solved.bound <= best + 1e-5 * abs(solved.bound) else 0
            best = max(best, solved.bound)
            between = separator.core + _TOWARDS_MASTER * (solved.point - separator.core)
            self._separate(solved, between, search)
            separator.core = (separator.core + between) / 2
            if rounds % _ROUNDS_PER_ROUNDING == 0:
                self._round(between, search)

    def _round(self, point: Floats, search: Search) -> None:
        for cut, whole in self._rounder.round(point, search):
            self._master.add(cut, whole)

    def _dive(self, node: Node, solved: MasterPoint | None, search: Search) -> None:
        """Look for a solution by rounding up one variable after another: a best-first search meets few by itself."""
        for _ in range(int(self._integer.sum())):
            if solved is None or solved.bound >= search.cutoff:
                return
            if not (fractional := self._candidates(solved.point)).any():
                return
            column = int(np.argmax(np.where(fractional, solved.point % 1, -1.0)))
            for half in node.branch(column, math.floor(solved.point[column]) + 0.9):
                solved, _ = self._bound(half, 0, search)
                if solved is not None:
                    node = half
                    break

    def _fix_by_reduced_costs(self, node: Node, solved: MasterPoint, search: Search) -> tuple[Node, float]:
        """Also returns a bound on what is fixed away."""
        slopes = solved.reduced_costs
        moved = solved.bound + np.abs(slopes)
        fixed = self._integer & (node.lower < node.upper) & (moved >= search.cutoff)
        at_lower, at_upper = fixed & (solved.point == node.lower), fixed & (solved.point == node.upper)
        at_lower, at_upper = at_lower & (slopes > 0), at_upper & (slopes < 0)
        lower, upper = np.where(at_upper, node.upper, node.lower), np.where(at_lower, node.lower, node.upper)
        return replace(node, lower=lower, upper=upper), float(moved[at_lower | at_upper].min(initial=math.inf))

    def _branching_column(self, point: Floats) -> int:
        return int(np.argmax(np.where(self._candidates(point), self._pseudocosts.scores(point), -1.0)))

    def _candidates(self, point: Floats) -> Mask:
        """The fractional variables, and only the declared ones if there are any: the others usually follow."""
        fractional = self._fractional(point)
        declared = fractional & self._separator.split.declared
        return declared if declared.any() else fractional

    def _fractional(self, point: Floats) -> Mask:
        return self._integer & (np.abs(point - np.round(point)) > FEASIBILITY)

    def _rounded(self, point: Floats) -> Floats:
        return np.where(self._integer, np.round(point) + 0.0, point)

    def _separate(self, solved: MasterPoint, point: Floats, search: Search) -> bool:
        violated = [cut for cut in self._separator.examine(point, search).cuts if solved.violates(cut)]
        for cut in violated:
            self._master.add(cut, point)
        return bool(violated)
