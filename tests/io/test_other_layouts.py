"""Demand laid out in other ways, and omissions that would otherwise pass for a choice."""

import pytest

import clsc
from tests.io.books import WRITERS, assert_same, edited, network_of, problems_of, small, write_xlsx


def turned(corner="product", first=1200):
    return [
        [corner, "Hamburg", "Köln", "München", "Total", "Notes"],
        ["Washer", first, 2500, 12500, 16200, "checked"],
        ["Dryer", 800, 640, 3100, 4540, None],
        ["Washer returns", 300, 450.5, 2000, 2750.5, None],
        ["Dryer returns", 100, 90, 700, 890, None],
    ]


@pytest.mark.parametrize("corner", ["product", None, "Units"])
@pytest.mark.parametrize("write", WRITERS)
def test_a_demand_matrix_may_have_products_down_the_side(write, corner, tmp_path):
    sheets = small(demand=[["Demand"], [], *turned(corner)])
    assert_same(clsc.read(write(sheets, tmp_path)), network_of(small()))


def test_a_fault_in_a_turned_matrix_names_its_own_cell(tmp_path):
    rows = turned()
    rows[1][3] = -5
    assert problems_of(write_xlsx(small(demand=rows), tmp_path))[0].startswith("demand!D2: demand is -5")


@pytest.mark.parametrize("corner", ["retailer", None])
def test_retailers_named_like_products_do_not_turn_the_matrix(corner, tmp_path):
    demand = [[corner, "Washer", "Dryer"], ["Washer", 1, 2], ["Dryer", 3, 4]]
    places = [*small()["locations"], ["Washer", 50, 9], ["Dryer", 51, 9]]
    assert clsc.read(write_xlsx(small(demand=demand, locations=places), tmp_path)).demand.tolist() == [[1, 3], [2, 4]]


def with_shares(title, *shares):
    rows = [[place, "Washer", 100, share] for place, share in zip(("Hamburg", "Köln"), shares, strict=True)]
    return small(demand=[["retailer", "product", "demand", title], *rows])


@pytest.mark.parametrize("shares", [(20, 1), ("20", "1"), (0.2, 0.01), ("20%", "1%")])
@pytest.mark.parametrize("title", ["Return %", "return_fraction (%)"])
def test_a_title_may_announce_percentages(title, shares):
    assert network_of(with_shares(title, *shares)).returns[0] == pytest.approx([20, 1])


@pytest.mark.parametrize("shares", [(20, 0.5), ("120%", "100%"), (120, 5)])
def test_percentages_in_doubt_are_refused(shares):
    assert "a fraction lies between 0 and 1" in problems_of(with_shares("Return %", *shares))[0]


def test_a_sheet_of_returns_is_not_ignored_when_demand_has_none():
    returns = [["retailer", "product", "returns"], ["Köln", "Washer", 5]]
    demand = [row[:3] for row in small()["demand"]]
    assert "not a table of their own" in problems_of(small(demand=demand, returns=returns))[0]
    assert_same(network_of(small(returns=returns)), network_of(small()))


def test_a_forgotten_leg_is_named():
    assert 'The leg "recovery" has no lanes' in network_of(small(transport=small()["transport"][:-1])).warnings[0]


def test_today_for_centers_alone_is_pointed_out():
    marked = [("centers!H1", "today"), ("centers!H2", "yes")]
    assert not network_of(edited(*marked)).warnings  # the plants that must be open count
    assert "has no plants" in network_of(edited(*marked, ("plants!D2", None), ("plants!D3", None))).warnings[0]
