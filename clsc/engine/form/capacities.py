"""The rows that limit what a site handles: its capacity, its minimum, and the capacities of its processes."""

from __future__ import annotations

import numpy as np

from clsc.engine.form.decisions import Decisions
from clsc.engine.form.flowsheet import LOAD, RUN, Flowsheet
from clsc.engine.form.rows import OTHER, PROCESS_CAPACITY, SITE_CAPACITY, RowList
from clsc.network import Floats, Ints, Mask
from clsc.network.limits import most_runs, most_throughput

_ROOM_TO_SPARE = 1.01  # on a capacity that is cut down to what could flow, so that it never seems to bind
_JUST_REACHED = 1 + 1e-9  # such a limit keeps its row, which tells that one more unit cannot be served


class Capacities:
    """Those of one future. Tables of rows are (T, S), with -1 where a site has none."""

    def __init__(self, rows: RowList, decisions: Decisions, sheet: Flowsheet, future: int) -> None:
        self._rows, self._future, self._sheet = rows, future, sheet
        network = self._network = decisions.network.futures[future].network
        self._places, self._sized = decisions.places(future), decisions.sized(future)
        self._extra = decisions.extra[decisions.holding[future]].T
        self._runs = sheet.arcs_of(future, RUN)
        self._period, self._process = network.ledger.within("runs", sheet.position[self._runs])[1:]
        self._site = network.processes.site[self._process]

    def add(self) -> None:
        self._add_site_limits(by_size=self._add_loads())
        self._add_minimums()
        self._add_process_limits()

    def _add_loads(self) -> Mask:
        """Where sizes have arcs, these add up to the throughput, and their bounds are the capacities. Returns where."""
        loads, by_size = self._sheet.arcs_of(self._future, LOAD), np.zeros(self._places.shape, dtype=bool)
        if len(loads):
            _, period, size = self._network.ledger.within("load", self._sheet.position[loads])
            at = period, self._network.sites.size_site[size]
            by_size[at] = True
            self._rows.on_arcs.add(self._on_throughput(by_size, SITE_CAPACITY, 1.0, equal=True)[at], loads, -1.0)
        return by_size

    def _add_site_limits(self, by_size: Mask) -> None:
        capacity = np.array([period.sites.capacity for period in self._network.periods])
        most = most_throughput(self._network)[:, self._network.sites.size_site]
        rows = self._on_throughput(self._in_any_size(capacity <= most * _JUST_REACHED) & ~by_size, SITE_CAPACITY, 1.0)
        self._add_sizes(rows, -np.minimum(capacity, _ROOM_TO_SPARE * most))
        if (expandable := (rows >= 0) & (self._extra >= 0)).any():
            self._rows.on_columns.add(rows[expandable], self._extra[expandable], -1.0)

    def _add_minimums(self) -> None:
        least = np.array([period.sites.min_throughput for period in self._network.periods])
        if least.any():
            self._add_sizes(self._on_throughput(self._in_any_size(least > 0), OTHER, -1.0), least)

    def _add_process_limits(self) -> None:
        at = self._period, self._process
        limit = np.array([period.processes.capacity for period in self._network.periods])[at]
        if (limited := limit <= most_runs(self._network)[at] * _JUST_REACHED).any():
            places = self._places[self._period, self._site][limited]
            rows = self._rows.new(self._future, PROCESS_CAPACITY, places)
            self._rows.on_arcs.add(rows, self._runs[limited])
            self._rows.on_columns.add(rows, places, -limit[limited])

    def _on_throughput(self, wanted: Mask, kind: int, sign: float, equal: bool = False) -> Ints:
        """A new row for each wanted site."""
        rows = np.full(wanted.shape, -1)
        rows[wanted] = self._rows.new(self._future, kind, self._places[wanted], equal)
        space = np.array([period.processes.space for period in self._network.periods])[self._period, self._process]
        row = rows[self._period, self._site]
        self._rows.on_arcs.add(row[row >= 0], self._runs[row >= 0], sign * space[row >= 0])
        return rows

    def _add_sizes(self, rows: Ints, amount: Floats) -> None:
        row = rows[:, self._network.sites.size_site]
        self._rows.on_columns.add(row[row >= 0], self._sized[row >= 0], amount[row >= 0])

    def _in_any_size(self, holds: Mask) -> Mask:
        return np.logical_or.reduceat(holds, self._network.sites.first_size[:-1], axis=1)
