"""Best-first branch and bound. HiGHS has no lazy constraints, so Benders cuts need a tree of our own."""

from __future__ import annotations

import heapq
import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from clsc.decomposition.instance import Stopped
from clsc.decomposition.program import Floats
from clsc.decomposition.search import Search

# More nodes than threads in a batch, so that one slow node does not leave the other threads idle.
_NODES_PER_THREAD, _MOST_PER_THREAD = 3, 15
_BATCHES_AT_LEAST = 8  # of the open nodes: a larger share would be far from best first


@dataclass(frozen=True, eq=False)
class Node:
    """The solutions whose master variables lie between `lower` and `upper`. None costs less than `bound`."""

    lower: Floats
    upper: Floats
    bound: float = -math.inf
    depth: int = 0
    state: Any = None  # whatever helps the explorer to start from where the parent ended

    def branch(self, column: int, value: float) -> list[Node]:
        """The two halves on either side of a value of an integer variable, the nearer half first."""
        below = min(max(math.floor(value), self.lower[column]), self.upper[column] - 1)
        upper, lower = self.upper.copy(), self.lower.copy()
        upper[column], lower[column] = below, below + 1
        halves = [replace(self, upper=upper, depth=self.depth + 1), replace(self, lower=lower, depth=self.depth + 1)]
        return halves if value - below < 0.5 else halves[::-1]


@dataclass(frozen=True, eq=False)
class Explored:
    """What is left of a node, and a bound on all of it that the children do not cover."""

    children: list[Node] = field(default_factory=list)
    closed_bound: float = math.inf
    learned: Any = None
    effort: int = 1  # how many ordinary nodes it counts for, where work is shared out by counts


class Explorer(Protocol):
    """Bounds nodes with cuts of its own making, offers solutions to the search, and branches."""

    parallel: bool  # whether `explore` may run on several threads at once

    def explore(self, node: Node, search: Search) -> Explored: ...

    def absorb(self, learned: Any) -> None:
        """Take in what `explore` learned. Called between batches and in a fixed order, so runs repeat exactly."""


class Tree:
    def __init__(self, explorer: Explorer, root: Node, search: Search) -> None:
        self.explored = 0
        self._explorer, self._search = explorer, search
        self._order = itertools.count()
        self._open = [(root.bound, next(self._order), root)]
        self._closed_bound = math.inf

    def grow(self, node_limit: float = math.inf) -> bool:
        """Explore until no node matters, the search stops or the limit is reached. True in the first case."""
        search = self._search
        threads = search.threads if self._explorer.parallel else 1
        with ThreadPoolExecutor(threads) as pool, suppress(Stopped):
            while self._has_work() and self.explored < node_limit and not search.stopped:
                batch: list[Node] = []
                size = self._batch_size(threads, node_limit - self.explored)
                while self._has_work() and len(batch) < size:
                    batch.append(heapq.heappop(self._open)[2])
                try:
                    results = self._explore(batch, pool)
                except Stopped:
                    self._keep(batch)
                    raise
                for result in results:
                    self.explored += result.effort
                    self._explorer.absorb(result.learned)
                    self._closed_bound = min(self._closed_bound, result.closed_bound)
                    self._keep(result.children)
                self._report_bound()
        self._report_bound()
        return not self._has_work()

    def _batch_size(self, threads: int, nodes_left: float) -> float:
        most = min(len(self._open) // _BATCHES_AT_LEAST, threads * _MOST_PER_THREAD, nodes_left)
        return max(threads * _NODES_PER_THREAD, most) if threads > 1 else 1

    def _has_work(self) -> bool:
        return bool(self._open) and self._open[0][0] < self._search.cutoff and not self._search.proven

    def _explore(self, batch: list[Node], pool: ThreadPoolExecutor) -> list[Explored]:
        search = self._search
        if len(batch) == 1:
            return [self._explorer.explore(batch[0], search)]
        forks = [search.fork() for _ in batch]
        try:
            return list(pool.map(self._explorer.explore, batch, forks))
        finally:
            for fork in forks:
                search.offer(fork.cost, fork.best)

    def _keep(self, nodes: list[Node]) -> None:
        for node in nodes:
            heapq.heappush(self._open, (node.bound, next(self._order), node))

    def _report_bound(self) -> None:
        least_open = self._open[0][0] if self._open else math.inf
        self._search.raise_bound(min(least_open, self._closed_bound, self._search.cost))
