"""A network as the dictionaries that `create_instance` takes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from clsc.network import Floats, Ints, Mask
from clsc.network.loop.quantities import center_limits, plant_limits, unit_costs, usable_lanes
from clsc.network.loop.view import LEGS, Loop

# With a row for each of more lanes than this, HiGHS takes minutes over the first LP and finds no design meanwhile.
_MOST_LINKED_LANES = 50_000


def site_data(network: Loop) -> dict[str, Any]:
    centers, plants, products = network.centers, network.plants, network.products
    center_keys, plant_keys = network.center_keys, network.plant_keys
    ships, receives = plant_limits(network)
    owned = {product: plants.product == number for number, product in enumerate(products)}
    return {
        "products": {None: list(products)},
        "centers": {None: list(range(len(centers)))},
        "plants": {None: list(range(len(plants)))},
        "center_keys": {None: list(center_keys)},
        "plant_keys": {None: list(plant_keys)},
        "distribution_centers": {None: _numbers(centers.delivers)},
        "collection_centers": {None: _numbers(centers.collects)},
        "plants_of": {product: _numbers(own) for product, own in owned.items()},
        "recovery_plants_of": {product: _numbers(own & plants.recovers) for product, own in owned.items()},
        "center_key": dict(enumerate(center_keys)),
        "plant_key": dict(enumerate(plant_keys)),
        "center_status": dict(zip(center_keys, centers.status, strict=True)),
        "plant_status": dict(zip(plant_keys, plants.status, strict=True)),
        "center_fixed_cost": _numbered(centers.fixed_cost),
        "plant_fixed_cost": _numbered(plants.fixed_cost),
        "center_capacity": _numbered(center_limits(network)),
        "most_shipped": _numbered(ships),
        "most_received": _numbered(receives),
        "space": _keyed(products, network.space),
        "return_space": _keyed(products, network.return_space),
        "total_demand": _keyed(products, network.demand.sum(axis=1)),
        "total_returns": _keyed(products, network.returns.sum(axis=1)),
        "most_made": _keyed(plant_keys, ships * plants.makes),
        "most_remade": _keyed(plant_keys, np.minimum(ships, plants.recovery_fraction * receives)),
        "most_disposed": _keyed(plant_keys, receives),
    }


def flow_data(network: Loop) -> dict[str, Any]:
    costs = unit_costs(network)
    pairs = [(product, retailer) for product in network.products for retailer in network.retailers]
    data = {
        "retailers": {None: list(network.retailers)},
        "demand": _keyed(pairs, network.demand.ravel()),
        "returns": _keyed(pairs, network.returns.ravel()),
        "limited_centers": {None: _numbers(center_limits(network) >= network.centers.capacity)},
        "link_each_lane": {None: _lanes_of_candidates(network) <= _MOST_LINKED_LANES},
        "make_cost": _numbered(costs.made),
        "remake_cost": _numbered(costs.remade),
        "disposal_cost": _numbered(costs.disposed),
        "recovery_fraction": _numbered(network.plants.recovery_fraction),
    }
    for leg in LEGS:
        positions = np.flatnonzero(usable_lanes(network, leg))
        lanes = lane_keys(network, leg, positions)
        data[f"{leg}_lanes"] = {None: lanes}
        data[f"{leg}_cost"] = _keyed(lanes, getattr(costs, leg).ravel()[positions])
    return data


def lane_keys(network: Loop, leg: str, positions: Ints) -> list[tuple[Any, ...]]:
    """The model's index of each position in a leg's flattened array."""
    axes = [axis.tolist() for axis in np.unravel_index(positions, network.lanes(leg).cost.shape)]
    if len(axes) == 3:
        axes[0] = [network.products[product] for product in axes[0]]
        axes[2] = [network.retailers[retailer] for retailer in axes[2]]
    return list(zip(*axes, strict=True))


def _lanes_of_candidates(network: Loop) -> int:
    candidates = ~network.centers.must_open
    return int(sum(usable_lanes(network, leg)[:, candidates].sum() for leg in ("delivery", "collection")))


def _numbers(mask: Mask) -> list[int]:
    return np.flatnonzero(mask).tolist()


def _numbered(values: Floats) -> dict[int, float]:
    return dict(enumerate(values.tolist()))


def _keyed(keys: Iterable[Any], values: Floats) -> dict[Any, float]:
    return dict(zip(keys, values.tolist(), strict=True))
