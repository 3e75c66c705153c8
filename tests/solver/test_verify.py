"""Verification catches each way in which a solution can be wrong."""

from dataclasses import replace

import numpy as np
import pytest

import clsc
from clsc.errors import VerificationError
from clsc.network import Filter, Network, Rule
from clsc.network.loop.translation import translate
from clsc.network.solution import Design
from clsc.solver.verify import verify
from tests.networks import random_network
from tests.solver.runs import job_for, pyomo_optimum

NETWORK = random_network(1, "crp")
LOOP = NETWORK.loop


@pytest.fixture(scope="module")
def optimum():
    return pyomo_optimum(job_for(NETWORK)).best


def changed(part, **values):
    return replace(LOOP, **{part: replace(getattr(LOOP, part), **values)})


def verify_changed(solution, **values):
    plan = replace(solution.plans[0], **values)
    return verify(plan.network, replace(solution, plans=(plan,)))


def test_a_right_solution_passes_at_its_own_cost(optimum):
    verified = verify(NETWORK, optimum)
    assert (verified.cost, verified.added) == (pytest.approx(optimum.cost), [{}])


@pytest.mark.parametrize(
    ("loop", "fault"),
    [
        (replace(LOOP, demand=LOOP.demand * 1.001), "deliveries do not match the retailers"),
        (replace(LOOP, returns=LOOP.returns * 0.999), "collections do not match the retailers"),
        (changed("centers", capacity=LOOP.centers.capacity / 3), "site is over its capacity"),
        (changed("plants", capacity=LOOP.plants.capacity / 3), "site is over its capacity"),
        (changed("plants", recovery_fraction=LOOP.plants.recovery_fraction / 2), "appear or vanish"),
        (changed("centers", status=("open",) * len(LOOP.centers)), "status is not honoured"),
        (changed("supply", cost=LOOP.supply.cost + np.inf), "lane that does not exist"),
        (changed("settings", sourcing="single"), "split among sites"),
        (changed("centers", fixed_cost=LOOP.centers.fixed_cost + 1), "the cost is"),
        (replace(LOOP, rules=(Rule("few", "centers", 0, 1, Filter()),)), 'rule "few" is broken'),
    ],
)
def test_a_solution_fails_on_data_that_it_does_not_fit(optimum, loop, fault):
    with pytest.raises(VerificationError, match=fault):
        verify_changed(optimum, network=Network(**translate(loop)))


@pytest.mark.parametrize("part", ["units", "runs"])
def test_goods_cannot_appear_from_nowhere(optimum, part):
    amounts = getattr(optimum.plans[0], part).copy()
    amounts.flat[amounts.argmax()] += 1
    with pytest.raises(VerificationError, match="appear or vanish|do not leave"):
        verify_changed(optimum, **{part: amounts})


def test_flow_through_a_closed_site_is_caught(optimum):
    size = optimum.designs[0].size.copy()
    size.flat[optimum.plans[0].throughput.argmax()] = -1
    with pytest.raises(VerificationError, match="closed site"):
        verify_changed(optimum, design=Design(size))


def test_a_second_recovery_plant_is_caught(optimum):
    with pytest.raises(VerificationError, match="more than one recovery plant"):
        verify_changed(optimum, design=Design(np.arange(len(NETWORK.sites))[None]))


def test_a_bound_above_a_checked_design_is_never_reported(optimum, monkeypatch):
    def overclaim(job):
        job.search.offer(optimum.cost, optimum)
        job.search.raise_bound(1.01 * optimum.cost)

    monkeypatch.setattr("clsc.solver.solving.run_method", overclaim)
    with pytest.raises(VerificationError, match="above the cost"):
        clsc.solve(NETWORK)


def test_a_doubt_is_a_note_and_nothing_doubted_is_optimal(optimum, monkeypatch):
    def doubting(job):
        job.search.offer(optimum.cost, optimum)
        job.search.raise_bound(optimum.cost)
        job.search.doubt("Two solves disagreed.")

    monkeypatch.setattr("clsc.solver.solving.run_method", doubting)
    result = clsc.solve(NETWORK)
    assert result.status == "feasible" and "Two solves disagreed." in result.notes
