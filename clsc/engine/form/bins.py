"""Bins: the doors of one site that share a capacity, and so fill a knapsack together."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from clsc.decomposition.program import Program
from clsc.engine.form.decisions import Decisions
from clsc.engine.form.lots import Lots
from clsc.engine.form.matrices import (
    Matrix,
    components,
    distinct,
    least_by,
    most_by,
    picking,
    rows_of,
    scaled_rows,
    spread,
    starts,
)
from clsc.engine.form.paths import Paths
from clsc.engine.form.rows import OTHER, SITE_CAPACITY, Rows
from clsc.network import Floats, Ints, Mask


class Bins:
    """A bin has a *hold* for each size of its site. It is *exact* if its knapsack says all that its row says.

    `row` is -1 for the doors of a site that no capacity limits. `pool` joins the lots that meet in a limited bin.
    `weight` is the space that a unit takes, by place in the lots' fronts. The first of rivals has their least.
    """

    def __init__(
        self, decisions: Decisions, master: Program, lots: Lots, paths: Paths, load_column: Ints, load_limit: Floats
    ) -> None:
        """`load_column` has, for each free arc, the size whose load it is, or -1."""
        rows, lot = paths.priced_rows, lots.lot
        is_load = np.append(np.zeros(paths.arc_count, dtype=bool), load_column >= 0)
        takes = _first_takes(paths, is_load)
        front, take = spread(starts(takes.node, paths.graph.node_count), paths.root[lots.fronts])
        door, row = lots.door[front], takes.row[take]
        fits = (takes.least[take] > 0) & (rows.place[row] == lots.place[door])
        # A site's capacity comes before those of its processes.
        best = most_by(door[fits], (rows.kind[row] * len(rows) + row)[fits], len(lot), -1)
        door_row = np.where(best < 0, -1, best % max(len(rows), 1))
        chosen = fits & (row == door_row[door])
        weight = np.bincount(front[chosen], takes.least[take[chosen]], len(lots.fronts)).astype(float)
        least = least_by(lots.first_rival, weight, len(weight), np.inf)
        chosen &= (weight == least[lots.first_rival])[front]
        self.weight: Floats = np.where(np.isfinite(least), least, 0.0)
        key = np.where(door_row >= 0, door_row, len(rows) + lots.future[lot] * decisions.count + lots.place)
        _, first, self.of_door = np.unique(key, return_index=True, return_inverse=True)
        self.row, self.place, self.future = door_row[first], lots.place[first], lots.future[lot[first]]
        self.pool = components(lots.count, lot[door_row >= 0], lot[first[self.of_door[door_row >= 0]]])

        counted = distinct(take[chosen])
        whole = np.bincount(takes.row[counted], takes.exact_arcs[counted], len(rows)) == np.diff(rows.on_arcs.indptr)
        added = -rows.on_columns @ np.where(master.integer | np.isinf(master.upper), 0.0, master.upper)
        self.exact: Mask = np.append(whole & (added == 0), False)[self.row]
        on_loads = rows.on_arcs[:, paths.arc_count :] @ scaled_rows(picking(load_column, decisions.count), load_limit)
        self._add_holds(decisions, rows, -(on_loads + rows.on_columns), added)

    def _add_holds(self, decisions: Decisions, rows: Rows, held: Matrix, added: Floats) -> None:
        """`held` has what each column lets each row hold, and `added` what it may hold beyond that."""
        by_size = np.append(rows.kind == SITE_CAPACITY, False)[self.row]
        count = np.where(by_size, decisions.size_count()[self.place], 1)
        self.first_hold = np.append(0, np.cumsum(count))
        owner, hold = spread(self.first_hold, np.arange(len(count)))
        self.of_hold: Ints = owner
        self.column: Ints = self.place[owner] + (count[owner] > 1) + hold - self.first_hold[owner]
        self.capacity: Floats = np.full(len(hold), np.inf)
        if (limited := self.row[owner] >= 0).any():
            row = self.row[owner[limited]]
            self.capacity[limited] = held[row, self.column[limited]] + added[row]

    def most_held(self, closed: Mask) -> Floats:
        """By bin, with these columns closed."""
        return most_by(self.of_hold, np.where(closed[self.column], 0.0, self.capacity), len(self), 0.0)

    def __len__(self) -> int:
        return len(self.row)


class _Takes(NamedTuple):
    """What a unit takes of a row on its arc out of a node, which is a lower limit on all that it takes from there."""

    node: Ints  # ascending
    row: Ints
    least: Floats
    exact_arcs: Ints  # the node's arcs, if only fronts lead to it and all of them take the same; otherwise zero


def _first_takes(paths: Paths, is_load: Mask) -> _Takes:
    """Only for capacities of which nothing gives room back, be it a flow that an option makes certain."""
    rows, graph, traced = paths.rows, paths.graph, paths.priced_rows.on_arcs
    usable = rows.kind > OTHER
    usable[rows_of(rows.on_arcs)[(rows.on_arcs.data < 0) & ~is_load[rows.on_arcs.indices]]] = False
    row = rows_of(traced)
    own = usable[row] & (traced.indices < paths.arc_count)
    pairs, pair = np.unique(graph.parent[traced.indices[own]] * len(rows) + row[own], return_inverse=True)
    (node, row), arcs = np.divmod(pairs, max(len(rows), 1)), np.bincount(pair, minlength=len(pairs))
    least = least_by(pair, traced.data[own], len(pairs), np.inf) * (arcs == np.diff(graph.first_arc)[node])
    plain = (least == most_by(pair, traced.data[own], len(pairs), 0.0)) & (graph.parent_count[node] == 0)
    return _Takes(node, row, least, arcs * plain)
