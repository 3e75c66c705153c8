"""Polarising: push each site ever harder the way it already leans, while the prices follow, until all are decided.

Sites that compete settle it among themselves, which rounding them one by one cannot do.
"""

from __future__ import annotations

import numpy as np

from clsc.decomposition.highs import Stopped
from clsc.decomposition.search import Search
from clsc.engine.form.problem import Bounds
from clsc.engine.search.ascent import Ascent
from clsc.engine.search.relaxation import Relaxation
from clsc.network import Floats

_ROUNDS, _STEPS = 10, 10
# As shares of what a site costs: the last round's push, a random one, and the most towards a known design.
_PUSH, _NOISE, _LOYALTY = 0.5, 0.02, 0.1


def leaning(random: np.random.Generator, bounds: Bounds, known: Floats | None) -> Floats:
    """What to add to each column's cost from the start, as a share of it."""
    noise = _NOISE * random.standard_normal(len(bounds[0]))
    return noise if known is None else noise + _LOYALTY * random.random() ** 2 * np.where(known > 0.5, -1.0, 1.0)


def polarise(relaxation: Relaxation, ascent: Ascent, first_leaning: Floats, search: Search) -> None:
    """Leave the ascent's design nearly whole. Sizes are not pushed, as they follow from where the goods go."""
    problem, weight = relaxation.problem, np.zeros(len(first_leaning))
    running = problem.decisions.running
    weight[running] = (relaxation.importance / problem.decisions.size_count())[running]
    for push in np.linspace(0.0, _PUSH, 1 + _ROUNDS)[1:]:
        ascent.follow(weight * (first_leaning + push * (1 - 2 * ascent.design)), _STEPS)
        if search.stopped:
            raise Stopped
