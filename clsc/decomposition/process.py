"""A large MILP runs in a process of its own: HiGHS hears no interruption inside its root LP, which can take minutes."""

from __future__ import annotations

import math
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from clsc.decomposition.instance import Ending, Instance, Listener, Status

if TYPE_CHECKING:
    from clsc.decomposition.program import Floats

# With fewer entries HiGHS is never deaf for long, and a new process would cost more than the solve.
_LARGE = 30_000
_TICK = 0.05
# Ctrl-C reaches the whole group of processes, and it is for the parent to decide what follows.
_START = (
    "import pickle, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    f"sys.path[:] = pickle.load(sys.stdin.buffer); from {__name__} import serve; serve()"
)


def run_milp(
    arguments: tuple[Any, ...], options: Mapping[str, Any], seconds: float, start: Floats | None, listener: Listener
) -> Ending:
    if arguments[2] >= _LARGE and (ending := _run_apart((arguments, options, seconds, start), listener)):
        return ending
    return Instance(arguments, options).run_milp(seconds, start, listener)


def _run_apart(task: tuple[Any, ...], listener: Listener) -> Ending | None:
    """None where no Python can be started."""
    if not sys.executable or getattr(sys, "frozen", False):
        return None
    pipe, hidden = subprocess.PIPE, getattr(subprocess, "CREATE_NO_WINDOW", 0)
    try:
        child = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=pipe,
            stdout=pipe,
            stderr=subprocess.DEVNULL,
            creationflags=hidden,
        )
    except OSError:
        return None
    news: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
    courier = threading.Thread(target=_carry, args=(child, task, news), daemon=True)
    try:
        courier.start()
        return _follow(news, listener)
    finally:
        child.kill()
        courier.join()
        with suppress(OSError):
            child.communicate()


def _carry(child: Any, task: tuple[Any, ...], news: queue.SimpleQueue[tuple[str, Any]]) -> None:
    try:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            pickle.dump(sys.path, child.stdin)
            pickle.dump(task, child.stdin)
            child.stdin.flush()
            while True:
                news.put(pickle.load(child.stdout))
    finally:
        news.put(("gone", None))


def _follow(news: queue.SimpleQueue[tuple[str, Any]], listener: Listener) -> Ending | None:
    known, began = Ending(Status.kInterrupt, -math.inf, None), False
    while not (listener.stopped() and news.empty()):
        try:
            kind, content = news.get(timeout=_TICK)
        except queue.Empty:
            continue
        if kind == "ending":
            return Ending(Status(content[0]), *content[1:])
        if kind == "gone":
            return known._replace(status=Status.kSolveError) if began else None
        began = True
        if kind == "solution":
            known = known._replace(values=content)
            if listener.on_solution:
                listener.on_solution(content)
        elif kind == "bound":
            known = known._replace(bound=content)
            if listener.on_bound:
                listener.on_bound(content)
    return known


def serve() -> None:
    """The child's side. It ends with its parent, whose end closes the pipe."""
    arguments, options, seconds, start = pickle.load(sys.stdin.buffer)
    channel, lock, highest = os.fdopen(os.dup(1), "wb"), threading.Lock(), -math.inf
    os.dup2(2, 1)  # whatever HiGHS prints stays out of the channel

    def send(kind: str, content: Any) -> None:
        with lock:
            pickle.dump((kind, content), channel)
            channel.flush()

    def send_bound(bound: float) -> None:
        nonlocal highest
        if bound > highest:
            highest = bound
            send("bound", bound)

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    instance = Instance(arguments, options)
    send("began", None)
    listener = Listener(lambda: False, lambda values: send("solution", values), send_bound)
    status, bound, values = instance.run_milp(seconds, start, listener)
    send("ending", (int(status), bound, values))
