"""Verification catches each way in which a solution can be wrong."""

import copy
from dataclasses import replace

import numpy as np
import pytest

import clsc
from clsc.errors import VerificationError
from clsc.network import Filter, Rule
from clsc.solver.verify import verify
from tests.networks import random_network
from tests.solver.runs import job_for, pyomo_optimum

NETWORK = random_network(1, "crp")


@pytest.fixture(scope="module")
def optimum():
    return pyomo_optimum(job_for(NETWORK)).best


def changed(part, **values):
    return replace(NETWORK, **{part: replace(getattr(NETWORK, part), **values)})


def test_a_right_solution_passes_at_its_own_cost(optimum):
    assert verify(NETWORK, optimum) == (pytest.approx(optimum.cost), {})


@pytest.mark.parametrize(
    ("network", "fault"),
    [
        (replace(NETWORK, demand=NETWORK.demand * 1.001), "delivery does not match the retailers"),
        (replace(NETWORK, returns=NETWORK.returns * 0.999), "collection does not match the retailers"),
        (changed("centers", capacity=NETWORK.centers.capacity / 3), "center is over its capacity"),
        (changed("plants", capacity=NETWORK.plants.capacity / 3), "plant is over its capacity"),
        (changed("plants", recovery_fraction=NETWORK.plants.recovery_fraction / 2), "remakes more"),
        (changed("plants", type=("remanufacturing",) * len(NETWORK.plants)), "its type cannot do"),
        (changed("plants", type=("hybrid",) * len(NETWORK.plants)), "more than one recovery plant"),
        (changed("centers", status=("open",) * len(NETWORK.centers)), "status is not honoured"),
        (changed("supply", cost=NETWORK.supply.cost + np.inf), "supply lane that does not exist"),
        (changed("settings", sourcing="single"), "split among centers"),
        (changed("centers", fixed_cost=NETWORK.centers.fixed_cost + 1), "the cost is"),
        (replace(NETWORK, rules=(Rule("few", "centers", 0, 1, Filter()),)), 'rule "few" is broken'),
    ],
)
def test_a_solution_fails_on_data_that_it_does_not_fit(optimum, network, fault):
    with pytest.raises(VerificationError, match=fault):
        verify(network, optimum)


@pytest.mark.parametrize(
    ("part", "fault"),
    [("supply", "flows with plants"), ("made", "does not ship"), ("disposed", "remake or dispose")],
)
def test_goods_cannot_appear_from_nowhere(optimum, part, fault):
    solution = copy.deepcopy(optimum)
    flow = getattr(solution.flows, part)
    flow.flat[flow.argmax()] += 1
    with pytest.raises(VerificationError, match=fault):
        verify(NETWORK, solution)


def test_flow_through_a_closed_site_is_caught(optimum):
    solution = copy.deepcopy(optimum)
    solution.design.centers[solution.flows.collection.sum(axis=(0, 2)).argmax()] = False
    with pytest.raises(VerificationError, match="closed site"):
        verify(NETWORK, solution)


def test_a_bound_above_a_checked_design_is_never_reported(optimum, monkeypatch):
    def overclaim(job):
        job.search.offer(optimum.cost, optimum)
        job.search.raise_bound(1.01 * optimum.cost)

    monkeypatch.setattr("clsc.solver.solving.run_method", overclaim)
    with pytest.raises(VerificationError, match="above the cost"):
        clsc.solve(NETWORK)
