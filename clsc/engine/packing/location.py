"""Which of J sites to open, and where each of N items goes, under single sourcing.

Sets of sites are searched best first. The neighbours of good sets wait in the order of their estimates, which every
set tried sharpens. The most promising get a bound of their own, and those with the best bounds get ever longer
searches for an assignment.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from clsc.engine.packing.assignment import Packing
from clsc.engine.packing.site_sets import Siting, ascend, estimate, neighbours
from clsc.network import Floats, Ints, Mask

_MOST_WAITING, _TRIED_AT_ONCE, _LATEST_ESTIMATES = 2000, 6, 300
_MOST_ASCENT_ROUNDS = 150
_PATIENCE = 30  # sets in a row without a neighbour that could beat the best
_EXPLORING = 0.5  # the share of the effort that goes on finding sets
_FIRST_EFFORT = 15_000  # for each open site
_MOST_SEARCHES = 7  # of one set, each twice as long as the last
_FADING = 0.6  # of a set's appeal, with each search
_OVERHEAD = 10_000  # the steps that a few dozen NumPy calls are worth


def locate(
    cost: Floats,
    space: Floats,
    capacity: Floats,
    fixed_cost: Floats,
    may_open: Mask,
    must_open: Mask,
    start: Ints | None,
    effort: int,
    seed: int,
    is_stopped: Callable[[], bool] = lambda: False,
) -> tuple[Mask, Ints] | None:
    """The open sites (J,) and each item's site (N,) in the cheapest design found, or None.

    The other arguments are as for `assign`. It ends before the effort is spent if no set is left worth trying.
    """
    if (must_open & ~may_open).any():
        return None
    always = must_open | (may_open & (fixed_cost <= 0))
    siting = Siting(cost, space, np.minimum(capacity, space.sum()), fixed_cost, always, may_open & ~always)
    if not len(space):
        return always, np.zeros(0, dtype=np.int64)
    search = _Search(siting, np.random.default_rng(seed))
    if start is not None and may_open[start].all():
        search.try_sites(always | (np.bincount(start, minlength=len(capacity)) > 0), start)
    search.run(effort, is_stopped)
    return search.best


@dataclass(eq=False)
class _Trial:
    is_open: Mask
    bound: float
    estimates: Floats  # from its own prices
    searches: int = 0


class _Search:
    def __init__(self, siting: Siting, random: np.random.Generator) -> None:
        self._siting, self._random, self._spent = siting, random, 0
        self.best: tuple[Mask, Ints] | None = None
        self.value = math.inf
        self._seen: set[bytes] = set()
        self._unexplored: list[_Trial] = []
        self._hopeful: list[_Trial] = []
        self._estimates = self._waiting = np.zeros((0, len(siting.capacity) + 1))
        self._promise = np.zeros(0)  # the greatest estimate of each waiting set
        self._estimate_steps = _OVERHEAD + siting.cost.size // 2

    def run(self, effort: int, is_stopped: Callable[[], bool]) -> None:
        everywhere = self._siting.always | self._siting.free
        if (widest := self.try_sites(everywhere)) is None:
            return
        rounds = min(max(effort // 8 // self._estimate_steps, 4), _MOST_ASCENT_ROUNDS)
        strongest, sets = ascend(self._siting, widest.price, rounds)
        self._estimates = np.vstack([strongest, self._estimates])
        self._wait(sets)
        self._spent += rounds * self._estimate_steps
        self._try_waiting()
        in_vain = exploring = 0
        while self._spent < effort and not is_stopped():
            before, may_explore = self._spent, self._unexplored and in_vain < _PATIENCE
            if may_explore and (exploring < _EXPLORING * before or not self._refine(effort)):
                in_vain = 0 if self._explore() else in_vain + 1
                exploring += self._spent - before
            elif not may_explore and not self._refine(effort):
                break
        if self.best is None and not is_stopped():
            widest.improve(effort // 4)
            widest.rescue(effort // 4)
            self._offer(everywhere, widest)

    def try_sites(self, is_open: Mask, start: Ints | None = None) -> Packing | None:
        """None if not even split items fit."""
        siting, packing = self._siting, self._packing(is_open)
        self._seen.add(is_open.tobytes())
        if packing.bound == math.inf:
            return None
        if start is not None:
            packing.offer(np.cumsum(is_open)[start] - 1)
        self._offer(is_open, packing)
        # The first is right about sites that open, the second about those that close.
        estimates = np.array([estimate(siting, price)[0] for price in (packing.price, packing.second_price())])
        trial = _Trial(is_open, packing.bound + siting.fixed_cost[is_open].sum(), estimates)
        self._unexplored.append(trial)
        self._hopeful.append(trial)
        self._estimates = np.vstack([self._estimates[:1], self._estimates[1:][-_LATEST_ESTIMATES:], estimates])
        self._promise = np.maximum(self._promise, (estimates @ self._waiting.T).max(axis=0))
        self._spent += 2 * self._estimate_steps
        return packing

    def _explore(self) -> bool:
        parent = min(self._unexplored, key=lambda trial: trial.bound)
        self._unexplored.remove(parent)
        self._wait(neighbours(self._siting, parent.is_open, parent.estimates))
        self._spent += 4 * _OVERHEAD + 30 * min(len(parent.is_open), 60) ** 2
        return self._try_waiting()

    def _wait(self, sets: Floats) -> None:
        promise = np.append(self._promise, (self._estimates @ sets.T).max(axis=0, initial=-math.inf))
        kept = np.argsort(promise, kind="stable")[:_MOST_WAITING]
        self._waiting, self._promise = np.vstack([self._waiting, sets])[kept], promise[kept]

    def _try_waiting(self) -> bool:
        """Returns whether one could beat the best. The others may still lead to one that does."""
        tried, could_win = 0, False
        while tried < _TRIED_AT_ONCE and self._promise.min(initial=math.inf) < math.inf:
            at = self._promise.argmin()
            is_open, self._promise[at] = self._waiting[at, :-1] > 0, math.inf
            if is_open.tobytes() not in self._seen:
                tried += 1
                could_win |= self.try_sites(is_open) is not None and self._hopeful[-1].bound < self.value
        return could_win

    def _refine(self, most_effort: int) -> bool:
        """Search one set for longer than before. False if none is left that could beat the best."""
        hopeful = [trial for trial in self._hopeful if trial.bound < self.value and trial.searches <= _MOST_SEARCHES]
        self._hopeful = hopeful
        if not hopeful:
            return False
        if self.best is None:
            trial = min(hopeful, key=lambda trial: (trial.searches // 2, trial.bound))
        else:
            trial = max(hopeful, key=lambda trial: (self.value - trial.bound) * _FADING**trial.searches)
        packing, fixed_cost = self._packing(trial.is_open), self._siting.fixed_cost[trial.is_open].sum()
        effort = min(_FIRST_EFFORT * int(trial.is_open.sum()) << max(trial.searches - 1, 0), most_effort // 4)
        if trial.searches:
            packing.improve(effort, self.value - fixed_cost)
        else:
            packing.tighten(effort // 6)
        self._offer(trial.is_open, packing)
        trial.bound, trial.searches = max(trial.bound, packing.bound + fixed_cost), trial.searches + 1
        self._spent += packing.spent + 10 * len(hopeful)
        return True

    def _packing(self, is_open: Mask) -> Packing:
        cost, space, capacity = self._siting[:3]
        self._spent += _OVERHEAD + 3 * len(space) * int(is_open.sum())
        return Packing(cost[:, is_open], space, capacity[is_open], self._random)

    def _offer(self, is_open: Mask, packing: Packing) -> None:
        if packing.best is None:
            return
        home = np.flatnonzero(is_open)[packing.best]
        used = self._siting.always | (np.bincount(home, minlength=len(is_open)) > 0)
        if (value := packing.value + self._siting.fixed_cost[used].sum()) < self.value:
            self.best, self.value = (used, home), value
            if used.tobytes() not in self._seen:
                self._wait(np.append(used, 1.0)[None])
