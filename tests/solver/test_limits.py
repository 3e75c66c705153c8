"""The derived limits are tight, and leave room for every circulation that an optimum needs."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import clsc
from clsc.network import Filter
from clsc.network.limits import at_assumed_limit, limits, most_runs, span
from clsc.network.rules import measure
from tests.networks import random_network

MAKE, DUMP = {"site": "A", "process": "make", "unit_cost": 5}, {"site": "B", "process": "dispose", "product": "P"}
DEAR_DUMP = DUMP | {"unit_cost": 50_000, "capacity": 10}
CIRCLE = [MAKE, {"site": "B|C", "process": "pass", "unit_cost": 1}]


def network(processes, rules=(), recipes=(), **site_b):
    """A shop asks for 10 units. Every lane costs 1."""
    ends = ["A", "B", "C", "Shop"]
    tables = {
        "sites": [{"site": name, "status": "open"} | (site_b if name == "B" else {}) for name in ends[:3]],
        "demand": [{"retailer": "Shop", "product": "P", "demand": 10}],
        "processes": processes,
        "transport": [{"origin": "site", "destination": end, "unit_cost": 1} for end in ("site", "retailer")],
        "rules": [{"rule": f"r{number}"} | rule for number, rule in enumerate(rules)],
        "recipes": recipes,
    }
    return clsc.Network.from_tables({name: pd.DataFrame(rows) for name, rows in tables.items() if rows})


def test_a_loops_limits_are_its_demand_and_returns():
    loop = random_network(0, "clp")
    demand, returns = loop.demand.sum(), loop.returns.sum()
    for kind, where, most in (
        ("throughput", Filter(), demand + returns),
        ("flow", Filter(leg=("supply",)), demand),
        ("flow", Filter(leg=("collection", "recovery")), 2 * returns),
    ):
        assert span(loop, measure(loop, kind, where, [0])) == pytest.approx((0, most))


def test_what_does_not_pay_to_dispose_of_is_made_only_for_the_demand():
    assert most_runs(network([MAKE, DUMP | {"unit_cost": -5.5}])).max() == 10


@pytest.mark.parametrize(
    ("processes", "more", "cost"),
    [
        ([MAKE, DUMP], {"min_throughput": 500}, 60 + 500 * 6),
        ([MAKE, DUMP], {"rules": [{"kind": "flow", "destination": "B", "min": 500}]}, 60 + 500 * 6),
        ([MAKE, DUMP | {"co2": -1}], {"rules": [{"kind": "co2", "max": -500}]}, 60 + 500 * 6),
        (
            [MAKE, DUMP],
            {"rules": [{"kind": "runs", "site": "A"}, {"kind": "runs", "site": "B", "share_of": "r0", "min": 0.98}]},
            60 + 490 * 6,
        ),
        ([MAKE, DUMP | {"unit_cost": -8, "capacity": 500}], {}, 60 - 500 * 2),
        ([MAKE | {"capacity": 510}, DUMP | {"unit_cost": -8}], {}, 60 - 500 * 2),
        ([MAKE, DUMP | {"unit_cost": -8}], {"rules": [{"kind": "runs", "site": "B", "max": 500}]}, 60 - 500 * 2),
        ([MAKE, DUMP | {"unit_cost": -8}], {"rules": [{"kind": "flow", "origin": "A", "max": 510}]}, 60 - 500 * 2),
        (CIRCLE, {"min_throughput": 500}, 10 * 8 + 490 * 4),
        (CIRCLE, {"unit_cost": -6, "capacity": 500}, 10 * 2 - 490 * 2),
    ],
)
def test_a_circulation_is_as_large_as_a_minimum_needs_or_as_pays(processes, more, cost):
    result = clsc.solve(network(processes, **more), method="direct", gap=0)
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost))


@pytest.mark.parametrize(
    ("processes", "more", "words"),
    [
        ([MAKE, DUMP | {"unit_cost": -8}], {}, r"make P at A \(site\), dispose P at B"),
        (CIRCLE, {"unit_cost": -6}, r"pass P at B \(site\), pass P at C"),
    ],
)
def test_a_loop_that_earns_without_limit_is_named(processes, more, words):
    with pytest.raises(clsc.InputError, match=f"earns without limit.*{words}"):
        clsc.solve(network(processes, **more))


def test_rework_that_feeds_on_itself_gets_all_the_runs_it_needs():
    recipes = [
        {"process": "test", "product": "raw", "input": 1},
        {"process": "test", "product": "P", "output": 0.1},
        {"process": "test", "product": "defect", "output": 0.9},
        {"process": "mend", "product": "defect", "input": 1},
        {"process": "mend", "product": "raw", "output": 1},
    ]
    processes = [
        MAKE | {"product": "raw"},
        DUMP,
        *({"site": "A", "process": name, "unit_cost": 1} for name in ("test", "mend")),
    ]
    result = clsc.solve(network(processes, recipes=recipes), method="direct", gap=0)
    assert (result.status, result.cost) == ("optimal", pytest.approx(60 + 100 + 90))


@pytest.mark.parametrize("method", ["direct", "benders"])
def test_an_extension_may_ask_for_a_circulation_or_pay_for_one(method):
    def quota(model, network):
        model.quota = pyo.Constraint(expr=clsc.total_runs(model, process="dispose") >= 5000)

    def grant(model, network):
        clsc.add_cost(model, "grant", -8 * clsc.total_runs(model, process="dispose"))

    for processes, extend, cost in (
        ([MAKE, DUMP], quota, 60 + 30_000),
        ([MAKE, DUMP | {"capacity": 70}], grant, 60 - 140),
    ):
        result = clsc.solve(network(processes), extensions=[extend], method=method)
        assert (result.status, result.cost) == ("optimal", pytest.approx(cost))
    endless = clsc.solve(network([MAKE, DUMP]), extensions=[grant], method=method)
    assert (endless.status, endless.bound) == ("feasible", None) and "give them a capacity" in " ".join(endless.notes)


def slow_share(capacity=None, *others):
    """B must have half as many runs as A, and each takes 1.999 units. That needs 10,000 runs, and costs 120,000."""
    processes = [MAKE, {"site": "B", "process": "scrap", "capacity": capacity}, *others]
    rules = [{"kind": "runs", "site": "A"}, {"kind": "runs", "site": "B", "share_of": "r0", "min": 0.5}]
    return network(processes, rules, [{"process": "scrap", "product": "P", "input": 1.999}])


def slow_offset(capacity=None):
    """Making a unit and disposing of it takes back just 0.001 of the 10 that the demand emits."""
    return network([MAKE | {"co2": 1}, DUMP | {"co2": -1.001, "capacity": capacity}], [{"kind": "co2", "max": 0}])


@pytest.mark.parametrize("method", ["direct", "benders"])
def test_a_plan_at_the_limit_assumed_for_a_share_has_no_bound(method):
    result = clsc.solve(slow_share(None, DEAR_DUMP), method=method)
    assert (result.status, result.bound) == ("feasible", None)
    assert "runs of make, scrap, and the plan reaches the limit" in " ".join(result.notes)


@pytest.mark.parametrize("slow", [slow_share, slow_offset])
def test_finding_no_plan_within_an_assumed_limit_says_so(slow):
    assert "A plan may exist beyond it" in clsc.solve(slow(), method="direct").reasons[-1]


@pytest.mark.parametrize(
    ("limited", "cost"),
    [(slow_share(20_000), 120_000), (slow_share(20_000, DEAR_DUMP), 120_000), (slow_offset(20_000), 60_060)],
)
def test_a_capacity_replaces_the_limit_assumed_for_a_rule(limited, cost):
    result = clsc.solve(limited, method="direct", gap=0)
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost))
    assert np.isinf(limits(limited).assumed).all()


def test_runs_that_reach_an_assumed_limit_only_together_are_noticed():
    twice = slow_share(None, MAKE | {"site": "C"})
    halves = limits(twice).volume[0, 0] / 2 * (np.array(twice.processes.name) == "make")
    assert (halves < 0.9 * most_runs(twice)).all()
    assert at_assumed_limit(twice, halves).any() and not at_assumed_limit(twice, halves / 2).any()


def test_nothing_is_assumed_for_a_share_of_what_retailers_get():
    rules = [
        {"kind": "flow", "destination": "Shop"},
        {"kind": "flow", "destination": "B", "share_of": "r0", "min": 0.5},
    ]
    assert np.isinf(limits(network([MAKE, DUMP], rules)).assumed).all()
