"""The flow problem of one design in some futures, with each item's choice of door kept apart."""

from __future__ import annotations

import copy

import numpy as np
from scipy import sparse

from clsc.decomposition.program import Program
from clsc.engine.costing.doors import OpenDoors, Shares, Tariff
from clsc.engine.form.hypergraph import NO_WAY
from clsc.engine.form.matrices import Entries, Matrix, by_rows, picking, places_in, rows_of, spread, times
from clsc.engine.form.problem import Bounds, Problem
from clsc.engine.form.rows import IN_MASTER
from clsc.network import Floats, Ints, Mask
from clsc.network.arrays import full


class DesignProgram(OpenDoors):
    """`base` has the arcs, the free arcs and the undecided columns; its rows are the nodes', the paths', the master's.

    The futures' costs count with `weights`.
    """

    def __init__(self, problem: Problem, bounds: Bounds, futures: range, weights: Floats) -> None:
        paths, closed = problem.paths, bounds[1] <= 0
        super().__init__(problem, closed, futures)
        self._closed, self._settled = closed, np.where(bounds[0] < bounds[1], 0.0, bounds[0])
        self._weight = np.zeros(len(problem.probability))
        self._weight[futures.start : futures.stop] = weights
        self._lane_factor = problem.retail.factor[self.fronts] * self._weight[self.future_of_front]
        self._arcs = self._open_arcs(closed)
        self._graph, nodes = paths.graph.only(self._arcs).compact()
        self._root = places_in(nodes, paths.root[self.fronts])
        self._free = np.flatnonzero(self._covers(problem.free_future) & ~closed[problem.free_needs].any(axis=1))
        self._variables = np.append(self._arcs, paths.arc_count + self._free)
        of_arc = problem.retail.future[paths.stream[paths.graph.parent[self._arcs]]]
        self._future_of_variable = np.append(of_arc, problem.free_future[self._free])
        self._columns = np.flatnonzero((bounds[0] < bounds[1]) & problem.used_by(futures))
        # A row that is left without flows still binds the columns.
        rows = np.flatnonzero(self._covers(paths.rows.future))
        self.rows: Ints = rows[(paths.rows.kind[rows] != IN_MASTER) & ~closed[paths.rows.place[rows]]]
        self.row_weights: Floats = self._weight[paths.rows.future[self.rows]]
        self._on_arcs: Matrix = paths.rows_by_arc[self._variables][:, self.rows]
        on_seats = paths.rows.on_seats[self.rows]
        order = np.argsort(on_seats.indices, kind="stable")
        self._seat_key, self._seat_row = on_seats.indices[order].astype(np.int64), rows_of(on_seats)[order]
        self._seat_value = on_seats.data[order]
        self.base = self._base(*bounds)

    def with_quantities(self, quantity: Floats) -> DesignProgram:
        """The same items, in other amounts: (its streams, seats)."""
        other = copy.copy(self)
        other.quantity = quantity
        return other

    def without(self, barred: Mask) -> DesignProgram:
        """The same, with some items barred from some doors: (doors, seats)."""
        other = copy.copy(self)
        other._barred = barred & self.wanted[self.lot_of_door]
        return other

    @property
    def capacity_of_bin(self) -> Floats:
        return self.problem.costed_bins.most_held(self._closed)

    def row_prices(self, duals: Floats) -> Floats:
        """The price of each of `rows`, with its sign made right."""
        prices = -duals[self._graph.node_count :][: len(self.rows)]
        return np.where(self.problem.paths.rows.equal[self.rows], prices, np.maximum(prices, 0.0))

    def weighted(self, prices: Floats) -> Floats:
        """This program's prices from those of all rows, which are each in the money of their own future."""
        return prices[self.rows] * self.row_weights

    def tariff(self, prices: Floats, *, with_costs: bool = True) -> Tariff:
        """At these prices of `rows`: with the costs, or the prices alone."""
        return self._tariff(prices, self._weight * with_costs)

    def item_costs(self, prices: Floats) -> Floats:
        """(doors, seats): infinite where an item cannot go, and zero where there is none."""
        tariff, cost = self.tariff(prices), full((len(self.doors), self.problem.retail.seats), np.inf)
        for seats in self.blocks():
            cost[:, seats] = self.costs_at(tariff, seats)
        return cost

    def item_columns(self, door: Ints, seat: Ints) -> tuple[Floats, sparse.csc_array]:
        """The cost and the column of sending each of these items whole through that door."""
        retail, entries = self.problem.retail, Entries()
        item, place, units = self.units(Shares(door, seat, np.ones(len(door))))
        front, seat = self.fronts[place], seat[item]
        entries.add(item, self._root[place], -units)
        if len(self._seat_key):
            key = front * retail.seats + seat
            runs = np.searchsorted(self._seat_key, np.column_stack([key, key + 1]).ravel())
            unit, entry = spread(runs, 2 * np.arange(len(key)))
            rows = self._graph.node_count + self._seat_row[entry]
            entries.add(item[unit], rows, self._seat_value[entry] * units[unit])
        cost = units * retail.lanes[retail.lane[front], seat] * self._lane_factor[place]
        return np.bincount(item, cost, len(door)).astype(float), entries.matrix(len(door), len(self.base.row_lower)).T

    def columns(self, values: Floats) -> Floats:
        """All of the master's columns, from the base's values."""
        columns = self._settled.copy()
        columns[self._columns] = values[len(self._variables) :][: len(self._columns)]
        return columns

    def flows(self, values: Floats, shares: Shares) -> list[tuple[Ints, Floats]]:
        """For each future, as positions in its ledger and their amounts."""
        problem, sheet, retail = self.problem, self.problem.sheet, self.problem.retail
        used = np.flatnonzero(values[: len(self._variables)] > 0)
        on_variables = by_rows(values[used], self._variables[used], np.array([0, len(used)]), len(problem.paths.cost))
        on_arcs = times(times(on_variables, problem.paths.variables), problem.arcs_by_variable)
        arc, amount, (item, place, units) = on_arcs.indices, on_arcs.data, self.units(shares)
        of_arc = np.where(sheet.position[arc] >= 0, sheet.future[arc], -1)
        of_unit, flows = self.future_of_front[place], []
        for future in self.futures:
            arcs, served = np.flatnonzero(of_arc == future), np.flatnonzero(of_unit == future)
            positions = retail.positions(future, self.fronts[place[served]], shares.seat[item[served]])
            flows.append((np.append(sheet.position[arc[arcs]], positions), np.append(amount[arcs], units[served])))
        return flows

    def _tariff(self, prices: Floats, weights: Floats) -> Tariff:
        """With each future's costs weighted so."""
        retail, arcs = self.problem.retail, len(self._arcs)
        cost = self.problem.paths.cost[self._arcs] * weights[self._future_of_variable[:arcs]]
        onwards = np.append(self._graph.cheapest(cost + (self._on_arcs @ prices)[:arcs]), NO_WAY)[self._root]
        front, seat = np.divmod(self._seat_key, retail.seats)
        order = np.argsort(self.fronts) if len(front) else front
        place = places_in(self.fronts[order], front)
        surcharges = order[place[place >= 0]], seat[place >= 0], (prices[self._seat_row] * self._seat_value)[place >= 0]
        return Tariff(retail.factor[self.fronts] * weights[self.future_of_front], onwards, *surcharges)

    def _covers(self, future: Ints) -> Mask:
        return (future >= self.futures.start) & (future < self.futures.stop)

    def _open_arcs(self, closed: Mask) -> Ints:
        """Those that need nothing closed, and lead to no dead end."""
        paths = self.problem.paths
        lots = np.searchsorted(self.problem.lots.future, [self.futures.start, self.futures.stop])
        first, end = paths.graph.first_arc[paths.first_node[lots]]
        arcs = first + np.flatnonzero(paths.needs[first:end] @ closed == 0)
        return arcs[paths.graph.only(arcs).compact()[0].live_arcs()]

    def _base(self, lower: Floats, upper: Floats) -> Program:
        problem, paths, columns, futures = self.problem, self.problem.paths, self._columns, self.futures
        cost = self._weight[futures.start : futures.stop] @ problem.costs[futures.start : futures.stop]
        weight = self._weight[self._future_of_variable]
        most = np.where(problem.is_load[self._free], problem.free_limit[self._free], np.inf)
        return Program(
            np.append(paths.cost[self._variables] * weight, cost[columns]),
            np.append(np.zeros(len(weight)), lower[columns]),
            np.concatenate([np.full(len(self._arcs), np.inf), most, upper[columns]]),
            np.append(np.zeros(len(weight), dtype=bool), problem.master.integer[columns]),
            *self._base_rows(),
            float(cost @ self._settled),
        )

    def _base_rows(self) -> tuple[sparse.csc_array, Floats, Floats]:
        """The matrix and its two sides."""
        rows, master, graph, columns = self.problem.paths.rows, self.problem.master, self._graph, self._columns
        on_columns, nodes, settled = rows.on_columns[self.rows], np.zeros(graph.node_count), self._settled
        balance = picking(graph.parent, graph.node_count) - graph.children
        balance.resize(len(self._variables), graph.node_count)
        matrix, limit = sparse.hstack([balance, self._on_arcs], format="csr").T, -(on_columns @ settled)
        lower, upper = np.append(nodes, np.where(rows.equal[self.rows], limit, -np.inf)), np.append(nodes, limit)
        if not len(columns):
            return matrix, lower, upper
        own = np.flatnonzero(np.diff(master.matrix[:, columns].indptr))
        on_columns = sparse.vstack([Matrix((len(nodes), len(settled))), on_columns, master.matrix[own]], format="csr")
        fixed = master.matrix[own] @ settled
        matrix.resize(on_columns.shape[0], matrix.shape[1])
        matrix = sparse.hstack([matrix, on_columns[:, columns].tocsc()], format="csc")
        return matrix, np.append(lower, master.row_lower[own] - fixed), np.append(upper, master.row_upper[own] - fixed)
