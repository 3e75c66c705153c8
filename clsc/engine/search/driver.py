"""Grow the tree, and look for better designs beside it."""

from __future__ import annotations

import math
from collections.abc import Callable

from clsc.decomposition.search import Search
from clsc.decomposition.tree import Tree
from clsc.engine.form.problem import Problem
from clsc.engine.search.explorer import PathExplorer
from clsc.network import Floats


class Driver:
    def __init__(
        self, problem: Problem, search: Search, admits: Callable[[Floats], bool] = lambda design: True
    ) -> None:
        self._search, self._explorer = search, PathExplorer(problem, admits)
        self.tree = Tree(self._explorer, self._explorer.root, search) if self._explorer.root else None

    @property
    def root_design(self) -> Floats | None:
        return self._explorer.guide.design if self._explorer.guide else None

    def grow(self, nodes: float = math.inf) -> bool:
        """Until the tree has so many nodes. True once there is nothing left to do, or no time."""
        if self.tree is None:
            self._search.raise_bound(math.inf)
            return True
        return self.tree.grow(nodes) or self._search.stopped
