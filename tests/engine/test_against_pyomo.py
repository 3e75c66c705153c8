"""The engine alone, without HiGHS standing by, gives what the Pyomo model gives."""

import math

import numpy as np
import pandas as pd
import pytest

import clsc
from clsc.decomposition.search import Search
from clsc.engine import Problem, cost_design
from clsc.engine.search.ascent import Ascent
from clsc.engine.search.driver import Driver
from clsc.engine.search.relaxation import Relaxation
from clsc.io.convert import general_tables
from clsc.network.solution import Design
from clsc.solver.room import make_room
from tests import general_networks, networks
from tests.engine.odd_networks import odd_extension, odd_network
from tests.solver.runs import job_for, pyomo_optimum

GAP = 1e-6


def general(seed):
    features = general_networks.random_features(seed)
    features -= {"single"} if {"tail", "expansion"} <= features else set()
    return general_networks.random_network(seed, features, candidates=2 if "periods" in features else 3)


def loop(seed):
    model = ("crp", "clp", "urp", "general")[seed % 4]
    return networks.random_network(seed, model, networks.random_quirks(seed), rules=seed % 3, retailers=4 + seed % 5)


def expanding(seed):
    """Scenarios share the capacity that is added."""
    more = ({"tail"}, {"tail", "prices", "shortfalls"}, {"single", "prices"})[seed % 3]
    return general_networks.random_network(seed, {"hedge", "expansion", *more}, candidates=2)


def rivals(seed):
    """A loop's choices of plants, with single sourcing, and a second mode or shortfalls that are worth taking."""
    quirks = set(networks.random_quirks(seed)) & {"skewed", "tight", "sparse", "forced", "gaps_in_demand", "candidates"}
    model, random = ("crp", "clp", "urp")[seed % 3], np.random.default_rng(seed)
    tables = general_tables(networks.random_network(seed, model, quirks, seed % 2, retailers=5, centers=4))
    tables["settings"] = pd.DataFrame({"setting": ["sourcing"], "value": ["single"]})
    demand, lanes = tables["demand"], tables["transport"]
    for column in ("unmet_cost", "uncollected_cost") if seed % 4 else ():
        demand[column] = np.where(random.random(len(demand)) < 0.7, random.uniform(10, 60, len(demand)), np.nan)
    if seed % 4 < 2:
        rail = lanes.assign(mode="rail", rate=0.4 * lanes["rate"], unit_cost=2.0, co2=3 * lanes["co2"])
        tables["transport"] = pd.concat([lanes.assign(mode="road"), rail], ignore_index=True)
    return clsc.Network.from_tables(tables)


def extended(seed):
    return odd_network(seed)


def prepared(make, seed):
    job = job_for(make(seed), [odd_extension(seed)] if make is extended else [])
    make_room(job)
    return job, Problem(job.network, job.additions)


def cases(seeds):
    return [(make, seed) for make, own in seeds.items() for seed in own]


FEASIBLE = cases(
    {
        general: (2, 3, 5, 6, 7, 9, 10, 11, 13),
        loop: (0, 1, 3, 4, 6, 8, 9),
        expanding: (0, 1, 2),
        rivals: (1, 2, 5, 7, 8, 13, 16),
        odd_network: (2, 5, 8, 9, 11),
        extended: (20, 27, 31),
    }
)
INFEASIBLE = cases({loop: (2,), rivals: (14,), odd_network: (1, 7)})
LARGE_TREES = cases({general: (0, 4), rivals: (4, 18), odd_network: (3, 4), extended: (22, 25, 26)})


def close(value):
    return pytest.approx(value, rel=5 * GAP, abs=1e-7)


@pytest.mark.parametrize(("make", "seed"), FEASIBLE + INFEASIBLE)
def test_the_tree_proves_the_optimum(make, seed):
    job, problem = prepared(make, seed)
    optimum, search = pyomo_optimum(job).cost, Search(gap=GAP, seed=seed, threads=1 + seed % 2)
    Driver(problem, search).grow()
    assert search.cost == close(optimum)
    assert search.proven
    assert search.claimed_bound <= optimum + GAP * abs(optimum) or math.isinf(optimum)


@pytest.mark.parametrize(("make", "seed"), FEASIBLE[::3] + LARGE_TREES[::2])
def test_bounds_and_penalties_hold_for_designs_near_the_best(make, seed):
    """Also far from the best multipliers, and for the designs that the tree would never look at."""
    (job, problem), random = prepared(make, seed), np.random.default_rng(seed)
    network, best = job.network, pyomo_optimum(job).best
    ascent = Ascent(Relaxation(problem))
    ascent.begin(problem.root, None, math.inf)
    claims = []
    for steps in (0, 7, 150):
        ascent.run(steps, math.inf)
        claims.append(ascent.penalties() + ascent.bound)
    for changes in range(3):
        site = random.integers(len(network.sites), size=changes)
        designs = [_flipped(network, design, site) for design in best.designs]
        cost = pyomo_optimum(job, designs).cost
        for form in (problem, Problem(network, job.additions, only=designs)):
            assert cost_design(form, designs, search := Search(gap=GAP)) == close(cost)
            assert search.cost == close(cost)
        if math.isfinite(cost):
            columns = np.flatnonzero(problem.decisive & problem.of_sites & (problem.root[0] < problem.root[1]))
            values = problem.bounds_of(designs)[0][columns].astype(int)
            assert max(claim[values, columns].max(initial=-math.inf) for claim in claims) <= cost + GAP * abs(cost)


@pytest.mark.parametrize(("make", "seed"), LARGE_TREES)
def test_a_tree_that_stops_early_claims_nothing_false(make, seed):
    job, problem = prepared(make, seed)
    optimum, search = pyomo_optimum(job).cost, Search(gap=GAP, seed=seed)
    Driver(problem, search).grow(8)
    assert -math.inf < search.claimed_bound <= optimum + GAP * abs(optimum)
    assert search.cost >= optimum - GAP * abs(optimum)


def _flipped(network, design, sites):
    size = design.size.copy()
    size[:, sites] = np.where(size[-1, sites] < 0, network.sites.first_size[sites], -1)
    return Design(size)
