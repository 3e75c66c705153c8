"""Best cost, bound, gap and time while a search runs."""

from __future__ import annotations

import math
import time

from clsc.cli.invocation import Invocation
from clsc.decomposition.search import Search, relative_gap
from clsc.results.wording import gap_text, number

# Without a terminal, lines come this many seconds apart at first, and ever more rarely up to the longest pause.
_SHORTEST_PAUSE = 2.0
_LONGEST_PAUSE = 60.0


class LiveProgress:
    """Meets `clsc.solver.progress.Progress`. It is also what passes a deferred interruption on to the search."""

    ends_process = True

    def __init__(self, invocation: Invocation) -> None:
        self._invocation = invocation
        self._next_line, self._awaits_design = _SHORTEST_PAUSE, False
        self.said: set[str] = set()

    def say(self, message: str) -> None:
        self.said.add(message)
        self._invocation.console.say(message)

    def update(self, search: Search) -> None:
        console = self._invocation.console
        if self._invocation.interruption.received and not search.interrupted:
            search.interrupt()
            console.say("Stopping.")
        seconds = time.monotonic() - self._invocation.started
        if console.is_terminal:
            console.status(_figures(search, seconds))
        elif seconds >= self._next_line or (self._awaits_design and math.isfinite(search.cost)):
            self._awaits_design = not math.isfinite(search.cost)
            console.say(_figures(search, seconds))
            self._next_line = seconds + min(max(_SHORTEST_PAUSE, seconds / 4), _LONGEST_PAUSE)


def _figures(search: Search, seconds: float) -> str:
    cost, bound = search.cost, search.bound
    gap = relative_gap(cost, bound)
    if bound == math.inf:
        return f"{seconds:6.1f} s  no design exists; looking for the reason"
    parts = [f"{seconds:6.1f} s", f"best {number(cost)}" if math.isfinite(cost) else "no design yet"]
    parts += [f"bound {number(bound)}"] if math.isfinite(bound) else []
    parts += [f"gap {gap_text(gap)}"] if math.isfinite(gap) else []
    return "  ".join(parts)
