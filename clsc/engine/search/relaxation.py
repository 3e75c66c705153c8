"""A problem's path form as the kernels take it. It never changes, so threads can share it."""

from __future__ import annotations

from typing import Any

import numpy as np

from clsc.engine.form.bins import Bins
from clsc.engine.form.covers import NEED, Cover
from clsc.engine.form.decisions import ALWAYS, CLOSED
from clsc.engine.form.hypergraph import NO_WAY
from clsc.engine.form.matrices import most_by, rows_of, sole_by, starts
from clsc.engine.form.problem import NotApplicable, Problem
from clsc.engine.form.retail import TILE
from clsc.engine.kernels.layout import Doors, Form, Graph, Knapsacks, Lines, Plans, Rows
from clsc.engine.kernels.tiles import as_tiles, tile_array
from clsc.engine.search.start import Start
from clsc.network import Floats, Ints, Mask

# With fewer items than this in a full bin, whole-item knapsacks give a clearly better bound.
_FEW_ITEMS = 40
_SITE_SHARE = 0.05


def ints(values: Any) -> Ints:
    return np.ascontiguousarray(values, dtype=np.int64)


def floats(values: Any) -> Floats:
    return np.ascontiguousarray(values, dtype=float)


def _weakness(cover: Cover) -> tuple[bool, int, float]:
    """Tolls already see to it that one site opens. A cover of several tiers at once follows from theirs."""
    return bool((cover.shares >= NEED).all()), len(cover.shares), float(cover.shares.sum())


class Relaxation:
    def __init__(self, problem: Problem) -> None:
        """Raises `NotApplicable` if a variable's lack of bounds cannot be priced."""
        self.problem, paths, lots = problem, problem.paths, problem.lots
        if not lots.count:
            raise NotApplicable("no retailer has demand or returns")
        load_column = np.where(problem.is_load, problem.free_needs[:, 0], -1)
        self.bins = Bins(problem.decisions, problem.master, lots, paths, load_column, problem.free_limit)
        self.by_arc = paths.priced_rows.on_arcs.T.tocsr()
        self.row_option = paths.sole_options(paths.priced_rows)
        self.items_per_bin = np.inf
        floor, ceiling = self._price_limits()
        self.start = Start(problem, self.by_arc, floor, ceiling)
        doors = self._doors()
        self.form = Form(
            self._graph(), doors, self._lines(), self._knapsacks(), self._rows(floor, ceiling), self._plans()
        )
        self.line_lot: Ints = np.append(np.arange(lots.count), lots.of_stream[paths.stream[paths.gates]])
        self.line_units: Floats = doors.amounts.sum(axis=(1, 2))[self.form.lines.amount_row]

    def _graph(self) -> Graph:
        problem, paths, children = self.problem, self.problem.paths, self.problem.paths.graph.children
        line = np.full(paths.graph.node_count, -1)
        line[paths.gates] = problem.lots.count + np.arange(len(paths.gates))
        entries = ints(self.by_arc.indptr), ints(self.by_arc.indices), floats(self.by_arc.data)
        links = ints(children.indptr), ints(children.indices), floats(children.data)
        free = ints(problem.free_needs[:, 0]), ints(problem.free_future), floats(problem.free_limit)
        by_node = ints(line), ints(paths.stream), ints(paths.first_node)
        return Graph(floats(paths.cost), *entries, *links, ints(paths.option), *by_node, *free)

    def _doors(self) -> Doors:
        problem, retail, lots, bins = self.problem, self.problem.retail, self.problem.lots, self.bins
        doors, fronts = np.arange(len(lots.lot)), lots.fronts
        amounts, space_row, space, barrier_row = [retail.quantity], retail.stream, bins.weight, np.full(len(doors), -1)
        if lots.whole:
            taken = lots.by_door(doors, retail.quantity[retail.stream[fronts]] * bins.weight[fronts, None])
            largest = np.maximum.reduceat(bins.capacity, bins.first_hold[:-1])[bins.of_door]
            barred = lots.lacking(doors) | (taken > largest[:, None] * (1 + 1e-9))
            amounts += [lots.quantity, taken, NO_WAY * barred[barred.any(axis=1)]]
            space_row, space = len(retail.quantity) + lots.count + doors, np.ones(len(doors))
            barrier_row[barred.any(axis=1)] = space_row[-1] + 1 + np.arange(len(amounts[-1]))
            squares, limited = (taken**2).sum(axis=1), np.isfinite(largest) & taken.any(axis=1)
            if limited.any():
                self.items_per_bin = max(
                    1.0, float(np.median(largest[limited] * taken.sum(axis=1)[limited] / squares[limited]))
                )
        by_door = ints(lots.first_front), ints(bins.of_door), ints(space_row), floats(space), ints(barrier_row)
        by_front = (ints(part[fronts]) for part in (problem.paths.root, retail.stream, retail.lane))
        tiles = as_tiles(np.concatenate(amounts)), as_tiles(retail.lanes)
        return Doors(*tiles, *by_door, *by_front, floats(retail.factor[fronts]), *self._lane_weights())

    def _lane_weights(self) -> tuple[Ints, Ints, Floats]:
        """A tile of weights for each row and each tile of a front that the row counts."""
        on_seats, seats, fronts = self.problem.paths.rows.on_seats, self.problem.retail.seats, self.problem.lots.fronts
        front, seat = np.divmod(on_seats.indices.astype(np.int64), seats)
        slot, rows = (np.argsort(fronts)[front] * seats + seat) // TILE, max(on_seats.shape[0], 1)
        keys, entry = np.unique(slot * rows + rows_of(on_seats), return_inverse=True)
        weights = tile_array(1, len(keys))
        weights[0, entry, seat % TILE] = on_seats.data
        first = starts(keys // rows, len(fronts) * seats // TILE) if len(keys) else keys
        return ints(first), ints(keys % rows), weights

    def _lines(self) -> Lines:
        problem, paths, lots = self.problem, self.problem.paths, self.problem.lots
        stream, option = paths.stream[paths.gates], paths.option[paths.graph.first_arc[paths.gates]]
        lot, own = lots.of_stream[stream], np.arange(lots.count)

        def both(of_lots: Any, of_gates: Any) -> Any:
            return np.append(np.broadcast_to(of_lots, lots.count), np.broadcast_to(of_gates, len(lot)))

        return Lines(
            ints(lots.count + starts(lot, lots.count)),
            ints(both(own + lots.whole * len(problem.retail.quantity), stream)),
            ints(both(ALWAYS, paths.place[paths.gates])),
            both(-1.0, 1.0),
            ints(lots.future[both(own, lot)]),
            both(-np.inf, np.where(option < 0, 0.0, -np.inf)),
            both(1.0, 1 / self.start.gate_limits),
            ints(both(-1, option)),
            floats(self.start.pace[both(own, lot)]),
        )

    def _knapsacks(self) -> Knapsacks:
        bins = self.bins
        whole = (np.diff(bins.first_hold) == 1) & (bins.row >= 0) & (self.items_per_bin < _FEW_ITEMS)
        doors = np.argsort(bins.of_door, kind="stable")
        by_bin = starts(bins.of_door, len(bins)), ints(bins.first_hold), ints(bins.future), whole
        return Knapsacks(*by_bin, ints(doors), ints(bins.column), floats(bins.capacity))

    def _rows(self, floor: Floats, ceiling: Floats) -> Rows:
        problem, paths, retail, rows = (
            self.problem,
            self.problem.paths,
            self.problem.retail,
            self.problem.paths.priced_rows,
        )
        row, columns = rows_of(rows.on_columns), rows.on_columns
        traced = rows.on_arcs.indices < paths.arc_count
        on_row = np.append(rows_of(rows.on_arcs)[traced], rows_of(rows.on_seats))
        stream = np.append(
            paths.stream[paths.graph.parent[rows.on_arcs.indices[traced]]],
            retail.stream[rows.on_seats.indices // retail.seats],
        )
        on_row, stream = np.divmod(np.unique(on_row * len(retail.future) + stream), len(retail.future))
        units = retail.quantity.sum(axis=1)
        near = np.bincount(on_row, units[stream], len(rows))
        pace = np.bincount(on_row, (units * self.start.pace[problem.lots.of_stream])[stream], len(rows))
        usual = _SITE_SHARE * units.sum() / len(problem.probability)
        reach = np.where(np.isfinite(problem.master.upper), np.abs(problem.master.upper), 0.0)
        limit = most_by(row, np.abs(columns.data) * reach[columns.indices], len(rows), 0.0)
        size = np.where(near > 0, np.clip(np.where(limit > 0, limit, near / 4), near / 200, near), usual)
        has_flows = np.diff(paths.rows.on_arcs.indptr) + np.diff(rows.on_seats.indptr) > 0
        own = problem.choices.option_of_column[columns.indices]
        self.row_option[(sole_by(row, own, len(rows)) != self.row_option) & (np.diff(columns.indptr) > 0)] = -1
        self.row_option[row[~np.isin(columns.indices, problem.decisions.running)]] = -1
        self.row_lots = on_row, problem.lots.of_stream[stream]
        return Rows(
            ints(columns.indptr),
            ints(columns.indices),
            floats(columns.data),
            ints(np.where(has_flows, rows.future, len(problem.probability))),
            floor,
            ceiling,
            floats(size),
            floats(np.where(near > 0, pace / np.maximum(near, 1e-300), 1.0)),
            ints(np.append(problem.choices.column, ALWAYS)[self.row_option]),
            floats(columns.sum(axis=1)),
        )

    def _price_limits(self) -> tuple[Floats, Floats]:
        """Limit the rows' prices so that no variable gains by running off to an infinite bound."""
        problem, master, rows = self.problem, self.problem.master, self.problem.paths.priced_rows
        floor, ceiling = np.where(rows.equal, -np.inf, 0.0), np.full(len(rows), np.inf)
        endless = np.flatnonzero(np.isinf(master.lower) | np.isinf(master.upper))
        by_column, costs = rows.on_columns[:, endless].tocsc(), problem.costs[:, endless].sum(axis=0)
        has_flows = np.diff(problem.paths.rows.on_arcs.indptr) + np.diff(rows.on_seats.indptr) > 0
        for place, column in enumerate(endless.tolist()):
            entries = slice(*by_column.indptr[place : place + 2])
            row, value = by_column.indices[entries], by_column.data[entries]
            if master.integer[column] or len(row) > 1 or not has_flows[row].all():
                raise NotApplicable("a variable of an extension has no bounds")
            for away in (sign for sign, end in ((1.0, master.upper), (-1.0, master.lower)) if np.isinf(end[column])):
                if len(row) and away * value[0] < 0:
                    ceiling[row] = np.minimum(ceiling[row], -costs[place] / value)
                elif len(row):
                    floor[row] = np.maximum(floor[row], -costs[place] / value)
                elif away * costs[place] < 0:
                    raise NotApplicable("a variable of an extension has no bounds")
        if (floor > ceiling).any():
            raise NotApplicable("a variable of an extension has no bounds")
        return floor, ceiling

    def _plans(self) -> Plans:
        problem, decisions = self.problem, self.problem.decisions
        holding, period, running, sized = np.array(decisions.states, dtype=np.int64).T
        is_option = np.isin(holding, problem.choices.holding)
        # An option is chosen once, for all periods.
        moves = [
            move
            for move in decisions.moves
            if not (
                is_option[move.source]
                and period[move.source] >= 0
                and sized[move.source] == CLOSED != sized[move.target]
            )
        ]
        source, target = (ints([move[end] for move in moves]) for end in range(2))
        count = len(decisions.running)
        key_period, members, shares = self._disjoint_covers()
        return Plans(
            starts(holding, count),
            starts(holding[source], count),
            key_period,
            *(ints(part) for part in (period, running, sized)),
            source,
            target,
            ints(np.cumsum([0, *(len(move.amounts) for move in moves)])),
            ints([column for move in moves for column in move.amounts]),
            floats([amount for move in moves for amount in move.amounts.values()]),
            ints(np.append(ALWAYS, np.flatnonzero(~problem.of_sites))),
            ints(np.cumsum([0, *map(len, members)])),
            ints(np.concatenate([[], *members])),
            floats(np.concatenate([[], *shares])),
            ints(problem.choices.holding),
            ints(problem.choices.column),
        )

    def _disjoint_covers(self) -> tuple[Ints, list[Ints], list[Floats]]:
        """A holding counts in one cover only. The strongest come first."""
        problem, running = self.problem, self.problem.decisions.running
        key_period, members, shares = np.zeros(len(running), dtype=np.int64), [], []
        taken: Mask = np.isin(np.arange(len(running)), problem.choices.holding)
        for cover in sorted(problem.covers, key=_weakness):
            columns = running[cover.holdings, cover.period]
            free = ~taken[cover.holdings] & (problem.master.lower < problem.master.upper)[columns]
            left = NEED - cover.shares[~free] @ problem.master.upper[columns[~free]]
            if left > 0 and free.any():
                taken[cover.holdings[free]], key_period[cover.holdings[free]] = True, cover.period
                members.append(cover.holdings[free])
                shares.append(cover.shares[free] * (NEED / left))
        return key_period, members, shares
