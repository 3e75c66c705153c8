"""The transportation kernel against HiGHS and against its own dual."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from clsc.engine.packing.transport import transport

COSTS = {
    "plain": lambda random, shape: random.uniform(0, 10, shape),
    "negative": lambda random, shape: random.uniform(-10, 10, shape),
    "tied": lambda random, shape: random.integers(0, 3, shape) * 0.1,
    "all equal but for rounding": lambda random, shape: random.random((shape[0], 1)) + random.random(shape[1]),
    "thirteen orders": lambda random, shape: 10 ** random.uniform(-4, 9, shape),
}


def random_problem(seed, kind, sources=None, sinks=None):
    random = np.random.default_rng(seed)
    shape = (sources or random.integers(1, 9), sinks or random.integers(1, 70))
    cost = COSTS[kind](random, shape)
    cost[random.random(shape) < random.choice([0, 0, 0.3])] = np.inf
    amount = 10 ** random.uniform(-2, 2, shape[1]) * (random.random(shape[1]) < 0.9)
    share = random.random(shape[0]) * (random.random(shape[0]) < 0.9) + 1e-3 * (np.arange(shape[0]) == 0)
    capacity = share / share.sum() * amount.sum() * random.choice([0.95, 1, 1.01, 1.5])
    capacity[random.random(shape[0]) < 0.05] = np.inf
    return cost, amount, capacity


def highs_optimum(cost, amount, capacity):
    sources, sinks = cost.shape
    lanes = np.isfinite(cost).ravel()
    return linprog(
        np.where(lanes, cost.ravel(), 0),
        A_ub=sparse.kron(sparse.eye(sources), np.ones((1, sinks))),
        b_ub=np.minimum(capacity, amount.sum()),
        A_eq=sparse.kron(np.ones((1, sources)), sparse.eye(sinks)),
        b_eq=amount,
        bounds=[(0, None if lane else 0) for lane in lanes],
    ).fun


def certified_cost(cost, amount, capacity, flow, price):
    """The flow's cost, after checking that it is feasible and that the prices prove it optimal."""
    assert (flow >= 0).all() and (price >= 0).all()
    assert flow.sum(axis=0) == pytest.approx(amount, rel=1e-9)
    assert (flow.sum(axis=1) <= capacity * (1 + 1e-8) + 1e-12).all()
    primal = flow[flow > 0] @ cost[flow > 0]
    rent = price[price > 0] @ capacity[price > 0]
    dual = (cost + price[:, None]).min(axis=0)[amount > 0] @ amount[amount > 0] - rent
    assert primal == pytest.approx(dual, rel=1e-9, abs=1e-9 * (1 + rent))
    return primal


@pytest.mark.parametrize("kind", COSTS)
def test_agrees_with_highs(kind):
    outcomes = set()
    for seed in range(80):
        problem = random_problem(seed, kind)
        feasible, flow, price = transport(*problem)
        optimum = highs_optimum(*problem)
        assert feasible == (optimum is not None), seed
        if feasible:
            assert certified_cost(*problem, flow, price) == pytest.approx(optimum, rel=1e-6, abs=1e-6), seed
        outcomes.add(feasible)
    assert outcomes == {True, False}


@pytest.mark.parametrize("kind", COSTS)
def test_many_sinks_with_no_capacity_to_spare(kind):
    random = np.random.default_rng(1)
    cost, amount = COSTS[kind](random, (12, 36_000)), 10 ** random.uniform(-6, 3, 36_000)
    capacity = random.dirichlet(np.ones(12)) * amount.sum()
    feasible, flow, price = transport(cost, amount, capacity)
    assert feasible
    certified_cost(cost, amount, capacity, flow, price)


@pytest.mark.parametrize(("amount", "feasible"), [([], True), ([0.0], True), ([1.0], False)])
def test_without_sources_only_nothing_can_be_served(amount, feasible):
    assert transport(np.empty((0, len(amount))), np.array(amount), np.empty(0))[0] == feasible
