"""The flow problem of one design in some futures, with each item's choice of door kept apart."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from clsc.decomposition.program import Program
from clsc.engine.form.hypergraph import DEAD, NO_WAY, Hypergraph
from clsc.engine.form.matrices import Entries, Matrix, picking, rows_of, spread, starts
from clsc.engine.form.problem import Bounds, Problem
from clsc.engine.form.rows import IN_MASTER
from clsc.network import Floats, Ints


class Shares(NamedTuple):
    """How much of the item at each seat goes through each door, by its place among the open ones."""

    door: Ints
    seat: Ints
    share: Floats


class DesignProgram:
    """`base` has the arcs, the free arcs and the undecided columns; its rows are the nodes', the paths', the master's.

    Matrices of (doors, seats) cover the open doors, lot after lot. The futures' costs count with `weights`.
    """

    def __init__(self, problem: Problem, bounds: Bounds, futures: range, weights: Floats, growth: float = 1.0) -> None:
        self.problem, self.futures, self._bounds = problem, futures, bounds
        paths, lots, retail, closed = problem.paths, problem.lots, problem.retail, bounds[1] <= 0
        self._weight = np.zeros(len(problem.probability))
        self._weight[futures] = weights
        self.lots = np.arange(*np.searchsorted(lots.future, [futures.start, futures.stop]))
        span = slice(
            *paths.graph.first_arc[paths.first_node[np.searchsorted(lots.future, [futures.start, futures.stop])]]
        )
        arcs = span.start + np.flatnonzero(paths.needs[span] @ closed == 0)
        self.arcs = arcs[paths.graph.only(arcs).compact()[0].live_arcs()]
        self._graph: Hypergraph
        self._graph, nodes = paths.graph.only(self.arcs).compact()
        self.free = np.flatnonzero(np.isin(problem.free_future, futures) & ~closed[problem.free_needs].any(axis=1))

        self.doors = np.flatnonzero(np.isin(lots.lot, self.lots) & ~closed[lots.place])
        self.lot_of_door = np.searchsorted(self.lots, lots.lot[self.doors])
        self._first_door = starts(self.lot_of_door, len(self.lots)).tolist()
        door_of_front, self.fronts = lots.fronts_of(self.doors)
        self._first_front = starts(door_of_front, len(self.doors))
        alive = np.isin(paths.root[self.fronts], nodes)
        self._root = np.where(alive, np.searchsorted(nodes, paths.root[self.fronts]), -1)
        self._quantity = retail.quantity * growth if growth != 1 else retail.quantity
        self._front_weight = self._weight[retail.future[retail.stream[self.fronts]]]
        self.wanted = lots.quantity[self.lots] > 0
        self._barred = lots.lacking(self.doors) if lots.whole else None
        self.rows = np.flatnonzero(
            (paths.rows.kind != IN_MASTER) & ~closed[paths.rows.place] & np.isin(paths.rows.future, futures)
        )
        self._on_arcs: Matrix = paths.rows_by_arc[np.append(self.arcs, paths.arc_count + self.free)][:, self.rows]
        on_seats = paths.rows.on_seats[self.rows]
        order = np.argsort(on_seats.indices, kind="stable")
        self._seat_key, self._seat_row, self._seat_value = (
            part[order] for part in (on_seats.indices, rows_of(on_seats), on_seats.data)
        )
        self.base = self._base()

    def per_lot(self, reduce: Callable[..., np.ndarray], matrix: np.ndarray) -> np.ndarray:
        """(lots, seats): a reduction over each lot's doors, of which it has at least one."""
        runs = zip(self._first_door, self._first_door[1:], strict=False)
        return np.array([reduce(matrix[first:last], axis=0) for first, last in runs]).reshape(self.wanted.shape)

    def best_doors(self, matrix: Floats) -> Ints:
        return (
            self.per_lot(np.argmin, matrix).astype(np.int64) + np.array(self._first_door[:-1], dtype=np.int64)[:, None]
        )

    @property
    def has_doors(self) -> bool:
        return bool(np.diff(self._first_door).all())

    def row_prices(self, duals: Floats) -> Floats:
        """The price of each of `rows`, with its sign made right."""
        prices = -duals[self._graph.node_count :][: len(self.rows)]
        return np.where(self.problem.paths.rows.equal[self.rows], prices, np.maximum(prices, 0.0))

    def weighted(self, prices: Floats) -> Floats:
        """This program's prices from those of all rows, which are each in the money of their own future."""
        return prices[self.rows] * self._weight[self.problem.paths.rows.future[self.rows]]

    def unit_costs(self, prices: Floats, *, with_costs: bool = True) -> Floats:
        """(fronts, seats): all that a unit costs at these prices, or the prices alone; above DEAD where it cannot go."""
        retail, count = self.problem.retail, len(self.arcs)
        value = self._graph.cheapest((self._on_arcs @ prices)[:count] + with_costs * self.base.cost[:count])
        cost = retail.lanes[retail.lane[self.fronts]]
        if with_costs:
            cost *= (retail.factor[self.fronts] * self._front_weight)[:, None]
        else:
            cost[cost < DEAD] = 0.0
        cost += np.append(value, NO_WAY)[self._root, None]
        if len(self._seat_key):
            front, seat = np.divmod(self._seat_key, retail.seats)
            place = np.full(len(retail.stream), -1)
            place[self.fronts] = np.arange(len(self.fronts))
            used = place[front] >= 0
            np.add.at(cost, (place[front[used]], seat[used]), (prices[self._seat_row] * self._seat_value)[used])
        return cost

    def item_costs(self, prices: Floats, *, with_costs: bool = True) -> Floats:
        """(doors, seats): the same for whole items. Infinite where one cannot go, and zero where there is none."""
        cost, quantity = self.unit_costs(prices, with_costs=with_costs), self._quantity
        cost *= quantity[self.problem.retail.stream[self.fronts]]
        cost = self.problem.lots.by_door(self.doors, cost)
        cost[cost > DEAD] = np.inf
        if self._barred is not None:
            cost[self._barred] = np.inf
        return cost

    def item_columns(self, door: Ints, seat: Ints) -> tuple[Floats, sparse.csc_array]:
        """The cost and the column of sending each of these items whole through that door."""
        retail, entries = self.problem.retail, Entries()
        item, place, units = self._units(Shares(door, seat, np.ones(len(door))))
        front, seat = self.fronts[place], seat[item]
        entries.add(self._root[place], item, -units)
        if len(self._seat_key):
            ends = [
                np.searchsorted(self._seat_key, front * retail.seats + seat, side=side) for side in ("left", "right")
            ]
            unit, entry = spread(np.column_stack(ends).ravel(), 2 * np.arange(len(front)))
            entries.add(
                self._graph.node_count + self._seat_row[entry], item[unit], self._seat_value[entry] * units[unit]
            )
        cost = units * retail.lanes[retail.lane[front], seat] * retail.factor[front] * self._front_weight[place]
        rows, columns, values = entries.arrays()
        matrix = sparse.csc_array((values, (rows, columns)), shape=(len(self.base.row_lower), len(door)))
        return np.bincount(item, cost, len(door)).astype(float), matrix

    def quantities(self, values: Floats, shares: Shares) -> tuple[Floats, list[tuple[Ints, Floats]]]:
        """From the base's values: all of the master's columns, and for each future its flows as entries of its ledger."""
        problem, count = self.problem, len(self.arcs) + len(self.free)
        columns = self._bounds[0].copy()
        columns[self._columns] = values[count:]
        used = np.flatnonzero(values[:count] > 0)
        variables = np.append(self.arcs, problem.paths.arc_count + self.free)[used]
        on_arcs = (Matrix(values[used][None]) @ problem.paths.variables[variables] @ problem.arcs_by_variable).tocoo()
        arc, amount = on_arcs.col, on_arcs.data
        item, place, units = self._units(shares)
        front, seat, entries = self.fronts[place], shares.seat[item], []
        for future in self.futures:
            own = (problem.sheet.future[arc] == future) & (problem.sheet.position[arc] >= 0)
            served = np.flatnonzero(problem.retail.future[problem.retail.stream[front]] == future)
            positions = problem.retail.positions(front[served], seat[served]) if len(served) else served
            entries.append(
                (np.append(problem.sheet.position[arc[own]], positions), np.append(amount[own], units[served]))
            )
        return columns, entries

    def _units(self, shares: Shares) -> tuple[Ints, Ints, Floats]:
        """For each front that carries a part of these shares: the share's number, the front's place, and the units."""
        item, place = spread(self._first_front, shares.door)
        units = shares.share[item] * self._quantity[self.problem.retail.stream[self.fronts[place]], shares.seat[item]]
        return item[units > 0], place[units > 0], units[units > 0]

    def _base(self) -> Program:
        problem, graph, (lower, upper) = self.problem, self._graph, self._bounds
        paths, master, undecided = problem.paths, problem.master, lower < upper
        columns = self._columns = np.flatnonzero(undecided & problem.used_by(self.futures))
        settled = np.where(undecided, 0.0, lower)
        cost = self._weight[self.futures] @ problem.costs[self.futures.start : self.futures.stop]
        on_columns = paths.rows.on_columns[self.rows]
        own = np.flatnonzero(np.diff(master.matrix[:, columns].indptr)) if len(columns) else columns
        balance = (picking(graph.parent, graph.node_count) - graph.children).T.tocsr()
        balance.resize(graph.node_count, self._on_arcs.shape[0])
        blocks = [[balance, None], [self._on_arcs.T, on_columns[:, columns]], [None, master.matrix[own][:, columns]]]
        limit, fixed, nodes = -(on_columns @ settled), master.matrix[own] @ settled, np.zeros(graph.node_count)
        variables = np.append(self.arcs, paths.arc_count + self.free)
        future = np.append(
            problem.retail.future[paths.stream[paths.graph.parent[self.arcs]]], problem.free_future[self.free]
        )
        most = np.where(problem.is_load, problem.free_limit, np.inf)[self.free]
        return Program(
            np.append(paths.cost[variables] * self._weight[future], cost[columns]),
            np.append(np.zeros(len(variables)), lower[columns]),
            np.concatenate([np.full(len(self.arcs), np.inf), most, upper[columns]]),
            np.append(np.zeros(len(variables), dtype=bool), master.integer[columns]),
            sparse.block_array(blocks, format="csc"),
            np.concatenate(
                [nodes, np.where(paths.rows.equal[self.rows], limit, -np.inf), master.row_lower[own] - fixed]
            ),
            np.concatenate([nodes, limit, master.row_upper[own] - fixed]),
            float(cost @ settled),
        )
