"""An acyclic graph in which a unit at a node takes one of its arcs, and an arc passes it on to several nodes."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from clsc.engine.form.matrices import Matrix, by_rows, distinct, least_rows, mask_of, rows_of, starts
from clsc.network import Floats, Ints, Mask

NO_WAY = 1e60  # the cost of what cannot be done: finite, so that a quantity of zero cancels it
DEAD = 1e40  # any cost above this stems from NO_WAY


class Hypergraph:
    """`parent` (arcs,) is ascending. `children` (arcs, nodes) has the units passed on for each unit.

    `height` puts every node above its children. It is found if it is not given.
    """

    def __init__(self, parent: Ints, children: Matrix, height: Ints | None = None) -> None:
        self.parent, self.children = parent, children
        self.node_count = children.shape[1]
        self.height = self._least_heights() if height is None else height

    @cached_property
    def first_arc(self) -> Ints:
        return starts(self.parent, self.node_count)

    def only(self, arcs: Ints | Mask) -> Hypergraph:
        return Hypergraph(self.parent[arcs], self.children[arcs], self.height)

    def compact(self) -> tuple[Hypergraph, Ints]:
        """Without the nodes that no arc touches, and the numbers that the others had."""
        nodes = distinct(np.append(self.parent, self.children.indices))
        parent, child = (np.searchsorted(nodes, ends) for ends in (self.parent, self.children.indices))
        children = by_rows(self.children.data.copy(), child, self.children.indptr, len(nodes))
        return Hypergraph(parent, children, self.height[nodes]), nodes

    def live_arcs(self) -> Mask:
        """The arcs from which every unit has a way to the end."""
        return self.children @ self.cheapest(np.zeros(len(self.parent))) < DEAD

    def reached_from(self, roots: Ints) -> Mask:
        reached = mask_of(roots, self.node_count)
        for parent, child, _ in self.downwards():
            reached[child[reached[parent]]] = True
        return reached

    def _least_heights(self) -> Ints:
        above, below = self.parent[rows_of(self.children)], self.children.indices
        height = np.zeros(self.node_count, dtype=np.int64)
        while (low := height[above] <= height[below]).any():
            np.maximum.at(height, above[low], height[below[low]] + 1)
        return height

    @cached_property
    def parent_count(self) -> Ints:
        return np.bincount(self.children.indices, minlength=self.node_count)

    def cheapest(self, cost: Floats) -> Floats:
        """For arcs' costs of shape (arcs, ...), each node's least cost for a unit; NO_WAY where it has no way."""
        value = np.full((self.node_count, *cost.shape[1:]), NO_WAY)
        for arcs, children, nodes, first in self._layers:
            least = np.minimum.reduceat(cost[arcs] + children @ value, first)
            value[nodes] = np.where(least > DEAD, NO_WAY, least)
        return value

    def cheapest_of_each(self, costs: Matrix) -> Matrix:
        """The same for many sparse costs, as (arcs, k) and (nodes, k). All arcs must be live."""
        values = Matrix((self.node_count, costs.shape[1]))
        for arcs, children, _, _ in self._layers:
            values = values + least_rows(self.parent[arcs], costs[arcs] + children @ values, self.node_count)
        return values

    def dearest(self, cost: Floats) -> Floats:
        return -self.cheapest(-cost)

    def downwards(self) -> list[tuple[Ints, Ints, Floats]]:
        """Parents before children, in batches: the parent, the child and the units of each link."""
        return [
            (np.repeat(self.parent[arcs], np.diff(children.indptr)), children.indices, children.data)
            for arcs, children, _, _ in reversed(self._layers)
        ]

    @cached_property
    def _layers(self) -> list[tuple[Ints, Matrix, Ints, Ints]]:
        layers, of_arc = [], self.height[self.parent]
        for height in range(of_arc.max(initial=-1) + 1):
            arcs = np.flatnonzero(of_arc == height)
            if len(arcs):
                first = np.flatnonzero(np.diff(self.parent[arcs], prepend=-1))
                layers.append((arcs, self.children[arcs], self.parent[arcs[first]], first))
        return layers
