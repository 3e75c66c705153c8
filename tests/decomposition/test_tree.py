"""The tree alone, on a problem whose weak bound keeps it wide: split numbers into two equal heaps."""

import itertools

import numpy as np
import pytest

from clsc.decomposition.search import Search
from clsc.decomposition.tree import Explored, Node, Tree


class Heaps:
    parallel = True

    def __init__(self, seed):
        self.numbers, self.absorbed = np.random.default_rng(seed).integers(100, 1000, 10), []
        self.root = Node(np.zeros(10), np.ones(10), bound=0.0)

    def cost(self, chosen):
        return 1.0 + abs(self.numbers @ (2 * np.array(chosen) - 1))

    def explore(self, node, search):
        if node.depth < len(self.numbers):
            return Explored(node.branch(node.depth, 0.5), learned=(node.depth, *node.lower))
        search.offer(self.cost(node.lower), tuple(node.lower))
        return Explored(closed_bound=self.cost(node.lower), learned=(node.depth, *node.lower))

    def absorb(self, learned):
        self.absorbed.append(learned)


@pytest.mark.parametrize("threads", [1, 2, 4])
@pytest.mark.parametrize("seed", range(3))
def test_every_node_of_a_wide_tree_is_explored_once_and_runs_repeat(seed, threads):
    runs = [(Heaps(seed), Search(threads=threads)) for _ in range(2)]
    for heaps, search in runs:
        assert Tree(heaps, heaps.root, search).grow()
        assert search.bound == search.cost == min(map(heaps.cost, itertools.product((0, 1), repeat=10)))
        assert len(heaps.absorbed) == len(set(heaps.absorbed)) == 2**11 - 1
    assert runs[0][0].absorbed == runs[1][0].absorbed


def test_a_short_turn_in_a_wide_tree_stays_short():
    heaps = Heaps(0)
    tree = Tree(heaps, heaps.root, Search(threads=2))
    tree.grow(500)
    before = tree.explored
    assert not tree.grow(before + 6)
    assert tree.explored == before + 6
