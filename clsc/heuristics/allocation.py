"""The ways to serve amounts from sources with capacities, exactly or by the transportation heuristic.

Each takes `cost` (J, N) for one unit, `amount` (N,) and `capacity` (J,), and returns the flow (J, N) or None.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from clsc.engine.packing.transport import transport
from clsc.heuristics.greedy import greedy_transport
from clsc.network import Floats

Allocation = Callable[[Floats, Floats, Floats], Floats | None]


def allocation_for(*, exact: bool, whole: bool) -> Allocation:
    if whole:
        return optimal_if_packable if exact else packed
    return optimal if exact else by_regret


def optimal(cost: Floats, amount: Floats, capacity: Floats) -> Floats | None:
    feasible, flow, _ = transport(cost, amount, capacity)
    return flow if feasible else None


def by_regret(cost: Floats, amount: Floats, capacity: Floats) -> Floats | None:
    """Missing lanes can lead the greedy rule into a dead end; the exact method then decides."""
    feasible, flow = greedy_transport(cost, amount, capacity, False, False)
    return flow if feasible else optimal(cost, amount, capacity)


def packed(cost: Floats, amount: Floats, capacity: Floats) -> Floats | None:
    """No amount is split. None does not prove that this is impossible."""
    for largest_first in (False, True):
        feasible, flow = greedy_transport(cost, amount, capacity, True, largest_first)
        if feasible:
            return flow
    return None


def optimal_if_packable(cost: Floats, amount: Floats, capacity: Floats) -> Floats | None:
    """The optimum with splitting allowed, provided that the amounts are also found to fit without it."""
    flow = optimal(cost, amount, capacity)
    if flow is None or np.count_nonzero(flow) == np.count_nonzero(amount):
        return flow
    return None if packed(cost, amount, capacity) is None else flow


def cost_of(flow: Floats | None, cost: Floats) -> float:
    if flow is None:
        return math.inf
    used = np.flatnonzero(flow > 0)
    return float(flow.ravel()[used] @ cost.ravel()[used])


def priced_optimum(cost: Floats, amount: Floats, capacity: Floats) -> tuple[float, Floats]:
    """The least cost and the price (J,) of each capacity; infinity and zeros if the amounts cannot be served."""
    feasible, flow, price = transport(cost, amount, capacity)
    return (cost_of(flow, cost), price) if feasible else (math.inf, np.zeros(len(capacity)))
