"""Ordinary files that are easy to misread. Each gives the right cost, or a message that names the cause."""

from pathlib import Path

import pytest

import clsc

FOLDER = Path(__file__).parents[1] / "faults" / "reading"
BY_COORDINATES, BY_DISTANCES = 320_538.14, 320_400.00

READ = {
    "accounting-and-sap-numbers/trailing-minus": (BY_COORDINATES, "no lane"),
    "accounting-and-sap-numbers/zero": (BY_COORDINATES, "no lane"),
    "coordinates-refused/beside-the-names": (BY_COORDINATES, 'plants.csv!A2: "Kassel" has no coordinates here'),
    "coordinates-refused/dms": (BY_COORDINATES, None),
    "coordinates-refused/one-cell": (BY_COORDINATES, None),
    "coordinates-refused/one-cell-2": (BY_COORDINATES, None),
    "distance-unit-ignored/metres": (BY_DISTANCES, '"distance (m)" are multiplied by 0.001'),
    "distance-zeros/triangle": (BY_DISTANCES, "distances.csv!C2: the distance from"),
    "empty-optional-file/case": (BY_COORDINATES, "settings.csv: it is empty"),
    "hidden-rows/hidden.xlsx": (BY_COORDINATES, "demand!A3: this row is hidden"),
    "hidden-rows/struck.xlsx": (BY_COORDINATES, "centers!A3: this cell is struck out"),
    "missing-marks/dashes": (BY_DISTANCES, 'distances.csv!C2: "-" is read as a blank, here and in 2 more'),
    "missing-marks/r-na": (BY_COORDINATES, 'plants.csv!D2: "NA" is read as a blank'),
    "multiples-missed/dollar-mm": (BY_COORDINATES, "multiplied by 1,000,000"),
    "multiples-missed/kunits": (BY_COORDINATES, "multiplied by 1,000"),
    "pivot-titles/case.xlsx": (BY_COORDINATES, None),
    "xy-degrees/case": (BY_COORDINATES, None),
    "zip-as-product/matrix": (BY_COORDINATES, 'demand.csv!B1: the column "Zip"'),
    "zip-as-product/one-product": (BY_COORDINATES, 'demand.csv!B1: the column "Zip"'),
    "zip-format/case.xlsx": (BY_COORDINATES, None),
}
REFUSED = {
    "misleading-messages/qgis": ['"origin" is missing', '"InputID" or "TargetID"'],
    "misleading-messages/r-matrix": ["distances.csv!A1", "one title short"],
    "misleading-messages/retailer-location": ['The column "location" is ignored'],
    "money-as-units/title": ['demand.csv!B1: "Sales (EUR)" gives money'],
    "point-thousands-comma-csv/case": ['demand.csv!B2: demand is "1.200", which is ambiguous'],
    "units-disagree/currency-titles": ['"fixed cost (USD)"', '"make cost (EUR)"'],
    "units-disagree/month-year": ['"demand (units/year)"', '"fixed cost (EUR/month)"'],
}


@pytest.mark.parametrize("case", READ)
def test_the_cost_is_right(case):
    cost, warning = READ[case]
    network = clsc.read(FOLDER / case)
    assert warning in network.warnings[0] if warning else not network.warnings
    assert clsc.solve(network, gap=0).cost == pytest.approx(cost, abs=0.01)


@pytest.mark.parametrize("case", REFUSED)
def test_the_message_names_the_cause(case):
    with pytest.raises(clsc.InputError) as caught:
        clsc.read(FOLDER / case)
    assert all(words in caught.value.problems[0] for words in REFUSED[case])


def test_every_case_is_tested():
    assert {path.relative_to(FOLDER).as_posix() for path in FOLDER.glob("*/*")} == {*READ, *REFUSED}


@pytest.mark.parametrize(("case", "disposal_cost"), [("trailing-minus", -5), ("zero", 0)])
def test_the_figures_of_accounts(case, disposal_cost):
    assert (
        clsc.read(FOLDER / "accounting-and-sap-numbers" / case).to_tables()["plants"]["disposal_cost"][1]
        == disposal_cost
    )


def test_an_error_comes_with_the_warnings_that_explain_it():
    with pytest.raises(clsc.InputError) as caught:
        clsc.read(FOLDER / "misleading-messages" / "retailer-location")
    assert 'Warning: demand.csv!C1: the column "location" is not part of the format' in str(caught.value)
