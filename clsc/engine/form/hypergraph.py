"""An acyclic graph in which a unit at a node takes one of its arcs, and an arc passes it on to several nodes."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from clsc.engine.form.matrices import Matrix, rows_of, starts
from clsc.network import Floats, Ints, Mask

NO_WAY = 1e60  # the cost of what cannot be done: finite, so that a quantity of zero cancels it
DEAD = 1e40  # any cost above this stems from NO_WAY


class Hypergraph:
    """`parent` (arcs,) is ascending. `children` (arcs, nodes) has the units passed on for each unit."""

    def __init__(self, parent: Ints, children: Matrix) -> None:
        self.parent, self.children = parent, children
        self.node_count = children.shape[1]
        self.first_arc = starts(parent, self.node_count)

    def only(self, arcs: Ints | Mask) -> Hypergraph:
        return Hypergraph(self.parent[arcs], self.children[arcs])

    def compact(self) -> tuple[Hypergraph, Ints]:
        """Without the nodes that no arc touches, and the numbers that the others had."""
        children, arcs = self.children, len(self.parent)
        nodes, number = np.unique(np.append(self.parent, children.indices), return_inverse=True)
        children = Matrix((children.data, number[arcs:], children.indptr), shape=(arcs, len(nodes)))
        return Hypergraph(number[:arcs], children), nodes

    @cached_property
    def height(self) -> Ints:
        """Every node is higher than its children."""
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

    def dearest(self, cost: Floats) -> Floats:
        return -self.cheapest(-cost)

    def downwards(self) -> list[tuple[Ints, Ints, Floats]]:
        """Parents before children, in batches: the parent, the child and the units of each link."""
        return [
            (self.parent[arcs][rows_of(children)], children.indices, children.data)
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
