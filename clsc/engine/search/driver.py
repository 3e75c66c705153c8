"""Grow the tree, and look for better designs beside it.

Turns are shared by counts, never by the clock, so that a run repeats exactly.
"""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor

from clsc.decomposition.search import Search, relative_gap
from clsc.decomposition.tree import Tree
from clsc.engine.form.problem import Problem
from clsc.engine.search.explorer import PathExplorer
from clsc.engine.search.local_search import LocalSearch
from clsc.engine.search.trials import Admits
from clsc.network import Floats

_NODES_ALONE = 25  # a tree with a small gap often ends within these
_WIDE_GAP = 0.01
_REAL_GAIN = 0.01  # of the gap
_LOCAL_TURN, _SHORTEST_TURN = 16, 6.0  # in nodes, of which those of the local search are about half as dear
_GROWTH = 1.3  # of the tree's turn, with each in a row in which no better design is found
_LONGEST_TURNS = ((_WIDE_GAP, 24), (0.003, 120), (-math.inf, 360))  # above each gap: ever less is left to find


class Driver:
    def __init__(self, problem: Problem, search: Search, admits: Admits | None = None) -> None:
        """Raises `NotApplicable` if the problem cannot be priced. Only designs that it `admits` count as feasible."""
        self._search, self._explorer = search, PathExplorer(problem, admits)
        self.tree = Tree(self._explorer, self._explorer.root, search) if self._explorer.root else None
        self._local = LocalSearch(self._explorer, search)
        self._turn = _SHORTEST_TURN

    @property
    def root_design(self) -> Floats | None:
        return self._explorer.guide.design if self._explorer.guide else None

    def grow(self, nodes: float = math.inf) -> bool:
        """Until the tree has so many nodes. True once there is nothing left to do, or no time."""
        tree, search = self.tree, self._search
        if tree is None:
            search.raise_bound(math.inf)
            return True
        is_done = tree.grow(1)
        while not (is_done or search.stopped or tree.explored >= nodes):
            gap = relative_gap(search.cost, search.bound)
            longest = next(nodes for above, nodes in _LONGEST_TURNS if gap > above)
            turn = min(round(self._turn), longest, tree.explored)
            if gap > _WIDE_GAP or tree.explored >= _NODES_ALONE or self._explorer.has_put_off:
                is_done = self._take_turns(tree, min(tree.explored + turn, nodes))
            else:
                is_done = tree.grow(tree.explored + 1)
        return is_done or search.stopped

    def _take_turns(self, tree: Tree, nodes: float) -> bool:
        """The tree and the local search, at once if there are threads for it. True if the tree is done."""
        search, local, before = self._search, self._local, self._search.cost
        local.catch_up(self._explorer, search)
        local_turn = min(_LOCAL_TURN, 2 * tree.explored)
        if search.threads == 1:
            local.take_turn(local_turn)
        else:
            with ThreadPoolExecutor(1) as pool:
                beside = pool.submit(local.take_turn, local_turn)
                if is_done := tree.grow(nodes):
                    local.found.deadline = -math.inf
                beside.result()
            if is_done:
                return True  # how far the local search got is a matter of timing, so it does not count
        search.offer(local.found.cost, local.found.best)
        is_done = tree.grow(nodes)
        has_gained = search.cost < before - _REAL_GAIN * (search.cost - search.bound)
        self._turn = _SHORTEST_TURN if has_gained else min(_GROWTH * self._turn, _LONGEST_TURNS[-1][1])
        return is_done
