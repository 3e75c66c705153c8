"""What methods find, as arrays in the network's order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from clsc.network import Floats, Mask
from clsc.network.loop.quantities import Flows


@dataclass(frozen=True, eq=False)
class Design:
    """Which sites are open."""

    centers: Mask  # (K,)
    plants: Mask  # (S,)


@dataclass(frozen=True, eq=False)
class Prices:
    """Marginal values with the sites fixed. Under single sourcing they are estimates, from splitting retailers."""

    center_capacity: Floats  # (K,) the saving from one more unit; zero where capacity does not bind
    plant_capacity: Floats  # (S,)
    demand: Floats  # (P, R) the cost of one more unit
    returns: Floats  # (P, R)


@dataclass(frozen=True, eq=False)
class Solution:
    design: Design
    flows: Flows
    cost: float  # as the method claims it; verification recomputes it
    variables: Mapping[str, float] = field(default_factory=dict)  # those that rules and extensions added, by name
    prices: Prices | None = None


@dataclass(frozen=True, eq=False)
class Outcome:
    """All that is known when a run ends; a `Result` presents it."""

    status: str
    method: str
    seconds: float
    solution: Solution | None = None  # verified
    bound: float | None = None
    added_costs: Mapping[str, float] = field(default_factory=dict)  # extensions' objective terms, part of the cost
    prices: Prices | None = None
    today: Solution | None = None  # today's sites at their best flows; None if not given or not feasible
    history: Sequence[tuple[float, float, float]] = ()  # (seconds, cost, bound), infinite while unknown
    iterations: Sequence[Mapping[str, Any]] = ()
    reasons: Sequence[str] = ()  # why the network is infeasible
    notes: Sequence[str] = ()
    interrupted: bool = False
