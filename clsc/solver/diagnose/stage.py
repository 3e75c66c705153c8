"""One period of one scenario as a graph, in which demand and returns are mirror images.

A *node* is a good at a site. Demand looks upstream from the retailers and returns look downstream, so what is *near*
is a process's outputs on the side of demand and its inputs on the side of returns. The graph allows all that the
network does, and more: what comes from an earlier period is free, and what goes to a later one is gone.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from clsc.network import DEMAND, RETURNS, Floats, Ints, Mask, Network
from clsc.network.parts import Amounts
from clsc.solver.diagnose.statuses import Availability

SIDES = (DEMAND, RETURNS)


class Entries(NamedTuple):
    """The inputs, or the outputs, of the processes other than `pass`."""

    process: Ints
    good: Ints
    node: Ints
    units: Floats


@dataclass(frozen=True, eq=False)
class Market:
    """The demand for one good, or its returns."""

    side: int
    good: int
    quantity: Floats  # (R,)
    required: Floats  # (R,) the part that may not fall short
    sites: Ints  # (K,) those that can be open
    lanes: Mask  # (K, R) in any mode


class Stage:
    def __init__(self, network: Network, number: int, available: Availability) -> None:
        self.network, self.period, self.available = network, network.periods[number], available
        self.goods, processes = len(network.goods), network.processes
        self.nodes = len(network.sites) * self.goods
        self.possible = available.sites[processes.site] & (self.period.processes.capacity > 0)
        self.near = self._entries(processes.outputs), self._entries(processes.inputs)
        self.passes = np.flatnonzero(processes.passes & self.possible)
        self.pass_nodes = self.node(processes.site[self.passes], processes.good[self.passes])
        outputs = processes.outputs
        late = (outputs.delay > 0) & (outputs.delay <= number)
        self.from_earlier = self.node(processes.site[outputs.process[late]], outputs.good[late])
        origins, destinations = self._site_lanes()
        self.lane_near = destinations, origins
        self.markets = list(self._markets())
        self.retail_nodes = np.zeros((2, self.nodes), dtype=bool)
        for market in self.markets:
            linked = (market.lanes & (market.quantity > 0)).any(axis=1)
            self.retail_nodes[market.side, self.node(market.sites[linked], market.good)] = True
        # For each process that can never run: when that was found, and the side and node of what it lacks.
        self.lacks: dict[int, tuple[int, int, int]] = {}
        self.running, self.serving = self._viable()

    def node(self, site: Ints, good: int | Ints) -> Ints:
        return site * self.goods + good

    def spread(self, side: int, run: Floats) -> tuple[Floats, Floats]:
        """From a price for each run, that of a unit at each node: as offered to a lane, and to the site's processes.

        A run's price is shared evenly among what it offers. Infinite means that there is no way.
        """
        near, own = self.near[side], np.full(self.nodes, np.inf)
        shares = np.bincount(near.process)[near.process]
        np.minimum.at(own, near.node, run[near.process] / (shares * near.units))
        if side == DEMAND:
            own[self.from_earlier] = 0.0
        offered = own.copy()
        while True:
            by_lane = np.where(self.retail_nodes[1 - side], 0.0, np.inf)
            np.minimum.at(by_lane, self.lane_near[side], offered[self.lane_near[1 - side]])
            passed = by_lane[self.pass_nodes] + run[self.passes]
            if not (passed < offered[self.pass_nodes]).any():
                return offered, np.minimum(by_lane, own)
            np.minimum.at(offered, self.pass_nodes, passed)

    def routes(self, market: Market, serving: Mask | None = None) -> Mask:
        """(K, R): the lanes of those sites that can get the good, or be rid of it."""
        serves = (self.serving[market.side] if serving is None else serving)[self.node(market.sites, market.good)]
        return market.lanes if serves.all() else market.lanes & serves[:, None]

    def _viable(self) -> tuple[Mask, list[Mask]]:
        """Rule out processes until each has a source for every input and a place for every output."""
        running, step = self.possible.copy(), 0
        while True:
            serving, before = [], len(self.lacks)
            for side in SIDES:
                offered, at_hand = self.spread(side, np.where(running, 0.0, np.inf))
                serving.append(np.isfinite(offered))
                far, step = self.near[1 - side], step + 1
                lacking = running[far.process] & np.isinf(at_hand[far.node])
                for process, node in zip(far.process[lacking].tolist(), far.node[lacking].tolist(), strict=True):
                    self.lacks[process] = step, side, node
                running[far.process[lacking]] = False
            if len(self.lacks) == before:
                return running, serving

    def _entries(self, amounts: Amounts) -> Entries:
        processes = self.network.processes
        kept = (self.possible & ~processes.passes)[amounts.process] & (amounts.delay == 0)
        process, good = amounts.process[kept], amounts.good[kept]
        return Entries(process, good, self.node(processes.site[process], good), amounts.units[kept])

    def _site_lanes(self) -> tuple[Ints, Ints]:
        sites, ends = self.available.sites, [np.zeros((2, 0), dtype=np.int64)]
        for block in self.period.lanes:
            if block.cost.size and max(block.origins[0], block.destinations[0]) < len(sites):
                row, column = np.nonzero(block.exists & sites[block.origins, None] & sites[block.destinations])
                ends.append(self.node(np.array([block.origins[row], block.destinations[column]]), block.good))
        origins, destinations = np.hstack(ends)
        return origins, destinations

    def _markets(self) -> Iterator[Market]:
        period, first, retailers = self.period, len(self.network.sites), len(self.network.markets)
        blocks: dict[tuple[int, int], list[tuple[Ints, Ints, Floats]]] = {}
        for block in period.lanes:
            if block.cost.size and block.destinations[0] >= first:
                blocks.setdefault((DEMAND, block.good), []).append((block.origins, block.destinations, block.cost))
            elif block.cost.size and block.origins[0] >= first:
                blocks.setdefault((RETURNS, block.good), []).append((block.destinations, block.origins, block.cost.T))
        required = np.where(np.isinf(period.shortfall_cost), period.quantity, 0.0)
        for side, goods in enumerate(self.network.retail_goods):
            for good in dict.fromkeys(goods[period.quantity[side].any(axis=1)].tolist()):
                own, linked = blocks.get((side, good), []), np.zeros(first, dtype=bool)
                for ends, _, _ in own:
                    linked[ends] = self.available.sites[ends]
                sites = np.flatnonzero(linked)
                lanes = np.zeros((len(sites), retailers), dtype=bool)
                for ends, shops, cost in own:
                    rows, exists = np.searchsorted(sites, ends[linked[ends]]), np.isfinite(cost)[linked[ends]]
                    lanes[rows if len(shops) == retailers else np.ix_(rows, shops - first)] |= exists
                amounts = (amount[side, goods == good].sum(axis=0) for amount in (period.quantity, required))
                yield Market(side, good, next(amounts), next(amounts), sites, lanes)
