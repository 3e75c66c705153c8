"""The search's costs and bounds against the exact cost of a design."""

import math

import numpy as np
import pytest

from clsc import Network
from clsc.heuristics.design_space import DesignSpace
from clsc.heuristics.evaluation import Evaluator
from clsc.heuristics.tabu import NEIGHBOURHOODS
from tests.design_costs import DesignCosts
from tests.heuristics.designs import MODELS, allowed_designs, quirky_network
from tests.networks import random_tables


def costs_three_ways(networks, count=3):
    """Rows of the true cost, the exact evaluator's and the transportation heuristic's."""
    rows = []
    for network in networks:
        truth, exact, greedy = (
            DesignCosts(network),
            Evaluator(network.loop, exact=True),
            Evaluator(network.loop, exact=False),
        )
        for sites in allowed_designs(network, count):
            rows.append((truth.cost(exact.design(sites)), exact.cost(sites), greedy.cost(sites)))
    return np.array(rows).T


@pytest.mark.parametrize("model", MODELS)
def test_under_split_sourcing_exact_is_exact_and_greedy_never_cheaper(model):
    true, exact, greedy = costs_three_ways(quirky_network(seed, model, "split") for seed in range(18))
    works = np.isfinite(true)
    assert works.sum() > 20
    assert exact == pytest.approx(true, rel=1e-7)
    assert (np.isfinite(greedy) == works).all()
    assert (greedy[works] >= true[works] - 1e-7 * np.abs(true[works])).all()


@pytest.mark.parametrize("model", MODELS)
def test_under_single_sourcing_only_designs_that_work_get_a_cost(model):
    true, exact, greedy = costs_three_ways(
        (quirky_network(seed, model, "single", retailers=6, centers=3) for seed in range(12)), count=2
    )
    assert np.isfinite(true[np.isfinite(exact) | np.isfinite(greedy)]).all()
    costed = np.isfinite(exact) & np.isfinite(greedy)
    assert costed.sum() > 0.7 * np.isfinite(true).sum()
    true, exact, greedy = true[costed], exact[costed], greedy[costed]
    assert (greedy >= true - 2e-4 * np.abs(true)).all()
    assert np.median(np.abs(exact / true - 1)) < 0.02


@pytest.mark.parametrize("model", ["crp", "clp"])
@pytest.mark.parametrize("weightless", [[0], [0, 1]])
def test_products_that_take_no_space_fit_a_center_without_any(model, weightless):
    tables = random_tables(1, model, ("other_sourcing",) * (model == "clp"))
    tables["products"].loc[weightless, ["space", "return_space"]] = 0.0
    tables["centers"].loc[::2, "capacity"] = 0.0
    true, exact, _ = costs_three_ways([Network.from_tables(tables)])
    assert np.isfinite(true).all()
    assert exact == pytest.approx(true, rel=1e-7)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("exact", [True, False])
def test_no_neighbour_costs_less_than_its_bound(model, exact):
    slack = []
    for seed in range(14):
        network = quirky_network(seed, model)
        space, evaluator = DesignSpace(network.loop), Evaluator(network.loop, exact=exact)
        for sites in allowed_designs(network, 1):
            for neighbourhood in NEIGHBOURHOODS if math.isfinite(evaluator.cost(sites)) else ():
                changes = neighbourhood(space, sites)
                for neighbour, bound in zip(changes.applied_to(sites), evaluator.bounds(sites, changes), strict=True):
                    if math.isfinite(cost := evaluator.cost(neighbour)):
                        slack.append((cost - bound) / abs(cost))
    assert len(slack) > 50
    assert min(slack) > -1e-7
    assert np.median(slack) < 0.05
