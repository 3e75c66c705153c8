"""The command line; docs/commands.md describes it. Heavy imports wait until a command needs them."""

from __future__ import annotations

import gc
import os
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from clsc.cli.interruption import Interruption

__all__ = ["main", "run"]


def main(argv: Sequence[str]) -> int:
    """Run one command inside this process, and return its exit code."""
    from clsc.cli.execution import execute

    return execute(argv, sys.stdout, sys.stderr, Interruption(), time.monotonic())


def run() -> NoReturn:
    """The program itself, which may treat the process as its own."""
    interruption = Interruption()
    interruption.note_signals()
    started = time.monotonic() - time.process_time()  # the interpreter's start-up counts too
    gc.set_threshold(100_000)  # imports and models make millions of objects and next to no garbage
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin on the solver's cores
    from clsc.cli.console import private_stream
    from clsc.cli.execution import execute

    argv = sys.argv[1:]
    out, err = private_stream(sys.stdout), private_stream(sys.stderr)
    if "--json" in argv:
        os.dup2(err.fileno(), 1)  # for what libraries and child processes print past sys.stdout
    code = execute(argv, out, err, interruption, started)
    interruption.ignore_signals()
    flushed = False
    with suppress(OSError, ValueError, AttributeError):
        for stream in (sys.stdout, sys.stderr, out, err):
            stream.flush()
        flushed = True
    if threading.active_count() > 1 or not flushed:
        # A solver that was left behind, or a closed pipe, would make the interpreter's shutdown hang or complain.
        os._exit(code)
    gc.freeze()
    sys.exit(code)
