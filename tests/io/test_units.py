"""A unit that the file states is converted or refused, never dropped."""

import pytest

import clsc
from clsc.io.tables.units import unit_of
from tests.io.books import assert_same, edited, network_of, problems_of, small, workbook_of, write_xlsx

CLEAN = network_of(small())
MILE = 1.609344


def retitled(place, title, factor=1.0, sheets=None):
    """The small network with one column under another title, and its figures divided by a factor."""
    sheets = sheets or small()
    name, address = place.split("!")
    rows, column = sheets[name], ord(address[0]) - ord("A")
    rows[0][column] = title
    for row in rows[1:]:
        row[column] = row[column] and row[column] / factor
    return sheets


def with_distance(title, figure, **more):
    return small(distances=[["origin", "destination", title], ["Hamburg", "Köln", figure]], **more)


def in_unit(unit):
    return [*small()["settings"], ["distance_unit", unit]]


@pytest.mark.parametrize(
    ("place", "title", "factor"),
    [
        *(("centers!D", f"fixed cost ({unit})", 1e3) for unit in ("k€", "TEUR", "$000s", "EUR '000", "x 1,000", "$K")),
        *(("centers!D", f"fixed cost ({unit})", 1e6) for unit in ("$MM", "M€", "Mio. EUR", "USDm", "10^6 €", "10⁶")),
        *(("demand!C", f"demand [{unit}]", 1e3) for unit in ("kUnits", "k", "thousands", "1000 pcs/year", "in 000")),
        ("centers!D", "Fixed costs in kEUR p.a.", 1e3),
        ("demand!C", "demand (M units)", 1e6),
        ("plants!E", "make cost (cents)", 0.01),
        ("plants!E", "make cost (€ per 100 units)", 0.01),
        ("transport!B", "rate (€/unit/100 km)", 0.01),
        ("transport!B", "rate (€/m)", 1e3),
    ],
)
def test_multiples_are_converted(place, title, factor):
    network = network_of(retitled(place, title, factor))
    assert_same(network, CLEAN)
    (warning,) = network.warnings
    assert warning.startswith(f"{place}1: ") and "multiplied" in warning


@pytest.mark.parametrize(
    ("place", "title"),
    [
        ("centers!D", "fixed cost (EUR/year)"),
        ("centers!D", "fixed cost $"),
        ("centers!E", "capacity (m³)"),
        ("demand!C", "demand (2026)"),
        ("demand!C", "Sum of demand (t)"),
        ("plants!E", "make cost (€/unit)"),
        ("plants!G", "recovery fraction (0-1)"),
        ("transport!B", "rate €/tkm"),
        ("locations!B", "latitude (°N)"),
    ],
)
def test_units_that_change_nothing(place, title):
    network = network_of(retitled(place, title))
    assert_same(network, CLEAN)
    assert not network.warnings


@pytest.mark.parametrize("title", ["capacity (2 shifts)", "capacity (max. 10 docks)", "capacity (dozen)"])
def test_a_bracket_that_is_not_understood_is_named(title):
    network = network_of(retitled("centers!E", title))
    assert_same(network, CLEAN)
    assert network.warnings[0].startswith("centers!E1: ") and "not understood" in network.warnings[0]


@pytest.mark.parametrize(
    ("place", "title", "expected"),
    [
        ("demand!C", "Sales €", "gives money"),
        ("demand!C", "sales (net USD)", "gives money"),
        ("demand!C", "demand (m)", "in doubt"),
        ("centers!D", "fixed cost (mil)", "in doubt"),
        ("centers!D", "fixed cost (€/unit)", "does not fit"),
        ("centers!F", "handling cost (€/year)", "does not fit"),
        ("plants!E", "make cost (%)", "does not fit"),
        ("plants!E", "make cost (€/km)", "does not fit"),
        ("locations!B", "latitude (rad)", "does not fit"),
        ("transport!B", "rate (€/hour)", "cannot be converted"),
    ],
)
def test_units_that_cannot_be_right_are_refused(place, title, expected):
    (problem,) = problems_of(retitled(place, title))
    assert problem.startswith(f'{place}1: "{title}"') and expected in problem


@pytest.mark.parametrize(
    "titles",
    [
        {"centers!D1": "fixed cost (€/month)", "demand!C1": "annual demand"},
        {"centers!E1": "capacity per day", "demand!C1": "demand (t/week)"},
        {"centers!D1": "fixed cost ($)", "plants!E1": "make cost (£)"},
        {"demand!C1": "demand (kg)", "transport!B1": "rate (€/t/km)"},
    ],
)
def test_titles_that_disagree_are_both_named(titles):
    (problem,) = problems_of(edited(*titles.items()))
    assert all(place in problem and f'"{title}"' in problem for place, title in titles.items())


def test_lesser_disagreements_are_warned_of():
    assert not network_of(edited(("centers!D1", "fixed cost ($)"), ("plants!E1", "make cost (USD)"))).warnings
    for changes, expected in [
        ([("demand!C1", "demand (cases)"), ("plants!E1", "make cost (€/pallet)")], "taken to be the same"),
        ([("centers!D1", "fixed cost (USD)"), ("plants!E2", "€ 200")], "No currency is converted"),
        ([("centers!D1", "fixed cost (USD)"), ("settings!A4", "currency"), ("settings!B4", "€")], "in settings"),
    ]:
        assert expected in network_of(edited(*changes)).warnings[0]


def test_money_in_a_cell_is_no_demand():
    assert "which is money" in problems_of(edited(("demand!C2", "$1200")))[0]


@pytest.mark.parametrize(("title", "figure"), [("distance (m)", 4e5), ("distance_m", 4e5), ("miles", 400 / MILE)])
def test_lengths_are_converted_to_the_distance_unit(title, figure):
    expected = network_of(with_distance("distance", 400))
    assert_same(network_of(with_distance(title, figure, settings=in_unit("km"))), expected)


@pytest.mark.parametrize(
    "top", [[["metres", "Köln"]], [["from/to (m)", "Köln"]], [["Distances in metres"], [None, "Köln"]]]
)
def test_a_matrix_states_its_unit_in_or_above_its_corner(top, tmp_path):
    network = clsc.read(write_xlsx(small(distances=[*top, ["Hamburg", 4e5]]), tmp_path))
    assert_same(network, network_of(with_distance("distance", 400)))


def test_titles_in_miles_stand_for_the_setting_and_survive_in_the_tables():
    network = network_of(retitled("transport!B", "rate ($/mile)"))
    assert_same(network, network_of(small(settings=in_unit("mi"))))
    assert_same(clsc.Network.from_tables(network.to_tables()), network)


def test_the_products_of_a_matrix_may_have_one_unit():
    def matrix(*titles, factor=1):
        return small(demand=[["retailer", *titles], ["Köln", 2000 / factor, 500 / factor]])

    assert_same(network_of(matrix("Washer (k)", "Dryer (k)", factor=1000)), network_of(matrix("Washer", "Dryer")))
    assert "differ in their unit" in problems_of(matrix("Washer (k)", "Dryer"))[0]
    assert "gives money" in problems_of(matrix("Washer (EUR)", "Dryer"))[0]


def test_a_multiple_above_the_table_or_in_a_format_is_named(tmp_path):
    book = workbook_of(small(centers=[["All costs in thousands of euros"], *small()["centers"]]))
    book["demand"]["C3"].number_format = '0 "k"'
    book["demand"]["D3"].number_format = '0.0,"k"'  # shows the true figure, shortened
    book.save(tmp_path / "book.xlsx")
    network = clsc.read(tmp_path / "book.xlsx")
    assert_same(network, CLEAN)
    assert [warning.split(":")[0] for warning in network.warnings] == ["centers!A1", "demand!C3"]


def test_a_letter_means_what_the_column_makes_it():
    assert unit_of("m", "distance").parts == {"length": "m"}
    assert unit_of("m", "money").scale == 1e6
    assert unit_of("t", "quantity").parts == {"measure": "t"}


@pytest.mark.parametrize("title", ["Last mile distances", "Trucks drive 9 hours a day", "Distances in km (were miles)"])
def test_a_unit_that_a_heading_only_mentions_is_not_the_unit(title, tmp_path):
    network = clsc.read(write_xlsx(small(distances=[[title], ["K", "Köln"], ["Hamburg", 400]]), tmp_path))
    assert_same(network, network_of(with_distance("distance", 400)))
