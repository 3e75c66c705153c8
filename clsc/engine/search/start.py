"""The multipliers that the first ascent starts from: what units cost if sites spread their fixed costs over them."""

from __future__ import annotations

import numpy as np

from clsc.engine.form.hypergraph import DEAD, NO_WAY
from clsc.engine.form.matrices import Matrix, least_by, most_by, rows_of, spread
from clsc.engine.form.problem import Problem
from clsc.network import Floats


class Start:
    """`lines` is (lines, seats). `pace` says, by lot, how much its items' costs differ, relative to the usual."""

    def __init__(self, problem: Problem, by_arc: Matrix, floor: Floats, ceiling: Floats) -> None:
        self._problem, paths, lots, master = problem, problem.paths, problem.lots, problem.master
        self._unpaid = np.maximum(master.cost, 0.0) * (master.lower < master.upper) * problem.of_sites
        self._unpaid[problem.choices.option_of_column >= 0] = 0.0
        self.gate_limits = paths.gate_limits()
        self.rows = np.clip(self._rents(), floor, ceiling)
        self.lines = np.zeros((lots.count + len(paths.gates), problem.retail.seats))
        self.lines[lots.count :] = (tolls := self._tolls(paths.stream[paths.gates], paths.place[paths.gates]))[:, None]
        at_node = np.zeros(paths.graph.node_count)
        at_node[paths.gates] = tolls / self.gate_limits
        cost = (paths.cost + by_arc @ self.rows)[: paths.arc_count] + at_node[paths.graph.parent]
        value = paths.graph.cheapest(cost)
        entry = self._tolls(problem.retail.stream, problem.retail.place)
        cheapest = self._price_items(value[paths.root] + entry, cost + paths.graph.children @ value, entry)
        self._measure(cheapest)

    def _rents(self) -> Floats:
        rows, unpaid = self._problem.paths.priced_rows, self._unpaid
        row, column, capacity = rows_of(rows.on_columns), rows.on_columns.indices, -rows.on_columns.data
        paid = (rows.kind[row] > 0) & (unpaid[column] > 0) & (capacity > 0) & self._problem.master.integer[column]
        rent = least_by(row[paid], unpaid[column[paid]] / capacity[paid], len(rows), np.inf)
        rent[np.isinf(rent)] = 0.0
        key = np.unique(rows.future * len(unpaid) + rows.place, return_inverse=True)[1]
        self._has_rent = np.isin(np.arange(len(unpaid)), rows.place[rent > 0])
        return rent / np.maximum(np.bincount(key, rent > 0)[key], 1)

    def _tolls(self, stream: np.ndarray, place: np.ndarray) -> Floats:
        """A site without a capacity spreads its cost over all that could pass it."""
        retail = self._problem.retail
        units = (retail.quantity.sum(axis=1) * self._problem.probability[retail.future])[stream]
        return (self._unpaid * ~self._has_rent)[place] / np.bincount(place, units, len(self._unpaid))[place]

    def _price_items(self, onwards: Floats, by_arc: Floats, entry: Floats) -> Floats:
        """Sets the lines of the lots and the options. Returns each stream's cheapest costs, as (streams, seats)."""
        problem, paths, retail, lots = self._problem, self._problem.paths, self._problem.retail, self._problem.lots
        first_front = np.searchsorted(retail.stream, np.arange(len(retail.future) + 1))
        cheapest = np.zeros(retail.quantity.shape)
        gate_option, gate_stream = paths.option[paths.graph.first_arc[paths.gates]], paths.stream[paths.gates]
        undecided = (problem.master.lower < problem.master.upper)[retail.place]
        has_lines = lots.whole | (
            most_by(self._pools(), np.bincount(retail.stream, undecided, len(retail.future)), len(retail.future), 0.0)[
                self._pools()
            ]
            > 0
        )
        lifted = set(gate_stream[(gate_option >= 0) & has_lines[gate_stream]].tolist())
        for stream in range(len(retail.future)):
            fronts = np.arange(*first_front[stream : stream + 2])
            lanes = retail.lanes[retail.lane[fronts]] * retail.factor[fronts, None]
            least = (lanes + onwards[fronts, None]).min(axis=0, initial=NO_WAY)
            cheapest[stream] = np.where(least < DEAD, least, 0.0)
            if stream in lifted:
                place, arcs = spread(paths.graph.first_arc, paths.root[fronts])
                for gate in np.flatnonzero(gate_stream == stream).tolist():
                    own = paths.option[arcs] == gate_option[gate]
                    cost = (lanes[place[own]] + (by_arc[arcs] + entry[fronts[place]])[own, None]).min(
                        axis=0, initial=NO_WAY
                    )
                    self.lines[lots.count + gate] = np.where(cost < DEAD, cheapest[stream] - cost, 0.0)
        paid = np.add.reduceat(cheapest * retail.quantity, lots.first_stream[:-1])
        self.lines[: lots.count] = paid / np.where(lots.quantity > 0, lots.quantity, 1.0)
        return cheapest

    def _pools(self) -> np.ndarray:
        """Streams that share a site may need their lines as long as any of its doors is undecided."""
        retail = self._problem.retail
        first = least_by(retail.place, retail.stream, len(self._unpaid), len(retail.future))
        return np.minimum(
            least_by(retail.stream, first[retail.place], len(retail.future), len(retail.future)),
            np.arange(len(retail.future)),
        )

    def _measure(self, cheapest: Floats) -> None:
        problem, paths, retail, lots = self._problem, self._problem.paths, self._problem.retail, self._problem.lots
        plain = paths.graph.cheapest(paths.cost[: paths.arc_count])[paths.root]
        least = least_by(retail.stream[retail.site >= 0], plain[retail.site >= 0], len(retail.future), NO_WAY)
        beyond = (np.abs(cheapest - np.where(least < DEAD, least, 0.0)[:, None]) * retail.quantity).sum(axis=1)
        beyond, units = np.bincount(lots.of_stream, beyond), lots.quantity.sum(axis=1)
        usual = self.usual = beyond.sum() / units.sum()
        self.pace: Floats = np.maximum(beyond / units / usual, 1e-6) if usual > 0 else np.ones(lots.count)
        # About the size of a design's cost, even where costs of both signs cancel.
        spent = problem.probability[retail.future] @ (np.abs(cheapest) * retail.quantity).sum(axis=1)
        self.magnitude = float(spent + np.median(np.abs(problem.master.cost[1:]))) or 1.0
