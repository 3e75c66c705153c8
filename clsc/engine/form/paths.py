"""The path form: each stream's graph with its costs, tolls and rows, in the order in which the kernels walk it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from clsc.decomposition.program import Program
from clsc.engine.form.attribution import Attribution
from clsc.engine.form.choices import Choices
from clsc.engine.form.decisions import ALWAYS
from clsc.engine.form.lots import Lots
from clsc.engine.form.matrices import (
    Matrix,
    distinct,
    least_by,
    least_rows,
    mask_of,
    matrix_of,
    most_by,
    picking,
    ranks,
    rows_of,
    sole_by,
    spread,
    starts,
)
from clsc.engine.form.retail import Retail
from clsc.engine.form.rows import Rows
from clsc.engine.form.unfolding import Unfolded
from clsc.network import Floats, Ints, Mask

SHARED = -1
_SITE_SHARE = 0.05  # a row on sites alone is scaled as if opening a site moved this share of all units


class Paths:
    """Within a lot come the nodes that doors share, then each door's own, always children before parents.

    The variables are the graph's arcs, then the free arcs. Rows are scaled so that their prices are for a unit of a
    retailer's goods. `priced_rows` are the same, but with what an option must carry in that option's column.
    """

    def __init__(
        self, unfolded: Unfolded, flows: Attribution, retail: Retail, lots: Lots, choices: Choices, master: Program
    ) -> None:
        self._choices, self._units = choices, retail.quantity.sum(axis=1)
        reached = unfolded.graph.reached_from(unfolded.root)
        door, order = _owning_doors(unfolded, lots, reached), np.flatnonzero(reached)
        order = order[np.lexsort((unfolded.graph.height[order], door[order], lots.of_stream[unfolded.stream[order]]))]
        unfolded, self.door = unfolded.reordered(order), door[order]
        self.graph, self.root, self.stream = unfolded.graph, unfolded.root, unfolded.stream
        self.place, self.needs, self.option = unfolded.place, unfolded.needs, unfolded.option
        self.gates: Ints = np.flatnonzero(unfolded.gated)
        self.first_node: Ints = starts(lots.of_stream[self.stream], lots.count)  # by lot
        own = np.flatnonzero(self.door != SHARED)
        first = least_by(self.door[own], own, len(lots.lot), len(order))
        self.own_nodes: Ints = np.column_stack([first, first + np.bincount(self.door[own], minlength=len(first))])
        self.arc_count = len(self.graph.parent)
        self.free: Ints = np.arange(len(flows.graph.parent), len(flows.arc))  # among the attribution's variables
        self.variables: Matrix = sparse.vstack([unfolded.variables, picking(self.free, len(flows.arc))], format="csr")
        self.cost: Floats = self.variables @ flows.cost
        rows = replace(flows.rows, on_arcs=(self.variables @ flows.rows.on_arcs.T).T.tocsr())
        rows = self._for_each_option(rows, master, retail)
        self.row_scale = self._scales(rows)
        self.rows = rows.scaled(self.row_scale)
        self.rows_by_arc: Matrix = self.rows.on_arcs.T.tocsr()
        self.priced_rows = self._with_certain_flows(self.rows)

    def _most_through(self, nodes: Ints, owner: Ints) -> Floats:
        """(arcs, k): the most that passes each owner's kth of these nodes, for a unit on each arc."""
        graph, rank = self.graph, ranks(owner)
        counted = np.zeros((graph.node_count, rank.max(initial=0) + 1))
        counted[nodes, rank] = 1.0
        counted = counted[graph.parent]
        return counted + graph.children @ graph.dearest(counted)

    def gate_limits(self) -> Floats:
        """The most units that pass each gate for one unit of its stream."""
        graph, limits = self.graph, np.ones(len(self.gates))
        plain = np.flatnonzero(np.append(self.option, -1)[graph.first_arc[self.gates]] < 0)
        if len(plain):
            stream, arcs = self.stream[self.gates[plain]], spread(graph.first_arc, distinct(self.root))[1]
            most = self._most_through(self.gates[plain], stream)[arcs]
            by_stream = most_by(self.stream[graph.parent[arcs]], most, len(self._units), 0.0)
            limits[plain] = by_stream[stream, ranks(stream)]
        return limits

    def sole_options(self, rows: Rows) -> Ints:
        """For each row, the option in whose copies all its flows lie, or -1."""
        option = sole_by(rows_of(rows.on_arcs), self._options_of_entries(rows), len(rows))
        return np.where(np.diff(rows.on_seats.indptr) > 0, -1, option)

    def _options_of_entries(self, rows: Rows) -> Ints:
        return np.append(self.option, np.full(len(self.free), -1))[rows.on_arcs.indices]

    def _for_each_option(self, rows: Rows, master: Program, retail: Retail) -> Rows:
        """A row with a fixed limit on one choice's lifted streams holds in each copy, in proportion to its option."""
        choices, undecided = self._choices, master.lower < master.upper
        row, option = rows_of(rows.on_arcs), self._options_of_entries(rows)
        choice = sole_by(row, choices.choice_of(option), len(rows))
        fixed = (abs(rows.on_columns) @ undecided == 0) & (np.diff(rows.on_seats.indptr) == 0)
        at_front = mask_of(retail.place, len(undecided))[rows.place] & (rows.place != ALWAYS)
        copied = (choice >= 0) & fixed & ~at_front
        if not copied.any():
            return rows
        first_copy = np.append(0, np.cumsum(np.where(copied, np.diff(choices.first_option)[choice], 1)))
        origin, new = spread(first_copy, np.arange(len(rows)))
        offset = first_copy[:-1] - choices.first_option[choice]  # from an option to its copy of the row
        moved = np.where(copied[row], offset[row] + option, first_copy[row])
        on_arcs = matrix_of(moved, rows.on_arcs.indices, rows.on_arcs.data, (len(new), len(self.cost)))
        unchanged, new = picking(np.where(copied[origin], -1, origin), len(rows)), new[copied[origin]]
        limit = (rows.on_columns @ np.where(undecided, 0.0, master.lower))[origin[new]]
        limits = matrix_of(new, choices.column[new - offset[origin[new]]], limit, (len(origin), len(undecided)))
        labels = rows.equal[origin], rows.future[origin], rows.kind[origin], rows.place[origin]
        return Rows(on_arcs, unchanged @ rows.on_columns + limits, rows.on_seats[origin], *labels)

    def _scales(self, rows: Rows) -> Floats:
        reach = np.zeros(self.graph.node_count)
        reach[self.root] = 1.0
        for parent, child, units in self.graph.downwards():
            np.maximum.at(reach, child, reach[parent] * units)
        on_flows = abs(rows.on_arcs) @ np.append(reach[self.graph.parent], np.ones(len(self.free)))
        on_flows += np.bincount(rows_of(rows.on_seats), np.abs(rows.on_seats.data), len(rows))
        entries = np.diff(rows.on_arcs.indptr) + np.diff(rows.on_seats.indptr)
        on_columns = abs(rows.on_columns[:, ALWAYS + 1 :])
        moved = _SITE_SHARE * (self._units.sum() or 1.0) / (rows.future.max(initial=0) + 1)
        typical = on_columns.sum(axis=1) / np.maximum(np.diff(on_columns.indptr), 1) / moved
        unit = np.where(entries > 0, on_flows / np.maximum(entries, 1), typical)
        return 1 / np.where(unit > 0, unit, 1.0)

    def _with_certain_flows(self, rows: Rows) -> Rows:
        """What every unit of a copy does at the option's site needs no tracing, and so adds no noise to the ascent."""
        graph, choices = self.graph, self._choices
        arcs = graph.first_arc[:-1][np.diff(graph.first_arc) == 1]
        at_option = (self.option[arcs] >= 0) & (choices.option_of_column[self.place[graph.parent[arcs]]] >= 0)
        arcs = arcs[at_option & mask_of(rows.on_arcs.indices, len(self.cost))[arcs]]
        if not len(arcs):
            return rows
        arcs, share = self._certain(arcs)
        units = share * self._units[self.stream[graph.parent[arcs]]]
        amounts = matrix_of(arcs, choices.column[self.option[arcs]], units, (len(self.cost), rows.on_columns.shape[1]))
        traced = rows.on_arcs.copy()
        traced.data[mask_of(arcs, len(self.cost))[traced.indices]] = 0.0
        traced.eliminate_zeros()
        return replace(rows, on_arcs=traced, on_columns=rows.on_columns + rows.on_arcs @ amounts)

    def _certain(self, arcs: Ints) -> tuple[Ints, Floats]:
        """Those of these arcs that carry the same for a unit of their copy, whichever way it takes. And how much."""
        graph, count = self.graph, len(self._units) * len(self._choices.column)
        copy = self.stream[graph.parent] * len(self._choices.column) + self.option
        entering = spread(graph.first_arc, distinct(self.root))[1]
        entering = entering[self.option[entering] >= 0]
        counted = picking(arcs, self.arc_count).T.tocsr()
        by_entrance = counted[entering] + graph.children[entering] @ graph.cheapest_of_each(counted)
        least = least_rows(copy[entering], by_entrance, count).sum(axis=0)
        arcs, least = arcs[least > 0], least[least > 0]
        most = most_by(copy[entering], self._most_through(graph.parent[arcs], copy[arcs])[entering], count, 0.0)
        certain = most[copy[arcs], ranks(copy[arcs])] == least
        return arcs[certain], least[certain]


def _owning_doors(unfolded: Unfolded, lots: Lots, reached: Mask) -> Ints:
    """For each node, the one door that leads to it. One with a toll is shared, as its price moves in every step."""
    count = unfolded.graph.node_count
    least = least_by(unfolded.root[lots.fronts], lots.door, count, np.iinfo(np.int64).max)
    most = most_by(unfolded.root[lots.fronts], lots.door, count, SHARED)
    least[unfolded.gated & reached] = SHARED
    for parent, child, _ in unfolded.graph.downwards():
        np.minimum.at(least, child, least[parent])
        np.maximum.at(most, child, most[parent])
    return np.where(least == most, least, SHARED)
