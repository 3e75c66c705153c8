"""A cheap assignment of N items to J sites within their capacities: single sourcing with the sites fixed.

The linear relaxation prices the capacities, and only the pairs that are nearly the cheapest at those prices are
tried. Where a handful of items fill a site they are auctioned, and otherwise annealed. Effort is counted in steps of
about 20 ns, never by the clock, so a search repeats exactly.
"""

from __future__ import annotations

import math

import numpy as np

from clsc.engine.packing.annealing import Board, anneal
from clsc.engine.packing.bidding import Auction, bid
from clsc.engine.packing.transport import transport
from clsc.network import Floats, Ints, Mask

_FORGIVEN = 1e-10  # the share of a capacity that rounding may add to a load
_FEW_ITEMS = 25  # for each site
_PAIRS = 22  # worth trying for each site, beyond each item's cheapest
_STEPS_IN_A_MOVE = 4
_RESCUES = 5
_HEAT, _LEAK = 0.3, 0.01  # see `anneal`
_GROWTH, _DROP = 30.0, 0.6  # of the stake: over a whole auction, and whenever it settles


def assign(cost: Floats, space: Floats, capacity: Floats, start: Ints | None, effort: int, seed: int) -> Ints | None:
    """The site of each item in the cheapest assignment found, or None.

    `cost` (N, J) is infinite for a barred pair, and so may `capacity` (J,) be. If `start` (N,) fits, the answer is
    no dearer.
    """
    packing = Packing(cost, space, capacity, np.random.default_rng(seed))
    if start is not None:
        packing.offer(start)
    packing.improve(effort)
    packing.rescue(effort)
    return packing.best


class Packing:
    """One assignment problem and its best answer so far. `bound` is infinite if not even split items fit."""

    def __init__(self, cost: Floats, space: Floats, capacity: Floats, random: np.random.Generator) -> None:
        self._capacity, self._random = capacity * (1 + _FORGIVEN), random
        self._cost, self._space = np.where(space[:, None] <= self._capacity, cost, np.inf), space.astype(float)
        self.best: Ints | None = None
        self.value = self.bound = math.inf
        self.spent = 0
        if not np.isfinite(self._cost).any(axis=1).all():
            return
        unit_cost = np.ascontiguousarray(self._cost.T / np.where(space > 0, space, 1.0))
        fits, flow, self._rent = transport(unit_cost, self._space, self._capacity)
        if not fits:
            return
        rented = self._cost + space[:, None] * self._rent
        self.price = rented.min(axis=1, initial=np.inf)  # (N,) of each item
        self.bound = float(self.price.sum() - self._rent @ np.where(self._rent > 0, capacity, 0.0))
        self._reduced, self._full = rented - self.price[:, None], max(1, int(np.count_nonzero(self._rent)))
        self._noise = 1e-9 * float(np.abs(self.price).mean()) if len(space) else 0.0
        self._home = np.where(space > 0, flow.argmax(axis=0), rented.argmin(axis=1)) if cost.size else np.zeros(0, int)
        self._ladder = np.zeros(0)
        self.offer(self._home)

    def offer(self, home: Ints) -> bool:
        """Keep the assignment if it is the best so far. Returns whether it fits."""
        value = float(self._cost[np.arange(len(home)), home].sum())
        fits = value < math.inf and bool((self._excess(home) <= 0).all())
        if fits and value < self.value:
            self.best, self.value = home.astype(np.int64), value
        return fits

    def second_price(self) -> Floats:
        """(N,): each item's price without its cheapest site, where it has another."""
        if len(self._capacity) < 2:
            return self.price
        rise = np.partition(self._reduced, 1, axis=1)[:, 1]
        return self.price + np.where(np.isfinite(rise), rise, 0.0)

    def improve(self, effort: int, ceiling: float = math.inf) -> None:
        """Search, unless it becomes plain that nothing is cheaper than the ceiling."""
        if self._few_items:
            self._auction(effort, ceiling)
            return
        for share in (1 / 16, 3 / 16, 6 / 16, 6 / 16):
            if not self._settled(ceiling):
                self._anneal(self._home if self.best is None else self.best, share * effort)

    def rescue(self, effort: int) -> None:
        """While nothing fits, try ever more pairs at ever more heat, for about as much effort again."""
        for attempt in range(1, _RESCUES + 1):
            if self.best is None and self.bound < math.inf:
                self._anneal(self._home, effort / _RESCUES, 3.0**attempt)

    def tighten(self, effort: int) -> Auction | None:
        """Raise the bound by keeping items whole. From here on it is an estimate, and proves nothing."""
        if not self._few_items or self._settled(math.inf):
            return None
        items, sites = self._cost.shape
        pairs = self._pairs(_PAIRS * sites, self._home)
        site, item = np.nonzero(pairs.T)
        space = np.maximum(self._space, 1e-300)
        price = self.price + 0.1 * self._scale * self._random.standard_normal(items)
        auction = Auction(
            *(space, self._capacity, np.append(0, pairs.sum(axis=0).cumsum()), item.copy(), self._cost[item, site]),
            *(np.zeros(len(item), np.int64), price, np.zeros(items, np.int64), self._home.copy(), self._home.copy()),
            *(np.empty((items, 4)), np.empty((2, items), np.int64)),
        )
        self.spent += effort
        self.bound = max(self.bound, bid(auction, effort, 1.5 * self._scale, 0.0, 0.05, 1.0))
        self.offer(auction.nearest)
        return auction

    def _auction(self, effort: int, ceiling: float) -> None:
        relaxed = self.bound
        auction = self.tighten(int(0.07 * effort))
        if auction is None or self._settled(ceiling):
            return
        stake = 1.4 * self._scale * max((self.bound - relaxed) / self._full / self._scale, 0.1) ** 0.25
        bidding = int(0.83 * effort)
        bid(auction, bidding, 0.45 * stake, stake, _GROWTH, _DROP)
        self.spent += bidding
        self.offer(auction.nearest)
        self._anneal(auction.nearest, 0.1 * effort)

    def _anneal(self, start: Ints, effort: float, daring: float = 1.0) -> None:
        """Only the items with a choice take part."""
        scale = self._scale * daring
        if self.best is not None:
            scale *= (max(self.value - self.bound, self._noise) / self._full / scale) ** 0.2
        pairs = self._pairs(int(_PAIRS * self._full * daring), start)
        free = np.flatnonzero(pairs.sum(axis=1) > 1)
        if not len(free):
            return
        (item, site), sites, surcharge = np.nonzero(pairs[free]), len(self._capacity), scale / self._space.mean()
        board = Board(
            cost=self._cost[free],
            space=self._space[free],
            first_pair=np.searchsorted(item, np.arange(len(free) + 1)),
            pair_item=item.copy(),
            pair_site=site.copy(),
            home=start[free],
            excess=self._excess(start),
            penalty=self._rent + surcharge,
            members=np.empty((sites, len(free)), np.int64),
            held=np.zeros(sites, np.int64),
            chain=np.empty((3, 2), np.int64),
        )
        best, home, leak = start[free], start.copy(), _LEAK if daring == 1 else 0.0
        steps, random = int(effort / _STEPS_IN_A_MOVE), int(self._random.integers(2**62))
        anneal(board, self._rent + 0.01 * surcharge, best, steps, _HEAT * scale, leak, random)
        home[free] = best
        self.spent += int(effort)
        if not self.offer(home):
            home[free] = board.home
            self._home = home

    def _pairs(self, count: int, home: Ints) -> Mask:
        """(N, J): each item's cheapest sites and its home, and about so many of the next cheapest pairs."""
        pairs = self._reduced <= self._rung(count)
        pairs[np.arange(len(home)), home] = True
        return pairs

    @property
    def _scale(self) -> float:
        """What it typically costs to move an item at the edge of a full site."""
        return self._rung(3 * self._full)

    def _rung(self, rank: int) -> float:
        if not len(self._ladder):
            dearer = self._reduced[(self._reduced > self._noise) & np.isfinite(self._reduced)]
            self._ladder = np.sort(dearer) if len(dearer) else np.array([1e6 * self._noise or 1.0])
        return float(self._ladder[min(rank, len(self._ladder) - 1)])

    @property
    def _few_items(self) -> bool:
        return len(self._space) <= _FEW_ITEMS * len(self._capacity)

    def _settled(self, ceiling: float) -> bool:
        return self.bound == math.inf or min(self.value, ceiling) <= self.bound + self._noise

    def _excess(self, home: Ints) -> Floats:
        return np.bincount(home, self._space, len(self._capacity)) - self._capacity
