"""The two output streams. Trouble with either never ends a run."""

from __future__ import annotations

import json
import logging
import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, TextIO


def private_stream(stream: TextIO | None) -> TextIO:
    """A duplicate that still reaches the user while Pyomo captures the process's own streams."""
    if stream is None:
        return open(os.devnull, "w")
    with suppress(AttributeError):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[attr-defined]
    try:
        return open(os.dup(stream.fileno()), "w", encoding=stream.encoding, errors="backslashreplace")
    except OSError:
        return stream


class Console:
    def __init__(self, out: TextIO, err: TextIO, *, json_only: bool = False) -> None:
        self.json_only = json_only
        self.is_terminal = err.isatty() and os.environ.get("TERM") != "dumb"
        self._out, self._err = out, err
        self._status_width = 0
        self._lock = threading.RLock()

    def say(self, message: str) -> None:
        """A message, on standard error."""
        self._line(self._err, message)

    def answer(self, text: str) -> None:
        """What the command was asked for, in words: on standard output, unless that is kept for JSON."""
        self._line(self._err if self.json_only else self._out, text)

    def document(self, content: Mapping[str, Any]) -> None:
        """The same for programs, if they asked. It is plain ASCII, so no console's encoding can spoil it."""
        if self.json_only:
            self._line(self._out, json.dumps(content, allow_nan=False))

    def status(self, text: str) -> None:
        """A line on a terminal that the next one replaces. Without escape codes, which old Windows consoles lack."""
        with suppress(OSError, ValueError):
            # A line that wraps cannot be overwritten.
            text = text[: (os.get_terminal_size(self._err.fileno()).columns or 80) - 1]
        with self._lock:
            _write(self._err, "\r" + text.ljust(self._status_width))
            self._status_width = len(text)

    @contextmanager
    def showing_warnings(self) -> Iterator[None]:
        """Pass on what the package logs, such as where a file went that could not be written in its place."""
        say = self.say

        class Handler(logging.Handler):
            def emit(self, record: logging.LogRecord) -> None:
                say(record.getMessage())

        logger, handler = logging.getLogger("clsc"), Handler(logging.WARNING)
        logger.addHandler(handler)
        try:
            yield
        finally:
            logger.removeHandler(handler)

    def _line(self, stream: TextIO, text: str) -> None:
        with self._lock:
            if self._status_width:
                _write(self._err, f"\r{' ' * self._status_width}\r")
                self._status_width = 0
            _write(stream, text + "\n")


def _write(stream: TextIO, text: str) -> None:
    with suppress(OSError, ValueError):
        stream.write(text)
        stream.flush()
