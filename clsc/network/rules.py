"""What each row of the rules sheet measures, as sums over the ledger."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from clsc.network.data import Network
from clsc.network.ledger import Sum
from clsc.network.parts import ALL_PERIODS, Filter, Rule
from clsc.network.selection import select_lanes, select_processes, select_sites, select_sizes
from clsc.network.solution import Plan

COUNT_KINDS = ("sites", "centers", "plants")
_TOLERANCE = 1e-6

# The least and the most that a sum can be.
Span = Callable[[Sum], tuple[float, float]]


def measure(network: Network, kind: str, where: Filter, periods: Sequence[int], site: int | None = None) -> Sum:
    """The plain sum over these periods. `site` narrows a throughput to one site."""
    return Sum.of(term for period in periods for term in _terms(network, kind, where, period, site))


def _terms(network: Network, kind: str, where: Filter, number: int, site: int | None) -> Iterator[Sum]:
    ledger, period = network.ledger, network.periods[number]
    if kind in (*COUNT_KINDS, "fixed_cost", "investment"):
        sizes, sites = select_sizes(network, where, kind), select_sites(network, where, kind)
        if kind == "fixed_cost":
            yield ledger.weighted("open", number, sizes * period.sites.fixed_cost)
            yield ledger.weighted("extra", number, sites * period.sites.expansion_fixed_cost)
        elif kind == "investment":
            yield ledger.weighted("opening", number, sizes)
            yield ledger.weighted("added", number, sites * period.sites.expansion_cost)
        else:
            yield ledger.weighted("open", number, sizes)
        return
    of_lanes = where.leg or where.origin or where.destination or where.mode or where.within is not None
    if kind in ("runs", "throughput") or (kind == "co2" and not of_lanes):
        chosen = select_processes(network, where)
        if kind == "throughput":
            chosen &= select_sites(network, where, kind)[network.processes.site]
            chosen &= True if site is None else network.processes.site == site
        yield ledger.weighted("runs", number, chosen * period.processes.co2 if kind == "co2" else chosen)
    if kind == "flow" or (kind == "co2" and not where.process):
        for block, lanes in select_lanes(network, where, period):
            yield ledger.weighted("flow", number, lanes * period.lanes[block].co2 if kind == "co2" else lanes, block)


def opened(network: Network, site: int, periods: Sequence[int], where: Filter | None = None) -> Sum:
    """1 if the site is open in any of these periods: today's sites can only close, and the others only open."""
    sizes = network.sites.size_site == site
    if where is not None and where.size:
        sizes &= select_sizes(network, where)
    return network.ledger.weighted("open", min(periods) if network.sites.today[site] >= 0 else max(periods), sizes)


@dataclass(frozen=True, eq=False)
class Gauge:
    """One thing that a rule limits: its measure in one period, and for a throughput at one site."""

    rule: Rule
    period: int | None  # None for the sum over all
    site: int | None
    amount: Sum
    whole: Sum | None  # of which the limits are shares
    is_open: Sum | None  # the limits hold only where this is 1

    def reading(self, plan: Plan) -> Reading | None:
        """None for a site that is not open."""
        if self.is_open is not None and plan.value(self.is_open) < 0.5:
            return None
        whole = 1.0 if self.whole is None else plan.value(self.whole)
        least, most = (limit * whole if math.isfinite(limit) else limit for limit in (self.rule.min, self.rule.max))
        return Reading(self, plan.value(self.amount), least, most)


@dataclass(frozen=True, eq=False)
class Reading:
    """How a plan fares on a gauge. The limits are amounts, also where the rule gives shares."""

    gauge: Gauge
    value: float
    min: float
    max: float

    @property
    def satisfied(self) -> bool:
        return self.min - self._slack <= self.value <= self.max + self._slack

    @property
    def binding(self) -> bool:
        return min(abs(self.value - self.min), abs(self.value - self.max)) <= self._slack

    @property
    def _slack(self) -> float:
        return _TOLERANCE * max(1.0, abs(self.value))


def gauges(network: Network, rule: Rule) -> Iterator[Gauge]:
    other = next((known for known in network.rules if known.name == rule.share_of), None)
    at_each_site = rule.kind == "throughput"
    sites = np.flatnonzero(select_sites(network, rule.filter, rule.kind)).tolist() if at_each_site else [None]
    for periods in _periods_of(network, rule):
        for site in sites:
            whole = None
            if other:
                own_periods = _periods_of(network, other)[0] if other.period else periods
                whole = measure(network, other.kind, other.filter, own_periods, site)
            yield Gauge(
                rule,
                None if rule.period == ALL_PERIODS else periods[0],
                site,
                measure(network, rule.kind, rule.filter, periods, site),
                whole,
                None if site is None else opened(network, site, periods, rule.filter),
            )


def _periods_of(network: Network, rule: Rule) -> list[list[int]]:
    if rule.period == ALL_PERIODS:
        return [list(range(len(network.periods)))]
    return [[number] for number, period in enumerate(network.periods) if rule.period in ("", period.name)]


def readings(plan: Plan) -> list[Reading]:
    found = (gauge.reading(plan) for rule in plan.network.rules for gauge in gauges(plan.network, rule))
    return [reading for reading in found if reading]


@dataclass(frozen=True, eq=False)
class Limit:
    """lower ≤ total ≤ upper. The sum may be empty."""

    total: Sum
    lower: float = -math.inf
    upper: float = math.inf
    gauge: Gauge | None = None  # None for one that the others imply


def rule_limits(network: Network, rule: Rule, span: Span) -> list[Limit]:
    """The rule as linear constraints."""
    if not (math.isfinite(rule.min) or math.isfinite(rule.max)):
        return []
    own = list(gauges(network, rule))
    return [limit for gauge in own for limit in _limits(gauge, span)] + list(_few_can_be_busy(rule, own, span))


def _limits(gauge: Gauge, span: Span) -> Iterator[Limit]:
    rule = gauge.rule
    if gauge.whole is None and gauge.is_open is None:
        yield Limit(gauge.amount, rule.min, rule.max, gauge)
        return
    for sign, limit in ((1.0, rule.max), (-1.0, rule.min)):
        if not math.isfinite(limit):
            continue
        excess = (gauge.amount - (Sum(constant=1.0) if gauge.whole is None else gauge.whole) * limit) * sign
        if gauge.is_open is not None:
            most = span(excess)[1]
            if most <= 0:
                continue
            # A closed site has no runs, which gives the tightest row. One in another size may have any.
            unless_open = most if rule.filter.size else span(excess - gauge.amount * sign)[1]
            excess -= (Sum(constant=1.0) - gauge.is_open) * unless_open
        yield Limit(Sum(excess.positions, excess.weights), upper=-excess.constant, gauge=gauge)


def _few_can_be_busy(rule: Rule, own: list[Gauge], span: Span) -> Iterator[Limit]:
    """Only so many sites can each have the minimum. This follows from the flows, but a master problem has none."""
    if rule.kind != "throughput" or rule.share_of or rule.min <= 0:
        return
    for period in dict.fromkeys(gauge.period for gauge in own):
        same = [gauge for gauge in own if gauge.period == period]
        most = span(Sum.of(gauge.amount for gauge in same))[1] / rule.min + 1e-6
        if most < len(same):
            yield Limit(Sum.of(gauge.is_open for gauge in same if gauge.is_open), upper=math.floor(most))
