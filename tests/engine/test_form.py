"""The structures that the engine's speed rests on are recognised, and odd networks get the right answer."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import clsc
from benchmarks import families
from clsc.decomposition.search import Search
from clsc.engine import Problem, cost_design
from clsc.engine.costing import core, doors
from clsc.engine.form import unfolding
from clsc.engine.form.matrices import Matrix, components
from clsc.engine.search.driver import Driver
from clsc.examples.generate import generate_tables
from clsc.io.convert import general_tables
from clsc.network.solution import Design
from tests import general_networks, networks
from tests.solver.runs import job_for, pyomo_optimum


def network_of(**tables):
    return clsc.Network.from_tables({name: pd.DataFrame(rows) for name, rows in tables.items()})


def lanes(*pairs):
    return [{"origin": origin, "destination": destination, "unit_cost": 1} for origin, destination in pairs]


def searched(problem, nodes=math.inf, **options):
    search = Search(**{"gap": 1e-6} | options)
    Driver(problem, search).grow(nodes)
    return search


def agrees_with_pyomo(network, *extensions):
    job = job_for(network, extensions)
    search, optimum = searched(job.problem), pyomo_optimum(job).cost
    return search.proven and math.isfinite(optimum) and search.cost == pytest.approx(optimum)


@pytest.mark.parametrize("converted", [False, True])
def test_each_products_returns_are_lifted_over_its_recovery_plants(converted):
    network = networks.random_network(0, "crp", products=2, plants=3)
    problem = Problem(clsc.Network.from_tables(general_tables(network)) if converted else network)
    assert np.diff(problem.choices.first_option).tolist() == [3, 3]
    assert set(problem.paths.option.tolist()) >= set(range(6))


@pytest.mark.parametrize("family", [families.single_optional, families.single_modes])
def test_modes_and_shortfalls_leave_retailers_whole(family):
    plain, varied = (
        Problem(clsc.Network.from_tables(tables))
        for tables in (families.with_settings(generate_tables("CS1", 1), sourcing="single"), family(1, "CS1"))
    )
    assert varied.lots.whole and varied.lots.has_rivals and not plain.lots.has_rivals
    assert np.count_nonzero(varied.bins.row >= 0) == np.count_nonzero(plain.bins.row >= 0) > 0


@pytest.mark.parametrize("tail", [1, 0.9])
@pytest.mark.parametrize("fixed_cost", [0, 200, 250, 268, 300])
def test_the_tree_proves_scenarios_whose_gains_and_losses_cancel(tail, fixed_cost):
    settings = {"sourcing": "single", "hedge": "yes", "tail": tail}
    low = {"table": "demand", "column": "demand", "operation": "multiply", "value": 0.2, "probability": 0.5}
    network = network_of(
        settings={"setting": list(settings), "value": list(settings.values())},
        demand=[{"retailer": name, "demand": 40, "price": 10, "unmet_cost": 0} for name in "ABC"],
        sites=[{"site": name, "capacity": 60, "fixed_cost": fixed_cost, "status": "open"} for name in "XY"],
        transport=lanes(("site", "retailer")),
        scenarios=[{"scenario": "low", **low}],
    )
    assert agrees_with_pyomo(network)


def test_products_and_periods_share_their_rows_of_lanes():
    one, many = (
        Problem(general_networks.random_network(0, features)).retail for features in ((), ("two_products", "periods"))
    )
    assert len(many.stream) == 4 * len(one.stream)
    assert len(many.lanes) == len(one.lanes)


def test_batches_of_streams_unfold_to_the_same_optimum(monkeypatch):
    network = networks.random_network(0, "crp", products=3)
    whole = Problem(network)
    monkeypatch.setattr(unfolding, "_FRONTS_AT_ONCE", 7)
    batched = Problem(network)
    assert batched.paths.arc_count == whole.paths.arc_count
    assert searched(batched).cost == pytest.approx(searched(whole).cost)


def test_blocks_of_seats_give_the_same_cost(monkeypatch):
    network = networks.random_network(1, "crp", ("tight",), retailers=70)
    best = searched(Problem(network), gap=0.01).best
    monkeypatch.setattr(doors, "_BLOCK", 1)
    monkeypatch.setattr(core, "_FIRST_MOVES", 1)
    assert cost_design(Problem(network), best.designs, Search()) == pytest.approx(best.cost)


def test_a_limit_on_a_single_lane_stays_on_the_engine():
    network = networks.random_network(0, "crp")
    free = searched(Problem(network))
    used, sites = free.best.plans[0], len(network.sites)
    busiest = np.argmax(used.units * (used.lanes.origin >= sites))
    ends = network.ends.name[used.lanes.origin[busiest]], network.ends.name[used.lanes.destination[busiest]]

    def extend(model, network):
        model.narrow = pyo.ConstraintList()
        for product, center, retailer in model.collection:
            if (retailer, network.center_keys[center][0]) == ends:
                model.narrow.add(model.collection[product, center, retailer] <= used.units[busiest] / 2)

    assert agrees_with_pyomo(network, extend)
    assert searched(job_for(network, [extend]).problem).cost > free.cost * (1 + 1e-5)


def test_the_same_seed_and_threads_repeat_exactly():
    network = networks.random_network(3, "crp", ("tight",), retailers=30, centers=12)
    first, second = (searched(Problem(network), 12, gap=1e-9, seed=5, threads=2) for _ in range(2))
    assert (first.cost, first.bound) == (second.cost, second.bound)
    assert np.array_equal(first.best.plans[0].units, second.best.plans[0].units)


TWO_SITES = {
    "sites": [{"site": "A", "fixed_cost": 10}, {"site": "B", "fixed_cost": 10}],
    "demand": [{"retailer": "R", "demand": 5}, {"retailer": "Q", "demand": 5}],
}


def test_a_minimum_at_a_site_that_can_send_nothing_rules_the_site_out():
    sites = [{"site": "A", "fixed_cost": 10}, {"site": "B", "today": "yes", "closing_cost": 50, "min_throughput": 3}]
    network = network_of(**TWO_SITES | {"sites": sites}, lanes=lanes("AR", "AQ"))
    assert cost_design(Problem(network), [Design(np.array([[0, 1]]))], Search()) == math.inf
    assert agrees_with_pyomo(network)


def test_an_extensions_row_binds_even_where_nothing_can_flow():
    def extend(model, network):
        model.reward = pyo.Var(bounds=(0, 9))
        model.earned = pyo.Constraint(expr=model.reward <= clsc.total_runs(model, site="B"))
        clsc.add_cost(model, "reward", -model.reward)

    assert agrees_with_pyomo(network_of(**TWO_SITES, lanes=lanes("AR", "AQ")), extend)


def test_a_variable_below_zero_keeps_two_sites_from_being_a_choice():
    def extend(model, network):
        model.permit = pyo.Var(bounds=(-1, 0))
        model.one = pyo.Constraint(expr=clsc.is_open(model, "A") + clsc.is_open(model, "B") + model.permit <= 1)

    sites = [{"site": name, "fixed_cost": 10, "capacity": 6} for name in "AB"] + [{"site": "D", "status": "open"}]
    processes = [{"site": "A|B", "process": "make"}, {"site": "D", "process": "pass"}]
    network = network_of(**TWO_SITES | {"sites": sites}, processes=processes, lanes=lanes("AD", "BD", "DR", "DQ"))
    assert agrees_with_pyomo(network, extend)


def test_returns_that_are_all_used_but_for_rounding_need_no_disposal():
    amounts = [(0.3, 0.1), (0.0, 0.2)]
    network = network_of(
        sites=[{"site": "A", "status": "open"}, {"site": "B", "fixed_cost": 10}],
        demand=[{"retailer": name, "demand": d, "returns": r} for name, (d, r) in zip("RQ", amounts, strict=True)],
        products=[{"product": "product", "returned_as": "used"}],
        processes=[{"site": "A", "process": "mend"}, {"site": "B", "process": "dispose"}],
        recipes=[
            {"process": "mend", "product": "used", "input": 1},
            {"process": "mend", "product": "product", "output": 1},
        ],
        lanes=lanes("AR", "RA", "QA", "RB", "QB"),
    )
    assert agrees_with_pyomo(network)


def test_capacity_beyond_any_use_is_never_costed_as_less():
    sites = [{"site": "A", "capacity": 4, "expandable_to": 1e12, "expansion_cost": 2}]
    network = network_of(**TWO_SITES | {"sites": sites}, lanes=lanes("AR", "AQ"))
    assert searched(Problem(network)).cost == pytest.approx(10 + 2 * 6)
    design, search = Design(np.array([[0]]), np.array([[1000.0]])), Search()
    job_for(network).solve_design([design], search)
    assert search.cost == pytest.approx(10 + 2 * 1000)


def test_a_network_in_which_nothing_moves_costs_its_sites():
    network = network_of(**TWO_SITES, lanes=lanes("AR", "AQ"))
    idle = replace(network, periods=(replace(network.periods[0], quantity=0 * network.periods[0].quantity),))
    search = Search()
    assert cost_design(Problem(idle), [Design(np.array([[0, 1]]))], search) == search.cost == 20


def test_the_least_of_very_many_scores_are_those_of_a_full_sort():
    scores = np.random.default_rng(0).exponential(size=20_000)
    scores[::3] = np.inf
    for count in (0, 5, 2000, 20_000):
        expected = np.argsort(scores)[: min(count, np.isfinite(scores).sum())]
        assert core._least(scores, count).tolist() == sorted(expected)


def test_components_are_named_by_their_lowest_member():
    assert components(7, np.array([5, 4, 1, 2]), np.array([4, 3, 6, 5])).tolist() == [0, 1, 2, 2, 2, 2, 1]


@pytest.mark.parametrize("seed", range(5))
def test_sparse_costs_give_the_same_cheapest_ways_as_dense_ones(seed):
    graph, random = Problem(general_networks.random_network(seed)).paths.graph, np.random.default_rng(seed)
    costs = random.integers(-2, 6, (len(graph.parent), 4)) * (random.random((len(graph.parent), 4)) < 0.4) * 1.0
    live, sparse = np.diff(graph.first_arc) > 0, graph.cheapest_of_each(Matrix(costs)).toarray()
    assert sparse.any() and sparse[live] == pytest.approx(graph.cheapest(costs)[live])
