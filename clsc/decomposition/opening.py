"""Where one round of cuts is costly, the root starts from a few strong cuts that a first-order method finds."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from clsc.decomposition.certificates import Certifier
from clsc.decomposition.choices import with_copies
from clsc.decomposition.cuts import Cut
from clsc.decomposition.first_order import FirstOrder
from clsc.decomposition.program import Floats, Program
from clsc.decomposition.reduction import implied_bounds
from clsc.decomposition.search import Search
from clsc.decomposition.split import Split

_STEPS, _MOST_ROUNDS = 200, 25
# A round is worth a look once its values and its duals agree on the cost this well.
_NEAR = 0.03
_SLOW_PROGRESS = 5e-4


def opening(split: Split, search: Search) -> Iterator[tuple[Cut, Floats]]:
    """Cuts on the sum of all subproblems, each with a fractional master point that is nearly the best."""
    whole, size = split.tightened, len(split.columns)
    if not any(subproblem.is_costly for subproblem in split.subproblems):
        return
    order = np.concatenate([split.columns, *(subproblem.columns for subproblem in split.subproblems)])
    program = replace(whole.part(np.arange(len(whole.row_lower)), order), offset=whole.offset)
    bounds = implied_bounds(program)
    if bounds is None or not np.isfinite(bounds).all():
        return
    program = replace(program, lower=np.where(np.isfinite(program.lower), program.lower, bounds[0]), upper=bounds[1])
    plain = FirstOrder(program)
    yield from _rounds(plain, program, split, search)
    if copied := with_copies(program, size):
        tighter = FirstOrder(copied.program)
        tighter.start_at(copied.shared_out(plain.values), plain.duals[copied.rows], plain.weight)
        yield from _rounds(tighter, copied.program, split, search)


def _rounds(method: FirstOrder, program: Program, split: Split, search: Search) -> Iterator[tuple[Cut, Floats]]:
    size, certifier = len(split.columns), Certifier(program.matrix)
    # With the master's variables at zero and free of cost, the bound is a cut's constant and their prices its slopes.
    others = np.arange(len(program.cost)) >= size
    rest = replace(program, cost=program.cost * others, lower=program.lower * others, upper=program.upper * others)
    rest, linking = replace(rest, offset=0.0), abs(program.matrix) @ others > 0
    best = [-math.inf] * 2
    for _ in range(_MOST_ROUNDS):
        method.run(_STEPS, search)
        values, duals = method.values, method.duals
        bound, _ = certifier.bound(program, duals, values, lambda: (program.lower, program.upper))
        best.append(max(best[-1], bound))
        search.raise_bound(min(bound, search.cost))
        if search.proven or not math.isfinite(bound):
            return
        if abs(program.objective(values) - bound) <= _NEAR * abs(bound):
            constant, slopes = certifier.bound(rest, duals * linking, values * others, lambda: (rest.lower, rest.upper))
            point = np.clip(values[:size], split.master.lower, split.master.upper)
            yield Cut(constant, slopes[:size], tuple(range(len(split.subproblems)))), point
            if best[-1] - best[-3] < _SLOW_PROGRESS * abs(bound):
                return
