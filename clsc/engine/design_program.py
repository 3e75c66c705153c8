"""The flow problem of one design, with each retailer's choice of center kept apart so that few choices need columns.

An item is what must go through one center or be split among several: one product at one retailer in one direction
or, under single sourcing, all of that retailer's products in that direction.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from clsc.decomposition.program import Program
from clsc.engine.problem import FORWARD, PLANT_LEGS, RETAIL_LEGS, REVERSE, Problem
from clsc.models.columns import PRODUCTION
from clsc.network import Floats, Ints
from clsc.network.loop.quantities import Flows
from clsc.network.loop.solution import Prices, Solution


@dataclass(frozen=True, eq=False)
class CenterPrices:
    """What a unit costs beyond its retail lane, and so where it should go. Any values are safe as a hint."""

    passage: Floats  # (2, P, K): the plant leg, production and the center's space
    side: Floats  # for each side row, the cost of one more unit of its activity


class Items:
    """One direction's items, and the open centers that can take them."""

    def __init__(self, problem: Problem, direction: int, is_open: np.ndarray) -> None:
        self.direction, self.leg = direction, RETAIL_LEGS[direction]
        self.quantity = problem.quantity[direction]
        self.centers = np.flatnonzero(is_open & problem.serves[direction])
        self.single = problem.network.single_sourcing
        self.group, self.retailer = np.nonzero(self.quantity.sum(axis=0)[None] if self.single else self.quantity)

    def units(self, items: Ints) -> tuple[Ints, Ints, Ints]:
        """For each product in each of these items: the item's place in `items`, the product and the retailer."""
        retailer = self.retailer[items]
        if not self.single:
            return np.arange(len(items)), self.group[items], retailer
        place, product = np.nonzero(self.quantity[:, retailer].T)
        return place, product, retailer[place]

    def totals(self, unit_cost: Floats) -> Floats:
        """From (P, centers, R) costs of one unit to (items, centers) costs of whole items."""
        cost = (
            unit_cost * self.quantity[:, None, :]
            if not self.single
            else np.einsum("pkr,pr->kr", unit_cost, self.quantity)[None]
        )
        return cost[self.group, :, self.retailer]


class DesignProgram:
    """Rows: each center's balance by direction and product, its space, three for each plant, and the side rows.

    `base` has the columns of everything but the items: added variables, production and the plant legs.
    """

    def __init__(self, problem: Problem, lower: Floats, upper: Floats) -> None:
        self.problem, self._lower = problem, lower
        self.design = problem.design(lower)
        network = problem.network
        products, centers, plants = len(network.products), problem.center_count, len(network.plants)
        self.items = [Items(problem, direction, self.design.centers) for direction in (FORWARD, REVERSE)]
        self._balance_shape = (2, products, centers)
        starts = np.cumsum([2 * products * centers, centers, plants, plants, plants, plants, len(problem.side)])
        self._space, self._ships, self._treats, self._remakes, self._plant_room, self._side, self._rows = starts
        open_lanes = self.design.plants[:, None] & self.design.centers[None, :]
        self._lanes = [np.nonzero(open_lanes & np.isfinite(getattr(problem.costs, leg))) for leg in PLANT_LEGS]
        self._plants = np.flatnonzero(self.design.plants)
        self.base = self._base(lower, upper)

    def item_columns(self, items: Items, chosen: Ints, at: Ints) -> tuple[Floats, sparse.csc_array]:
        """The cost and the column of sending each chosen item whole through the center at that place."""
        problem, direction = self.problem, items.direction
        place, product, retailer = items.units(chosen)
        center, quantity = items.centers[at][place], items.quantity[product, retailer]
        unit_cost = getattr(problem.costs, items.leg)
        lanes = np.ravel_multi_index((product, center, retailer), unit_cost.shape)
        rows = [self._balance(direction, product, center), self._space + center]
        values = [-quantity, quantity * problem.space[direction][product]]
        places = [place, place]
        if problem.side.flows[items.leg].nnz:
            side = problem.side_by_lane[items.leg][:, lanes].tocoo()
            rows.append(self._side + side.row)
            values.append(side.data * quantity[side.col])
            places.append(place[side.col])
        entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(places))
        cost = np.bincount(place, quantity * unit_cost.ravel()[lanes], len(chosen)).astype(float)
        return cost, sparse.csc_array(entries, shape=(self._rows, len(chosen)))

    def unit_costs(self, items: Items, prices: CenterPrices, *, with_lanes: bool = True) -> Floats:
        """(P, centers, R): all that one unit costs through each open center at these prices, or the prices alone."""
        problem = self.problem
        cost, side = getattr(problem.costs, items.leg), problem.side.flows[items.leg]
        if not with_lanes:
            cost = np.where(np.isfinite(cost), 0.0, np.inf)
        if side.nnz:
            cost = cost + (prices.side @ side).reshape(cost.shape)
        passage = np.where(self._reaches_plant(items.direction), prices.passage[items.direction], np.inf)
        cost = cost[:, items.centers] + passage[:, items.centers, None]
        np.copyto(cost, 0.0, where=(items.quantity == 0)[:, None, :])
        return cost

    def regrets(self, prices: CenterPrices) -> list[Floats] | None:
        """By direction, (items, centers): how much dearer than its best each center is. None if an item has none."""
        costs = [items.totals(self.unit_costs(items, prices)) for items in self.items]
        least = [cost.min(axis=1, initial=np.inf, keepdims=True) for cost in costs]
        if not all(np.isfinite(best).all() for best in least):
            return None
        return [cost - best for cost, best in zip(costs, least, strict=True)]

    def plain_prices(self) -> CenterPrices:
        """The prices if no capacity were scarce."""
        costs, plants = self.problem.costs, self.problem.network.plants
        production = (np.where(plants.makes, costs.made, costs.made[plants.makes].max(initial=0.0)), costs.disposed)
        passage = np.full(self._balance_shape, np.inf)
        for direction, (plant, center) in enumerate(self._lanes):
            cost = getattr(costs, PLANT_LEGS[direction])[plant, center] + production[direction][plant]
            np.minimum.at(passage[direction], (plants.product[plant], center), cost)
        return CenterPrices(passage, np.zeros(len(self.problem.side)))

    def center_prices(self, duals: Floats, reduced_costs: Floats) -> CenterPrices:
        """An idle center's balance has many optimal duals. The highest is the true price, and saves rounds."""
        problem = self.problem
        headroom = np.full(self._balance_shape, np.inf)
        for direction, (plant, center) in enumerate(self._lanes):
            reduced = np.maximum(reduced_costs[self._lane_columns(direction)], 0.0)
            np.minimum.at(headroom[direction], (problem.network.plants.product[plant], center), reduced)
        balance = duals[: self._space].reshape(self._balance_shape) + headroom
        rent = -duals[self._space : self._ships]
        return CenterPrices(balance + np.array(problem.space)[:, :, None] * rent, -duals[self._side : self._rows])

    def prices(self, duals: Floats, centers: CenterPrices) -> Prices:
        margins = [self.unit_costs(items, centers).min(axis=1, initial=np.inf) for items in self.items]
        demand, returns = (np.where(np.isfinite(margin), margin, 0.0) for margin in margins)
        plant_room = duals[self._plant_room : self._side]
        return Prices(np.maximum(-duals[self._space : self._ships], 0.0), np.maximum(-plant_room, 0.0), demand, returns)

    def solution(
        self, cost: float, values: Floats, shares: list[tuple[Ints, Ints, Floats]], prices: Prices
    ) -> Solution:
        """`values` are for the base columns; `shares` has, by direction, items, their centers' places and shares."""
        problem = self.problem
        flows, added = Flows.zeros(problem.network), len(problem.added_names)
        amounts = np.maximum(values, 0.0)
        production = amounts[added : added + 3 * len(self._plants)].reshape(3, -1)
        for name, amount in zip(PRODUCTION, production, strict=True):
            getattr(flows, name)[self._plants] = amount
        for direction, (items, (chosen, at, share)) in enumerate(zip(self.items, shares, strict=True)):
            getattr(flows, PLANT_LEGS[direction])[self._lanes[direction]] = amounts[self._lane_columns(direction)]
            place, product, retailer = items.units(chosen)
            lanes = product, items.centers[at][place], retailer
            np.add.at(getattr(flows, items.leg), lanes, share[place] * items.quantity[product, retailer])
        variables = dict(zip(problem.added_names, values[:added].tolist(), strict=True))
        return Solution(self.design, flows, cost, variables, prices)

    def _base(self, lower: Floats, upper: Floats) -> Program:
        problem, open_plants = self.problem, self._plants
        plants, side, sites = problem.network.plants, problem.side, problem.site_count
        added = len(problem.added_names)
        made, remade, disposed = added + np.arange(3 * len(open_plants)).reshape(3, -1)
        makes, fraction = plants.makes[open_plants], plants.recovery_fraction[open_plants]
        entries: list[tuple[Ints, Ints, Floats | float]] = [
            (self._ships + open_plants, made, -1.0),
            (self._ships + open_plants, remade, -1.0),
            (self._treats + open_plants, remade, -1.0),
            (self._treats + open_plants, disposed, -1.0),
            (self._remakes + open_plants, remade, 1.0 - fraction),
            (self._remakes + open_plants, disposed, -fraction),
            (self._plant_room + open_plants, np.where(makes, made, disposed), 1.0),
            (self._plant_room + open_plants, remade, 1.0),
        ]
        costs = [problem.master.cost[sites:], *(getattr(problem.costs, name)[open_plants] for name in PRODUCTION)]
        in_side = [(side.master, sites + np.arange(added)), *((side.flows[name], open_plants) for name in PRODUCTION)]
        for direction, (plant, center) in enumerate(self._lanes):
            columns, leg = self._lane_columns(direction), PLANT_LEGS[direction]
            entries.append((self._balance(direction, plants.product[plant], center), columns, 1.0))
            entries.append(((self._treats if direction else self._ships) + plant, columns, 1.0))
            costs.append(getattr(problem.costs, leg)[plant, center])
            in_side.append((side.flows[leg], plant * problem.center_count + center))
        if len(side):
            block = sparse.hstack([matrix[:, at] for matrix, at in in_side], format="coo")
            entries.append((self._side + block.row, block.col, block.data))
        cost = np.concatenate(costs)
        rows, columns, values = (
            np.concatenate(part) for part in zip(*(np.broadcast_arrays(*e) for e in entries), strict=True)
        )
        least, most = np.zeros(len(cost)), np.full(len(cost), np.inf)
        least[:added], most[:added] = lower[sites:], upper[sites:]
        most[made[~makes]] = 0.0
        integer = np.zeros(len(cost), dtype=bool)
        integer[:added] = problem.master.integer[sites:] & (lower < upper)[sites:]
        matrix = sparse.csc_array((values, (rows, columns)), shape=(self._rows, len(cost)))
        offset = problem.master.offset + float(problem.master.cost[:sites] @ lower[:sites])
        return Program(cost, least, most, integer, matrix, *self._sides(), offset)

    def _sides(self) -> tuple[Floats, Floats]:
        problem = self.problem
        plants, side, sites = problem.network.plants, problem.side, problem.site_count
        lower, upper = np.zeros((2, self._rows))
        lower[self._space : self._ships] = lower[self._remakes : self._side] = -np.inf
        upper[self._space : self._ships] = np.where(problem.limited, problem.capacity, np.inf)
        most = np.where(plants.makes, problem.most_shipped, problem.most_received)
        upper[self._plant_room : self._side] = np.where(most >= plants.capacity, most, np.inf)
        by_sites = side.master @ np.where(np.arange(len(self._lower)) < sites, self._lower, 0.0)
        lower[self._side :], upper[self._side :] = side.lower - by_sites, side.upper - by_sites
        return lower, upper

    def _balance(self, direction: int, product: Ints, center: Ints) -> Ints:
        _, products, centers = self._balance_shape
        return (direction * products + product) * centers + center

    def _lane_columns(self, direction: int) -> Ints:
        first = len(self.problem.added_names) + 3 * len(self._plants) + direction * len(self._lanes[FORWARD][0])
        return first + np.arange(len(self._lanes[direction][0]))

    def _reaches_plant(self, direction: int) -> np.ndarray:
        reaches = np.zeros(self._balance_shape[1:], dtype=bool)
        plant, center = self._lanes[direction]
        reaches[self.problem.network.plants.product[plant], center] = True
        return reaches
