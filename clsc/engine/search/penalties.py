"""How much the bound would rise with each whole column forced to zero, and to one."""

from __future__ import annotations

import numpy as np

from clsc.engine.form.hypergraph import DEAD, NO_WAY
from clsc.engine.form.matrices import least_by, most_by
from clsc.engine.kernels.layout import Scope, Work
from clsc.engine.kernels.master import OPEN
from clsc.engine.kernels.penalties import find_penalties
from clsc.engine.search.relaxation import Relaxation
from clsc.network import Floats, Ints


def penalties(relaxation: Relaxation, scope: Scope, work: Work) -> Floats:
    """(2, columns), from the work arrays of an evaluation without pruning. Zero where nothing is known."""
    form, sites = relaxation.form, work.sites
    plans, lines, columns = form.plans, form.lines, len(sites.reduced)
    covers, slack = np.zeros((2, len(plans.key_period))), np.zeros(len(lines.sign))
    find_penalties(form, scope, work, covers, slack)
    rise = np.zeros((2, columns))
    binary = plans.plain[(scope.upper - scope.lower)[plans.plain] == 1]
    rise[:, binary] = np.maximum([-sites.reduced[binary], sites.reduced[binary]], 0.0)

    holding = np.repeat(np.arange(len(plans.key_period)), np.diff(plans.first_state))
    states = np.flatnonzero((plans.period >= 0) & ~scope.is_option[holding])
    holding, running, sized = holding[states], plans.running[states], plans.sized[states]
    through = (sites.ahead + sites.behind)[states] - sites.best_cost.min(axis=1)[holding]
    is_open, shuts_key = sized >= 0, (sized < 0) & (plans.period[states] == plans.key_period[holding])
    through += covers[np.where(shuts_key, 0, 1), holding]
    # States that set the same columns count as one kind; a column is zero in every kind of its period but its own.
    kinds, kind = np.unique(np.where(is_open, sized, columns + running), return_inverse=True)
    cost, period = least_by(kind, through, len(kinds), NO_WAY), most_by(kind, running, len(kinds), 0)
    own = kinds < columns
    rise[1, period[own]] = least_by(period[own], cost[own], columns, NO_WAY)[period[own]]
    rise[1, kinds[own]], rise[0, kinds[own]] = cost[own], _least_of_others(period, cost)[own]
    rise[0, period[~own]] = cost[~own]

    if len(scope.options):
        choices, gated = relaxation.problem.choices, np.flatnonzero(lines.option >= 0)
        pair = np.unique(relaxation.line_lot[gated] * len(choices.column) + lines.option[gated], return_inverse=True)[1]
        # Streams of one lot share their items' shortfall in profit.
        slack = (slack * scope.weight[lines.future])[gated] / np.bincount(pair)[pair]
        worse = sites.best_cost[choices.holding, OPEN] + np.bincount(lines.option[gated], slack, len(choices.column))
        column, worse = choices.column[scope.options], worse[scope.options]
        rise[:, column] = _least_of_others(choices.choice[scope.options], worse), worse
    return np.where(rise > DEAD, np.inf, np.maximum(rise, 0.0))


def _least_of_others(group: Ints, values: Floats) -> Floats:
    order = np.lexsort((values, group))
    is_best = np.zeros(len(values), dtype=bool)
    is_best[order[np.diff(group[order], prepend=-1) > 0]] = True
    count = int(group.max(initial=0)) + 1
    best, second = (least_by(group[among], values[among], count, NO_WAY) for among in (is_best, ~is_best))
    return np.where(is_best, second[group], best[group])
