"""Results of the general form, against figures worked out by hand."""

import numpy as np
import openpyxl
import pytest
from pytest import approx

import clsc
from clsc.network.solution import Outcome, Plan, Prices, Solution
from clsc.results import build_result
from tests.results.cases import (
    bicycle_result,
    bicycle_tables,
    hedged_result,
    hedged_tables,
    loop_result,
    loop_tables,
    rows,
    solved,
    table,
)


def test_costs_are_discounted_and_sum_to_the_cost():
    result = bicycle_result()
    assert result.costs == approx(
        {
            "plant fixed cost": 15,
            "depot fixed cost": 7,
            "recycler fixed cost": 3,
            "opening": 11,
            "closing": 3,
            "expansion": 2,
            "transport, plant to depot": 20,
            "transport, depot to retailer": 28,
            "transport, retailer to recycler": 8,
            "transport, recycler to plant": 4,
            "making": 48,
            "assemble": 40,
            "handling": 20,
            "strip": 8,
            "sales": -8,
            "revenue": -1000,
            "unmet demand": 7.5,
        }
    )
    assert result.cost == approx(sum(result.costs.values())) == approx(-783.5)
    by_period = result.period_costs.groupby("period")[["cost", "present_value"]].sum()
    assert by_period.to_numpy() == approx(np.array([[-386, -386], [-795, -397.5]]))


def test_the_plan_is_a_timeline():
    result = bicycle_result()
    assert rows(result.changes, "period action site size added") == [
        ("2030", "open", "Depot", "small", None),
        ("2030", "close", "Old", None, None),
        ("2031", "resize", "Depot", "large", None),
        ("2031", "expand", "Shop", None, approx(4)),
    ]
    assert rows(result.open_sites.query("type != 'plant'"), "site size period capacity") == [
        ("Depot", "small", "2030", 10),
        ("Shop", None, "2030", 4),
        ("Depot", "large", "2031", 30),
        ("Shop", None, "2031", approx(8)),
    ]
    assert "In 2031  resize Depot (depot, large); expand Shop (recycler) by 4" in result.summary()


def test_runs_flows_shortfalls_and_rules_name_their_period():
    result = bicycle_result()
    assert rows(
        result.runs.query("period == '2031' and type == 'recycler'").sort_values("process"), "process product runs cost"
    ) == [
        ("dispose", "Scrap", approx(4), approx(-8)),
        ("strip", None, approx(8), approx(8)),
    ]
    collected = rows(result.flows.query("origin == 'Near'"), "leg product period quantity distance")
    assert collected == [(None, "used Bike", "2030", 4, 30), (None, "used Bike", "2031", 8, 30)]
    assert rows(result.shortfalls, "retailer product period unmet uncollected") == [
        ("Isle", "Bike", period, 5, 0) for period in ("2030", "2031")
    ]
    near = rows(result.rules.query("rule == 'near'"), "period value min share min_share binding")
    assert near == [("2031", approx(12), approx(10), approx(0.6), 0.5, False)]


def test_distances_count_units_and_unmet_demand_is_within_no_band():
    result = bicycle_result()
    assert result.average_distance == approx({"demand": 20, "returns": 30, "all": (600 + 360 + 900 + 60) / 78})
    bands = result.distance_bands.set_index("within")
    assert bands.loc[[5, 10, 30, 35]].to_numpy() == approx(np.array([[0, 0], [0.45, 0], [0.45, 1], [0.75, 1]]))


def test_cost_is_traced_through_recipes_and_a_cycle():
    served = bicycle_result().cost_to_serve
    closing = 3 * np.array([30, 12, 10]) / 52
    assert list(served["variable_cost"]) == approx([94.4, 73.6, 7.5])
    assert list(served["fixed_cost"]) == approx(np.array([0.6 * 33 + 5, 0.4 * 33, 0]) + closing)
    assert list(served["revenue"]) == approx([600, 400, 0])
    assert served["cost"].sum() == approx(bicycle_result().cost)


def test_the_cost_of_stock_and_of_waste_reaches_those_who_get_the_goods():
    tables = {
        "periods": table("period", ("1",), ("2",)),
        "demand": table("retailer product period demand", ("Early", "Steel", "1", 2), ("Late", "Steel", "2", 3)),
        "sites": table("site", ("Mill",)),
        "processes": table(
            "process product period unit_cost",
            *[("smelt", None, None, 4), ("smelt", None, "2", 99)],
            *[("store", "Steel", None, 1), ("dispose", "Slag", None, 3)],
        ),
        "recipes": table("process product output", ("smelt", "Steel", 1), ("smelt", "Slag", 2)),
        "lanes": table("origin destination unit_cost", ("Mill", "Early", 0), ("Mill", "Late", 0)),
    }
    assert list(solved(tables).cost_to_serve["variable_cost"]) == approx([2 * 10, 3 * 11])


def test_the_allowance_is_a_cost_item():
    tables = {
        "settings": table("setting value", ("co2_price", 2), ("co2_allowance", 25)),
        "demand": table("retailer demand", ("Town", 10)),
        "sites": table("site", ("Mill",)),
        "processes": table("process co2", ("make", 3)),
        "lanes": table("origin destination unit_cost", ("Mill", "Town", 0)),
    }
    result = solved(tables)
    assert (result.costs, result.emissions, result.cost) == ({"co2": 60, "co2 allowance": -50}, {"making": 30}, 10)


@pytest.mark.parametrize(("tail", "weight_of_boom"), [(1, 0.25), (0.5, 0.5), (0, 1)])
def test_hedged_costs_weigh_the_scenarios_as_the_cost_does(tail, weight_of_boom):
    result = hedged_result(tail)
    assert rows(result.scenario_costs, "scenario probability cost") == [("base", 0.75, 30), ("boom", 0.25, approx(148))]
    assert result.cost == approx(30 + 118 * weight_of_boom)
    assert sum(result.costs.values()) == approx(result.cost) == result.cost_to_serve["cost"].sum()
    assert result.costs["unmet demand"] == approx(100 * weight_of_boom)


def test_a_site_that_one_scenario_decides_has_that_scenario():
    result = hedged_result()
    assert rows(result.open_sites, "site scenario") == [("Main", None), ("Spare", "boom")]
    assert rows(result.sites[:1], "used peak_utilisation") == [(approx(11.25), approx(1))]
    assert rows(result.shortfalls, "scenario unmet") == [("boom", approx(2))]


@pytest.mark.parametrize("make", [bicycle_result, hedged_result])
def test_what_is_written_reads_back(make, tmp_path):
    document, (workbook, *_) = make().to_dict(), make().write(tmp_path)
    assert clsc.Result.read(tmp_path).to_dict() == document
    from_workbook = clsc.Result.read(workbook).to_dict()
    assert {name for name in document if from_workbook[name] != document[name]} <= {"today", "locations", "iterations"}


def test_an_edited_plan_changes_sizes_in_their_period(tmp_path):
    path = bicycle_result().write(tmp_path)[0]
    book = openpyxl.load_workbook(path)
    book["sites"]["F4"] = "yes"
    book.save(path)
    with pytest.raises(clsc.InputError, match=r"sites!F4: Depot \(depot\) is already open in sites!F3"):
        clsc.Result.read(path)
    book["sites"]["F3"] = "no"
    book.save(path)
    result = clsc.evaluate(clsc.Network.from_tables(bicycle_tables()), path, gap=0)
    assert result.cost == approx(bicycle_result().cost + 7)


def test_lanes_within_one_location_alone_give_no_average_distance():
    tables = {
        "demand": table("retailer demand", ("Mill", 99), ("Town", 1)),
        "sites": table("site", ("Mill",)),
        "lanes": table("origin destination unit_cost", ("Mill", "Mill", 1), ("Mill", "Town", 2)),
    }
    result = solved(tables)
    assert not result.average_distance and result.distance_bands.empty


@pytest.mark.parametrize(("unmet_cost", "status"), [(0, "optimal"), (None, "infeasible")])
def test_a_result_in_which_nothing_moves_is_written(unmet_cost, status, tmp_path):
    tables = hedged_tables() | {"periods": table("period", ("1",), ("2",))}
    tables["demand"]["unmet_cost"] = unmet_cost
    result = solved(tables)
    assert (result.status, len(result.flows), len(result.open_sites)) == (status, 0, 0)
    assert clsc.Result.read(result.write(tmp_path)[0]).summary().splitlines()[0] == result.summary().splitlines()[0]


def test_a_hedged_loop_keeps_its_names(tmp_path):
    tables = loop_tables()
    tables["settings"].loc[3] = "hedge", "yes"
    tables["scenarios"] = table("scenario table column operation value", ("slump", "demand", "demand", "multiply", 0.5))
    result = solved(tables)
    assert list(result.costs) == list(loop_result().costs)
    assert sum(result.costs.values()) == approx(result.cost) == result.scenario_costs["cost"].mean()
    assert rows(result.open_centers, "center") == [("Hub",), ("Bin",), ("Idle",)]
    assert rows(result.production.query("plant == 'Works'"), "scenario made") == [
        ("base", approx(80)),
        ("slump", approx(30)),
    ]
    assert clsc.evaluate(clsc.Network.from_tables(tables), result.write(tmp_path)[0]).cost == approx(result.cost)


def test_prices_are_weighed_as_the_cost_is():
    network = clsc.Network.from_tables(hedged_tables(tail=0.5))

    def main_alone(future, served, short):
        ledger = future.network.ledger
        positions = np.array([ledger.start[part] for part in ("open", "runs", "flow", "shortfall")])
        return Plan.from_ledger(future.network, positions, np.array([1, served, served, short]))

    plans = main_alone(network.futures[0], 10, 0), main_alone(network.futures[1], 15, 5)
    prices = tuple(Prices(np.array([[rent, 0]]), np.full((1, 2, 1, 1), 1 + rent)) for rent in (0.0, 49.0))
    result = build_result(network, Outcome("feasible", "direct", 1, Solution(plans, 0, prices=prices)))
    assert rows(result.capacity_values, "site capacity value") == [("Main", 15, 24.5)]
    assert rows(result.cost_to_serve, "demand marginal_cost") == [(15, approx((10 * 1 + 20 * 50) / 30))]
