"""Solutions from the relaxation's fractional points, long before the tree meets a whole one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from clsc.decomposition.cuts import Cut
from clsc.decomposition.highs import Solver
from clsc.decomposition.program import Floats
from clsc.decomposition.search import Search, relative_gap
from clsc.decomposition.separation import SplitSeparator

_BRIEF = {"mip_max_nodes": 30, "mip_allow_restart": False}
_ROUGH_GAP = 0.005
# A fraction above the threshold goes up. Rounding more of them up is the usual cure for a poor solution, or none.
_THRESHOLDS = (0.5, 0.2, 0.01)
_POOR = 0.1
_SHAKE = 0.25


class Rounder:
    """Rounds the declared whole numbers within the master's own rows. It proves nothing."""

    def __init__(self, separator: SplitSeparator, seed: int) -> None:
        self._separator, program = separator, separator.program
        declared = program.integer & separator.split.declared
        self._rounded = declared if declared.any() else program.integer
        self._random = np.random.default_rng(seed)
        self._tried: set[bytes] = set()

    def round(self, point: Floats, search: Search) -> list[tuple[Cut, Floats]]:
        """Offer the search a solution near the point. Returns the cuts found on the way, each with its point."""
        separator, cuts = self._separator, list[tuple[Cut, Floats]]()
        for threshold in _THRESHOLDS if self._rounded.any() else ():
            if (whole := self._untried(point, threshold, search)) is None:
                continue
            if (separator.program.integer == self._rounded).all():
                cuts += [(cut, whole) for cut in separator.examine(whole, search, strong=False).cuts]
            else:
                rest = Solver(separator.with_values(whole, self._rounded), **_BRIEF)
                separator.offer(rest.guess(search, max(search.gap, _ROUGH_GAP), cutoff=search.cutoff), search)
            if relative_gap(search.cost, search.bound) < _POOR:
                break
        return cuts

    def _untried(self, point: Floats, threshold: float, search: Search) -> Floats | None:
        """The nearest whole point or, if that has had its turn, the nearest to a shaken one."""
        program, rounded = self._separator.program, self._rounded
        lower = np.where(rounded, np.maximum(np.floor(point), program.lower), program.lower)
        upper = np.where(rounded, np.minimum(lower + 1, program.upper), program.upper)
        fraction = np.where(rounded, point - lower, 0.0)
        for shake in (0.0, _SHAKE, _SHAKE, 2 * _SHAKE):
            noise = shake * self._random.normal(size=len(point)) * 2 * np.sqrt(np.abs(fraction * (1 - fraction)))
            distance = (threshold - fraction + noise) * rounded
            near = replace(program, cost=distance, lower=lower, upper=upper, integer=rounded, offset=0.0)
            if (whole := Solver(near, **_BRIEF).guess(search, _ROUGH_GAP)) is None:
                return None
            if whole[rounded].tobytes() not in self._tried:
                self._tried.add(whole[rounded].tobytes())
                return whole
        return None
