"""Rows that every whole solution keeps and that make the subproblems' cuts much stronger."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from clsc.decomposition.program import Mask, Program
from clsc.decomposition.reduction import implied_bounds

# A column gets a row of its own if alone it can fill no more than this share of the common one.
_WORTHWHILE = 0.5


def with_own_switches(program: Program, in_master: Mask) -> Program:
    """Where a binary variable switches a sum on, Σ a·x ≤ limit·y, each term also gets x ≤ most·y."""
    entries, count = program.matrix.tocoo(), len(program.row_lower)
    row, column = entries.row.astype(np.int64), entries.col.astype(np.int64)
    at_most = program.row_upper == 0
    weight = entries.data * np.where(at_most, 1.0, -1.0)[row]
    is_switch = (program.integer & (program.lower == 0) & (program.upper == 1))[column] & (weight < 0)
    is_term = (~in_master & (program.lower == 0))[column] & (weight > 0)
    switches, terms = np.bincount(row, is_switch, count), np.bincount(row, is_term, count)
    switched = (at_most | (program.row_lower == 0)) & (switches == 1) & (terms + 1 == np.bincount(row, minlength=count))
    switch, limit = np.zeros(count, dtype=np.int64), np.zeros(count)
    switch[row[is_switch]], limit[row[is_switch]] = column[is_switch], -weight[is_switch]

    pair, chosen = column * len(program.cost) + switch[row], is_term & switched[row]
    chosen &= ~np.isin(pair, pair[chosen & (terms == 1)[row]])
    if not chosen.any() or (bounds := implied_bounds(program)) is None:
        return program
    most = bounds[1]
    chosen &= (most[column] > 0) & (np.abs(weight) * most[column] <= _WORTHWHILE * limit[row])
    term, owner = np.divmod(np.unique(pair[chosen]), len(program.cost))
    place = np.tile(np.arange(len(term)), 2), np.append(term, owner)
    rows = sparse.csr_array((np.append(np.ones(len(term)), -most[term]), place), shape=(len(term), len(program.cost)))
    return replace(
        program,
        matrix=sparse.vstack([program.matrix, rows], format="csr"),
        row_lower=np.append(program.row_lower, np.full(len(term), -np.inf)),
        row_upper=np.append(program.row_upper, np.zeros(len(term))),
    )
