import math

import pytest

import clsc
from clsc.io import scenario_names, scenario_tables
from tests.io.books import assert_same, network_of, problems_of, small, write_csv

TITLES = ["scenario", "table", "where", "column", "operation", "value"]
BY_FRACTION = [["retailer", "product", "demand", "return_fraction"], ["Köln", "Washer", 100, 0.6]]


def changed(*rows, **sheets):
    network = network_of(small(scenarios=[TITLES, *(["mine", *row] for row in rows)], **sheets))
    return clsc.Network.from_tables(scenario_tables(network, "mine"))


def test_rows_apply_in_order_to_the_rows_chosen():
    where = "Product=washer; customer = Köln|Hamburg"
    network = changed(["demand", where, "demand", "add", 100], ["Demand", "product=Washer", "demand", "multiply", 2])
    assert network.demand.tolist() == [[2600, 5200, 25000], [800, 640, 3100]]


def test_each_scenario_starts_from_the_base_and_a_bad_one_spoils_no_other():
    rows = [["b", "demand", None, "demand", None, 1], ["a", "nothing", None, None, None, "#N/A"]]
    network = network_of(small(scenarios=[TITLES, *rows]))
    assert scenario_names(network) == ("b", "a")
    assert "scenarios" not in scenario_tables(network, "b")
    assert_same(clsc.Network.from_tables(scenario_tables(network, "base")), network_of(small()))
    with pytest.raises(clsc.InputError, match='There is no scenario "c"'):
        scenario_tables(network, "c")


def test_blank_cells_and_absent_columns_count_as_their_defaults():
    network = changed(
        ["centers", None, "capacity", "multiply", 0.5],
        ["centers", "status=candidate; location=Hamburg", "return_handling_cost", "add", 2],
        ["centers", "center=South", "group", "set", "007"],
        ["plants", None, "recovery_fraction", "multiply", "50%"],
        ["products", "product=Dryer", "return_space", "multiply", 3],
        products=None,
    )
    assert network.centers.capacity.tolist() == [45000, 3000, math.inf]
    assert network.centers.return_handling_cost[0].tolist() == [0, 2, 0]
    assert network.centers.group == ("", "", "007")
    assert network.plants.recovery_fraction.tolist() == [0.5, 0.5, 0.35, 0.125]
    assert network.return_space.tolist() == [1, 3]


def test_setting_a_blank_clears_the_cell():
    assert changed(["centers", "fixed_cost=25000", "capacity", "set", None]).centers.capacity[1] == math.inf


def test_a_blank_handling_override_starts_from_the_centers_own_figure():
    handling = [["center", "product", "return_handling_cost"], ["Hamburg", "Dryer", 4]]
    network = changed(["handling", None, "handling_cost", "multiply", 2], handling=handling)
    assert network.centers.handling_cost[:, 0].tolist() == [1.5, 3]


@pytest.mark.parametrize("sheets", [{}, {"settings": None}, {"settings": []}])
def test_a_setting_needs_no_row_to_be_changed(sheets, tmp_path):
    rows = [
        ["x", "settings", "setting=co2_price", "value", "add", 0.125],
        ["x", "settings", None, "sourcing", None, "single"],
    ]
    folder = write_csv(
        small(scenarios=[TITLES, *rows], **sheets), tmp_path, ";", number=lambda n: str(n).replace(".", ",")
    )
    settings = clsc.Network.from_tables(scenario_tables(clsc.read(folder), "x")).settings
    assert (settings.co2_price, settings.sourcing) == (0.125, "single")


@pytest.mark.parametrize(
    ("column", "operation", "value", "from_units", "from_fraction"),
    [
        ("returns", "multiply", 2, 120, 120),
        ("returns", "add", 5, 65, 65),
        ("returns", "set", 5, 5, 5),
        ("return_fraction", "multiply", 0.5, 30, 30),
        ("return_fraction", "add", "10%", 70, 70),
        ("return_fraction", "set", 0.1, 10, 10),
        ("demand", "multiply", 2, 60, 120),
    ],
)
def test_returns_change_however_they_are_given(column, operation, value, from_units, from_fraction):
    by_units = [["retailer", "product", "demand", "returns"], ["Köln", "Washer", 100, 60]]
    for demand, expected in ((by_units, from_units), (BY_FRACTION, from_fraction)):
        assert changed(["demand", None, column, operation, value], demand=demand).returns[0, 0] == pytest.approx(
            expected
        )


def test_a_matrix_is_changed_as_a_list_or_by_its_own_columns():
    network = changed(
        ["demand", "retailer=Köln", "Dryer", "set", 7],
        ["demand", "product=Washer", "demand", "multiply", 2],
        ["distances", "origin=Hamburg", "Köln", "add", 40],
        demand=[["retailer", "Washer", "Dryer"], ["Köln", 10, None], ["Hamburg", 20, 30]],
        distances=[["from", "Köln"], ["Hamburg", 400]],
    )
    assert network.demand.tolist() == [[20, 40], [7, 30]]
    assert network.delivery.cost[0, 0, 0] == 11


@pytest.mark.parametrize(
    ("row", "cell", "expected"),
    [
        (["demnad", None, "demand", "set", 1], "B2", 'Did you mean "demand"?'),
        (["lanes", None, "unit_cost", "set", 1], "B2", "lanes has no rows"),
        (["demand", "retailer=Köln|Hamberg", "demand", "set", 1], "C2", 'Did you mean "Hamburg"?'),
        (["demand", "Washer", "demand", "set", 1], "C2", "not a condition"),
        (["demand", "product!=Washer", "demand", "set", 1], "C2", "not a condition"),
        (["centers", "center=South; type=DC", "capacity", "set", 1], "C2", "meets all the conditions"),
        (["transport", "product=Washer", "rate", "multiply", 2], "C2", "give the product its own row"),
        (["settings", None, "value", "set", 1], "C2", "no setting is named"),
        (["centers", None, "capcity", "set", 1], "D2", 'Did you mean "capacity"?'),
        (["centers", None, "capacity", "divide", 2], "E2", "Write set, multiply or add"),
        (["centers", None, "status", "add", 2], "E2", "not a number"),
        (["centers", None, "status", "set", "shut"], "F2", "Write candidate, open or closed"),
        (["centers", None, "fixed_cost", "add", "10%"], "F2", "multiply by 1.1"),
        (["centers", None, "fixed_cost", "multiply", None], "F2", "value is blank"),
        (["centers", None, "fixed_cost", "set", "#DIV/0!"], "F2", "#DIV/0!"),
        (["plants", None, "recovery_fraction", "multiply", 2], "F2", "between 0 and 1"),
    ],
)
def test_a_faulty_row_is_named(row, cell, expected):
    network = network_of(small(scenarios=[TITLES, ["mine", *row]]))
    with pytest.raises(clsc.InputError) as caught:
        scenario_tables(network, "mine")
    assert str(caught.value).startswith(f'scenarios!{cell}: in scenario "mine", ')
    assert expected in str(caught.value)


def test_no_scenario_may_be_called_base():
    (problem,) = problems_of(small(scenarios=[TITLES, ["Base", "demand", None, "demand", "set", 1]]))
    assert problem.startswith('scenarios!A2: "base" is the name of the unchanged network')


@pytest.mark.parametrize(
    "change",
    [
        ["demand", "product=Washer", "returns", "multiply", 0.5],
        ["transport", "leg=supply|collection", "rate", "multiply", 2],
        ["transport", None, "co2", "set", 0.1],
        ["settings", None, "detour_factor", "set", 1.5],
        ["settings", None, "co2_price", "set", 3],
        ["centers", None, "handling_cost", "add", 2],
        ["centers", None, "capacity", "set", 7],
        ["plants", None, "fixed_cost", "add", 11],
        ["plants", None, "recovery_fraction", "multiply", 0.5],
        ["products", "product=Dryer", "space", "multiply", 3],
    ],
)
def test_a_future_is_what_its_scenario_gives_when_read_alone(change):
    network = network_of(small(scenarios=[TITLES, ["mine", *change]]))
    assert_same(network.hedged(True).futures[-1].network, changed(change))


def test_a_future_holds_the_very_parts_that_its_scenario_leaves_alone():
    network = network_of(small(scenarios=[TITLES, ["mine", "transport", "leg=supply", "rate", "multiply", 2]]))
    base, own = network.periods[0], network.hedged(True).futures[-1].network.periods[0]
    assert own.processes is base.processes and own.quantity is base.quantity
    assert {ours.leg for ours, theirs in zip(own.lanes, base.lanes, strict=True) if ours is not theirs} == {"supply"}
