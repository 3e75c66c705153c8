"""Figures derived from a network that models and methods share: full unit costs and tight limits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

from clsc.network import Floats, Ints, Mask
from clsc.network.loop.view import LEGS, Loop


@dataclass(frozen=True, eq=False)
class Flows:
    """One number for each lane and each plant activity: quantities, or costs or weights for one unit."""

    supply: Floats  # (S, K)
    delivery: Floats  # (P, K, R)
    collection: Floats  # (P, K, R)
    recovery: Floats  # (S, K)
    made: Floats  # (S,)
    remade: Floats  # (S,)
    disposed: Floats  # (S,)

    @staticmethod
    def zeros(network: Loop) -> Flows:
        lanes = [np.zeros(network.lanes(leg).cost.shape) for leg in LEGS]
        return Flows(*lanes, *np.zeros((3, len(network.plants))))

    def parts(self) -> dict[str, Floats]:
        return {part.name: getattr(self, part.name) for part in fields(self)}

    def weighted(self, weights: Flows) -> float:
        """The sum of quantity times weight. Lanes that carry nothing do not count, whatever their weight."""
        total = 0.0
        for name, quantity in self.parts().items():
            used = np.nonzero(quantity)
            total += float(quantity[used] @ getattr(weights, name)[used])
        return total


@dataclass(frozen=True, eq=False)
class FlowSum:
    """A weighted sum of a few flows: for each field of `Flows`, positions in its flattened array and weights."""

    terms: Mapping[str, tuple[Ints, Floats]]

    @staticmethod
    def of(weights: Mapping[str, Floats | Mask]) -> FlowSum:
        positions = {name: np.flatnonzero(weight) for name, weight in weights.items()}
        return FlowSum({name: (at, weights[name].ravel()[at].astype(float)) for name, at in positions.items()})

    def value(self, flows: Flows) -> float:
        return float(sum(getattr(flows, name).ravel()[at] @ weight for name, (at, weight) in self.terms.items()))


def unit_emissions(network: Loop) -> Flows:
    plants = network.plants
    lanes = (network.supply.co2, network.delivery.co2, network.collection.co2, network.recovery.co2)
    return Flows(*lanes, plants.make_co2, plants.remake_co2, np.zeros(len(plants)))


def unit_costs(network: Loop) -> Flows:
    """All that one more unit costs: transport, handling, production and priced emissions. Infinite without a lane."""
    centers, plants, price = network.centers, network.plants, network.settings.co2_price
    costs = Flows(
        supply=network.supply.cost.copy(),
        delivery=network.delivery.cost + centers.handling_cost[:, :, None],
        collection=network.collection.cost + centers.return_handling_cost[:, :, None],
        recovery=network.recovery.cost.copy(),
        made=plants.make_cost.copy(),
        remade=plants.remake_cost.copy(),
        disposed=plants.disposal_cost.copy(),
    )
    if price:
        for cost, emission in zip(costs.parts().values(), unit_emissions(network).parts().values(), strict=True):
            cost += price * emission
    return costs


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


def retail_lane_count(network: Loop) -> int:
    """The usable lanes between centers and retailers: what decides the size of the whole model."""
    return int(sum(usable_lanes(network, leg).sum() for leg in ("delivery", "collection")))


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
