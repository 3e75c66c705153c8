"""The tables that have rows for each scenario: flows, runs, shortfalls and rules."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from clsc.network import DEMAND, RETURNS, Ints
from clsc.network.parts import ALL_PERIODS
from clsc.network.rules import Reading, readings
from clsc.network.solution import Plan
from clsc.results import loop_names
from clsc.results.columns import Table, Text
from clsc.results.tables import make_table

# A shortfall below this share of the quantity is a solver's rounding.
_SPECK = 1e-9


def _when(plan: Plan, period: Ints, scenario: str) -> dict[str, Text]:
    periods = Text((period.name for period in plan.network.periods), period)
    return {"period": periods, "scenario": Text.repeated(scenario, len(period))}


def _flows(plan: Plan, scenario: str) -> Table:
    network, lanes, blocks = plan.network, plan.lanes, plan.network.periods[0].lanes
    names, types = Text(network.ends.name), Text(network.ends.type)
    columns = {
        "leg": Text((block.leg for block in blocks), lanes.block),
        "origin": names[lanes.origin],
        "origin_type": types[lanes.origin],
        "destination": names[lanes.destination],
        "destination_type": types[lanes.destination],
        "product": Text(network.goods, lanes.good),
        "quantity": plan.units,
        "cost": plan.units * lanes.cost,
        "mode": Text((block.mode for block in blocks), lanes.block),
        "distance": lanes.distance,
    }
    table = make_table("flows", columns | _when(plan, lanes.period, scenario))
    return table.where(loop_names.lane_order(plan)) if network.loop else table


def _runs(plan: Plan, scenario: str) -> Table:
    network, processes = plan.network, plan.network.processes
    period, process = used = np.nonzero(plan.runs)
    columns = {
        "site": Text(network.sites.name, processes.site[process]),
        "type": Text(network.sites.type, processes.site[process]),
        "process": Text(processes.name, process),
        "product": Text((*network.goods, None), processes.good[process]),
        "runs": plan.runs[used],
        "cost": plan.runs[used] * np.array([each.processes.unit_cost for each in network.periods])[used],
    }
    return make_table("runs", columns | _when(plan, period, scenario))


def _shortfalls(plan: Plan, scenario: str) -> Table:
    network = plan.network
    short = plan.shortfall * (plan.shortfall > _SPECK * np.array([period.quantity for period in network.periods]))
    period, product, retailer = np.nonzero(short.any(axis=1))
    columns = {
        "retailer": Text(network.retailers, retailer),
        "product": Text(network.products, product),
        "unmet": short[period, DEMAND, product, retailer],
        "uncollected": short[period, RETURNS, product, retailer],
    }
    return make_table("shortfalls", columns | _when(plan, period, scenario))


def _rules(plan: Plan, scenario: str) -> Table:
    return make_table("rules", [_rule_row(plan, scenario, reading) for reading in readings(plan)])


def _rule_row(plan: Plan, scenario: str, reading: Reading) -> tuple[Any, ...]:
    network, gauge, rule = plan.network, reading.gauge, reading.gauge.rule
    site = "" if gauge.site is None else network.sites.label(gauge.site)
    period = network.periods[0].name and (ALL_PERIODS if gauge.period is None else network.periods[gauge.period].name)
    shares = [math.nan] * 3
    if gauge.whole is not None:
        whole = plan.value(gauge.whole)
        shares = [reading.value / whole if whole else math.nan, rule.min, rule.max]
    figures = reading.value, reading.min, reading.max, reading.binding
    return rule.name, rule.kind, site, *figures, period, scenario, rule.share_of, *shares


PLAN_TABLES: dict[str, Callable[[Plan, str], Table]] = {
    "flows": _flows,
    "runs": _runs,
    "shortfalls": _shortfalls,
    "rules": _rules,
}
