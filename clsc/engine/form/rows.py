"""Every constraint besides the balances: capacities, minimums, rules and extensions, each as activity ≤ 0 or = 0."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from clsc.engine.form.decisions import ALWAYS, Decisions
from clsc.engine.form.flowsheet import LOAD, RUN, Flowsheet
from clsc.engine.form.matrices import Entries, Matrix, matrix_of, rows_of
from clsc.engine.form.retail import Retail
from clsc.network import Floats, Ints, Mask, Network
from clsc.network.additions import Additions
from clsc.network.costs import DESIGN_PARTS, constant_cost, unit_costs
from clsc.network.ledger import Sum
from clsc.network.limits import most_runs, most_throughput, span
from clsc.network.rules import rule_limits

OTHER, PROCESS_CAPACITY, SITE_CAPACITY = range(3)
_ROOM_TO_SPARE = 1.01  # on a capacity that is cut down to what could flow, so that it never seems to bind


@dataclass(frozen=True, eq=False)
class Rows:
    """Limits stand in the column ALWAYS."""

    on_arcs: Matrix
    on_columns: Matrix
    on_seats: Matrix  # by front, then seat
    equal: Mask
    future: Ints
    kind: Ints
    place: Ints  # of a capacity: the column that opens its site; otherwise ALWAYS

    def __len__(self) -> int:
        return len(self.equal)

    def only(self, rows: Ints | Mask) -> Rows:
        return Rows(*(part[rows] for part in vars(self).values()))

    def scaled(self, factor: Floats) -> Rows:
        times = sparse.diags_array(factor, format="csr")
        on_seats = self.on_seats.copy()
        on_seats.data *= factor[rows_of(on_seats)]
        return replace(self, on_arcs=times @ self.on_arcs, on_columns=times @ self.on_columns, on_seats=on_seats)

    def with_rows(self, on_arcs: Matrix, equal: Mask, future: Ints) -> Rows:
        count = len(equal)
        return Rows(
            sparse.vstack([self.on_arcs, on_arcs], format="csr"),
            *(_lengthened(part, count) for part in (self.on_columns, self.on_seats)),
            np.append(self.equal, equal),
            np.append(self.future, future),
            np.append(self.kind, np.full(count, OTHER)),
            np.append(self.place, np.full(count, ALWAYS)),
        )


def _lengthened(matrix: Matrix, rows: int) -> Matrix:
    start = np.append(matrix.indptr, np.full(rows, matrix.nnz))
    return Matrix((matrix.data, matrix.indices, start), shape=(matrix.shape[0] + rows, matrix.shape[1]))


class RowBuilder:
    """Collects the rows and the columns' costs. Rows on the sites alone go to the decisions too."""

    def __init__(self, network: Network, decisions: Decisions, retail: Retail, sheet: Flowsheet) -> None:
        self._networks = [future.network for future in network.futures]
        self._decisions, self._retail, self._sheet = decisions, retail, sheet
        self._on_arcs, self._on_columns, self._on_seats, self._costs = (Entries() for _ in range(4))
        self._labels: list[Ints] = [np.zeros((4, 0), dtype=np.int64)]
        self._count = 0
        self._seen: set[object] = set()
        self.variables: list[Ints] = []  # for each future, the columns of its extensions' variables
        self.owners: list[int] = []  # the future of each column that is added here
        for future, own in enumerate(self._networks):
            self._add_costs(future, own)
            self._add_capacities(future, own)
            limits = [limit for rule in own.rules for limit in rule_limits(own, rule, partial(span, own))]
            for choice in own.choices:
                sizes = np.isin(own.sites.size_site, choice)
                self.add_sums(future, [own.ledger.weighted("open", 0, sizes)], [-math.inf], [1.0])
            sides = [limit.lower for limit in limits], [limit.upper for limit in limits]
            self.add_sums(future, [limit.total for limit in limits], *sides)

    def extend(self, future: int, additions: Additions) -> None:
        decisions, network = self._decisions, self._networks[future]
        kinds = zip(additions.lower, additions.upper, additions.integer.tolist(), strict=True)
        columns = np.array([decisions.add_column(*kind) for kind in kinds], dtype=np.int64)
        self.variables.append(columns)
        self.owners += [future] * len(columns)
        self._costs.add(future, columns, additions.cost)
        rows, own = additions.on_ledger, additions.on_variables
        entries = rows_of(rows), rows.indices.astype(np.int64), rows.data
        variables = rows_of(own), columns[own.indices], own.data
        self._add(future, entries, variables, additions.row_lower, additions.row_upper)
        cost = additions.ledger_cost
        design = cost.positions < network.ledger.start["load"]
        on_design = np.bincount(cost.positions[design], cost.weights[design], network.ledger.start["load"])
        self._costs.add(future, np.arange(decisions.count), on_design @ decisions.in_ledger(future))
        self._costs.add(future, ALWAYS, cost.constant)
        if not design.all():
            # A free column that equals the rest gives that row the fixed price of one.
            column, zero = np.array([decisions.add_column(-math.inf, math.inf)]), np.zeros(1)
            self._costs.add(future, column, 1.0)
            self.owners.append(future)
            entries = np.zeros((~design).sum(), dtype=np.int64), cost.positions[~design], cost.weights[~design]
            self._add(future, entries, (column * 0, column, zero - 1), zero, zero)

    def rows(self) -> Rows:
        equal, future, kind, place = np.concatenate(self._labels, axis=1)
        widths = len(self._sheet.kind), self._decisions.count, len(self._retail.stream) * self._retail.seats
        parts = zip((self._on_arcs, self._on_columns, self._on_seats), widths, strict=True)
        on_arcs, on_columns, on_seats = (entries.matrix(self._count, width) for entries, width in parts)
        return Rows(on_arcs, on_columns, on_seats, equal > 0, future, kind, place)

    def costs(self) -> Matrix:
        """(futures, columns)."""
        return self._costs.matrix(len(self._networks), self._decisions.count)

    def _new_rows(self, future: int, kind: int, place: Ints, equal: Mask | bool = False) -> Ints:
        self._labels.append(np.array(np.broadcast_arrays(equal, future, kind, place), dtype=np.int64))
        self._count += len(place)
        return np.arange(self._count - len(place), self._count)

    def _add_costs(self, future: int, network: Network) -> None:
        periods = list(zip(network.periods, network.discount, strict=True))
        costs = [(unit_costs(network, period), factor) for period, factor in periods]
        design = np.concatenate([factor * cost[part] for part in DESIGN_PARTS for cost, factor in costs])
        in_ledger = self._decisions.in_ledger(future)
        self._costs.add(future, in_ledger.indices, in_ledger.data * design[rows_of(in_ledger)])
        self._costs.add(future, ALWAYS, sum(factor * constant_cost(network, period) for period, factor in periods))

    def _add_capacities(self, future: int, network: Network) -> None:
        sheet, decisions, ledger, sites = self._sheet, self._decisions, network.ledger, network.sites
        own = np.arange(*sheet.first_arc[future : future + 2])
        runs, loads = own[sheet.kind[own] == RUN], own[sheet.kind[own] == LOAD]
        _, period, process = ledger.within("runs", sheet.position[runs])
        _, load_period, load_size = ledger.within("load", sheet.position[loads])
        space, limit = (np.array([getattr(p.processes, f) for p in network.periods]) for f in ("space", "capacity"))
        capacity, least = (
            np.array([getattr(p.sites, f) for p in network.periods]) for f in ("capacity", "min_throughput")
        )
        places, sized, site = decisions.places(future), decisions.sized(future), network.processes.site[process]
        extra, most = decisions.extra[decisions.holding[future]].T, most_throughput(network)[:, sites.size_site]

        def site_rows(wanted: Mask, kind: int, sign: float, equal: bool = False) -> Ints:
            """(T, S): a new row on the throughput of each wanted site, else -1."""
            rows = np.full(wanted.shape, -1)
            rows[wanted] = self._new_rows(future, kind, places[wanted], equal)
            at = wanted[period, site]
            self._on_arcs.add(rows[period, site][at], runs[at], sign * space[period, process][at])
            return rows

        def add_sizes(rows: Ints, amount: Floats) -> None:
            at = rows[:, sites.size_site] >= 0
            self._on_columns.add(rows[:, sites.size_site][at], sized[at], amount[at])

        by_size = np.zeros(places.shape, dtype=bool)
        by_size[load_period, sites.size_site[load_size]] = True
        if len(loads):
            rows = site_rows(by_size, SITE_CAPACITY, 1.0, equal=True)
            self._on_arcs.add(rows[load_period, sites.size_site[load_size]], loads, -1.0)
        # A limit that is just reached keeps its row, which tells that one more unit cannot be served.
        binds = np.logical_or.reduceat(capacity <= most * (1 + 1e-9), sites.first_size[:-1], axis=1)
        rows = site_rows(binds & ~by_size, SITE_CAPACITY, 1.0)
        add_sizes(rows, -np.minimum(capacity, _ROOM_TO_SPARE * most))
        expandable = (rows >= 0) & (extra >= 0)
        self._on_columns.add(rows[expandable], extra[expandable], -1.0)
        if least.any():
            add_sizes(site_rows(np.logical_or.reduceat(least > 0, sites.first_size[:-1], axis=1), OTHER, -1.0), least)
        limited = np.flatnonzero((limit <= most_runs(network) * (1 + 1e-9))[period, process])
        rows = self._new_rows(future, PROCESS_CAPACITY, places[period, site][limited])
        self._on_arcs.add(rows, runs[limited])
        self._on_columns.add(rows, places[period, site][limited], -limit[period, process][limited])

    def add_sums(self, future: int, sums: Sequence[Sum], lower: Sequence[float], upper: Sequence[float]) -> None:
        if sums:
            total, constants = Sum.of(sums), np.array([part.constant for part in sums])
            rows = np.repeat(np.arange(len(sums)), [len(part.positions) for part in sums])
            sides = np.array(lower) - constants, np.array(upper) - constants
            self._add(future, (rows, total.positions, total.weights), Entries().arrays(), *sides)

    def _add(
        self,
        future: int,
        on_ledger: tuple[Ints, Ints, Floats],
        on_variables: tuple[Ints, Ints, Floats],
        lower: Floats,
        upper: Floats,
    ) -> None:
        """Rows with two sides, as entries on a future's ledger and on further columns."""
        decisions, count = self._decisions, len(lower)
        row, position, weight = self._loads_as_runs(future, *on_ledger)
        design = position < (designs := self._networks[future].ledger.start["load"])
        on_columns = matrix_of(row[design], position[design], weight[design], (count, designs))
        on_columns = on_columns @ decisions.in_ledger(future) + matrix_of(*on_variables, (count, decisions.count))
        row, position, weight = row[~design], position[~design], weight[~design]
        at_arcs, arc = self._sheet.arcs_at(future, position) if len(row) else (row, row)
        at_seats, front, seat = self._retail.find(future, position) if len(row) else (row, row, row)
        wanted = np.isfinite(lower) | np.isfinite(upper)
        for alone in np.setdiff1d(np.flatnonzero(wanted), np.append(row[at_arcs], row[at_seats])).tolist():
            entries = slice(*on_columns.indptr[alone : alone + 2])
            terms = dict(zip(on_columns.indices[entries].tolist(), on_columns.data[entries].tolist(), strict=True))
            key = frozenset(terms.items()), lower[alone], upper[alone]
            wanted[alone] = key not in self._seen  # most futures have the same rules on sites
            if wanted[alone]:
                self._seen.add(key)
                decisions.add_row(terms, lower[alone], upper[alone])
        equal = lower == upper
        for sign, limit, kept in ((1.0, upper, wanted), (-1.0, lower, wanted & ~equal)):
            kept = kept & np.isfinite(limit)
            number = np.full(count, -1)
            number[kept] = self._new_rows(future, OTHER, np.full(kept.sum(), ALWAYS), equal[kept])
            self._on_columns.add(number[kept], ALWAYS, -sign * limit[kept])
            for entries, rows, where, values in (
                (self._on_columns, rows_of(on_columns), on_columns.indices, on_columns.data),
                (self._on_arcs, row[at_arcs], arc, weight[at_arcs]),
                (self._on_seats, row[at_seats], front * self._retail.seats + seat, weight[at_seats]),
            ):
                entries.add(number[rows[kept[rows]]], where[kept[rows]], sign * values[kept[rows]])

    def _loads_as_runs(self, future: int, row: Ints, position: Ints, weight: Floats) -> tuple[Ints, Ints, Floats]:
        """Loads appear only through their unit costs, so where they have no arcs all sizes of a site weigh the same."""
        network = self._networks[future]
        loads, period, size = network.ledger.within("load", position)
        if len(loads):
            sites, site = network.sites, network.sites.size_site[size]
            unit_cost = np.array([known.sites.unit_cost for known in network.periods])
            cheapest, dearest = (
                end.reduceat(unit_cost, sites.first_size[:-1], axis=1) for end in (np.minimum, np.maximum)
            )
            plain = (cheapest == dearest)[period, site] & (size == sites.first_size[site])
            processes = np.arange(len(network.processes))
            runs = matrix_of(network.processes.site, processes, 1.0, (len(sites), len(processes)))[site[plain]]
            entry, when = loads[plain][rows_of(runs)], period[plain][rows_of(runs)]
            space = np.array([known.processes.space for known in network.periods])[when, runs.indices]
            row, weight = np.append(row, row[entry]), np.append(weight, weight[entry] * space)
            position = np.append(position, network.ledger.at("runs", when, runs.indices))
        return row, position, weight
