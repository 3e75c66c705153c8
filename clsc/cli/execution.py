"""Run one command, and turn whatever goes wrong into a message and an exit code."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import TextIO

from clsc.cli import commands
from clsc.cli.arguments import parse
from clsc.cli.console import Console
from clsc.cli.interruption import Interruption
from clsc.cli.invocation import Exit, Invocation
from clsc.errors import ClscError, InputError


def execute(argv: Sequence[str], out: TextIO, err: TextIO, interruption: Interruption, started: float) -> int:
    console = Console(out, err, json_only="--json" in argv)
    with console.showing_warnings(), redirect_stdout(sys.stderr if console.json_only else sys.stdout):
        try:
            with interruption.listening():
                interruption.check()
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
    console.say(str(error) if isinstance(error, InputError) else "\n".join(problems))
    console.document({"format": 1, "status": "error", "problems": problems})
    return code
