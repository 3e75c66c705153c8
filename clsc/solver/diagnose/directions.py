"""The two directions of the loop, in one form, so that each check is written once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from clsc.network import Floats, Mask
from clsc.network.loop.view import Loop


@dataclass(frozen=True, eq=False)
class Direction:
    forward: bool
    quantity: Floats  # (P, R)
    volume: Floats  # (P, R) the center capacity that it takes
    centers: Mask  # (K,) those that work in this direction and may open
    plants: Mask  # (S,) the same
    plant_lanes: Mask  # (S, K) between those
    lanes: Mask  # (P, K, R) of those centers
    routes: Mask  # (P, K, R) the lanes whose center also has a lane with a plant of the product
    usable: Mask  # (P, K, R) the routes that the sourcing allows


def directions(network: Loop) -> tuple[Direction, Direction]:
    return _direction(network, forward=True), _direction(network, forward=False)


def possible_plants(network: Loop) -> Mask:
    """Where only one recovery plant may open, one that must open rules the others out."""
    plants = network.plants
    if not network.one_recovery_plant:
        return plants.may_open
    taken = np.isin(plants.product, plants.product[plants.must_open & plants.recovers])
    return plants.may_open & ~(plants.recovers & taken & ~plants.must_open)


def _direction(network: Loop, *, forward: bool) -> Direction:
    quantity, space = (network.demand, network.space) if forward else (network.returns, network.return_space)
    retailer_leg, plant_leg = (network.delivery, network.supply) if forward else (network.collection, network.recovery)
    centers = network.centers.may_open & (network.centers.delivers if forward else network.centers.collects)
    plants = possible_plants(network) & (forward or network.plants.recovers)
    plant_lanes = plant_leg.exists & plants[:, None] & centers
    of_product = network.plants.product == np.arange(len(network.products))[:, None]
    lanes = retailer_leg.exists & centers[:, None]
    usable = routes = lanes & (of_product @ plant_lanes)[:, :, None]
    if network.single_sourcing:
        usable = routes & (routes | (quantity <= 0)[:, None, :]).all(axis=0)
    return Direction(forward, quantity, quantity * space[:, None], centers, plants, plant_lanes, lanes, routes, usable)
