"""All futures and periods as one graph. A node is a good at one spot of a site, and an arc is anything that moves it.

A good *arrives* on a lane, is *given* by a process, and leaves from the *dock*. What is given may feed the site's own
processes or go to the dock. What is passed goes straight to the dock, so it must leave.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from clsc.engine.form.decisions import ALWAYS, Decisions
from clsc.engine.form.matrices import Entries, Matrix, matrix_of
from clsc.engine.form.retail import Retail
from clsc.network import DEMAND, Floats, Ints, Mask, Network
from clsc.network.costs import lane_costs

ARRIVED, GIVEN, DOCK = range(3)
RUN, LANE, INSIDE, LOAD, FRONT = range(5)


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
        networks = [future.network for future in network.futures]
        goods, sites = max(len(known.goods) for known in networks), len(network.sites)
        self._shape = len(network.periods), sites, goods, 3
        nodes_each, may_open = int(np.prod(self._shape)), np.array(decisions.upper) > 0
        known: dict[object, _Arcs] = {}
        parts = []
        for number, own in enumerate(networks):
            figures = (id(part) for period in own.periods for part in (period.sites, period.processes, *period.lanes))
            key = decisions.holding[number].tobytes(), own.settings, id(own.processes), *figures
            if key not in known:
                known[key] = self._arcs(own, decisions.places(number), decisions.sized(number), may_open)
            parts.append(known[key])
        self.first_arc: Ints = np.cumsum([0, *(len(part.kind) for part in parts)])
        self.first_front, fronts = int(self.first_arc[-1]), len(retail.stream)
        self.kind: Ints = np.concatenate([*(part.kind for part in parts), np.full(fronts, FRONT)])
        self.position: Ints = np.concatenate([*(part.position for part in parts), np.full(fronts, -1)])
        self.cost: Floats = np.concatenate([*(part.cost for part in parts), np.zeros(fronts)])
        self.needs: Ints = np.concatenate([*(part.needs for part in parts), np.column_stack([retail.place] * 2)])
        owner = np.repeat(np.arange(len(parts)), np.diff(self.first_arc))
        self.future: Ints = np.append(owner, retail.future[retail.stream])

        entries = Entries()
        for number, part in enumerate(parts):
            entries.add(number * nodes_each + part.node, self.first_arc[number] + part.arc, part.units)
        stream, at_site = retail.stream, retail.site >= 0
        delivers, future = retail.direction[stream] == DEMAND, retail.future[stream]
        good = np.array([own.retail_goods for own in networks])[
            future, retail.direction[stream], retail.product[stream]
        ]
        node = self._node(retail.period[stream], np.maximum(retail.site, 0), good, np.where(delivers, DOCK, ARRIVED))
        arcs, gives = self.first_front + np.arange(fronts), np.where(delivers, -1.0, 1.0)
        entries.add((future * nodes_each + node)[at_site], arcs[at_site], gives[at_site])
        keys, arc, units = entries.arrays()
        keys, node = np.unique(keys, return_inverse=True)
        self.first_root = len(keys)
        self.is_delivery: Mask = delivers
        rows, columns = np.append(node, self.first_root + np.arange(fronts)), np.append(arc, arcs)
        self.balance: Matrix = matrix_of(rows, columns, np.append(units, -gives), (len(keys) + fronts, len(self.kind)))
        node_future, within = np.divmod(keys, nodes_each)
        period, site, self.node_good, _ = np.unravel_index(within, self._shape)
        self.node_future: Ints = np.append(node_future, future)
        self.node_place: Ints = np.append(decisions.running[decisions.holding[node_future, site], period], retail.place)
        self.is_returned: Mask = np.isin(self.node_good, good[~delivers])

    def arcs_at(self, future: int, positions: Ints) -> tuple[Ints, Ints]:
        """Which of these positions in a future's ledger are arcs, and the arc of each."""
        own = np.arange(*self.first_arc[future : future + 2])
        own = own[np.argsort(self.position[own], kind="stable")]
        if not len(own):
            return own, own
        arc = own[np.minimum(np.searchsorted(self.position[own], positions), len(own) - 1)]
        found = np.flatnonzero(self.position[arc] == positions)
        return found, arc[found]

    def _node(self, period: Ints | int, site: Ints, good: Ints | int, spot: Ints | int) -> Ints:
        _, sites, goods, spots = self._shape
        return ((period * sites + site) * goods + good) * spots + spot

    def _arcs(self, network: Network, places: Ints, sized: Ints, may_open: Mask) -> _Arcs:
        ledger, processes, sites, last = network.ledger, network.processes, network.sites, len(network.periods) - 1
        batches: list[tuple[Ints, Ints, Floats, Ints, Ints]] = []
        entries, count, inputs, outputs = Entries(), 0, processes.inputs, processes.outputs

        def add(kind: int, position: Ints | int, cost: Floats | float, first: Ints, second: Ints) -> Ints:
            nonlocal count
            batches.append(tuple(np.broadcast_arrays(kind, position, cost, first, second)))  # type: ignore[arg-type]
            count += len(first)
            return np.arange(count - len(first), count)

        for number, (period, factor) in enumerate(zip(network.periods, network.discount, strict=True)):
            figures, unit_cost = period.processes, period.sites.unit_cost
            cheapest, dearest = (end.reduceat(unit_cost, sites.first_size[:-1]) for end in (np.minimum, np.maximum))
            arrives = number + outputs.delay <= last
            latest = np.full(len(processes), number)
            np.maximum.at(latest, outputs.process[arrives], number + outputs.delay[arrives])
            first, second = places[number, processes.site], places[latest, processes.site]
            runs = np.flatnonzero((figures.capacity > 0) & may_open[first] & may_open[second])
            cost = (
                figures.unit_cost + network.settings.co2_price * figures.co2 + figures.space * cheapest[processes.site]
            )
            arc = np.full(len(processes), -1)
            arc[runs] = add(RUN, ledger.at("runs", number, runs), factor * cost[runs], first[runs], second[runs])
            for amounts, spot, sign, kept in (
                (inputs, ARRIVED, -1.0, True),
                (outputs, np.where(processes.passes[outputs.process], DOCK, GIVEN), 1.0, arrives),
            ):
                node = self._node(number + amounts.delay, processes.site[amounts.process], amounts.good, spot)
                kept = kept & (arc[amounts.process] >= 0)
                entries.add(node[kept], arc[amounts.process[kept]], sign * amounts.units[kept])
            # Where sizes differ in their unit cost, an arc for each bears what it costs beyond the cheapest.
            sizes = np.flatnonzero((cheapest < dearest)[sites.size_site] & may_open[sized[number]])
            surcharge = factor * (unit_cost - cheapest[sites.size_site])[sizes]
            add(LOAD, ledger.at("load", number, sizes), surcharge, sized[number, sizes], np.full(len(sizes), ALWAYS))
            for place, block in enumerate(period.lanes):
                if block.cost.size and max(block.origins[0], block.destinations[0]) < len(sites):
                    starts, ends = places[number, block.origins], places[number, block.destinations]
                    row, column = np.nonzero(block.exists & may_open[starts, None] & may_open[ends])
                    lane = ledger.at("flow", number, ledger.block_start[place] + row * len(ends) + column)
                    lanes = add(LANE, lane, factor * lane_costs(network, block)[row, column], starts[row], ends[column])
                    entries.add(self._node(number, block.origins[row], block.good, DOCK), lanes, -1.0)
                    entries.add(self._node(number, block.destinations[column], block.good, ARRIVED), lanes, 1.0)
        nodes, _, units = entries.arrays()
        given = np.unique(nodes[nodes % 3 == GIVEN])
        for spot, nodes_fed in ((DOCK, given), (ARRIVED, given[np.isin(given - GIVEN + ARRIVED, nodes[units < 0])])):
            place = places[np.unravel_index(nodes_fed, self._shape)[:2]]
            inside = add(INSIDE, -1, 0.0, place, place)
            entries.add(nodes_fed, inside, -1.0)
            entries.add(nodes_fed - GIVEN + spot, inside, 1.0)
        kind, position, cost, first, second = (np.concatenate(part) for part in zip(*batches, strict=True))
        return _Arcs(kind, position, cost, np.column_stack([first, second]), *entries.arrays())
