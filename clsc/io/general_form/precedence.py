"""Where several rows speak of one thing, the most specific wins."""

from __future__ import annotations

import numpy as np

from clsc.io.tables.repeats import all_differ
from clsc.network import Floats, Ints


def variants(*figures: Floats) -> Ints:
    """A number for each row, the same for rows whose figures are all equal, or blank alike."""
    rows = zip(*(np.where(np.isnan(column), -np.inf, column).tolist() for column in figures), strict=True)
    numbers: dict[tuple[float, ...], int] = {}
    return np.array([numbers.setdefault(row, len(numbers)) for row in rows], dtype=np.int64)


def winners(thing: Ints, score: Ints, variant: Ints | Floats) -> tuple[Ints, Ints, Ints]:
    """The claim that wins each thing; and the claims that tie with a winner but differ from it, and those winners."""
    if all_differ(thing):
        return np.arange(len(thing)), thing[:0], thing[:0]
    order = np.lexsort((-score, thing))
    leads = np.append(True, np.diff(thing[order]) > 0)
    leader = order[leads][np.cumsum(leads) - 1]
    tied = (score[order] == score[leader]) & (variant[order] != variant[leader])
    return order[leads], order[tied], leader[tied]
