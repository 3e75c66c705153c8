"""The multipliers that the first ascent starts from: what units cost if sites spread their fixed costs over them."""

from __future__ import annotations

import numpy as np

from clsc.engine.form.bins import Bins
from clsc.engine.form.hypergraph import DEAD, NO_WAY
from clsc.engine.form.matrices import Matrix, least_by, rows_of, spread
from clsc.engine.form.problem import Problem
from clsc.engine.form.retail import Retail
from clsc.network import Floats, Ints, Mask

_SAMPLED_STREAMS, _SAMPLED_SEATS = 40, 50


class Start:
    """`lines` is (lines, seats). An item's doors differ in cost by about `usual`, times its lot's `pace`.

    Steps should be `boldness` times as long as that suggests.
    """

    def __init__(self, problem: Problem, bins: Bins, by_arc: Matrix, limits: tuple[Floats, Floats]) -> None:
        self._problem, paths, lots, master = problem, problem.paths, problem.lots, problem.master
        undecided = master.lower < master.upper
        self._unpaid = np.maximum(master.cost, 0.0) * undecided * problem.of_sites
        self._unpaid[problem.choices.option_of_column >= 0] = 0.0
        rents = self._rents()
        self._unpaid[paths.rows.place[rents > 0]] = 0.0
        self.rows, self.gate_limits = np.clip(rents, *limits), paths.gate_limits()
        self.lines = np.zeros((lots.count + len(paths.gates), problem.retail.seats))
        tolls, at_node = self._tolls(paths.stream[paths.gates], paths.place[paths.gates]), np.zeros(len(paths.stream))
        self.lines[lots.count :], at_node[paths.gates] = tolls[:, None], tolls / self.gate_limits
        cost = (paths.cost + by_arc @ self.rows)[: paths.arc_count] + at_node[paths.graph.parent]
        has_lines = lots.whole | (np.bincount(bins.pool[lots.lot], undecided[lots.place], lots.count)[bins.pool] > 0)
        self._measure(self._price_items(cost, has_lines[lots.of_stream]))

    def _rents(self) -> Floats:
        """The capacities of a site share its fixed cost."""
        rows, unpaid = self._problem.paths.priced_rows, self._unpaid
        row, column, capacity = rows_of(rows.on_columns), rows.on_columns.indices, -rows.on_columns.data
        paid = (rows.kind[row] > 0) & (unpaid[column] > 0) & (capacity > 0) & self._problem.master.integer[column]
        rent = least_by(row[paid], unpaid[column[paid]] / capacity[paid], len(rows), np.inf)
        rent[np.isinf(rent)] = 0.0
        site = np.unique(rows.future * len(unpaid) + rows.place, return_inverse=True)[1]
        return rent / np.maximum(np.bincount(site, rent > 0)[site], 1)

    def _tolls(self, stream: Ints, place: Ints) -> Floats:
        """A site without a capacity spreads its cost over all that could pass it."""
        retail = self._problem.retail
        units = (retail.quantity.sum(axis=1) * self._problem.probability[retail.future])[stream]
        return self._unpaid[place] / np.bincount(place, units, len(self._unpaid))[place]

    def _price_items(self, cost: Floats, has_lines: Mask) -> Floats:
        """Sets the lines of the lots and the options. Returns each stream's cheapest costs, as (streams, seats)."""
        paths, retail, lots = self._problem.paths, self._problem.retail, self._problem.lots
        value, entry = paths.graph.cheapest(cost), self._tolls(retail.stream, retail.place)
        by_arc = cost + paths.graph.children @ value
        first_front = np.searchsorted(retail.stream, np.arange(len(retail.future) + 1))
        option, gated = paths.option[paths.graph.first_arc[paths.gates]], paths.stream[paths.gates]
        lifted, cheapest = set(gated[(option >= 0) & has_lines[gated]].tolist()), np.zeros(retail.quantity.shape)
        for stream in range(len(retail.future)):
            fronts = slice(*first_front[stream : stream + 2])
            lanes = retail.lanes[retail.lane[fronts]] * retail.factor[fronts, None] + entry[fronts, None]
            least = (lanes + value[paths.root[fronts], None]).min(axis=0, initial=NO_WAY)
            cheapest[stream] = np.where(least < DEAD, least, 0.0)
            for gate in np.flatnonzero(gated == stream).tolist() if stream in lifted else ():
                front, arcs = spread(paths.graph.first_arc, paths.root[fronts])
                own = paths.option[arcs] == option[gate]
                least = (lanes[front[own]] + by_arc[arcs[own], None]).min(axis=0, initial=NO_WAY)
                self.lines[lots.count + gate] = np.where(least < DEAD, cheapest[stream] - least, 0.0)
        paid = np.add.reduceat(cheapest * retail.quantity, lots.first_stream[:-1])
        self.lines[: lots.count] = paid / np.where(lots.quantity > 0, lots.quantity, 1.0)
        return cheapest

    def _measure(self, cheapest: Floats) -> None:
        problem, paths, retail, lots = self._problem, self._problem.paths, self._problem.retail, self._problem.lots
        plain, at_site = paths.graph.cheapest(paths.cost[: paths.arc_count])[paths.root], retail.site >= 0
        least = least_by(retail.stream[at_site], plain[at_site], len(retail.future), NO_WAY)
        beyond = (np.abs(cheapest - np.where(least < DEAD, least, 0.0)[:, None]) * retail.quantity).sum(axis=1)
        by_lot, units = np.bincount(lots.of_stream, beyond), lots.quantity.sum(axis=1)
        self.usual = float(by_lot.sum() / units.sum()) or 1.0
        self.pace: Floats = np.maximum(by_lot / units / self.usual, 1e-6) if by_lot.any() else np.ones(lots.count)
        self.spread = self.usual * float(problem.probability[lots.future] @ units)  # for all units together
        self.boldness = _boldness(retail, self.usual)
        # About the size of a design's cost, even where costs of both signs cancel.
        spent = problem.probability[retail.future] @ (np.abs(cheapest) * retail.quantity).sum(axis=1)
        self.magnitude = float(spent + np.median(np.abs(problem.master.cost[1:]))) or 1.0


def _boldness(retail: Retail, usual: float) -> float:
    """Where lanes differ little beside the fixed costs, one long step sends an item through all its doors at once."""
    shares, weights = [], []
    for stream in _sample(np.arange(len(retail.future)), _SAMPLED_STREAMS):
        fronts, seats = retail.stream == stream, _sample(np.flatnonzero(retail.quantity[stream]), _SAMPLED_SEATS)
        if fronts.any():
            lanes = np.sort(retail.lanes[np.ix_(retail.lane[fronts], seats)] * retail.factor[fronts, None], axis=0)
            doors = np.maximum((lanes < DEAD).sum(axis=0), 1)
            shares.append((lanes[doors // 2, np.arange(len(seats))] - lanes[0]) / usual + 1 / doors)
            weights.append(retail.quantity[stream, seats])
    return min(float(np.average(np.concatenate(shares), weights=np.concatenate(weights))), 1.0) if shares else 1.0


def _sample(numbers: Ints, count: int) -> Ints:
    return numbers[np.unique(np.linspace(0, len(numbers) - 1, min(count, len(numbers))).astype(np.int64))]
