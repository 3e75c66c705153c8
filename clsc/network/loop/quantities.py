"""What MP and the published methods derive from a loop: full unit costs and tight limits."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from clsc.network import Floats, Mask
from clsc.network.loop.view import Loop


@dataclass(frozen=True, eq=False)
class Flows:
    """One figure for each lane and each plant activity."""

    supply: Floats  # (S, K)
    delivery: Floats  # (P, K, R)
    collection: Floats  # (P, K, R)
    recovery: Floats  # (S, K)
    made: Floats  # (S,)
    remade: Floats  # (S,)
    disposed: Floats  # (S,)


def unit_costs(network: Loop) -> Flows:
    """All that one more unit costs: transport, handling, production and priced emissions. Infinite without a lane."""
    centers, plants, price = network.centers, network.plants, network.settings.co2_price
    supply, delivery, collection, recovery = (
        lanes.cost + price * lanes.co2
        for lanes in (network.supply, network.delivery, network.collection, network.recovery)
    )
    delivery += centers.handling_cost[:, :, None]
    collection += centers.return_handling_cost[:, :, None]
    made, remade = plants.make_cost + price * plants.make_co2, plants.remake_cost + price * plants.remake_co2
    return Flows(supply, delivery, collection, recovery, made, remade, plants.disposal_cost.copy())


def usable_lanes(network: Loop, leg: str) -> Mask:
    """Lanes that exist, join sites that may open, and have something to carry."""
    quantity = network.demand if leg in ("supply", "delivery") else network.returns
    exists, centers = network.lanes(leg).exists, network.centers.may_open
    if leg in ("delivery", "collection"):
        wanted = quantity[:, None, :] > 0
        usable = exists & centers[None, :, None] & wanted
        # A single source must be able to carry all of a retailer's products.
        return usable & (usable == wanted).all(axis=0) if network.single_sourcing else usable
    plants = network.plants.may_open & (quantity.sum(axis=1) > 0)[network.plants.product]
    return exists & centers[None, :] & plants[:, None]


def center_limits(network: Loop) -> Floats:
    """Capacities cut down to the most that could ever flow, since a huge coefficient defeats a solver's tolerances."""
    outbound = network.space @ network.demand.sum(axis=1)
    returned = network.return_space @ network.returns.sum(axis=1)
    centers = network.centers
    return np.minimum(centers.capacity, outbound * centers.delivers + returned * centers.collects)


def plant_limits(network: Loop) -> tuple[Floats, Floats]:
    """The most that each plant can ship and the most it can receive, both finite."""
    plants = network.plants
    demand = network.demand.sum(axis=1)[plants.product]
    returns = network.returns.sum(axis=1)[plants.product] * plants.recovers
    receives = np.where(plants.makes, returns, np.minimum(returns, plants.capacity))
    ships = np.minimum(demand, np.where(plants.makes, plants.capacity, plants.recovery_fraction * receives))
    return ships, receives
