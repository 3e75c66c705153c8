"""The transportation heuristic."""

import numpy as np
import pytest

from clsc.heuristics.allocation import by_regret, cost_of, optimal, optimal_if_packable, packed
from clsc.heuristics.greedy import greedy_transport


def problem(cost, amount, capacity):
    return tuple(np.array(part, dtype=float) for part in (cost, amount, capacity))


def test_the_sink_with_the_greatest_regret_goes_first():
    # Taking the cheapest lane first would give source 0 to sink 0.
    assert by_regret(*problem([[1, 5], [2, 9]], [1, 1], [1, 1])).tolist() == [[0, 1], [1, 0]]


def test_regrets_are_taken_anew_when_a_source_runs_out():
    # Sink 2 has the least regret until source 0 is full, and the greatest afterwards.
    cost = [[0, 9, 1], [50, 1, 2], [50, 4, 40]]
    assert by_regret(*problem(cost, [1, 1, 1], [1, 1, 1])).argmax(axis=0).tolist() == [0, 2, 1]


def test_a_dead_end_is_handed_to_the_exact_method():
    blocked = problem([[0, 1, 1], [9, 2, 2], [10, np.inf, np.inf]], [1, 1, 1], [1, 1, 1])
    assert not greedy_transport(*blocked, False, False)[0]
    assert cost_of(by_regret(*blocked), blocked[0]) == 13


def test_packing_turns_to_the_largest_first_when_regret_leaves_no_room():
    awkward = problem([[0, 9, 1], [9, 0, 1]], [1, 1, 2], [2, 2])
    assert not greedy_transport(*awkward, True, False)[0]
    assert np.count_nonzero(packed(*awkward)) == 3


def test_amounts_that_fit_only_when_split_are_not_packable():
    too_big = problem([[1, 1], [2, 2]], [3, 1], [2, 2])
    assert optimal(*too_big) is not None
    assert optimal_if_packable(*too_big) is None


@pytest.mark.parametrize("allocate", [by_regret, packed])
def test_flows_are_feasible_and_near_the_optimum(allocate):
    excess = []
    for seed in range(30):
        random = np.random.default_rng(seed)
        cost = np.linalg.norm(random.random((5, 1, 2)) - random.random((200, 2)), axis=2)
        amount = random.uniform(1, 2, 200) * (random.random(200) < 0.9)
        capacity = random.dirichlet(np.full(5, 20)) * amount.sum() * 1.2
        flow = allocate(cost, amount, capacity)
        assert flow.sum(axis=0) == pytest.approx(amount)
        assert (flow >= 0).all() and (flow.sum(axis=1) <= capacity + 1e-9).all()
        assert allocate is by_regret or np.count_nonzero(flow) == np.count_nonzero(amount)
        excess.append(cost_of(flow, cost) / cost_of(optimal(cost, amount, capacity), cost) - 1)
    assert min(excess) > -1e-12 and np.mean(excess) < 0.06
