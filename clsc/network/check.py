"""Check a solution against the network's data alone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from clsc.network.arrays import Floats, Ints
from clsc.network.data import Network
from clsc.network.parts import DEMAND, RETURNS, Amounts
from clsc.network.rules import readings
from clsc.network.solution import Design, Plan

TOLERANCE = 1e-6


def solution_faults(network: Network, plans: Sequence[Plan]) -> Iterator[str]:
    """Every way in which these plans, one for each future, break the network's constraints."""
    size = np.full((len(network.periods), len(network.sites)), -2)
    extra = np.zeros(size.shape)
    for future, plan in zip(network.futures, plans, strict=True):
        yield from (f"{fault} in {future.name}" if future.name else fault for fault in plan_faults(plan))
        shared = ~future.own_sites
        first = shared & (size[0] == -2)
        size[:, first], extra[:, first] = plan.design.size[:, first], plan.parts["extra"][:, first]
        if (size != plan.design.size)[:, shared].any() or _differ(extra[:, shared], plan.parts["extra"][:, shared]):
            yield f"the design differs in {future.name}"


def plan_faults(plan: Plan) -> Iterator[str]:
    yield from design_faults(plan.network, plan.design)
    yield from _site_faults(plan)
    yield from _balance_faults(plan)
    yield from _retailer_faults(plan)
    for reading in readings(plan):
        if not reading.satisfied:
            where = "" if reading.gauge.site is None else f" {plan.network.sites.label(reading.gauge.site)}"
            yield f'the rule "{reading.gauge.rule.name}" is broken, at {reading.value:g}{where}'


def design_faults(network: Network, design: Design) -> Iterator[str]:
    sites, before, extra_before = network.sites, network.sites.today, np.zeros(len(network.sites))
    extras = np.zeros(design.size.shape) if design.extra is None else design.extra
    for period, size, extra in zip(network.periods, design.size, extras, strict=True):
        is_open, figures = size >= 0, period.sites
        if (sites.size_site[size[is_open]] != np.flatnonzero(is_open)).any():
            yield "a site is open in a size that it does not have"
        if (figures.must_open & ~is_open).any() or not figures.may_open[size[is_open]].all():
            yield "a site's status is not honoured"
        if np.where(sites.today >= 0, is_open & (before < 0), ~is_open & (before >= 0)).any():
            yield "a new site closes, or one of today's opens again"
        if not period.may_change and ((size != before).any() or _exceeds(extra, extra_before)):
            yield "a site changes in a period that allows no change"
        if (extra < 0).any() or _exceeds(extra, np.where(is_open, figures.expandable_by, 0.0)):
            yield "a site is expanded beyond its limit"
        if _exceeds(extra_before * is_open, extra):
            yield "added capacity does not stay"
        if any(is_open[choice].sum() > 1 for choice in network.choices):
            yield "a product has more than one recovery plant"
        before, extra_before = size, extra


def _site_faults(plan: Plan) -> Iterator[str]:
    network, lanes = plan.network, plan.lanes
    if not all((amounts >= 0).all() for amounts in (plan.runs, plan.units, plan.shortfall)):
        yield "a quantity is negative or not a number"
    if not np.isfinite(lanes.cost).all():
        yield "a lane that does not exist is used"
    is_open = np.hstack([plan.design.is_open, np.ones((len(network.periods), len(network.markets)), dtype=bool)])
    if not (is_open[lanes.period, lanes.origin] & is_open[lanes.period, lanes.destination]).all():
        yield "a lane of a closed site is used"
    if plan.runs[~is_open[:, network.processes.site]].any():
        yield "a closed site runs a process"
    for period, size, runs, load, extra in zip(
        network.periods, plan.design.size, plan.runs, plan.throughput, plan.parts["extra"], strict=True
    ):
        if _exceeds(runs, period.processes.capacity):
            yield "a process is over its capacity"
        if _exceeds(load, period.sites.capacity[size] + extra):
            yield "a site is over its capacity"
        if _exceeds(period.sites.min_throughput[size] * (size >= 0), load):
            yield "a site is under its minimum throughput"


def _balance_faults(plan: Plan) -> Iterator[str]:
    """What processes take beyond the arrivals is fed inside the site, from what they give and need not pass on."""
    network, lanes, processes = plan.network, plan.lanes, plan.network.processes
    shape = len(network.periods), len(network.sites), len(network.goods)

    def carried(end: Ints) -> Floats:
        total, at_site = np.zeros(shape), end < shape[1]
        np.add.at(total, (lanes.period[at_site], end[at_site], lanes.good[at_site]), plan.units[at_site])
        return total

    def handled(amounts: Amounts, runs: Floats) -> Floats:
        total, period = np.zeros(shape), np.arange(shape[0])[:, None] + amounts.delay
        at = np.minimum(period, shape[0] - 1), processes.site[amounts.process], amounts.good
        np.add.at(total, at, runs[:, amounts.process] * amounts.units * (period < shape[0]))
        return total

    arrived, left = carried(lanes.destination), carried(lanes.origin)
    taken, given = handled(processes.inputs, plan.runs), handled(processes.outputs, plan.runs)
    if _differ(arrived + given, taken + left):
        yield "goods appear or vanish at a site"
    if _exceeds(arrived, taken):
        yield "goods arrive at a site and go into no process"
    if _exceeds(handled(processes.outputs, plan.runs * processes.passes), left):
        yield "goods that a site passes do not leave it"


def _retailer_faults(plan: Plan) -> Iterator[str]:
    network, lanes = plan.network, plan.lanes
    sites, retailers = len(network.sites), len(network.markets)
    quantity = np.array([period.quantity for period in network.periods])
    optional = np.array([np.isfinite(period.shortfall_cost) for period in network.periods])
    if plan.shortfall[~optional].any() or _exceeds(plan.shortfall, quantity):
        yield "demand or returns fall short where they may not"
    for direction, retailer, site, words in (
        (DEMAND, lanes.destination - sites, lanes.origin, "deliveries"),
        (RETURNS, lanes.origin - sites, lanes.destination, "collections"),
    ):
        retail = retailer >= 0
        goods, row = np.unique(np.append(network.retail_goods[direction], lanes.good[retail]), return_inverse=True)
        wanted, served = np.zeros((2, len(network.periods), len(goods), retailers))
        of_products = np.arange(len(network.periods))[:, None], row[: len(network.products)]
        np.add.at(wanted, of_products, quantity[:, direction])
        np.add.at(served, of_products, plan.shortfall[:, direction])
        np.add.at(served, (lanes.period[retail], row[len(network.products) :], retailer[retail]), plan.units[retail])
        if _differ(served, wanted):
            yield f"{words} do not match the retailers' quantities"
        if network.single_sourcing:
            buyer = (lanes.period * retailers + retailer)[retail]
            if len(np.unique(buyer * sites + site[retail])) > len(np.unique(buyer)):
                yield f"a retailer's {words} are split among sites"


def _differ(first: Floats, second: Floats) -> bool:
    return _exceeds(first, second) or _exceeds(second, first)


def _exceeds(amount: Floats, limit: Floats) -> bool:
    # Beside huge amounts, rounding leaves specks where there should be nothing. Tiny ones are judged on their scale.
    largest = float(np.abs(amount).max(initial=0.0))
    least = max(min(1.0, max(largest, float(limit[np.isfinite(limit)].max(initial=0.0)))), TOLERANCE * largest)
    return bool((amount - limit > TOLERANCE * np.maximum(least, np.abs(amount))).any())
