"""The command line; docs/commands.md describes it. Heavy imports wait until a command needs them."""

from __future__ import annotations

import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress
from typing import NoReturn, TextIO

from clsc.cli import commands
from clsc.cli.arguments import parse
from clsc.cli.console import Console, private_stream
from clsc.cli.invocation import STOP_SIGNALS, Exit, Interruption, Invocation
from clsc.errors import ClscError, InputError

__all__ = ["main", "run"]


def main(argv: Sequence[str]) -> int:
    """Run one command inside this process, and return its exit code."""
    return _execute(argv, sys.stdout, sys.stderr, time.monotonic())


def run() -> NoReturn:
    """The program itself, which may treat the process as its own."""
    started = time.monotonic() - time.process_time()  # the interpreter's start-up counts too
    gc.set_threshold(100_000)  # imports and models make millions of objects and next to no garbage
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin on the solver's cores
    argv = sys.argv[1:]
    out, err = private_stream(sys.stdout), private_stream(sys.stderr)
    if "--json" in argv:
        os.dup2(err.fileno(), 1)  # for what libraries and child processes print past sys.stdout
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)  # what is put back afterwards: a late signal changes nothing
    code = _execute(argv, out, err, started)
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


def _execute(argv: Sequence[str], out: TextIO, err: TextIO, started: float) -> int:
    console = Console(out, err, json_only="--json" in argv)
    interruption = Interruption()
    with console.showing_warnings(), redirect_stdout(sys.stderr if console.json_only else sys.stdout):
        try:
            with interruption.listening():
                arguments = parse(argv)
                code = getattr(commands, arguments.command)(Invocation(arguments, console, interruption, started))
        except SystemExit:  # after --help and --version
            return Exit.DONE
        except (Exception, KeyboardInterrupt) as error:
            if "--debug" in argv:
                import traceback

                console.say(traceback.format_exc().rstrip())
            # A library may turn the KeyboardInterrupt into an error of its own, above all while it is imported.
            stopped = isinstance(error, KeyboardInterrupt) or interruption.raised
            return _report_interruption(console) if stopped else _report_error(error, console)
    return Exit.INTERRUPTED if interruption.received else code


def _report_interruption(console: Console) -> Exit:
    console.say("Interrupted.")
    console.document(
        {"format": 1, "status": "no_solution", "interrupted": True, "cost": None, "bound": None, "gap": None}
    )
    return Exit.INTERRUPTED


def _report_error(error: BaseException, console: Console) -> Exit:
    if isinstance(error, InputError):
        problems, code = list(error.problems), Exit.BAD_INPUT
    elif isinstance(error, MemoryError):
        problems, code = ["There is not enough memory. Free some, or make the network smaller."], Exit.FAULT
    else:
        what = str(error) if isinstance(error, ClscError) else f"{type(error).__name__}: {error}"
        problems, code = [what, "This is a fault in clsc. Please report it, with the output of --debug."], Exit.FAULT
    console.say("\n".join(problems))
    console.document({"format": 1, "status": "error", "problems": problems})
    return code
