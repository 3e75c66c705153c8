"""Coordinates however they are written, and distances that the rest of the file contradicts."""

import numpy as np
import pytest

from clsc.io.tables.degrees import degrees_of
from tests.io.books import assert_same, edited, network_of, problems_of, small

CLEAN = network_of(small())
POINTS = {name: point for name, *point in small()["locations"][1:]}
DISTANCE = ["origin", "destination", "distance"]


def on_rows(*names, points=POINTS, titles=("lat", "lon"), **replaced):
    """The small network with coordinates added to the rows of some tables."""
    sheets = small(**replaced)
    for name in names:
        header, *rows = sheets[name]
        places = [row[-1] if header[-1] == "location" and row[-1] else row[0] for row in rows]
        sheets[name] = [[*header, *titles], *([*row, *points[at]] for row, at in zip(rows, places, strict=True))]
    return sheets


def placed_by_rows(**replaced):
    return on_rows("demand", "centers", "plants", locations=None, **replaced)


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("52°31'12\"N", 52.52),
        ("52° 31′ 12″ S", -52.52),
        ("N 52° 31.2'", 52.52),
        ("-0°30'", -0.5),
        ("52:31:12", 52.52),
        ("52 31 12 N", 52.52),
        ("52,52°", 52.52),
        ("52°61'N", None),
        ("52.5°30'", None),
        ("13°24'E", None),
        ("-5° S", None),
        ("5231N", None),
    ],
)
def test_latitudes(text, degrees):
    assert degrees_of(text, "latitude") == pytest.approx(degrees)


@pytest.mark.parametrize(
    ("title", "form"),
    [
        ("Lat/Long", "{0} {1}"),
        ("latlng", "({0},{1})"),
        ("lon, lat", "{1}; {0}"),
        ("GPS", "{1}°E {0}°N"),
        ("geometry", "POINT ({1} {0})"),
    ],
)
def test_both_coordinates_in_one_cell(title, form):
    locations = [["location", title], *([name, form.format(*point)] for name, point in POINTS.items())]
    assert_same(network_of(small(locations=locations)), CLEAN)


def test_coordinates_on_the_rows_equal_a_table_of_them():
    network = network_of(placed_by_rows())
    assert_same(network, CLEAN)
    assert not network.warnings


def test_one_row_of_a_retailer_places_it_and_two_must_agree():
    sheets = placed_by_rows()
    sheets["demand"][1][-2:] = None, None
    assert_same(network_of(sheets), CLEAN)
    sheets["demand"][1][-2:] = 50, 9
    assert problems_of(sheets)[0].startswith('demand!F3: "Hamburg" has other coordinates in demand!F2')


def test_a_row_places_its_own_site_alone():
    sheets = placed_by_rows()
    sheets["centers"][1][-2:] = POINTS["Köln"]
    network = network_of(sheets)
    hamburg, cologne = network.delivery.cost[0, 0, :2]
    assert (hamburg, cologne) == (pytest.approx(CLEAN.delivery.cost[0, 0, 1]), 0)
    np.testing.assert_allclose(network.collection.cost, CLEAN.collection.cost)
    assert network.coordinates[network.centers.location[0]] == network.coordinates["Köln"]


@pytest.mark.parametrize("titles", [("lat", "lon"), ("x", "y"), ("x (k€)", "latitud")])
@pytest.mark.parametrize("point", [(1, 2), (500, "#N/A"), ("see map", None), ("1,5", "2.5")])
def test_where_locations_places_a_row_its_own_columns_may_hold_anything(titles, point):
    sheets = on_rows("demand", "centers", "plants", points=dict.fromkeys(POINTS, point), titles=titles)
    assert_same(network_of(sheets), CLEAN)


def test_a_faulty_coordinate_counts_where_it_is_needed():
    sheets = placed_by_rows()
    sheets["plants"][4][-2] = 150
    (problem,) = problems_of(sheets)
    assert problem.startswith("plants!H5: latitude is 150")


def test_a_network_laid_out_by_distances_gains_no_lanes_from_its_rows():
    distances = [DISTANCE, ["Hamburg", "Köln", 430], ["Kassel", "Hamburg", 310], ["München", "Kassel", 480]]
    network = network_of(placed_by_rows(distances=distances))
    without = network_of(small(locations=None, distances=distances))
    np.testing.assert_array_equal(network.delivery.cost, without.delivery.cost)
    assert "only serve the map" in network.warnings[0]
    assert_same(network_of(placed_by_rows(distances=distances[:2])), network_of(small(distances=distances[:2])))


def test_products_may_be_called_x_and_y():
    sheets = small(demand=[["retailer", "X", "Y"], ["Köln", 3, 4]], products=None)
    sheets["plants"] = [["plant", "product", "type"], ["Kassel", "X", "new"], ["Kassel", "Y", "new"]]
    assert network_of(sheets).demand.tolist() == [[3], [4]]


def test_bare_x_and_y_that_look_like_degrees_are_named():
    assert "look like degrees" in network_of(edited(("locations!B1", "y"), ("locations!C1", "x"))).warnings[0]
    assert_same(network_of(edited(("locations!B1", "y (deg)"), ("locations!C1", "x (deg)"))), CLEAN)
    plane = [["location", "x", "y"], *([name, 7.5 + 20 * step, 80.5 - 24 * step] for step, name in enumerate(POINTS))]
    assert not network_of(small(locations=plane)).warnings


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([["Hamburg", "Köln", 0], ["Köln", "Hamburg", 430]], "but distances!C3 has 430 for the way back"),
        ([["Hamburg", "Köln", 43], ["Köln", "Hamburg", 430]], "but distances!C3 has 430 for the way back"),
        ([["Hamburg", "Köln", 0]], "coordinates are 357"),
        ([["Hamburg", "Köln", 430_000]], "coordinates are 357"),
    ],
)
def test_a_contradicted_distance_is_named_and_used(rows, expected):
    network = network_of(small(distances=[DISTANCE, *rows]))
    (warning,) = network.warnings
    assert warning.startswith("distances!C2: ") and expected in warning
    assert network.delivery.cost[0, 0, 1] == pytest.approx(0.025 * rows[0][2])


def test_a_network_of_priced_lanes_is_not_refused_for_its_coordinates():
    lanes = [
        ["leg", "origin", "destination", "unit_cost"],
        *(["delivery", "Hamburg", name, 2] for name in list(POINTS)[:3]),
    ]
    sheets = placed_by_rows(transport=None, lanes=lanes)
    sheets["demand"][1][-2:] = 5, 6
    sheets["centers"][1][-1] = "unknown"
    network = network_of(sheets)
    np.testing.assert_array_equal(network.delivery.cost[0, 0], [2, 2, 2])
    assert "other coordinates" in network.warnings[0] and "centers!I2: longitude" in network.warnings[1]
