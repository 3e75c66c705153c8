"""Run work on a thread of its own, so that a deadline or Ctrl-C ends it even inside a library call."""

from __future__ import annotations

import ctypes
import gc
import logging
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
_LONGEST_WAIT = 30.0  # for a call that leaves Python and does not come back, such as a sleep in an extension


class _CalledOff(BaseException):
    """Raised inside work that does not look at the search, such as Pyomo building a model."""


def supervise(
    work: Callable[[], object], search: Search, on_tick: Callable[[Search], object] | None = None, *, wait: bool = True
) -> bool:
    """False if the work had to be called off. With `wait`, it has ended by then too."""
    failures: list[BaseException] = []
    done, collecting = threading.Event(), gc.isenabled()

    def run() -> None:
        with suppress(_CalledOff):
            try:
                with suppress(Stopped, _CalledOff):
                    work()
            except KeyboardInterrupt:
                search.interrupt()
            except BaseException as error:
                failures.append(error)
            finally:
                done.set()

    worker = threading.Thread(target=run, name=WORKER_NAME, daemon=True)
    worker.start()
    try:
        _watch(done, search, on_tick)
    except BaseException:
        search.interrupt()
        raise
    finally:
        in_time = done.is_set()
        if wait:
            _end(worker, done)
            (gc.enable if collecting else gc.disable)()  # Pyomo switches it off while it builds
    if failures and in_time:
        raise failures[0]
    return in_time


def _watch(done: threading.Event, search: Search, on_tick: Callable[[Search], object] | None) -> None:
    give_up = search.deadline + min(_LONGEST_GRACE, _GRACE_SHARE * (search.deadline - search.started))
    while not done.is_set() and (left := give_up - time.monotonic()) > 0:
        try:
            if not done.wait(min(_TICK, left)) and on_tick:
                on_tick(search)
        except KeyboardInterrupt:
            search.interrupt()
        if search.interrupted:
            give_up = min(give_up, time.monotonic() + _LONGEST_GRACE)


def _end(worker: threading.Thread, done: threading.Event) -> None:
    """Raise in the worker as Ctrl-C would in the main thread, and again in case a library swallows that."""
    logger, last_moment = logging.getLogger("pyomo.core"), time.monotonic() + _LONGEST_WAIT

    def is_from_elsewhere(record: logging.LogRecord) -> bool:
        return record.thread != worker.ident

    logger.addFilter(is_from_elsewhere)  # Pyomo would log the rule that was cut short
    with suppress(KeyboardInterrupt):
        while worker.is_alive() and time.monotonic() < last_moment:
            if not done.wait(_TICK):
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(worker.ident or 0), ctypes.py_object(_CalledOff)
                )
            worker.join(5 * _TICK)
    logger.removeFilter(is_from_elsewhere)
