"""The general model's variables in the ledger."""

from __future__ import annotations

from typing import Any

import numpy as np

from clsc.decomposition.linear import linear_terms
from clsc.models.general.data import optional_items, sourcings, usable_lanes
from clsc.models.ledger_map import LedgerMap
from clsc.network import Ints, Network
from clsc.network.limits import most_on_lanes


def map_sites(model: Any, network: Network) -> LedgerMap:
    mapped = LedgerMap(network)
    mapped.sites = list(model.open_site.values())
    mapped.add_same(mapped.sites, network.ledger.start["open"] + np.arange(len(mapped.sites)))
    mapped.design = list(mapped.sites)
    return mapped


def map_whole(model: Any, network: Network) -> LedgerMap:
    mapped, ledger = map_sites(model, network), network.ledger
    for part, variables in (("extra", model.standing_capacity), ("added", model.added_capacity)):
        mapped.add_same(variables.values(), ledger.at(part, *_indices(variables, 2)))
    period, before, size = _indices(model.size_change, 3)
    both = np.append(ledger.at("open", period - 1, before), ledger.at("open", period, size))
    mapped.add(model.size_change.values(), np.tile(np.arange(len(period)), 2), both, constant=-1.0)
    mapped.design = list(mapped.variables)
    mapped.standing = {t * len(network.sites) + site: units for (t, site), units in model.standing_capacity.items()}
    _map_opening_costs(model, mapped)
    for part, variables in (("load", model.size_throughput), ("runs", model.task_runs)):
        mapped.add_same(variables.values(), ledger.at(part, *_indices(variables, 2)))
    mapped.add_same(model.item_shortfall.values(), ledger.start["shortfall"] + np.flatnonzero(optional_items(network)))
    positions = usable_lanes(network)
    flows = mapped.add_same(model.lane_flow.values(), positions)
    if network.single_sourcing:
        lanes = ledger.lanes(positions)
        retail, pairs = sourcings(network, lanes)
        number = {pair: row for row, pair in enumerate(model.is_source)}
        rows = np.array([number[pair] for pair in pairs], dtype=np.int64)
        # The share of what its lanes could carry, which rounds up to 1 if they carry anything.
        shares = 1 / np.bincount(rows, most_on_lanes(network, lanes)[retail])[rows] / 2
        sources = mapped.add(model.is_source.values(), rows, positions[retail], shares)
        mapped.gates = np.stack([flows[retail], sources[rows]])
    return mapped


def _map_opening_costs(model: Any, mapped: LedgerMap) -> None:
    number = {id(variable): at for at, variable in enumerate(mapped.variables)}
    terms = [
        (mapped.network.ledger.start["opening"] + place, number[id(variable)], multiple)
        for place, paid in enumerate(model.opening_paid.values())
        for variable, multiple in linear_terms(paid)[1]
    ]
    positions, numbers, multiples = np.reshape(terms, (-1, 3)).T
    mapped.express(positions.astype(np.int64), numbers.astype(np.int64), multiples)


def _indices(variables: Any, dimensions: int) -> Ints:
    return np.array(list(variables), dtype=np.int64).reshape(-1, dimensions).T
