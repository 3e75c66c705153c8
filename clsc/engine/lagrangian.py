"""Kernels for the strong cut at given multipliers, its minimum over the master, and the slope of that minimum.

docs/fast-path.md derives it. `work.reduced` holds the cut's coefficients plus the fixed costs.
"""

from __future__ import annotations

from clsc.engine.centers import (
    assign_items,
    center_gain,
    cost_separately,
    fills_knapsack,
    mark_taken,
    price_items,
    price_passages,
)
from clsc.engine.compiling import inner
from clsc.engine.knapsack import cheapest_cover
from clsc.engine.layout import (
    KNAPSACK,
    NO_LANE,
    NONE,
    SEPARATE,
    Covers,
    Multipliers,
    Options,
    Rows,
    Scope,
    Streams,
    Work,
)
from clsc.network import Floats

# The bound is a difference of large sums; this share of them covers the rounding.
_ROUNDING = 1e-13


@inner
def lagrangian_bound(
    streams: Streams,
    options: Options,
    rows: Rows,
    covers: Covers,
    scope: Scope,
    work: Work,
    prices: Multipliers,
    fresh: bool,
) -> float:
    """A lower bound on every design in scope. Leaves its design in `work.amount.columns`.

    `fresh` says that the work arrays hold nothing from this scope yet.
    """
    bound, size = _price_rows(rows, prices, work)
    price_passages(streams, options, scope, work, fresh)
    earned = _price_options(streams, options, scope, work, prices, fresh)
    for column in range(len(work.reduced)):
        size += abs(work.reduced[column]) * max(abs(scope.lower[column]), abs(scope.upper[column]))
    bound += _level_choices(streams, options, scope, work, prices, fresh)
    for center in scope.centers:
        price_items(streams, prices, scope, work, center)
        if fills_knapsack(streams, scope, center):
            gain = center_gain(streams, scope, work, center)
            work.reduced[center] -= gain
            size += gain
        elif prices.rent[center] > 0:
            bound -= prices.rent[center] * streams.capacity[center]
            size += prices.rent[center] * streams.capacity[center]
    bound += earned - assign_items(streams, prices, scope, work) + _open_sites(covers, scope, work)
    return bound - _ROUNDING * (size + abs(earned))


@inner
def _price_rows(rows: Rows, prices: Multipliers, work: Work) -> tuple[float, float]:
    """Returns the rows' part of the bound, and the size of its terms."""
    cost, constant, size = work.cost.flat, 0.0, 0.0
    for index in rows.index:
        cost[index], work.amount.flat[index] = work.plain[index], 0.0
    for row in range(len(rows.limit)):
        price = prices.rows[row]
        if price != 0:
            constant -= price * rows.limit[row]
            size += abs(price * rows.limit[row])
            for entry in range(rows.start[row], rows.start[row + 1]):
                cost[rows.index[entry]] += price * rows.value[entry]
    for column in range(len(work.reduced)):
        work.reduced[column] = work.cost.columns[column]
    return constant, size


@inner
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for place in range(len(first)):
        total += first[place] * second[place]
    return total


@inner
def _price_options(
    streams: Streams, options: Options, scope: Scope, work: Work, prices: Multipliers, fresh: bool
) -> float:
    """Credit each plant with its links, or charge it its separate cost. Returns what the retailers pay."""
    paid = 0.0
    for stream in range(len(streams.direction)):
        direction, quantity = streams.direction[stream], streams.quantity[stream]
        separate = scope.mode[direction] == SEPARATE
        if not separate:
            paid += _dot(quantity, prices.base[stream])
        for option in scope.options[scope.option_start[stream] : scope.option_start[stream + 1]]:
            if separate and (fresh or not scope.frozen[direction]):
                cost_separately(streams, prices, scope, work, option, stream)
            work.reduced[options.column[option]] += (
                work.alone[option] if separate else -_dot(quantity, prices.link[option])
            )
    return paid


@inner
def _level_choices(
    streams: Streams, options: Options, scope: Scope, work: Work, prices: Multipliers, fresh: bool
) -> float:
    """Shift the links until a product's plants are all equally good, so that the choice cannot flip to and fro.

    Returns the choices' part of the bound, and leaves in `reduced` how much worse than the best each is.
    """
    total, shift = 0.0, work.amount.columns
    for column in range(len(shift)):
        shift[column] = 0.0
    for product in range(len(scope.priced)):
        columns = scope.choices[scope.choice_start[product] : scope.choice_start[product + 1]]
        least, mean = NO_LANE, 0.0
        for column in columns:
            least, mean = min(least, work.reduced[column]), mean + work.reduced[column] / len(columns)
        level = least if fresh or scope.priced[product] == 0 else mean
        total += level
        for column in columns:
            work.reduced[column] -= level
            if scope.priced[product] > 0:
                shift[column], work.reduced[column] = work.reduced[column] / scope.priced[product], 0.0
    for option in scope.options:
        by, link = shift[options.column[option]], prices.link[option]
        if by != 0 and scope.mode[streams.direction[options.stream[option]]] != SEPARATE:
            for retailer in range(len(link)):
                link[retailer] += by
    return total


@inner
def _open_sites(covers: Covers, scope: Scope, work: Work) -> float:
    """The master: take what pays, then the cheapest way to enough capacity. Choices cost nothing by now."""
    total, design = 0.0, work.amount.columns
    for column in range(len(design)):
        design[column] = scope.upper[column] if work.reduced[column] <= 0 else scope.lower[column]
        total += design[column] * work.reduced[column]
    for cover in range(len(covers.need)):
        cost, count = cover_cost(covers, scope, work, cover, len(design), 0.0)
        total += cost
        for place in range(count):
            design[work.scratch.label[place]] = work.scratch.chosen[place]
    return total


@inner
def cover_cost(covers: Covers, scope: Scope, work: Work, cover: int, forced: int, value: float) -> tuple[float, int]:
    """What a cover adds to the columns open anyway, with one forced to a value; a number past the last forces none."""
    scratch, need, count = work.scratch, covers.need[cover], NONE
    for entry in range(covers.start[cover], covers.start[cover + 1]):
        column, size = covers.column[entry], covers.size[entry]
        if column == forced:
            need -= size * value
        elif scope.lower[column] > 0 or work.reduced[column] <= 0:
            need -= size * scope.upper[column]
        elif scope.upper[column] > 0:
            scratch.cost[count], scratch.size[count], scratch.label[count] = work.reduced[column], size, column
            count += 1
    return min(cheapest_cover(scratch, count, need), NO_LANE), count


@inner
def lagrangian_slope(
    streams: Streams, options: Options, rows: Rows, scope: Scope, work: Work, prices: Multipliers, slope: Multipliers
) -> None:
    """How far the last bound's solution breaks each priced constraint: by the unit for retailers, else in total."""
    design = work.amount.columns
    for center in scope.centers:
        slope.rent[center] = -min(streams.capacity[center], NO_LANE)
        if design[center] > 0 and not scope.whole_items and fills_knapsack(streams, scope, center):
            mark_taken(streams, work, center)
    for stream in range(len(streams.direction)):
        if scope.mode[streams.direction[stream]] != SEPARATE:
            _trace_items(streams, scope, work, prices, slope, stream)
    _share_choices(streams, options, scope, work)
    for option in scope.options:
        stream, is_open = options.stream[option], design[options.column[option]]
        direction, weight = streams.direction[stream], 1.0
        if scope.mode[direction] == SEPARATE:
            weight = is_open
            if rows.on_lanes[direction]:
                for retailer in range(streams.quantity.shape[1]):
                    center = int(work.nearest[option, retailer])
                    work.amount.lanes[stream, center, retailer] += weight * streams.quantity[stream, retailer]
        else:
            link = slope.link[option]
            for retailer in range(len(link)):
                link[retailer] -= is_open
        for center in scope.centers:
            units = weight * work.through[option, center]
            if units != 0:
                work.amount.routes[work.route[option, center]] += units
                work.amount.legs[work.route[option, center], center] += units
                slope.rent[center] += units * streams.space[stream]
    for center in scope.centers:
        if fills_knapsack(streams, scope, center):
            slope.rent[center] = 0.0
    for row in range(len(rows.limit)):
        activity = 0.0
        for entry in range(rows.start[row], rows.start[row + 1]):
            activity += rows.value[entry] * work.amount.flat[rows.index[entry]]
        slope.rows[row] = activity - rows.limit[row]


@inner
def _trace_items(
    streams: Streams, scope: Scope, work: Work, prices: Multipliers, slope: Multipliers, stream: int
) -> None:
    """Follow each unit that an open center took to the option that made it pay."""
    direction, quantity, unserved = streams.direction[stream], streams.quantity[stream], slope.base[stream]
    usable = scope.options[scope.option_start[stream] : scope.option_start[stream + 1]]
    for retailer in range(len(quantity)):
        unserved[retailer] = 1.0
    for option in usable:
        link = slope.link[option]
        for retailer in range(len(quantity)):
            link[retailer] = 0.0
        for center in scope.centers:
            work.through[option, center] = 0.0
    for center in scope.centers:
        is_open = work.amount.columns[center] if scope.mode[direction] == KNAPSACK else 1.0
        if is_open == 0 or not streams.serves[center, direction] or len(usable) == 0:
            continue
        take = work.take[center, streams.group[stream]]
        for retailer in range(len(quantity)):
            if take[retailer] > 0:
                least, chosen = NO_LANE, usable[0]
                for option in usable:
                    cost = prices.link[option, retailer] + work.passage[option, center]
                    least, chosen = (cost, option) if cost < least else (least, chosen)
                share = is_open * take[retailer]
                unserved[retailer] -= share
                slope.link[chosen, retailer] += share
                work.through[chosen, center] += share * quantity[retailer]
                work.amount.lanes[stream, center, retailer] = share * quantity[retailer]


@inner
def _share_choices(streams: Streams, options: Options, scope: Scope, work: Work) -> None:
    """With all plants equally good, each counts as chosen in the proportion in which it was used."""
    design = work.amount.columns
    if len(scope.priced) == 0:
        return
    for column in scope.choices:
        design[column] = 0.0
    for option in scope.options:
        if scope.mode[streams.direction[options.stream[option]]] != SEPARATE:
            for center in scope.centers:
                design[options.column[option]] += work.through[option, center]
    for product in range(len(scope.priced)):
        columns, left = scope.choices[scope.choice_start[product] : scope.choice_start[product + 1]], 1.0
        for column in columns:
            if scope.priced[product] > 0:
                design[column] /= scope.priced[product]
            elif work.reduced[column] <= 0:
                design[column] = left
            left -= design[column]
        for column in columns:
            design[column] += left / len(columns)
