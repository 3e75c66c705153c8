"""The variables of MP and MP-CL in the ledger. network/loop/translation.py says what a loop's processes are."""

from __future__ import annotations

from typing import Any

import numpy as np

from clsc.models.ledger_map import LedgerMap
from clsc.models.loop.data import lane_keys
from clsc.network import Floats, Ints, Network
from clsc.network.loop.quantities import usable_lanes
from clsc.network.loop.view import LEGS, Loop

RETAIL_LEGS = ("delivery", "collection")


def map_sites(model: Any, network: Network) -> LedgerMap:
    """With what the plants produce."""
    mapped, plants = LedgerMap(network), _view(network).plants
    mapped.sites = [*model.open_center.values(), *model.open_plant.values()]
    mapped.design = list(mapped.sites)
    mapped.add_same(mapped.sites, network.ledger.start["open"] + np.arange(len(mapped.sites)))
    (maker, make), (disposer, dispose), (remaker, remake) = (
        _runs(network, name) for name in ("make", "dispose", "remake")
    )
    fraction = plants.recovery_fraction[remaker]
    made = mapped.add(model.made.values(), maker, make)
    remade = mapped.add(model.remade.values(), remaker, remake, fraction)
    wasted = np.append(np.ones(len(disposer)), 1 - fraction)
    disposed = mapped.add(model.disposed.values(), np.append(disposer, remaker), np.append(dispose, remake), wasted)
    mapped.express(make, made[maker])
    mapped.express(remake, remade[remaker], 1 / fraction)
    mapped.express(dispose, disposed[disposer])
    mapped.express(dispose[np.searchsorted(disposer, remaker)], remade[remaker], 1 - 1 / fraction)
    return mapped


def map_whole(model: Any, network: Network) -> LedgerMap:
    mapped, loop = map_sites(model, network), _view(network)
    for leg in LEGS:
        lanes, positions = lane_positions(network, leg)
        multiples: Floats | float = 1.0
        if leg not in RETAIL_LEGS:
            mapped.add_same(model.component(leg).values(), positions)
            continue
        product, center, retailer = np.unravel_index(lanes, loop.delivery.cost.shape)
        if loop.single_sourcing:
            chosen, units = (
                (model.delivers_to, loop.demand) if leg == "delivery" else (model.collects_from, loop.returns)
            )
            row_of = {link: row for row, link in enumerate(chosen)}
            rows = np.array([row_of[key[1:]] for key in lane_keys(loop, leg, lanes)], dtype=np.int64)
            numbers = mapped.add(chosen.values(), rows, positions, 0.5 / units.sum(axis=0)[retailer])[rows]
            multiples = units[product, retailer]
            mapped.express(positions, numbers, multiples)
        else:
            numbers = mapped.add_same(model.component(leg).values(), positions)
        good = product + len(loop.products) * (leg == "collection")
        mapped.express(_passes(network)[center, good], numbers, multiples)
    return mapped


def _view(network: Network) -> Loop:
    assert network.loop is not None
    return network.loop


def _runs(network: Network, name: str) -> tuple[Ints, Ints]:
    """The plants that run this process, and its positions."""
    processes = np.flatnonzero(np.array(network.processes.name) == name)
    return network.processes.site[processes] - len(_view(network).centers), network.ledger.at("runs", 0, processes)


def _passes(network: Network) -> Ints:
    """(S, G): the position of each center's runs."""
    processes, positions = network.processes, np.full((len(network.sites), len(network.goods)), -1)
    own = np.flatnonzero(processes.passes)
    positions[processes.site[own], processes.good[own]] = network.ledger.at("runs", 0, own)
    return positions


def lane_positions(network: Network, leg: str) -> tuple[Ints, Ints]:
    """The usable lanes: their places in the loop's flattened array, and in the ledger."""
    loop, ledger = _view(network), network.ledger
    positions = np.full(loop.lanes(leg).cost.shape, -1)
    for block, first in zip(network.periods[0].lanes, ledger.block_start, strict=False):
        if block.leg != leg:
            continue
        own = ledger.at("flow", 0, first + np.arange(block.cost.size).reshape(block.cost.shape))
        center, far = block.origins, block.destinations
        if leg in ("supply", "collection"):
            center, far, own = far, center, own.T
        if leg in RETAIL_LEGS:
            positions[block.good % len(loop.products)][np.ix_(center, far - len(network.sites))] = own
        else:
            positions[np.ix_(far - len(loop.centers), center)] = own.T
    lanes = np.flatnonzero(usable_lanes(loop, leg))
    return lanes, positions.ravel()[lanes]
