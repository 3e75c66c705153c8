"""What each quantity of the ledger costs, what a plan costs, and how the scenarios' costs combine."""

from __future__ import annotations

import math

import numpy as np

from clsc.network.arrays import Floats
from clsc.network.data import Network
from clsc.network.ledger import Sum
from clsc.network.parts import DEMAND, LaneBlock, Period
from clsc.network.solution import Plan

DESIGN_PARTS = ("open", "opening", "closing", "added", "extra")


def unit_costs(network: Network, period: Period) -> dict[str, Floats]:
    """For each part of the ledger but the flows, not discounted. A shortfall that is not allowed costs infinity."""
    sites, shortfall = period.sites, np.array(period.shortfall_cost)
    shortfall[DEMAND] += period.price
    return {
        "open": sites.fixed_cost,
        "opening": np.ones(len(sites.fixed_cost)),
        "closing": sites.closing_cost,
        "added": sites.expansion_cost,
        "extra": sites.expansion_fixed_cost,
        "load": sites.unit_cost,
        "runs": period.processes.unit_cost + network.settings.co2_price * period.processes.co2,
        "shortfall": shortfall.ravel(),
    }


def lane_costs(network: Network, block: LaneBlock) -> Floats:
    """With the priced emissions. The block's own array where these add nothing."""
    price = network.settings.co2_price
    return block.cost + price * block.co2 if price and block.co2.any() else block.cost


def constant_cost(network: Network, period: Period) -> float:
    """The revenue of all demand, which a shortfall gives back, and the sale of the whole allowance."""
    revenue = float((period.price * period.quantity[DEMAND]).sum())
    return -revenue - network.settings.co2_price * network.settings.co2_allowance


def cost_sum(network: Network, *, design: bool) -> Sum:
    """The discounted cost of the design, or of all the rest."""
    ledger, terms = network.ledger, []
    for number, (period, factor) in enumerate(zip(network.periods, network.discount, strict=True)):
        for part, cost in unit_costs(network, period).items():
            if (part in DESIGN_PARTS) == design:
                terms.append(ledger.weighted(part, number, np.where(np.isfinite(cost), cost, 0.0)) * factor)
        if not design:
            terms.append(Sum(constant=factor * constant_cost(network, period)))
            for place, block in enumerate(period.lanes):
                cost = np.where(block.exists, lane_costs(network, block), 0.0)
                terms.append(ledger.weighted("flow", number, cost, place) * factor)
    return Sum.of(terms)


def cost_terms(plan: Plan) -> Floats:
    """The discounted amounts that add up to a plan's cost. Their sizes tell how much rounding may hide in it."""
    network, lanes = plan.network, plan.lanes
    terms = [network.discount[lanes.period] * plan.units * (lanes.cost + network.settings.co2_price * lanes.co2)]
    for number, (period, factor) in enumerate(zip(network.periods, network.discount, strict=True)):
        terms.append(np.array([factor * constant_cost(network, period)]))
        for part, cost in unit_costs(network, period).items():
            amount = plan.parts[part][number]
            terms.append(factor * amount[amount != 0] * cost[amount != 0])
    return np.concatenate(terms)


def plan_cost(plan: Plan) -> float:
    return math.fsum(cost_terms(plan).tolist())


def tail_weights(network: Network, costs: Floats) -> Floats:
    """The weight of each future's cost in the mean over the dearest share `tail` of outcomes."""
    probability = np.array([future.probability for future in network.futures])
    tail, weights = network.settings.tail, np.zeros(len(probability))
    if tail >= 1:
        return probability
    dearest = np.argsort(-costs, kind="stable")
    if tail <= 0:
        weights[dearest[0]] = 1.0
    else:
        weights[dearest] = np.diff(np.minimum(np.cumsum(probability[dearest]), tail), prepend=0.0) / tail
    return weights


def hedged_cost(network: Network, costs: Floats) -> float:
    return float(tail_weights(network, costs) @ costs)
