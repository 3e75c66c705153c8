"""Try designs during the search: a short ascent rejects most, and only the promising get an LP."""

from __future__ import annotations

import math
from collections import ChainMap
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from clsc.decomposition.highs import SolverError
from clsc.decomposition.search import Search
from clsc.engine.costing.cost import cost_bounds
from clsc.engine.form.problem import Bounds
from clsc.engine.search.ascent import Ascent, Snapshot
from clsc.engine.search.proofs import Proofs
from clsc.engine.search.relaxation import Relaxation
from clsc.engine.search.whole_items import WholeItems
from clsc.network import Floats, Ints

Admits = Callable[[Floats], bool]  # whether a design, as the values of the columns, counts as feasible
_STEPS = 30
_MOST_RUNS = 25
_WORTHWHILE_SHARE_OF_GAP = 0.1


class Trials:
    """`known` has a bound for each design tried before this node; `learned` gets those tried here."""

    def __init__(
        self,
        relaxation: Relaxation,
        ascent: Ascent,
        known: dict[bytes, float],
        search: Search,
        admits: Admits | None,
        proofs: Proofs | None = None,
    ) -> None:
        """`proofs` are those that the node's one design has left unfinished."""
        self._relaxation, self._ascent, self._search, self._admits = relaxation, ascent, search, admits
        self.learned: dict[bytes, float] = {}
        self.proofs = proofs or Proofs()
        self.proofs.begin_turn()
        self._bounds = ChainMap(self.learned, known)

    def is_new(self, design: Bounds) -> bool:
        return self._key(design) not in self._bounds

    def bound(
        self, design: Bounds, start: Snapshot, *, prove: bool, hopeless: float = math.inf, homes: Ints | None = None
    ) -> float:
        """A bound for one design. The search gets its flows if they are better and cost less than `hopeless`."""
        search, ascent, key = self._search, self._ascent, self._key(design)
        bound = self._bounds.get(key, -math.inf)
        if bound >= search.cutoff:
            return bound
        worthwhile = (
            search.cost
            if math.isinf(search.cost)
            else search.cost - _WORTHWHILE_SHARE_OF_GAP * (search.cost - search.cutoff)
        )
        ascent.begin(design, start, search.cost)
        self._climb(min(worthwhile, hopeless))
        bound = max(bound, ascent.bound)
        if bound < min(worthwhile, hopeless) and self._admits and not self._admits(design[0]):
            bound = math.inf
        elif bound < min(worthwhile, hopeless):
            problem = self._relaxation.problem
            packing = WholeItems(self._relaxation, design, self.proofs if prove else Proofs(), search.seed, homes)
            with suppress(SolverError):
                bound = max(bound, cost_bounds(problem, design, search, ascent.row_prices(), packing, prove=prove))
        self.learned[key] = bound
        return bound

    def _climb(self, enough: float) -> None:
        ascent, scale = self._ascent, 1e-3 * self._relaxation.start.magnitude
        for _ in range(_MOST_RUNS):
            before = ascent.bound
            ascent.run(_STEPS, enough)
            stalled = ascent.bound - before < 0.2 * min(enough - ascent.bound, scale)
            if stalled or ascent.bound >= enough or self._search.stopped:
                return

    def _key(self, design: Bounds) -> bytes:
        whole = self._relaxation.problem.decisive
        return np.append(design[0][whole], design[1][whole]).astype(np.float32).tobytes()
