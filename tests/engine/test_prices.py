"""Marginal values lie between the slopes of the cost on either side, and are missing where no more can be served."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import clsc
from clsc.decomposition.search import Search
from clsc.engine import Problem, cost_design, design_prices
from clsc.network import DEMAND, RETURNS
from clsc.network.solution import Design, Solution
from tests import general_networks

STEP = 0.01


def costed(network, designs, only=()):
    search = Search(gap=1e-9)
    cost_design(Problem(network, only=only), designs, search)
    return search


def all_open(network):
    return [
        Design(np.where(future.network.periods[0].sites.may_open[first], first, -1) + np.zeros((periods, 1), dtype=int))
        for future in network.futures
        for first, periods in [(network.sites.first_size[:-1], len(network.periods))]
    ]


def alone(network):
    return replace(network, settings=replace(network.settings, hedge=False, tail=1.0), scenarios=None)


def moved(figures, name, at, step):
    values = np.array(getattr(figures, name), dtype=float)
    values[at] += step
    return replace(figures, **{name: values})


def slopes(network, design, number, change):
    """Of the cost before and after the present figure, in the money of the period with this number."""
    costs = []
    for step in (-STEP, 0.0, STEP):
        periods = tuple(change(period, step) if at == number else period for at, period in enumerate(network.periods))
        costs.append(costed(replace(network, periods=periods), [design]).cost)
    return np.diff(costs) / STEP / network.discount[number]


def check_prices(network, solution, random, tries=1, only=()):
    found = design_prices(Problem(network, only=only), solution, Search())
    for plan, prices in zip(solution.plans, found, strict=True):
        own, quantity = alone(plan.network), np.array([period.quantity for period in plan.network.periods])
        for number, *at in random.permutation(np.argwhere(quantity > 0))[:tries].tolist():
            before, after = slopes(
                own, plan.design, number, lambda p, step, at=tuple(at): moved(p, "quantity", at, step)
            )
            price = prices.units[number, *at]
            assert math.isnan(price) if after == math.inf else before - 1e-3 <= price <= after + 1e-3
        number, site = np.unravel_index(np.argmax(prices.capacity + plan.design.is_open), prices.capacity.shape)
        size = plan.design.size[number, site]
        if size >= 0 and own.periods[number].sites.capacity[size] > 0:
            change = lambda p, step, size=size: replace(p, sites=moved(p.sites, "capacity", size, step))  # noqa: E731
            before, after = slopes(own, plan.design, number, change)
            assert before - 1e-3 <= -prices.capacity[number, site] <= after + 1e-3


@pytest.mark.parametrize(
    ("seed", "features"),
    [
        (1, {"two_products", "prices", "shortfalls", "co2"}),
        (2, {"periods", "stock", "sizes", "resale"}),
        (3, {"hedge", "expansion", "modes"}),
        (5, {"hedge", "tail", "periods"}),
    ],
)
def test_prices_are_the_slopes_of_the_cost(seed, features):
    network = general_networks.random_network(seed, features)
    best, random = costed(network, all_open(network)).best, np.random.default_rng(seed)
    check_prices(network, best, random)
    check_prices(network, Solution(best.plans, best.cost), random)
    check_prices(network, costed(network, best.designs, best.designs).best, random, only=best.designs)


def unit_prices(demand, processes, recipes=(), capacity=None):
    tables = {
        "sites": [{"site": "S", "status": "open", "capacity": capacity}],
        "demand": [{"retailer": "R"} | row for row in demand],
        "lanes": [{"origin": start, "destination": end, "unit_cost": 1} for start, end in ("SR", "RS")],
        "processes": processes,
        "recipes": recipes,
    }
    network = clsc.Network.from_tables({name: pd.DataFrame(rows) for name, rows in tables.items() if rows})
    best = costed(network, all_open(network)).best
    return design_prices(Problem(network), best, Search())[0].units[0, :, :, 0]


def test_a_full_site_has_no_price_for_one_more_unit():
    plain = (
        [{"product": "A", "demand": 10, "returns": 5}],
        [{"process": "make", "unit_cost": 2}, {"process": "dispose"}],
    )
    assert np.isnan(unit_prices(*plain, capacity=15)).all()
    assert unit_prices(*plain, capacity=16)[[DEMAND, RETURNS], 0] == pytest.approx([3, 1])


def test_demand_that_only_returns_can_serve_has_no_price_once_all_are_used():
    recipe = [{"process": "mend", "product": "used A", "input": 1}, {"process": "mend", "product": "A", "output": 1}]
    units = unit_prices(
        [{"product": "A", "demand": 10, "returns": 10}], [{"process": "mend"}, {"process": "dispose"}], recipe
    )
    assert np.isnan(units[DEMAND, 0])
    assert np.isfinite(units[RETURNS, 0])


def test_products_that_only_come_together_have_no_prices_of_their_own():
    demand = [{"product": "A", "demand": 10, "returns": 1}, {"product": "B", "demand": 10}]
    recipe = [{"process": "split", "product": product, "output": 1} for product in "AB"]
    assert np.isnan(unit_prices(demand, [{"process": "split"}, {"process": "dispose"}], recipe)[DEMAND]).all()
