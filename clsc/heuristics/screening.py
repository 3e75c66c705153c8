"""Lower bounds for all the center changes of a neighbourhood at once, so that few of them need costing."""

from __future__ import annotations

import numpy as np

from clsc.engine.compiling import inner, kernel
from clsc.network import Floats, Ints


@kernel
def center_change_bounds(
    cost: Floats, size: Floats, capacity: Floats, price: Floats, opened: Ints, closing: Ints, opening: Ints
) -> Floats:
    """A bound (M,) on the cost of serving lots of `size` (N,) after each change to the `opened` centers.

    `cost` (K, N) is for a unit of size, `capacity` (K,) is finite, and `closing` and `opening` (M,) hold a center or
    -1. Centers that stay keep their `price` (K,); one that opens gets the price that makes the bound highest.
    """
    lots = len(size)
    bounds = np.empty(len(closing))
    staying, savings, sizes = np.empty(lots), np.empty(lots), np.empty(lots)
    rent = 0.0
    for change in range(len(closing)):
        if change == 0 or closing[change] != closing[change - 1]:
            rent = _price_lots(cost, capacity, price, opened, closing[change], staying)
        center, total = opening[change], -rent
        if center < 0:
            for lot in range(lots):
                total += size[lot] * staying[lot] if size[lot] > 0 else 0.0
        else:
            count = 0
            for lot in range(lots):
                savings[count], sizes[count] = staying[lot] - cost[center, lot], size[lot]
                count += (staying[lot] > cost[center, lot]) & (size[lot] > 0)
            new_price = _marginal_saving(savings, sizes, count, capacity[center])
            for lot in range(lots):
                priced = cost[center, lot] + new_price
                total += size[lot] * (priced if priced < staying[lot] else staying[lot]) if size[lot] > 0 else 0.0
            total -= new_price * capacity[center] if new_price < np.inf else 0.0
        bounds[change] = total
    return bounds


@inner
def _price_lots(cost: Floats, capacity: Floats, price: Floats, opened: Ints, closing: int, least: Floats) -> float:
    """Write each lot's least priced cost at the centers that stay open, and return the worth of their capacity."""
    for lot in range(len(least)):
        least[lot] = np.inf
    rent = 0.0
    for place in range(len(opened)):
        center = opened[place]
        if center != closing:
            rent += price[center] * capacity[center]
            for lot in range(len(least)):
                priced = cost[center, lot] + price[center]
                least[lot] = priced if priced < least[lot] else least[lot]
    return rent


@inner
def _marginal_saving(savings: Floats, sizes: Floats, count: int, capacity: float) -> float:
    """The saving of the first lot that no longer fits when the best go in first: a weighted quickselect."""
    room, marginal = capacity * (1 + 1e-9), 0.0
    while count > 0:
        pivot, above, level = savings[count // 2], 0.0, 0.0
        for lot in range(count):
            above += sizes[lot] if savings[lot] > pivot else 0.0
            level += sizes[lot] if savings[lot] == pivot else 0.0
        overflows = above + level > room
        if overflows:
            marginal = pivot
        else:
            room -= above + level
        kept = 0
        for lot in range(count):
            savings[kept], sizes[kept] = savings[lot], sizes[lot]
            kept += savings[kept] > pivot if overflows else savings[kept] < pivot
        count = kept
    return marginal
