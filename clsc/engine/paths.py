"""The path form of a problem: its streams, options and routes, laid out for the kernels."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from clsc.engine.layout import NO_LANE, Covers, Ledger, Multipliers, Options, Streams
from clsc.engine.problem import FORWARD, PLANT_LEGS, RETAIL_LEGS, REVERSE, NotApplicable, Problem
from clsc.network import Floats, Ints

# With fewer items than this in a full center, whole-item knapsacks give a clearly better bound.
_FEW_ITEMS = 40
# A column counts in one cover only; the first of these rows that has it takes it.
_COVER_ROWS = ("enough_space", "enough_outbound_space", "enough_return_space", "enough_recovery", "enough_supply")


class Route(NamedTuple):
    """A unit on a route makes, remakes and disposes of these amounts at its plant."""

    plant: int
    made: float = 0.0
    remade: float = 0.0
    disposed: float = 0.0
    most: float = np.inf  # a limit that holds under this route's option alone


class Paths:
    """`exclusive` says that a product's options are its candidate recovery plants, of which exactly one is chosen.

    Then the master gets one more column for each product, which stands for choosing none.
    """

    def __init__(self, problem: Problem, lower: Floats, upper: Floats) -> None:
        network, plants, centers = problem.network, problem.network.plants, problem.center_count
        self.problem = problem
        self._may_open = upper[centers : problem.site_count] > 0
        undecided = (lower < upper)[centers : problem.site_count]
        self.exclusive = network.one_recovery_plant and not (undecided & ~plants.recovers).any()
        self.stream_keys = [
            (direction, product)
            for direction in (FORWARD, REVERSE)
            for product in np.flatnonzero(problem.quantity[direction].any(axis=1)).tolist()
        ]
        if not self.stream_keys:
            raise NotApplicable("there is nothing to ship")
        self.streams = self._streams()
        self.choices: list[Ints] = []
        options = self._exclusive_options(len(lower)) if self.exclusive else self._shared_options()
        self.routes = [route for _, _, routes in options for route in routes]
        self.options = Options(
            np.array([stream for stream, _, _ in options], dtype=np.int64),
            np.array([column for _, column, _ in options], dtype=np.int64),
            np.cumsum([0, *(len(routes) for _, _, routes in options)], dtype=np.int64),
        )
        self.route_option = np.repeat(np.arange(len(options)), np.diff(self.options.route_start))
        self.route_direction = self.streams.direction[self.options.stream[self.route_option]]
        self.route_plant = np.array([route.plant for route in self.routes], dtype=np.int64)
        self.column_count = len(lower) + len(self.choices)
        self.cost = self._costs()
        self.covers = self._covers()
        self.items_per_center = self._items_per_center()
        self.whole_items = self.items_per_center < _FEW_ITEMS

    def ledger(self, flat: Floats | None = None) -> Ledger:
        streams, retailers = self.streams.quantity.shape
        lanes, routes = (streams, self.problem.center_count, retailers), len(self.routes)
        size = self.column_count + routes * (1 + lanes[1]) + int(np.prod(lanes))
        return Ledger.over(np.zeros(size) if flat is None else flat, self.column_count, routes, lanes)

    def multipliers(self, rows: int) -> Multipliers:
        streams, retailers = self.streams.quantity.shape
        options, centers = len(self.options.stream), self.problem.center_count
        return Multipliers.over(
            np.zeros((streams + options) * retailers + centers + rows), streams, options, centers, retailers
        )

    def _streams(self) -> Streams:
        problem, keys = self.problem, self.stream_keys
        quantity = np.array([problem.quantity[direction][product] for direction, product in keys])
        space = np.array([problem.space[direction][product] for direction, product in keys])
        direction = np.array([direction for direction, _ in keys], dtype=np.int64)
        grouping = direction if problem.network.single_sourcing else np.arange(len(keys))
        _, first, group = np.unique(grouping, return_index=True, return_inverse=True)
        item_space = np.add.reduceat(quantity * space[:, None], first)
        capacity = np.where(problem.limited, problem.capacity, np.inf)
        serves = np.column_stack(problem.serves)
        return Streams(
            quantity,
            direction,
            space,
            group.astype(np.int64),
            direction[first],
            item_space,
            item_space.ravel(),
            serves,
            capacity,
        )

    def _shared_options(self) -> list[tuple[int, int, list[Route]]]:
        """Each plant is an option of its own."""
        problem, plants = self.problem, self.problem.network.plants
        options = []
        for stream, (direction, product) in enumerate(self.stream_keys):
            able = (problem.most_received if direction == REVERSE else problem.most_shipped) > 0
            for plant in np.flatnonzero(able & self._may_open & (plants.product == product)).tolist():
                routes = [Route(plant, disposed=1.0)] if direction == REVERSE else self._sources(plant)
                options.append((stream, problem.center_count + plant, routes))
        return options

    def _sources(self, plant: int) -> list[Route]:
        """Every received unit is first charged as disposed of, so remaking one earns that back."""
        made = [Route(plant, made=1.0)] if self.problem.network.plants.makes[plant] else []
        return made + ([Route(plant, remade=1.0, disposed=-1.0)] if self.problem.most_received[plant] > 0 else [])

    def _exclusive_options(self, first_spare: int) -> list[tuple[int, int, list[Route]]]:
        problem, plants = self.problem, self.problem.network.plants
        routes: dict[tuple[int, int], list[tuple[int, list[Route]]]] = {}
        for product in range(len(problem.network.products)):
            own = self._may_open & (plants.product == product)
            existing = np.flatnonzero(own & ~plants.recovers).tolist()
            returns, columns = problem.network.returns[product].sum(), []
            for plant in [*np.flatnonzero(own & plants.recovers).tolist(), None]:
                supply = self._supply_with(plant, existing, product)
                if supply is None or returns * (1 - 1e-9) > (0 if plant is None else problem.most_received[plant]):
                    continue
                columns.append(first_spare + product if plant is None else problem.center_count + plant)
                routes.setdefault((FORWARD, product), []).append((columns[-1], supply))
                if plant is not None:
                    routes.setdefault((REVERSE, product), []).append((columns[-1], [Route(plant, disposed=1.0)]))
            self.choices.append(np.array(columns, dtype=np.int64))
        return [(stream, *option) for stream, key in enumerate(self.stream_keys) for option in routes.get(key, [])]

    def _supply_with(self, plant: int | None, existing: list[int], product: int) -> list[Route] | None:
        """A product's sources when this plant gets all its returns, or None if they fall short of the demand."""
        problem, plants = self.problem, self.problem.network.plants
        demand = problem.network.demand[product].sum()
        if problem.most_shipped[existing if plant is None else [*existing, plant]].sum() < demand * (1 - 1e-9):
            return None
        routes = [Route(source, made=1.0, most=problem.most_shipped[source]) for source in existing]
        if plant is not None and demand > 0:
            most = min(problem.most_shipped[plant], plants.recovery_fraction[plant] * problem.most_received[plant])
            counted = any(problem.side.flows[name].nnz for name in ("made", "remade", "disposed"))
            if plants.makes[plant] and not counted:
                # A hybrid plant ships everything, so its best mix is known.
                pays = problem.costs.remade[plant] - problem.costs.disposed[plant] < problem.costs.made[plant]
                share = most / demand if pays else 0.0
                return [Route(plant, 1.0 - share, share, -share)]
            routes += [route._replace(most=most) if route.remade else route for route in self._sources(plant)]
        return [route._replace(most=np.inf) if route.most >= demand else route for route in routes if route.most > 0]

    def _costs(self) -> Ledger:
        problem, costs, plant = self.problem, self.problem.costs, self.route_plant
        ledger = self.ledger()
        ledger.columns[: len(problem.master.cost)] = problem.master.cost
        for name in ("made", "remade", "disposed"):
            ledger.routes[:] += getattr(costs, name)[plant] * np.array([getattr(route, name) for route in self.routes])
        for direction, leg in enumerate(PLANT_LEGS):
            chosen = self.route_direction == direction
            ledger.legs[chosen] = np.minimum(getattr(costs, leg)[plant[chosen]], NO_LANE)
        streams = self.streams
        for stream, (direction, product) in enumerate(self.stream_keys):
            centers = problem.serves[direction]
            lanes = np.minimum(getattr(costs, RETAIL_LEGS[direction])[product, centers], NO_LANE)
            if problem.network.single_sourcing:
                lanes[streams.item_space[streams.group[stream]] > streams.capacity[centers, None] * (1 + 1e-9)] = (
                    NO_LANE
                )
            ledger.lanes[stream, centers] = lanes
        return ledger

    def _covers(self) -> Covers:
        master, names = self.problem.master, self.problem.master_rows
        taken = np.zeros(len(master.cost), dtype=bool)
        taken[self.problem.center_count :] = self.exclusive
        starts, columns, sizes, needs = [0], [], [], []
        for row in sorted(
            (row for row, name in enumerate(names) if name in _COVER_ROWS),
            key=lambda row: _COVER_ROWS.index(names[row]),
        ):
            span = slice(*master.matrix.indptr[row : row + 2])
            column, size = master.matrix.indices[span], master.matrix.data[span]
            free = ~taken[column]
            need = master.row_lower[row] - size[~free] @ master.upper[column[~free]]
            if need > size[free] @ master.lower[column[free]] and free.any():
                taken[column] = True
                columns += column[free].tolist()
                sizes += size[free].tolist()
                starts.append(len(columns))
                needs.append(need)
        return Covers(
            np.array(starts, dtype=np.int64), np.array(columns, dtype=np.int64), np.array(sizes), np.array(needs)
        )

    def _items_per_center(self) -> float:
        """About how many items that cannot be split fill a center; infinite if there are none, or no limits."""
        capacity, space = self.streams.capacity, self.streams.item_space
        limited = capacity[np.isfinite(capacity)]
        if not (self.problem.network.single_sourcing and len(limited) and space.any()):
            return np.inf
        return max(1.0, float(np.median(limited) * space.sum() / (space**2).sum()))
