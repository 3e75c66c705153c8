"""Grow the tree, and look for better designs beside it: the same tree, on small neighbourhoods of the best one.

Turns are shared by counts, never by the clock, so that a run repeats exactly.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

from clsc.decomposition.highs import Stopped
from clsc.decomposition.search import Search, relative_gap
from clsc.decomposition.tree import Node, Tree
from clsc.engine.costing.cost import Costed
from clsc.engine.form.problem import Problem
from clsc.engine.search.explorer import Guide, PathExplorer, State
from clsc.engine.search.neighbourhoods import Neighbourhoods
from clsc.engine.search.whole_items import relocated
from clsc.network import Floats

NODES_OF_A_NEIGHBOURHOOD = 8
_NODES_ALONE = 25  # a tree with a small gap often ends within these
_WIDE_GAP = 0.01
TREE_NODES_FOR_A_FAILURE = 3  # the tree's turn grows by these with each neighbourhood in a row that gives nothing
_LONGEST_TURN = 150
_FIRST_RELOCATION, _LAST_RELOCATION = 8_000_000, 200_000_000


class Driver:
    def __init__(
        self, problem: Problem, search: Search, admits: Callable[[Floats], bool] = lambda design: True
    ) -> None:
        self._problem, self._search, self._explorer = problem, search, PathExplorer(problem, admits)
        self.tree = Tree(self._explorer, self._explorer.root, search) if self._explorer.root else None
        self._neighbourhoods: Neighbourhoods | None = None
        self._turn_ends, self._failures = 1, 0
        bins = self._explorer.relaxation.form.bins
        plain = len(problem.network.periods) == len(problem.probability) == 1 and len(bins.column) == len(bins.whole)
        self._relocation = _FIRST_RELOCATION if plain and bins.whole.any() else math.inf

    @property
    def root_design(self) -> Floats | None:
        return self._explorer.guide.design if self._explorer.guide else None

    def grow(self, nodes: float = math.inf) -> bool:
        """Until the tree has so many nodes. True once there is nothing left to do, or no time."""
        tree, search = self.tree, self._search
        if tree is None:
            search.raise_bound(math.inf)
            return True
        while not (tree.grow(min(nodes, self._turn_ends)) or search.stopped):
            if tree.explored >= nodes:
                return False
            if self._explorer.guide and (
                tree.explored >= _NODES_ALONE or relative_gap(search.cost, search.bound) > _WIDE_GAP
            ):
                before = search.cutoff
                with suppress(Stopped):
                    self._look_for_designs(self._explorer.guide)
                self._failures = 0 if search.cost < before else self._failures + 1
            self._turn_ends = tree.explored + min(1 + TREE_NODES_FOR_A_FAILURE * self._failures, _LONGEST_TURN)
        return True

    def _look_for_designs(self, guide: Guide) -> None:
        search, best = self._search, self._best()
        if best is None:
            return
        if self._relocation <= _LAST_RELOCATION and self._failures % 3 == 0 and isinstance(search.best, Costed):
            effort, self._relocation = int(self._relocation), 3 * self._relocation
            if found := relocated(
                self._explorer.relaxation, guide.bounds, best, search.best.row_prices, effort, search.seed + effort
            ):
                self._explorer.try_assignment(*found, guide.snapshot, search)
            return
        self._neighbourhoods = self._neighbourhoods or Neighbourhoods(self._problem, guide, search.seed)
        bounds, finished = self._neighbourhoods.next(best, search.cutoff), True
        if bounds:
            # Its bounds say nothing of the other designs, so it searches aside.
            aside = search.aside()
            aside.offer(search.cost, search.best)
            try:
                root = Node(*bounds, depth=1, state=State(guide.snapshot, is_aside=True))
                finished = Tree(self._explorer, root, aside).grow(NODES_OF_A_NEIGHBOURHOOD)
            finally:
                search.offer(aside.cost, aside.best)
        self._neighbourhoods.adapt(finished)

    def _best(self) -> Floats | None:
        """The columns of the best design, which may have come from elsewhere."""
        best = self._search.best
        bounds = None if best is None else self._problem.bounds_of(best.designs)
        return bounds[0] if bounds else None
