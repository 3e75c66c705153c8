"""A depth-first search for an assignment below a target, after Posta, Ferland and Michelon (2012).

Each node raises its bound from its parent's prices, and strikes out the pairs that would lift it to the target. One
pair is then first forced, and afterwards struck out.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from clsc.engine.compiling import inner, lean_kernel
from clsc.engine.kernels.bundle import Bundle
from clsc.engine.packing.pricing import Market, ascend, find_rises
from clsc.network import Floats, Ints

PAUSED, FOUND, EXHAUSTED = range(3)
_NEVER = 1 << 40
_STEPS, _PROGRESS = 40, 0.2
_STEPS_AT_ROOT = 300
_SAVED_DEPTHS = 64  # deeper nodes share a row of prices, as any give a valid bound


@dataclass(frozen=True, eq=False)
class Dive(Bundle):
    """Where the search stands, so that it can go on after a pause."""

    market: Market
    capacity: Floats  # (J,)
    struck_at: Ints  # (P,) the depth at which each pair was struck out
    options: Ints  # (N,) the pairs that each item has left
    forced: Ints  # (P,) by depth: the pair that was branched on, or -1 once it is struck out
    saved: Floats  # (depths, N) prices
    depth: Ints  # (1,)
    root_bound: Floats  # (1,) on the assignments below the target


def new_dive(market: Market, capacity: Floats) -> Dive:
    pairs, items = len(market.item), len(market.price)
    options, forced, depth = (np.zeros(size, np.int64) for size in (items, pairs, 1))
    saved = np.zeros((_SAVED_DEPTHS, items))
    return Dive(market, capacity, np.full(pairs, _NEVER), options, forced, saved, depth, np.full(1, -np.inf))


@lean_kernel
def explore(dive: Dive, target: float, aim: float, until: int) -> int:
    """Visit nodes, at least one, until the shelf has seen so much work. The target may fall from call to call.

    After FOUND, the market's `home` is an assignment below the target, and the next call needs a target below that.
    """
    market = dive.market
    while True:
        paid, count = _settle(dive)
        pair = -1
        if paid < np.inf:
            steps, progress = (_STEPS, _PROGRESS) if dive.depth[0] else (_STEPS_AT_ROOT, 0.0)
            bound, is_whole = ascend(market, count, target - paid, aim - paid, steps, progress)
            if dive.depth[0] == 0:
                dive.root_bound[0] = max(dive.root_bound[0], min(paid + bound, target))
            if is_whole and _cost_at_home(dive) < target:
                return FOUND
            if paid + bound < target and count > 0:
                _strike_hopeless(dive, count, bound, target - paid)
                paid, count = _settle(dive)
                if paid < np.inf and count == 0:
                    continue
                pair = _most_doubtful(market) if paid < np.inf else -1
        if pair >= 0:
            _force(dive, pair)
        elif not _backtrack(dive):
            return EXHAUSTED
        if market.shelf.work[0] >= until:
            return PAUSED


@inner
def _settle(dive: Dive) -> tuple[float, int]:
    """Place the items with one pair left. Returns their cost, infinite if there is no way, and how many are free."""
    market, options = dive.market, dive.options
    while True:
        for item in range(len(options)):
            options[item] = 0
        for pair in range(len(market.item)):
            options[market.item[pair]] += dive.struck_at[pair] == _NEVER
        market.shelf.work[0] += len(market.item)
        paid, count, is_stable = 0.0, 0, True
        for item in range(len(options)):
            market.free[count] = item
            count += options[item] > 1
            paid += np.inf if options[item] == 0 else 0.0
        for site in range(len(market.room)):
            paid += _fill(dive, site)
            is_stable &= _list_free_pairs(dive, site)
        if is_stable or paid == np.inf:
            return paid, count


@inner
def _fill(dive: Dive, site: int) -> float:
    market, room, paid = dive.market, dive.capacity[site], 0.0
    for pair in range(market.first_pair[site], market.first_pair[site + 1]):
        if dive.struck_at[pair] == _NEVER and dive.options[market.item[pair]] == 1:
            room, paid = room - market.space[pair], paid + market.cost[pair]
            market.home[market.item[pair]] = site
    market.room[site] = room
    return paid if room >= 0 else np.inf


@inner
def _list_free_pairs(dive: Dive, site: int) -> bool:
    """False if one no longer fits, and was struck out."""
    market, end, all_fit = dive.market, dive.market.first_pair[site], True
    for place in range(market.first_pair[site], market.first_pair[site + 1]):
        pair = market.order[place]
        if dive.struck_at[pair] == _NEVER and dive.options[market.item[pair]] > 1:
            if market.space[pair] > market.room[site]:
                dive.struck_at[pair], all_fit = dive.depth[0], False
            else:
                market.order[place], market.order[end] = market.order[end], pair
                end += 1
    market.end[site] = end
    return all_fit


@inner
def _cost_at_home(dive: Dive) -> float:
    market, paid = dive.market, 0.0
    for site in range(len(market.room)):
        for pair in range(market.first_pair[site], market.first_pair[site + 1]):
            paid += market.cost[pair] if market.home[market.item[pair]] == site else 0.0
    return paid


@inner
def _strike_hopeless(dive: Dive, count: int, bound: float, enough: float) -> None:
    market = dive.market
    bound = find_rises(market, count, enough - bound)
    for site in range(len(market.room)):
        for place in range(market.first_pair[site], market.end[site]):
            if bound + market.rise[market.order[place]] >= enough:
                dive.struck_at[market.order[place]] = dive.depth[0]


@inner
def _most_doubtful(market: Market) -> int:
    """The free pair that was taken about half of the time, the larger the better."""
    chosen, highest = -1, -np.inf
    for site in range(len(market.room)):
        for place in range(market.first_pair[site], market.end[site]):
            pair = market.order[place]
            share, size = market.share[pair] / market.weight[0], market.size[market.item[pair]]
            score = (share * (1 - share) + 1e-6) * size * np.sqrt(size)
            if chosen < 0 or score > highest:
                chosen, highest = pair, score
    return chosen


@inner
def _force(dive: Dive, pair: int) -> None:
    market, depth = dive.market, dive.depth[0]
    dive.forced[depth], dive.depth[0] = pair, depth + 1
    for item in range(len(market.price)):
        dive.saved[min(depth, _SAVED_DEPTHS - 1), item] = market.price[item]
    for other in range(len(market.item)):
        if market.item[other] == market.item[pair] and other != pair and dive.struck_at[other] == _NEVER:
            dive.struck_at[other] = depth + 1


@inner
def _backtrack(dive: Dive) -> bool:
    """Strike out the latest pair that is forced. False if there is none."""
    market, depth = dive.market, dive.depth[0]
    while depth > 0 and dive.forced[depth - 1] < 0:
        depth -= 1
    if depth == 0:
        return False
    for pair in range(len(market.item)):
        if dive.struck_at[pair] >= depth:
            dive.struck_at[pair] = _NEVER
    dive.struck_at[dive.forced[depth - 1]], dive.forced[depth - 1], dive.depth[0] = depth, -1, depth
    for item in range(len(market.price)):
        market.price[item] = dive.saved[min(depth - 1, _SAVED_DEPTHS - 1), item]
    return True
