"""The master's columns: what is decided about each site, and the variables of extensions.

A *holding* is a site as one decision: shared by the futures, or in one future alone. Its possible plans are the paths
through a small graph with a *state* for each period and size, and a *move* for each change that is allowed.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from clsc.decomposition.program import Program
from clsc.engine.form.matrices import Entries, Matrix, widened
from clsc.network import Floats, Ints, Network
from clsc.network.limits import most_throughput
from clsc.network.solution import Design

ALWAYS = 0  # a column that is fixed at one, and so carries every constant
CLOSED = -1
_ROOM_TO_SPARE = 2.0  # times the most that a site can be asked to handle
_Standing = tuple[int, float]  # a size, and the capacity that stands added


class Move(NamedTuple):
    source: int
    target: int
    amounts: dict[int, float]  # by column


class State(NamedTuple):
    holding: int
    period: int  # -1 for the start
    running: int  # the column that says whether the site is open at all
    sized: int  # the column of its size, which is `running` if it has one only; CLOSED if it is not open


class Decisions:
    """(H, T) tables give each holding's columns, -1 where it has none. Sizes' columns follow each other."""

    def __init__(self, network: Network, extended: bool = False, only: Sequence[Design] = ()) -> None:
        self.network, futures = network, network.futures
        self.lower, self.upper, self.integer = [1.0], [1.0], [False]
        self._rows: list[tuple[Mapping[int, float], float, float]] = []
        self.followers: list[int] = []  # whole numbers that the others decide
        self.states: list[State] = []
        self.moves: list[Move] = []
        sites, own = len(network.sites), np.array([future.own_sites for future in futures])
        keys = np.where(own, 1 + np.arange(len(futures))[:, None], 0) * sites + np.arange(sites)
        holdings, first, holding = np.unique(keys, return_index=True, return_inverse=True)
        self.holding: Ints = holding.reshape(own.shape)  # (F, S)
        self.site: Ints = holdings % sites
        tables = np.full((5, len(holdings), len(network.periods)), -1)
        self.running, self.first_sized, self.first_change, self.extra, self.added = tables
        room = self._room(extended)
        for number, future in enumerate((first // sites).tolist()):
            self._add_holding(number, futures[future].network, room[number].tolist())
        if only:
            lower, upper = self.narrowed(np.array(self.lower), np.array(self.upper), only)
            self.lower, self.upper = lower.tolist(), upper.tolist()
        self._ledger_maps: dict[object, Matrix] = {}

    @property
    def count(self) -> int:
        return len(self.lower)

    def add_column(self, lower: float, upper: float, integer: bool = False) -> int:
        self.lower.append(float(lower))
        self.upper.append(float(upper))
        self.integer.append(integer)
        return self.count - 1

    def add_row(self, terms: Mapping[int, float], lower: float = -math.inf, upper: float = math.inf) -> None:
        self._rows.append((terms, lower, upper))

    def add_blank_holding(self) -> int:
        """One that stands for no site, in a study of one period."""
        holding, column = self.states[-1].holding + 1, self.add_column(0, 1, integer=True)
        start = len(self.states)
        self.states += [State(holding, -1, ALWAYS, ALWAYS), State(holding, 0, column, CLOSED)]
        self.states.append(State(holding, 0, column, column))
        self.moves += [Move(start, start + 1, {}), Move(start, start + 2, {column: 1.0})]
        self.running = np.vstack([self.running, [column]])
        return holding

    @property
    def row_count(self) -> int:
        return len(self._rows)

    def program(self) -> Program:
        """The columns, without costs, and the rows collected so far."""
        sizes = [len(terms) for terms, _, _ in self._rows]
        columns = [column for terms, _, _ in self._rows for column in terms]
        values = [value for terms, _, _ in self._rows for value in terms.values()]
        matrix = Matrix((values, columns, np.cumsum([0, *sizes])), shape=(len(sizes), self.count), dtype=float)
        sides = np.array([row[1:] for row in self._rows], dtype=float).reshape(-1, 2).T.copy()
        bounds = np.array(self.lower), np.array(self.upper)
        return Program(np.zeros(self.count), *bounds, np.array(self.integer), matrix, sides[0], sides[1])

    def sized(self, future: int) -> Ints:
        """(T, Z): the column of each size."""
        sites = self.network.sites
        place = np.arange(len(sites.size_site)) - sites.first_size[sites.size_site]
        return self.first_sized[self.holding[future, sites.size_site]].T + place

    def size_count(self) -> Ints:
        """For a column that says whether a site is open, its number of sizes. Several have the columns after it."""
        counts = np.ones(self.count, dtype=np.int64)
        counts[self.running[: len(self.site)]] = np.diff(self.network.sites.first_size)[self.site, None]
        return counts

    def places(self, future: int) -> Ints:
        """(T, S): the column that says whether each site is open."""
        return self.running[self.holding[future]].T

    def narrowed(self, lower: Floats, upper: Floats, designs: Sequence[Design]) -> tuple[Floats, Floats]:
        """These bounds of the columns, with the sites and sizes of a design in each future."""
        lower, upper = lower.copy(), upper.copy()
        for future, design in enumerate(designs):
            columns = np.append(self.sized(future), self.places(future))
            values = np.append(design.open_sizes(self.network), design.is_open)
            lower[columns], upper[columns] = np.maximum(lower[columns], values), np.minimum(upper[columns], values)
        return lower, upper

    def in_ledger(self, future: int) -> Matrix:
        """The design's parts of a future's ledger, as sums of the sites' columns."""
        network = self.network.futures[future].network
        key = self.holding[future].tobytes(), *(id(period.sites) for period in network.periods)
        if key not in self._ledger_maps:
            self._ledger_maps[key] = self._in_ledger(future, network)
        self._ledger_maps[key] = widened(self._ledger_maps[key], self.count)
        return self._ledger_maps[key]

    def _in_ledger(self, future: int, network: Network) -> Matrix:
        ledger, sites, entries = network.ledger, network.sites, Entries()
        holding, running, sized = self.holding[future], self.places(future), self.sized(future)
        sizes, existing = np.diff(sites.first_size), np.flatnonzero(sites.today >= 0)
        new = np.flatnonzero((sites.today < 0) & (sizes == 1))
        for period, figures in enumerate(period.sites for period in network.periods):
            entries.add(ledger.at("open", period, np.arange(sized.shape[1])), sized[period])
            entries.add(ledger.at("closing", period, existing), running[period - 1, existing] if period else ALWAYS)
            entries.add(ledger.at("closing", period, existing), running[period, existing], -1.0)
            opening, cost = ledger.at("opening", period, sites.first_size[new]), figures.opening_cost
            entries.add(opening, running[period, new], cost[sites.first_size[new]])
            if period:
                entries.add(opening, running[period - 1, new], -cost[sites.first_size[new]])
            for site in np.flatnonzero(sizes > 1).tolist():
                own = np.arange(*sites.first_size[site : site + 2])
                rise = np.vstack([cost[own], np.maximum(cost[own] - cost[own, None], 0.0)])
                changes = self.first_change[holding[site], period] + np.arange(rise.size).reshape(rise.shape)
                entries.add(ledger.at("opening", period, own), changes, rise)
            for part, table in (("extra", self.extra), ("added", self.added)):
                expandable = np.flatnonzero(table[holding, period] >= 0)
                entries.add(ledger.at(part, period, expandable), table[holding[expandable], period])
        return entries.matrix(ledger.start["load"], self.count)

    def _room(self, extended: bool) -> Floats:
        """(H, T): the most capacity that may stand added. More than can be used, only if spending may be asked for."""
        networks = [future.network for future in self.network.futures]
        room, useful = np.full(self.running.shape, np.inf), np.zeros(len(self.running))
        allowed = np.array([[period.sites.expandable_by for period in network.periods] for network in networks])
        if not allowed.any():
            return np.zeros(room.shape)
        for holding, network, limit in zip(self.holding, networks, allowed, strict=True):
            room[holding] = np.minimum(room[holding], limit.T)
            useful[holding] = np.maximum(useful[holding], most_throughput(network).max(axis=0))
        rules = (rule for network in networks for rule in network.rules if rule.kind in ("fixed_cost", "investment"))
        if not (extended or any(rule.min > 0 or rule.share_of or self._is_a_whole(rule.name) for rule in rules)):
            return np.minimum(room, _ROOM_TO_SPARE * useful[:, None])
        return np.minimum(room, np.maximum(useful, np.nan_to_num(room, posinf=0).max(axis=1))[:, None])

    def _is_a_whole(self, name: str) -> bool:
        return any(rule.share_of == name for future in self.network.futures for rule in future.network.rules)

    def _add_holding(self, holding: int, network: Network, room: Sequence[float]) -> None:
        site = self.site[holding]
        first, last = network.sites.first_size[site : site + 2].tolist()
        count, exists = last - first, network.sites.today[site] >= 0
        today = int(network.sites.today[site]) - first if exists else CLOSED
        # A cheapest plan adds all that it may in some period, or nothing.
        levels, before = sorted({0.0, *room}), {(today, 0.0): len(self.states)}
        self.states.append(State(holding, -1, ALWAYS, ALWAYS))
        was: list[dict[int, float]] = [{ALWAYS: 1.0} if size == today else {} for size in range(CLOSED, count)]
        for number, period in enumerate(network.periods):
            may_open = period.sites.may_open[first:last].tolist()
            running = self.add_column(period.sites.must_open[site], any(may_open), integer=True)
            sized = [self.add_column(0, may, integer=True) for may in may_open] if count > 1 else [running]
            self.running[holding, number], self.first_sized[holding, number] = running, sized[0]
            now: list[dict[int, float]] = [{ALWAYS: 1.0, running: -1.0}, *({column: 1.0} for column in sized)]
            self._add_logic(holding, number, was, now, period.may_change, exists)
            if len(levels) > 1:
                self._add_expansion(holding, number, room, period.may_change)
            after = self._add_states(holding, number, sized, [level for level in levels if level <= room[number]])
            for (start, source), (end, target) in itertools.product(before.items(), after.items()):
                if start == end or (period.may_change and _may_follow(start, end, exists)):
                    self.moves.append(Move(source, target, self._amounts(holding, number, start, end, count)))
            before, was = after, now

    def _add_states(self, holding: int, period: int, sized: list[int], levels: list[float]) -> dict[_Standing, int]:
        running, numbers = int(self.running[holding, period]), {}
        for size, level in [(CLOSED, 0.0), *itertools.product(range(len(sized)), levels)]:
            numbers[size, level] = len(self.states)
            self.states.append(State(holding, period, running, CLOSED if size == CLOSED else sized[size]))
        return numbers

    def _add_logic(
        self, holding: int, period: int, was: list[dict[int, float]], now: list[dict[int, float]], free: bool, old: bool
    ) -> None:
        """`was` and `now` say, as sums of columns, whether the site is closed and whether it is in each size."""
        if not free:
            for earlier, later in zip(was, now, strict=True):
                self.add_row(_sum(later, _minus(earlier)), 0.0, 0.0)
        elif period:
            self.add_row(_sum(now[0], _minus(was[0])), *((0.0, math.inf) if old else (-math.inf, 0.0)))
        if len(now) > 2:
            self.add_row(_sum(*now), 1.0, 1.0)
            self.first_change[holding, period] = self.count
            changes = [[self.add_column(0, 1, integer=True) for _ in now[1:]] for _ in was]
            self.followers += itertools.chain(*changes)
            for earlier, leaving in zip(was, changes, strict=True):
                self.add_row(_sum(dict.fromkeys(leaving, 1.0), _minus(earlier)), upper=0.0)
            for later, *arriving in zip(now[1:], *changes, strict=True):
                self.add_row(_sum(dict.fromkeys(arriving, 1.0), _minus(later)), 0.0, 0.0)

    def _add_expansion(self, holding: int, period: int, room: Sequence[float], may_change: bool) -> None:
        extra, added = self.add_column(0, room[period]), self.add_column(0, room[period] * may_change)
        self.extra[holding, period], self.added[holding, period] = extra, added
        running = int(self.running[holding, period])
        lost = {added: 1.0, extra: -1.0} | ({int(self.extra[holding, period - 1]): 1.0} if period else {})
        self.add_row({extra: 1.0, running: -room[period]}, upper=0.0)
        self.add_row({added: 1.0, extra: -1.0}, upper=0.0)
        self.add_row(lost, lower=0.0)
        self.add_row(lost | {running: max(room)}, upper=max(room))

    def _amounts(self, holding: int, period: int, start: _Standing, end: _Standing, sizes: int) -> dict[int, float]:
        if end[0] == CLOSED:
            return {}
        at = holding, period
        amounts = {self.running[at]: 1.0, self.first_sized[at] + end[0]: 1.0}
        if sizes > 1:
            amounts[self.first_change[at] + (start[0] + 1) * sizes + end[0]] = 1.0
        if end[1]:
            amounts |= {self.extra[at]: end[1], self.added[at]: end[1] - start[1]}
        return amounts


def _may_follow(start: _Standing, end: _Standing, exists: bool) -> bool:
    """Today's sites may close and the others may open. Added capacity stays."""
    if end[0] == CLOSED:
        return exists
    return not exists if start[0] == CLOSED else end[1] >= start[1]


def _minus(terms: Mapping[int, float]) -> dict[int, float]:
    return {column: -value for column, value in terms.items()}


def _sum(*parts: Mapping[int, float]) -> dict[int, float]:
    total: dict[int, float] = {}
    for part in parts:
        for column, value in part.items():
            total[column] = total.get(column, 0.0) + value
    return {column: value for column, value in total.items() if value}
