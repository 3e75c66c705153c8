"""Prove what the cheapest assignment of N items to J sites costs.

A search that only asks whether anything lies below a *target* can leave out most pairs, and its steps know where to
aim. The target rises by a *stride* from search to search, so that the effort grows about fourfold each time.
"""

from __future__ import annotations

import math

import numpy as np

from clsc.engine.packing.branching import EXHAUSTED, FOUND, Dive, explore, new_dive
from clsc.engine.packing.pricing import new_market
from clsc.network import Floats, Ints

_FORGIVEN = 1e-9  # the share of a capacity that rounding may add to a load
_GROWTH = 4.0
_NOTICEABLE_EFFORT = 2_000_000
_OVERHEAD = 20_000  # the steps that a few dozen NumPy calls are worth
_AIM_PAST = 0.1  # of a stride


class Proof:
    """No assignment costs less than `bound`, and `best` (N,) costs `value`. Effort is in steps of about 7 ns."""

    def __init__(self, cost: Floats, space: Floats, capacity: Floats, rent: Floats) -> None:
        """`cost` and `space` are (N, J), and the cost is infinite for a barred pair. Good rents (J,) save time."""
        self._capacity, self._space = capacity * (1 + _FORGIVEN), space
        self._cost = np.where(space <= self._capacity, cost, np.inf)
        self.best: Ints | None = None
        self.value = self.bound = math.inf
        self.spent = 0
        self._dive: Dive | None = None
        self._target = -math.inf
        self._last_effort = 0  # of the last search, or zero while none has had to branch
        if np.isfinite(self._cost).any(axis=1).all():
            self._relax(rent)
            self._measure_costs()
            self._guess_prices()

    def offer(self, home: Ints) -> None:
        """Keep the assignment if it fits, and is the best so far."""
        if (np.bincount(home, self._space[np.arange(len(home)), home], len(self._capacity)) <= self._capacity).all():
            self._keep(home)

    def reaches(self, goal: float, tolerance: float) -> bool:
        """Whether the bound has reached the goal, or come within the tolerance of the value."""
        return self.bound == math.inf or self.bound >= self._needed(goal, tolerance)

    def advance(self, goal: float, tolerance: float, effort: int) -> None:
        until = self.spent + effort
        while self.spent < until and not self.reaches(goal, tolerance):
            needed = min(self._needed(goal, tolerance), self._ceiling)
            if self._dive is None:
                self._start(needed)
            else:
                self._target = min(self._target, needed)
                self._explore(self._dive, until - self.spent)

    def _relax(self, rent: Floats) -> None:
        rented = self._cost + rent * self._space
        self._price = rented.min(axis=1)
        self._regret = rented - self._price[:, None]
        self.bound = self._relaxed = float(self._price.sum() - rent @ np.where(rent > 0, self._capacity, 0.0))
        self.offer(rented.argmin(axis=1))

    def _measure_costs(self) -> None:
        """Where the costs differ by whole numbers, every assignment costs the floor plus a multiple of the grain."""
        least = self._cost.min(axis=1)
        extra = np.where(np.isfinite(self._cost), self._cost - least[:, None], 0.0)
        self._floor, self._noise = float(least.sum()), 1e-12 * float(np.abs([least, self._price]).sum()) + 1e-100
        self._ceiling = self._floor + 1.01 * float(extra.max(axis=1).sum()) + 4 * self._noise  # above them all
        is_whole = extra.max() < 1e12 and np.abs(extra - extra.round()).max(axis=1).sum() < self._noise / 2 < 0.01
        self._grain = int(np.gcd.reduce(extra.round().astype(np.int64), axis=None)) if is_whole else 0
        # The search's prices grow with its targets, and so does their rounding, even if the cheapest pairs are free.
        self._margin = self._noise + 1e-12 * (self._ceiling - self._floor) + 1e-6 * self._grain

    def _guess_prices(self) -> None:
        """The first stride is what it costs to move an item at the edge of a site."""
        allowed, sites = np.isfinite(self._cost), len(self._capacity)
        regrets = np.sort(self._regret[allowed & (self._regret > self._noise)])[: 3 * sites]
        self._stride = float(regrets[-1]) if len(regrets) else (self._ceiling - self._floor) / 64
        second = np.sort(self._regret, axis=1)[:, min(1, sites - 1)]
        self._price = self._price + np.minimum(second / 2, 4 * self._stride)
        size = np.where(allowed, self._space, 0.0).max(axis=1)
        self._size = 0.01 + size / (size.mean() or 1.0)

    def _needed(self, goal: float, tolerance: float) -> float:
        return (
            goal if self.best is None else min(goal, self.value - max(tolerance, 1e-12 * self.value, 4 * self._noise))
        )

    def _start(self, needed: float) -> None:
        """Visit the root of a search among the pairs that could be in an assignment below the next target."""
        self._stride = max(self._stride, 4 * self._noise, self._grain)
        self._target = needed if needed < self.bound + 1.6 * self._stride else self.bound + self._stride
        site, item = np.nonzero(self._target - self._relaxed + self._margin >= self._regret.T)
        order = np.lexsort(((self._cost[item, site] - self._price[item]) / (self._space[item, site] + 1e-100), site))
        first_pair, pairs = np.searchsorted(site, np.arange(len(self._capacity) + 1)), (item[order], site)
        market = new_market(first_pair, pairs[0], self._cost[pairs], self._space[pairs], self._size, self._price.copy())
        dive = self._dive = new_dive(market, self._capacity)
        self.spent += self._regret.size + _OVERHEAD
        self._explore(dive, 0)
        self._keep_prices(market.price)
        if self._dive and not self._last_effort:
            # Strides grew freely while the root alone was enough, so this one may be far too bold.
            self._stride, self._last_effort = max((self._target - self.bound) / 2, self._stride / 8), 1
            self._target = min(self._target, self.bound + self._stride)

    def _explore(self, dive: Dive, effort: int) -> None:
        work, target = dive.market.shelf.work, self._target
        if self._grain:
            target = min(target, self._rounded_up(target) - self._grain + 2 * self._margin)
        before = int(work[0])
        outcome = explore(dive, target, target + _AIM_PAST * self._stride, before + effort)
        self.spent += int(work[0]) - before
        proven = target if outcome == EXHAUSTED else float(dive.root_bound[0])
        self.bound = max(self.bound, proven, self._rounded_up(proven - self._margin))
        if outcome == FOUND:
            self._keep(dive.market.home)
        elif outcome == EXHAUSTED:
            self._finish(int(work[0]))

    def _finish(self, effort: int) -> None:
        self.bound = math.inf if self._target >= self._ceiling else max(self.bound, self._target)
        growth = max(effort, _NOTICEABLE_EFFORT) / max(self._last_effort, _NOTICEABLE_EFFORT)
        self._stride *= min(max(math.log(_GROWTH) / math.log(max(growth, 1.01)), 0.5), 1.5)
        self._dive, self._last_effort = None, effort if self._last_effort else 0

    def _rounded_up(self, cost: float) -> float:
        """To the next that an assignment could have."""
        return self._floor + self._grain * float(np.ceil((cost - self._floor) / self._grain)) if self._grain else cost

    def _keep(self, home: Ints) -> None:
        if (value := float(self._cost[np.arange(len(home)), home].sum())) < self.value:
            self.best, self.value = home.copy(), value

    def _keep_prices(self, price: Floats) -> None:
        """The items that had no choice may have one below the next target, so their prices follow the others'."""
        moved = price != self._price
        rate = (price - self._price).sum() / self._size[moved].sum() if moved.any() else 0.0
        self._price = np.where(moved, price, price + rate * self._size)
