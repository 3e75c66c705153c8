"""Which flows follow from the retailers' units, so that each unit can be traced on its own.

A node is *pulled* if all that leaves it serves demand, and *pushed* if all that enters it comes from returns. An arc
gets a copy for each such node that drives it, and rows tie the copies together. The other nodes' balances become rows
too, and arcs that nothing drives are *free*. This restates the flows exactly, whatever the graph.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from clsc.engine.form.flowsheet import RUN, Flowsheet
from clsc.engine.form.hypergraph import Hypergraph
from clsc.engine.form.matrices import Matrix, distinct, least_by, matrix_of, picking, rows_of, scaled_rows
from clsc.engine.form.rows import Rows
from clsc.network import Floats, Ints, Mask

_NEVER = np.iinfo(np.int64).max


class Attribution:
    """The variables are the copies, which are the arcs of `graph` and count units of their node, then the free arcs."""

    def __init__(self, sheet: Flowsheet, rows: Rows) -> None:
        self._sheet, balance = sheet, sheet.balance
        self._nodes, self._arcs = balance.shape
        usable = _usable_arcs(sheet)
        kept = usable[balance.indices]
        self._node, self._arc, self._units = rows_of(balance)[kept], balance.indices[kept], balance.data[kept]
        # One that makes or disposes, and needs no more than its node does.
        self._is_plain = (np.bincount(self._arc, minlength=self._arcs) == 1) & (sheet.kind == RUN)
        self._is_plain &= sheet.needs[:, 0] == sheet.needs[:, 1]
        pulled, pushed = self._label()
        copies, children, main = self._copies(pulled, pushed)
        free = np.flatnonzero(usable & (main < 0))
        main[free] = len(copies) + np.arange(len(free))
        self.arc: Ints = np.append(self._arc[copies], free)
        self._runs = np.append(1 / np.abs(self._units[copies]), np.ones(len(free)))
        self._kept = np.ones(len(self.arc), dtype=bool)
        self.to_arcs: Matrix = matrix_of(
            np.flatnonzero(usable), main[usable], self._runs[main[usable]], (self._arcs, len(self.arc))
        )
        self._added: list[tuple[Matrix, bool, Ints]] = []
        self._tie_copies(self._node[copies], main, np.diff(children.indptr) == 0, self._units[copies] > 0)
        self._price_balances(np.minimum(pulled, pushed) == _NEVER, main)

        self.to_arcs, self.arc = self.to_arcs[:, self._kept], self.arc[self._kept]
        self.graph = Hypergraph(self._node[copies], children).only(self._kept[: len(copies)])
        self.cost: Floats = sheet.cost @ self.to_arcs
        self.rows = self._with_added(replace(rows, on_arcs=rows.on_arcs @ self.to_arcs))

    def _with_added(self, rows: Rows) -> Rows:
        matrices, equal, futures = zip(*self._added, strict=True)
        added, counts = sparse.vstack(matrices, format="csr")[:, self._kept], list(map(len, futures))
        return rows.with_rows(added, np.repeat(equal, counts), np.concatenate(futures))

    def _label(self) -> tuple[Ints, Ints]:
        """For each node, the round in which it was found to be pulled, and pushed. Cycles are never reached."""
        sheet, node = self._sheet, self._node
        roots, at_front = sheet.first_root + np.arange(len(sheet.is_delivery)), self._arc >= sheet.first_front
        inner = at_front & (node < sheet.first_root)
        delivering, collecting = node[inner & (self._units < 0)], node[inner & (self._units > 0)]
        may_pull = np.zeros(self._nodes, dtype=bool)
        may_pull[: sheet.first_root] = ~sheet.is_returned | np.isin(sheet.node_good, sheet.node_good[delivering])
        may_pull[collecting] = False
        pulled = self._spread(roots[sheet.is_delivery], may_pull, 1.0)
        may_push = (pulled == _NEVER) & (np.arange(self._nodes) < sheet.first_root)
        return pulled, self._spread(roots[~sheet.is_delivery], may_push, -1.0)

    def _spread(self, roots: Ints, allowed: Mask, sign: float) -> Ints:
        driving = sign * self._units > 0
        found = np.full(self._nodes, _NEVER)
        found[roots] = 0
        for round_number in range(1, self._nodes):
            driven = np.zeros(self._arcs, dtype=bool)
            driven[self._arc[driving & (found[self._node] < _NEVER)]] = True
            new = allowed & (found == _NEVER)
            new[self._node[~driving & ~driven[self._arc]]] = False
            if not new.any():
                break
            found[new] = round_number
        return found

    def _copies(self, pulled: Ints, pushed: Ints) -> tuple[Ints, Matrix, Ints]:
        """The copies as entries of the balance, and so by node. What each passes on. Each arc's main copy, or -1."""
        node, takes = self._node, self._units < 0
        drives = np.where(takes, pushed[node], pulled[node])
        copies = np.flatnonzero(drives < _NEVER)
        first_pull, first_push = (self._earliest(copies, among, drives) for among in (~takes[copies], takes[copies]))
        follows = np.where(takes, pulled[node], pushed[node]) < _NEVER
        follower = np.where(takes, first_pull[self._arc], first_push[self._arc])[follows]
        ratio = np.abs(self._units[follows] / self._units[copies[follower]])
        children = matrix_of(follower, node[follows], ratio, (len(copies), self._nodes))
        return copies, children, np.where(first_pull >= 0, first_pull, first_push)

    def _earliest(self, copies: Ints, among: Mask, found: Ints) -> Ints:
        """For each arc, its copy at the node that was found first, which keeps the graph acyclic; or -1."""
        count = max(len(copies), 1)
        least = least_by(
            self._arc[copies[among]], found[copies[among]] * count + np.flatnonzero(among), self._arcs, _NEVER
        )
        return np.where(least < _NEVER, least % count, -1)

    def _tie_copies(self, node: Ints, main: Ints, childless: Mask, pulls: Mask) -> None:
        """Where returns can be disposed of, all are charged as such, and what demand takes of them earns that back.

        Prices then need not steer each returned unit, only limit how many are taken.
        """
        copies, count = np.arange(len(node)), len(self.arc)
        arc = self.arc[copies]
        sinks = copies[~pulls & self._is_plain[arc]]
        sink = least_by(node[sinks], sinks, self._nodes, _NEVER)[node]
        spare = main[arc] != copies
        merged = spare & ~pulls & childless & (sink < _NEVER)
        outlets, row = np.unique(sink[merged], return_inverse=True)
        units = self._runs[main[arc[merged]]] / self._runs[copies[merged]]
        taken = matrix_of(row, main[arc[merged]], units, (len(outlets), count))
        outlet_arcs = matrix_of(arc[outlets], np.arange(len(outlets)), self._runs[outlets], (self._arcs, len(outlets)))
        self.to_arcs = self.to_arcs - outlet_arcs @ taken
        self._kept[copies[merged]] = False
        self._added.append((taken - picking(outlets, count), False, self._sheet.future[arc[outlets]]))
        tied = copies[spare & ~merged]
        pairs = np.array([tied, main[arc[tied]]])
        ties = matrix_of(np.arange(len(tied)), pairs, self._runs[pairs] * [[1.0], [-1.0]], (len(tied), count))
        self._added.append((ties, True, self._sheet.future[arc[tied]]))

    def _price_balances(self, priced: Mask, main: Ints) -> None:
        """An arc that only makes or disposes of the good is whatever the balance leaves, so it needs no variable."""
        sheet, at_priced = self._sheet, priced[self._node]
        candidates = np.flatnonzero(at_priced & self._is_plain[self._arc])
        slack = least_by(self._node[candidates], candidates, self._nodes, _NEVER)
        nodes = distinct(self._node[at_priced])
        exact, loose = nodes[slack[nodes] == _NEVER], nodes[slack[nodes] < _NEVER]
        self._added.append((sheet.balance[exact] @ self.to_arcs, True, sheet.node_future[exact]))
        arcs, units = self._arc[slack[loose]], self._units[slack[loose]]
        beyond = scaled_rows(sheet.balance[loose], 1 / units) @ self.to_arcs
        self.to_arcs = self.to_arcs - picking(arcs, self._arcs).T.tocsr() @ beyond
        self._kept[main[arcs]] = False
        negative = -self.to_arcs[arcs]
        binds = distinct(rows_of(negative)[(negative.data > 0) & self._kept[negative.indices]])
        self._added.append((negative[binds], False, sheet.node_future[loose[binds]]))


def _usable_arcs(sheet: Flowsheet) -> Mask:
    """Without those that take from a node which nothing gives to, or give to one which nothing takes from."""
    node, arc, gives = rows_of(sheet.balance), sheet.balance.indices, sheet.balance.data > 0
    usable, count = np.ones(len(sheet.kind), dtype=bool), sheet.balance.shape[0]
    while True:
        live = usable[arc]
        given, taken = (np.bincount(node[live & side], minlength=count) > 0 for side in (gives, ~gives))
        stuck = live & ~(given & taken)[node] & (node < sheet.first_root)
        if not stuck.any():
            return usable
        usable[arc[stuck]] = False
