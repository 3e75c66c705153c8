"""Look for better designs: mostly with the same tree on small neighbourhoods of a good one.

A *walk* improves one design until it is stuck. The next starts from the rounding of the tree's latest node, which has
the best bound and so the most promising large decisions. If that ends no better, the best design gets another.
"""

from __future__ import annotations

import math

import numpy as np

from clsc.decomposition.search import Search
from clsc.decomposition.tree import Node, Tree
from clsc.engine.costing.rounding import cheapest_sites, likeliest
from clsc.engine.form.problem import Bounds
from clsc.engine.search.explorer import PathExplorer
from clsc.engine.search.neighbourhoods import Neighbourhoods
from clsc.engine.search.visit import Guide, State
from clsc.engine.search.whole_items import relocated
from clsc.network import Floats

_NODES_OF_A_NEIGHBOURHOOD = 8
_SHARE_OF_GAP = 0.05
_STUCK = 10  # neighbourhoods in a row without a gain, for each period
_RELOCATION_EFFORTS = (8_000_000, 30_000_000, 100_000_000)
_RELOCATION_TRIES = (1, 5, 25)  # or sooner, if a proof takes long
# In which try the master alone proposes a design, and how much of the fixed costs it adds to the reduced ones.
_PROPOSALS = {20: 1.0, 60: 0.0, 180: 0.3}
_LEANING = 0.02  # towards the root's average, as a share of the fixed costs


class LocalSearch:
    def __init__(self, explorer: PathExplorer, search: Search) -> None:
        self._explorer, self._search, self._problem = explorer, search, explorer.relaxation.problem
        self._neighbourhoods = Neighbourhoods(self._problem, search.seed)
        self._walk, self._guide, self._failures, self._known = self._aside(), explorer.guide, 0, math.inf
        self._tries, bins = 0, explorer.relaxation.form.bins
        is_plain = len(self._problem.network.periods) == len(self._problem.probability) == 1
        relocates = is_plain and bins.whole.any() and len(bins.column) == len(bins.whole)
        self._efforts = list(_RELOCATION_EFFORTS) if relocates else []

    def try_once(self) -> None:
        explorer, guide, best = self._explorer, self._explorer.guide, self._columns(self._search)
        if guide is None:
            return
        self._tries += 1
        if self._efforts and (explorer.has_put_off or self._tries in _RELOCATION_TRIES):
            self._relocate(guide, best, self._efforts.pop(0))
            explorer.has_put_off = False
        elif self._tries in _PROPOSALS:
            self._propose(guide, _PROPOSALS[self._tries])
        else:
            self._walk_on()

    def _aside(self) -> Search:
        """A gain far smaller than the gap still counts: it lowers the cutoff for the whole tree."""
        aside = self._search.aside()
        aside.gap *= _SHARE_OF_GAP
        return aside

    def _columns(self, search: Search) -> Floats | None:
        """Those of a search's best design, which may have come from elsewhere."""
        best = search.best
        bounds = None if best is None else self._problem.bounds_of(best.designs)
        return bounds[0] if bounds else None

    def _relocate(self, guide: Guide, best: Floats | None, effort: int) -> None:
        """Where few items fill a site, which sites open and how the items pack must be sought together."""
        search, relaxation = self._search, self._explorer.relaxation
        values = likeliest(self._problem, guide.design, guide.bounds) if best is None else best
        if found := relocated(relaxation, guide.bounds, values, guide.snapshot.rows, effort, search.seed + effort):
            self._explorer.try_design(self._problem.fixed_to(found[0]), guide.snapshot, search, homes=found[1])

    def _propose(self, guide: Guide, share: float) -> None:
        """Where many covers bind at once, the art is to waste no capacity, which a small MILP does better."""
        fixed = self._problem.master.cost
        cost = guide.reduced_costs + share * fixed + _LEANING * np.abs(fixed) * (1 - 2 * guide.design)
        design = cheapest_sites(self._problem, cost, guide.bounds, self._search, 1e-4)
        self._explorer.try_design(design, guide.snapshot, self._search)

    def _walk_on(self) -> None:
        search, explorer = self._search, self._explorer
        is_stuck = self._failures >= _STUCK * len(self._problem.network.periods)
        if search.cost < self._known or (is_stuck and self._walk.cost > search.cost):
            self._walk, self._guide, self._failures = self._aside(), explorer.guide, 0
            self._walk.offer(search.cost, search.best)
        elif is_stuck or self._walk.best is None:
            self._walk, self._guide, self._failures = self._aside(), explorer.latest_guide, 0
        assert self._guide
        before, current = self._walk.cutoff, self._columns(self._walk)
        if current is None:
            self._search_within(self._guide.bounds, 1)
        else:
            bounds = self._neighbourhoods.next(self._guide, current, before)
            self._neighbourhoods.adapt(bounds is None or self._search_within(bounds, _NODES_OF_A_NEIGHBOURHOOD))
        self._failures, self._known = 0 if self._walk.cost < before else self._failures + 1, search.cost

    def _search_within(self, bounds: Bounds, nodes: int) -> bool:
        """True if nothing is left. Its bounds say nothing of the other designs, so it searches aside."""
        assert self._guide
        aside = self._aside()
        aside.offer(self._walk.cost, self._walk.best)
        try:
            root = Node(*bounds, depth=1, state=State(self._guide.snapshot, is_aside=True))
            return Tree(self._explorer, root, aside).grow(nodes)
        finally:
            for search in (self._walk, self._search):
                search.offer(aside.cost, aside.best)
