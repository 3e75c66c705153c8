"""Grow the tree, and look for better designs beside it.

Turns are shared by counts, never by the clock, so that a run repeats exactly.
"""

from __future__ import annotations

import math
from contextlib import suppress

from clsc.decomposition.highs import Stopped
from clsc.decomposition.search import Search, relative_gap
from clsc.decomposition.tree import Tree
from clsc.engine.form.problem import Problem
from clsc.engine.search.explorer import PathExplorer
from clsc.engine.search.local_search import LocalSearch
from clsc.engine.search.trials import Admits
from clsc.network import Floats

_NODES_ALONE = 25  # a tree with a small gap often ends within these
_WIDE_GAP = 0.01
_NODES_FOR_A_FAILURE = 2  # the tree's turn grows by these with each try in a row that finds nothing
_LONGEST_TURN = 100
_LONGEST_TURN_WHILE_WIDE = 24


class Driver:
    def __init__(self, problem: Problem, search: Search, admits: Admits | None = None) -> None:
        """Raises `NotApplicable` if the problem cannot be priced. Only designs that it `admits` count as feasible."""
        self._search, self._explorer = search, PathExplorer(problem, admits)
        self.tree = Tree(self._explorer, self._explorer.root, search) if self._explorer.root else None
        self._local = LocalSearch(self._explorer, search)
        self._turn_ends, self._failures = 1, 0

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
            is_wide = relative_gap(search.cost, search.bound) > _WIDE_GAP
            if is_wide or tree.explored >= _NODES_ALONE or self._explorer.has_put_off:
                before = search.cutoff
                with suppress(Stopped):
                    self._local.try_once()
                self._failures = 0 if search.cost < before else self._failures + 1
            longest = _LONGEST_TURN_WHILE_WIDE if is_wide else _LONGEST_TURN
            self._turn_ends = tree.explored + min(1 + _NODES_FOR_A_FAILURE * self._failures, longest)
        return True
