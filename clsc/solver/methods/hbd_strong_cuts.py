"""The second phase of a strong cut under split sourcing, in closed form. docs/mathematics.md has the reasoning.

Shapes use P products, R retailers, K centers and S plants.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from clsc.decomposition.subproblem import Plane
from clsc.network import Floats, Mask
from clsc.network.loop.quantities import center_limits, plant_limits, unit_costs, usable_lanes
from clsc.network.loop.view import Loop


class DualPrices(NamedTuple):
    """What the second phase keeps of an optimal dual solution."""

    retailer: Floats  # (P, R)
    room: Floats  # (K,)
    plant: Floats  # (S,) of a plant's limits on shipping and remaking; zero in the reverse direction


class StrongCuts:
    def __init__(self, network: Loop, direction: str) -> None:
        self._forward = forward = direction == "forward"
        plants, costs = network.plants, unit_costs(network)
        retail, trunk = ("delivery", "supply") if forward else ("collection", "recovery")
        at_plant = np.where(plants.makes, costs.made, costs.remade - costs.disposed) if forward else costs.disposed
        self._lane_cost = np.where(usable_lanes(network, retail), getattr(costs, retail), np.inf)  # (P, K, R)
        self._trunk_cost = np.where(usable_lanes(network, trunk), getattr(costs, trunk) + at_plant[:, None], np.inf)
        self._units = network.demand if forward else network.returns
        self._space = network.space if forward else network.return_space
        self._capacity = center_limits(network)
        self._most_shipped = plant_limits(network)[0]
        self._product, self._makes = plants.product, plants.makes

    def plane(self, prices: DualPrices, point: Floats, core: Floats) -> Plane:
        centers = len(self._capacity)
        open_centers, open_plants = point[:centers] > 0.5, point[centers:] > 0.5
        room = self._space[:, None, None] * (prices.room * open_centers)[None, :, None]
        trunk = self._trunk_cost + prices.plant[:, None]
        by_center = self._lane_cost + self._least_by_product(trunk, open_plants)[:, :, None]
        price = _pareto_prices(by_center + room, open_centers, core[:centers], prices.retailer)
        center_slopes, charges = self._charges(price[:, None, :] - by_center)
        paths = self._path_costs(charges)
        if self._forward:
            # What a unit costs without any remade ones: then each recovery plant is credited with its own savings.
            new = self._least_by_product(paths + prices.plant[:, None], open_plants & self._makes)
            price = np.where(np.isfinite(new), new, price)
        units, saving = self._units[self._product], price[self._product] - paths
        if self._forward:
            plant_slopes = -_knapsacks(saving, units, self._most_shipped)[0]
        else:
            # A plant that some return cannot reach is never open, so any slope is valid for it.
            plant_slopes = -(units * np.where(np.isfinite(saving), saving, 0.0)).sum(axis=1)
        return float((self._units * price).sum()), np.concatenate([center_slopes, plant_slopes])

    def _charges(self, saving: Floats) -> tuple[Floats, Floats]:
        """Each center's slope, and the charges (P, K, R) for room and tolls that cancel its savings most cheaply."""
        centers = len(self._capacity)
        space = np.repeat(self._space, self._units.shape[1])
        flat = saving.transpose(1, 0, 2).reshape(centers, -1)
        worth, room_price = _knapsacks(flat, self._units.reshape(1, -1), self._capacity, space)
        return -worth, np.maximum(saving, self._space[:, None, None] * room_price[None, :, None])

    def _path_costs(self, charges: Floats) -> Floats:
        """(S, R): the cheapest way between each plant and retailer, with the centers' charges."""
        charged = self._lane_cost + charges
        paths = zip(self._product, self._trunk_cost, strict=True)
        return np.array([(charged[product] + trunk[:, None]).min(axis=0) for product, trunk in paths])

    def _least_by_product(self, by_plant: Floats, among: Mask) -> Floats:
        least = np.full((len(self._units), by_plant.shape[1]), np.inf)
        np.minimum.at(least, self._product[among], by_plant[among])
        return least


def _pareto_prices(by_center: Floats, is_open: Mask, core: Floats, plain: Floats) -> Floats:
    """Any price from the best open center's cost to the second best's is optimal.

    The best of them at the core is the cost at which the cheaper centers' core values add up to one.
    """
    padded = np.pad(by_center[:, is_open], ((0, 0), (0, 2), (0, 0)), constant_values=np.inf)
    best, second = np.sort(padded, axis=1)[:, :2].transpose(1, 0, 2)
    order = np.argsort(by_center, axis=1)
    ranked = np.take_along_axis(by_center, order, axis=1)
    wanted = np.where(np.cumsum(core[order], axis=1) >= 1 - 1e-9, ranked, np.inf).min(axis=1)
    price = np.clip(wanted, best, second)
    return np.where(np.isfinite(price), price, plain)


def _knapsacks(saving: Floats, units: Floats, capacity: Floats, space: Floats | float = 1.0) -> tuple[Floats, Floats]:
    """For each row of savings per unit: the most that fits in its capacity, and the price of that capacity."""
    gain = np.maximum(saving, 0.0)
    density = np.divide(gain, space, out=np.zeros_like(gain), where=np.greater(space, 0))
    order = np.argsort(-density, axis=1)
    filled = np.cumsum(np.take_along_axis(np.broadcast_to(units * space, gain.shape), order, axis=1), axis=1)
    price = np.where(filled > capacity[:, None], np.take_along_axis(density, order, axis=1), 0.0).max(axis=1, initial=0)
    return capacity * price + (units * np.maximum(gain - price[:, None] * space, 0.0)).sum(axis=1), price
