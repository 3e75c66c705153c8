"""The knapsack kernels against brute force, and bundles against the arrays that they stand for."""

import copy
import itertools
from dataclasses import dataclass

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clsc.engine.bundle import Bundle
from clsc.engine.knapsack import best_fraction, best_whole, cheapest_cover
from clsc.engine.layout import Scratch

seeded = settings(max_examples=300, derandomize=True, deadline=None, database=None)
sizes = st.sampled_from([0.1, 0.3, 1.0, 2.0]) | st.floats(0.01, 50)


@numba.njit
def cover(scratch, count, need):
    return cheapest_cover(scratch, count, need)


@numba.njit
def whole(profit, space, capacity, take, scratch):
    return best_whole(profit, space, capacity, take, scratch)


@numba.njit
def fraction(profit, space, capacity, threshold):
    return best_fraction(profit, space, capacity, threshold)


def scratch_for(cost, size):
    floats, ints = np.zeros((2, len(cost))), np.zeros((3, len(cost)), dtype=np.int64)
    return Scratch(np.array(cost), np.array(size), floats[0], ints[0], ints[1], floats[1], ints[2])


def subsets(count):
    return np.array(list(itertools.product((0.0, 1.0), repeat=count)))


@seeded
@given(st.lists(st.tuples(st.floats(0.01, 100), sizes), min_size=1, max_size=9), st.floats(0.01, 60))
def test_the_cheapest_cover_is_exact(items, need):
    cost, size = np.array(items).T
    choices = subsets(len(items))
    least, most = ((choices @ cost)[choices @ size >= need * by].min(initial=np.inf) for by in (1 - 1e-9, 1 + 1e-9))
    assert least * (1 - 1e-9) <= cover(scratch_for(cost, size), len(items), need) <= most * (1 + 1e-9)


def test_a_cover_too_hard_to_search_still_gets_a_valid_bound():
    size = 2.0 * np.random.default_rng(0).integers(500, 1000, 60)
    need = 2 * (size.sum() // 4) + 1  # odd, so no set of even sizes meets it exactly
    assert need * (1 - 1e-9) <= cover(scratch_for(size, size), len(size), need) <= need + 1


def test_equal_sizes_need_no_long_search():
    cost = np.random.default_rng(0).uniform(10, 11, 200)
    assert cover(scratch_for(cost, np.ones(200)), 200, 70.5) == pytest.approx(np.sort(cost)[:71].sum())


knapsacks = st.lists(st.tuples(st.floats(-20, 100), sizes | st.just(0.0)), min_size=1, max_size=9)


@seeded
@given(knapsacks, st.floats(0, 60))
def test_the_whole_knapsack_is_exact(items, capacity):
    profit, space = np.array(items).T.copy()
    choices = subsets(len(items))
    least, most = ((choices @ profit)[choices @ space <= capacity * by + 1e-300].max() for by in (1, 1 + 1e-8))
    value = whole(profit, space, capacity, np.zeros(len(items)), scratch_for(profit, space))
    assert least - 1e-9 <= value <= most + 1e-9 or capacity < 1e-6


@seeded
@given(knapsacks, st.floats(0, 60), st.floats(0, 30).map(lambda guess: round(guess, 2)))
def test_the_continuous_knapsack_is_bounded_from_above_and_closely(items, capacity, guess):
    profit, space = np.array(items).T.round(3).copy()
    rents = np.append(np.maximum(profit[space > 0] / space[space > 0], 0), 0)
    exact = min(rent * capacity + np.maximum(profit - rent * space, 0).sum() for rent in rents)
    value = fraction(profit, space, capacity, np.array([0.0, guess, 0.0]))
    assert exact - 1e-9 <= value <= exact * (1 + 1e-6) + 1e-9


@dataclass(frozen=True)
class Inner(Bundle):
    counts: np.ndarray
    flags: np.ndarray


@dataclass(frozen=True)
class Outer(Bundle):
    cube: np.ndarray
    inner: Inner
    factor: float
    wanted: bool


@numba.njit
def scale_and_read(outer):
    outer.cube[1, 2, 3] *= outer.factor
    return outer.cube[1].sum(), outer.inner.counts[2], outer.inner.flags[1, 0], outer.wanted, outer.cube.shape


def test_a_kernel_reads_and_writes_a_bundles_own_arrays():
    cube = np.arange(24.0).reshape(2, 3, 4)
    outer = Outer(cube, Inner(np.array([5, 6, 7]), np.array([[False], [True]])), -0.5, True)
    duplicate = copy.deepcopy(outer)
    assert scale_and_read(outer) == (cube[1].sum(), 7, True, True, (2, 3, 4))
    assert cube[1, 2, 3] == -11.5
    scale_and_read(duplicate)
    assert (cube[1, 2, 3], duplicate.cube[1, 2, 3]) == (-11.5, -11.5)


def test_a_bundle_refuses_an_array_with_gaps():
    with pytest.raises(ValueError, match="contiguous"):
        Inner(np.arange(6)[::2], np.zeros((1, 1), dtype=bool))
