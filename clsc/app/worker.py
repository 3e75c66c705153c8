"""The process that solves. It stays warm between questions, and its crash costs one answer only."""

from __future__ import annotations

import gc
import multiprocessing
import os
import queue
import signal
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import clsc
from clsc.io import changed_tables

if TYPE_CHECKING:
    import pandas as pd

    from clsc.results.result import Result

PATIENCE = 10  # seconds that a solve may take to stop before its process is ended
_TICK = 0.02


@dataclass(frozen=True)
class Task:
    book: int  # the same for the same tables
    tables: Mapping[str, pd.DataFrame]
    changes: Sequence[Sequence[Any]]
    start: Result | None


class Worker:
    """For one thread to use, though any may `close` it."""

    def __init__(self) -> None:
        self._closed = False
        self._lock = threading.Lock()
        self._start()

    def solve(self, task: Task, report: Callable[[dict[str, Any]], None], stop: threading.Event) -> Result | list[str]:
        """The result, or the sentences that say why there is none. `report` is given the progress."""
        if not self._process.is_alive():
            self._start()
        give_up = None
        with suppress(EOFError, OSError):
            self._pipe.send(task)
            while give_up is None or time.monotonic() < give_up:
                if stop.is_set() and give_up is None:
                    self._pipe.send(None)
                    give_up = time.monotonic() + PATIENCE
                if self._pipe.poll(_TICK):
                    message = self._pipe.recv()
                    if not isinstance(message, dict):
                        return message
                    report(message)
        self._end()
        what = "did not stop when asked" if give_up else f"ended unexpectedly, with exit code {self._process.exitcode}"
        self._start()
        return [f"The solver {what}. It has been started again, and nothing else is lost."]

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self._end()

    def _start(self) -> None:
        with self._lock:
            if not self._closed:
                context = multiprocessing.get_context("spawn")
                self._pipe, theirs = context.Pipe()
                self._process = context.Process(target=_serve, args=(theirs,), name="clsc-solver", daemon=True)
                self._process.start()
                theirs.close()

    def _end(self) -> None:
        self._process.kill()
        self._process.join()


class _Progress:
    def __init__(self, pipe: Any) -> None:
        self._pipe, self._lock = pipe, threading.Lock()
        self.stop = threading.Event()

    def send(self, message: Any) -> None:
        with self._lock:
            self._pipe.send(message)

    def say(self, message: str) -> None:
        self.send({"message": message})

    def update(self, search: Any) -> None:
        if self.stop.is_set():
            search.interrupt()
        self.send({"cost": search.cost, "bound": search.bound, "seconds": search.seconds})


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches us too, and is the server's to answer
    os.dup2(2, 1)
    if "fork" in multiprocessing.get_all_start_methods():
        # Nothing is forked. But the lock that Pyomo makes would otherwise be reported as leaked when we are ended.
        multiprocessing.set_start_method("fork", force=True)
    gc.set_threshold(100_000)
    tasks: queue.SimpleQueue[tuple[Task, _Progress]] = queue.SimpleQueue()
    solve = clsc.solve  # loaded now, while the user has not asked yet, and before a second thread imports anything
    threading.Thread(target=_listen, args=(pipe, tasks), daemon=True).start()
    book = 0
    while True:
        task, progress = tasks.get()
        try:
            if task.book != book:
                network, book = clsc.Network.from_tables(task.tables), task.book
            changed = clsc.Network.from_tables(changed_tables(network, task.changes)) if task.changes else network
            answer = solve(changed, progress=progress, warm_start=task.start)
        except clsc.InputError as error:
            answer = list(error.problems)
        except Exception as error:
            answer = [f"{type(error).__name__}: {error}", "This is a fault in clsc. Please report it."]
        progress.send(answer)


def _listen(pipe: Any, tasks: queue.SimpleQueue[tuple[Task, _Progress]]) -> None:
    """None asks the latest task to stop. When the server is gone, so are we."""
    progress = _Progress(pipe)
    try:
        while True:
            if (task := pipe.recv()) is None:
                progress.stop.set()
            else:
                tasks.put((task, progress := _Progress(pipe)))
    finally:
        os._exit(0)
