"""The forward flows of `crp` and `urp`, where several plants share a product's demand."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from clsc.heuristics.allocation import allocation_for, cost_of, priced_optimum
from clsc.heuristics.forward_program import ForwardProgram
from clsc.heuristics.lots import Lots
from clsc.heuristics.memory import remembering
from clsc.network import Floats, Ints, Mask
from clsc.network.loop.quantities import Flows, plant_limits
from clsc.network.loop.view import Loop

_PRICING_ROUNDS = 2


class _Prices(NamedTuple):
    space: Floats  # (C,)
    output: Floats  # (S,)
    bound: float  # on the cost, from these prices


class ForwardSide:
    """Plants and centers both have capacities. With either kind priced, the rest are transportation problems.

    Methods take `opened` (C,), among `lots.centers`, and `running` (S,), among all plants.
    """

    def __init__(self, network: Loop, costs: Flows, *, exact: bool) -> None:
        plants = network.plants
        self.lots = Lots(network, costs, ("delivery",))
        self.plants: Ints = np.arange(len(plants))
        self._network = network
        self._exact = exact
        self._product = plants.product
        self._demand = self.lots.quantity[0]
        self._plants_of = {
            int(product): plants.product == product for product in np.flatnonzero(self._demand.any(axis=1))
        }
        self._output = plant_limits(network)[0]
        # A plant's disposal of all it receives is charged with its site, so remaking a unit saves that.
        self._unit_cost = np.where(plants.makes, costs.made, costs.remade - costs.disposed)
        self._lanes = costs.supply[:, self.lots.centers] + self._unit_cost[:, None]  # (S, C)
        self._free_space = np.zeros(len(self.lots.centers))
        self._share = allocation_for(exact=exact, whole=False)
        self._assign = allocation_for(exact=exact, whole=self.lots.whole)
        self._paths = remembering(self._plant_paths, most=2 * len(plants))
        self._plan = remembering(self._unlimited_plan)
        self._priced = remembering(self._priced_product)
        self._prices = remembering(self._alternate_prices, most=2000)
        self._latest_space_price = self._free_space
        self._quick_cost = remembering(self._cost_by_transportation)
        self._optimum = remembering(self._cost_by_program)

    def trunk(self, running: Mask, output_price: Floats | None = None) -> Floats:
        lanes = self._lanes if output_price is None else self._lanes + output_price[:, None]
        trunk = np.full((1, len(self._demand), len(self.lots.centers)), np.inf)
        for product, own in self._plants_of.items():
            trunk[0, product] = lanes[own & running].min(axis=0, initial=np.inf)
        return trunk

    def cost(self, opened: Mask, running: Mask, cutoff: float = math.inf) -> float:
        """A bound that reaches the cutoff stands in for a cost that would take a linear program."""
        cost = self._quick_cost(opened, running)
        if cost is not None:
            return cost
        bound = self._prices(opened, running).bound
        return bound if bound >= cutoff else self._optimum(opened, running)

    def center_bounds(self, opened: Mask, running: Mask, closing: Ints, opening: Ints) -> Floats:
        space, output, _ = self._prices(opened, running)
        bounds = self.lots.change_bounds(self.trunk(running, output), opened, space, closing, opening)
        return bounds - output @ self._output

    def plant_bounds(self, opened: Mask, running: Mask, alternatives: Mask) -> Floats:
        """A bound (M,) on the cost with each row of `alternatives` (M, S) in place of `running`."""
        price = self._prices(opened, running).space
        bounds = np.full(len(alternatives), -price @ self.lots.capacity)
        for product, own in self._plants_of.items():
            values = np.full(len(alternatives), self.product_bound(product, opened, running, price))
            for changed in np.flatnonzero((alternatives[:, own] != running[own]).any(axis=1)):
                values[changed] = self.product_bound(product, opened, alternatives[changed], price)
            bounds += values
        return bounds

    def product_bound(self, product: int, opened: Mask, running: Mask, price: Floats) -> float:
        """One product's cost, if space has a `price` (C,) instead of a limit."""
        if product not in self._plants_of:
            return 0.0
        return self._priced(product, opened, running & self._plants_of[product], price)[0]

    @cached_property
    def _program(self) -> ForwardProgram:
        return ForwardProgram(self._network, self._output, self._unit_cost)

    def _cost_by_program(self, opened: Mask, running: Mask) -> float:
        centers = np.zeros(len(self._network.centers), dtype=bool)
        centers[self.lots.centers] = opened
        return self._program.cost(centers, running)

    def _cost_by_transportation(self, opened: Mask, running: Mask) -> float | None:
        """None where it takes a linear program."""
        if self.lots.whole:
            return self._centers_then_plants(opened, running)
        plans = [self._plan(product, opened, running & own) for product, own in self._plants_of.items()]
        cost = math.fsum(cost for cost, _ in plans)
        if math.isinf(cost) or np.all(sum(load for _, load in plans) <= self.lots.capacity[opened] * (1 + 1e-12)):
            return cost
        if self._exact:
            return None
        cost = self._centers_then_plants(opened, running)
        return cost if math.isfinite(cost) else None

    def _plant_paths(self, plant: int, opened: Mask, price: Floats) -> tuple[Floats, Ints]:
        """The cheapest way from a plant to each retailer: its cost (R,) and its place among the open centers (R,)."""
        product, retailers = self._product[plant], self._demand.shape[1]
        if not opened.any():
            return np.full(retailers, np.inf), np.zeros(retailers, dtype=np.int64)
        trunk = self._lanes[plant] + price * self.lots.space[0, product]
        paths = trunk[opened, None] + self.lots.last_mile[opened, 0, product]
        return paths.min(axis=0), paths.argmin(axis=0)

    def _product_paths(self, opened: Mask, running: Mask, price: Floats) -> tuple[Floats, Ints]:
        shape = (np.count_nonzero(running), self._demand.shape[1])
        cost, center = np.empty(shape), np.empty(shape, dtype=np.int64)
        for row, plant in enumerate(np.flatnonzero(running).tolist()):
            cost[row], center[row] = self._paths(plant, opened, price)
        return cost, center

    def _unlimited_plan(self, product: int, opened: Mask, running: Mask) -> tuple[float, Floats]:
        """One product's cost if no center were full, and the space (J,) that it would then take."""
        cost, center = self._product_paths(opened, running, self._free_space)
        flow = self._share(cost, self._demand[product], self._output[running])
        if flow is None:
            return math.inf, self._free_space[opened]
        units = np.bincount(center.ravel(), flow.ravel(), minlength=np.count_nonzero(opened))
        return cost_of(flow, cost), units * self.lots.space[0, product]

    def _priced_product(self, product: int, opened: Mask, running: Mask, price: Floats) -> tuple[float, Floats]:
        cost, _ = self._product_paths(opened, running, price)
        return priced_optimum(cost, self._demand[product], self._output[running])

    def _alternate_prices(self, opened: Mask, running: Mask) -> _Prices:
        """Price the plants for given prices of space, then space for those of the plants, and so on."""
        lots = self.lots
        # Designs met one after the other are alike, and so are their prices.
        prices = _Prices(self._latest_space_price * opened, np.zeros(len(running)), -math.inf)
        for _ in range(_PRICING_ROUNDS):
            space, output = np.zeros(len(opened)), np.zeros(len(running))
            for product, own in self._plants_of.items():
                value, output[running & own] = self._priced(product, opened, running & own, prices.space)
                if math.isinf(value):
                    return prices._replace(bound=math.inf)
            cost = lots.costs(self.trunk(running, output), opened)
            value, space[opened] = priced_optimum(cost, lots.size, lots.capacity[opened])
            settled = np.array_equal(space, prices.space)
            prices = _Prices(space, output, value - float(output @ self._output))
            if settled or math.isinf(value):
                break
        self._latest_space_price = prices.space
        return prices

    def _centers_then_plants(self, opened: Mask, running: Mask) -> float:
        """Give the lots to centers as if plants charged their prices, then supply each center's units."""
        lots = self.lots
        trunk = self.trunk(running, self._prices(opened, running).output)
        flow = self._assign(lots.costs(trunk, opened), lots.size, lots.capacity[opened])
        if flow is None:
            return math.inf
        total, units = cost_of(flow, lots.costs(np.zeros_like(trunk), opened)), lots.units(flow)
        for product, own in self._plants_of.items():
            cost = np.ascontiguousarray(self._lanes[running & own][:, opened])
            total += cost_of(self._share(cost, units[product].copy(), self._output[running & own]), cost)
        return total
