"""What must give when a network fails by itself: a capacity, a minimum, a requirement on the design, or demand."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from clsc.models.parts import expression, scenario_models
from clsc.network import Network
from clsc.network.ledger import Sum
from clsc.network.limits import most_throughput
from clsc.network.parts import Period
from clsc.results.wording import listed, number
from clsc.solver.diagnose.case import Case
from clsc.solver.diagnose.elastic import Part, stretch
from clsc.solver.diagnose.wording import about, good_name, joined, nouns, site_name

# The words that follow the amount by which it gives; a sum over the ledger; and the most that it may be.
Row = tuple[str, Sum, float]


class _Requirement(NamedTuple):
    name: str
    unless: str
    lift: Callable[[Network], Network]


class _Elastic(NamedTuple):
    """Figures shape bounds all over the model, so it is built without them and they come back as plain rows."""

    lift: Callable[[Period], Period]
    rows: Callable[[Network, Network, int], Iterator[Row]]  # from the network, the one without them, and a period


def bare(case: Case) -> Case:
    """Without rules and extensions."""
    return replace(case, extensions=()).changed(lambda network: replace(network, rules=()))


def structural_reasons(case: Case) -> Iterator[str]:
    """Each change that would do alone. Failing that, all of them together; failing that, what cannot be served."""
    case, found, requirements = bare(case), False, list(_requirements(case))
    for verdict, elastic in (
        ("capacities are too tight", _CAPACITIES),
        ("minimum throughputs are too high", _MINIMUMS),
    ):
        if amounts := _least_change(case, [elastic]):
            found = True
            yield f"The {verdict}. A design exists with {amounts}."
    for requirement in requirements:
        if _lifted(case, [requirement]).is_feasible():
            found = True
            yield f"{requirement.name} is in the way. A design would exist if {requirement.unless}."
    if found:
        return
    unless = joined([requirement.unless for requirement in requirements])
    if len(requirements) > 1 and _lifted(case, requirements).is_feasible():
        yield f"No single change is enough. A design would exist if {unless}."
    elif amounts := _least_change(case, [_CAPACITIES, _MINIMUMS], requirements):
        yield f"No single change is enough. A design would exist{f' if {unless},' if unless else ''} with {amounts}."
    elif unserved := _least_change(case, [_QUANTITIES], requirements, dropped=[_MINIMUMS]):
        means = "plants" if case.network.loop else "processes"
        yield f"The lanes and {means} cannot serve everyone. At best these are left over: {unserved}."


def _requirements(case: Case) -> Iterator[_Requirement]:
    network = case.network
    if network.single_sourcing:
        unless = f"a retailer could use several {nouns(network)[0]}s (set sourcing to split)"
        yield _Requirement(
            "Single sourcing", unless, lambda own: replace(own, settings=replace(own.settings, sourcing="split"))
        )
    if network.choices and case.designs is None:
        unless = "a product could have several recovery plants (set model to general)"
        yield _Requirement("The limit of one recovery plant", unless, partial(replace, choices=()))
    if case.designs is None and (frozen := [period.name for period in network.periods if not period.may_change]):
        unless = f"sites could change in {listed(frozen)} (set may_change to yes)"
        yield _Requirement("The ban on change", unless, partial(_in_each_period, partial(replace, may_change=True)))


def _lifted(case: Case, requirements: Sequence[_Requirement], elastics: Sequence[_Elastic] = ()) -> Case:
    """In the general form, which alone can say all this."""
    changes = [requirement.lift for requirement in requirements]
    changes += [partial(_in_each_period, lift) for lift in (_free_of_charge, *(own.lift for own in elastics))]
    return case.changed(lambda network: reduce(lambda own, change: change(own), changes, replace(network, loop=None)))


def _in_each_period(change: Callable[[Period], Period], network: Network) -> Network:
    return replace(network, periods=tuple(map(change, network.periods)))


def _least_change(
    case: Case,
    elastics: Sequence[_Elastic],
    requirements: Sequence[_Requirement] = (),
    dropped: Sequence[_Elastic] = (),
) -> str:
    """The amounts by which these figures must give, in words. Empty if no amount helps."""
    loose = _lifted(case, requirements, [*elastics, *dropped])
    wanted = [
        (at, Part(words, period.name, future.name), total, most)
        for at, (future, freed) in enumerate(zip(case.network.futures, loose.network.futures, strict=True))
        for number, period in enumerate(future.network.periods)
        for elastic in elastics
        for words, total, most in elastic.rows(future.network, freed.network, number)
    ]
    if not wanted:
        return ""
    model = loose.build()
    scenarios, model.elastic = scenario_models(model), pyo.ConstraintList()
    for own in scenarios:
        own.lane_needs_site.deactivate()  # these only tighten, and make the search many times slower
    rows: list[tuple[Part, Any]] = []
    for at, part, total, most in wanted:
        if not isinstance(amount := expression(scenarios[at], total), int | float):
            rows.append((part, model.elastic.add(amount <= most)))
    program, constraints = loose.linear(model)
    position = {id(row): at for at, row in enumerate(constraints)}
    parts: dict[Part, list[int]] = {}
    for part, row in rows:
        parts.setdefault(part, []).append(position[id(row)])
    found = stretch(program, parts, case.search.aside(case.search.remaining / 2)) if parts else None
    return listed([f"{units} {words}{when}" for words, units, when in found.told()]) if found else ""


def _free_of_charge(period: Period) -> Period:
    """So that no loop earns without limit once the capacities are gone."""
    processes = replace(period.processes, unit_cost=0 * period.processes.unit_cost, co2=0 * period.processes.co2)
    return replace(period, sites=replace(period.sites, unit_cost=0 * period.sites.unit_cost), processes=processes)


def _without_capacities(period: Period) -> Period:
    sites = replace(period.sites, capacity=np.full(len(period.sites.capacity), np.inf))
    processes = replace(period.processes, capacity=np.where(period.processes.capacity > 0, np.inf, 0.0))
    return replace(period, sites=sites, processes=processes)


def _capacity_rows(network: Network, freed: Network, at: int) -> Iterator[Row]:
    ledger, period, processes = network.ledger, network.periods[at], network.processes
    for site, sizes in _sizes_that_may_open(network, at):
        if np.isfinite(capacity := period.sites.capacity[sizes]).any():
            room = np.where(np.isfinite(capacity), capacity, most_throughput(freed)[at, site])
            room = Sum(ledger.at("open", at, sizes), room) + Sum(ledger.at("extra", at, np.array([site])), np.ones(1))
            most = number(capacity.max() + period.sites.expandable_by[site])
            on_top = f" on top of its {most}" if np.isfinite(capacity.max() + period.sites.expandable_by[site]) else ""
            yield f"more at {site_name(network, site)}{on_top}", _throughput(network, at, site) - room, 0.0
    for process in np.flatnonzero(np.isfinite(period.processes.capacity) & (period.processes.capacity > 0)).tolist():
        good, runs = processes.good[process], period.processes.capacity[process]
        what = f'"{processes.name[process]}"{f" ({good_name(network, good)})" if good >= 0 else ""}'
        words = f"more runs of {what} at {site_name(network, processes.site[process])} on top of its {number(runs)}"
        yield words, Sum(ledger.at("runs", at, np.array([process])), np.ones(1)), float(runs)


def _without_minimums(period: Period) -> Period:
    return replace(period, sites=replace(period.sites, min_throughput=0 * period.sites.min_throughput))


def _minimum_rows(network: Network, _: Network, at: int) -> Iterator[Row]:
    for site, sizes in _sizes_that_may_open(network, at):
        if (least := network.periods[at].sites.min_throughput[sizes]).any():
            of = f" of {number(least[0])}" if (least == least[0]).all() else ""
            lacking = Sum(network.ledger.at("open", at, sizes), least) - _throughput(network, at, site)
            yield f"less at {site_name(network, site)} than its minimum{of}", lacking, 0.0


def _all_optional(period: Period) -> Period:
    return replace(period, shortfall_cost=np.zeros(period.quantity.shape), price=0 * period.price)


def _quantity_rows(network: Network, _: Network, at: int) -> Iterator[Row]:
    period = network.periods[at]
    required = np.isinf(period.shortfall_cost) & (period.quantity > 0)
    for index, (side, product, retailer) in zip(np.flatnonzero(required), np.argwhere(required).tolist(), strict=True):
        what = ("demand", "returns")[side] + about(network, ("for", "of")[side], product)
        short = Sum(network.ledger.at("shortfall", at, np.array([index])), np.ones(1))
        yield f"of the {what} at {network.retailers[retailer]}", short, 0.0


def _sizes_that_may_open(network: Network, at: int) -> Iterator[tuple[int, np.ndarray]]:
    first, may_open = network.sites.first_size, network.periods[at].sites.may_open
    for site in range(len(network.sites)):
        if len(sizes := first[site] + np.flatnonzero(may_open[first[site] : first[site + 1]])):
            yield site, sizes


def _throughput(network: Network, at: int, site: int) -> Sum:
    return network.ledger.weighted("runs", at, network.periods[at].processes.space * (network.processes.site == site))


_CAPACITIES = _Elastic(_without_capacities, _capacity_rows)
_MINIMUMS = _Elastic(_without_minimums, _minimum_rows)
_QUANTITIES = _Elastic(_all_optional, _quantity_rows)
