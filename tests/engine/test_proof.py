"""The compiled proof for whole items agrees with trying everything, with HiGHS and with the Pyomo model."""

import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import optimize

import clsc
from clsc.decomposition.search import Search
from clsc.engine import Problem
from clsc.engine.packing import bundles
from clsc.engine.packing.proof import Proof
from clsc.engine.search import proofs
from clsc.engine.search.driver import Driver
from clsc.engine.search.whole_items import WholeItems
from tests import general_networks
from tests.engine.test_against_pyomo import GAP, close, prepared
from tests.engine.test_assignment import awkward
from tests.solver.runs import job_for, pyomo_optimum


def by_trying_everything(cost, space, capacity):
    homes = np.array(list(itertools.product(range(len(capacity)), repeat=len(cost))))
    loads = ((homes[:, :, None] == np.arange(len(capacity))) * space).sum(axis=1)
    return cost[np.arange(len(cost)), homes[(loads <= capacity + 1e-12).all(axis=1)]].sum(axis=1).min(initial=np.inf)


def by_highs(cost, space, capacity):
    items, sites = cost.shape
    once = optimize.LinearConstraint(np.kron(np.eye(items), np.ones(sites)), 1, 1)
    fits = optimize.LinearConstraint(np.tile(np.eye(sites), items) * space.ravel(), ub=capacity)
    found = optimize.milp(cost.ravel(), constraints=[once, fits], integrality=1, options={"mip_rel_gap": 0})
    return found.fun if found.success else math.inf


def tight(seed, items=22, sites=4):
    """Small whole spaces, spaces that are all nearly the same, or spaces that depend on the site."""
    rng = np.random.default_rng(seed)
    spaces = (rng.integers(5, 36, (items, 1)), rng.uniform(85, 115, (items, 1)), rng.uniform(10, 30, (items, sites)))
    space = spaces[seed % 3] * np.ones((items, sites))
    capacity = rng.dirichlet([9] * sites) * space.mean(axis=1).sum() * (1.02, 1.02, 0.8)[seed % 3]
    cost = rng.uniform(0, 40, (items, sites))
    return (3 * cost.round() + 0.25 if seed % 2 else cost), space, capacity


def check_every_step(case, least, rent):
    cost, space, capacity = case
    proof, slack = Proof(*case, rent), 1e-9 * np.abs(cost[np.isfinite(cost)]).max()
    while not proof.reaches(math.inf, 0.0):
        assert proof.bound <= least + slack
        proof.advance(math.inf, 0.0, 1)
    assert (proof.bound, proof.value) == pytest.approx((least, least), abs=slack)
    if proof.best is not None:
        loads = np.bincount(proof.best, space[np.arange(len(cost)), proof.best], len(capacity))
        assert (loads <= capacity * (1 + 2e-9)).all()


def test_awkward_cases_at_any_rents():
    for seed in range(200):
        (cost, space, capacity), rng = awkward(seed), np.random.default_rng(seed)
        case = cost, space[:, None] * rng.choice([1.0, 1.0, 0.5], cost.shape), capacity
        rent = rng.uniform(0, seed % 3, 3) * np.isfinite(capacity) * np.abs(cost[np.isfinite(cost)]).max()
        check_every_step(case, by_trying_everything(*case), rent)


@pytest.mark.parametrize("seed", range(12))
def test_tight_cases(seed):
    case = tight(seed)
    check_every_step(case, by_highs(*case), np.zeros(4))


@pytest.mark.parametrize(("least", "grain"), [(0.0, 1), (0.25, 1e4), (1, 1e6)])
def test_whole_costs_whose_cheapest_are_next_to_nothing(least, grain):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        cost, space = rng.integers(0, 6, (6, 3)), rng.integers(0, 9, (6, 1)) * np.ones(3)
        case = least + grain * (cost - cost.min(axis=1)[:, None]), space, rng.dirichlet([9] * 3) * 0.4 * space.sum()
        check_every_step(case, by_trying_everything(*case), np.zeros(3))


def test_knapsacks_that_are_cut_short_do_no_harm(monkeypatch):
    for seed in range(30):
        monkeypatch.setattr(bundles, "_MOST_BUNDLES", 4 + seed % 7)
        case = tight(seed, items=9, sites=3)
        check_every_step(case, by_trying_everything(*case), np.zeros(3))


def test_a_goal_or_a_tolerance_ends_the_search_early():
    case = tight(0, items=60, sites=6)
    exact, to_goal, rough = (Proof(*case, np.zeros(6)) for _ in range(3))
    exact.advance(math.inf, 0.0, 10**9)
    to_goal.advance(exact.value - 5, 0.0, 10**9)
    rough.advance(math.inf, 5.0, 10**9)
    assert exact.value - 5 <= to_goal.bound <= exact.value + 1e-9 and to_goal.spent < exact.spent
    assert rough.value - 5 <= rough.bound <= exact.value + 1e-9


def single(seed):
    """The depots have little room. Mostly the plants have plenty, so that the compiled proof can finish alone."""
    features = general_networks.random_features(seed) - {"modes", "shortfalls", "direct", "minimums", "rules"}
    tables = general_networks.random_tables(seed, features | {"single"}, retailers=8, candidates=1)
    sites, processes, demand = tables["sites"], tables["processes"], tables["demand"]
    space = demand["product"].map(tables["products"].set_index("product")["space"]) * demand["demand"]
    most = space.groupby(demand["period"].fillna("") if "period" in demand else lambda _: 0).sum().max()
    sites["capacity"] = np.where(sites["type"] == "depot", most * (0.56 + 0.01 * sites.index), np.nan)
    tables["sites"] = sites.drop(columns=["expandable_to", "expansion_cost", "expansion_fixed_cost"], errors="ignore")
    tables["processes"] = processes.drop(columns="capacity") if seed % 4 else processes
    return clsc.Network.from_tables(tables)


@pytest.mark.parametrize("seed", range(8))
def test_the_tree_proves_the_optimum_in_short_turns_and_without_the_packers_help(seed, monkeypatch):
    monkeypatch.setattr(proofs, "_FIRST_TURN", 1)
    monkeypatch.setattr(proofs, "_EFFORT_AT_ONCE", 1)
    monkeypatch.setattr(WholeItems, "pack", lambda *_: None)
    job, problem = prepared(single, seed)
    optimum, search = pyomo_optimum(job).cost, Search(gap=GAP, seed=seed, threads=1 + seed % 2)
    Driver(problem, search).grow()
    assert search.cost == close(optimum)
    assert search.proven


def test_an_extension_with_an_unbounded_variable(monkeypatch):
    def overtime(model, network):
        model.excess = pyo.Var(domain=pyo.NonNegativeReals)
        model.usual = pyo.Constraint(expr=clsc.total_flow(model, origin="F1") <= 20 + model.excess)
        clsc.add_cost(model, "overtime", 2 * model.excess)

    monkeypatch.setattr(WholeItems, "pack", lambda *_: None)
    job, search = job_for(single(3), [overtime]), Search(gap=GAP)
    Driver(Problem(job.network, job.additions), search).grow()
    assert search.cost == close(pyomo_optimum(job).cost)
    assert search.proven
