"""What methods find, as arrays in the network's order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from clsc.network.arrays import Floats, Ints, Mask
from clsc.network.data import Network
from clsc.network.ledger import LaneList, Sum


@dataclass(frozen=True, eq=False)
class Design:
    """The sites of one scenario, over all periods."""

    size: Ints  # (T, S) the size in which each is open, or -1
    extra: Floats | None = None  # (T, S) the capacity that stands added; None leaves it to be chosen

    @property
    def is_open(self) -> Mask:
        return self.size >= 0

    def open_sizes(self, network: Network) -> Mask:
        """(T, Z)."""
        return self.size[:, network.sites.size_site] == np.arange(len(network.sites.size_site))

    @staticmethod
    def of_sizes(network: Network, is_open: Mask, extra: Floats | None = None) -> Design:
        """From (T, Z) open sizes."""
        size = np.full((len(network.periods), len(network.sites)), -1)
        period, chosen = np.nonzero(is_open)
        size[period, network.sites.size_site[chosen]] = chosen
        return Design(size, extra)


@dataclass(frozen=True, eq=False)
class Prices:
    """Marginal values in one scenario with the sites fixed, each in the money of its own period.

    Under single sourcing they are estimates, from splitting retailers.
    """

    capacity: Floats  # (T, S) the saving from one more unit; zero where capacity does not bind
    units: Floats  # (T, 2, P, R) the cost of one more unit of demand, then of returns; NaN if it cannot be served


@dataclass(frozen=True, eq=False)
class Plan:
    """One scenario's design and what flows through it."""

    network: Network
    design: Design
    runs: Floats  # (T, A)
    shortfall: Floats  # (T, 2, P, R)
    used: Ints  # the ledger's positions of the lanes in use, ascending
    units: Floats  # on each of them

    @staticmethod
    def from_ledger(network: Network, positions: Ints, values: Floats) -> Plan:
        """From the parts open, extra, runs, shortfall and flow. Repeated positions add up; the rest is ignored."""
        ledger, periods = network.ledger, len(network.periods)
        positions, place = np.unique(positions, return_inverse=True)
        values = np.maximum(np.bincount(place, values, len(positions)), 0.0)

        def dense(part: str) -> Floats:
            inside, period, index = ledger.within(part, positions)
            amounts = np.zeros((periods, ledger.width[part]))
            amounts[period, index] = values[inside]
            return amounts

        design = Design.of_sizes(network, dense("open") > 0.5, dense("extra"))
        shortfall = dense("shortfall").reshape(periods, *network.periods[0].quantity.shape)
        used = (positions >= ledger.start["flow"]) & (values > 0)
        return Plan(network, design, dense("runs"), shortfall, positions[used], values[used])

    @cached_property
    def lanes(self) -> LaneList:
        return self.network.ledger.lanes(self.used)

    @cached_property
    def throughput(self) -> Floats:
        """(T, S)."""
        site, sites = self.network.processes.site, len(self.network.sites)
        pairs = zip(self.network.periods, self.runs, strict=True)
        return np.array(
            [np.bincount(site, period.processes.space * runs, sites) for period, runs in pairs], dtype=float
        )

    @cached_property
    def parts(self) -> dict[str, Floats]:
        """Every part of the ledger but the flows, each (T, its width)."""
        load = self.throughput[:, self.network.sites.size_site] * self.design.open_sizes(self.network)
        operation = {"load": load, "runs": self.runs, "shortfall": self.shortfall.reshape(len(self.runs), -1)}
        return design_parts(self.network, self.design) | operation

    def values(self, positions: Ints) -> Floats:
        values = np.zeros(len(positions))
        early = positions < len(self._before_flows)
        values[early] = self._before_flows[positions[early]]
        if len(self.used):
            place = np.minimum(np.searchsorted(self.used, positions[~early]), len(self.used) - 1)
            values[~early] = self.units[place] * (self.used[place] == positions[~early])
        return values

    def value(self, total: Sum) -> float:
        return float(total.constant + total.weights @ self.values(total.positions))

    @cached_property
    def _before_flows(self) -> Floats:
        return np.concatenate([part.ravel() for part in self.parts.values()])


def design_parts(network: Network, design: Design) -> dict[str, Floats]:
    """The ledger's parts that a design alone decides."""
    size_site, is_open = network.sites.size_site, design.open_sizes(network)
    before = np.vstack([network.sites.today, design.size[:-1]])
    extra = np.zeros(design.size.shape) if design.extra is None else design.extra
    cost = np.array([period.sites.opening_cost for period in network.periods])
    paid = np.take_along_axis(cost, np.maximum(before, 0), axis=1)[:, size_site]
    return {
        "open": is_open.astype(float),
        "opening": np.where(before[:, size_site] < 0, cost, np.maximum(cost - paid, 0.0)) * is_open,
        "closing": ((before >= 0) & ~design.is_open).astype(float),
        "added": np.maximum(np.diff(extra, axis=0, prepend=0.0), 0.0),
        "extra": extra,
    }


@dataclass(frozen=True, eq=False)
class Solution:
    """A plan for each of `network.futures`, in their order."""

    plans: tuple[Plan, ...]
    cost: float  # as the method claims it; verification recomputes it
    variables: tuple[Mapping[str, float], ...] = ()  # for each plan, those that extensions added, by name
    prices: tuple[Prices, ...] = ()  # for each plan, if known

    @property
    def designs(self) -> tuple[Design, ...]:
        return tuple(plan.design for plan in self.plans)


@dataclass(frozen=True, eq=False)
class Outcome:
    """All that is known when a run ends; a `Result` presents it."""

    status: str
    method: str
    seconds: float
    solution: Solution | None = None  # verified, and each plan the best for its design
    bound: float | None = None
    added_costs: Sequence[Mapping[str, float]] = ()  # for each plan, the extensions' terms of its cost
    today: Solution | None = None  # today's sites at their best flows; None if not given or not feasible
    history: Sequence[tuple[float, float, float]] = ()  # (seconds, cost, bound), infinite while unknown
    iterations: Sequence[Mapping[str, Any]] = ()
    reasons: Sequence[str] = ()  # why the network is infeasible
    notes: Sequence[str] = ()
    interrupted: bool = False
