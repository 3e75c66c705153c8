"""Hedging against a tail: any weights of the futures within its limits give a bound, and the dearest give the best."""

from __future__ import annotations

import numpy as np

from clsc.engine.kernels.layout import SEPARATE, SETTLED, Point, Scope, Work
from clsc.engine.search.relaxation import Relaxation
from clsc.network import Floats
from clsc.network.costs import tail_weights


def best_weights(relaxation: Relaxation, scope: Scope, work: Work, point: Point, design: Floats) -> Floats:
    """Those of the futures with the largest parts of the bound, at an evaluated point and the average design."""
    problem, lines, bins, graph = relaxation.problem, relaxation.form.lines, relaxation.form.bins, relaxation.form.graph
    credited = lines.sign * (work.earned + point.shift[lines.option] * relaxation.line_units)
    of_lines = np.where(scope.mode[relaxation.line_lot] == SEPARATE, np.minimum(work.earned, scope.ceiling), -credited)
    owner = relaxation.bins.of_hold
    terms = (
        (lines.future, of_lines * scope.has_toll * design[lines.column]),
        (problem.lots.future, work.settled * (scope.mode == SETTLED)),
        (bins.future[owner], -work.gain * design[bins.column] * np.isin(owner, scope.bins)),
        (relaxation.form.rows.future, point.rows * (problem.paths.priced_rows.on_columns @ design)),
        (graph.free_future, np.minimum(work.free_cost, 0.0) * graph.free_limit * design[graph.free_column]),
    )
    costs = problem.costs @ design
    for future, amounts in terms:
        costs += np.bincount(future, amounts, len(scope.weight))[:-1]
    return tail_weights(problem.network, costs)
