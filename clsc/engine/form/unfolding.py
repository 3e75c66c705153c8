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
from clsc.engine.form.decisions import ALWAYS
from clsc.engine.form.flowsheet import LANE, Flowsheet
from clsc.engine.form.hypergraph import DEAD, Hypergraph
from clsc.engine.form.matrices import Matrix, matrix_of, picking, rows_of, sole_by, spread
from clsc.engine.form.retail import Retail
from clsc.network import Ints, Mask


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

    def with_arcs(self, arcs: Matrix, parent: Ints, children: Matrix, option: Ints) -> Unfolded:
        """New arcs, each a weighted sum of the present ones."""
        parts = {"option": option, "variables": arcs @ self.variables, "needs": arcs @ self.needs}
        return replace(self, graph=Hypergraph(parent, children), **parts)

    def reordered(self, nodes: Ints) -> Unfolded:
        """With these nodes alone, in this order."""
        graph, number = self.graph, np.full(self.graph.node_count, -1)
        number[nodes] = np.arange(len(nodes))
        parent, arcs = spread(graph.first_arc, nodes)
        children = graph.children[arcs]
        children = Matrix((children.data, number[children.indices], children.indptr), shape=(len(arcs), len(nodes)))
        by_node = self.stream[nodes], self.place[nodes], self.gated[nodes]
        by_arc = self.option[arcs], self.variables[arcs], self.needs[arcs]
        return Unfolded(Hypergraph(parent, children), number[self.root], *by_node, *by_arc)


def unfold(retail: Retail, sheet: Flowsheet, flows: Attribution, choices: Choices, undecided: Mask) -> Unfolded:
    walk = _Walk(retail, sheet, flows, choices, undecided)
    plain = walk.unfolded(np.full(len(retail.future), -1))
    lifted = walk.sole_choice(plain)
    return _contracted(_without_dead_ends(walk.unfolded(lifted) if (lifted >= 0).any() else plain))


class _Walk:
    def __init__(self, retail: Retail, sheet: Flowsheet, flows: Attribution, choices: Choices, undecided: Mask) -> None:
        self._retail, self._sheet, self._flows, self._choices, self._undecided = (
            retail,
            sheet,
            flows,
            choices,
            undecided,
        )
        graph = flows.graph
        self._needs = sheet.needs[flows.arc]
        # A front that only leads to its site's node starts there.
        self._start = sheet.first_root + np.arange(len(retail.stream))
        fronts = np.flatnonzero(np.diff(graph.first_arc)[self._start] == 1)
        arc = graph.first_arc[self._start[fronts]]
        counted = np.bincount(flows.rows.on_arcs.indices, minlength=len(flows.arc)) + (flows.cost != 0)
        plain = (np.diff(graph.children.indptr)[arc] == 1) & (counted[arc] == 0)
        self._start[fronts[plain]] = graph.children.indices[graph.children.indptr[arc[plain]]]

    def sole_choice(self, plain: Unfolded) -> Ints:
        """For each stream the one choice that it meets, if no other site behind its fronts is undecided; else -1."""
        choices, streams = self._choices, len(self._retail.future)
        met = choices.choice_of(choices.option_of_column[plain.needs.indices])
        stream = plain.stream[plain.graph.parent[rows_of(plain.needs)]]
        choice = sole_by(stream[met >= 0], met[met >= 0], streams)
        choice[plain.stream[plain.gated & (choices.option_of_column[plain.place] < 0)]] = -1
        return choice

    def unfolded(self, choice: Ints) -> Unfolded:
        retail, choices, flows, count = self._retail, self._choices, self._flows, self._flows.graph.node_count
        first_copy = np.append(0, np.cumsum(np.append(np.diff(choices.first_option), 1)[choice]))
        stream, copy = spread(first_copy, np.arange(len(choice)))
        option = np.where(choice[stream] < 0, -1, choices.first_option[choice[stream]] + copy - first_copy[stream])
        front, front_copy = spread(first_copy, retail.stream)
        seeds = front_copy * count + self._start[front]
        keys, parent, variable = self._reach(seeds, option)
        node_copy, node = np.divmod(keys, count)
        links = flows.graph.children[variable]
        child = np.searchsorted(keys, node_copy[parent[rows_of(links)]] * count + links.indices)
        place, gated = self._sheet.node_place[node], np.zeros(len(keys), dtype=bool)
        gated[child[self._sheet.kind[flows.arc[variable]][rows_of(links)] == LANE]] = True
        gated &= self._undecided[place] & (option[node_copy] < 0)

        # Each option gets a gate with one empty arc, and each lifted front a root with an arc for each option.
        lifted, pairs = np.flatnonzero(option >= 0), np.flatnonzero(option[front_copy] >= 0)
        fronts, pair_front = np.unique(front[pairs], return_inverse=True)
        gates, roots = len(keys) + np.arange(len(lifted)), len(keys) + len(lifted) + np.arange(len(fronts))
        root = np.zeros(len(retail.stream), dtype=np.int64)
        root[front] = np.searchsorted(keys, seeds)
        root[fronts] = roots
        arcs = len(parent) + len(lifted) + np.arange(len(pairs))
        ends = child, np.searchsorted(keys, seeds[pairs]), gates[np.searchsorted(lifted, front_copy[pairs])]
        parent = np.concatenate([parent, gates, roots[pair_front]])
        children = matrix_of(
            np.concatenate([rows_of(links), arcs, arcs]),
            np.concatenate(ends),
            np.append(links.data, np.ones(2 * len(arcs))),
            (len(parent), len(keys) + len(lifted) + len(fronts)),
        )
        arc_option = option[np.concatenate([node_copy[parent[: len(variable)]], lifted, front_copy[pairs]])]
        needs = np.full((len(parent), 3), ALWAYS)
        needs[: len(variable), :2], needs[:, 2] = self._needs[variable], np.append(choices.column, ALWAYS)[arc_option]
        return Unfolded(
            Hypergraph(parent, children),
            root,
            np.concatenate([stream[node_copy], stream[lifted], retail.stream[fronts]]),
            np.concatenate([place, choices.column[option[lifted]], retail.place[fronts]]),
            np.concatenate([gated, np.ones(len(lifted), dtype=bool), np.zeros(len(fronts), dtype=bool)]),
            arc_option,
            picking(np.append(variable, np.full(len(parent) - len(variable), -1)), len(flows.arc)),
            matrix_of(np.arange(len(parent))[:, None], needs, 1.0, (len(parent), len(self._undecided))),
        )

    def _reach(self, seeds: Ints, option: Ints) -> tuple[Ints, Ints, Ints]:
        """The (copy, node) pairs that the seeds lead to, as sorted keys, and each arc's parent and variable."""
        graph, choices, count = self._flows.graph, self._choices, self._flows.graph.node_count
        needed = choices.option_of_column[self._needs]
        waiting, found = seeds, []
        while len(waiting):
            height = graph.height[waiting % count]
            keys, waiting = np.unique(waiting[height == height.max()]), waiting[height < height.max()]
            owner, arcs = spread(graph.first_arc, keys % count)
            own = option[keys // count][owner, None]
            allowed = ((needed[arcs] < 0) | (needed[arcs] == own) | (own < 0)).all(axis=1)
            parents, arcs = keys[owner[allowed]], arcs[allowed]
            link, entry = spread(graph.children.indptr, arcs)
            waiting = np.append(waiting, parents[link] // count * count + graph.children.indices[entry])
            found.append((keys, parents, arcs))
        keys, parents, arcs = (np.concatenate([seeds[:0], *(step[part] for step in found)]) for part in range(3))
        keys, order = np.sort(keys), np.argsort(parents, kind="stable")
        return keys, np.searchsorted(keys, parents[order]), arcs[order]


def _without_dead_ends(paths: Unfolded) -> Unfolded:
    graph = paths.graph
    kept = graph.children @ graph.cheapest(np.zeros(len(graph.parent))) < DEAD
    if kept.all():
        return paths
    by_arc = {name: getattr(paths, name)[kept] for name in ("option", "variables", "needs")}
    return replace(paths, graph=graph.only(kept), **by_arc)


def _contracted(paths: Unfolded) -> Unfolded:
    """A node with one way in and one way out is folded into the arc that leads to it."""
    graph = paths.graph
    folded = (np.diff(graph.first_arc) == 1) & (graph.parent_count == 1) & ~paths.gated
    folded[paths.root] = False
    onwards = graph.children @ picking(np.where(folded, graph.first_arc[:-1], -1), len(graph.parent))
    kept = np.flatnonzero(~folded[graph.parent])
    whole = step = picking(kept, len(graph.parent))
    while (step := step @ onwards).nnz:
        whole = whole + step
    children = whole @ graph.children @ sparse.diags_array(1.0 - folded, format="csr")
    children.eliminate_zeros()
    paths = paths.with_arcs(whole, graph.parent[kept], children, paths.option[kept])
    reached = np.zeros(graph.node_count, dtype=bool)
    reached[paths.root] = True
    for parent, child, _ in paths.graph.downwards():
        reached[child[reached[parent]]] = True
    return paths.reordered(np.flatnonzero(reached))
