"""From a node's bounds to the lists of what is still in play."""

from __future__ import annotations

from typing import Any

import numpy as np

from clsc.engine.form.paths import SHARED
from clsc.engine.form.problem import Bounds
from clsc.engine.kernels.layout import KNAPSACK, SEPARATE, SETTLED, Scope
from clsc.engine.search.arrays import floats, ints
from clsc.engine.search.relaxation import Relaxation
from clsc.network import Floats, Ints, Mask

_CEILING = 100.0  # times the size of a design's cost


def scope_of(relaxation: Relaxation, bounds: Bounds, weights: Floats, cost_so_far: float) -> Scope:
    problem, bins, plans, lots = relaxation.problem, relaxation.bins, relaxation.form.plans, relaxation.problem.lots
    (lower, upper), closed, undecided = bounds, bounds[1] <= 0, bounds[0] < bounds[1]
    graph = _live_graph(relaxation, closed)
    has_toll = np.isin(problem.paths.gates, graph["nodes"], kind="table")
    has_toll = np.append(np.zeros(lots.count, dtype=bool), has_toll) & undecided[relaxation.form.lines.column]
    mode = _modes(relaxation, undecided, closed, has_toll)
    has_toll[: lots.count] = mode == KNAPSACK
    doors, is_priced = np.flatnonzero(~closed[lots.place]), (mode == KNAPSACK)[lots.lot] & ~closed[lots.place]
    filling = np.flatnonzero(np.bincount(bins.of_door, is_priced, len(bins)))
    return Scope(
        lower=_finite(lower, upper),
        upper=_finite(upper, lower),
        cost=floats(weights @ problem.costs),
        weight=np.append(weights, 1.0),
        doors=doors,
        first_door=np.searchsorted(doors, lots.first_door),
        mode=mode,
        is_priced=is_priced,
        has_toll=has_toll,
        bins=filling,
        free=np.flatnonzero(~closed[problem.free_needs].any(axis=1)),
        allowed=np.where(plans.sized < 0, lower[plans.running] <= 0, ~closed[plans.sized] & ~closed[plans.running]),
        ceiling=_CEILING * max(relaxation.start.magnitude, abs(cost_so_far) if np.isfinite(cost_so_far) else 0.0),
        **graph,
        **_rows(relaxation, closed, undecided, mode, filling),
        **_choices(relaxation, undecided, has_toll & (mode[relaxation.line_lot] != SEPARATE), weights),
    )


def _finite(own: Floats, other: Floats) -> Floats:
    """The prices' limits keep a variable with an infinite bound at its other one."""
    return np.where(np.isfinite(own), own, np.where(np.isfinite(other), other, 0.0))


def _live_graph(relaxation: Relaxation, closed: Mask) -> dict[str, Any]:
    paths, lots = relaxation.problem.paths, relaxation.problem.lots
    arcs = np.flatnonzero(paths.needs @ closed == 0)
    parent = paths.graph.parent[arcs]
    first_arc = np.flatnonzero(np.diff(parent, prepend=-1))
    nodes = ints(parent[first_arc])
    first_node = np.searchsorted(nodes, paths.first_node)
    shared = np.bincount(lots.of_stream[paths.stream[nodes[paths.door[nodes] == SHARED]]], minlength=lots.count)
    return {
        "arcs": arcs,
        "nodes": nodes,
        "first_arc": np.append(first_arc, len(arcs)),
        "first_node": first_node,
        "shared_end": first_node[:-1] + shared,
        "own_nodes": np.searchsorted(nodes, paths.own_nodes),
    }


def _modes(relaxation: Relaxation, undecided: Mask, closed: Mask, has_toll: Mask) -> Ints:
    """Lots that share a bin are never in different modes."""
    lots, bins = relaxation.problem.lots, relaxation.bins
    in_question = np.logical_or.reduceat(undecided[bins.column], bins.first_hold[:-1]) | undecided[bins.place]
    needs_knapsack = in_question | (relaxation.form.bins.whole & ~closed[bins.place])
    knapsack = np.bincount(bins.pool[lots.lot], needs_knapsack[bins.of_door], lots.count)[bins.pool] > 0
    lifted = np.bincount(relaxation.line_lot, has_toll & (relaxation.form.lines.option >= 0)) > 0
    return ints(np.where(knapsack, KNAPSACK, np.where(lifted & (not lots.whole), SEPARATE, SETTLED)))


def _rows(relaxation: Relaxation, closed: Mask, undecided: Mask, mode: Ints, filling: Ints) -> dict[str, Any]:
    """A row needs no price if its site or option is closed, or if a knapsack does its work."""
    problem, bins, rows = relaxation.problem, relaxation.bins, relaxation.form.rows
    moving = ~closed[problem.paths.rows.place] & ~closed[rows.option_column]
    moving[bins.row[filling[bins.exact[filling]]]] = False
    row, lot = relaxation.row_lots
    is_alone = undecided[rows.option_column] & (np.bincount(row, mode[lot] != SEPARATE, len(moving)) == 0)
    return {"rows": np.flatnonzero(moving), "is_alone": is_alone}


def _choices(relaxation: Relaxation, undecided: Mask, is_paid: Mask, weights: Floats) -> dict[str, Any]:
    choices, lines = relaxation.problem.choices, relaxation.form.lines
    options = np.flatnonzero(undecided[choices.column])
    first_option = np.flatnonzero(np.diff(choices.choice[options], prepend=-1))
    is_paid = is_paid & (lines.option >= 0)
    weighted = relaxation.line_units * weights[lines.future]
    units = np.bincount(lines.option[is_paid], weighted[is_paid], len(choices.column))[options]
    is_option = np.zeros(len(relaxation.form.plans.key_period), dtype=bool)
    is_option[choices.holding[options]] = True
    return {
        "options": options,
        "first_option": np.append(first_option, len(options)),
        "units": floats(np.maximum.reduceat(units, first_option) if len(options) else []),
        "is_option": is_option,
    }
