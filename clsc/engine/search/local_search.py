"""Look for better designs in neighbourhoods of a good one: with the same tree in small ones, by polarising in large.

A *walk* improves one design until it is stuck. The next starts from the tree's latest node, which has the best bound
and so the most promising large decisions. If that ends no better, the best design gets another.
"""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from clsc.decomposition.highs import Stopped
from clsc.decomposition.search import Search
from clsc.decomposition.tree import Node, Tree
from clsc.engine.costing.rounding import likeliest
from clsc.engine.form.problem import Bounds
from clsc.engine.search.explorer import PathExplorer
from clsc.engine.search.neighbourhoods import Neighbourhoods
from clsc.engine.search.polarising import leaning
from clsc.engine.search.visit import Guide, State
from clsc.engine.search.whole_items import relocated
from clsc.network import Floats

_NODES_OF_A_NEIGHBOURHOOD = 8
_SHARE_OF_GAP = 0.05  # a gain far smaller than the gap still counts, as it lowers the cutoff for the whole tree
_STUCK = 20  # neighbourhoods in a row without a gain, for each period
_RELOCATION_EFFORTS = (8_000_000, 30_000_000, 100_000_000)
_RELOCATION_TRIES = (1, 5, 100)  # or sooner, if a proof takes long


class LocalSearch:
    """During a turn it shares nothing with the tree, so that both can run at once and still repeat exactly."""

    def __init__(self, explorer: PathExplorer, search: Search) -> None:
        self.found = search.aside()
        self.found.gap, self.found.threads = _SHARE_OF_GAP * search.gap, 1
        self._explorer, self._problem = explorer.beside(), explorer.relaxation.problem
        self._random = np.random.default_rng(search.seed)
        self._neighbourhoods = Neighbourhoods(self._problem, self._random)
        self._walk, self._guide, self._failures, self._known = self.found.aside(), explorer.guide, 0, math.inf
        self._tries, bins = 0, explorer.relaxation.form.bins
        is_plain = len(self._problem.network.periods) == len(self._problem.probability) == 1
        relocates = (
            is_plain and self._problem.costed_lots.whole and bins.whole.any() and len(bins.column) == len(bins.whole)
        )
        self._efforts = list(_RELOCATION_EFFORTS) if relocates else []

    def catch_up(self, explorer: PathExplorer, search: Search) -> None:
        self.found.offer(search.cost, search.best)
        self._explorer.exchange(explorer)

    def take_turn(self, nodes: int) -> None:
        """For about as long as so many nodes take."""
        explorer, end = self._explorer, self._explorer.visits + nodes
        with suppress(Stopped):
            for _ in range(nodes):
                if explorer.guide and explorer.visits < end and not self.found.stopped:
                    self._try_once(explorer.guide)

    def _try_once(self, guide: Guide) -> None:
        self._tries += 1
        if self._efforts and (self._explorer.has_put_off or self._tries in _RELOCATION_TRIES):
            self._relocate(guide, self._efforts.pop(0))
            self._explorer.has_put_off = False
        else:
            self._walk_on()

    def _columns(self, search: Search) -> Floats | None:
        """Those of a search's best design, which may have come from elsewhere."""
        best = search.best
        bounds = None if best is None else self._problem.bounds_of(best.designs)
        return bounds[0] if bounds else None

    def _relocate(self, guide: Guide, effort: int) -> None:
        """Where few items fill a site, which sites open and how the items pack must be sought together."""
        search, relaxation, best = self.found, self._explorer.relaxation, self._columns(self.found)
        values = likeliest(self._problem, guide.design, guide.bounds) if best is None else best
        if found := relocated(relaxation, guide.bounds, values, guide.snapshot.rows, effort, search):
            self._explorer.try_design(self._problem.fixed_to(found[0]), guide.snapshot, search, homes=found[1])

    def _walk_on(self) -> None:
        found, explorer = self.found, self._explorer
        is_stuck = self._failures >= _STUCK * len(self._problem.network.periods)
        if found.cost < self._known or (is_stuck and self._walk.cost > found.cost):
            self._walk, self._guide, self._failures = found.aside(), explorer.guide, 0
            self._walk.offer(found.cost, found.best)
        elif is_stuck or self._walk.best is None:
            self._walk, self._guide, self._failures = found.aside(), explorer.latest_guide, 0
        assert self._guide
        before, current = self._walk.cutoff, self._columns(self._walk)
        try:
            if current is None:
                self._polarise(self._guide, self._guide.bounds, None)
            elif self._tries % 2:
                self._polarise(self._guide, self._neighbourhoods.large(self._guide, current, before), current)
            else:
                bounds = self._neighbourhoods.small(self._guide, current, before)
                self._neighbourhoods.adapt(bounds is None or self._search_within(self._guide, bounds))
        finally:
            found.offer(self._walk.cost, self._walk.best)
        self._failures, self._known = 0 if self._walk.cost < before else self._failures + 1, found.cost

    def _polarise(self, guide: Guide, bounds: Bounds | None, current: Floats | None) -> None:
        if bounds:
            self._explorer.polarise(bounds, guide.snapshot, leaning(self._random, bounds, current), self._walk)

    def _search_within(self, guide: Guide, bounds: Bounds) -> bool:
        """True if nothing is left. Its bounds say nothing of the other designs, so it searches aside."""
        aside = self.found.aside()
        aside.offer(self._walk.cost, self._walk.best)
        try:
            root = Node(*bounds, depth=1, state=State(guide.snapshot, is_aside=True))
            return Tree(self._explorer, root, aside).grow(_NODES_OF_A_NEIGHBOURHOOD)
        finally:
            self._walk.offer(aside.cost, aside.best)
