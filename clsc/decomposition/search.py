"""What every part of one search shares: the best solution, the proven bound and the clock."""

from __future__ import annotations

import copy
import math
import threading
import time
from collections.abc import Callable
from typing import Any

# Below this relative difference two costs are equal as far as floating point can tell.
ROUNDING = 1e-9


def relative_gap(cost: float, bound: float) -> float:
    """(cost - bound) / |bound|: infinite when either is unknown, or when the bound is zero and the cost is not."""
    if not (math.isfinite(cost) and math.isfinite(bound)):
        return math.inf
    if cost - bound <= ROUNDING * max(abs(cost), 1e-3):
        return 0.0
    return (cost - bound) / abs(bound) if bound else math.inf


def cutoff_for(cost: float, gap: float) -> float:
    """The least bound that proves a solution of this cost to be within the gap."""
    if not math.isfinite(cost):
        return math.inf
    # A little inside the gap, so that recomputing the cost cannot push the result out of it.
    gap = min(max(0.999 * gap, 0.5 * ROUNDING), 1 / ROUNDING)
    return cost / (1 + gap) if cost > 0 else cost * (1 + gap) - 1e-4 * ROUNDING


class Search:
    """The state of one minimisation. Safe to read, and to stop, from another thread."""

    def __init__(
        self,
        *,
        gap: float = 1e-4,
        time_limit: float | None = None,
        seed: int = 0,
        threads: int = 1,
        on_message: Callable[[str], None] | None = None,
    ) -> None:
        self.gap = gap
        self.seed = seed
        self.threads = threads
        self.started = time.monotonic()
        self.deadline = math.inf if time_limit is None else self.started + time_limit
        self.cost = math.inf
        self.best: Any = None
        self.history: list[tuple[float, float, float]] = []
        self.iterations: list[dict[str, Any]] = []
        self.doubts: list[str] = []  # sentences on what could not be proven, and why
        self._interruption = threading.Event()
        self._bound = -math.inf
        self._on_message = on_message
        self._lock = threading.Lock()

    @property
    def bound(self) -> float:
        """No solution costs less. Infinite once it is proven that there is none."""
        return min(self._bound, self.cost)

    @property
    def claimed_bound(self) -> float:
        """The bound as reported, which a sound method never lets pass the cost."""
        return self._bound

    @property
    def cutoff(self) -> float:
        """A part of the search whose bound reaches this cannot improve the best solution by more than the gap."""
        return cutoff_for(self.cost, self.gap)

    @property
    def proven(self) -> bool:
        return self._bound >= self.cutoff

    @property
    def status(self) -> str:
        if self.best is None:
            return "infeasible" if self._bound == math.inf else "no_solution"
        return "optimal" if relative_gap(self.cost, self.bound) <= self.gap else "feasible"

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        """Seconds left; zero after an interruption."""
        return 0.0 if self.interrupted else max(0.0, self.deadline - time.monotonic())

    @property
    def stopped(self) -> bool:
        return self.remaining <= 0

    @property
    def interrupted(self) -> bool:
        return self._interruption.is_set()

    def interrupt(self) -> None:
        self._interruption.set()

    def fork(self) -> Search:
        """A private copy on the same clock, so that parallel workers do not depend on each other's timing."""
        with self._lock:
            fork = copy.copy(self)
        fork.history, fork._lock = [], threading.Lock()
        return fork

    def aside(self, seconds: float = math.inf) -> Search:
        """A search for another problem, which ends with this one or after so many seconds."""
        other = Search(gap=self.gap, seed=self.seed, threads=self.threads, on_message=self._on_message)
        other.deadline, other._interruption = min(self.deadline, other.started + seconds), self._interruption
        return other

    def offer(self, cost: float, solution: Any) -> bool:
        """Keep a feasible solution if it is the best so far."""
        with self._lock:
            if not cost < self.cost:
                return False
            self.best, self.cost = solution, cost
            self._record()
            return True

    def raise_bound(self, bound: float) -> None:
        """Report a bound that holds for the whole problem."""
        with self._lock:
            if bound > self._bound:
                self._bound = bound
                self._record()

    def doubt(self, sentence: str) -> None:
        """Keep, once, why an answer of the solver was not taken as proof."""
        if sentence not in self.doubts:
            self.doubts.append(sentence)

    def say(self, message: str) -> None:
        if self._on_message:
            self._on_message(message)

    def _record(self) -> None:
        now = self.seconds
        # Thinned as time passes, so that a long search keeps a few hundred points.
        if len(self.history) > 1 and now - self.history[-2][0] < 0.01 * now:
            self.history.pop()
        self.history.append((now, self.cost, self.bound))
