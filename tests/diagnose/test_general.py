"""Reasons in the general form, each with the amount that reasoning by hand gives."""

import numpy as np
import pandas as pd
import pytest

import clsc
from clsc.cli.checking import check_network, describe
from clsc.decomposition.search import Search
from clsc.solver.diagnose import quick_reasons
from clsc.solver.diagnose.case import Case
from tests.diagnose.pumps import network, ulm, years
from tests.general_networks import random_tables

HEDGE, TWO_YEARS = {"hedge": "yes"}, years("yes", "yes")
CLOSED, OPEN = {"status": "closed"}, {"status": "open"}

QUICK = {
    "Demand of 200 cannot be met: no site is available to supply Pump.": {"sites": {"Works": CLOSED}},
    "can serve Rostock, Ulm (North, South) have no lane from an available site for Pump": {"sites": {"Hub": CLOSED}},
    '"strip" at Yard (sorter) gives Slag, which nothing available within its reach takes': {"sites": {"Tip": CLOSED}},
    "Demand does not fit: hub sites can hold 150 of 200; short by 50": {"sites": {"Hub": {"capacity": 150}}},
    "hub sites can hold 170 of 200": {"sites": {"Hub": {"capacity": 150, "expandable_to": 170}}},
    "can receive 60 of 80; short by 20. They are held back because at most 30 of Slag can be taken": {
        "sites": {"Tip": {"capacity": 30}}
    },
    "Demand for Pump cannot be met: the sites can supply 120 of 200": {
        "processes": [{"site": "Works", "process": "make", "capacity": 120}]
    },
    "The demand of Ulm can use only South, which can hold 70 of 100": {
        "sites": {"South": {"capacity": 70}},
        "barred": [("North", "Ulm")],
    },
    "Yard (sorter) must be open, but cannot reach its minimum throughput: it can have 80 of 90": {
        "sites": {"Yard": OPEN | {"min_throughput": 90}}
    },
    "In period 2031: Demand does not fit: hub sites can hold 250 of 400": {
        "sites": {"Hub": {"capacity": 250}},
        "periods": TWO_YEARS,
        "more_demand": [ulm(period=2031, demand=300)],
    },
    'In period 2031 of scenario "boom": Returns do not fit: sorter sites can hold 100 of 130': {
        "sites": {"Yard": {"capacity": 100}},
        "periods": TWO_YEARS,
        "more_demand": [ulm(period=2031, scenario="boom", returns=90)],
        "settings": HEDGE,
    },
    "North (depot) would have to close in period 2031, which allows no change": {
        "sites": {"North": OPEN},
        "periods": years("yes", "no"),
        "more_sites": [{"site": "North", "period": 2031} | CLOSED],
    },
    "North (depot) must be closed in period 2031, but it is open before that": {
        "sites": {"North": {"today": "no"}},
        "periods": TWO_YEARS,
        "more_sites": [{"site": "North", "period": 2030} | OPEN, {"site": "North", "period": 2031} | CLOSED],
    },
}


@pytest.mark.parametrize("words", QUICK)
def test_one_fault_gives_one_quick_reason(words):
    (reason,) = quick_reasons(network(**QUICK[words]))
    assert words in reason


def test_what_may_fall_short_or_be_stored_is_no_fault():
    small = {"Works": {"capacity": 150}}
    demand = [ulm(demand=100, unmet_cost=5), {"retailer": "Rostock", "product": "Pump", "demand": 100, "returns": 40}]
    assert not quick_reasons(network(small, demand=demand))
    stored = {"periods": TWO_YEARS, "more_demand": [ulm(period=2030, demand=0)]}
    assert quick_reasons(network(small, **stored))
    assert not quick_reasons(network(small, **stored, processes=[{"site": "Works", "process": "store"}]))


def test_among_many_scenarios_the_one_with_most_demand_is_checked_and_the_like_is_told_once():
    demand = [ulm(scenario=f"s{at}", demand=160 + at if at in (11, 17) else at) for at in range(30)]
    first, others = quick_reasons(network({"Hub": {"capacity": 250}}, more_demand=demand, settings=HEDGE))
    assert first.startswith('In scenario "s11": Demand does not fit') and others == 'The like holds in scenario "s17".'


DEEP = {
    "The minimum throughputs are too high. A design exists with 30 less at Hub (hub) than its minimum of 230.": {
        "sites": {"Hub": {"min_throughput": 230}}
    },
    "A design exists with 20 more at Works (plant) on top of its 150 in period 203": {
        "sites": {"Works": {"capacity": 150}},
        "periods": TWO_YEARS,
        "more_demand": [ulm(period=2030, demand=20)],
        "processes": [{"site": "Works", "process": "store"}],
    },
    "A design would exist if sites could change in 2031": {
        "sites": {"North": {"capacity": 200}, "South": {"min_throughput": 250}},
        "periods": years("yes", "no"),
        "more_demand": [ulm(period=2031, demand=300)],
    },
    '"cap" must give by 50 in period 2031.': {
        "periods": TWO_YEARS,
        "more_demand": [ulm(period=2031, demand=200)],
        "rules": [{"rule": "cap", "kind": "runs", "process": "make", "max": 250}],
    },
    'The rule "north" (at least 70) cannot be met: "north" must give by 70.': {
        "sites": {"North": CLOSED},
        "rules": [{"rule": "north", "kind": "flow", "origin": "North", "min": 70}],
    },
    'In scenario "boom": The rule "cap" (at most 250) cannot be met: "cap" must give by 10.': {
        "more_demand": [ulm(scenario="boom", demand=160), ulm(scenario="calm", demand=90)],
        "rules": [{"rule": "cap", "kind": "runs", "process": "make", "max": 250}],
        "settings": HEDGE,
    },
    'no one design serves "boom" and "bust" together. The capacities are too tight. A design exists with 150 more at '
    'North (depot) on top of its 250 in scenario "boom". The minimum throughputs are too high. A design exists with '
    '50 less at South (depot) than its minimum of 150 in scenario "bust".': {
        "sites": {"North": {"capacity": 250}, "South": {"min_throughput": 150}},
        "more_demand": [ulm(scenario="boom", demand=300), ulm(scenario="bust", demand=0)],
        "settings": HEDGE,
    },
}


@pytest.mark.parametrize("words", DEEP, ids=range(len(DEEP)))
def test_what_must_give(words):
    result = clsc.solve(network(**DEEP[words]), method="direct")
    assert result.status == "infeasible" and words in " ".join(result.reasons)


def test_a_plan_that_is_too_small_later_on():
    earlier = clsc.solve(network({"South": {"fixed_cost": 99}}, periods=TWO_YEARS))
    grown = network({"North": {"capacity": 250}}, periods=TWO_YEARS, more_demand=[ulm(period=2031, demand=200)])
    (reason,) = clsc.evaluate(grown, earlier).reasons
    assert reason == "In period 2031: Demand does not fit: depot sites can hold 250 of 300; short by 50."


def squeezed(seed):
    """Near the edge of feasibility, on either side."""
    rng, tables = np.random.default_rng(seed), random_tables(seed)
    sites = tables["sites"]
    capacity = pd.to_numeric(sites["capacity"]) * rng.uniform(0.35, 1, len(sites))
    sites["capacity"] = capacity.clip(lower=sites.get("min_throughput"))
    tables["transport"]["max_distance"] = rng.choice([60, 80, 150, 150], len(tables["transport"]))
    return clsc.Network.from_tables({name: table for name, table in tables.items() if name != "rules"})


def test_each_network_that_is_rejected_is_infeasible():
    rejected = [made for made in map(squeezed, range(100)) if quick_reasons(made)]
    assert 20 < len(rejected) < 60
    assert not any(Case(made, None, (), Search()).is_feasible() for made in rejected)


def test_check_says_who_does_what():
    sizes = [{"site": "Hub", "size": "large", "capacity": 900}]
    made = network({"Hub": {"size": "small"}, "Works": OPEN}, sizes, periods=years("yes", "no"))
    report = check_network(made)
    assert report["status"] == "valid" and report["sites"]["depot"] == {"candidate": 2}
    lines = [line[13:].strip() for line in describe(report).splitlines()]
    expected = ["2031: demand 200, returns 80; sites may not change", "plant: 1 open", "makes Pump", "passes on Pump"]
    expected += ["hub: 1 candidate; sizes small, large", "strip: turns 1 used Pump into 0.5 Slag", "disposes of Slag"]
    assert {*expected, "depot to retailer: 4, for Pump"} <= set(lines)


def test_check_names_what_can_never_run_and_the_scenario_that_fails():
    optional = [ulm(demand=100, returns=40, uncollected_cost=1), ulm(scenario="boom", demand=300)]
    changes = {"sites": {"Tip": CLOSED, "Hub": {"capacity": 250}}, "demand": optional}
    report = check_network(network(**changes))
    assert report["idle"] == ['"strip" at Yard (sorter) gives Slag, which nothing available within its reach takes.']
    assert report["status"] == "valid" and 'Scenario "boom" is infeasible: Demand does not fit' in describe(report)
    hedged = check_network(network(**changes, settings=HEDGE))
    assert hedged["status"] == "infeasible" and "for the expected cost, over base 50%, boom 50%" in describe(hedged)
