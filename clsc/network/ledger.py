"""One numbering for every quantity of a scenario's plan, so that rules, models and the engine speak of the same."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from clsc.network.arrays import Floats, Ints
from clsc.network.parts import Period, Sites


@dataclass(frozen=True, eq=False)
class Sum:
    """A constant plus a weighted sum of quantities, by their positions in the ledger. A position may repeat."""

    positions: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    weights: Floats = field(default_factory=lambda: np.zeros(0))
    constant: float = 0.0

    @staticmethod
    def of(terms: Iterable[Sum]) -> Sum:
        parts = [Sum(), *terms]
        positions, weights = [part.positions for part in parts], [part.weights for part in parts]
        return Sum(np.concatenate(positions), np.concatenate(weights), sum(part.constant for part in parts))

    def __add__(self, other: Sum) -> Sum:
        return Sum.of([self, other])

    def __sub__(self, other: Sum) -> Sum:
        return self + other * -1.0

    def __mul__(self, factor: float) -> Sum:
        return Sum(self.positions, self.weights * factor, self.constant * factor)

    def merged(self) -> Sum:
        """The same with each position once, ascending, and no weight of zero."""
        positions, place = np.unique(self.positions, return_inverse=True)
        weights = np.bincount(place, self.weights, len(positions)).astype(float)
        return Sum(positions[weights != 0], weights[weights != 0], self.constant)


class LaneList(NamedTuple):
    """Some lanes, as one array for each of their properties."""

    period: Ints
    block: Ints
    good: Ints
    origin: Ints
    destination: Ints
    cost: Floats
    co2: Floats
    distance: Floats


class Ledger:
    """The parts follow each other, and each is (T, its width).

    | Part | For each | Is |
    |---|---|---|
    | open | size | 1 if the site is open in it |
    | opening | size | the opening cost paid for coming into it |
    | closing | site | 1 if the site closes in this period |
    | added, extra | site | the capacity added in this period, and all that stands added |
    | load | size | the site's throughput, if it is open in it |
    | runs | process | |
    | shortfall | (2, P, R) | the units unmet, then uncollected |
    | flow | lane | the units, block after block, each (origins, destinations) |
    """

    def __init__(self, sites: Sites, processes: int, periods: Sequence[Period]) -> None:
        self._periods = periods
        self.block_start: Ints = np.cumsum([0, *(block.cost.size for block in periods[0].lanes)], dtype=np.int64)
        sizes = len(sites.size_site)
        self.width = {"open": sizes, "opening": sizes} | dict.fromkeys(("closing", "added", "extra"), len(sites))
        self.width |= {"load": sizes, "runs": processes, "shortfall": periods[0].quantity.size}
        self.width |= {"flow": int(self.block_start[-1])}
        starts = np.cumsum([0, *self.width.values()]) * len(periods)
        self.start = dict(zip(self.width, starts.tolist(), strict=False))
        self.size = int(starts[-1])

    def at(self, part: str, period: int | Ints, index: int | Ints = 0) -> Ints:
        return np.asarray(self.start[part] + period * self.width[part] + index, dtype=np.int64)

    def span(self, part: str) -> slice:
        return slice(self.start[part], self.start[part] + len(self._periods) * self.width[part])

    def within(self, part: str, positions: Ints) -> tuple[Ints, Ints, Ints]:
        """Which of these positions lie in the part, and the period and index of each that does."""
        span = self.span(part)
        inside = np.flatnonzero((positions >= span.start) & (positions < span.stop))
        period, index = np.divmod(positions[inside] - span.start, max(self.width[part], 1))
        return inside, period, index

    def weighted(self, part: str, period: int, weights: np.ndarray, block: int | None = None) -> Sum:
        """The sum of one period's part, or of one block of its flows, with these weights."""
        weights = np.ravel(weights)
        index = np.flatnonzero(weights)
        first = 0 if block is None else self.block_start[block]
        return Sum(self.at(part, period, first + index), weights[index].astype(float))

    def lanes(self, positions: Ints) -> LaneList:
        """The lanes at these positions, which all lie in the part `flow`."""
        _, period, index = self.within("flow", positions)
        block = np.searchsorted(self.block_start, index, side="right") - 1
        good, origin, destination = np.zeros((3, len(index)), dtype=np.int64)
        cost, co2, distance = np.zeros((3, len(index)))
        key = period * len(self.block_start) + block
        order = np.argsort(key, kind="stable")
        for same in np.split(order, np.flatnonzero(np.diff(key[order])) + 1) if len(key) else ():
            lanes = self._periods[period[same[0]]].lanes[block[same[0]]]
            at = np.divmod(index[same] - self.block_start[block[same[0]]], len(lanes.destinations))
            good[same], origin[same], destination[same] = lanes.good, lanes.origins[at[0]], lanes.destinations[at[1]]
            cost[same], co2[same], distance[same] = lanes.cost[at], lanes.co2[at], lanes.distance[at]
        return LaneList(period, block, good, origin, destination, cost, co2, distance)
