"""What retailers ask of a group of centers, as the sinks of a transportation problem."""

from __future__ import annotations

import numpy as np

from clsc.heuristics.screening import center_change_bounds
from clsc.network import Floats, Ints, Mask
from clsc.network.loop.quantities import Flows, center_limits
from clsc.network.loop.view import Loop

# Costs are for a unit of space, so products that take none are given this share of all space, and room for it.
_WEIGHTLESS = 1e-11


class Lots:
    """A lot is one retailer's quantity of a product on one leg or, under single sourcing, of all products together.

    Shapes use L legs, the C centers that may open and serve those legs, J of them that are open, and N lots. A trunk
    (L, P, C) is the cost of one unit between a center and the plants.
    """

    def __init__(self, network: Loop, costs: Flows, legs: tuple[str, ...]) -> None:
        centers = network.centers
        self.whole = network.single_sourcing
        self.centers: Ints = np.flatnonzero(
            centers.may_open & (centers.delivers if "delivery" in legs else centers.collects)
        )
        self.quantity: Floats = np.stack([network.demand if leg == "delivery" else network.returns for leg in legs])
        space = np.stack([network.space if leg == "delivery" else network.return_space for leg in legs])
        added = _WEIGHTLESS * max(1.0, float((self.quantity * space[:, :, None]).sum()))
        self.space: Floats = np.where(space > 0, space, added / max(1.0, float(self.quantity.sum())))
        self.capacity: Floats = center_limits(network)[self.centers] + (0.0 if space.all() else 2 * added)
        # (C, L, P, R), and zero where nothing moves, so that a lane nobody needs is not missed.
        last_mile = np.stack([getattr(costs, leg)[:, self.centers] for leg in legs]).transpose(2, 0, 1, 3)
        self.last_mile: Floats = np.ascontiguousarray(np.where(self.quantity > 0, last_mile, 0.0))
        size = self.quantity * self.space[:, :, None]
        if self.whole:
            size = size.sum(axis=1)
            self._mix = self.quantity / np.where(size > 0, size, 1.0)[:, None, :]  # units in one unit of space
            self._own_cost = (self.last_mile * self._mix).sum(axis=2)
        else:
            self._own_cost = self.last_mile / self.space[:, :, None]
        self.size: Floats = size.ravel()
        self._position = np.full(len(centers) + len(network.plants) + 1, -1)
        self._position[self.centers] = np.arange(len(self.centers))

    def positions(self, sites: Ints) -> Ints:
        """Where each site stands among these centers; -1 for any other site, and for -1."""
        return self._position[sites]

    def costs(self, trunk: Floats, opened: Mask) -> Floats:
        """(J, N), for one unit of space."""
        trunk = trunk[:, :, opened].transpose(2, 0, 1)
        cost = self._own_cost[opened]
        if self.whole:
            missing = np.isinf(trunk)
            for leg, mix in enumerate(self._mix):
                cost[:, leg] += np.where(missing[:, leg], 0.0, trunk[:, leg]) @ mix
                if missing.any():
                    cost[:, leg][missing[:, leg] @ mix > 0] = np.inf
        else:
            cost += (trunk / self.space)[:, :, :, None]
        return cost.reshape(len(cost), len(self.size))

    def units(self, flow: Floats) -> Floats:
        """(P, J): the units that a flow (J, N) on a single leg puts through each center."""
        if self.whole:
            return self._mix[0] @ flow.T
        return flow.reshape(len(flow), *self.quantity.shape[1:]).sum(axis=2).T / self.space[0][:, None]

    def change_bounds(self, trunk: Floats, opened: Mask, price: Floats, closing: Ints, opening: Ints) -> Floats:
        """A bound on the cost after each change of centers, given as positions, from the `price` (C,) of space."""
        cost = self.costs(trunk, np.ones_like(opened))
        return center_change_bounds(cost, self.size, self.capacity, price, np.flatnonzero(opened), closing, opening)
