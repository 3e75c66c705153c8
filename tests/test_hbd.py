"""The method hbd, against the whole model in HiGHS."""

import json

import pyomo.core as pyo
import pytest

import clsc
from clsc.examples.generate import generate_tables
from clsc.solver.methods import hbd
from clsc.solver.progress import Reporter
from clsc.solver.solving import _job
from tests.networks import MODELS, random_network, random_quirks


def run_hbd(network, **options):
    job = _job(network, {"method": "hbd", "threads": 1, "warm_start": "none"} | options, Reporter(None))
    hbd.run(job)
    return job


def assert_agrees_with_direct(network, extensions=(), **options):
    expected = clsc.solve(network, method="direct", gap=1e-7, threads=1, extensions=extensions)
    job = run_hbd(network, gap=1e-6, extensions=extensions, **options)
    assert job.search.status == expected.status
    if expected.cost is not None:
        assert [job.search.cost, job.search.claimed_bound] == pytest.approx([expected.cost] * 2, rel=1e-5)
    return job


def on_whole_model(job):
    return any("whole model" in note for note in job.notes)


@pytest.mark.parametrize("seed", [*range(8), *range(16, 24)])
def test_random_networks_reach_the_optimum(seed):
    sizes = {"retailers": 5, "centers": 4, "plants": 2}
    network = random_network(seed, MODELS[seed % 4], random_quirks(seed), rules=seed // 12, **sizes)
    assert_agrees_with_direct(network, strong_cuts=seed % 5 > 0)


@pytest.mark.parametrize(
    ("model", "quirks", "groups", "cuts"),
    [
        ("crp", (), "one", 1),
        ("crp", (), "direction", 2),
        ("crp", (), "product", 2),
        ("urp", ("other_sourcing",), "product", 4),
        ("urp", (), "product", 4),
        ("clp", (), "product", 4),
    ],
)
def test_cuts_are_grouped_as_asked_where_the_subproblems_separate(model, quirks, groups, cuts):
    job = assert_agrees_with_direct(random_network(2, model, quirks, retailers=5), cut_groups=groups, warm_start=None)
    assert job.search.iterations[0]["cuts"] == cuts
    assert any("share the centers' capacity" in note for note in job.notes) == ((model, groups) == ("crp", "product"))


def four_collectors(model, network):
    model.four = pyo.Constraint(expr=sum(model.open_center[:, "collection"]) >= 4)


def site_surcharge(model, network):
    clsc.add_cost(model, "surcharge", 50 + 400 * model.open_center["C1", "collection"])


def little_remade(model, network):
    model.little = pyo.Constraint(expr=sum(model.remade.values()) <= 100)


def nothing_remade(model, network):
    model.remade.setub(0)


def disposal_tax(model, network):
    clsc.add_cost(model, "tax", 3 * sum(model.disposed.values()))


def trucks(model, network):
    model.trucks = pyo.Var(within=pyo.NonNegativeIntegers, bounds=(0, 20))
    model.enough_trucks = pyo.Constraint(expr=clsc.total_flow(model, leg="collection") <= 170 * model.trucks)
    clsc.add_cost(model, "trucks", 30 * model.trucks)


@pytest.mark.parametrize(
    "extend", [four_collectors, site_surcharge, little_remade, nothing_remade, disposal_tax, trucks]
)
def test_extensions_are_honoured_and_only_those_on_sites_keep_the_dual_models(extend):
    network = random_network(4, retailers=5, plants=2)
    job = assert_agrees_with_direct(network, [extend])
    assert job.search.cost > run_hbd(network, gap=1e-6).search.cost + 1
    assert on_whole_model(job) == (extend not in (four_collectors, site_surcharge))


def test_general_starts_without_a_heuristic_and_says_where_its_cuts_come_from():
    job = run_hbd(random_network(3, "general", retailers=5, centers=3, plants=2), warm_start=None)
    assert job.warm_start is None and on_whole_model(job)


def test_the_tolerance_is_its_own_else_the_gap_else_two_percent():
    network = random_network(5, retailers=12, centers=8, plants=4)
    published = clsc.solve(network, method="hbd", threads=1)
    assert published.status == "feasible" and 1e-3 < published.gap <= 0.02
    assert clsc.solve(network, method="hbd", threads=1, gap=1e-4).status == "optimal"
    assert 1e-3 < clsc.solve(network, method="hbd", threads=1, gap=1e-4, tolerance=0.05).gap <= 0.05


def test_the_iteration_limit_ends_a_log_whose_bounds_only_tighten():
    job = run_hbd(random_network(5, retailers=12, centers=8, plants=4), tolerance=0, max_iterations=3)
    log = json.loads(json.dumps(job.search.iterations, allow_nan=False))
    assert [entry["iteration"] for entry in log] == [0, 1, 2, 3]
    assert log[0]["best_cost"] is None
    assert [entry["bound"] for entry in log] == sorted(entry["bound"] for entry in log)
    assert (log[-1]["best_cost"], log[-1]["bound"]) == (job.search.cost, job.search.bound)
    assert job.notes == ["hbd stopped at its limit of 3 iterations."]


def test_a_published_class_reaches_two_percent_in_a_few_iterations_and_plain_cuts_do_not():
    network = clsc.Network.from_tables(generate_tables("CS1", 1, retailers=30))
    strong = run_hbd(network, warm_start=None, max_iterations=10)
    assert strong.search.bound * 1.02 >= strong.search.cost and strong.search.cost <= strong.warm_start.cost
    plain = run_hbd(network, warm_start=None, max_iterations=10, strong_cuts=False)
    assert plain.search.bound * 1.02 < plain.search.cost
