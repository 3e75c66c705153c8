"""A design that the user sees, but the search does not: its course must be the same on a first run as on any other."""

from __future__ import annotations

import math
from dataclasses import dataclass

from clsc.decomposition.search import Search
from clsc.network.solution import Solution


@dataclass(frozen=True)
class LastResort:
    solution: Solution
    seconds: float  # when it was found

    def added_to(self, search: Search) -> Search:
        """A copy of the search, as if it had been offered this design when it was found."""
        # A proven result stands, so that it does not depend on whether this was a first run.
        cost = max(self.solution.cost, search.cost) if search.proven else self.solution.cost
        history, shown = list(search.history), search.fork()
        shown.offer(cost, self.solution)
        before = [point for point in history if point[0] < self.seconds]
        found = (self.seconds, *(before[-1][1:] if before else (math.inf, -math.inf)))
        after = [(seconds, min(best, cost), bound) for seconds, best, bound in [found, *history[len(before) :]]]
        shown.history = before + after
        return shown
