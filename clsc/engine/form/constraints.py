"""The rows and the columns' costs, from the network's limits and rules and from what extensions add."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from clsc.engine.form.capacities import Capacities
from clsc.engine.form.decisions import ALWAYS, Decisions
from clsc.engine.form.flowsheet import Flowsheet
from clsc.engine.form.matrices import Entries, Matrix, mask_of, matrix_of, rows_of
from clsc.engine.form.retail import Retail
from clsc.engine.form.rows import IN_MASTER, OTHER, RowList, Rows
from clsc.network import Floats, Ints, Mask, Network
from clsc.network.additions import Additions
from clsc.network.costs import DESIGN_PARTS, constant_cost, unit_costs
from clsc.network.ledger import Sum
from clsc.network.limits import span
from clsc.network.rules import Limit, rule_limits

_Terms = tuple[Ints, Ints, Floats]  # each one's row, what it counts, and its weight
_NO_TERMS: _Terms = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0)


class Constraints:
    """Rows on the columns alone go to the decisions too."""

    def __init__(self, network: Network, decisions: Decisions, retail: Retail, sheet: Flowsheet) -> None:
        self._networks = [future.network for future in network.futures]
        self._decisions, self._retail, self._sheet = decisions, retail, sheet
        self._rows, self._costs = RowList(), Entries()
        self._seen: set[object] = set()
        self.variables: list[Ints] = []  # for each future, the columns of its extensions' variables
        self.owners: list[int] = []  # the future of each column that is added here
        for future, own in enumerate(self._networks):
            self._add_costs(future, own)
            Capacities(self._rows, decisions, sheet, future).add()
            limits = [_at_most_one(own, choice) for choice in own.choices]
            limits += [limit for rule in own.rules for limit in rule_limits(own, rule, partial(span, own))]
            self.add_limits(future, limits)

    def add_limits(self, future: int, limits: Sequence[Limit]) -> None:
        if limits:
            total = Sum.of(limit.total for limit in limits)
            rows = np.repeat(np.arange(len(limits)), [len(limit.total.positions) for limit in limits])
            sides = np.array([[limit.lower, limit.upper, limit.total.constant] for limit in limits]).T
            self._add(future, (rows, total.positions, total.weights), _NO_TERMS, *(sides[:2] - sides[2]))

    def extend(self, future: int, additions: Additions) -> None:
        kinds = zip(additions.lower, additions.upper, additions.integer.tolist(), strict=True)
        columns = np.array([self._new_column(future, *kind) for kind in kinds], dtype=np.int64)
        self.variables.append(columns)
        self._costs.add(future, columns, additions.cost)
        rows, own = additions.on_ledger, additions.on_variables
        on_ledger = rows_of(rows), rows.indices.astype(np.int64), rows.data
        on_variables = rows_of(own), columns[own.indices], own.data
        self._add(future, on_ledger, on_variables, additions.row_lower, additions.row_upper)
        self._add_cost(future, additions.ledger_cost)

    def rows(self) -> Rows:
        seats = len(self._retail.stream) * self._retail.seats
        return self._rows.finished(len(self._sheet.kind), self._decisions.count, seats)

    def costs(self) -> Matrix:
        """(futures, columns)."""
        return self._costs.matrix(len(self._networks), self._decisions.count)

    def _new_column(self, future: int, lower: float, upper: float, integer: bool = False) -> int:
        self.owners.append(future)
        return self._decisions.add_column(lower, upper, integer)

    def _add_costs(self, future: int, network: Network) -> None:
        periods = list(zip(network.periods, network.discount, strict=True))
        costs = [(unit_costs(network, period), factor) for period, factor in periods]
        design = np.concatenate([factor * cost[part] for part in DESIGN_PARTS for cost, factor in costs])
        self._add_design_costs(future, design, sum(factor * constant_cost(network, own) for own, factor in periods))

    def _add_design_costs(self, future: int, on_design: Floats, constant: float) -> None:
        in_ledger = self._decisions.in_ledger(future)
        self._costs.add(future, in_ledger.indices, in_ledger.data * on_design[rows_of(in_ledger)])
        self._costs.add(future, ALWAYS, constant)

    def _add_cost(self, future: int, cost: Sum) -> None:
        design = cost.positions < (designs := self._networks[future].ledger.start["load"])
        on_design = np.bincount(cost.positions[design], cost.weights[design], designs).astype(float)
        self._add_design_costs(future, on_design, cost.constant)
        if not design.all():
            # A free column that equals the rest gives that row the fixed price of one.
            column, zero = np.array([self._new_column(future, -math.inf, math.inf)]), np.zeros(1)
            self._costs.add(future, column, 1.0)
            rest = np.zeros((~design).sum(), dtype=np.int64), cost.positions[~design], cost.weights[~design]
            self._add(future, rest, (column * 0, column, zero - 1), zero, zero)

    def _add(self, future: int, on_ledger: _Terms, on_variables: _Terms, lower: Floats, upper: Floats) -> None:
        """Rows with two sides, as terms on a future's ledger and on further columns."""
        row, position, weight = _loads_as_runs(self._networks[future], *on_ledger)
        design = position < (designs := self._networks[future].ledger.start["load"])
        on_design = matrix_of(row[design], position[design], weight[design], (len(lower), designs))
        columns = on_design @ self._decisions.in_ledger(future)
        if len(on_variables[0]):
            columns += matrix_of(*on_variables, columns.shape)
        on_columns = rows_of(columns), columns.indices, columns.data
        on_arcs, on_seats = self._on_flows(future, row[~design], position[~design], weight[~design])
        has_flows = mask_of(np.append(on_arcs[0], on_seats[0]), len(lower))
        wanted, equal, rows = np.isfinite(lower) | np.isfinite(upper), lower == upper, self._rows
        wanted &= has_flows | self._add_to_master(columns, wanted & ~has_flows, lower, upper)
        for sign, limit, kept in ((1.0, upper, wanted), (-1.0, lower, wanted & ~equal)):
            kept, number = kept & np.isfinite(limit), np.full(len(lower), -1)
            kind = np.where(has_flows[kept], OTHER, IN_MASTER)
            number[kept] = rows.new(future, kind, np.full(len(kind), ALWAYS), equal[kept])
            rows.on_columns.add(number[kept], ALWAYS, -sign * limit[kept])
            parts = (rows.on_columns, on_columns), (rows.on_arcs, on_arcs), (rows.on_seats, on_seats)
            for entries, (row, where, weight) in parts:
                entries.add(number[row[kept[row]]], where[kept[row]], sign * weight[kept[row]])

    def _on_flows(self, future: int, row: Ints, position: Ints, weight: Floats) -> tuple[_Terms, _Terms]:
        """The same terms on the arcs, and on the fronts' seats. What is neither can only be zero."""
        if not len(row):
            return _NO_TERMS, _NO_TERMS
        at_arcs, arc = self._sheet.arcs_at(future, position)
        at_seats, front, seat = self._retail.find(future, position)
        on_seats = row[at_seats], front * self._retail.seats + seat, weight[at_seats]
        return (row[at_arcs], arc, weight[at_arcs]), on_seats

    def _add_to_master(self, rows: Matrix, among: Mask, lower: Floats, upper: Floats) -> Mask:
        """Returns which of these rows are new: most futures have the same rules on sites."""
        is_new = np.zeros(len(among), dtype=bool)
        for row in np.flatnonzero(among).tolist():
            entries = slice(*rows.indptr[row : row + 2])
            terms = dict(zip(rows.indices[entries].tolist(), rows.data[entries].tolist(), strict=True))
            if (key := (frozenset(terms.items()), lower[row], upper[row])) not in self._seen:
                is_new[row] = True
                self._seen.add(key)
                self._decisions.add_row(terms, lower[row], upper[row])
        return is_new


def _at_most_one(network: Network, sites: Ints) -> Limit:
    sizes = mask_of(sites, len(network.sites))[network.sites.size_site]
    return Limit(network.ledger.weighted("open", 0, sizes), upper=1.0)


def _loads_as_runs(network: Network, row: Ints, position: Ints, weight: Floats) -> _Terms:
    """Loads appear only through their unit costs, so where they have no arcs all sizes of a site weigh the same."""
    loads, period, size = network.ledger.within("load", position)
    if not len(loads):
        return row, position, weight
    sites, site, processes = network.sites, network.sites.size_site[size], len(network.processes)
    unit_cost = np.array([known.sites.unit_cost for known in network.periods])
    cheapest, dearest = (end.reduceat(unit_cost, sites.first_size[:-1], axis=1) for end in (np.minimum, np.maximum))
    plain = (cheapest == dearest)[period, site] & (size == sites.first_size[site])
    runs = matrix_of(network.processes.site, np.arange(processes), 1.0, (len(sites), processes))[site[plain]]
    entry, when = loads[plain][rows_of(runs)], period[plain][rows_of(runs)]
    space = np.array([known.processes.space for known in network.periods])[when, runs.indices]
    position = np.append(position, network.ledger.at("runs", when, runs.indices))
    return np.append(row, row[entry]), position, np.append(weight, weight[entry] * space)
