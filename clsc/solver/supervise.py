"""Run work on a thread of its own, so that a deadline or Ctrl-C ends the wait even inside a library call."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from contextlib import suppress

from clsc.decomposition.highs import Stopped
from clsc.decomposition.search import Search

WORKER_NAME = "clsc-worker"
_TICK = 0.1
_LONGEST_GRACE = 1.5
_GRACE_SHARE = 0.05


def supervise(work: Callable[[], object], search: Search, on_tick: Callable[[Search], object] | None = None) -> bool:
    """False if the work had to be left behind. It then ends by itself when it next looks at the search."""
    failures: list[BaseException] = []
    done = threading.Event()

    def run() -> None:
        try:
            with suppress(Stopped):
                work()
        except KeyboardInterrupt:
            search.interrupt()
        except BaseException as error:
            failures.append(error)
        finally:
            done.set()

    give_up = search.deadline + min(_LONGEST_GRACE, _GRACE_SHARE * (search.deadline - search.started))
    threading.Thread(target=run, name=WORKER_NAME, daemon=True).start()
    while not done.is_set() and (left := give_up - time.monotonic()) > 0:
        try:
            if not done.wait(min(_TICK, left)) and on_tick:
                on_tick(search)
        except KeyboardInterrupt:
            search.interrupt()
        if search.interrupted:
            give_up = min(give_up, time.monotonic() + _LONGEST_GRACE)
    if failures:
        raise failures[0]
    return done.is_set()
