"""The tables of the general form are read with the same care as those of a loop."""

import numpy as np
import pytest

from tests.io.books import network_of, problems_of

SITES = [["site", "fixed_cost", "x", "y"], ["Depot", 9000, 0, 0]]
DEMAND = [["retailer", "demand", "x", "y"], ["Shop", 1200, 30, 40]]


def study(**replaced):
    sheets = {"sites": SITES, "demand": DEMAND, "transport": [["rate"], [2]]} | replaced
    return {name: rows for name, rows in sheets.items() if rows}


def prices(network):
    return [price for block in network.periods[0].lanes for price in block.cost[np.isfinite(block.cost)]]


def test_units_are_converted():
    sites = [["site", "fixed cost (k€/year)", "opening cost (M€)", "x (m)", "y (m)"], ["Depot", 9, 2, 27_000, 36_000]]
    network = network_of(study(sites=sites, transport=[["rate (cents/km)"], [200]]))
    figures = network.periods[0].sites
    assert (figures.fixed_cost[0], figures.opening_cost[0], prices(network)) == (9000, 2e6, [pytest.approx(10)])


def test_the_corner_of_a_matrix_of_prices_states_their_unit():
    assert prices(network_of(study(transport=None, lanes=[["price (cents)", "Shop"], ["Depot", 250]]))) == [2.5]


@pytest.mark.parametrize("titles", [("retailer", "2026 (k)", "2027 (k)"), ("retailer (k units)", 2026, 2027)])
def test_a_matrix_of_periods_states_its_unit(titles):
    network = network_of(study(demand=[[*titles, "x", "y"], ["Shop", 1.2, 1.5, 30, 40]]))
    assert [period.quantity[0, 0, 0] for period in network.periods] == [1200, 1500]


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        (study(sites=[["site", "opening cost (€/year)", "x", "y"], SITES[1]]), "does not fit"),
        (
            study(
                sites=[["site", "capacity (t/day)", "x", "y"], SITES[1]],
                demand=[["retailer", "annual demand", "x", "y"], DEMAND[1]],
            ),
            "same period",
        ),
        (study(sites=[[*SITES[0], "shifts"], [*SITES[1], 1], [*SITES[1], 2]]), 'differ in the column "shifts"'),
    ],
)
def test_faults_are_named(sheets, expected):
    assert expected in problems_of(sheets)[0]


def test_a_row_places_its_site_whatever_else_bears_its_name():
    namesakes = study(sites=[SITES[0], ["Shop", 0, 0, 0]], locations=[["location", "x", "y"], ["Shop", 500, 500]])
    assert prices(network_of(namesakes)) == [100]
