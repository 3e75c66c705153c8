"""Give each stream its own copy of the graph behind its fronts, so that its units can be priced apart.

A stream whose way depends on one choice alone is *lifted*: it gets a copy for each option, and each unit picks a copy
first. That is the convex hull of the choice, and lets each copy have its own prices for capacity.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from clsc.engine.form.attribution import Attribution
from clsc.engine.form.choices import Choices
from clsc.engine.form.flowsheet import LANE, Flowsheet
from clsc.engine.form.hypergraph import Hypergraph
from clsc.engine.form.matrices import Matrix, by_rows, distinct, least_by, most_by, picking, rows_of, spread, times
from clsc.engine.form.retail import Retail
from clsc.network import Ints, Mask

_FRONTS_AT_ONCE = 60_000  # counted in each copy
_NONE_MET = np.iinfo(np.int64).max


@dataclass(frozen=True, eq=False)
class Unfolded:
    graph: Hypergraph
    root: Ints  # by front
    stream: Ints  # by node, as are the next two
    place: Ints  # the column that opens its site or, at the *gate* of an option, that option
    gated: Mask  # whether units that enter it pay a toll
    option: Ints  # by arc, as are the next two; -1 outside a lifted stream
    variables: Matrix  # how much of each of the attribution's variables a unit on the arc is
    needs: Matrix  # the columns that may not be zero

    def reordered(self, nodes: Ints) -> Unfolded:
        """With these nodes alone, in this order."""
        graph, number = self.graph, np.full(self.graph.node_count, -1)
        number[nodes] = np.arange(len(nodes))
        parent, arcs = spread(graph.first_arc, nodes)
        children = graph.children[arcs]
        children = by_rows(children.data, number[children.indices], children.indptr, len(nodes))
        by_node = self.stream[nodes], self.place[nodes], self.gated[nodes]
        by_arc = self.option[arcs], self.variables[arcs], self.needs[arcs]
        return Unfolded(Hypergraph(parent, children, graph.height[nodes]), number[self.root], *by_node, *by_arc)


def unfold(
    retail: Retail, sheet: Flowsheet, flows: Attribution, choices: Choices, undecided: Mask, *, apart: bool
) -> Unfolded:
    """Unless the streams are kept `apart`, all of a future use the copy of its first. That can be costed, not priced.

    Some nodes may be out of the roots' reach. Batches save memory, as most that is unfolded is folded again.
    """
    owner = retail.stream if apart else np.searchsorted(retail.future, retail.future[retail.stream])
    walk = _Walk(retail, owner, sheet, flows, choices, undecided)
    if len(batches := walk.batches()) == 1:
        return _contracted(walk.unfolded(batches[0]))
    parts = (_contracted(walk.unfolded(fronts)) for fronts in batches)
    return _side_by_side([part.reordered(np.flatnonzero(part.graph.reached_from(part.root))) for part in parts])


class _Walk:
    """A *key* is a copy's number times the count of the attribution's nodes, plus one of those."""

    def __init__(
        self, retail: Retail, owner: Ints, sheet: Flowsheet, flows: Attribution, choices: Choices, undecided: Mask
    ) -> None:
        """`owner` has, for each front, the stream whose copies it leads to."""
        self._retail, self._owner, self._sheet, self._flows, self._choices = retail, owner, sheet, flows, choices
        self._graph, self._undecided = flows.graph, undecided
        self._needs = sheet.needs[flows.arc]
        self._is_lane = sheet.kind[flows.arc] == LANE
        self._start = self._first_nodes()
        choice = self._sole_choices()
        first_copy = self._first_copy = np.append(0, np.cumsum(np.append(np.diff(choices.first_option), 1)[choice]))
        self._stream, copy = spread(first_copy, np.arange(len(choice)))  # by copy, as is the next
        choice, rank = choice[self._stream], copy - first_copy[self._stream]
        self._option = np.where(choice < 0, -1, choices.first_option[choice] + rank)
        first, second = choices.option_of_column[self._needs].T
        # The one option that an arc needs; -1 for none, and -2 for two, which no copy has.
        self._needed = np.where((first < 0) | (second < 0) | (first == second), np.maximum(first, second), -2)

    def batches(self) -> list[Ints]:
        """The fronts, cut between streams."""
        stream, copies = self._owner, np.diff(self._first_copy)
        batch = np.cumsum(copies * np.bincount(stream, minlength=len(copies)))[stream] // _FRONTS_AT_ONCE
        return np.split(np.arange(len(stream)), np.flatnonzero(np.diff(batch)) + 1)

    def unfolded(self, batch: Ints) -> Unfolded:
        """The copies' nodes and arcs. Then a gate for each option, and a root for each lifted front."""
        retail, column, option, count = self._retail, self._choices.column, self._option, self._graph.node_count
        # The modes to one site share a root, or its capacity would lie behind a fork, where no knapsack sees it.
        starts = self._owner[batch] * count + self._start[batch]
        _, first, alike = np.unique(starts, return_index=True, return_inverse=True)
        batch = batch[first]
        front, front_copy = spread(self._first_copy, self._owner[batch])
        seeds = front_copy * count + self._start[batch[front]]
        keys, parent, variable = self._reach(seeds)
        (copy, node), entrance = np.divmod(keys, count), np.searchsorted(keys, seeds)
        links = self._graph.children[variable]
        link_arc = rows_of(links)
        child = np.searchsorted(keys, copy[parent[link_arc]] * count + links.indices)
        place, gated = self._sheet.node_place[node], np.zeros(len(keys), dtype=bool)
        gated[child[self._is_lane[variable][link_arc]]] = True
        gated &= self._undecided[place] & (option[copy] < 0)

        # A gate has one arc, to nowhere. A root has one for each option, to the front's copy and the gate.
        pairs = np.flatnonzero(option[front_copy] >= 0)
        fronts, pair_copy = distinct(front[pairs]), front_copy[pairs]
        lifted = distinct(pair_copy)
        gates, roots = len(keys) + np.arange(len(lifted)), len(keys) + len(lifted) + np.arange(len(fronts))
        root = np.zeros(len(batch), dtype=np.int64)
        root[front], root[fronts] = entrance, roots
        ends = np.column_stack([entrance[pairs], gates[np.searchsorted(lifted, pair_copy)]])
        counts = np.concatenate([[0], np.diff(links.indptr), np.zeros_like(lifted), np.full(len(pairs), 2)])
        units, nodes = np.append(links.data, np.ones(ends.size)), len(keys) + len(gates) + len(roots)
        height = self._graph.height[node]
        graph = Hypergraph(
            np.concatenate([parent, gates, root[front[pairs]]]),
            by_rows(units, np.append(child, ends), np.cumsum(counts), nodes),
            np.concatenate([height, np.zeros_like(gates), np.full(len(roots), height.max(initial=0) + 1)]),
        )
        arc_option = option[np.concatenate([copy[parent], lifted, pair_copy])]
        return Unfolded(
            graph,
            root[alike],
            np.concatenate([self._stream[copy], self._stream[lifted], retail.stream[batch[fronts]]]),
            np.concatenate([place, column[option[lifted]], retail.place[batch[fronts]]]),
            np.concatenate([gated, np.ones(len(gates), dtype=bool), np.zeros(len(roots), dtype=bool)]),
            arc_option,
            picking(np.append(variable, np.full(len(gates) + len(pairs), -1)), len(self._flows.arc)),
            self._needed_columns(variable, arc_option),
        )

    def _first_nodes(self) -> Ints:
        """By front: its root or, if that only leads to its site's node, that node."""
        flows, graph = self._flows, self._graph
        start = self._sheet.first_root + np.arange(len(self._retail.stream))
        fronts = np.flatnonzero(np.diff(graph.first_arc)[start] == 1)
        arc = graph.first_arc[start[fronts]]
        counted = np.bincount(flows.rows.on_arcs.indices, minlength=len(flows.arc)) + (flows.cost != 0)
        plain = (np.diff(graph.children.indptr)[arc] == 1) & (counted[arc] == 0)
        start[fronts[plain]] = graph.children.indices[graph.children.indptr[arc[plain]]]
        return start

    def _sole_choices(self) -> Ints:
        """For each stream the one choice that it meets, if no other site behind its fronts is undecided; else -1."""
        graph, choices, streams = self._graph, self._choices, len(self._retail.future)
        if not len(choices):
            return np.full(streams, -1)
        met = choices.choice_of(choices.option_of_column[self._needs[: len(graph.parent)]]).ravel()
        node = np.repeat(graph.parent, 2)[met >= 0]
        least = least_by(node, met[met >= 0], graph.node_count, _NONE_MET)
        most = most_by(node, met[met >= 0], graph.node_count, -1)
        link_arc, place = rows_of(graph.children), self._sheet.node_place[graph.children.indices]
        to_another = self._is_lane[link_arc] & self._undecided[place] & (choices.option_of_column[place] < 0)
        least[graph.parent[link_arc[to_another]]] = -1
        for parent, child, _ in reversed(graph.downwards()):
            np.minimum.at(least, parent, least[child])
            np.maximum.at(most, parent, most[child])
        least = least_by(self._retail.stream, least[self._start], streams, _NONE_MET)
        return np.where(least == most_by(self._retail.stream, most[self._start], streams, -1), least, -1)

    def _reach(self, seeds: Ints) -> tuple[Ints, Ints, Ints]:
        """The keys that the seeds lead to, ascending, and each arc's parent among them and its variable."""
        graph, count = self._graph, self._graph.node_count
        waiting, found = seeds, []
        while len(waiting):
            height = graph.height[waiting % count]
            keys, waiting = distinct(waiting[height == height.max()]), waiting[height < height.max()]
            copy, node = np.divmod(keys, count)
            owner, arcs = spread(graph.first_arc, node)
            own, wanted = self._option[copy][owner], self._needed[arcs]
            allowed = np.flatnonzero((wanted == -1) | (wanted == own) | (own < 0))
            owner, arcs = owner[allowed], arcs[allowed]
            link, entry = spread(graph.children.indptr, arcs)
            waiting = np.append(waiting, copy[owner[link]] * count + graph.children.indices[entry])
            found.append((keys, keys[owner], arcs))
        keys, parents, arcs = (np.concatenate([seeds[:0], *(step[part] for step in found)]) for part in range(3))
        keys, order = np.sort(keys), np.argsort(parents, kind="stable")
        return keys, np.searchsorted(keys, parents[order]), arcs[order]

    def _needed_columns(self, variable: Ints, option: Ints) -> Matrix:
        """The first arcs are copies of these variables."""
        needs = np.full((len(option), 3), -1)
        needs[: len(variable), :2] = np.take(self._needs, variable, axis=0)
        needs[:, 2] = np.append(self._choices.column, -1)[option]
        return picking(needs, len(self._undecided))


def _contracted(paths: Unfolded) -> Unfolded:
    """Dead ends go, and a node with one way in and one way out is folded into the arc that leads to it."""
    graph, arcs = paths.graph, len(paths.graph.parent)
    live, children = graph.live_arcs(), graph.children
    ways_out = np.bincount(graph.parent[live], minlength=graph.node_count)
    ways_in = np.bincount(children.indices[np.repeat(live, np.diff(children.indptr))], minlength=graph.node_count)
    folded = (ways_out == 1) & (ways_in == 1) & ~paths.gated
    folded[paths.root] = False
    way_out, inner = np.full(graph.node_count, -1), np.flatnonzero(live & folded[graph.parent])
    way_out[graph.parent[inner]] = inner
    kept, onwards = np.flatnonzero(live & ~folded[graph.parent]), children @ picking(way_out, arcs)
    whole = step = picking(kept, arcs)  # each new arc as a weighted sum of the old
    while (step := step @ onwards).nnz:
        whole = whole + step
    children = whole @ (children @ picking(np.where(folded, -1, np.arange(len(folded))), len(folded)))
    by_arc = {"option": paths.option[kept], "variables": times(whole, paths.variables), "needs": whole @ paths.needs}
    return replace(paths, graph=Hypergraph(graph.parent[kept], children, graph.height), **by_arc)


def _side_by_side(parts: list[Unfolded]) -> Unfolded:
    first = np.cumsum([0, *(part.graph.node_count for part in parts)]).tolist()
    placed = list(zip(parts, first, strict=False))
    children = [(part.graph.children, node) for part, node in placed]
    shifted = [by_rows(links.data, links.indices + node, links.indptr, first[-1]) for links, node in children]
    graph = Hypergraph(
        np.concatenate([part.graph.parent + node for part, node in placed]),
        sparse.vstack(shifted, format="csr"),
        np.concatenate([part.graph.height for part in parts]),
    )
    fields = [vars(part) for part in parts]
    arrays = {name: np.concatenate([own[name] for own in fields]) for name in ("stream", "place", "gated", "option")}
    matrices = {name: sparse.vstack([own[name] for own in fields], format="csr") for name in ("variables", "needs")}
    return Unfolded(graph, np.concatenate([part.root + node for part, node in placed]), **arrays, **matrices)
