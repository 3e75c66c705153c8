"""Kernels for how much the bound would rise if a column were forced.

The work arrays must be those of an evaluation without pruning.
"""

from __future__ import annotations

from clsc.engine.compiling import inner, lean_kernel
from clsc.engine.form.hypergraph import DEAD, NO_WAY
from clsc.engine.kernels.layout import KNAPSACK, NONE, NOWHERE, SEPARATE, Form, Scope, Work
from clsc.engine.kernels.master import cover_cost
from clsc.engine.kernels.tiles import filled, greater, if_less, lesser, load, store, total
from clsc.engine.kernels.values import best_rival, front_cost, step_value, value_nodes
from clsc.network import Floats


@lean_kernel
def find_penalties(form: Form, scope: Scope, work: Work, covers: Floats, slack: Floats) -> None:
    """Into `covers` (2, holdings): how much its cover's cost changes with each forced shut, and open, at no cost.

    Into `slack`, by line: how far an option's tolls could fall in all before any item would gain by it.
    """
    plans = form.plans
    for cover in range(len(plans.first_member) - 1):
        cost = cover_cost(plans, work, cover, NOWHERE, 0.0)[0]
        for holding in plans.member[plans.first_member[cover] : plans.first_member[cover + 1]]:
            if max(work.sites.best_cost[holding, 0], work.sites.best_cost[holding, 1]) < DEAD:
                for value in range(2):
                    covers[value, holding] = cover_cost(plans, work, cover, holding, float(value))[0] - cost
    for lot in range(len(scope.mode)):
        lifted = False
        for line in range(form.lines.first_gate[lot], form.lines.first_gate[lot + 1]):
            lifted |= form.lines.option[line] >= 0 and scope.has_toll[line]
        for tile in range(form.doors.amounts.shape[1] if lifted and scope.mode[lot] != SEPARATE else NONE):
            _add_slack(form, scope, work, slack, lot, tile)


@inner
def _add_slack(form: Form, scope: Scope, work: Work, slack: Floats, lot: int, tile: int) -> None:
    doors, lines, nodes, first, gates = (
        form.doors,
        form.lines,
        work.nodes,
        form.graph.first_node[lot],
        form.lines.first_gate[lot],
    )
    value_nodes(form, scope, work, NONE, first, tile, scope.first_node[lot], scope.shared_end[lot])
    for line in range(gates, lines.first_gate[lot + 1]):
        store(work.gathered, 0, line - gates, filled(scope.ceiling))
    for door in scope.doors[scope.first_door[lot] : scope.first_door[lot + 1]]:
        to_beat, number = filled(0.0) - load(work.cheapest, lot, tile), doors.bin[door]
        if scope.mode[lot] == KNAPSACK:
            rent = 0.0 if form.bins.whole[number] else NO_WAY  # a whole item may fit in at any profit
            for hold in range(form.bins.first_hold[number], form.bins.first_hold[number + 1]):
                rent = min(rent, work.threshold[hold, 3])
            to_beat = rent * doors.space[door] * load(doors.amounts, doors.space_row[door], tile)
        behind = greater(to_beat - load(work.profit, door, tile), 0.0)
        value_nodes(form, scope, work, NONE, first, tile, scope.own_nodes[door, 0], scope.own_nodes[door, 1])
        for front in range(doors.first_front[door], doors.first_front[door + 1]):
            root, quantity = doors.root[front], load(doors.amounts, doors.stream[front], tile)
            beaten = filled(0.0)
            if doors.rivals[front] > 1:
                least = best_rival(form, work, NONE, first, front, tile)[0]
                beaten = greater(front_cost(form, work, NONE, first, front, tile) - least, 0.0)
            for step in range(nodes.first_step[root], nodes.last_step[root] if nodes.varies[root] else NONE):
                line = form.graph.line[nodes.step_child[step]] if nodes.step_child[step] >= 0 else NOWHERE
                if line >= 0 and lines.option[line] >= 0:
                    worse = step_value(form.graph, work, NONE, first, step) - load(nodes.values, 0, root - first)
                    room = if_less(0.0, quantity, behind + quantity * (worse + beaten), 0.0)
                    store(work.gathered, 0, line - gates, lesser(room, load(work.gathered, 0, line - gates)))
    for line in range(gates, lines.first_gate[lot + 1]):
        slack[line] += total(
            if_less(0.0, load(doors.amounts, lines.amount_row[line], tile), load(work.gathered, 0, line - gates), 0.0)
        )
