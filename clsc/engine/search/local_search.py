"""Look for better designs: mostly with the same tree on small neighbourhoods of the best one."""

from __future__ import annotations

import numpy as np

from clsc.decomposition.search import Search
from clsc.decomposition.tree import Node, Tree
from clsc.engine.costing.rounding import cheapest_sites, likeliest
from clsc.engine.search.explorer import Guide, PathExplorer, State
from clsc.engine.search.neighbourhoods import Neighbourhoods
from clsc.engine.search.whole_items import relocated
from clsc.network import Floats

_NODES_OF_A_NEIGHBOURHOOD = 8
_RELOCATION_EFFORTS = (8_000_000, 30_000_000, 100_000_000)
# In which try the master alone proposes a design, and how much of the fixed costs it adds to the reduced ones.
_PROPOSALS = {20: 1.0, 60: 0.0, 180: 0.3}
_LEANING = 0.02  # towards the root's average, as a share of the fixed costs


class LocalSearch:
    def __init__(self, explorer: PathExplorer, search: Search) -> None:
        self._explorer, self._search, self._problem = explorer, search, explorer.relaxation.problem
        self._neighbourhoods: Neighbourhoods | None = None
        self._tries, bins = 0, explorer.relaxation.form.bins
        is_plain = len(self._problem.network.periods) == len(self._problem.probability) == 1
        relocates = is_plain and bins.whole.any() and len(bins.column) == len(bins.whole)
        self._efforts = list(_RELOCATION_EFFORTS) if relocates else []
        explorer.puts_off_proofs = bool(self._efforts)

    def try_once(self) -> None:
        explorer, guide, best = self._explorer, self._explorer.guide, self._best()
        if guide is None:
            return
        self._tries += 1
        if self._efforts and (explorer.has_put_off or self._tries % 4 == 1):
            self._relocate(guide, best, self._efforts.pop(0))
            explorer.puts_off_proofs, explorer.has_put_off = bool(self._efforts), False
        elif self._tries in _PROPOSALS:
            self._propose(guide, _PROPOSALS[self._tries])
        elif best is not None:
            self._search_around(guide, best)

    def _best(self) -> Floats | None:
        """The columns of the best design, which may have come from elsewhere."""
        best = self._search.best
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

    def _search_around(self, guide: Guide, best: Floats) -> None:
        search = self._search
        self._neighbourhoods = self._neighbourhoods or Neighbourhoods(self._problem, guide, search.seed)
        bounds, finished = self._neighbourhoods.next(best, search.cutoff), True
        if bounds:
            # Its bounds say nothing of the other designs, so it searches aside.
            aside = search.aside()
            aside.offer(search.cost, search.best)
            try:
                root = Node(*bounds, depth=1, state=State(guide.snapshot, is_aside=True))
                finished = Tree(self._explorer, root, aside).grow(_NODES_OF_A_NEIGHBOURHOOD)
            finally:
                search.offer(aside.cost, aside.best)
        self._neighbourhoods.adapt(finished)
