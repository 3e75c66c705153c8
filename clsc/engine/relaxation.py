"""The priced path form of a problem, and the multipliers that its ascent starts from."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from clsc.engine.layout import KNAPSACK, NO_LANE, SEPARATE, SETTLED, Ledger, Multipliers, Scope, Scratch, Work
from clsc.engine.paths import Paths
from clsc.engine.priced_rows import priced_rows
from clsc.engine.problem import FORWARD, Problem
from clsc.engine.transport import transport
from clsc.network import Floats, Ints


class Relaxation:
    """All that the ascents of one problem share. It is never changed, so threads can share it too."""

    def __init__(self, problem: Problem, lower: Floats, upper: Floats) -> None:
        self.problem = problem
        self.paths = paths = Paths(problem, lower, upper)
        self.priced = priced_rows(paths, lower, upper)
        self.root_upper = upper
        self._hybrid = paths.streams.serves.all(axis=1)
        self._stream_product = np.array([product for _, product in paths.stream_keys])
        self.start = self.multipliers()
        supply_is_exact = self._price_supply(upper)
        self._price_retailers(lower, upper)
        self.may_freeze = supply_is_exact and not self.priced.counts_forward and not self._hybrid.any()
        self.size, self.floor = self._sizes()
        # About the size of a design's cost, even where costs of both signs cancel.
        self.magnitude = (
            float((paths.streams.quantity * np.abs(self.start.base)).sum() + np.abs(paths.cost.columns).mean()) or 1.0
        )

    def multipliers(self) -> Multipliers:
        return self.paths.multipliers(len(self.priced.size))

    def without_hopeless_plants(self, upper: Floats) -> Floats:
        """The upper bounds with those recovery plants closed that could not be their product's only one."""
        problem, upper = self.problem, upper.copy()
        if self.paths.exclusive:
            recovery = problem.center_count + np.flatnonzero(problem.network.plants.recovers)
            upper[np.setdiff1d(recovery, np.concatenate(self.paths.choices))] = 0.0
        return upper

    def scope(self, lower: Floats, upper: Floats, cost_so_far: float) -> Scope | None:
        """None if some product is left without a plant."""
        paths, streams, centers = self.paths, self.paths.streams, self.problem.center_count
        # The multipliers' limits keep a variable with an infinite bound at its other one.
        lower, upper = np.where(np.isinf(lower), upper, lower), np.where(np.isinf(upper), lower, upper)
        lower, upper = np.append(lower, np.zeros(len(paths.choices))), np.append(upper, np.zeros(len(paths.choices)))
        for spare, columns in enumerate(paths.choices, start=len(lower) - len(paths.choices)):
            upper[spare] = spare in columns and not lower[columns].any()
        choices = [columns[upper[columns] > 0] for columns in paths.choices]
        if not all(map(len, choices)):
            return None
        options = np.flatnonzero(upper[paths.options.column] > 0)
        mode = self._modes(lower[:centers], upper[:centers])
        units = streams.quantity.sum(axis=1) * (mode[streams.direction] != SEPARATE)
        return Scope(
            lower,
            upper,
            np.flatnonzero(upper[:centers] > 0),
            options,
            np.searchsorted(paths.options.stream[options], np.arange(len(streams.direction) + 1)),
            np.concatenate([np.zeros(0, dtype=np.int64), *choices]),
            np.cumsum([0, *map(len, choices)], dtype=np.int64),
            np.bincount(self._stream_product, units, len(choices))[: len(choices)].astype(float),
            mode,
            np.zeros(2, dtype=bool),
            paths.whole_items,
            100.0 * max(self.magnitude, abs(cost_so_far) if np.isfinite(cost_so_far) else 0.0),
        )

    def work(self) -> Work:
        paths, streams, rows = self.paths, self.paths.streams, self.priced.rows
        options, centers = len(paths.options.stream), self.problem.center_count
        groups, retailers = streams.item_space.shape
        profit, take = np.zeros((2, centers, groups, retailers))
        room = max(paths.column_count, groups * retailers if paths.whole_items else 0)
        floats, ints = np.zeros((4, room)), np.zeros((3, room), dtype=np.int64)
        cost: Ledger = paths.ledger(paths.cost.flat.copy())
        if not rows.on_lanes.any():
            # The lanes' costs never change then, and threads that share them share the cache.
            cost = replace(cost, lanes=paths.cost.lanes)
        return Work(
            plain=paths.cost.flat,
            cost=cost,
            amount=paths.ledger(),
            passage=np.full((options, centers), NO_LANE),
            route=np.zeros((options, centers), dtype=np.int64),
            through=np.zeros((options, centers)),
            alone=np.zeros(options),
            nearest=np.zeros((options, retailers)),
            profit=profit,
            take=take,
            flat_profit=profit.reshape(centers, -1),
            flat_take=take.reshape(centers, -1),
            threshold=np.zeros((centers, 3)),
            item_best=np.zeros((groups, retailers)),
            reduced=np.zeros(paths.column_count),
            line=np.zeros((2, retailers)),
            scratch=Scratch(floats[0], floats[1], floats[2], ints[0], ints[1], floats[3], ints[2]),
        )

    def _modes(self, lower: Floats, upper: Floats) -> Ints:
        paths, streams = self.paths, self.paths.streams
        needs_knapsack = (lower < upper) | (paths.whole_items & (upper > 0) & np.isfinite(streams.capacity))
        knapsack = streams.serves[needs_knapsack].sum(axis=0) > 0
        if (self._hybrid & (upper > 0)).any():
            knapsack[:] = knapsack.any()
        separable = paths.exclusive and not self.problem.network.single_sourcing
        return np.where(knapsack, KNAPSACK, SEPARATE if separable else SETTLED).astype(np.int64)

    def _route_costs(self, routes: Ints, rent: Floats, known: dict[tuple[int, int], Floats]) -> Floats:
        """(routes, R): a unit's cost by its cheapest center. Routes from one plant share that search."""
        paths, costs = self.paths, []
        for route in routes.tolist():
            stream, plant = paths.options.stream[paths.route_option[route]], paths.route_plant[route]
            if (stream, plant) not in known:
                centers = np.flatnonzero(paths.streams.serves[:, paths.streams.direction[stream]] & np.isfinite(rent))
                passage = paths.cost.legs[route, centers] + rent[centers] * paths.streams.space[stream]
                known[stream, plant] = (paths.cost.lanes[stream, centers] + passage[:, None]).min(
                    axis=0, initial=NO_LANE
                )
            costs.append(known[stream, plant] + paths.cost.routes[route])
        return np.array(costs).reshape(len(routes), paths.streams.quantity.shape[1])

    def _price_supply(self, upper: Floats) -> bool:
        """Give the sources under each choice their exact prices with all centers open and roomy."""
        paths, route_of = self.paths, self.priced.route_of
        rent, exact = np.where(upper[: self.problem.center_count] > 0, 0.0, np.inf), paths.exclusive
        known: dict[tuple[int, int], Floats] = {}
        for option in np.unique(paths.route_option[route_of]).tolist():
            routes = np.arange(*paths.options.route_start[option : option + 2])
            cost, most = (
                self._route_costs(routes, rent, known),
                np.array([paths.routes[route].most for route in routes]),
            )
            amounts = paths.streams.quantity[paths.options.stream[option]].copy()
            feasible, _, price = transport(np.where(cost < NO_LANE / 2, cost, np.inf), amounts, most)
            exact &= feasible
            if feasible:
                self.start.rows[np.searchsorted(route_of, routes[np.isfinite(most)])] = price[np.isfinite(most)]
        return exact

    def _price_retailers(self, lower: Floats, upper: Floats) -> None:
        """Start from what a unit costs when sites spread their fixed costs over a fair share of the goods."""
        paths, problem, start, streams = self.paths, self.problem, self.start, self.paths.streams
        unpaid = np.maximum(paths.cost.columns[: len(lower)], 0.0) * (lower < upper)
        centers = slice(problem.center_count)
        rent = np.where(
            upper[centers] > 0, unpaid[centers] / np.maximum(problem.capacity, 1e-9) * (problem.capacity > 0), np.inf
        )
        surcharge = np.zeros(len(paths.routes))
        surcharge[self.priced.route_of] = start.rows[: len(self.priced.route_of)]
        known: dict[tuple[int, int], Floats] = {}
        for stream, (direction, _) in enumerate(paths.stream_keys):
            options = np.flatnonzero(paths.options.stream == stream)
            costs = np.full((len(options), streams.quantity.shape[1]), NO_LANE)
            for place, option in enumerate(options.tolist()):
                routes = np.arange(*paths.options.route_start[option : option + 2])
                if not paths.exclusive:
                    routes, plant = routes[:1], paths.options.column[option] - problem.center_count
                    most = (problem.most_shipped if direction == FORWARD else problem.most_received)[plant]
                    usable = direction != FORWARD or paths.routes[routes[0]].made
                    surcharge[routes] = unpaid[paths.options.column[option]] / most if usable else NO_LANE
                costs[place] = (self._route_costs(routes, rent, known) + surcharge[routes, None]).min(
                    axis=0, initial=NO_LANE
                )
            reachable, least = costs < NO_LANE / 2, costs.min(axis=0, initial=NO_LANE)
            start.base[stream] = np.where((least < NO_LANE / 2) & (streams.quantity[stream] > 0), least, 0.0)
            if paths.exclusive:
                start.link[options] = np.where(reachable, start.base[stream] - costs, 0.0)

    def _sizes(self) -> tuple[Floats, Floats]:
        paths, streams = self.paths, self.paths.streams
        size, floor = self.multipliers(), self.multipliers()
        size.base[:], size.link[:], size.rows[:] = (
            streams.quantity,
            streams.quantity[paths.options.stream],
            self.priced.size,
        )
        typical_space = streams.item_space.sum() / streams.quantity.sum() or 1.0
        # The rent is for a unit of space, so its size turns a share of the capacity into a price for a unit of goods.
        size.rent[:] = np.maximum(self.problem.capacity, typical_space) * typical_space
        floor.base[:], floor.link[:], floor.rows[:] = -np.inf, -np.inf if paths.exclusive else 0.0, self.priced.floor

        return size.flat, floor.flat
