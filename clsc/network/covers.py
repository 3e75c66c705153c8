"""Needs that the open sites must be able to meet between them, whatever the flows."""

from __future__ import annotations

import numpy as np

from clsc.network.arrays import Floats, Mask
from clsc.network.data import Network
from clsc.network.goods import Entries, Goods, by_good
from clsc.network.limits import limits
from clsc.network.parts import DEMAND, RETURNS

ALL_GOODS = -1


def covers(network: Network) -> dict[tuple[int, int, int], Floats]:
    """By period, direction and good: the share (Z,) of the need that each size can meet. Open ones add up to 1 or more.

    A good's need falls on the processes that give or take it for good. That of `ALL_GOODS` is for space at the sites
    next to the retailers.
    """
    goods, known, size_site = Goods(network), limits(network), network.sites.size_site
    must = np.array([period.quantity * np.isinf(period.shortfall_cost) for period in network.periods])
    required = by_good(network, must).sum(axis=3)
    room = np.array([period.sites.capacity + period.sites.expandable_by[size_site] for period in network.periods])
    room = np.minimum(room, known.throughput[:, size_site])
    found = {}
    for direction, lasting, every, offered in (
        (DEMAND, goods.outputs, goods.all_outputs, goods.returns),
        (RETURNS, goods.inputs, goods.all_inputs, goods.demand),
    ):
        able = goods.at_sites(lasting, known.runs.ravel())[:, :, size_site]
        need = required[:, direction] - offered.reshape(len(required), -1)
        for period, good in np.argwhere(need > 1e-6 * required[:, direction]).tolist():
            found[period, direction, good] = np.minimum(able[period, good] / need[period, good], 1.0)
        for period in range(len(required)):
            beside = _beside_retailers(network, period, direction)
            space = required[period, direction] @ _least_space(
                goods, every, period, beside, required[period, direction]
            )
            if space > 0:
                found[period, direction, ALL_GOODS] = np.minimum(room[period] / space, 1.0) * beside[size_site]
    return found


def _beside_retailers(network: Network, period: int, direction: int) -> Mask:
    beside = np.zeros(len(network.sites), dtype=bool)
    for block in network.periods[period].lanes:
        near, far = (block.origins, block.destinations) if direction == DEMAND else (block.destinations, block.origins)
        if far[0] >= len(beside):
            beside[near] |= block.exists.any(axis=1 if direction == DEMAND else 0)
    return beside


def _least_space(goods: Goods, entries: Entries, period: int, sites: Mask, required: Floats) -> Floats:
    """(G,): what one unit takes at these sites. A run's space is shared by all the required units that it handles."""
    processes, count = goods.network.processes, len(required)
    own = (entries.node // count == period) & sites[processes.site[entries.task % len(processes)]]
    task, node, units = (part[own & (required[entries.node % count] > 0)] for part in entries)
    space = goods.space.ravel()[task] * (task // len(processes) == period) / np.bincount(task, units)[task]
    least = np.full(count, np.inf)
    np.minimum.at(least, node % count, space)
    return np.where(np.isfinite(least), least, 0.0)
