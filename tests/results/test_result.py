import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

from clsc.io import Network
from clsc.results.tables import TABLES
from clsc.results.wording import site_labels
from tests.results.cases import (
    COST,
    TODAY,
    infeasible_result,
    loop_network,
    loop_prices,
    loop_result,
    loop_solution,
    loop_tables,
    rows,
)


def test_costs_are_those_worked_out_by_hand():
    result = loop_result()
    assert result.costs == {
        "center fixed cost": 210,
        "plant fixed cost": 280,
        "supply transport": 140,
        "delivery transport": 280,
        "collection transport": 50,
        "recovery transport": 40,
        "handling": 180,
        "making": 400,
        "remaking": 40,
        "disposal": 20,
        "co2": 40,
    }
    assert result.cost == COST
    assert result.gap == pytest.approx(0.1 / 1679.9)
    assert sum(result.emissions.values()) == result.emissions["making"] == 80


def test_added_costs_count_even_under_a_name_that_is_taken():
    result = loop_result(added_costs=[{"handling": 7.0, "subsidy": -2.0}])
    assert result.cost == sum(result.costs.values()) == COST + 5
    assert result.costs["handling"] == 180
    assert result.cost_to_serve["cost"].sum() == pytest.approx(COST + 5)


def test_flows_name_both_ends_and_carry_their_transport_cost():
    assert rows(loop_result().flows, "leg origin origin_type destination destination_type product quantity cost") == [
        ("supply", "Works", "new", "Hub", "distribution", "Washer", 80, 80),
        ("supply", "Shop", "remanufacturing", "Hub", "distribution", "Washer", 20, 60),
        ("delivery", "Hub", "distribution", "North", "retailer", "Washer", 60, 120),
        ("delivery", "Hub", "distribution", "South", "retailer", "Washer", 40, 160),
        ("collection", "North", "retailer", "Bin", "collection", "Washer", 30, 30),
        ("collection", "South", "retailer", "Bin", "collection", "Washer", 10, 20),
        ("recovery", "Bin", "collection", "Shop", "remanufacturing", "Washer", 40, 40),
    ]


def test_utilisation_counts_space_and_is_blank_for_closed_or_unlimited_sites():
    sites = loop_result().sites
    assert list(sites["used"]) == [200, 40, 0, 0, 80, 40]
    np.testing.assert_array_equal(sites["utilisation"], [1, 0.8, np.nan, 0, np.nan, np.nan])


def test_cost_to_serve_shares_the_whole_cost_by_use():
    north, south = loop_result().cost_to_serve.loc[:, "demand":"marginal_return_cost"].to_numpy()
    assert north == pytest.approx((60, 30, 676.5, 315, 991.5, 991.5 / 60, 9.5, 3.75))
    assert south == pytest.approx((40, 10, 513.5, 175, 688.5, 688.5 / 40, 11.5, 4.75))


def test_only_full_capacities_are_valued():
    assert rows(loop_result().capacity_values, "site type product capacity value") == [
        ("Hub", "distribution", "", 200, 1.5)
    ]


def test_rules_show_their_value_and_whether_they_bind():
    assert rows(loop_result().rules, "rule value max binding") == [
        ("few", 2, 2, True),
        ("budget", 490, 9000, False),
    ]


def test_today_gives_the_saving_and_what_to_change():
    result = loop_result()
    assert (result.today["cost"], result.today["saving"]) == (TODAY, 380)
    assert rows(result.changes, "action site type product") == [
        ("open", "Bin", "collection", ""),
        ("close", "Old", "collection", ""),
    ]
    summary = result.summary()
    assert summary.isascii()
    assert "Saves 380 EUR (18.4%) against today's 2,060 EUR" in summary
    assert "To close Old (collection center)" in summary


def test_changes_are_known_even_when_today_cannot_be_costed():
    result = loop_result(today=None)
    assert result.today is None
    assert list(result.changes["site"]) == ["Bin", "Old"]


@pytest.mark.parametrize(("bound", "shown"), [(None, None), (-np.inf, None), (0.0, 0.0)])
def test_an_infinite_gap_is_null(bound, shown):
    document = json.loads(json.dumps(loop_result(status="feasible", bound=bound).to_dict(), allow_nan=False))
    assert (document["bound"], document["gap"]) == (shown, None)


def test_a_result_without_a_design_has_its_reasons_and_every_column():
    result = infeasible_result()
    assert (result.cost, result.bound, result.gap) == (None, None, None)
    assert "short by 30" in result.summary()
    for name, columns in TABLES.items():
        assert list(getattr(result, name)) == list(columns)


def test_warnings_from_reading_become_notes():
    assert loop_result(replace(loop_network(), warnings=("Odd.",))).notes == ("Odd.", "A note.")


def test_a_result_pickles():
    result = loop_result()
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_a_loop_has_the_general_tables_with_null_where_there_is_nothing():
    document = loop_result().to_dict()
    blank = dict.fromkeys(("size", "period", "scenario", "product", "capacity"))
    assert len(document["open_sites"]) == 5
    assert document["open_sites"][0] == blank | {"site": "Hub", "type": "distribution", "capacity": 200}
    assert document["open_sites"][3] == blank | {"site": "Works", "type": "new", "product": "Washer"}
    assert {(flow["mode"], flow["period"], flow["scenario"]) for flow in document["flows"]} == {(None, None, None)}
    assert [(run["site"], run["runs"], run["cost"]) for run in document["runs"][2:]] == [
        ("Works", 80, 400),
        ("Shop", 40, 60),
    ]
    assert document["shortfalls"] == document["scenario_costs"] == document["period_costs"] == []


def test_the_gain_from_remaking_goes_to_those_who_return():
    tables = loop_tables()
    tables["plants"]["remake_cost"] *= 0
    before, after = (loop_result(each).cost_to_serve["variable_cost"] for each in (None, Network.from_tables(tables)))
    assert list(before - after) == pytest.approx([30, 10])


def test_no_marginal_cost_is_shown_where_one_more_unit_cannot_be_served():
    result = loop_result(solution=loop_solution(loop_network(), prices=loop_prices(north=np.nan)))
    assert rows(result.cost_to_serve, "marginal_cost marginal_return_cost") == [(None, 3.75), (11.5, 4.75)]


def test_an_unnamed_product_is_not_called_product():
    tables = loop_tables()
    tables = {
        name: table.drop(columns="product", errors="ignore") for name, table in tables.items() if name != "products"
    }
    result = loop_result(Network.from_tables(tables))
    assert "1 new: Works\n" in result.summary()
    assert "Works (new-product plant)" in site_labels(result.sites)


def test_an_edited_table_is_what_is_written():
    result = loop_result()
    result.flows.loc[0, "origin"] = "Elsewhere"
    assert result.to_dict()["flows"][0]["origin"] == "Elsewhere"


def test_what_disposal_earns_in_a_loop_counts_once():
    tables = loop_tables()
    tables["plants"]["disposal_cost"] *= -5
    result = loop_result(Network.from_tables(tables))
    assert (result.costs["disposal"], sum(result.costs.values()), result.cost) == (-100, COST - 120, COST - 120)
