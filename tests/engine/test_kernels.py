"""The compiled building blocks against plain NumPy."""

import itertools
import pickle
from dataclasses import dataclass

import numba
import numpy as np
import pytest

from clsc.engine.form.retail import TILE
from clsc.engine.kernels import tiles
from clsc.engine.kernels.bundle import Bundle
from clsc.engine.kernels.knapsack import best_fraction, best_whole, cheapest_cover
from clsc.engine.kernels.layout import NONE, Scratch

ITEMS = 9
SUBSETS = np.array(list(itertools.product((0.0, 1.0), repeat=ITEMS)))


@numba.njit
def _knapsacks(scratch, items, profit, space, limit, take, chosen):
    cover = cheapest_cover(scratch, NONE, len(profit), limit)
    for item in range(len(chosen)):
        chosen[item] = scratch.chosen[0, item]
    fraction = best_fraction(items, NONE, NONE + 1, limit, take)
    return cover, best_whole(profit, space, limit, take, scratch, NONE), fraction


def _scratch(cost, size):
    numbers, (chosen, ratio) = np.zeros((3, 1, len(cost)), dtype=np.int64), np.zeros((2, 1, len(cost)))
    return Scratch(cost[None].copy(), size[None].copy(), chosen, *numbers[:2], ratio, numbers[2])


def test_knapsacks_agree_with_enumeration():
    random = np.random.default_rng(0)
    for trial in range(200):
        cost, space = random.uniform(1, 9, ITEMS), random.integers(1, 7, ITEMS) * (1.0 if trial % 2 else 0.37)
        profit, limit, (take, chosen) = cost - 2, random.uniform(0.05, 1.1) * space.sum(), np.zeros((2, ITEMS))
        limit = np.ceil(limit) if trial % 2 else limit
        items = tiles.as_tiles(np.pad([profit, space], ((0, 0), (0, TILE - ITEMS))))
        cover, whole, fraction = _knapsacks(_scratch(cost, space), items, profit, space, limit, take, chosen)
        assert cover == pytest.approx((SUBSETS @ cost)[SUBSETS @ space >= limit].min(initial=np.inf))
        assert cover == np.inf or (chosen @ cost == pytest.approx(cover) and chosen @ space >= limit)
        assert whole == pytest.approx((SUBSETS @ profit)[SUBSETS @ space <= limit].max(), abs=1e-9)
        assert take @ profit == pytest.approx(whole, abs=1e-9)
        assert take @ space <= limit
        rents = np.append(0, np.maximum(profit / space, 0))
        best = (rents * limit + np.maximum(profit - rents[:, None] * space, 0).sum(axis=1)).min()
        assert best - 1e-9 <= fraction <= best * (1 + 1e-5) + 1e-9


def test_a_cover_too_hard_to_search_keeps_a_valid_bound_that_counts_its_items():
    random, lost, plain_lp_loses, split = np.random.default_rng(0), 0.0, 0.0, 0
    for _ in range(150):
        count = int(random.integers(25, 60))
        size = random.integers(random.choice([300, 850]), 1000, count)
        cost = size + random.choice([-200, 0, 400]) + random.uniform(0, random.choice([1, 30]), count)
        need = int(random.uniform(0.2, 0.8) * size.sum())
        least = np.append(0.0, np.full(need, np.inf))
        for own_cost, own_size in zip(cost, size, strict=True):
            least = np.minimum(least, own_cost + least[np.maximum(np.arange(need + 1) - own_size, 0)])
        take, chosen = np.zeros((2, count))
        scratch, items = _scratch(cost, 1.0 * size), tiles.tile_array(2, 1)
        bound = _knapsacks(scratch, items, cost, 1.0 * size, 1.0 * need, take, chosen)[0]
        order = np.argsort(cost / size)
        plain_lp = np.interp(need, size[order].cumsum(), cost[order].cumsum())
        assert plain_lp * (1 - 1e-5) <= bound <= least[need] * (1 + 1e-12)
        assert chosen @ cost == pytest.approx(bound, rel=1e-5)
        assert chosen @ size >= need - 1e-6
        lost, plain_lp_loses = lost + least[need] - bound, plain_lp_loses + least[need] - plain_lp
        split += (chosen != chosen.round()).any()
    assert split > 10
    assert lost < 0.05 * plain_lp_loses


@numba.njit
def _on_tiles(given, found):
    first, second = tiles.load(given, 0, 1), tiles.load(given, 1, 0)
    tiles.store(found, 0, 0, 2.0 * first + second * first - tiles.filled(3))
    tiles.store(found, 1, 0, tiles.lesser(first, second))
    tiles.store(found, 2, 0, tiles.greater(first, 0.0))
    tiles.store(found, 3, 0, tiles.if_less(first, second, 7, second))
    tiles.store(found, 4, 0, tiles.if_equal(first, second, first))
    return tiles.total(first), tiles.greatest(first), tiles.any_less(first, second), tiles.any_less(first, first)


def test_tiles_compute_what_numpy_does():
    rows, found = np.random.default_rng(0).integers(-4, 5, (2, 2 * TILE)).astype(float), tiles.tile_array(5, 1)
    first, second = rows[0, TILE:], rows[1, :TILE]
    assert _on_tiles(tiles.as_tiles(rows), found) == (first.sum(), first.max(), True, False)
    expected = 2 * first + second * first - 3, np.minimum(first, second), np.maximum(first, 0)
    assert (found[:, 0] == [*expected, np.where(first < second, 7, second), first * (first == second)]).all()


@dataclass(frozen=True, eq=False)
class Inner(Bundle):
    table: np.ndarray
    factor: float


@dataclass(frozen=True, eq=False)
class Outer(Bundle):
    inner: Inner
    marks: np.ndarray
    row: int
    wanted: bool


@numba.njit
def _write(outer):
    outer.inner.table[outer.row, 2] = outer.inner.factor * len(outer.inner.table[0])
    outer.marks[outer.row] = outer.wanted


def test_a_kernel_writes_to_a_bundles_own_arrays_and_a_copy_has_others():
    outer = Outer(Inner(np.zeros((2, 3)), 1.5), np.zeros(2, dtype=bool), 1, True)
    copy = pickle.loads(pickle.dumps(outer))
    _write(copy)
    assert copy.inner.table.tolist() == [[0, 0, 0], [0, 0, 4.5]]
    assert copy.marks.tolist() == [False, True]
    assert not outer.inner.table.any()


def test_a_bundle_refuses_an_array_with_gaps():
    with pytest.raises(ValueError, match="contiguous"):
        Inner(np.zeros((2, 4))[:, ::2], 1.0)
