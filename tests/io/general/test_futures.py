"""Periods, scenarios and what hedging is given, in both forms."""

import pickle

import numpy as np
import pytest

import clsc
from clsc.io import changed_tables, scenario_names, scenario_tables
from tests.io import books
from tests.io.books import assert_same, network_of, problems_of, write_csv
from tests.io.general.studies import lanes_of, processes_of, small

CHANGE = ["scenario", "table", "where", "column", "operation", "value", "probability"]
HEDGE = [["setting", "value"], ["hedge", "yes"]]


def bonn(**cells):
    return "demand", {"retailer": "Bonn", **cells}


def demands(network):
    return [period.quantity[0, 0, 0] for period in network.periods]


def own_network(network, name):
    return clsc.Network.from_tables(scenario_tables(network, name))


def test_periods_come_in_natural_order_and_inherit_blank_cells():
    network = network_of(
        small(bonn(period="Y10", demand=90), bonn(period="Y2", return_fraction=0.5), bonn(period="Y3|Y4", demand="-"))
    )
    assert [period.name for period in network.periods] == ["Y2", "Y3", "Y4", "Y10"]
    assert demands(network) == [60, 0, 0, 90]
    assert [period.quantity[1, 0, 0] for period in network.periods] == [30, 20, 20, 20]


def test_periods_share_what_does_not_differ():
    first, second = network_of(small(bonn(period=1, demand=1), bonn(period=2, demand=2))).periods
    assert first.lanes is second.lanes
    assert first.sites is second.sites
    assert first.processes is second.processes


def test_all_periods_have_the_same_processes_and_blocks():
    network = network_of(
        small(
            ("processes", {"site": "North", "process": "make", "period": 2, "capacity": 5}),
            ("processes", {"site": "South", "process": "store", "product": "Pump"}),
            ("transport", {"origin": "plant", "destination": "big", "mode": "rail", "period": 1, "unit_cost": 1}),
        )
    )
    capacities = [processes_of(network, period, "capacity") for period in (0, 1)]
    assert [own["North", "make", "Pump"] for own in capacities] == [0, 5]
    assert [own["South", "store", "Pump"] for own in capacities] == [np.inf, 0]
    assert [lanes_of(network, period=period, mode="rail") for period in (0, 1)] == [{("Works", "North"): 1}, {}]
    assert len({tuple(block.cost.shape for block in period.lanes) for period in network.periods}) == 1


@pytest.mark.parametrize(("titles", "listed"), [((2027, 2028), False), (("Early", "Late"), True)])
def test_demand_may_have_periods_across(titles, listed):
    matrix = [["retailer", "product", "x", "y", *titles, f"{titles[1]} returns"], ["Bonn", "Pump", 0, 30, 5, 7, 2]]
    network = network_of(small(demand=matrix, periods=[["period"], *zip(titles)] if listed else None))
    assert [period.quantity.ravel().tolist() for period in network.periods] == [[5, 0], [7, 2]]


def test_cells_are_layered_general_period_scenario_both_and_then_changed():
    layers = (
        bonn(period=2, demand=2),
        bonn(period=3, demand=3),
        bonn(scenario="S", demand=4),
        bonn(period=3, scenario="S", demand=5),
    )
    changes = [
        CHANGE,
        ["S", "demand", "period=1|3", "demand", "multiply", 10, None],
        ["T", "demand", None, "demand", "add", 1, None],
    ]
    network = network_of(small(*layers, periods=[["period"], [1], [2], [3]], scenarios=changes, settings=HEDGE))
    expected = {"base": [60, 2, 3], "S": [40, 4, 50], "T": [61, 3, 4]}
    assert {future.name: demands(future.network) for future in network.futures} == expected
    assert {name: demands(own_network(network, name)) for name in expected} == expected


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ((None, None), {"base": 1 / 3, "A": 1 / 3, "B": 1 / 3}),
        ((0.25, "50%"), {"base": 0.25, "A": 0.25, "B": 0.5}),
        ((1, 0), {"A": 1}),
        ((None, 0.4), {"base": 0.6, "B": 0.4}),
    ],
)
@pytest.mark.parametrize("make", [small, books.small])
def test_base_has_the_probability_that_the_others_leave(make, given, expected):
    rows = [[name, "demand", None, "demand", "multiply", 2, None] for name in "AB"]
    rows += [[name, *[None] * 5, probability] for name, probability in zip("AB", given, strict=True)]
    futures = network_of(make(scenarios=[CHANGE, *rows])).hedged(True).futures
    assert {future.name: future.probability for future in futures} == pytest.approx(expected)


def test_a_base_without_quantities_is_no_outcome():
    demand = [
        ["retailer", "product", "scenario", "demand", "x", "y"],
        ["Bonn", "Pump", "Low", 1, 0, 30],
        ["Kiel", "Pump", "High", 9, 4, 0],
    ]
    network = network_of(small(demand=demand, settings=HEDGE))
    assert scenario_names(network) == ("Low", "High")
    assert [(future.probability, future.network.demand.tolist()) for future in network.futures] == [
        (0.5, [[1, 0]]),
        (0.5, [[0, 9]]),
    ]
    for name in ("base", "Low"):
        own = own_network(network, name)
        assert (own.goods, own.retailers, own.scenarios, own.settings.hedge) == (
            network.goods,
            network.retailers,
            None,
            False,
        )


@pytest.mark.parametrize("make", [small, books.small])
def test_scenarios_share_unchanged_lanes_also_after_pickling(make):
    rows = [
        ["more", "demand", None, "demand", "multiply", 2, None],
        ["dear", "transport", None, "rate", "multiply", 2, None],
    ]
    network = pickle.loads(pickle.dumps(network_of(make(scenarios=[CHANGE, *rows], settings=HEDGE))))
    base, more, dear = (future.network for future in network.futures)
    assert more.periods[0].lanes is base.periods[0].lanes is network.periods[0].lanes
    assert more.periods[0].sites is base.periods[0].sites
    for ours, theirs in zip(dear.periods[0].lanes, base.periods[0].lanes, strict=True):
        assert ours.distance is theirs.distance
        assert np.array_equal(ours.cost, 2 * theirs.cost)
    assert_same(dear.periods, own_network(network, "dear").periods)
    assert [len(future.network.futures) for future in network.futures] == [1, 1, 1]


def test_a_scenario_that_changes_a_status_keeps_todays_sites():
    change = ["S", "sites", "site=North", "status", "set", "open", 0.5]
    network = network_of(
        small(
            ("sites", {"site": "South", "type": "depot", "scenario": "S", "status": "closed"}),
            scenarios=[CHANGE, change],
            settings=HEDGE,
        )
    )
    _, changed = network.futures
    assert changed.own_sites.tolist() == [False, True, True]
    assert changed.network.sites is network.sites


def test_a_scenario_without_returns_keeps_the_rules_about_them():
    rule = "rules", {"rule": "back", "kind": "flow", "max": 99, "origin": "retailer"}
    network = network_of(small(rule, scenarios=[CHANGE, ["none", "demand", None, "returns", "set", 0, None]]))
    assert own_network(network, "none").rules == network.rules


@pytest.mark.parametrize(
    ("added", "words"),
    [
        (
            ("scenarios", dict(zip(CHANGE, ["S", "sites", "site=North", "site", "set", "East", 0.5], strict=True))),
            "one design cannot",
        ),
        (("processes", {"type": "depot|plant", "process": "pass", "scenario": "S"}), "give different figures"),
    ],
)
def test_a_scenario_that_cannot_be_hedged_over_is_refused_every_time(added, words):
    network = network_of(small(added)).hedged(True)
    for _ in range(2):
        with pytest.raises(clsc.InputError, match=words):
            _ = network.futures


def test_a_change_to_all_tables_reaches_every_scenario():
    network = network_of(small(bonn(scenario="High", demand=100), bonn(period=1, price=3), settings=HEDGE))
    changed = clsc.Network.from_tables(changed_tables(network, [("demand", "group=west", "demand", "add", 1)]))
    assert {future.name: demands(future.network) for future in changed.futures} == {"base": [61], "High": [101]}
    assert changed.futures[1].network.periods[0].price[0, 0] == 3


def test_a_loop_ignores_what_belongs_to_the_general_form(tmp_path):
    plain = books.small(scenarios=[CHANGE[:-1], ["A", "demand", None, "demand", "multiply", 2]])
    stray = books.small(
        scenarios=[CHANGE, ["A", "demand", None, "demand", "multiply", 2, "likely"], [*[None] * 6, 7]],
        sites=[["site", "capacity"], ["Hamburg", "huge"]],
        periods=[["period"], [2030]],
    )
    for name, title in (("demand", "period"), ("centers", "scenario"), ("plants", "year"), ("transport", "mode")):
        stray[name] = [[*row, number or title] for number, row in enumerate(stray[name])]
    folder = write_csv(stray, tmp_path)
    (folder / "recipes.xlsx").touch()
    network = clsc.read(folder)
    assert_same(network, network_of(plain))
    assert_same(own_network(network, "A"), own_network(network_of(plain), "A"))
    with pytest.raises(clsc.InputError, match="likely"):
        _ = network.hedged(True).futures


def test_a_loop_has_no_periods_to_discount():
    assert "not known" in problems_of(books.small(settings=[["setting", "value"], ["discount_rate", 0.1]]))[0]
