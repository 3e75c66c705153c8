"""Kernels that follow the bound's units through the graph, to see how far they break each priced constraint."""

from __future__ import annotations

from clsc.engine.compiling import inlined, inner
from clsc.engine.kernels.items import count_lanes
from clsc.engine.kernels.layout import KNAPSACK, NONE, SEPARATE, Form, Graph, Scope, Work
from clsc.engine.kernels.tiles import Tile, any_less, filled, if_equal, if_less, lesser, load, store, total
from clsc.engine.kernels.values import best_rival, step_value, value_nodes


@inner
def trace_doors(form: Form, scope: Scope, work: Work, part: int, lot: int, tile: int) -> Tile:
    """Follow one tile's units as far as the shared nodes. Returns how often each item is served."""
    doors, nodes, first, served = form.doors, work.nodes, form.graph.first_node[lot], filled(0.0)
    value_nodes(form, scope, work, part, first, tile, scope.first_node[lot], scope.shared_end[lot])
    for door in scope.doors[scope.first_door[lot] : scope.first_door[lot + 1]]:
        if not work.pays[door, tile]:
            continue
        take = (
            _taken(form, work, door, tile)
            if scope.mode[lot] == KNAPSACK
            else if_equal(load(work.nearest, lot, tile), door, 1.0)
        )
        if not any_less(0.0, take):
            continue
        served, start, end = served + take, scope.own_nodes[door, 0], scope.own_nodes[door, 1]
        value_nodes(form, scope, work, part, first, tile, start, end)
        for front in range(doors.first_front[door], doors.first_front[door + 1]):
            share = take
            if doors.rivals[front] > 1:
                share = if_equal(best_rival(form, work, part, first, front, tile)[1], front, take)
            root, units = doors.root[front], share * load(doors.amounts, doors.stream[front], tile)
            if nodes.varies[root]:
                store(nodes.shares, part, root - first, load(nodes.shares, part, root - first) + share)
            else:
                nodes.units[root] += total(units)
            if len(doors.first_weight):
                count_lanes(form, work, part, front, tile, units)
        if start < end:
            for listed in range(nodes.varying_at[end - 1, 1] - 1, nodes.varying_at[start, 0] - 1, -1):
                trace_node(form, work, part, first, tile, nodes.varying[listed])
    return served


@inlined
def _taken(form: Form, work: Work, door: int, tile: int) -> Tile:
    """In a continuous knapsack: a blend of the items at its two bracketing rents, which just fills it."""
    doors, bins, number, take = form.doors, form.bins, form.doors.bin[door], filled(0.0)
    for hold in range(bins.first_hold[number], bins.first_hold[number + 1]):
        is_open = work.sites.design[bins.column[hold]]
        if is_open > 0 and bins.whole[number]:
            take = is_open * load(work.take, door, tile)
        elif is_open > 0:
            profit, space = (
                load(work.profit, door, tile),
                doors.space[door] * load(doors.amounts, doors.space_row[door], tile),
            )
            marginal = if_less(work.threshold[hold, 0] * space, profit, work.threshold[hold, 2], 0.0)
            take = take + is_open * if_less(work.threshold[hold, 1] * space, profit, 1.0, marginal)
    return take


@inner
def trace_node(form: Form, work: Work, part: int, first: int, tile: int, node: int) -> None:
    """Send the shares that have reached a varying node on along its cheapest arcs."""
    graph, nodes = form.graph, work.nodes
    share = load(nodes.shares, part, node - first)
    if not any_less(0.0, share):
        return
    store(nodes.shares, part, node - first, filled(0.0))
    cheapest, chosen = filled(nodes.plain[node]), filled(-1.0)
    quantity = load(form.doors.amounts, graph.stream[node], tile)
    for step in range(nodes.first_step[node], nodes.last_step[node]):
        if nodes.branches[node]:
            value = step_value(graph, work, part, first, step)
        else:
            onwards = load(nodes.values, part, nodes.step_child[step] - first)
            value = nodes.step_cost[step] + nodes.step_ratio[step] * onwards
        chosen, cheapest = if_less(value, cheapest, step, chosen), lesser(value, cheapest)
    if nodes.plain_arc[node] >= 0:
        nodes.units[node] += total(if_equal(chosen, -1.0, share) * quantity)
    for step in range(nodes.first_step[node], nodes.last_step[node]):
        own = if_equal(chosen, step, share)
        if any_less(0.0, own):
            nodes.step_units[step] += total(own * quantity)
            for link in range(graph.first_child[nodes.step_arc[step]], graph.first_child[nodes.step_arc[step] + 1]):
                if nodes.varies[graph.child[link]]:
                    child = graph.child[link] - first
                    store(nodes.shares, part, child, load(nodes.shares, part, child) + graph.ratio[link] * own)


@inner
def carry_units(graph: Graph, scope: Scope, work: Work, part: int, lot: int) -> None:
    """Once all tiles are traced: send the summed units down the rest of the graph, and add them to the rows."""
    nodes = work.nodes
    for at in range(scope.first_node[lot + 1] - 1, scope.first_node[lot] - 1, -1):
        node = scope.nodes[at]
        for step in range(nodes.first_step[node] - 1, nodes.last_step[node]):
            is_plain = step < nodes.first_step[node]
            arc, units = (
                (nodes.plain_arc[node], nodes.units[node])
                if is_plain
                else (nodes.step_arc[step], nodes.step_units[step])
            )
            if units == 0 or arc < NONE:
                continue
            for link in range(graph.first_child[arc], graph.first_child[arc + 1]):
                if not nodes.varies[graph.child[link]]:
                    nodes.units[graph.child[link]] += graph.ratio[link] * units
            # A row of one option moves as if that were chosen, so that its cost is right by the time it matters.
            chosen = work.sites.chosen[graph.option[arc]] if scope.mode[lot] == SEPARATE else 1.0
            for entry in range(graph.first_entry[arc], graph.first_entry[arc + 1]):
                row = graph.entry_row[entry]
                work.activity[part, row] += graph.entry_value[entry] * units * (1.0 if scope.is_alone[row] else chosen)
