"""What a command is given, and how it ends."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import dataclass
from enum import IntEnum

from clsc.cli.console import Console
from clsc.cli.interruption import Interruption


class Exit(IntEnum):
    DONE = 0
    FAULT = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_DESIGN = 4
    INTERRUPTED = 130


@dataclass(frozen=True)
class Invocation:
    arguments: Namespace
    console: Console
    interruption: Interruption
    started: float  # on the clock of time.monotonic
