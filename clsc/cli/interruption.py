"""Ctrl-C and SIGTERM. This is loaded before all else, so it imports next to nothing."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_STOP_SIGNALS = tuple(getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name))


class Interruption:
    """The first Ctrl-C or SIGTERM raises KeyboardInterrupt. Later ones, and all after `defer`, are only noted."""

    def __init__(self) -> None:
        self.received = False
        self.raised = False
        self._deferred = False

    def note_signals(self) -> None:
        """For the moments before a command runs and after it, when nobody would catch a KeyboardInterrupt."""
        for number in _STOP_SIGNALS:
            signal.signal(number, lambda *_: setattr(self, "received", True))

    def ignore_signals(self) -> None:
        """The interpreter drops its handlers as it shuts down, and a late signal would then replace the exit code."""
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)

    @contextmanager
    def listening(self) -> Iterator[None]:
        numbers = _STOP_SIGNALS if threading.current_thread() is threading.main_thread() else ()
        before = {number: signal.signal(number, self._receive) for number in numbers}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    def check(self) -> None:
        """Raise for a signal that came too early to be raised, or whose KeyboardInterrupt a library swallowed."""
        if self.received:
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
