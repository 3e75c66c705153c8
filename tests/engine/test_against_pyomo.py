"""The engine alone, without HiGHS standing by, gives what the Pyomo model gives."""

import math

import numpy as np
import pytest

from clsc.decomposition.search import Search
from clsc.engine import Problem, cost_design
from clsc.engine.search.ascent import Ascent
from clsc.engine.search.driver import Driver
from clsc.engine.search.relaxation import Relaxation
from clsc.network.solution import Design
from tests import general_networks, networks
from tests.solver.runs import job_for, pyomo_optimum

GAP = 1e-6


def general(seed):
    features = general_networks.random_features(seed)
    return general_networks.random_network(seed, features - {"expansion"} if "tail" in features else features)


def loop(seed):
    model = ("crp", "clp", "urp", "general")[seed % 4]
    return networks.random_network(seed, model, networks.random_quirks(seed), rules=seed % 3, retailers=6 + seed % 15)


CASES = [(general, seed) for seed in range(30)] + [(loop, seed) for seed in range(24)]


def close(value):
    return pytest.approx(value, rel=5 * GAP, abs=1e-7)


@pytest.mark.parametrize(("make", "seed"), CASES)
def test_the_tree_proves_the_optimum(make, seed):
    network = make(seed)
    optimum, search = pyomo_optimum(job_for(network)).cost, Search(gap=GAP, seed=seed, threads=1 + seed % 2)
    Driver(Problem(network), search).grow()
    assert search.cost == close(optimum)
    assert search.proven
    assert search.claimed_bound <= optimum + GAP * abs(optimum) or math.isinf(optimum)


@pytest.mark.parametrize(("make", "seed"), CASES[::3])
def test_bounds_and_penalties_hold_for_designs_near_the_best(make, seed):
    """Also far from the best multipliers, and for the designs that the tree would never look at."""
    network, random = make(seed), np.random.default_rng(seed)
    job, problem = job_for(network), Problem(network)
    if (best := pyomo_optimum(job).best) is None:
        return
    ascent = Ascent(Relaxation(problem))
    ascent.begin(problem.root, None, math.inf)
    claims = []
    for steps in (0, 7, 150):
        ascent.run(steps, Search(), math.inf)
        claims.append(ascent.penalties() + ascent.bound)
    for changes in range(4):
        site = random.integers(len(network.sites), size=changes)
        designs = [_flipped(network, design, site) for design in best.designs]
        cost, search = pyomo_optimum(job, designs).cost, Search(gap=GAP)
        assert cost_design(problem, designs, search) == close(cost)
        assert search.cost == close(cost)
        if math.isfinite(cost):
            columns = np.flatnonzero(problem.decisive & (problem.root[0] < problem.root[1]))
            values = problem.bounds_of(designs)[0][columns].astype(int)
            assert max(claim[values, columns].max(initial=-math.inf) for claim in claims) <= cost + GAP * abs(cost)


def _flipped(network, design, sites):
    size = design.size.copy()
    size[:, sites] = np.where(size[-1, sites] < 0, network.sites.first_size[sites], -1)
    return Design(size)
