"""The transportation heuristic: greedy by regret under the capacities."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from clsc.engine.compiling import inner, kernel
from clsc.network import Floats, Ints

# The share of an amount by which it may overfill a source, so that rounding cannot spoil an exact fit.
_SLACK = 1e-10


class _Queue(NamedTuple):
    """The sinks still to be served, each array (N,)."""

    sink: Ints  # a heap, most urgent first
    urgency: Floats  # in the order of `sink`
    choice: Ints  # by sink: its cheapest source with room


@kernel
def greedy_transport(
    cost: Floats, amount: Floats, capacity: Floats, whole: bool, largest_first: bool
) -> tuple[bool, Floats]:
    """Serve `amount` (N,) within `capacity` (J,) at a low `cost` (J, N); returns success and the flow (J, N).

    The sink with the greatest regret, the difference between its two cheapest sources with room, goes first.
    Regrets are taken anew whenever a source runs out. With `whole`, no sink is split. `largest_first` goes by
    amount instead of regret, which costs more and packs better. Failure does not prove that there is no flow.
    """
    sources, sinks = cost.shape
    flow, spare, unserved = np.empty((sources, sinks)), np.empty(sources), np.empty(sinks)
    for source in range(sources):
        spare[source] = capacity[source]
        for sink in range(sinks):
            flow[source, sink] = 0.0
    for sink in range(sinks):
        unserved[sink] = amount[sink]
    queue = _Queue(np.empty(sinks, np.int64), np.empty(sinks), np.empty(sinks, np.int64))
    while True:
        waiting = _line_up(cost, unserved, spare, whole, largest_first, queue)
        if waiting <= 0:
            return waiting == 0, flow
        for last in range(waiting - 1, -1, -1):
            sink = queue.sink[0]
            source = queue.choice[sink]
            fits = spare[source] >= unserved[sink] * (1 - _SLACK)
            served = unserved[sink] if fits else 0.0 if whole else spare[source]
            flow[source, sink] += served
            spare[source] -= served
            unserved[sink] -= served
            if not fits or spare[source] <= 0:
                break
            queue.sink[0], queue.urgency[0] = queue.sink[last], queue.urgency[last]
            _sift_down(queue, 0, last)


@inner
def _line_up(cost: Floats, unserved: Floats, spare: Floats, whole: bool, largest_first: bool, queue: _Queue) -> int:
    """Fill the queue. Returns its length, or -1 if a sink has nowhere left to go."""
    waiting = 0
    for sink in range(len(unserved)):
        if unserved[sink] <= 0:
            continue
        needed = unserved[sink] * (1 - _SLACK) if whole else 0.0
        choice, least, second = -1, np.inf, np.inf
        for source in range(len(spare)):
            if spare[source] > 0 and spare[source] >= needed and cost[source, sink] < second:
                second = cost[source, sink]
                if second < least:
                    choice, least, second = source, second, least
        if choice < 0:
            return -1
        queue.choice[sink], queue.sink[waiting] = choice, sink
        queue.urgency[waiting] = unserved[sink] if largest_first else second - least
        waiting += 1
    for place in range(waiting // 2 - 1, -1, -1):
        _sift_down(queue, place, waiting)
    return waiting


@inner
def _sift_down(queue: _Queue, start: int, length: int) -> None:
    place = start
    sink, urgency = queue.sink[place], queue.urgency[place]
    while 2 * place + 1 < length:
        child = 2 * place + 1
        if child + 1 < length:
            child += queue.urgency[child + 1] > queue.urgency[child]
        if queue.urgency[child] <= urgency:
            break
        queue.sink[place], queue.urgency[place] = queue.sink[child], queue.urgency[child]
        place = child
    queue.sink[place], queue.urgency[place] = sink, urgency
