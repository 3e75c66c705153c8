"""From a node's bounds to the lists of what is still in play."""

from __future__ import annotations

import numpy as np

from clsc.engine.form.matrices import starts
from clsc.engine.form.paths import SHARED
from clsc.engine.kernels.layout import KNAPSACK, SEPARATE, SETTLED, Scope
from clsc.engine.search.relaxation import Relaxation, floats, ints
from clsc.network import Floats, Ints, Mask

_CEILING = 100.0  # times the size of a design's cost


def scope_of(
    relaxation: Relaxation, lower: Floats, upper: Floats, weights: Floats, cost_so_far: float, parts: int
) -> Scope:
    problem, form, bins = relaxation.problem, relaxation.form, relaxation.bins
    paths, lots, choices, plans, lines = problem.paths, problem.lots, problem.choices, form.plans, form.lines
    closed, undecided = upper <= 0, lower < upper
    arcs = np.flatnonzero(paths.needs @ closed == 0)
    parent = paths.graph.parent[arcs]
    first_arc = np.flatnonzero(np.diff(parent, prepend=-1))
    nodes = parent[first_arc]
    doors = np.flatnonzero(~closed[lots.place])
    is_live = np.zeros(paths.graph.node_count, dtype=bool)
    is_live[nodes] = True
    has_toll = np.append(np.zeros(lots.count, dtype=bool), is_live[paths.gates]) & undecided[lines.column]
    mode = _modes(relaxation, undecided, closed, has_toll)
    has_toll[: lots.count] = mode == KNAPSACK
    is_priced = (mode == KNAPSACK)[lots.lot] & ~closed[lots.place]
    filling = np.flatnonzero(np.bincount(bins.of_door, is_priced, len(bins)))
    moving = ~closed[paths.rows.place] & ~np.append(closed[choices.column], False)[relaxation.row_option]
    moving[bins.row[filling[bins.exact[filling]]]] = False
    row, lot = relaxation.row_lots
    is_alone = (relaxation.row_option >= 0) & (np.bincount(row, mode[lot] != SEPARATE, len(moving)) == 0)
    is_alone &= np.append(undecided[choices.column], False)[relaxation.row_option]
    options = np.flatnonzero(undecided[choices.column])
    first_option = np.flatnonzero(np.diff(choices.choice[options], prepend=-1))
    paying = has_toll & (lines.option >= 0) & (mode[relaxation.line_lot] != SEPARATE)
    units = np.bincount(
        lines.option[paying], (relaxation.line_units * weights[lines.future])[paying], len(choices.column)
    )
    is_option = np.zeros(len(plans.key_period), dtype=bool)
    is_option[choices.holding[options]] = True
    first_node, first_door = np.searchsorted(nodes, paths.first_node), np.searchsorted(doors, lots.first_door)
    work = np.diff(first_door) * (1 + np.bincount(relaxation.line_lot, has_toll))
    return Scope(
        # The prices' limits keep a variable with an infinite bound at its other one.
        *(
            np.nan_to_num(np.where(np.isinf(own), other, own), posinf=0, neginf=0)
            for own, other in ((lower, upper), (upper, lower))
        ),
        floats(weights @ problem.costs),
        np.append(weights, 1.0),
        arcs,
        ints(nodes),
        np.append(first_arc, len(arcs)),
        first_node,
        first_node[:-1]
        + np.bincount(lots.of_stream[paths.stream[nodes[paths.door[nodes] == SHARED]]], minlength=lots.count),
        np.searchsorted(nodes, paths.own_nodes),
        doors,
        first_door,
        mode,
        is_priced,
        has_toll,
        filling,
        np.flatnonzero(moving),
        is_alone,
        np.flatnonzero(~closed[problem.free_needs].any(axis=1)),
        np.where(plans.sized < 0, lower[plans.running] <= 0, ~closed[plans.sized] & ~closed[plans.running]),
        options,
        np.append(first_option, len(options)),
        floats(np.maximum.reduceat(units[options], first_option) if len(options) else []),
        is_option,
        _shares(work, parts),
        _shares(np.diff(starts(bins.of_door, len(bins)))[filling], parts),
        _CEILING * max(relaxation.start.magnitude, abs(cost_so_far) if np.isfinite(cost_so_far) else 0.0),
    )


def _modes(relaxation: Relaxation, undecided: Mask, closed: Mask, has_toll: Mask) -> Ints:
    """Lots that share a bin are never in different modes."""
    lots, bins, knapsacks = relaxation.problem.lots, relaxation.bins, relaxation.form.bins
    open_question = np.logical_or.reduceat(undecided[bins.column], bins.first_hold[:-1]) | undecided[bins.place]
    needs_knapsack = (open_question | (knapsacks.whole & ~closed[bins.place]))[bins.of_door]
    knapsack = np.bincount(bins.pool[lots.lot], needs_knapsack, lots.count)[bins.pool] > 0
    lifted = np.bincount(relaxation.line_lot, has_toll & (relaxation.form.lines.option >= 0)) > 0
    return ints(
        np.where(
            knapsack,
            KNAPSACK,
            np.where(lifted & (np.diff(lots.first_stream) == 1) & (not lots.whole), SEPARATE, SETTLED),
        )
    )


def _shares(work: np.ndarray, parts: int) -> Ints:
    """Where to cut a list into runs of about equal work."""
    cuts = np.searchsorted(np.cumsum(work) - work / 2, work.sum() * np.arange(1, parts) / parts)
    return ints(np.concatenate([[0], cuts, [len(work)]]))
