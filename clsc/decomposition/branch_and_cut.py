"""Branch-and-Benders-cut: bound each node with the master's LP, and cut its point off with the subproblems' duals."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from clsc.decomposition.cuts import Cut
from clsc.decomposition.highs import Solver
from clsc.decomposition.master import Master, MasterPoint
from clsc.decomposition.program import FEASIBILITY, Floats
from clsc.decomposition.protocols import CutGenerator
from clsc.decomposition.search import Search
from clsc.decomposition.split import Split
from clsc.decomposition.tree import Explored, Node, Tree

_ROOT_ROUNDS = 300
_NODE_ROUNDS = 2
_STALLED_ROUNDS = 5
# In-out stabilisation separates at this share of the way from the core point to the master's.
_TOWARDS_MASTER = 0.3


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
    """Report solutions, as `present` shapes them, and bounds to the search. Returns the number of nodes."""
    program = split.master
    consistent = (split.model.program.lower <= split.model.program.upper).all()
    floors = np.array([subproblem.floor(search) for subproblem in split.subproblems]) if consistent else None
    if floors is None or np.isinf(floors).any():
        search.raise_bound(math.inf)
        return 0
    explorer = _CutExplorer(split, present, generators, pareto=pareto, stabilise=stabilise)
    explorer.begin(floors, start, search)
    tree = Tree(explorer, Node(program.lower, program.upper), search)
    tree.grow()
    return tree.explored


class _CutExplorer:
    parallel = False

    def __init__(
        self,
        split: Split,
        present: Callable[[Floats], Any],
        generators: Sequence[CutGenerator],
        *,
        pareto: bool,
        stabilise: bool,
    ) -> None:
        self._split, self._present, self._generators = split, present, generators
        self._pareto, self._stabilise = pareto, stabilise
        self._program = replace(split.master, offset=split.model.program.offset)
        self._costed: set[bytes] = set()
        program = self._program
        lower = np.where(np.isfinite(program.lower), program.lower, np.minimum(program.upper, 0.0))
        upper = np.where(np.isfinite(program.upper), program.upper, lower + 1.0)
        self._core = (lower + upper) / 2

    def begin(self, floors: Floats, start: Floats | None, search: Search) -> None:
        """The first cuts show how large the subproblems' costs are, which the master needs for its scale."""
        cuts = self._cuts(self._core, search)
        if start is not None:
            cuts += self._cuts(start, search)
        sizes = [np.abs(cut.slopes).max(initial=0.0) for cut in cuts if cut.subproblems and cut.slopes.any()]
        unit = max(1.0, float(np.median(sizes)) / 1e3) if sizes else 1.0
        self._master = Master(self._program, floors, unit, relaxed=True)
        for cut in cuts:
            self._master.add(cut)

    def explore(self, node: Node, search: Search) -> Explored:
        if node.depth == 0 and self._stabilise:
            self._in_out(node, search)
        rounds, tried = (_NODE_ROUNDS if node.depth else _ROOT_ROUNDS), set()
        while True:
            solved = self._master.solve_lp(node.lower, node.upper, search)
            if solved is None:
                return Explored()
            node = replace(node, bound=max(node.bound, solved.bound))
            if node.bound >= search.cutoff:
                return Explored(closed_bound=node.bound)
            distance = np.abs(solved.point - np.round(solved.point)) * self._program.integer
            if distance.max(initial=0.0) > FEASIBILITY:
                rounds -= 1
                if rounds < 0 or not self._separate(solved, solved.point, search):
                    self._round_up(solved.point, node, search)
                    return Explored(node.branch(column := self._branching_column(distance), solved.point[column]))
                continue
            point = np.where(self._program.integer, np.round(solved.point) + 0.0, solved.point)
            if point.tobytes() in tried:
                return self._settle(node, point, search)
            tried.add(point.tobytes())
            self._separate(solved, point, search)

    def absorb(self, learned: Any) -> None:
        """Cuts go into the master as they are found, so nothing is left to take in."""

    def _settle(self, node: Node, point: Floats, search: Search) -> Explored:
        """Its cuts did not move the master off a whole point, so tolerances hide them. Get past it without cuts."""
        free = np.flatnonzero(self._program.integer & (node.lower < node.upper))
        if len(free):
            return Explored(node.branch(int(free[0]), point[free[0]]))
        whole = self._split.model.program
        integer = self._program.integer
        exact = Solver(whole.with_fixed(self._split.columns[integer], point[integer])).solve_lp(search)
        if exact is None:
            return Explored()
        if exact.objective < search.cost:
            search.offer(exact.objective, self._present(exact.values))
        return Explored(closed_bound=exact.objective)

    def _in_out(self, root: Node, search: Search) -> None:
        """Separating between the core and the master's point avoids the master's wild early swings."""
        best, stalled = -math.inf, 0
        for _ in range(_ROOT_ROUNDS):
            solved = self._master.solve_lp(root.lower, root.upper, search)
            if solved is None or stalled >= _STALLED_ROUNDS:
                return
            search.raise_bound(min(solved.bound, search.cost))
            stalled = stalled + 1 if solved.bound <= best + 1e-5 * abs(solved.bound) else 0
            best = max(best, solved.bound)
            between = self._core + _TOWARDS_MASTER * (solved.point - self._core)
            self._separate(solved, between, search)
            self._core = (self._core + between) / 2

    def _round_up(self, point: Floats, node: Node, search: Search) -> None:
        """A cheap try at a solution, made at the root and for as long as there is none."""
        rounded = np.where(self._program.integer, np.ceil(point - FEASIBILITY) + 0.0, point)
        wanted = node.depth == 0 or math.isinf(search.cost)
        if wanted and rounded.tobytes() not in self._costed and self._program.allows(rounded):
            for cut in self._cuts(rounded, search):
                self._master.add(cut)

    def _branching_column(self, distance: Floats) -> int:
        """Declared variables first: the others usually follow from them."""
        fractional = distance > FEASIBILITY
        preferred = fractional & self._split.declared
        weight = np.abs(self._program.cost)
        score = distance * (weight + weight.mean() + 1e-9)
        return int(np.argmax(np.where(preferred if preferred.any() else fractional, score, -1.0)))

    def _separate(self, solved: MasterPoint, point: Floats, search: Search) -> bool:
        violated = [cut for cut in self._cuts(point, search) if solved.violates(cut)]
        for cut in violated:
            self._master.add(cut)
        return bool(violated)

    def _cuts(self, point: Floats, search: Search) -> list[Cut]:
        """One cut for each subproblem, and the generators'. If the point gives a solution, the search gets it."""
        split = self._split
        allowed = self._program.allows(point)
        core = self._core if self._pareto and allowed else None
        responses = [subproblem.respond(point, search, core) for subproblem in split.subproblems]
        if allowed:
            cost = self._program.objective(point) + sum(response.cost for response in responses)
            self._costed.add(point.tobytes())
            if cost < search.cost:
                parts = [response.values for response in responses if response.values is not None]
                search.offer(cost, self._present(split.values(point, parts)))
        cuts = [
            Cut(response.constant, response.slopes, () if response.values is None else (number,))
            for number, response in enumerate(responses)
        ]
        return cuts + [cut for generator in self._generators for cut in generator.cuts(split, point.copy(), search)]
