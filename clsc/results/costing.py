"""Where a design's cost and emissions arise, and for which retailer."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from clsc.network import Floats
from clsc.network.loop.quantities import Flows, unit_costs
from clsc.network.loop.solution import Prices, Solution
from clsc.network.loop.view import LEGS, Loop
from clsc.results.result import make_table


def cost_breakdown(network: Loop, solution: Solution, added_costs: Mapping[str, float]) -> dict[str, float]:
    centers, plants, flows = network.centers, network.plants, solution.flows
    handling = centers.handling_cost * flows.delivery.sum(axis=2)
    handling += centers.return_handling_cost * flows.collection.sum(axis=2)
    costs = {
        "center fixed cost": centers.fixed_cost[solution.design.centers].sum(),
        "plant fixed cost": plants.fixed_cost[solution.design.plants].sum(),
        **{f"{leg} transport": _spent(getattr(flows, leg), network.lanes(leg).cost).sum() for leg in LEGS},
        "handling": handling.sum(),
        "making": flows.made @ plants.make_cost,
        "remaking": flows.remade @ plants.remake_cost,
        "disposal": flows.disposed @ plants.disposal_cost,
        "co2": network.settings.co2_price * sum(emission_breakdown(network, flows).values()),
    }
    for name, amount in added_costs.items():
        while name in costs:
            name += " (added)"
        costs[name] = amount
    return {name: float(amount) + 0.0 for name, amount in costs.items()}


def emission_breakdown(network: Loop, flows: Flows) -> dict[str, float]:
    return {
        **{f"{leg} transport": float((getattr(flows, leg) * network.lanes(leg).co2).sum()) for leg in LEGS},
        "making": float(flows.made @ network.plants.make_co2),
        "remaking": float(flows.remade @ network.plants.remake_co2),
    }


def center_loads(network: Loop, flows: Flows) -> Floats:
    """(K,) the space that each center's flows take."""
    return _space_taken(network, flows).sum(axis=1)


def cost_to_serve(network: Loop, solution: Solution, cost: float, prices: Prices | None) -> pd.DataFrame:
    """The whole cost shared among the retailers, as docs/results.md defines it."""
    flows, design, unit = solution.flows, solution.design, unit_costs(network)
    demand, returns = network.demand.sum(axis=0), network.returns.sum(axis=0)

    shipped, received = flows.supply.sum(axis=1), flows.recovery.sum(axis=1)
    # New and remade units are alike, so what remaking saves belongs to the returns, not to whoever gets those units.
    product = network.plants.product
    as_new = _ratio(np.bincount(product, flows.made * unit.made), np.bincount(product, flows.made))[product]
    per_shipped = _ratio(flows.made * unit.made + flows.remade * as_new, shipped)
    per_received = _ratio(flows.disposed * unit.disposed + flows.remade * (unit.remade - as_new), received)
    variable = (_spent(flows.delivery, unit.delivery) + _spent(flows.collection, unit.collection)).sum(axis=(0, 1))
    variable += _pass_on(network, flows, unit.supply + per_shipped[:, None], unit.recovery + per_received[:, None])

    makes = network.plants.makes
    plant_share = _ratio(network.plants.fixed_cost * design.plants, shipped * makes + received)[:, None]
    space = _space_taken(network, flows)
    fixed = _ratio(network.centers.fixed_cost * design.centers, space.sum(axis=1)) @ space
    fixed += _pass_on(network, flows, plant_share * makes[:, None], plant_share)
    # What no unit passes through: idle sites, and the terms that extensions add.
    units = demand + returns if (demand + returns).any() else np.ones(len(demand))
    fixed += (cost - variable.sum() - fixed.sum()) * _ratio(units, units.sum())

    def marginal(price: Floats, quantity: Floats) -> Floats:
        return _ratio(_spent(quantity, price).sum(axis=0), quantity.sum(axis=0), otherwise=np.nan)

    unknown = np.full(len(demand), np.nan)
    return make_table(
        "cost_to_serve",
        {
            "retailer": network.retailers,
            "demand": demand,
            "returns": returns,
            "variable_cost": variable,
            "fixed_cost": fixed,
            "cost": variable + fixed,
            "cost_per_unit": _ratio(variable + fixed, np.where(demand > 0, demand, returns), otherwise=np.nan),
            "marginal_cost": marginal(prices.demand, network.demand) if prices else unknown,
            "marginal_return_cost": marginal(prices.returns, network.returns) if prices else unknown,
        },
    )


def _pass_on(network: Loop, flows: Flows, per_supplied: Floats, per_recovered: Floats) -> Floats:
    """(R,) costs for one unit between plants and centers, averaged over each product at each center."""
    borne = np.zeros(len(network.retailers))
    for trunk, rate, local in (
        (flows.supply, per_supplied, flows.delivery),
        (flows.recovery, per_recovered, flows.collection),
    ):
        at_center = np.zeros(local.shape[:2])
        np.add.at(at_center, network.plants.product, _spent(trunk, rate))
        borne += np.einsum("pk,pkr->r", _ratio(at_center, local.sum(axis=2)), local)
    return borne


def _space_taken(network: Loop, flows: Flows) -> Floats:
    """(K, R)"""
    outbound = np.einsum("p,pkr->kr", network.space, flows.delivery)
    return outbound + np.einsum("p,pkr->kr", network.return_space, flows.collection)


def _spent(quantity: Floats, rate: Floats) -> Floats:
    """Quantity times rate, where an unused lane costs nothing even at an infinite rate."""
    return np.multiply(quantity, rate, out=np.zeros(quantity.shape), where=quantity != 0)


def _ratio(amount: Any, base: Any, otherwise: float = 0.0) -> Floats:
    return np.divide(amount, base, out=np.full(amount.shape, otherwise), where=base > 0)
