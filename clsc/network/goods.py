"""A network at the level of goods, whatever the sites and lanes, and the limits that its balances set.

A *node* is one good in one period, and a *task* one process in one period. Both are numbered period by period. A
node's *volume* is what retailers return plus what processes other than `pass` give. As nothing vanishes, that equals
what retailers get plus what those processes take.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from clsc.network.arrays import Floats, Ints, Mask
from clsc.network.data import Network
from clsc.network.parts import DEMAND, RETURNS, Amounts


class Entries(NamedTuple):
    """The units of a node that one run of a task takes, or gives."""

    task: Ints
    node: Ints
    units: Floats

    def of(self, tasks: Mask) -> Entries:
        kept = tasks[self.task]
        return Entries(self.task[kept], self.node[kept], self.units[kept])


class Goods:
    def __init__(self, network: Network) -> None:
        self.network = network
        periods, processes = network.periods, network.processes
        self.nodes = len(periods) * len(network.goods)
        self.passes: Mask = np.tile(processes.passes, len(periods))
        self.all_inputs, self.all_outputs = self._entries(processes.inputs), self._entries(processes.outputs)
        self.inputs, self.outputs = self.all_inputs.of(~self.passes), self.all_outputs.of(~self.passes)
        self.passed = self.all_inputs.of(self.passes)
        # (T, 2, G, R): products may come back as the same good
        self.retail: Floats = by_good(network, np.array([period.quantity for period in periods]))
        self.demand, self.returns = (self.retail[:, direction].sum(axis=2).ravel() for direction in (DEMAND, RETURNS))
        self.site_capacity: Floats = np.array([self._site_capacity(number) for number in range(len(periods))])
        self.space: Floats = np.array([period.processes.space for period in periods])
        room = self.site_capacity[:, processes.site]
        runs = np.divide(room, self.space, out=np.full(room.shape, np.inf), where=self.space > 0)
        runs = np.minimum(runs, [period.processes.capacity for period in periods])
        self.capacity: Floats = np.where(room < 0, 0.0, runs).ravel()

    def _site_capacity(self, period: int) -> Floats:
        """Negative for a site that may not open."""
        figures = self.network.periods[period].sites
        sizes = np.where(figures.may_open, figures.capacity, -1.0)
        largest = np.maximum.reduceat(sizes, self.network.sites.first_size[:-1])
        return np.where(largest < 0, -1.0, largest + figures.expandable_by)

    def _entries(self, amounts: Amounts) -> Entries:
        network = self.network
        period = np.arange(len(network.periods))[:, None]
        node = (period + amounts.delay) * len(network.goods) + amounts.good
        kept = node < self.nodes
        task = period * len(network.processes) + amounts.process
        return Entries(task[kept], node[kept], np.broadcast_to(amounts.units, node.shape)[kept])

    def tightened(self, runs: Floats, volume: Floats) -> tuple[Floats, Floats]:
        """Lower limits on the tasks and the nodes, from the balances. Those on `pass` stay as they are."""
        runs = runs.copy()
        for _ in range(self.nodes + 30):
            supply = self.returns + self.total(self.outputs, self.inputs, runs, volume)
            need = self.demand + self.total(self.inputs, self.outputs, runs, volume)
            lower = np.minimum(volume, np.minimum(supply, need))
            if not (lower < 0.999 * volume).any():
                break
            volume = lower
            for entries in (self.inputs, self.outputs):
                np.minimum.at(runs, entries.task, volume[entries.node] / entries.units)
        return runs, volume

    def total(self, entries: Entries, opposite: Entries, runs: Floats, volume: Floats) -> Floats:
        """The most that these entries add up to at each node. Tasks that draw on the same node share its volume."""
        pool, units = self.scarcest(opposite, volume)
        shared = pool[entries.task] >= 0
        alone = np.bincount(entries.node[~shared], (runs[entries.task] * entries.units)[~shared], self.nodes)
        if not shared.any():
            return alone.astype(float)
        task, node, amount = entries.of(pool >= 0)
        pairs, group = np.unique(node * self.nodes + pool[task], return_inverse=True)
        ratio = np.zeros(len(pairs))
        np.maximum.at(ratio, group, amount / units[task])
        most = np.minimum(np.bincount(group, runs[task] * amount), ratio * volume[pairs % self.nodes])
        return alone + np.bincount(pairs // self.nodes, most, self.nodes).astype(float)

    def scarcest(self, entries: Entries, volume: Floats) -> tuple[Ints, Floats]:
        """For each task, the node among these entries that limits it most, or -1, and the units of it for one run."""
        pool, units = np.full(len(self.capacity), -1), np.ones(len(self.capacity))
        order = np.argsort(-volume[entries.node] / entries.units, kind="stable")
        pool[entries.task[order]], units[entries.task[order]] = entries.node[order], entries.units[order]
        return pool, units

    @cached_property
    def tier(self) -> Ints:
        """(G, S): 0 where the site does not pass the good. Else it rises along each lane, or is -1 from a circle on."""
        network, sites = self.network, len(self.network.sites)
        tier = np.zeros((len(network.goods), sites), dtype=np.int64)
        passes = network.processes.passes
        tier[network.processes.good[passes], network.processes.site[passes]] = 1
        joined: dict[int, Mask] = {}
        for block in (block for period in network.periods for block in period.lanes):
            if block.origins[0] < sites and block.destinations[0] < sites:
                starts, ends = tier[block.good, block.origins] > 0, tier[block.good, block.destinations] > 0
                if starts.any() and ends.any():
                    lanes = joined.setdefault(block.good, np.zeros((sites, sites), dtype=bool))
                    lanes[np.ix_(block.origins, block.destinations)] |= block.exists & starts[:, None] & ends
        for good, lanes in joined.items():
            left = tier[good] > 0
            while ((later := lanes[left].any(axis=0)) != left).any():
                left = later
                tier[good] += left
            tier[good, left] = -1
        return tier

    def at_sites(self, entries: Entries, runs: Floats) -> Floats:
        """(T, G, S): what these entries add up to."""
        processes, sites = self.network.processes, len(self.network.sites)
        place = entries.node * sites + processes.site[entries.task % len(processes)]
        total = np.bincount(place, runs[entries.task] * entries.units, self.nodes * sites)
        return total.reshape(len(self.network.periods), -1, sites).astype(float)


def by_good(network: Network, quantity: Floats) -> Floats:
    """(T, 2, G, R) from (T, 2, P, R)."""
    total = np.zeros((len(quantity), 2, len(network.goods), len(network.markets)))
    total[:, DEMAND, : len(network.products)] = quantity[:, DEMAND]
    for product, good in enumerate(network.returned_as.tolist()):
        total[:, RETURNS, good] += quantity[:, RETURNS, product]
    return total
