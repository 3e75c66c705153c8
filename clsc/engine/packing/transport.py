"""Exact transportation problems with few sources (J) and many sinks (N).

Every sink starts at its cheapest source. An overloaded source then sheds its excess along shortest paths to sources
with room. A path visits sources only: a step from one to the next hands over the sink that is cheapest to move.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from clsc.engine.compiling import inner, kernel
from clsc.network import Floats, Ints, Mask

# Shares of a capacity: an excess too small to be worth moving, and one that is forgiven when it cannot be moved.
_DUST = 1e-12
_FORGIVEN = 1e-9
# The share of all amounts that rounding may leave on a source's books, even at a capacity of zero.
_ROUNDING = 1e-13
# A reduced cost this small beside the prices is a tie that rounding has blurred.
_TIE = 1e-14
_SMALLEST_BLOCK = 16


class _Handovers(NamedTuple):
    """For each pair of sources, the least extra cost of moving one of the first's sinks to the second.

    A tournament tree over blocks of sinks keeps it current: node 1 is the root and block b is node `blocks + b`.
    """

    extra: Floats  # (J, 2 * blocks, J)
    built: Mask  # (J,) a source that never fills needs no tree
    blocks: int
    block_size: int


class _Paths(NamedTuple):
    """Dijkstra's labels, each (J,)."""

    distance: Floats
    steps: Ints
    previous: Ints
    sink: Ints  # handed over by the previous source
    settled: Mask


@kernel
def transport(cost: Floats, amount: Floats, capacity: Floats) -> tuple[bool, Floats, Floats]:
    """Serve `amount` (N,) within `capacity` (J,) at the least `cost` (J, N), which is infinite without a lane.

    Returns whether that is possible, the flow (J, N), and the price (J,) >= 0 of each capacity in an optimal dual.
    """
    sources, sinks = cost.shape
    flow = np.empty((sources, sinks))
    price = np.empty(sources)
    spare = np.empty(sources)
    built = np.empty(sources, np.bool_)
    for source in range(sources):
        price[source], spare[source], built[source] = 0.0, capacity[source], False
        for sink in range(sinks):
            flow[source, sink] = 0.0
    if not _serve_from_cheapest(cost, amount, flow, spare):
        return False, flow, price

    # Blocks no shorter than the number of sources keep the trees about as large as the costs.
    block_size = sources if sources > _SMALLEST_BLOCK else _SMALLEST_BLOCK
    blocks = sinks // block_size + 1
    handovers = _Handovers(np.empty((sources, 2 * blocks, sources)), built, blocks, block_size)
    labels = np.empty((3, sources), np.int64)
    paths = _Paths(np.empty(sources), labels[0], labels[1], labels[2], np.empty(sources, np.bool_))
    total = 0.0
    for sink in range(sinks):
        total += amount[sink]
    for start in range(sources):
        while spare[start] < -_DUST * capacity[start]:
            end = _nearest_room(cost, flow, spare, price, handovers, paths, start)
            if end >= 0:
                _shed(cost, flow, spare, handovers, paths, start, end)
            elif spare[start] < -_FORGIVEN * capacity[start] - _ROUNDING * total:
                return False, flow, price
            else:
                break
    return True, flow, price


@inner
def _serve_from_cheapest(cost: Floats, amount: Floats, flow: Floats, spare: Floats) -> bool:
    """Ignores the capacities. False if a sink has no lane."""
    for sink in range(len(amount)):
        if amount[sink] > 0:
            cheapest, least = -1, np.inf
            for source in range(len(spare)):
                if cost[source, sink] < least:
                    cheapest, least = source, cost[source, sink]
            if cheapest < 0:
                return False
            flow[cheapest, sink] = amount[sink]
            spare[cheapest] -= amount[sink]
    return True


@inner
def _nearest_room(
    cost: Floats, flow: Floats, spare: Floats, price: Floats, handovers: _Handovers, paths: _Paths, start: int
) -> int:
    """The nearest source with room, or -1. Raises the prices of those passed, so that the path to it costs nothing.

    Among equally short paths the one with the fewest steps wins, which is what ends the method when costs tie.
    """
    distance, steps, previous, _, settled = paths
    sources = len(spare)
    for source in range(sources):
        distance[source], steps[source], settled[source] = np.inf, 0, False
    distance[start] = 0.0
    here = start
    while here >= 0 and spare[here] <= 0:
        settled[here] = True
        if not handovers.built[here]:
            handovers.built[here] = True
            for node in range(2 * handovers.blocks - 1, 0, -1):
                _refresh(cost, flow, handovers, here, node)
        nearest, least, fewest = -1, np.inf, 0
        for other in range(sources):
            if settled[other]:
                continue
            reduced = handovers.extra[here, 1, other] + price[other] - price[here]
            through = distance[here] + (reduced if reduced > _TIE * (price[other] + price[here]) else 0.0)
            if through < distance[other] or (through == distance[other] and steps[here] + 1 < steps[other]):
                distance[other], steps[other], previous[other] = through, steps[here] + 1, here
            if distance[other] < least or (distance[other] == least and steps[other] < fewest):
                nearest, least, fewest = other, distance[other], steps[other]
        here = nearest
    if here >= 0:
        for source in range(sources):
            if settled[source]:
                price[source] += distance[here] - distance[source]
    return here


@inner
def _shed(
    cost: Floats, flow: Floats, spare: Floats, handovers: _Handovers, paths: _Paths, start: int, end: int
) -> None:
    """Move as much as the path from `start` to `end` can carry."""
    moved = spare[end] if spare[end] < -spare[start] else -spare[start]
    taker = end
    while taker != start:
        giver = paths.previous[taker]
        paths.sink[taker] = _cheapest_to_move(cost, flow, handovers, giver, taker)
        # A sink that only passes through the giver goes straight on, or a trickle there would throttle the path.
        while giver != start and flow[paths.previous[giver], paths.sink[taker]] > 0:
            giver = paths.previous[taker] = paths.previous[giver]
        if flow[giver, paths.sink[taker]] < moved:
            moved = flow[giver, paths.sink[taker]]
        taker = giver
    spare[start] += moved
    spare[end] -= moved
    taker = end
    while taker != start:
        giver, sink = paths.previous[taker], paths.sink[taker]
        flow[giver, sink] -= moved
        flow[taker, sink] += moved
        for source in (giver, taker):
            node = handovers.blocks + sink // handovers.block_size
            while node > 0 and handovers.built[source] and _refresh(cost, flow, handovers, source, node):
                node //= 2
        taker = giver


@inner
def _refresh(cost: Floats, flow: Floats, handovers: _Handovers, source: int, node: int) -> bool:
    """Recompute a node of a source's tree from its children or its block. False if its parent needs no refresh."""
    extra, _, blocks, block_size = handovers
    sources, sinks = cost.shape
    if node < blocks:
        changed = False
        for other in range(sources):
            left, right = extra[source, 2 * node, other], extra[source, 2 * node + 1, other]
            least = left if left < right else right
            changed |= least != extra[source, node, other]
            extra[source, node, other] = least
        return changed
    for other in range(sources):
        extra[source, node, other] = np.inf
    first = (node - blocks) * block_size
    for sink in range(first, first + block_size):
        if sink < sinks and flow[source, sink] > 0:
            for other in range(sources):
                difference = cost[other, sink] - cost[source, sink]
                if difference < extra[source, node, other]:
                    extra[source, node, other] = difference
    return True


@inner
def _cheapest_to_move(cost: Floats, flow: Floats, handovers: _Handovers, giver: int, taker: int) -> int:
    """The sink behind the figure at the root of the giver's tree."""
    extra, _, blocks, block_size = handovers
    node = 1
    while node < blocks:
        node = 2 * node + (1 if extra[giver, 2 * node + 1, taker] < extra[giver, 2 * node, taker] else 0)
    cheapest, least = -1, np.inf
    first = (node - blocks) * block_size
    for sink in range(first, first + block_size):
        if sink < cost.shape[1] and flow[giver, sink] > 0 and cost[taker, sink] - cost[giver, sink] < least:
            cheapest, least = sink, cost[taker, sink] - cost[giver, sink]
    return cheapest
