"""A problem's path form as the kernels take it. It never changes, so threads can share it."""

from __future__ import annotations

from typing import Any

import numpy as np

from clsc.engine.form.decisions import ALWAYS
from clsc.engine.form.hypergraph import NO_WAY
from clsc.engine.form.matrices import Matrix, rows_of, spread, starts
from clsc.engine.form.problem import NotApplicable, Problem
from clsc.engine.form.retail import TILE
from clsc.engine.kernels.layout import Doors, Form, Graph, Knapsacks, Lines
from clsc.engine.kernels.tiles import as_tiles, tile_array
from clsc.engine.search.arrays import floats, ints
from clsc.engine.search.plans import plans_of
from clsc.engine.search.priced_rows import price_limits, rows_of_kernels, streams_in_rows
from clsc.engine.search.start import Start
from clsc.network import Floats, Ints

# With fewer items than this in a full bin, whole-item knapsacks give a clearly better bound.
_FEW_ITEMS = 100
# Room left in each bin, in items. With less, packing whole items is a hard puzzle, best left for the tree's leaves.
_SPARE_ITEMS = 0.15


class Relaxation:
    def __init__(self, problem: Problem) -> None:
        """Raises `NotApplicable` if there are no items to price, or a variable's lack of bounds cannot be priced."""
        self.problem, paths, lots = problem, problem.paths, problem.lots
        if not len(lots.lot):
            raise NotApplicable("no retailer has anything that a lane could carry")
        self.bins = problem.bins
        by_arc, limits, pairs = paths.priced_rows.on_arcs.T.tocsr(), price_limits(problem), streams_in_rows(problem)
        self.row_lots = pairs[0], lots.of_stream[pairs[1]]
        self.line_lot: Ints = np.append(np.arange(lots.count), lots.of_stream[paths.stream[paths.gates]])
        self.items_in_bin = np.full(len(self.bins), np.inf)  # about how many fill each, where they cannot be split
        self.start = Start(problem, self.bins, by_arc, limits)
        doors, rows = self._doors(), rows_of_kernels(problem, limits, pairs, self.start.pace)
        self.form = Form(self._graph(by_arc), doors, self._lines(), self._knapsacks(), rows, plans_of(problem))
        self.room_to_spare = float(_SPARE_ITEMS / self.items_in_bin.min())  # that a rounded design should have
        self.importance = _importance(problem)
        self.line_units: Floats = doors.amounts.sum(axis=(1, 2))[self.form.lines.amount_row]

    def _graph(self, by_arc: Matrix) -> Graph:
        problem, paths, children = self.problem, self.problem.paths, self.problem.paths.graph.children
        line = np.full(paths.graph.node_count, -1)
        line[paths.gates] = problem.lots.count + np.arange(len(paths.gates))
        return Graph(
            cost=floats(paths.cost),
            first_entry=ints(by_arc.indptr),
            entry_row=ints(by_arc.indices),
            entry_value=floats(by_arc.data),
            first_child=ints(children.indptr),
            child=ints(children.indices),
            ratio=floats(children.data),
            option=ints(paths.option),
            line=ints(line),
            stream=ints(paths.stream),
            first_node=ints(paths.first_node),
            free_column=ints(problem.free_needs[:, 0]),
            free_future=ints(problem.free_future),
            free_limit=floats(problem.free_limit),
        )

    def _doors(self) -> Doors:
        retail, lots, fronts = self.problem.retail, self.problem.lots, self.problem.lots.fronts
        amounts, space_row, space = retail.quantity, retail.stream, self.bins.weight
        barrier_row = np.full(len(lots.lot), -1)
        if lots.whole:
            taken, barred = self._whole_items()
            amounts = np.concatenate([amounts, lots.quantity, taken, NO_WAY * barred[barred.any(axis=1)]])
            space_row, space = len(retail.quantity) + lots.count + np.arange(len(taken)), np.ones(len(taken))
            barrier_row[barred.any(axis=1)] = np.arange(space_row[-1] + 1, len(amounts))
        first_weight, weight_row, weights = self._lane_weights()
        return Doors(
            amounts=as_tiles(amounts),
            lanes=as_tiles(retail.lanes, by_tile=True),
            first_front=ints(lots.first_front),
            bin=ints(self.bins.of_door),
            space_row=ints(space_row),
            space=floats(space),
            barrier_row=ints(barrier_row),
            root=ints(self.problem.paths.root[fronts]),
            stream=ints(retail.stream[fronts]),
            lane=ints(retail.lane[fronts]),
            factor=floats(retail.factor[fronts]),
            first_rival=ints(lots.first_rival),
            rivals=ints(np.bincount(lots.first_rival)[lots.first_rival]),
            first_weight=first_weight,
            weight_row=weight_row,
            weights=weights,
        )

    def _whole_items(self) -> tuple[Floats, np.ndarray]:
        """(doors, seats): the space that each item takes, and whether it cannot go there. Sets `items_in_bin`."""
        retail, lots, bins = self.problem.retail, self.problem.lots, self.bins
        doors = np.arange(len(lots.lot))
        taken = lots.by_door(doors, retail.quantity[retail.stream[lots.fronts]] * bins.weight[:, None])
        largest = np.maximum.reduceat(bins.capacity, bins.first_hold[:-1])[bins.of_door]
        if (limited := np.isfinite(largest) & taken.any(axis=1)).any():
            counts = largest[limited] * taken[limited].sum(axis=1) / (taken[limited] ** 2).sum(axis=1)
            pools = bins.pool[lots.lot[limited]]
            for pool in np.unique(pools).tolist():
                self.items_in_bin[bins.of_door[limited][pools == pool]] = max(1.0, np.median(counts[pools == pool]))
        return taken, lots.lacking(doors) | (taken > largest[:, None] * (1 + 1e-9))

    def _lane_weights(self) -> tuple[Ints, Ints, Floats]:
        """A tile of weights for each row and each tile of a front that the row counts."""
        on_seats, seats, fronts = self.problem.paths.rows.on_seats, self.problem.retail.seats, self.problem.lots.fronts
        front, seat = np.divmod(on_seats.indices.astype(np.int64), seats)
        counted, place = spread(starts(fronts, 0), front)
        slot, rows = (np.argsort(fronts)[place] * seats + seat[counted]) // TILE, max(on_seats.shape[0], 1)
        keys, entry = np.unique(slot * rows + rows_of(on_seats)[counted], return_inverse=True)
        weights = tile_array(1, len(keys))
        weights[0, entry, seat[counted] % TILE] = on_seats.data[counted]
        first = starts(keys // rows, len(fronts) * seats // TILE) if len(keys) else keys
        return ints(first), ints(keys % rows), weights

    def _lines(self) -> Lines:
        problem, paths, lots = self.problem, self.problem.paths, self.problem.lots
        stream, option = paths.stream[paths.gates], paths.option[paths.graph.first_arc[paths.gates]]

        def both(of_lots: Any, of_gates: Any) -> Any:
            return np.append(np.broadcast_to(of_lots, lots.count), np.broadcast_to(of_gates, len(stream)))

        return Lines(
            first_gate=ints(lots.count + starts(lots.of_stream[stream], lots.count)),
            amount_row=ints(both(np.arange(lots.count) + lots.whole * len(problem.retail.quantity), stream)),
            column=ints(both(ALWAYS, paths.place[paths.gates])),
            sign=both(-1.0, 1.0),
            future=ints(lots.future[self.line_lot]),
            floor=both(-np.inf, np.where(option < 0, 0.0, -np.inf)),
            per_unit=both(1.0, 1 / self.start.gate_limits),
            option=ints(both(-1, option)),
            pace=floats(self.start.pace[self.line_lot]),
        )

    def _knapsacks(self) -> Knapsacks:
        bins = self.bins
        return Knapsacks(
            first_door=starts(bins.of_door, len(bins)),
            first_hold=ints(bins.first_hold),
            future=ints(bins.future),
            whole=(np.diff(bins.first_hold) == 1) & (bins.row >= 0) & (self.items_in_bin < _FEW_ITEMS),
            door=ints(np.argsort(bins.of_door, kind="stable")),
            column=ints(bins.column),
            capacity=floats(bins.capacity),
        )


def _importance(problem: Problem) -> Floats:
    """How much each column is likely to matter, until it has been tried: its cost, or that of its largest size."""
    cost, counts = np.abs(problem.master.cost) * problem.decisive, problem.decisions.size_count()
    for column in np.flatnonzero(counts > 1).tolist():
        cost[column] = cost[column + 1 : column + 1 + counts[column]].max()
    return cost + 0.1 * cost[problem.decisive].mean() + 1e-12 if problem.decisive.any() else cost
