"""All futures and periods as one graph. A node is a good at one spot of a site, and an arc is anything that moves it.

A good *arrives* on a lane, is *given* by a process, and leaves from the *dock*. What is given may feed the site's own
processes or go to the dock. What is passed goes straight to the dock, so it must leave.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from clsc.engine.form.decisions import ALWAYS, Decisions
from clsc.engine.form.matrices import Entries, Matrix, distinct, joined, mask_of, matrix_of, most_by, places_in
from clsc.engine.form.retail import Retail
from clsc.network import DEMAND, Floats, Ints, Mask, Network
from clsc.network.costs import lane_costs

_SPOTS = 3
ARRIVED, GIVEN, DOCK = range(_SPOTS)
RUN, LANE, INSIDE, LOAD, FRONT = range(5)
_Shape = tuple[int, int, int, int]  # periods, sites, goods and spots


class _Arcs(NamedTuple):
    """One future's arcs between sites, and their entries in the nodes' balances."""

    kind: Ints
    position: Ints  # in the ledger, or -1
    cost: Floats
    needs: Ints  # (arcs, 2) columns, neither of which may be zero
    node: Ints
    arc: Ints
    units: Floats  # positive where the arc gives


class Flowsheet:
    """The arcs of each future follow each other, and the fronts come last, each from a *root* node of its own."""

    def __init__(self, network: Network, decisions: Decisions, retail: Retail) -> None:
        goods = max(len(future.network.goods) for future in network.futures)
        self._shape = len(network.periods), len(network.sites), goods, _SPOTS
        parts, fronts = _arcs_by_future(decisions, self._shape), len(retail.stream)
        self.first_arc: Ints = np.cumsum([0, *(len(part.kind) for part in parts)])
        self.first_front = int(self.first_arc[-1])
        self.kind: Ints = np.concatenate([*(part.kind for part in parts), np.full(fronts, FRONT)])
        self.position: Ints = np.concatenate([*(part.position for part in parts), np.full(fronts, -1)])
        self.cost: Floats = np.concatenate([*(part.cost for part in parts), np.zeros(fronts)])
        self.needs: Ints = np.concatenate([*(part.needs for part in parts), np.column_stack([retail.place] * 2)])
        owner = np.repeat(np.arange(len(parts)), np.diff(self.first_arc))
        self.future: Ints = np.append(owner, retail.future[retail.stream])
        self.is_delivery: Mask = retail.direction[retail.stream] == DEMAND  # by front
        retail_goods = np.array([future.network.retail_goods for future in network.futures])
        good = retail_goods[retail.future, retail.direction, retail.product][retail.stream]
        keys, self.balance = self._balance(parts, retail, good)
        self.first_root = len(keys)
        future, period, site, self.node_good, _ = np.unravel_index(keys, (len(parts), *self._shape))
        self.node_future: Ints = np.append(future, self.future[self.first_front :])
        self.node_place: Ints = np.append(decisions.running[decisions.holding[future, site], period], retail.place)
        self.is_returned: Mask = mask_of(good[~self.is_delivery], goods)[self.node_good]

    def arcs_of(self, future: int, kind: int) -> Ints:
        first, end = self.first_arc[future : future + 2]
        return first + np.flatnonzero(self.kind[first:end] == kind)

    def arcs_at(self, future: int, positions: Ints) -> tuple[Ints, Ints]:
        """Which of these positions in a future's ledger are arcs, and the arc of each."""
        own = np.arange(*self.first_arc[future : future + 2])
        own = own[np.argsort(self.position[own], kind="stable")]
        place = places_in(self.position[own], positions)
        return np.flatnonzero(place >= 0), own[place[place >= 0]]

    def _balance(self, parts: list[_Arcs], retail: Retail, good: Ints) -> tuple[Ints, Matrix]:
        """The key of each node at a site, and (nodes, arcs) what each arc gives to each node."""
        entries, nodes_each = Entries(), math.prod(self._shape)
        for future, part in enumerate(parts):
            entries.add(future * nodes_each + part.node, self.first_arc[future] + part.arc, part.units)
        fronts, at_site = np.arange(len(retail.stream)), retail.site >= 0
        arcs, gives = self.first_front + fronts, np.where(self.is_delivery, -1.0, 1.0)
        period, spot = retail.period[retail.stream], np.where(self.is_delivery, DOCK, ARRIVED)
        node = self.future[arcs] * nodes_each + _node(self._shape, period, retail.site, good, spot)
        entries.add(node[at_site], arcs[at_site], gives[at_site])
        node, arc, units = entries.arrays()
        used = mask_of(node, len(parts) * nodes_each)
        keys, number = np.flatnonzero(used), np.cumsum(used) - 1
        rows, columns = np.append(number[node], len(keys) + fronts), np.append(arc, arcs)
        return keys, matrix_of(rows, columns, np.append(units, -gives), (len(keys) + len(fronts), len(self.kind)))


def _node(shape: _Shape, period: Ints | int, site: Ints, good: Ints | int, spot: Ints | int) -> Ints:
    _, sites, goods, spots = shape
    return np.asarray(((period * sites + site) * goods + good) * spots + spot)


def _arcs_by_future(decisions: Decisions, shape: _Shape) -> list[_Arcs]:
    """Futures that differ only at the retailers share theirs."""
    known: dict[object, _Arcs] = {}
    parts, may_open = [], np.array(decisions.upper) > 0
    for future, network in enumerate(future.network for future in decisions.network.futures):
        figures = (id(part) for period in network.periods for part in (period.sites, period.processes, *period.lanes))
        key = decisions.holding[future].tobytes(), network.settings, id(network.processes), *figures
        if key not in known:
            known[key] = _ArcList(network, shape, decisions.places(future), decisions.sized(future), may_open).arcs()
        parts.append(known[key])
    return parts


class _ArcList:
    def __init__(self, network: Network, shape: _Shape, places: Ints, sized: Ints, may_open: Mask) -> None:
        self._network, self._shape, self._places, self._sized, self._may_open = network, shape, places, sized, may_open
        self._batches: list[tuple[int, Ints | int, Floats | float, Ints, Ints]] = []
        self._entries, self._count = Entries(), 0

    def arcs(self) -> _Arcs:
        network = self._network
        for period, discount in enumerate(network.discount):
            unit_cost = network.periods[period].sites.unit_cost
            cheapest = np.minimum.reduceat(unit_cost, network.sites.first_size[:-1])
            self._add_runs(period, discount, cheapest)
            self._add_loads(period, discount * (unit_cost - cheapest[network.sites.size_site]))
            self._add_lanes(period, discount)
        self._add_ways_inside()
        kind, position, cost, *needs = joined(self._batches, (np.int64, np.int64, float, np.int64, np.int64))
        return _Arcs(kind, position, cost, np.column_stack(needs), *self._entries.arrays())

    def _add(self, kind: int, position: Ints | int, cost: Floats | float, first: Ints, second: Ints) -> Ints:
        self._batches.append((kind, position, cost, first, second))
        self._count += len(first)
        return np.arange(self._count - len(first), self._count)

    def _add_runs(self, period: int, discount: float, site_cost: Floats) -> None:
        """A run needs its site when it starts, and when its last output comes."""
        network, processes, outputs = self._network, self._network.processes, self._network.processes.outputs
        figures, arrives = network.periods[period].processes, period + outputs.delay < len(network.periods)
        latest = most_by(outputs.process[arrives], period + outputs.delay[arrives], len(processes), period)
        first, second = self._places[period, processes.site], self._places[latest, processes.site]
        runs = np.flatnonzero((figures.capacity > 0) & self._may_open[first] & self._may_open[second])
        cost = figures.unit_cost + network.settings.co2_price * figures.co2 + figures.space * site_cost[processes.site]
        arc, position = np.full(len(processes), -1), network.ledger.at("runs", period, runs)
        arc[runs] = self._add(RUN, position, discount * cost[runs], first[runs], second[runs])
        for amounts, spot, sign, kept in (
            (processes.inputs, ARRIVED, -1.0, True),
            (outputs, np.where(processes.passes[outputs.process], DOCK, GIVEN), 1.0, arrives),
        ):
            node = _node(self._shape, period + amounts.delay, processes.site[amounts.process], amounts.good, spot)
            kept = kept & (arc[amounts.process] >= 0)
            self._entries.add(node[kept], arc[amounts.process[kept]], sign * amounts.units[kept])

    def _add_loads(self, period: int, surcharge: Floats) -> None:
        """Where sizes differ in their unit cost, an arc for each bears what it costs beyond the cheapest."""
        sites, sized = self._network.sites, self._sized[period]
        differ = np.logical_or.reduceat(surcharge > 0, sites.first_size[:-1])[sites.size_site]
        sizes = np.flatnonzero(differ & self._may_open[sized])
        position = self._network.ledger.at("load", period, sizes)
        self._add(LOAD, position, surcharge[sizes], sized[sizes], np.full(len(sizes), ALWAYS))

    def _add_lanes(self, period: int, discount: float) -> None:
        network, may_open = self._network, self._may_open
        for block, first_lane in zip(network.periods[period].lanes, network.ledger.block_start, strict=False):
            if block.cost.size and max(block.origins[0], block.destinations[0]) < len(network.sites):
                starts, ends = self._places[period, block.origins], self._places[period, block.destinations]
                row, column = np.nonzero(block.exists & may_open[starts, None] & may_open[ends])
                position = network.ledger.at("flow", period, first_lane + row * len(ends) + column)
                cost = discount * lane_costs(network, block)[row, column]
                lanes = self._add(LANE, position, cost, starts[row], ends[column])
                self._entries.add(_node(self._shape, period, block.origins, block.good, DOCK)[row], lanes, -1.0)
                self._entries.add(_node(self._shape, period, block.destinations, block.good, ARRIVED)[column], lanes)

    def _add_ways_inside(self) -> None:
        """What is given may go to the dock, or to a process of the same site."""
        nodes, _, units = self._entries.arrays()
        given = distinct(nodes[nodes % _SPOTS == GIVEN])
        taken = mask_of(nodes[units < 0], math.prod(self._shape))
        for spot, source in ((DOCK, given), (ARRIVED, given[taken[given - GIVEN + ARRIVED]])):
            place = self._places[np.unravel_index(source, self._shape)[:2]]
            inside = self._add(INSIDE, -1, 0.0, place, place)
            self._entries.add(source, inside, -1.0)
            self._entries.add(source - GIVEN + spot, inside)
