"""Which sites, processes and lanes a filter matches."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from clsc.names import did_you_mean, name_key
from clsc.network.arrays import Mask
from clsc.network.data import Network
from clsc.network.loop.view import LEGS, SITE_TYPES
from clsc.network.parts import Filter, Period, Places


def select_sites(network: Network, where: Filter, kind: str = "sites") -> Mask:
    """(S,). A process or product narrows them to those that run it, but a loop's centers serve every product."""
    sites, processes = network.sites, network.processes
    chosen = _labelled(sites, where)
    if network.loop:
        is_plant = np.arange(len(sites)) >= len(network.loop.centers)
        if kind in ("centers", "throughput"):
            return chosen & ~is_plant
        return chosen & matches(sites.product, where.product) & (is_plant | (kind != "plants"))
    if where.process or where.product:
        chosen &= np.bincount(processes.site, select_processes(network, where), len(sites)) > 0
    return chosen & (np.bincount(sites.size_site, matches(sites.size_name, where.size), len(sites)) > 0)


def select_sizes(network: Network, where: Filter, kind: str = "sites") -> Mask:
    """(Z,)."""
    return select_sites(network, where, kind)[network.sites.size_site] & matches(network.sites.size_name, where.size)


def select_processes(network: Network, where: Filter) -> Mask:
    """(A,). A process that follows a recipe has no product."""
    processes, goods = network.processes, matches(network.goods, where.product)
    if where.leg:
        legs = {block.good for block in network.periods[0].lanes if matches((block.leg,), where.leg)[0]}
        goods &= np.isin(np.arange(len(goods)), list(legs))
    of_good = np.append(goods, not where.product)[processes.good]
    return _labelled(network.sites, where)[processes.site] & matches(processes.name, where.process) & of_good


def select_lanes(network: Network, where: Filter, period: Period) -> Iterator[tuple[int, Mask]]:
    """The number of each block with existing lanes that match, and which do.

    `site`, `type` and `group` match a lane when one of its ends matches all three.
    """
    goods, at_end = matches(network.goods, where.product), _labelled(network.ends, where)
    if network.loop:
        at_end[len(network.sites) :] = False
    origin, destination = (_called(network, names) for names in (where.origin, where.destination))
    for number, block in enumerate(period.lanes):
        if goods[block.good] and matches((block.mode,), where.mode)[0] and matches((block.leg,), where.leg)[0]:
            starts, finishes = block.origins[:, None], block.destinations
            if origin[starts].any() and destination[finishes].any():
                mask = origin[starts] & destination[finishes] & (at_end[starts] | at_end[finishes]) & block.exists
                if where.within is not None:
                    mask &= block.distance <= where.within * (1 + 1e-12)
                if mask.any():
                    yield number, mask


def unknown_values(network: Network, where: Filter) -> list[tuple[str, str]]:
    """(filter, message) for each value that names nothing in the network."""
    ends, labelled = network.ends, network.sites if network.loop else network.ends
    called = ends.name if network.loop else ends.name + ends.group + ends.type
    known = {
        "type": SITE_TYPES if network.loop else ends.type,
        "group": labelled.group,
        "site": labelled.name,
        "leg": LEGS if network.loop else (),
        "origin": called,
        "destination": called,
        "product": network.goods,
        "size": network.sites.size_name,
        "process": network.processes.name,
        "mode": tuple(block.mode for block in network.periods[0].lanes),
    }
    return [
        (part, f'there is no {part} "{value}".{did_you_mean(value, names)}')
        for part, names in known.items()
        for value in getattr(where, part)
        if name_key(value) not in _positions(names)
    ]


def matches(names: tuple[str, ...], wanted: Sequence[str]) -> Mask:
    """Everything matches when nothing is wanted."""
    chosen = np.full(len(names), not wanted)
    for name in wanted:
        chosen[_positions(names).get(name_key(name), [])] = True
    return chosen


@lru_cache(maxsize=64)
def _positions(names: tuple[str, ...]) -> dict[str, list[int]]:
    positions: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        positions.setdefault(name_key(name), []).append(position)
    return positions


def _labelled(places: Places, where: Filter) -> Mask:
    return matches(places.type, where.type) & matches(places.group, where.group) & matches(places.name, where.site)


def _called(network: Network, names: Sequence[str]) -> Mask:
    ends = network.ends
    by_name = matches(ends.name, names)
    return by_name if network.loop else by_name | matches(ends.group, names) | matches(ends.type, names)
