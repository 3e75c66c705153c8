"""Choices: sets of sites behind the fronts of which exactly one is open, the same in every period."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from clsc.engine.form.covers import Cover
from clsc.engine.form.decisions import Decisions
from clsc.engine.form.matrices import starts
from clsc.engine.form.retail import Retail
from clsc.network import Ints

_ALMOST_TWO = 1.99  # a limit that misses two by rounding allows two


class Choices:
    """The *options* of each choice follow each other. Where no site need open, a blank option stands for that."""

    def __init__(self, decisions: Decisions, retail: Retail, covers: list[Cover]) -> None:
        periods = decisions.running.shape[1]
        exists = decisions.network.sites.today[decisions.site] >= 0
        taken = np.isin(decisions.running, retail.place).sum(axis=1) > 0
        found: list[list[int]] = []
        for members, in_periods in _at_most_one(decisions).items():
            holdings = sorted(members)
            needed = any(cover.period == 0 and _among(decisions, cover, members) for cover in covers)
            lasting = periods == 1 or (needed and len(in_periods) == periods and not exists[holdings].any())
            undecided = not any(decisions.lower[column] for column in decisions.running[holdings].ravel().tolist())
            if lasting and undecided and not taken[holdings].any():
                taken[holdings] = True
                found.append(holdings if needed else [*holdings, decisions.add_blank_holding()])
                decisions.add_row(dict.fromkeys(decisions.running[found[-1], 0].tolist(), 1.0), 1.0, 1.0)
                for first, *later in decisions.running[holdings].tolist():
                    for column in later:
                        decisions.add_row({first: 1.0, column: -1.0}, 0.0, 0.0)
        self.holding: Ints = np.array([holding for members in found for holding in members], dtype=np.int64)
        self.choice: Ints = np.repeat(np.arange(len(found)), [len(members) for members in found]).astype(np.int64)
        self.first_option: Ints = starts(self.choice, len(found))
        self.column: Ints = decisions.running[self.holding, 0]
        self.option_of_column: Ints = np.full(decisions.count, -1)
        self.option_of_column[decisions.running[self.holding]] = np.arange(len(self.holding))[:, None]

    def __len__(self) -> int:
        return len(self.first_option) - 1

    def choice_of(self, options: Ints) -> Ints:
        """-1 stays -1."""
        return np.append(self.choice, -1)[options]


def _at_most_one(decisions: Decisions) -> dict[frozenset[int], set[int]]:
    """Sets of holdings that a row allows one of, and in which periods."""
    program, found = decisions.program(), defaultdict(set)
    state_of = {state.sized: state for state in decisions.states if state.period >= 0 and state.sized >= 0}
    sizes, is_zero = defaultdict(set), ((program.lower == 0) & (program.upper == 0)).tolist()
    for column, state in state_of.items():
        if not is_zero[column]:
            sizes[state.running].add(column)
    for row in np.flatnonzero((program.row_upper >= 1) & (program.row_upper < _ALMOST_TWO)).tolist():
        entries = slice(*program.matrix.indptr[row : row + 2])
        columns = {column for column in program.matrix.indices[entries].tolist() if not is_zero[column]}
        if columns and (program.matrix.data[entries] == 1).all() and columns <= state_of.keys():
            states = [state_of[column] for column in columns]
            if len({state.period for state in states}) == 1 and all(sizes[s.running] <= columns for s in states):
                found[frozenset(state.holding for state in states)].add(states[0].period)
    return found


def _among(decisions: Decisions, cover: Cover, members: frozenset[int]) -> bool:
    return all(holding in members or not decisions.upper[decisions.running[holding, 0]] for holding in cover.holdings)
