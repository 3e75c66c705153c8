"""Choose where to branch from how much branching on each variable has raised the bound so far."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from clsc.decomposition.program import Floats, Mask

_LEAST_DISTANCE = 0.02


class Branching(NamedTuple):
    column: int
    side: int  # 0 down, 1 up
    distance: float  # from the parent's fractional value
    parent_bound: float


class PseudoCosts:
    """`sizes` say how much each variable is likely to matter, until it has been tried."""

    def __init__(self, sizes: Floats) -> None:
        self._sizes = sizes
        self._rise, self._distance = np.zeros((2, 2, len(sizes)))

    def observe(self, branching: Branching, bound: float) -> None:
        self._rise[branching.side, branching.column] += max(0.0, bound - branching.parent_bound)
        self._distance[branching.side, branching.column] += max(branching.distance, _LEAST_DISTANCE)

    def choose(self, values: Floats, free: Mask, known_rise: Floats) -> int:
        """`known_rise` (2, columns) is what each side is sure to add."""
        tried = self._distance @ self._sizes
        rate = np.where(self._rise.sum(axis=1) > 0, self._rise.sum(axis=1) / np.maximum(tried, 1e-300), 0.01)
        # What is usual for a variable of its size counts as much as one ordinary observation.
        slope = (self._rise + 0.3 * rate[:, None] * self._sizes) / (self._distance + 0.3)
        below = values - np.floor(values)
        rise = np.maximum(slope * np.maximum([below, np.ceil(values) - values], 1e-3), known_rise)
        return int(np.argmax(np.where(free, rise.prod(axis=0), -1.0)))
