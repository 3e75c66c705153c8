import math

import numpy as np
import openpyxl
import pytest

import clsc
from clsc.io import write_tables
from tests.io.books import assert_same, frames, network_of, write_csv, write_xlsx
from tests.io.general.studies import lanes_of, processes_of, small

TINY = {"demand": [["retailer", "demand"], ["Bonn", 6], ["Kiel", 3]], "sites": [["site"], ["Bonn"], ["Plant"]]}


def test_what_comes_back_is_a_product_of_its_own_unless_it_has_no_demand():
    network = network_of(
        small(
            ("demand", {"retailer": "Bonn", "product": "Crate", "returns": 5}),
            ("demand", {"retailer": "Bonn", "product": "Fan", "demand": 5, "return_fraction": 0.2}),
            ("products", {"product": "Fan", "returned_as": "Scrap"}),
            ("processes", {"type": "plant", "process": "dispose", "product": "Crate"}),
        )
    )
    assert network.products == ("Pump", "Crate", "Fan")
    assert [network.goods[good] for good in network.returned_as] == ["used Pump", "Crate", "Scrap"]
    assert network.returns[:, 0].tolist() == [20, 5, 1]


def test_without_processes_every_site_makes_and_disposes():
    network = network_of(small(processes=None, recipes=None))
    assert {key[1:] for key in processes_of(network)} == {("make", "Pump"), ("dispose", "used Pump")}
    assert len(network.processes) == 6


def test_an_unnamed_product_takes_the_name_that_other_tables_give_it():
    sheets = TINY | {"transport": [["product", "unit_cost"], ["Beer", 1]]}
    assert network_of(sheets).products == ("Beer",)


def test_site_wins_over_group_over_type_and_then_a_named_product():
    sheets = small(
        ("processes", {"type": "depot", "process": "pass", "product": "used Pump", "unit_cost": 2}),
        ("processes", {"group": "big", "process": "Pass", "unit_cost": 3}),
        ("processes", {"site": "North", "process": "pass", "product": "Scrap"}),
    )
    costs = processes_of(network_of(sheets))
    assert [costs["South", "pass", good] for good in ("Pump", "used Pump", "Scrap")] == [1, 2, 1]
    assert [costs["North", "pass", good] for good in ("Pump", "used Pump", "Scrap")] == [3, 3, 0]


def test_blank_space_is_the_products_but_0_to_store_and_1_for_a_recipe():
    added = ("products", {"product": "Pump", "space": 3}), ("processes", {"site": "North", "process": "store"})
    space = processes_of(network_of(small(*added)), figure="space")
    keys = (
        ("North", "pass", "Pump"),
        ("North", "pass", "used Pump"),
        ("North", "store", "Pump"),
        ("Works", "strip", None),
    )
    assert [space[key] for key in keys] == [3, 1, 0, 1]


def test_a_blank_end_joins_no_sites_of_one_type_and_nothing_joins_a_site_to_itself():
    assert ("North", "South") not in lanes_of(network_of(small()))
    lanes = lanes_of(network_of(small(("transport", {"origin": "depot", "destination": "depot", "rate": 1}))))
    assert lanes["North", "South"] == 50
    assert ("North", "North") not in lanes


def test_the_most_specific_transport_row_wins_whole():
    sheets = small(
        ("transport", {"product": "Pump", "rate": 0.2}),
        ("transport", {"origin": "depot", "destination": "retailer", "unit_cost": 7}),
        ("transport", {"origin": "big", "destination": "retailer", "rate": 1, "max_distance": 35}),
        ("transport", {"origin": "Works", "destination": "west", "rate": 1, "unit_cost": 1, "co2": 2}),
    )
    network = network_of(sheets)
    assert lanes_of(network) == {
        ("Works", "North"): 10,
        ("Works", "South"): 12,
        ("Works", "Bonn"): 31,
        ("Works", "Kiel"): 8,
        ("North", "Kiel"): 30,
        ("South", "Bonn"): 7,
        ("South", "Kiel"): 7,
    }
    assert lanes_of(network, figure="co2")["Works", "Bonn"] == 60
    assert lanes_of(network, "used Pump")["Bonn", "Works"] == 3


def test_equal_transport_rows_are_no_tie():
    added = [("transport", {end: name, "rate": 2}) for end, name in (("origin", "Works"), ("destination", "Bonn"))]
    assert lanes_of(network_of(small(*added, added[0])))["Works", "Bonn"] == 60


def test_each_mode_is_a_lane_and_no_without_a_mode_forbids_all():
    sheets = small(
        ("transport", {"origin": "plant", "destination": "depot", "mode": "rail", "rate": 0.01}),
        ("lanes", {"origin": "Works", "destination": "North", "allowed": "no"}),
        ("lanes", {"origin": "Works", "destination": "South", "unit_cost": 2}),
        ("lanes", {"origin": "Works", "destination": "Kiel|Bonn", "mode": "air", "unit_cost": 9}),
    )
    network = network_of(sheets)
    assert lanes_of(network, mode="rail") == {("Works", "South"): 0.6}
    assert lanes_of(network, mode="air") == {("Works", "Bonn"): 9, ("Works", "Kiel"): 9}
    assert lanes_of(network)["Works", "South"] == 2
    assert ("Works", "North") not in lanes_of(network)


def test_types_tell_namesakes_apart_in_lanes():
    sheets = small(
        ("sites", {"site": "Bonn", "type": "depot", "x": 0, "y": 20}),
        ("lanes", {"origin": "Works", "destination": "Bonn", "unit_cost": 1}),
        ("lanes", {"origin": "Works", "destination": "Bonn", "destination_type": "retailer", "unit_cost": 4}),
    )
    to_sites, to_retailers = (block for block in network_of(sheets).periods[0].lanes if block.good == 0)
    assert (to_sites.cost[0, -1], to_retailers.cost[0, 0]) == (1, 4)
    assert to_retailers.distance[-1, 0] == 10  # one name, but each row has its own place


@pytest.mark.parametrize("corner", ["origin", None, "From \\ To", "cost"])
def test_a_price_matrix_counts_its_diagonal(corner, tmp_path):
    sheets = TINY | {"lanes": [[corner, "Bonn", "Kiel"], ["Bonn", 0.5, "-"], ["Plant", None, 2]]}
    assert lanes_of(clsc.read(write_xlsx(sheets, tmp_path)), "product") == {("Bonn", "Bonn"): 0.5, ("Plant", "Kiel"): 2}


def test_a_price_matrix_may_have_a_product_beside_its_origins():
    sheets = TINY | {"lanes": [["product", "from", "Bonn", "Kiel"], ["Beer", "Plant", 1, 2]]}
    assert lanes_of(network_of(sheets), "Beer") == {("Plant", "Bonn"): 1, ("Plant", "Kiel"): 2}


@pytest.mark.parametrize("corner", ["origin", None])
def test_a_site_called_warehouse_may_head_prices(corner, tmp_path):
    sheets = TINY | {
        "sites": [["site"], ["Plant"], ["Warehouse"]],
        "processes": [["site", "process"], ["Plant", "make"], ["Warehouse", "pass"]],
        "lanes": [[corner, "Warehouse", "Bonn", "Kiel"], ["Plant", 1, None, None], ["Warehouse", None, 2, 3]],
    }
    assert sorted(lanes_of(clsc.read(write_csv(sheets, tmp_path)), "product").values()) == [1, 2, 3]


def test_sizes_are_one_site_and_today_follows_from_status():
    sheets = small(
        ("sites", {"site": "North", "type": "depot", "size": "L", "capacity": 400, "status": "open"}),
        ("sites", {"site": "South", "type": "depot", "size": "L", "status": "closed"}),
        ("sites", {"site": "East", "type": "depot", "capacity": 10, "expandable_to": 25, "x": 1, "y": 1}),
    )
    network = network_of(sheets)
    figures = network.periods[0].sites
    assert network.sites.size_site.tolist() == [0, 1, 1, 2, 2, 3]
    assert network.sites.today.tolist() == [-1, 2, -1, -1]
    assert figures.must_open.tolist() == [False, True, False, False]
    assert figures.may_open.tolist() == [True, True, True, True, False, True]
    assert figures.expandable_by.tolist() == [0, 0, 0, 15]


def test_the_titles_that_people_use(tmp_path):
    theirs = {
        "Customers": [
            ["Demand forecast"],
            [],
            ["Store_ID", "Year", "Qty", "Lat", "Lon"],
            ["007", 2027, "1,250", 50, 7],
        ],
        "Facilities": [["Facility Name", "Role", "Fixed Cost (k€)", "Lat", "Lon"], ["Works", "plant", 1.5, 51, 7]],
        "Transport rates": [["From", "To", "Rate"], ["Plant", "RETAILER", 0.5]],
    }
    ours = {
        "demand": [["retailer", "period", "demand", "latitude", "longitude"], ["007", "2027", 1250, 50, 7]],
        "sites": [["site", "type", "fixed_cost", "latitude", "longitude"], ["Works", "plant", 1500, 51, 7]],
        "transport": [["rate"], [0.5]],
    }
    assert_same(clsc.read(write_xlsx(theirs, tmp_path)), network_of(ours))


def test_rules_are_spelt_as_what_they_name():
    sheets = small(
        ("periods", {"period": "Spring"}),
        ("rules", {"rule": "All", "kind": "flow", "destination": "retailer"}),
        ("rules", {"rule": "near", "kind": "flow", "min": "30%", "share_of": "all", "period": "SPRING", "within": 35}),
    )
    whole, near = network_of(sheets).rules
    assert (whole.min, whole.max) == (-math.inf, math.inf)
    assert (near.min, near.share_of, near.period, near.filter.within) == (0.3, "All", "Spring", 35)


def test_products_share_their_lanes_where_they_can():
    sheets = small(*(("demand", {"retailer": name, "product": "Fan", "demand": 1}) for name in ("Bonn", "Kiel")))
    pump, fan = (block for block in network_of(sheets).periods[0].lanes if block.good < 2 and block.destinations[0] > 2)
    assert pump.distance is fan.distance
    assert not any(pump.co2.strides)


@pytest.mark.parametrize("name", ["copy.xlsx", "copy"])
def test_written_tables_read_the_same(name, tmp_path):
    network = network_of(small(("sites", {"site": "South", "type": "depot", "period": 2, "capacity": "unlimited"})))
    write_tables(network.to_tables(), tmp_path / name)
    assert_same(clsc.read(tmp_path / name), network)
    assert np.isinf(network.periods[0].sites.capacity[2])


def test_a_written_workbook_explains_the_general_forms_columns(tmp_path):
    sheets = small(
        ("rules", {"rule": "few", "kind": "sites", "max": 2}), ("settings", {"setting": "discount_rate", "value": 0.1})
    )
    write_tables(frames(sheets), tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert "Your own word" in book["sites"]["B1"].comment.text
    assert "divided" in book["settings"]["A2"].comment.text
    assert "investment" in book["rules"].data_validations.dataValidation[0].formula1
