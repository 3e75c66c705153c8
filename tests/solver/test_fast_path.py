"""The fast path against the Pyomo model, on seeded random networks."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest

import clsc
from clsc.decomposition.search import Search
from clsc.engine.ascent import Ascent
from clsc.engine.design_cost import evaluate_design
from clsc.engine.relaxation import Relaxation
from clsc.engine.volume import climb
from clsc.solver.verify import verify
from tests.networks import MODELS, QUIRKS, random_network, random_quirks, random_tables
from tests.solver.runs import job_for, pyomo_optimum, tree_alone

SMALL = {"retailers": 6, "centers": 4}


def assert_agrees_with_pyomo(job):
    exact, search = pyomo_optimum(job), job.search
    ended = tree_alone(job, node_limit=60)
    slack = 3e-7 * abs(exact.cost) if exact.best else 0.0
    assert search.claimed_bound <= exact.cost + slack
    assert search.cost >= exact.cost - slack
    if search.best:
        verify(job.network, search.best, job.model if job.extensions else None)
    if ended:
        assert search.status == exact.status
        assert search.cost == pytest.approx(exact.cost, rel=3e-7)
    return ended


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("quirk", QUIRKS)
def test_the_tree_alone_proves_the_optimum_with_each_quirk(model, quirk):
    job = job_for(random_network(QUIRKS.index(quirk), model, (quirk,), **SMALL))
    if not assert_agrees_with_pyomo(job):
        assert tree_alone(job) and job.search.status == pyomo_optimum(job).status


@pytest.mark.parametrize("seed", range(28))
def test_the_bound_never_passes_the_optimum_with_mixed_quirks_and_rules(seed):
    assert_agrees_with_pyomo(job_for(random_network(seed, MODELS[seed % 4], random_quirks(seed), seed % 3, **SMALL)))


@pytest.mark.parametrize("seed", range(100, 116))
def test_benders_equals_direct_under_random_rules(seed):
    network = random_network(seed, MODELS[seed % 4], random_quirks(seed)[:2], 1 + seed % 3, **SMALL)
    fast, direct = (clsc.solve(network, method=method, gap=1e-7, threads=1) for method in ("benders", "direct"))
    assert fast.status == direct.status and fast.status in ("optimal", "infeasible")
    assert fast.cost == (direct.cost and pytest.approx(direct.cost, rel=3e-7))


def soft_limit(model, network):
    model.excess = pyo.Var(within=pyo.NonNegativeReals)
    model.limit = pyo.Constraint(expr=clsc.total_flow(model, leg="delivery", group="North") <= 200 + model.excess)
    clsc.add_cost(model, "excess", 1.5 * model.excess)


def trucks(model, network):
    model.trucks = pyo.Var(within=pyo.NonNegativeIntegers, bounds=(0, 9))
    load = clsc.total_flow(model, leg="recovery", group="South") + 0.5 * clsc.total_flow(model, leg="recovery")
    model.carry = pyo.Constraint(expr=load <= 90 * model.trucks)
    clsc.add_cost(model, "trucks", 60 * model.trucks)


def subsidy(model, network):
    clsc.add_cost(model, "subsidy", -3 * sum(model.remade.values()) - 0.2 * clsc.total_co2(model, leg="collection"))


def exact_share(model, network):
    north = clsc.total_flow(model, leg="supply", group="North")
    model.share = pyo.Constraint(expr=north == 0.6 * clsc.total_flow(model, leg="delivery"))


def narrowed_total(model, network):
    clsc.total_flow(model, leg="collection", group="North").bounds = (0.3 * network.returns.sum(),) * 2


@pytest.mark.parametrize("extension", [soft_limit, trucks, subsidy, exact_share, narrowed_total])
@pytest.mark.parametrize("model", ["crp", "general"])
def test_extensions_stay_on_the_fast_path_and_change_the_optimum(model, extension):
    network = random_network(5, model, **SMALL)
    job = job_for(network, [extension])
    assert assert_agrees_with_pyomo(job)
    assert job.search.cost != pytest.approx(pyomo_optimum(job_for(network)).cost, rel=1e-6)


def random_designs(job, rng, count):
    master, sites = job.problem.master, job.problem.site_count
    for _ in range(count):
        design = np.clip(rng.random(sites) < 0.85, master.lower[:sites], master.upper[:sites]) > 0
        plants = job.network.plants
        for product in range(len(job.network.products)) if job.network.one_recovery_plant else ():
            own = job.problem.center_count + np.flatnonzero(plants.recovers & (plants.product == product))
            design[own] = own == rng.choice(own)
        yield design


@pytest.mark.parametrize("seed", range(12))
def test_cuts_penalties_and_design_costs_hold_for_any_design(seed):
    quirks = ("candidates", "negative_costs", "other_sourcing", "plant_capacities")[seed % 3 :: 2]
    job = job_for(random_network(20 + seed, MODELS[seed % 4], quirks, **SMALL))
    problem = job.problem
    root = problem.tighten(problem.master.lower, problem.master.upper)
    relaxation = Relaxation(problem, *root)
    ascent = Ascent(relaxation)
    ascent.begin(relaxation.scope(root[0], relaxation.without_hopeless_plants(root[1]), math.inf), None)
    ascent.run(150, Search(), math.inf)
    forced = ascent.penalties() + ascent.bound
    feasible = 0
    for design in random_designs(job, np.random.default_rng(seed), 8):
        exact, search = pyomo_optimum(job, design).cost, Search(gap=1e-8)
        if bounds := problem.fixed_to(design):
            evaluate_design(problem, bounds, search)
        assert search.cost == pytest.approx(exact, rel=3e-7)
        assert forced[design.astype(int), np.arange(len(design))].max() <= exact + 1e-7 * abs(exact)
        feasible += math.isfinite(exact)
    assert feasible


@pytest.mark.parametrize("model", MODELS)
def test_threads_repeat_their_result_exactly(model):
    network = random_network(3, model, ("candidates",), products=3, retailers=30, centers=8)
    first, second = (clsc.solve(network, method="benders", threads=3, gap=1e-3) for _ in range(2))
    assert (first.cost, first.bound) == (second.cost, second.bound)
    assert first.flows.equals(second.flows)


def test_every_kind_of_network_shares_one_compiled_kernel():
    for seed, model in enumerate(MODELS):
        tree_alone(job_for(random_network(seed, model, ("gaps_in_demand",), seed, **SMALL)), node_limit=1)
    assert len(climb.signatures) == 1


@pytest.mark.parametrize("seed", [19, 31, 37, 50, 60])
@pytest.mark.parametrize("method", ["direct", "benders"])
def test_billions_of_units_cost_as_much_more_as_they_are_more(seed, method):
    quirks = tuple(quirk for quirk in random_quirks(seed) if "costs" not in quirk and quirk != "huge_amounts")
    small, huge = (random_network(seed, MODELS[seed % 4], quirks + more) for more in ((), ("huge_amounts",)))
    expected, result = clsc.solve(small, gap=1e-7), clsc.solve(huge, method=method, gap=1e-7)
    assert result.status == expected.status
    assert result.cost == (expected.cost and pytest.approx(1e7 * expected.cost, rel=3e-7))


@pytest.mark.parametrize("factor", [1e-7, 1e8])
@pytest.mark.parametrize("method", ["direct", "benders"])
def test_the_unit_of_space_does_not_matter(factor, method):
    tables = random_tables(9)
    expected = clsc.solve(clsc.Network.from_tables(tables), gap=1e-7).cost
    tables["products"][["space", "return_space"]] *= factor
    tables["centers"]["capacity"] *= factor
    assert clsc.solve(clsc.Network.from_tables(tables), method=method, gap=1e-7).cost == pytest.approx(
        expected, rel=3e-7
    )


def test_a_slope_that_is_only_rounding_does_not_inflate_the_bound():
    rng = np.random.default_rng(28)
    products, retailers, plants = (int(rng.integers(*span)) for span in ((1, 3), (3, 9), (2, 4)))
    tables = random_tables(28, products=products, retailers=retailers, centers=4, plants=plants)
    for column in ("demand", "returns"):
        tables["demand"][column] = (tables["demand"][column] * rng.uniform(0.9, 1, products * retailers)).round(1)
    tables["centers"]["capacity"] = tables["plants"]["capacity"] = np.nan
    assert assert_agrees_with_pyomo(job_for(clsc.Network.from_tables(tables), gap=1e-7))
