"""The master as the kernels take it: each holding's graph of plans, and covers that share no holding."""

from __future__ import annotations

import numpy as np

from clsc.engine.form.covers import NEED, Cover
from clsc.engine.form.decisions import ALWAYS, CLOSED
from clsc.engine.form.matrices import starts
from clsc.engine.form.problem import Problem
from clsc.engine.kernels.layout import Plans
from clsc.engine.search.arrays import floats, ints
from clsc.network import Floats, Ints


def plans_of(problem: Problem) -> Plans:
    decisions, count = problem.decisions, len(problem.decisions.running)
    holding, period, running, sized = np.array(decisions.states, dtype=np.int64).T
    # An option is chosen once, for all periods.
    passed_over = np.isin(holding, problem.choices.holding) & (period >= 0) & (sized == CLOSED)
    moves = [move for move in decisions.moves if not passed_over[move.source] or sized[move.target] == CLOSED]
    source = ints([move.source for move in moves])
    key_period, members, shares = _disjoint_covers(problem)
    return Plans(
        first_state=starts(holding, count),
        first_move=starts(holding[source], count),
        key_period=key_period,
        period=ints(period),
        running=ints(running),
        sized=ints(sized),
        source=source,
        target=ints([move.target for move in moves]),
        first_entry=ints(np.cumsum([0, *(len(move.amounts) for move in moves)])),
        column=ints([column for move in moves for column in move.amounts]),
        amount=floats([amount for move in moves for amount in move.amounts.values()]),
        plain=ints(np.append(ALWAYS, np.flatnonzero(~problem.of_sites))),
        first_member=ints(np.cumsum([0, *map(len, members)])),
        member=ints(np.concatenate([[], *members])),
        share=floats(np.concatenate([[], *shares])),
        option_holding=ints(problem.choices.holding),
        option_column=ints(problem.choices.column),
    )


def _disjoint_covers(problem: Problem) -> tuple[Ints, list[Ints], list[Floats]]:
    """A holding counts in one cover only. The strongest come first."""
    master, running = problem.master, problem.decisions.running
    key_period, members, shares = np.zeros(len(running), dtype=np.int64), [], []
    taken = np.isin(np.arange(len(running)), problem.choices.holding)
    for cover in sorted(problem.covers, key=_weakness):
        columns = running[cover.holdings, cover.period]
        free = ~taken[cover.holdings] & (master.lower < master.upper)[columns]
        left = NEED - cover.shares[~free] @ master.upper[columns[~free]]
        if left > 0 and free.any():
            taken[cover.holdings[free]], key_period[cover.holdings[free]] = True, cover.period
            members.append(cover.holdings[free])
            shares.append(cover.shares[free] * (NEED / left))
    return key_period, members, shares


def _weakness(cover: Cover) -> tuple[bool, int, float]:
    """Tolls already see to it that one site opens. A cover of several tiers at once follows from theirs."""
    return bool((cover.shares >= NEED).all()), len(cover.shares), float(cover.shares.sum())
