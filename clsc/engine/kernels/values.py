"""Kernels for what a unit costs from each node onwards."""

from __future__ import annotations

from clsc.engine.compiling import inlined, inner
from clsc.engine.form.hypergraph import DEAD, NO_WAY
from clsc.engine.kernels.layout import NOWHERE, Form, Graph, Nodes, Scope, Work
from clsc.engine.kernels.tiles import Tile, filled, if_less, lesser, load, store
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
    nodes, prices = work.nodes, work.point.rows
    step, listed = scope.first_arc[scope.first_node[lot]], scope.first_node[lot]
    for at in range(scope.first_node[lot], scope.first_node[lot + 1]):
        node, first, plain, plain_arc, most = scope.nodes[at], step, NO_WAY, NOWHERE, NO_WAY
        for place in range(scope.first_arc[at], scope.first_arc[at + 1]):
            arc = scope.arcs[place]
            cost, low, high, only, ratio = priced_cost(graph, prices, arc), 0.0, 0.0, NOWHERE, 0.0
            for link in range(graph.first_child[arc], graph.first_child[arc + 1]):
                child, units = graph.child[link], graph.ratio[link]
                if nodes.varies[child]:
                    low, high = low + units * nodes.least[child], high + units * nodes.most[child]
                    only, ratio = child if ratio == 0 else NOWHERE, units
                else:
                    cost += units * nodes.least[child]
            if ratio != 0 and cost + low < DEAD:
                nodes.step_arc[step], nodes.step_cost[step], nodes.step_units[step] = arc, cost, cost + low
                nodes.step_child[step], nodes.step_ratio[step] = only, ratio
                step, most = step + 1, min(most, cost + high)
            elif ratio == 0 and cost < min(plain, DEAD):
                plain, plain_arc = cost, arc
        nodes.least[node], nodes.most[node], nodes.branches[node] = plain, min(most, plain), False
        if step > first:
            step = _keep_useful_steps(nodes, node, first, step)
        nodes.plain[node], nodes.plain_arc[node], nodes.units[node] = plain, plain_arc, 0.0
        nodes.first_step[node], nodes.last_step[node], nodes.varying_at[at, 0] = first, step, listed
        has_toll = graph.line[node] >= 0 and scope.has_toll[graph.line[node]]
        if has_toll:
            nodes.most[node] += work.highest[graph.line[node]]
        nodes.varies[node] = step > first or has_toll
        if nodes.varies[node]:
            nodes.varying[listed] = node
            listed += 1
        nodes.varying_at[at, 1] = listed


@inner
def _keep_useful_steps(nodes: Nodes, node: int, first: int, end: int) -> int:
    """Drop those that cost more without tolls, for now in `step_units`, than another with its highest tolls."""
    kept = first
    for step in range(first, end):
        if nodes.step_units[step] <= nodes.most[node]:
            nodes.least[node] = min(nodes.least[node], nodes.step_units[step])
            nodes.branches[node] |= nodes.step_child[step] < 0
            nodes.step_arc[kept], nodes.step_cost[kept] = nodes.step_arc[step], nodes.step_cost[step]
            nodes.step_child[kept], nodes.step_ratio[kept] = nodes.step_child[step], nodes.step_ratio[step]
            nodes.step_units[kept] = 0.0
            kept += 1
    return kept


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


@inlined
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
            shift = work.point.shift[lines.option[line]] if lines.option[line] >= 0 else 0.0
            value = value + lines.per_unit[line] * (load(work.point.lines, line, tile) + shift)
        store(nodes.values, part, node - first, value)


@inlined
def lane_cost(form: Form, work: Work, front: int, tile: int) -> Tile:
    doors = form.doors
    cost = doors.factor[front] * load(doors.lanes, tile, doors.lane[front])
    if len(doors.first_weight):
        slot = front * doors.amounts.shape[1] + tile
        for entry in range(doors.first_weight[slot], doors.first_weight[slot + 1]):
            cost = cost + work.point.rows[doors.weight_row[entry]] * load(doors.weights, 0, entry)
    return cost


@inlined
def front_cost(form: Form, work: Work, part: int, first: int, front: int, tile: int) -> Tile:
    """For a unit, all the way."""
    nodes, root = work.nodes, form.doors.root[front]
    onwards = load(nodes.values, part, root - first) if nodes.varies[root] else filled(nodes.least[root])
    return lane_cost(form, work, front, tile) + onwards


@inner
def best_rival(form: Form, work: Work, part: int, first: int, front: int, tile: int) -> tuple[Tile, Tile]:
    """The least cost among a front and its rivals, and whose that is."""
    least, best, start = filled(NO_WAY * NO_WAY), filled(-1.0), form.doors.first_rival[front]
    for rival in range(start, start + form.doors.rivals[front]):
        cost = front_cost(form, work, part, first, rival, tile)
        least, best = lesser(cost, least), if_less(cost, least, rival, best)
    return least, best
