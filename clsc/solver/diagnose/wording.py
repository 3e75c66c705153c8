"""Phrases that several reasons share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from clsc.results.wording import listed, number

_MOST_OF_A_KIND = 5


def falls_short(have: float, need: float) -> bool:
    """By more than rounding could explain."""
    return need - have > 1e-6 + 1e-9 * need


def shortfall(have: float, need: float) -> str:
    return f"{number(have)} of {number(need)}; short by {number(need - have)}"


def named(names: Sequence[str], chosen: ArrayLike) -> str:
    return listed(list(dict.fromkeys(names[position] for position in np.flatnonzero(chosen).tolist())))


def first_few(reasons: Iterable[str]) -> list[str]:
    """Repeats are counted, not listed."""
    found = list(reasons)
    if len(found) <= _MOST_OF_A_KIND + 1:
        return found
    return [*found[:_MOST_OF_A_KIND], f"There are {len(found) - _MOST_OF_A_KIND:,} more like these."]
