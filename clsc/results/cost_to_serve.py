"""The whole cost shared among the retailers, as docs/results.md defines it."""

from __future__ import annotations

import numpy as np

from clsc.network import DEMAND, RETURNS, Floats
from clsc.network.solution import Plan, Prices, Solution
from clsc.results import loop_names
from clsc.results.columns import Table, Text, ratio, sums
from clsc.results.costing import Costs, revenues, shortfall_costs, site_costs
from clsc.results.tables import make_table
from clsc.results.tracing import Trace


def cost_to_serve(solution: Solution, costs: Costs) -> Table:
    """Scenarios count with their weights in the cost. One may have retailers that another lacks."""
    markets = [plan.network.markets for plan in solution.plans]
    retailers = Text(name for market in markets for name in market.name)
    totals, points = np.zeros((7, len(retailers.names))), np.full((len(retailers.names), 2), np.nan)
    rows = np.split(retailers.codes, np.cumsum([len(market) for market in markets]))
    for number, (plan, weight) in enumerate(zip(solution.plans, costs.weights, strict=True)):
        points[rows[number]] = markets[number].point
        if weight > 0:
            prices = solution.prices[number] if solution.prices else None
            totals[:, rows[number]] += weight * _shares(plan, costs.of_plans[number], prices)
    demand, returns, variable, fixed, revenue, more_demand, more_returns = totals
    cost = variable + fixed - revenue
    columns = {
        "retailer": retailers.names,
        "demand": demand,
        "returns": returns,
        "variable_cost": variable,
        "fixed_cost": fixed,
        "cost": cost,
        "cost_per_unit": ratio(cost, np.where(demand > 0, demand, returns), otherwise=np.nan),
        "marginal_cost": ratio(more_demand, demand, otherwise=np.nan),
        "marginal_return_cost": ratio(more_returns, returns, otherwise=np.nan),
        "revenue": revenue,
        "x": points[:, 0],
        "y": points[:, 1],
    }
    return make_table("cost_to_serve", columns)


def _shares(plan: Plan, cost: float, prices: Prices | None) -> Floats:
    """(7, R): demand, returns, variable and fixed cost, revenue, and demand and returns at their marginal costs."""
    network, discount = plan.network, plan.network.discount
    quantity = np.array([period.quantity for period in network.periods])
    units = quantity.sum(axis=(0, 2))
    everyone = units.sum(axis=0) if units.any() else np.ones(units.shape[1])
    everyone = ratio(everyone, everyone.sum())

    trace, of_sites = Trace(plan), site_costs(plan)
    of_runs, of_lanes = _variable_costs(plan)
    variable = trace.variable(of_runs, of_lanes)
    variable += (of_runs.sum() + of_lanes.sum() - variable.sum()) * everyone
    variable += discount @ shortfall_costs(plan).sum(axis=1)
    fixed = trace.fixed(*_fixed_costs(plan, of_sites["fixed"], of_sites["opening"] + of_sites["expansion"]))
    revenue = discount @ revenues(plan)
    # What no unit passes through: idle sites, closures, the allowance, and the terms that extensions add.
    fixed += (cost + revenue.sum() - variable.sum() - fixed.sum()) * everyone

    marginal = np.full(units.shape, np.nan)
    if prices:
        marginal = np.einsum("t,tdpr->dr", discount, np.where(quantity > 0, prices.units, 0.0) * quantity)
    return np.array([units[DEMAND], units[RETURNS], variable, fixed, revenue, *marginal])


def _variable_costs(plan: Plan) -> tuple[Floats, Floats]:
    """Discounted, of the (T, A) runs and of the lanes in use."""
    network, lanes, price = plan.network, plan.lanes, plan.network.settings.co2_price
    for_one_run = [
        period.processes.unit_cost
        + price * period.processes.co2
        + period.processes.space * period.sites.unit_cost[size[network.processes.site]]
        for period, size in zip(network.periods, plan.design.size, strict=True)
    ]
    of_lanes = network.discount[lanes.period] * plan.units * (lanes.cost + price * lanes.co2)
    return network.discount[:, None] * plan.runs * for_one_run, of_lanes


def _fixed_costs(plan: Plan, recurring: Floats, invested: Floats) -> tuple[Floats, Floats]:
    """From (T, S) amounts to (T, A): a period's costs go to its throughput, and investment to that of all periods."""
    network, site = plan.network, plan.network.processes.site
    space = np.array([period.processes.space for period in network.periods])
    for_run, for_output = loop_names.fixed_cost_bases(network) if network.loop else (space, np.zeros(len(site)))
    base = np.array([sums(site, amounts, len(network.sites)) for amounts in plan.runs * (for_run + for_output)])
    rate = ratio(network.discount[:, None] * recurring, base) + ratio(network.discount @ invested, base.sum(axis=0))
    return rate[:, site] * plan.runs * for_run, rate[:, site] * plan.runs * for_output
