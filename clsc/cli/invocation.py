"""What a command is given, and how it ends."""

from __future__ import annotations

import signal
import threading
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import IntEnum

from clsc.cli.console import Console

STOP_SIGNALS = tuple(getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name))


class Exit(IntEnum):
    DONE = 0
    FAULT = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_DESIGN = 4
    INTERRUPTED = 130


class Interruption:
    """The first Ctrl-C or SIGTERM raises KeyboardInterrupt. Later ones, and all after `defer`, are only noted."""

    def __init__(self) -> None:
        self.received = False
        self.raised = False
        self._deferred = False

    @contextmanager
    def listening(self) -> Iterator[None]:
        numbers = STOP_SIGNALS if threading.current_thread() is threading.main_thread() else ()
        before = {number: signal.signal(number, self._receive) for number in numbers}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    def check(self) -> None:
        """Raise again if a library swallowed the KeyboardInterrupt."""
        if self.raised:
            raise KeyboardInterrupt

    def defer(self) -> None:
        """From here on there may be something to lose, so the command looks at `received` and stops by itself."""
        self._deferred = True
        self.check()

    def _receive(self, *_: object) -> None:
        first, self.received = not self.received, True
        if first and not self._deferred:
            self.raised = True
            raise KeyboardInterrupt


@dataclass(frozen=True)
class Invocation:
    arguments: Namespace
    console: Console
    interruption: Interruption
    started: float  # on the clock of time.monotonic
