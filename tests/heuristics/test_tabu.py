"""The neighbourhoods, and one step of the tabu search."""

import math

import numpy as np
import pytest

from clsc.decomposition.search import Search
from clsc.heuristics.design_space import DesignSpace
from clsc.heuristics.evaluation import Evaluator
from clsc.heuristics.neighbourhoods import center_exchanges, moves, plant_exchanges
from clsc.heuristics.parameters import TabuParameters
from clsc.heuristics.tabu import NEIGHBOURHOODS, TabuSearch, Visit
from tests.heuristics.designs import allowed_designs
from tests.networks import random_network


def tabu_search(network, best_cost, **parameters):
    space, evaluator = DesignSpace(network.loop), Evaluator(network.loop, exact=True)
    sites = allowed_designs(network, 1)[0]
    return TabuSearch(space, evaluator, TabuParameters(**parameters), Search(), Visit(sites, best_cost))


def test_the_neighbourhoods_of_an_uncapacitated_design():
    network = random_network(0, "urp")
    space = DesignSpace(network.loop)
    names = np.array(network.centers.name + network.plants.name)
    sites = space.forced | np.isin(names, ["C0", "C1", "P0-rem0", "P1-rem2"])

    def changed(neighbourhood):
        return {" ".join(names[other != sites]) for other in neighbourhood(space, sites).applied_to(sites)}

    assert changed(center_exchanges) == {f"C{closing} C{opening}" for closing in (0, 1) for opening in (2, 3, 4)}
    assert changed(moves) == {"C0", "C1", "C2", "C3", "C4"}
    assert changed(plant_exchanges) == {"P0-rem0 P0-rem1", "P0-rem0 P0-rem2", "P1-rem0 P1-rem2", "P1-rem1 P1-rem2"}


@pytest.mark.parametrize("neighbourhood", NEIGHBOURHOODS)
@pytest.mark.parametrize("seed", range(3))
def test_pruning_never_loses_the_cheapest_neighbour(seed, neighbourhood):
    network = random_network(seed, "crp", ("candidates",), retailers=12, centers=6)
    tabu, evaluator = tabu_search(network, math.inf), Evaluator(network.loop, exact=True)
    sites = tabu.best.sites
    neighbours = neighbourhood(DesignSpace(network.loop), sites).applied_to(sites)
    assert tabu.step(sites, neighbourhood).cost == pytest.approx(min(map(evaluator.cost, neighbours)))


@pytest.mark.parametrize(
    ("tabu_length", "best_cost", "repeats"),
    [(5, -1e9, False), (0, -1e9, True), (5, 1e9, True)],
    ids=["forbidden", "no list", "beats the best"],
)
def test_a_site_just_changed_is_tabu_unless_the_step_beats_the_best(tabu_length, best_cost, repeats):
    tabu = tabu_search(random_network(0, "crp"), best_cost, tabu_length=tabu_length)
    start = tabu.best.sites
    first, second = (tabu.step(start, plant_exchanges).sites != start for _ in range(2))
    assert (first & second).any() == repeats


def test_a_list_that_forbids_everything_runs_out():
    tabu = tabu_search(random_network(0, "crp", products=1), -1e9, tabu_length=2)
    steps = [tabu.step(tabu.best.sites, plant_exchanges) for _ in range(4)]
    assert [step is not None for step in steps] == [True, False, False, True]
