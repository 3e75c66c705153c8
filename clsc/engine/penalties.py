"""Kernels for how much the bound would rise if a master column, or an item's center, were forced."""

from __future__ import annotations

from clsc.engine.centers import fills_knapsack, items_of, least_link
from clsc.engine.compiling import inner, lean_kernel
from clsc.engine.knapsack import best_whole
from clsc.engine.lagrangian import cover_cost
from clsc.engine.layout import KNAPSACK, NO_LANE, SEPARATE, Covers, Multipliers, Options, Scope, Streams, Work
from clsc.network import Floats


@lean_kernel
def find_penalties(
    streams: Streams, options: Options, covers: Covers, scope: Scope, work: Work, prices: Multipliers, penalty: Floats
) -> None:
    """Into `penalty` (2, M): the rise with each column at its lower and at its upper bound.

    The work arrays must be those of the bound at these prices.
    """
    for column in range(len(work.reduced)):
        span = scope.upper[column] - scope.lower[column]
        penalty[0, column] = span * max(0.0, -work.reduced[column])
        penalty[1, column] = span * max(0.0, work.reduced[column])
    for cover in range(len(covers.need)):
        cost = cover_cost(covers, scope, work, cover, len(work.reduced), 0.0)[0]
        for column in covers.column[covers.start[cover] : covers.start[cover + 1]]:
            if scope.lower[column] < scope.upper[column]:
                for value in range(2):
                    if value != work.amount.columns[column]:
                        penalty[value, column] += cover_cost(covers, scope, work, cover, column, float(value))[0] - cost
                    else:
                        penalty[value, column] = 0.0
    if len(scope.priced):
        for stream in range(len(streams.direction)):
            priced = scope.mode[streams.direction[stream]] != SEPARATE
            if priced and scope.option_start[stream + 1] - scope.option_start[stream] > 1:
                _add_link_slack(streams, options, scope, work, prices, penalty[1], stream)


@inner
def _add_link_slack(
    streams: Streams, options: Options, scope: Scope, work: Work, prices: Multipliers, penalty: Floats, stream: int
) -> None:
    """An option's links can fall by this much before any center would earn more, which makes its plant dearer."""
    direction, group, quantity = streams.direction[stream], streams.group[stream], streams.quantity[stream]
    usable = scope.options[scope.option_start[stream] : scope.option_start[stream + 1]]
    least, space, knapsack = work.line[0], streams.item_space[group], scope.mode[direction] == KNAPSACK
    for option in usable:
        for retailer in range(len(least)):
            work.nearest[option, retailer] = NO_LANE
    for center in scope.centers:
        if not streams.serves[center, direction]:
            continue
        least_link(prices, scope, work, center, stream)
        rent = prices.rent[center]
        if knapsack:
            rent = 0.0 if scope.whole_items else work.threshold[center, 0]
        for retailer in range(len(least)):
            to_beat = rent * space[retailer] + (0.0 if knapsack else work.item_best[group, retailer])
            behind = max(0.0, to_beat - work.profit[center, group, retailer])
            least[retailer] = behind - quantity[retailer] * least[retailer]
        for option in usable:
            slack, link, passage = work.nearest[option], prices.link[option], work.passage[option, center]
            for retailer in range(len(least)):
                slack[retailer] = min(
                    slack[retailer], least[retailer] + quantity[retailer] * (link[retailer] + passage)
                )
    for option in usable:
        for retailer in range(len(least)):
            if quantity[retailer] > 0:
                penalty[options.column[option]] += max(0.0, work.nearest[option, retailer])


@lean_kernel
def find_item_penalties(streams: Streams, scope: Scope, work: Work, taking: Floats, leaving: Floats) -> None:
    """Into two (K, G * R) arrays: what each whole-item knapsack loses if it must take, or must leave, each item."""
    for center in scope.centers:
        if not fills_knapsack(streams, scope, center):
            continue
        items, capacity = items_of(streams, center), streams.capacity[center]
        profit, space, take = work.flat_profit[center][items], streams.flat_space[items], work.flat_take[center][items]
        gain = best_whole(profit, space, capacity, take, work.scratch)
        for item in range(len(profit)):
            own, profit[item] = profit[item], 0.0
            without = gain if own <= 0 else best_whole(profit, space, capacity, take, work.scratch)
            beside = best_whole(profit, space, max(0.0, capacity * (1 + 1e-9) - space[item]), take, work.scratch)
            profit[item] = own
            leaving[center, items.start + item] = max(0.0, gain - without)
            taking[center, items.start + item] = max(0.0, gain - own - beside)
