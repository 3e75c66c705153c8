"""The flows that meet a single plant for each product: all returns and, in `clp`, all deliveries as well."""

from __future__ import annotations

import numpy as np

from clsc.heuristics.allocation import allocation_for, cost_of, priced_optimum
from clsc.heuristics.lots import Lots
from clsc.heuristics.memory import remembering
from clsc.network import Floats, Ints, Mask
from clsc.network.loop.quantities import Flows
from clsc.network.loop.view import Loop


class OnePlantSide:
    """With the plants known, so is each center's trunk, and what remains is one transportation problem.

    Methods take `opened` (C,), among `lots.centers`, and `running` (T,), among `plants`.
    """

    def __init__(self, network: Loop, costs: Flows, *, exact: bool) -> None:
        hybrid = network.settings.model == "clp"
        self.lots = Lots(network, costs, ("delivery", "collection") if hybrid else ("collection",))
        self.plants: Ints = np.flatnonzero(network.plants.recovers)
        self._product = network.plants.product[self.plants]
        lanes = np.stack([costs.supply, costs.recovery] if hybrid else [costs.recovery])
        self._lanes = lanes[:, self.plants][:, :, self.lots.centers]  # (L, T, C)
        self._allocate = allocation_for(exact=exact, whole=self.lots.whole)
        self.cost = remembering(self._cost)
        self._price = remembering(self._space_price)

    def trunk(self, running: Mask) -> Floats:
        trunk = np.full((*self.lots.space.shape, len(self.lots.centers)), np.inf)
        trunk[:, self._product[running]] = self._lanes[:, running]
        return trunk

    def center_bounds(self, opened: Mask, running: Mask, closing: Ints, opening: Ints) -> Floats:
        return self.lots.change_bounds(self.trunk(running), opened, self._price(opened, running), closing, opening)

    def plant_bounds(self, opened: Mask, running: Mask, alternatives: Mask) -> Floats:
        """A bound (M,) on the cost with each row of `alternatives` (M, T) in place of `running`."""
        price = self._price(opened, running)
        return np.where(alternatives, self.plant_values(opened, price), 0.0).sum(axis=1) - price @ self.lots.capacity

    def plant_values(self, opened: Mask, price: Floats) -> Floats:
        """(T,): the cost of a product's flows with each plant, if space has a `price` (C,) instead of a limit."""
        lots, values = self.lots, np.zeros(len(self.plants))
        for leg, product in np.argwhere(lots.quantity.any(axis=2)):
            own, served = self._product == product, lots.quantity[leg, product] > 0
            trunk = (self._lanes[leg, own] + price * lots.space[leg, product])[:, opened]
            paths = trunk[:, :, None] + lots.last_mile[opened, leg, product]
            values[own] += paths.min(axis=1, initial=np.inf)[:, served] @ lots.quantity[leg, product, served]
        return values

    def _cost(self, opened: Mask, running: Mask) -> float:
        cost = self.lots.costs(self.trunk(running), opened)
        return cost_of(self._allocate(cost, self.lots.size, self.lots.capacity[opened]), cost)

    def _space_price(self, opened: Mask, running: Mask) -> Floats:
        lots, price = self.lots, np.zeros(len(opened))
        _, price[opened] = priced_optimum(lots.costs(self.trunk(running), opened), lots.size, lots.capacity[opened])
        return price
