"""Bins: the doors of one site that share a capacity, and so fill a knapsack together."""

from __future__ import annotations

import numpy as np

from clsc.decomposition.program import Program
from clsc.engine.form.decisions import Decisions
from clsc.engine.form.lots import Lots
from clsc.engine.form.matrices import least_by, matrix_of, most_by, rows_of, spread, starts
from clsc.engine.form.paths import Paths
from clsc.engine.form.rows import SITE_CAPACITY
from clsc.network import Floats, Ints, Mask


class Bins:
    """A bin has a *hold* for each size of its site. It is *exact* if its knapsack says all that its row says.

    `row` is -1 for the doors of a site that no capacity limits. `pool` joins the lots that meet in a limited bin.
    """

    def __init__(
        self, decisions: Decisions, master: Program, lots: Lots, paths: Paths, load_column: Ints, load_limit: Floats
    ) -> None:
        """`load_column` has, for each free arc, the size whose load it is, or -1."""
        rows, graph, doors = paths.priced_rows, paths.graph, len(lots.lot)
        row, variable, value = rows_of(rows.on_arcs), rows.on_arcs.indices.astype(np.int64), rows.on_arcs.data
        is_load = np.append(np.zeros(paths.arc_count, dtype=bool), load_column >= 0)[variable]
        usable = rows.kind > 0
        usable[row[(value < 0) & ~is_load]] = False
        # What a unit takes on its first arc is a lower limit on all that it takes.
        own = usable[row] & (variable < paths.arc_count)
        pairs, pair = np.unique(graph.parent[variable[own]] * len(rows) + row[own], return_inverse=True)
        node, pair_row = np.divmod(pairs, max(len(rows), 1))
        arcs = np.bincount(pair, minlength=len(pairs))
        least = least_by(pair, value[own], len(pairs), np.inf) * (arcs == np.diff(graph.first_arc)[node])
        front, at = spread(starts(node, graph.node_count), paths.root)
        door = lots.door_of_front[front]
        fits = (least[at] > 0) & (rows.place[pair_row[at]] == lots.place[door])
        best = most_by(door[fits], (rows.kind * len(rows) + np.arange(len(rows)))[pair_row[at[fits]]], doors, -1)
        door_row = np.where(best < 0, -1, best % max(len(rows), 1))
        chosen = fits & (pair_row[at] == door_row[door])
        self.weight: Floats = np.bincount(front[chosen], least[at[chosen]], len(paths.root)).astype(float)  # by front

        future = lots.future[lots.lot]
        key = np.where(door_row >= 0, door_row, len(rows) + future * decisions.count + lots.place)
        _, first, self.of_door = np.unique(key, return_index=True, return_inverse=True)
        self.row, self.place, self.future = door_row[first], lots.place[first], future[first]
        counted = np.unique(at[chosen])
        plain = (least == most_by(pair, value[own], len(pairs), 0.0)) & (graph.parent_count[node] == 0)
        exact = np.bincount(pair_row[counted], (arcs * plain)[counted], len(rows)) == np.diff(rows.on_arcs.indptr)
        added = -rows.on_columns @ np.where(master.integer | np.isinf(master.upper), 0.0, master.upper)
        self.exact: Mask = np.append(exact & (added == 0), False)[self.row]

        loads = variable[is_load] - paths.arc_count
        held = matrix_of(row[is_load], load_column[loads], -value[is_load] * load_limit[loads], rows.on_columns.shape)
        by_size = np.append(rows.kind == SITE_CAPACITY, False)[self.row]
        count = np.where(by_size, decisions.size_count()[self.place], 1)
        self.first_hold = np.append(0, np.cumsum(count))
        owner, hold = spread(self.first_hold, np.arange(len(first)))
        self.column: Ints = self.place[owner] + (count[owner] > 1) + hold - self.first_hold[owner]
        self.capacity: Floats = np.full(len(hold), np.inf)
        if (limited := self.row[owner] >= 0).any():
            at = self.row[owner[limited]]
            self.capacity[limited] = (held - rows.on_columns)[at, self.column[limited]] + added[at]
        self.pool = _joined(lots.count, lots.lot[door_row >= 0], door_row[door_row >= 0], len(rows))

    def __len__(self) -> int:
        return len(self.row)


def _joined(count: int, member: Ints, meeting: Ints, meetings: int) -> Ints:
    """A label for each of `count` members, which is the same for all that are linked by meetings."""
    label = np.arange(count)
    while (lower := (least := least_by(meeting, label[member], meetings, count)[meeting]) < label[member]).any():
        np.minimum.at(label, member[lower], least[lower])
    return label
