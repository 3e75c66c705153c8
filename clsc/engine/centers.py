"""Kernels for the centers' side of the bound: what each center would earn at given prices."""

from __future__ import annotations

import numpy as np

from clsc.engine.compiling import inner
from clsc.engine.knapsack import best_fraction, best_whole
from clsc.engine.layout import KNAPSACK, NO_LANE, SEPARATE, SETTLED, Multipliers, Options, Scope, Streams, Work


@inner
def price_passages(streams: Streams, options: Options, scope: Scope, work: Work, fresh: bool) -> None:
    """For each option and center, the cheapest route between them."""
    for option in scope.options:
        direction = streams.direction[options.stream[option]]
        if scope.frozen[direction] and not fresh:
            continue
        for center in scope.centers:
            if streams.serves[center, direction]:
                cheapest, chosen = NO_LANE, options.route_start[option]
                for route in range(options.route_start[option], options.route_start[option + 1]):
                    cost = work.cost.routes[route] + work.cost.legs[route, center]
                    if cost < cheapest:
                        cheapest, chosen = cost, route
                work.passage[option, center], work.route[option, center] = cheapest, chosen


@inner
def cost_separately(streams: Streams, prices: Multipliers, scope: Scope, work: Work, option: int, stream: int) -> None:
    """The stream's whole cost under one option, each retailer using its cheapest center."""
    cheapest, nearest, quantity = work.line[0], work.nearest[option], streams.quantity[stream]
    for retailer in range(len(cheapest)):
        cheapest[retailer], nearest[retailer] = NO_LANE, 0.0
    for center in scope.centers:
        work.through[option, center] = 0.0
        if streams.serves[center, streams.direction[stream]]:
            passage = work.passage[option, center] + prices.rent[center] * streams.space[stream]
            lane, number = work.cost.lanes[stream, center], float(center)
            for retailer in range(len(cheapest)):
                cost, so_far, before = lane[retailer] + passage, cheapest[retailer], nearest[retailer]
                cheapest[retailer] = cost if cost < so_far else so_far
                nearest[retailer] = number if cost < so_far else before
    total = 0.0
    for retailer in range(len(cheapest)):
        total += quantity[retailer] * cheapest[retailer]
        work.through[option, int(nearest[retailer])] += quantity[retailer]
    work.alone[option] = min(total, scope.ceiling)


@inner
def least_link(prices: Multipliers, scope: Scope, work: Work, center: int, stream: int) -> None:
    """Into `line[0]`: for each retailer, the least that any option charges for a unit through this center."""
    least = work.line[0]
    for retailer in range(len(least)):
        least[retailer] = NO_LANE
    place, end = scope.option_start[stream], scope.option_start[stream + 1]
    while place < end:
        # Two options in a pass halve the traffic to `least`.
        first, second = scope.options[place], scope.options[min(place + 1, end - 1)]
        first_link, first_passage = prices.link[first], work.passage[first, center]
        second_link, second_passage = prices.link[second], work.passage[second, center]
        for retailer in range(len(least)):
            one, other = first_link[retailer] + first_passage, second_link[retailer] + second_passage
            lesser, so_far = one if one < other else other, least[retailer]
            least[retailer] = lesser if lesser < so_far else so_far
        place += 2


@inner
def price_items(streams: Streams, prices: Multipliers, scope: Scope, work: Work, center: int) -> None:
    """Each item's profit at one center."""
    least, previous = work.line[0], -1
    for stream in range(len(streams.direction)):
        direction, group = streams.direction[stream], streams.group[stream]
        if streams.serves[center, direction] and scope.mode[direction] != SEPARATE:
            least_link(prices, scope, work, center, stream)
            profit, quantity = work.profit[center, group], streams.quantity[stream]
            base, lane = prices.base[stream], work.cost.lanes[stream, center]
            if group != previous:
                for retailer in range(len(least)):
                    profit[retailer] = quantity[retailer] * (base[retailer] - least[retailer] - lane[retailer])
            else:
                for retailer in range(len(least)):
                    profit[retailer] += quantity[retailer] * (base[retailer] - least[retailer] - lane[retailer])
            previous = group


@inner
def fills_knapsack(streams: Streams, scope: Scope, center: int) -> bool:
    """A hybrid center's two directions are never in different modes, as they share its space."""
    return scope.mode[0 if streams.serves[center, 0] else 1] == KNAPSACK


@inner
def items_of(streams: Streams, center: int) -> slice:
    """The groups are ordered by direction, so a center's items are one run of the flattened array."""
    first = last = 0
    for direction in streams.group_direction:
        first += direction == 0 and not streams.serves[center, 0]
        last += direction == 0 or streams.serves[center, 1]
    retailers = streams.quantity.shape[1]
    return slice(first * retailers, last * retailers)


@inner
def center_gain(streams: Streams, scope: Scope, work: Work, center: int) -> float:
    """The most that a center can earn within its capacity."""
    items, capacity = items_of(streams, center), streams.capacity[center]
    profit, space = work.flat_profit[center][items], streams.flat_space[items]
    if scope.whole_items:
        return best_whole(profit, space, capacity, work.flat_take[center][items], work.scratch)
    return best_fraction(profit, space, capacity, work.threshold[center])


@inner
def mark_taken(streams: Streams, work: Work, center: int) -> None:
    """The items of a continuous knapsack: a blend of those at its two bracketing rents, which just fills it."""
    items = items_of(streams, center)
    profit, space, take = work.flat_profit[center][items], streams.flat_space[items], work.flat_take[center][items]
    low, high, blend = work.threshold[center, 0], work.threshold[center, 1], work.threshold[center, 2]
    for item in range(len(profit)):
        marginal = blend if profit[item] > low * space[item] else 0.0
        take[item] = 1.0 if profit[item] > high * space[item] else marginal


@inner
def assign_items(streams: Streams, prices: Multipliers, scope: Scope, work: Work) -> float:
    """Send each item of a settled direction to its best center, and return what they earn after rent."""
    total, nearest = 0.0, work.line[1]
    for group in range(len(streams.group_direction)):
        direction = streams.group_direction[group]
        if scope.mode[direction] != SETTLED:
            continue
        best, space = work.item_best[group], streams.item_space[group]
        for retailer in range(len(best)):
            best[retailer], nearest[retailer] = -np.inf, 0.0
        for center in scope.centers:
            if streams.serves[center, direction]:
                profit, take = work.profit[center, group], work.take[center, group]
                rent, number = prices.rent[center], float(center)
                for retailer in range(len(best)):
                    earned, so_far, before = (
                        profit[retailer] - rent * space[retailer],
                        best[retailer],
                        nearest[retailer],
                    )
                    best[retailer] = earned if earned > so_far else so_far
                    nearest[retailer] = number if earned > so_far else before
                    take[retailer] = 0.0
        for retailer in range(len(best)):
            total += max(best[retailer], -NO_LANE)
            work.take[int(nearest[retailer]), group, retailer] = 1.0
    return total
