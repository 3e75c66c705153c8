"""Kernels for what each item costs at each door, and what a site's doors would earn together."""

from __future__ import annotations

from clsc.engine.compiling import inner
from clsc.engine.form.hypergraph import DEAD, NO_WAY
from clsc.engine.form.retail import TILE
from clsc.engine.kernels.knapsack import best_fraction, best_whole
from clsc.engine.kernels.layout import KNAPSACK, NONE, Form, Scope, Work
from clsc.engine.kernels.tiles import Tile, any_less, filled, if_equal, if_less, lesser, load, store, total
from clsc.engine.kernels.values import best_rival, front_cost, lane_cost, value_nodes


@inner
def serve_items(form: Form, scope: Scope, work: Work, part: int, lot: int, prune: bool, near: float) -> None:
    """Each item's profit at each door or, in a settled lot, its cheapest door.

    Without `prune`, this notes in which tiles a knapsack's door comes within `near` of paying. With it, the other
    tiles are passed over, so that the result is an estimate and no bound.
    """
    doors, first, knapsack = form.doors, form.graph.first_node[lot], scope.mode[lot] == KNAPSACK
    settled = filled(0.0)
    for tile in range(doors.amounts.shape[1]):
        value_nodes(form, scope, work, part, first, tile, scope.first_node[lot], scope.shared_end[lot])
        nearest, worth = filled(-1.0), filled(NO_WAY * NO_WAY)
        if knapsack:
            worth = load(doors.amounts, form.lines.amount_row[lot], tile) * load(work.point.lines, lot, tile)
        for place in range(scope.first_door[lot], scope.first_door[lot + 1]):
            door = scope.doors[place]
            work.pays[door, tile] = False
            if prune and knapsack and not work.is_near[door, tile]:
                continue
            cost = filled(0.0) if doors.barrier_row[door] < 0 else load(doors.amounts, doors.barrier_row[door], tile)
            value_nodes(form, scope, work, part, first, tile, scope.own_nodes[door, 0], scope.own_nodes[door, 1])
            for front in range(doors.first_front[door], doors.first_front[door + 1]):
                quantity = load(doors.amounts, doors.stream[front], tile)
                if doors.rivals[front] == 1:
                    cost = cost + quantity * front_cost(form, work, part, first, front, tile)
                elif doors.first_rival[front] == front:
                    cost = cost + quantity * best_rival(form, work, part, first, front, tile)[0]
            work.pays[door, tile] = not prune or any_less(cost, worth)
            if work.pays[door, tile] and (knapsack or not prune):
                store(work.profit, door, tile, (worth if knapsack else filled(0.0)) - cost)
            if not knapsack:
                nearest, worth = if_less(cost, worth, door, nearest), lesser(cost, worth)
        if knapsack and not prune:
            margin = near * form.lines.pace[lot] * load(doors.amounts, form.lines.amount_row[lot], tile)
            for door in scope.doors[scope.first_door[lot] : scope.first_door[lot + 1]]:
                work.is_near[door, tile] = any_less(0.0 - margin, load(work.profit, door, tile))
        if not knapsack:
            store(work.nearest, lot, tile, nearest)
            store(work.cheapest, lot, tile, worth)
            settled = settled + worth
    work.settled[lot] = min(total(settled), NO_WAY)


@inner
def serve_separately(form: Form, scope: Scope, work: Work, part: int, lot: int) -> None:
    """A lifted stream's whole cost under each option, with each item at its cheapest door, and where its units go."""
    doors, lines, nodes = form.doors, form.lines, work.nodes
    passage, steps, lanes = work.passage[part], work.passage_step[part], 3 * part
    gates, first_door = lines.first_gate[lot], scope.first_door[lot]
    count, options = scope.first_door[lot + 1] - first_door, lines.first_gate[lot + 1] - gates
    _list_passages(form, scope, work, part, lot)
    for tile in range(doors.amounts.shape[1]):
        quantity, worst, near = load(doors.amounts, lines.amount_row[lot], tile), filled(NO_WAY), NONE
        for place in range(count):
            lane = lane_cost(form, work, doors.first_front[scope.doors[first_door + place]], tile)
            store(work.gathered, lanes, place, lane)
            worst = lesser(lane + passage[options + 1, place], worst)
        for place in range(count):
            least = load(work.gathered, lanes, place) + passage[options, place]
            if any_less(0.0, if_less(worst, least, 0.0, quantity)):
                steps[options, near] = place
                near += 1
        for option in range(options):
            if scope.has_toll[gates + option]:
                cheapest, nearest = filled(NO_WAY), filled(-1.0)
                for place in steps[options, :near]:
                    cost = load(work.gathered, lanes, place) + passage[option, place]
                    nearest, cheapest = if_less(cost, cheapest, place, nearest), lesser(cost, cheapest)
                work.earned[gates + option] += total(quantity * cheapest)
                store(work.gathered, lanes + 1, 0, nearest)
                for seat in range(TILE):
                    place = int(work.gathered[lanes + 1, 0, seat])
                    if place >= 0 and passage[option, place] < DEAD:
                        nodes.step_units[steps[option, place]] += doors.amounts[lines.amount_row[lot], tile, seat]
                for place in steps[options, : near * min(len(doors.first_weight), 1)]:
                    units = if_equal(nearest, place, quantity) * work.sites.chosen[lines.option[gates + option]]
                    count_lanes(form, work, part, doors.first_front[scope.doors[first_door + place]], tile, units)


@inner
def _list_passages(form: Form, scope: Scope, work: Work, part: int, lot: int) -> None:
    """For each option and door the cost onwards and its step; in two more rows, each door's least and greatest."""
    nodes, passage, gates = work.nodes, work.passage[part], form.lines.first_gate[lot]
    options = form.lines.first_gate[lot + 1] - gates
    for place in range(scope.first_door[lot + 1] - scope.first_door[lot]):
        root = form.doors.root[form.doors.first_front[scope.doors[scope.first_door[lot] + place]]]
        for option in range(options):
            passage[option, place], work.earned[gates + option] = NO_WAY, 0.0
        for step in range(nodes.first_step[root], nodes.last_step[root] if nodes.varies[root] else NONE):
            option = form.graph.line[nodes.step_child[step]] - gates
            passage[option, place], work.passage_step[part, option, place] = nodes.step_cost[step], step
        least, most = NO_WAY, -NO_WAY
        for option in range(options):
            if scope.has_toll[gates + option]:
                least, most = min(least, passage[option, place]), max(most, passage[option, place])
        passage[options, place], passage[options + 1, place] = least, most


@inner
def count_lanes(form: Form, work: Work, part: int, front: int, tile: int, units: Tile) -> None:
    """Add units on retail lanes to the rows that count them."""
    doors, slot = form.doors, front * form.doors.amounts.shape[1] + tile
    for entry in range(doors.first_weight[slot], doors.first_weight[slot + 1]):
        work.activity[part, doors.weight_row[entry]] += total(units * load(doors.weights, 0, entry))


@inner
def gather_items(form: Form, scope: Scope, work: Work, part: int, number: int) -> int:
    """Copy the profit and the space of a bin's items side by side. Returns how many there are."""
    doors, count = form.doors, NONE
    for door in form.bins.door[form.bins.first_door[number] : form.bins.first_door[number + 1]]:
        for tile in range(doors.amounts.shape[1] if scope.is_priced[door] else NONE):
            if work.pays[door, tile]:
                store(work.gathered, 3 * part, count, load(work.profit, door, tile))
                store(
                    work.gathered,
                    3 * part + 1,
                    count,
                    doors.space[door] * load(doors.amounts, doors.space_row[door], tile),
                )
                count += 1
    return count * TILE


@inner
def fill_bin(form: Form, scope: Scope, work: Work, part: int, number: int) -> None:
    """The most that a bin's doors can earn within each size's capacity."""
    bins, count = form.bins, gather_items(form, scope, work, part, number)
    profit, space, take = work.flat[3 * part, :count], work.flat[3 * part + 1, :count], work.flat[3 * part + 2, :count]
    for hold in range(bins.first_hold[number], bins.first_hold[number + 1]):
        if scope.upper[bins.column[hold]] > 0:
            # Whole items need its rent too, as a guess at the capacity's price.
            work.gain[hold] = best_fraction(
                work.gathered, 3 * part, count // TILE, bins.capacity[hold], work.threshold[hold]
            )
            if bins.whole[number]:
                work.gain[hold] = best_whole(profit, space, bins.capacity[hold], take, work.scratch, part)
    taken = NONE
    for door in bins.door[bins.first_door[number] : bins.first_door[number + 1] if bins.whole[number] else NONE]:
        for tile in range(form.doors.amounts.shape[1] if scope.is_priced[door] else NONE):
            if work.pays[door, tile]:
                store(work.take, door, tile, load(work.gathered, 3 * part + 2, taken))
                taken += 1
