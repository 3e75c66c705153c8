"""The options of a solve, checked once."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from clsc.errors import InputError
from clsc.heuristics.parameters import HEURISTICS
from clsc.models.user_code import Extension
from clsc.names import did_you_mean

DEFAULT_GAP = 1e-4
METHODS = ("auto", "benders", "hbd", "direct", *HEURISTICS)
CUT_GROUPS = ("one", "direction", "product")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments of `clsc.solve`; docs/python.md describes them."""

    method: str = "auto"
    gap: float | None = None  # DEFAULT_GAP; left open so that hbd can tell whether one was asked for
    time_limit: float | None = 600.0
    seed: int = 0
    threads: int | None = None
    warm_start: Any = None  # None for the method's own choice, "none", a name, "file.py:Class", a Heuristic or a Result
    extensions: Sequence[Extension] = ()
    cut_generators: Sequence[Any] = ()
    tabu: Mapping[str, int] = field(default_factory=dict)
    tolerance: float | None = None
    max_iterations: int = 250
    cut_groups: str = "direction"
    strong_cuts: bool = True
    hedge: bool | None = None  # None for the network's setting, as with the next
    tail: float | None = None

    def __post_init__(self) -> None:
        problems = [
            f'{name} "{value}" is not one of {", ".join(known)}.{did_you_mean(str(value), known)}'
            for name, value, known in (("method", self.method, METHODS), ("cut_groups", self.cut_groups, CUT_GROUPS))
            if value not in known
        ]
        for name, kind, least, most, wanted in (
            ("gap", Real, 0, 1, "a fraction from 0 to 1, such as 0.0001 for 0.01%"),
            ("tolerance", Real, 0, 1, "a fraction from 0 to 1, such as 0.02 for 2%"),
            ("tail", Real, 0, 1, "a fraction from 0 to 1, such as 0.2 for the dearest 20% of outcomes"),
            ("time_limit", Real, 0, math.inf, "a number of seconds, 0 or more"),
            ("seed", Integral, 0, 2**31 - 1, "a whole number from 0 to 2147483647"),
            ("threads", Integral, 1, 1024, "a whole number from 1 to 1024"),
            ("max_iterations", Integral, 0, math.inf, "a whole number, 0 or more"),
        ):
            value: Any = getattr(self, name)
            if value is None and name not in ("seed", "max_iterations"):
                continue
            if not (isinstance(value, kind) and least <= float(value) <= most):
                problems.append(f"{name} is {value!r}. It must be {wanted}.")
        if self.hedge not in (None, True, False):
            problems.append(f"hedge is {self.hedge!r}. It must be True or False.")
        if callable(self.extensions) or isinstance(self.extensions, str | os.PathLike):
            problems.append("extensions must be a list, such as extensions=[extend].")
        if problems:
            raise InputError(*problems)
