import itertools

import numpy as np
import pytest

from clsc.engine.packing.assignment import assign
from clsc.engine.packing.location import locate
from clsc.engine.packing.transport import transport


def awkward(seed, items=7, sites=3):
    """Barred pairs, ties, negative costs, items without space, and sites without a limit or without room."""
    rng = np.random.default_rng(seed)
    cost = rng.integers(-2, (3, 40)[seed % 2], (items, sites)) * 10.0 ** rng.integers(-4, 7)
    cost[rng.random(cost.shape) < 0.15] = np.inf
    space = rng.integers(0, 9, items) * 0.1
    capacity = rng.dirichlet([4] * sites) * space.sum() * rng.uniform(1, 1.8)
    capacity[0] = rng.choice([capacity[0], np.inf, 0.0], p=[0.8, 0.1, 0.1])
    return cost, space, capacity


def all_that_fit(cost, space, capacity):
    """The cost of each assignment that fits, and the sites that it uses."""
    homes = np.array(list(itertools.product(range(len(capacity)), repeat=len(space))))
    at = homes[:, :, None] == np.arange(len(capacity))
    fits = ((at * space[:, None]).sum(axis=1) <= capacity + 1e-12).all(axis=1)
    return cost[np.arange(len(space)), homes[fits]].sum(axis=1), at[fits].any(axis=1)


def cost_of(home, cost, space, capacity):
    if home is None:
        return np.inf
    assert (np.bincount(home, space, len(capacity)) <= capacity * (1 + 1e-9)).all()
    return cost[np.arange(len(home)), home].sum()


def planted(seed, items, sites, slack):
    """A hidden assignment fills every site, and is the cheapest at some rents, so that it is optimal without slack."""
    rng = np.random.default_rng(seed)
    space, home = rng.integers(10, 50, items).astype(float), rng.permutation(items) % sites
    cost = rng.uniform(0, 100, (items, sites)) ** 2 / 100
    cost[np.arange(items), home] = 0
    cost += 200 - space[:, None] * rng.uniform(0, 3, sites)
    return (cost, space, np.bincount(home, space) * (1 + slack)), cost[np.arange(items), home].sum()


def test_small_awkward_cases_reach_the_optimum_or_say_that_none_fits():
    least = []
    for seed in range(120):
        case = awkward(seed)
        least.append(all_that_fit(*case)[0].min(initial=np.inf))
        assert cost_of(assign(*case, None, 100_000, seed), *case) == pytest.approx(least[-1]), seed
    assert 10 < np.isinf(least).sum() < 60


@pytest.mark.parametrize("seed", range(3))
def test_sites_that_must_be_filled_exactly(seed):
    (cost, space, capacity), optimum = planted(seed, 48, 12, slack=0)
    cost = cost + np.random.default_rng(seed).uniform(-8, 0, cost.shape)  # now the relaxation splits items
    assert cost_of(assign(cost, space, capacity, None, 2_000_000, seed), cost, space, capacity) <= optimum


def test_many_items_come_close_to_the_relaxation_and_repeat_exactly():
    rng = np.random.default_rng(0)
    space = rng.uniform(100, 1000, 700)
    distance = np.linalg.norm(rng.random((12, 1, 2)) - rng.random((700, 2)), axis=2)
    case = distance.T * space[:, None], space, np.full(12, space.sum() / 12 / 0.995)
    home = assign(*case, None, 1_000_000, 1)
    assert cost_of(home, *case) <= 1.004 * (transport(distance, space, case[2])[1] * distance).sum()
    assert (assign(*case, None, 1_000_000, 1) == home).all()
    assert cost_of(assign(*case, home, 0, 2), *case) <= cost_of(home, *case)


def test_sites_are_chosen_as_well_as_by_trying_everything():
    for seed in range(60):
        cost, space, capacity = awkward(seed, items=6, sites=4)
        rng, capacity = np.random.default_rng(seed), 1.6 * capacity
        fixed_cost = rng.uniform(0, 3, 4) * np.abs(cost[np.isfinite(cost)]).max()
        may_open = rng.random(4) < 0.9
        must_open = may_open & (rng.random(4) < 0.2)
        costs, used = all_that_fit(np.where(may_open, cost, np.inf), space, capacity)
        least = (costs + (used | must_open) @ fixed_cost).min(initial=np.inf)
        found = locate(cost, space, capacity, fixed_cost, may_open, must_open, None, 3_000_000, seed)
        assert (found is None) == (least == np.inf), seed
        if found:
            is_open, home = found
            assert is_open[home].all() and (must_open <= is_open).all() and (is_open <= may_open).all()
            assert cost_of(home, cost, space, capacity) + fixed_cost @ is_open == pytest.approx(least), seed


def test_nothing_to_assign():
    no_items, yes = (np.zeros((0, 2)), np.zeros(0), np.ones(2)), np.ones(2, dtype=bool)
    assert len(assign(*no_items, None, 1000, 0)) == 0
    assert not locate(*no_items, np.ones(2), yes, ~yes, None, 1000, 0)[0].any()
    assert locate(np.ones((1, 2)), np.ones(1), np.ones(2), np.ones(2), ~yes, ~yes, None, 1000, 0) is None
