"""Knapsack kernels: the 0/1 covering knapsack, and the continuous knapsack of a bin."""

from __future__ import annotations

import numpy as np

from clsc.engine.compiling import inner
from clsc.engine.kernels.layout import NONE, Scratch
from clsc.engine.kernels.tiles import filled, if_less, load, total
from clsc.network import Floats, Ints

# Beyond this many steps the search gives way to an LP bound that counts the items. It is nearly exact where
# their sizes are alike, which is where the search is slow.
_SEARCH_STEPS = 3000
_RENT_STEPS = 40
_RENT_ACCURACY = 1e-6


@inner
def cheapest_cover(scratch: Scratch, part: int, count: int, need: float) -> float:
    """A lower bound on the cost of items whose sizes reach the need; exact unless the search runs too long.

    Reads the first `count` costs and sizes, all positive, and writes `chosen`. Infinite if they cannot reach it.
    """
    cost, size, ratio, chosen = scratch.cost[part], scratch.size[part], scratch.ratio[part], scratch.chosen[part]
    for item in range(count):
        chosen[item] = 0.0
    if need <= 0:
        return 0.0
    for item in range(count):
        # Cutting sizes down tightens the LP bound. The margin keeps a large item a cover despite rounding.
        size[item] = min(size[item], need * (1 + 1e-9))
        ratio[item] = cost[item] / size[item]
    _sort_by_ratio(scratch.order[part], ratio, count)
    best = _search_covers(scratch, part, count, need)
    if best >= 0:
        return best
    # The LP takes so many items and part of the next. Its cost only rises with a count further from that.
    fewer, reached, best = NONE, size[scratch.order[part, 0]], np.inf
    while reached < need and fewer + 1 < count:
        fewer += 1
        reached += size[scratch.order[part, fewer]]
    for taken in range(fewer, fewer + 2):
        best = _cover_with_count(scratch, part, count, need, taken, best)
    return best


@inner
def _cover_with_count(scratch: Scratch, part: int, count: int, need: float, taken: int, best: float) -> float:
    """The LP bound for covers of exactly `taken` items. If that is below `best`, it replaces it, and `chosen` too.

    Any price on size gives a bound. Tangents close in on the best from a pick that is too small, and one that is not.
    """
    low, high = 0.0, np.inf
    high_cost, high_size = _pick(scratch, part, count, taken, high, 0.0)
    if high_size < need:
        return best
    low_cost, low_size = _pick(scratch, part, count, taken, low, 0.0)
    bound = low_cost
    for _ in range(_RENT_STEPS if low_size < need else NONE):
        price = max((high_cost - low_cost) / (high_size - low_size), 0.0)
        cost, size = _pick(scratch, part, count, taken, price, 0.0)
        bound = max(bound, cost + price * (need - size))
        if bound >= min(best, (low_cost + price * (need - low_size)) * (1 - _RENT_ACCURACY)):
            break
        if size < need:
            low, low_cost, low_size = price, cost, size
        else:
            high, high_cost, high_size = price, cost, size
    if bound >= best:
        return best
    for item in range(count):
        scratch.chosen[part, item] = 0.0
    share = (need - low_size) / (high_size - low_size) if low_size < need else 0.0
    _pick(scratch, part, count, taken, low, 1 - share)
    _pick(scratch, part, count, taken, high, share)
    return bound


@inner
def _pick(scratch: Scratch, part: int, count: int, taken: int, price: float, share: float) -> tuple[float, float]:
    """The cost and size of the `taken` items that are cheapest at a price on size. Adds `share` to their `chosen`."""
    cost, size = 0.0, 0.0
    for item in range(count):
        own = scratch.size[part, item]
        scratch.ratio[part, item] = scratch.cost[part, item] - price * own if price < np.inf else -own
    _sort_by_ratio(scratch.order[part], scratch.ratio[part], count)
    for place in range(taken):
        item = scratch.order[part, place]
        cost, size = cost + scratch.cost[part, item], size + scratch.size[part, item]
        scratch.chosen[part, item] += share
    return cost, size


@inner
def _sort_by_ratio(order: Ints, ratio: Floats, count: int) -> None:
    for place in range(count):
        order[place] = place
    gap = count
    while gap > 1:
        gap = gap * 5 // 11 if gap > 8 else 1
        for place in range(gap, count):
            item, hole = order[place], place
            while hole >= gap and ratio[order[hole - gap]] > ratio[item]:
                order[hole] = order[hole - gap]
                hole -= gap
            order[hole] = item


@inner
def _search_covers(scratch: Scratch, part: int, count: int, need: float) -> float:
    """Depth first, taking items in order of cost for size. Negative if it gave up."""
    cost, size, order, stack = scratch.cost[part], scratch.size[part], scratch.order[part], scratch.stack[part]
    best, spent, left = np.inf, 0.0, need
    depth = start = 0
    for _ in range(_SEARCH_STEPS):
        last, filled, paid = start, 0.0, spent
        while last < count and filled + size[order[last]] < left:
            filled += size[order[last]]
            paid += cost[order[last]]
            last += 1
        if last < count and paid + (left - filled) * scratch.ratio[part, order[last]] < best:
            for place in range(start, last):
                stack[depth] = place
                depth += 1
            spent, left = paid, left - filled
            if spent + cost[order[last]] < best:
                best = spent + cost[order[last]]
                for item in range(count):
                    scratch.chosen[part, item] = 0.0
                for level in range(depth):
                    scratch.chosen[part, order[stack[level]]] = 1.0
                scratch.chosen[part, order[last]] = 1.0
        elif depth == 0:
            return best
        else:
            depth -= 1
            last = stack[depth]
            spent -= cost[order[last]]
            left += size[order[last]]
        # Having left an item out, it is pointless to take a dearer one of the same size.
        start = last + 1
        while start < count and size[order[start]] == size[order[last]]:
            start += 1
    return -1.0


@inner
def gain_at_rent(items: Floats, row: int, tiles: int, rent: float) -> tuple[float, float]:
    """The profit and the space of the items that earn more than their rent."""
    gain, used = filled(0.0), filled(0.0)
    for tile in range(tiles):
        profit, space = load(items, row, tile), load(items, row + 1, tile)
        gain, used = gain + if_less(rent * space, profit, profit, 0.0), used + if_less(rent * space, profit, space, 0.0)
    return total(gain), total(used)


@inner
def best_fraction(items: Floats, row: int, tiles: int, capacity: float, threshold: Floats) -> float:
    """An upper bound on the continuous knapsack, all but exact.

    `items` has tiles of profits in `row`, and their space in the next. Any rent gives such a bound, and closing in on
    the best by tangents vectorises, where sorting would not. `threshold` brings the last rent in. It takes out two
    that bracket it, the weight of the lower, and the best.
    """
    low_gain, low_used = gain_at_rent(items, row, tiles, 0.0)
    guess, low, high = threshold[1], 0.0, 0.0
    if low_used <= capacity:
        threshold[0] = threshold[1] = threshold[2] = threshold[3] = 0.0
        return low_gain
    high_gain, high_used, best = 0.0, -1.0, low_gain
    threshold[3] = 0.0
    rent = guess if guess > 0 else low_gain / low_used
    for step in range(_RENT_STEPS):
        gain, used = gain_at_rent(items, row, tiles, rent)
        if gain + rent * (capacity - used) < best:
            best, threshold[3] = gain + rent * (capacity - used), rent
        if used > capacity:
            low, low_gain, low_used = rent, gain, used
        else:
            high, high_gain, high_used = rent, gain, used
        if high_used < 0:
            rent *= 1.1 if step == 0 else 1.0 + step * step
        elif step == 0:
            rent *= 0.9
        else:
            rent = (low_gain - high_gain) / (low_used - high_used)
            if best - low_gain - rent * (capacity - low_used) <= _RENT_ACCURACY * best:
                break
    threshold[0], threshold[1] = low, max(low, high)
    threshold[2] = (capacity - high_used) / (low_used - high_used) if high_used >= 0 else 1.0
    return best


@inner
def best_whole(profit: Floats, space: Floats, capacity: float, take: Floats, scratch: Scratch, part: int) -> float:
    """An upper bound on the 0/1 knapsack: take all that pays, then give up the cheapest cover of the excess."""
    gain, excess, count = 0.0, -capacity * (1 + 1e-9), NONE
    for item in range(len(profit)):
        take[item] = profit[item] > 0
        if profit[item] > 0:
            gain += profit[item]
            if space[item] > 0:
                excess += space[item]
                scratch.cost[part, count], scratch.size[part, count] = profit[item], space[item]
                scratch.label[part, count] = item
                count += 1
    lost = cheapest_cover(scratch, part, count, excess)
    for place in range(count):
        take[scratch.label[part, place]] = 1.0 - scratch.chosen[part, place]
    return gain - min(lost, gain)
