"""Clean tables mean what the manual says."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest

import clsc
from tests.io.books import assert_same, edited, frames, network_of, problems_of, small
from tests.io.general import studies
from tests.shared_data import SHARED, needs_shared

PLANE = [["location", "x", "y"], ["Hamburg", 0, 0], ["Köln", 30, 40], ["München", 0, 80], ["Kassel", 0, 8]]
LANES = ["leg", "origin", "destination", "product", "unit_cost", "allowed"]
WASHER, DRYER = HAMBURG, KOELN = 0, 1


def test_blank_cells_take_their_defaults():
    network = network_of(small())
    assert network.return_space.tolist() == [1.5, 1]
    assert network.centers.status == ("open", "candidate", "candidate")
    assert network.centers.capacity.tolist() == [90000, 6000, math.inf]
    assert network.centers.location == ("Hamburg", "Hamburg", "München")
    assert network.plants.recovery_fraction.tolist() == [1, 1, 0.7, 0.25]
    assert network.settings.sourcing == "split"
    assert network.warnings == ()


@pytest.mark.parametrize(("unit", "expected"), [("km", 10007.557221), ("miles", 6218.407762)])
def test_distance_is_the_great_circle_times_the_detour(unit, expected):
    sheets = edited(("locations!B2", 0), ("locations!C2", 0), ("locations!B3", 0), ("locations!C3", 90))
    sheets["settings"].append(["distance_unit", unit])
    assert network_of(sheets).delivery.cost[WASHER, 0, KOELN] == pytest.approx(expected * 1.25 * 0.025)


def test_lanes_join_only_sites_of_the_right_types():
    network = network_of(small())
    assert network.delivery.exists.all(axis=(0, 2)).tolist() == [True, False, False]
    assert network.collection.exists.any(axis=(0, 2)).tolist() == [False, True, True]
    assert network.supply.exists[:, 0].all()
    assert network.recovery.exists.any(axis=1).tolist() == [False, False, True, True]


def test_a_given_distance_has_no_detour_and_serves_both_directions_unless_both_are_given():
    one_way = [["origin", "destination", "distance"], ["Köln", "Hamburg", 400]]
    network = network_of(small(distances=one_way))
    assert (network.delivery.cost[0, 0, KOELN], network.collection.cost[0, 1, KOELN]) == (10, 12)
    network = network_of(small(distances=[*one_way, ["Hamburg", "Köln", 440], ["Hamburg", "Hamburg", 9]]))
    assert (network.delivery.cost[0, 0, KOELN], network.collection.cost[0, 1, KOELN]) == (11, 12)
    assert network.delivery.cost[0, 0, HAMBURG] == 0
    assert "distance 0 from itself" in network.warnings[0]


def test_a_products_own_transport_row_wins_whole():
    transport = [["leg", "product", "rate", "max_distance", "co2"], ["delivery", "Dryer", 2, None, None]]
    transport += [["delivery", "all", 1, 62.5, 3]]
    delivery = network_of(small(locations=PLANE, transport=transport)).delivery
    assert delivery.cost[:, 0].tolist() == [[0, 62.5, math.inf], [0, 125, 200]]
    assert delivery.co2[:, 0].tolist() == [[0, 187.5, 0], [0, 0, 0]]


def test_typed_lanes_replace_rates_ignore_the_maximum_and_can_forbid():
    lanes = [
        LANES,
        ["delivery", "Hamburg", "München", "Dryer", 4, None],
        ["delivery", "Hamburg", "München", None, 7, None],
        ["delivery", "Hamburg", "Köln", None, 1, "no"],
        ["delivery", "Hamburg", "Köln", "Dryer", None, "yes"],
        ["supply", "Kassel", "Hamburg", "Washer", -2, None],
    ]
    transport = [["leg", "rate", "max_distance", "co2"], ["delivery", 1, 70, 2], ["supply", 1, None, 1]]
    network = network_of(small(locations=PLANE, transport=transport, lanes=lanes))
    assert network.delivery.cost[:, 0].tolist() == [[0, math.inf, 7], [0, 62.5, 4]]
    assert network.delivery.co2[WASHER, 0, 2] == 200
    assert network.supply.cost[:, 0].tolist() == [-2, 10, -2, 62.5]
    assert network.supply.co2[:, 0].tolist() == [10, 10, 10, 62.5]


def test_handling_overrides_only_what_it_gives():
    handling = [["center", "product", "handling_cost", "return_handling_cost"], ["hamburg", "Dryer", None, 4]]
    centers = network_of(small(handling=handling)).centers
    assert centers.handling_cost[:, 0].tolist() == [1.5, 1.5]
    assert centers.return_handling_cost[:, 1].tolist() == [0, 4]


def test_one_product_needs_no_name_and_hybrid_centers_make_a_clp():
    network = network_of(
        {
            "demand": [["retailer", "demand", "return_fraction"], ["A", 10, 0.5]],
            "centers": [["center", "type"], ["A", "hybrid"]],
            "plants": [["plant", "type"], ["A", "hybrid"]],
            "transport": small()["transport"],
        }
    )
    assert (network.settings.model, network.settings.sourcing, network.returns.tolist()) == ("clp", "single", [[5]])
    assert network.supply.cost.tolist() == [[0]]


@pytest.mark.parametrize("typed", [1e15, 1e30, math.inf, "unlimited", "∞"])
def test_a_huge_capacity_is_no_limit(typed):
    assert_same(network_of(edited(("centers!E4", typed))), network_of(small()))


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        (edited(("settings!B2", "urp")), "centers!E2: the model urp ignores capacity"),
        (edited(("locations!B5", 9.5), ("locations!C5", 51.3)), 'locations!A5: "Kassel" is far from all other places'),
        (edited(("centers!G4", None)), 'centers!A4: no lane reaches or no lane leaves the collection center "South"'),
        (edited(("centers!F3", 2)), "centers!F3: handling_cost has no effect"),
        (edited(("centers!H1", "owner"), ("centers!H2", "Ann")), 'centers!H1: the column "owner" is not part'),
        (small(budget=[["year"], [2026]]), "budget: this is not a table of the format"),
        (small(products=[["product"], ["Washer"]]), '"Dryer" is not listed'),
    ],
)
def test_likely_slips_give_warnings(sheets, expected):
    assert any(expected in warning for warning in network_of(sheets).warnings)


def test_urp_drops_capacities():
    assert np.isinf(network_of(edited(("settings!B2", "urp"))).centers.capacity).all()


def test_a_network_is_independent_of_its_frames_and_survives_pickling():
    tables = frames(small())
    network = clsc.Network.from_tables(tables)
    tables["demand"].loc[0, "demand"] = 1
    returned = network.to_tables()
    returned["demand"].loc[0, "demand"] = 2
    assert_same(clsc.Network.from_tables(pickle.loads(pickle.dumps(network)).to_tables()), network_of(small()))
    with pytest.raises(ValueError, match="read-only"):
        network.demand[0, 0] = 3


def test_frames_may_have_any_index_and_any_dtypes():
    tables = {name: frame.convert_dtypes() for name, frame in frames(small()).items()}
    tables["demand"] = tables["demand"].set_index(["retailer", "product"])
    tables["plants"] = tables["plants"].astype({"type": "category"}).set_axis([7, 3, 9, 1])
    tables["distances"] = pd.DataFrame({"Hamburg": [400]}, index=["Köln"])
    expected = network_of(small(distances=[["origin", "destination", "distance"], ["Köln", "Hamburg", 400]]))
    assert_same(clsc.Network.from_tables(tables), expected)


def test_something_other_than_a_frame_is_refused():
    with pytest.raises(clsc.InputError, match="demand: this is a list, not a pandas DataFrame"):
        clsc.Network.from_tables(frames(small()) | {"demand": []})


def test_the_model_limits_the_types_of_site():
    (problem,) = problems_of(edited(("centers!B4", "hybrid")))
    assert problem.startswith('centers!B4: type is "hybrid", but the model crp') and "general" in problem


@needs_shared
def test_a_reference_workbook_equals_its_folder():
    assert_same(clsc.read(SHARED / "cases" / "giengen.xlsx"), clsc.read(SHARED / "cases" / "giengen"))


@pytest.mark.parametrize("sheets", [small(), studies.small()], ids=["loop", "general"])
def test_a_negative_rate_is_warned_of_at_its_cell(sheets):
    def warnings(rate):
        titles, first, *others = sheets["transport"]
        network = network_of(sheets | {"transport": [titles, [*first[:-1], rate], *others]})
        return [warning for warning in network.warnings if "negative" in warning]

    cell = "E2" if "sites" in sheets else "B2"
    assert warnings(-0.001) == [f"transport!{cell}: a negative rate pays for detours."]
    assert warnings(0) == []
