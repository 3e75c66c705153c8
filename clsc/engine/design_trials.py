"""Try designs during the search: a short ascent rejects most, and only the promising get an LP."""

from __future__ import annotations

import math
from collections import ChainMap

import numpy as np

from clsc.decomposition.search import Search
from clsc.engine.ascent import Ascent, Snapshot
from clsc.engine.design_cost import evaluate_design
from clsc.engine.relaxation import Relaxation
from clsc.network import Floats

Bounds = tuple[Floats, Floats]
_STEPS = 40
_MOST_RUNS = 25


class Trials:
    """`known` has a bound for each design tried before this node; `learned` gets those tried here."""

    def __init__(self, relaxation: Relaxation, ascent: Ascent, known: dict[bytes, float], search: Search) -> None:
        self._relaxation, self._ascent, self._search = relaxation, ascent, search
        self.learned: dict[bytes, float] = {}
        self._bounds = ChainMap(self.learned, known)

    def is_new(self, design: Bounds) -> bool:
        return _key(design) not in self._bounds

    def bound(self, design: Bounds, start: Snapshot, *, prove: bool, hopeless: float = math.inf) -> float:
        """A bound for one design. The search gets its flows if they are better and cost less than `hopeless`."""
        search, ascent = self._search, self._ascent
        bound, enough = self._bounds.get(_key(design), -math.inf), min(search.cost, hopeless)
        if bound >= search.cutoff:
            return bound
        scope = self._relaxation.scope(*design, search.cost)
        if scope is None:
            return math.inf
        ascent.begin(scope, start)
        self._climb(enough, patient=scope.whole_items)
        bound = max(bound, ascent.bound)
        if bound < enough:
            problem, hint = self._relaxation.problem, ascent.center_prices()
            exact = evaluate_design(problem, design, search, hint, ascent.item_regrets, prove=prove)
            bound = max(bound, exact)
        self.learned[_key(design)] = bound
        return bound

    def _climb(self, enough: float, patient: bool) -> None:
        """Patience pays with whole items, where a converged bound leaves the MILP almost nothing to do."""
        ascent, scale = self._ascent, (1e-4 if patient else 1e-3) * self._relaxation.magnitude
        for run in range(_MOST_RUNS):
            before = ascent.bound
            ascent.run(_STEPS * (2 if patient else 1), self._search, enough)
            stalled = ascent.bound - before < 0.2 * min(enough - ascent.bound, scale) and run >= 3 * patient
            if stalled or ascent.bound >= enough or self._search.stopped:
                return


def _key(design: Bounds) -> bytes:
    return np.concatenate(design).tobytes()
