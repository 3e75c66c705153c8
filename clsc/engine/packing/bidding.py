"""An augmented Lagrangian search for assignments, in which each of J sites in turn takes its best bundle of N items.

An item's price rises while no site holds it and falls while several do. A growing *stake* rewards taking a free item
and punishes taking a held one, until each is held once. Because a bundle is a whole knapsack, this finds the close
fits that moving a few items at a time misses when only a handful fill a site.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from clsc.engine.compiling import inner, lean_kernel
from clsc.network import Floats, Ints

_MOST_BRANCHES = 300
_MOST_HASTE = 22.0


class Auction(NamedTuple):
    space: Floats  # (N,) positive
    capacity: Floats  # (J,)
    first_pair: Ints  # (J + 1,) the pairs of a site and an item that it may bid for, by site
    pair_item: Ints
    pair_cost: Floats
    held: Ints  # for each pair, 0 or 1
    price: Floats  # (N,)
    holders: Ints  # (N,)
    last_holder: Ints  # (N,)
    nearest: Ints  # (N,) the last holders when the fewest items were held wrongly, and then at the least cost
    offers: Floats  # (N, 4) scratch: gain, space, their ratio and the pair, by falling ratio
    picks: Ints  # (2, N) scratch: the offers being tried, and the best so far


@lean_kernel
def bid(auction: Auction, effort: int, step: float, stake: float, growth: float, drop: float) -> float:
    """Bid for at least one round. Step and stake grow by `growth` over the effort, and `drop` at each assignment.

    Returns the greatest Lagrangian value. Without a stake it estimates the least cost from below, but proves nothing,
    as pairs are left out and a knapsack may be cut short.
    """
    space, capacity, first_pair, pair_item, pair_cost, held, price, holders, last_holder, nearest, offers, picks = (
        auction
    )
    level, bound, spent = 1.0, -np.inf, 0
    fewest, least = len(price) + 1, np.inf
    while spent <= effort:
        work, gains, cost = len(pair_item) // 4 + 1, 0.0, 0.0
        for site in range(len(capacity)):
            count = 0
            for pair in range(first_pair[site], first_pair[site + 1]):
                item = pair_item[pair]
                holders[item] -= held[pair]
                held[pair] = 0
                profit = price[item] - pair_cost[pair] + level * stake * (0.5 - holders[item])
                if profit > 0:
                    _insert(offers, count, profit, space[item], pair)
                    count += 1
            gain, taken, branches = _best_bundle(offers, picks, count, capacity[site])
            for place in range(taken):
                pair = int(offers[picks[1, place], 3])
                held[pair], last_holder[pair_item[pair]] = 1, site
                holders[pair_item[pair]] += 1
                cost += pair_cost[pair]
            work, gains = work + branches + count, gains + gain
        wrong, prices = _reprice(price, holders, space, level * step)
        bound, spent = max(bound, prices - gains), spent + work
        if wrong < fewest or (wrong == fewest and cost < least):
            fewest, least = wrong, cost
            for item in range(len(price)):
                nearest[item] = last_holder[item]
        if wrong == 0 and stake == 0:
            break
        level *= drop if wrong == 0 else growth ** (work / (effort + work))
    return bound


@inner
def _reprice(price: Floats, holders: Ints, space: Floats, step: float) -> tuple[int, float]:
    """Returns how many items are held wrongly, and the sum of the old prices.

    All prices also move together, with the space left over. Item by item they would take ages to make waste dear.
    """
    wrong, total, left_over, squares = 0, 0.0, 0.0, 1e-300
    for item in range(len(price)):
        wrong, total = wrong + (holders[item] != 1), total + price[item]
        left_over, squares = left_over + space[item] * (1 - holders[item]), squares + space[item] * space[item]
    together = min(_MOST_HASTE, len(price) / 3) * left_over / squares
    for item in range(len(price)):
        price[item] += step * (1 - holders[item] + together * space[item])
    return wrong, total


@inner
def _insert(offers: Floats, count: int, profit: float, space: float, pair: int) -> None:
    ratio = profit / space
    while count > 0 and offers[count - 1, 2] < ratio:
        for column in range(4):
            offers[count, column] = offers[count - 1, column]
        count -= 1
    offers[count, 0], offers[count, 1], offers[count, 2], offers[count, 3] = profit, space, ratio, pair


@inner
def _best_bundle(offers: Floats, picks: Ints, count: int, room: float) -> tuple[float, int, int]:
    """The 0/1 knapsack, depth first. Returns its gain, how many offers are in `picks[1]`, and the branches tried."""
    top, value, taken, depth, start, branches = -1.0, 0.0, 0, 0, 0, 0
    while branches < _MOST_BRANCHES:
        branches += 1
        last, left, filled = start, room, value
        while last < count and offers[last, 1] <= left:
            left, filled, last = left - offers[last, 1], filled + offers[last, 0], last + 1
        if filled + (left * offers[last, 2] if last < count else 0.0) > top:
            for offer in range(start, last):
                picks[0, depth] = offer
                depth += 1
            room, value, start = left, filled, last + 1
            while start < count and offers[start, 1] > room:
                start += 1
            if start < count:
                continue
            if value > top:
                top, taken = value, depth
                for place in range(depth):
                    picks[1, place] = picks[0, place]
        if depth == 0:
            break
        depth -= 1
        last = picks[0, depth]
        room, value, start = room + offers[last, 1], value - offers[last, 0], last + 1
    return top, taken, branches
