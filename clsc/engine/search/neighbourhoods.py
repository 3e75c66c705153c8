"""Neighbourhoods of the best design: a few holdings are set free, and all others stay as they are."""

from __future__ import annotations

import numpy as np

from clsc.engine.form.matrices import least_by, most_by
from clsc.engine.form.problem import Bounds, Problem
from clsc.engine.search.visit import Guide
from clsc.network import Floats, Mask

_FIRST_SIZE, _LEAST_SIZE, _LEAST_LARGE_SIZE = 8.0, 5.0, 10.0
_GROWTH, _SHRINKING = 1.15, 0.85
_KINDS = ((False, False), (True, False), (False, True), (True, True))  # whether of one tier, and of one region


class Neighbourhoods:
    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self._problem, self._random = problem, random
        decisions = problem.decisions
        self._holding = np.full(decisions.count, -1)
        for state in decisions.states:
            if state.period >= 0 and state.sized >= 0:
                self._holding[[state.running, state.sized]] = state.holding
        self._columns = np.flatnonzero(self._holding >= 0)
        self._count = len(decisions.running)
        self._point = np.full((self._count, 2), np.nan)
        self._point[: len(decisions.site)] = problem.network.sites.point[decisions.site]
        self._sizes, self._turn = [_FIRST_SIZE] * len(_KINDS), -1

    def small(self, guide: Guide, best: Floats, cutoff: float) -> Bounds | None:
        """Of a size that a short tree can just about search."""
        self._turn += 1
        return self._around(guide, best, cutoff, self._turn % len(_KINDS), int(self._sizes[self._turn % len(_KINDS)]))

    def adapt(self, searched_whole: bool) -> None:
        """The last small neighbourhood's kind grows if its search ended by itself, and else shrinks."""
        kind = self._turn % len(_KINDS)
        self._sizes[kind] = min(
            max(self._sizes[kind] * (_GROWTH if searched_whole else _SHRINKING), _LEAST_SIZE), self._count
        )

    def large(self, guide: Guide, best: Floats, cutoff: float) -> Bounds | None:
        """Of any size up to all holdings, but mostly a few dozen."""
        size = _LEAST_LARGE_SIZE / max(self._random.random(), _LEAST_LARGE_SIZE / self._count)
        return self._around(guide, best, cutoff, int(self._random.integers(len(_KINDS))), int(size))

    def _around(self, guide: Guide, best: Floats, cutoff: float, kind: int, size: int) -> Bounds | None:
        """Within what the guide leaves of the designs that could beat the cutoff."""
        columns, holding = self._columns, self._holding[self._columns]
        hopeless = (guide.forced_bounds >= cutoff) & (guide.bounds[0] < guide.bounds[1]) & (self._holding >= 0)
        lower, upper = guide.bounds[0] + hopeless[0], guide.bounds[1] - hopeless[1]
        is_open = most_by(holding, best[columns], self._count, 0.0) > 0.5
        promise = self._promise(guide, best, cutoff, is_open) * (
            most_by(holding, (upper - lower)[columns], self._count, 0.0) > 0
        )
        # Where the best design is already ruled out, something has to give.
        free = self._pick(promise, is_open, kind, size) | (
            most_by(holding, ((best < lower) | (best > upper))[columns], self._count, False)
        )
        choices = self._problem.choices
        free[choices.holding] = np.bincount(choices.choice, free[choices.holding], len(choices))[choices.choice] > 0
        kept = columns[~free[holding]]
        lower[kept] = upper[kept] = best[kept]
        return self._problem.tighten(lower, upper)

    def _promise(self, guide: Guide, best: Floats, cutoff: float, is_open: Mask) -> Floats:
        """High where the guide's average disagrees with the design, or a change would cost the bound little."""
        columns, holding = self._columns, self._holding[self._columns]
        least = guide.forced_bounds.min()
        changed = guide.forced_bounds[(best[columns] < 0.5).astype(int), columns] - least
        cheap = np.exp(-least_by(holding, changed, self._count, np.inf) / max(0.1 * (cutoff - least), 1e-300))
        differs = most_by(holding, np.abs(guide.design - best)[columns], self._count, 0.0)
        return differs + 0.15 * cheap + 0.15 * is_open + 1e-3

    def _pick(self, promise: Floats, is_open: Mask, kind: int, size: int) -> Mask:
        random, free = self._random, np.zeros(self._count, dtype=bool)
        of_tier, of_region = _KINDS[kind]
        weight = promise * np.where(is_open, 1.0, 1e-6)
        if not weight.any():
            return free
        seed = random.choice(self._count, p=weight / weight.sum())
        tiers = [cover.holdings for cover in self._problem.covers if seed in cover.holdings]
        if of_tier and tiers:
            promise = promise * np.isin(np.arange(self._count), tiers[random.integers(len(tiers))])
        candidates = np.flatnonzero(promise)
        score = np.log(promise[candidates]) + 0.7 * random.gumbel(size=len(candidates))
        distance = np.hypot(*(self._point[candidates] - self._point[seed]).T)
        if of_region and np.isfinite(distance).all():
            score -= 1.5 * np.argsort(np.argsort(distance)) / size
        free[candidates[np.argsort(-score)[:size]]] = free[seed] = True
        return free
