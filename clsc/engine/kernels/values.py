"""Kernels for what a unit costs from each node onwards."""

from __future__ import annotations

from clsc.engine.compiling import inlined, inner
from clsc.engine.form.hypergraph import DEAD, NO_WAY
from clsc.engine.kernels.layout import NOWHERE, Form, Graph, Scope, Work
from clsc.engine.kernels.tiles import Tile, filled, lesser, load, store
from clsc.network import Floats


@inlined
def priced_cost(graph: Graph, prices: Floats, variable: int) -> float:
    cost = graph.cost[variable]
    for entry in range(graph.first_entry[variable], graph.first_entry[variable + 1]):
        cost += prices[graph.entry_row[entry]] * graph.entry_value[entry]
    return cost


@inner
def price_nodes(graph: Graph, scope: Scope, work: Work, lot: int) -> None:
    """All that is the same for every seat, and the steps for the rest."""
    nodes, prices = work.nodes, work.trial.rows
    step, listed = scope.first_arc[scope.first_node[lot]], scope.first_node[lot]
    for at in range(scope.first_node[lot], scope.first_node[lot + 1]):
        node, least, plain, plain_arc = scope.nodes[at], NO_WAY, NO_WAY, NOWHERE
        nodes.first_step[node], nodes.varying_at[at, 0], nodes.branches[node] = step, listed, False
        for place in range(scope.first_arc[at], scope.first_arc[at + 1]):
            arc = scope.arcs[place]
            cost, onwards, only, ratio = priced_cost(graph, prices, arc), 0.0, NOWHERE, 0.0
            link, end = graph.first_child[arc], graph.first_child[arc + 1]
            while link < end:
                child = graph.child[link]
                if nodes.varies[child]:
                    onwards += graph.ratio[link] * nodes.least[child]
                    only, ratio = child if ratio == 0 else NOWHERE, graph.ratio[link]
                else:
                    cost += graph.ratio[link] * nodes.least[child]
                link += 1
            if cost + onwards < DEAD:
                least = min(least, cost + onwards)
                if ratio != 0:
                    nodes.step_arc[step], nodes.step_cost[step], nodes.step_units[step] = arc, cost, 0.0
                    nodes.step_child[step], nodes.step_ratio[step] = only, ratio
                    nodes.branches[node] |= only < 0
                    step += 1
                elif cost < plain:
                    plain, plain_arc = cost, arc
        nodes.least[node], nodes.plain[node], nodes.plain_arc[node], nodes.units[node] = least, plain, plain_arc, 0.0
        nodes.last_step[node] = step
        nodes.varies[node] = step > nodes.first_step[node] or (
            graph.line[node] >= 0 and scope.has_toll[graph.line[node]]
        )
        if nodes.varies[node]:
            nodes.varying[listed] = node
            listed += 1
        nodes.varying_at[at, 1] = listed


@inlined
def step_value(graph: Graph, work: Work, part: int, first: int, step: int) -> Tile:
    """`first` is the lot's first node."""
    nodes, value = work.nodes, filled(work.nodes.step_cost[step])
    if nodes.step_child[step] >= 0:
        return value + nodes.step_ratio[step] * load(nodes.values, part, nodes.step_child[step] - first)
    for link in range(graph.first_child[nodes.step_arc[step]], graph.first_child[nodes.step_arc[step] + 1]):
        if nodes.varies[graph.child[link]]:
            value = value + graph.ratio[link] * load(nodes.values, part, graph.child[link] - first)
    return value


@inner
def value_nodes(form: Form, scope: Scope, work: Work, part: int, first: int, tile: int, start: int, end: int) -> None:
    """For one tile, the cost of the varying nodes among the scope's from `start` to `end`."""
    nodes, lines = work.nodes, form.lines
    if start == end:
        return
    for listed in range(nodes.varying_at[start, 0], nodes.varying_at[end - 1, 1]):
        node = nodes.varying[listed]
        value, line = filled(nodes.plain[node]), form.graph.line[node]
        if nodes.branches[node]:
            for step in range(nodes.first_step[node], nodes.last_step[node]):
                value = lesser(step_value(form.graph, work, part, first, step), value)
        else:
            for step in range(nodes.first_step[node], nodes.last_step[node]):
                onwards = nodes.step_ratio[step] * load(nodes.values, part, nodes.step_child[step] - first)
                value = lesser(nodes.step_cost[step] + onwards, value)
        if line >= 0 and scope.has_toll[line]:
            shift = work.trial.shift[lines.option[line]] if lines.option[line] >= 0 else 0.0
            value = value + lines.per_unit[line] * (load(work.trial.lines, line, tile) + shift)
        store(nodes.values, part, node - first, value)


@inlined
def lane_cost(form: Form, work: Work, front: int, tile: int) -> Tile:
    doors = form.doors
    cost = doors.factor[front] * load(doors.lanes, doors.lane[front], tile)
    if len(doors.first_weight):
        slot = front * doors.lanes.shape[1] + tile
        for entry in range(doors.first_weight[slot], doors.first_weight[slot + 1]):
            cost = cost + work.trial.rows[doors.weight_row[entry]] * load(doors.weights, 0, entry)
    return cost
