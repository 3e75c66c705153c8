"""Designs that the user names: today's network, or an earlier result's."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from clsc.errors import InputError
from clsc.names import did_you_mean, name_key
from clsc.network import Network
from clsc.network.loop.translation import translate
from clsc.network.parts import Period
from clsc.network.solution import Design
from clsc.results.result import Result

Note = Callable[[str], None]


def designs_of_result(network: Network, result: Result, note: Note, *, lenient: bool = False) -> tuple[Design, ...]:
    """One for each future. Where the network forces a site open or closed, the network wins.

    `lenient` passes over what this network does not have, and leaves the added capacity to be chosen.
    """
    if result.cost is None:
        raise InputError(f"That result has no design: its status is {result.status}.")
    sites = result.table("sites")
    problems: list[str] = []
    rows = list(_located(network, sites.where(sites["open"]).rows(), problems))
    if result.periods and (
        absent := [p.name for p in network.periods if name_key(p.name) not in map(name_key, result.periods)]
    ):
        problems.append(
            f'The design has no period "{absent[0]}".' if absent[0] else "The design has periods, unlike this network."
        )
    if problems and not lenient:
        raise InputError(*dict.fromkeys(problems))
    designs, overruled = [], {}
    for future in network.futures:
        size = np.full((len(network.periods), len(network.sites)), -1)
        extra = np.zeros(size.shape)
        for row, periods, site, chosen in rows:
            if name_key(row.scenario or "") in ("", name_key(future.name) if future.own_sites[site] else "base"):
                size[periods, site], extra[periods, site] = chosen, np.nan_to_num(row.added)
        design = within_statuses(future.network, Design(size, None if lenient else extra))
        for site in np.flatnonzero((design.size != size).any(axis=0) & ~future.own_sites).tolist():
            overruled[site] = "open" if (design.is_open & (size < 0))[:, site].any() else "closed"
        designs.append(design)
    for site, status in overruled.items() if not lenient else ():
        note(f"{network.sites.label(site)} has the status {status} here, so it is {status}, unlike in the design.")
    return tuple(designs)


def _located(network: Network, rows: Any, problems: list[str]) -> Iterator[tuple[Any, list[int], int, int]]:
    """Each row of a result's open sites, with its periods, site and size in this network."""
    sites = network.sites
    keys = zip(sites.name, sites.type, sites.product, strict=True)
    site_of = {tuple(map(name_key, key)): site for site, key in enumerate(keys)}
    size_of = {
        (site, name_key(name)): at for at, (site, name) in enumerate(zip(sites.size_site, sites.size_name, strict=True))
    }
    for row in rows:
        site = site_of.get(tuple(name_key(part or "") for part in (row.site, row.type, row.product)), -1)
        size = size_of.get((site, name_key(row.size or "")))
        if size is None:
            label = f"{row.site} ({', '.join(filter(None, (row.product, row.type, row.size)))})"
            suggestion = "" if row.site in sites.name else did_you_mean(row.site, sites.name)
            problems.append(f"The design opens {label}, which this network does not have.{suggestion}")
            continue
        own = [
            at for at, period in enumerate(network.periods) if name_key(row.period or "") in ("", name_key(period.name))
        ]
        yield row, own, site, size


def within_statuses(network: Network, design: Design) -> Design:
    """The nearest design that keeps the statuses, and adds no more capacity than a site may."""
    sites, size = network.sites, design.size.copy()
    must = np.array([period.sites.must_open for period in network.periods])
    may = np.array([period.sites.may_open for period in network.periods])
    allowed = np.where(may, np.arange(may.shape[1]), -1)
    largest = np.maximum.reduceat(allowed, sites.first_size[:-1], axis=1)
    # A new site stays open, and one of today's stays closed, so a status reaches into the other periods.
    today = sites.today >= 0
    must = np.where(today, np.logical_or.accumulate(must[::-1])[::-1], np.logical_or.accumulate(must))
    shut = np.where(today, np.logical_or.accumulate(largest < 0), np.logical_or.accumulate(largest[::-1] < 0)[::-1])
    size[(size >= 0) & ~np.take_along_axis(may, np.maximum(size, 0), axis=1)] = -1
    size = np.where(shut, -1, np.where(must & (size < 0), largest, size))
    room = np.array([period.sites.expandable_by for period in network.periods])
    return Design(size, None if design.extra is None else np.minimum(design.extra, room) * (size >= 0))


@dataclass(frozen=True)
class _Given:
    scenarios: Sequence[tuple[str, float, Network]]

    def weighted(self) -> Sequence[tuple[str, float, Network]]:
        return self.scenarios


def in_each_future(network: Network, change: Callable[[Network], Network]) -> Network:
    if not network.futures[0].name:
        return change(network)
    scenarios = [(future.name, future.probability, change(future.network)) for future in network.futures]
    return replace(change(network), scenarios=_Given(scenarios))


def with_futures(network: Network, numbers: Sequence[int]) -> Network:
    """As if only these could happen."""
    futures = [network.futures[number] for number in numbers]
    total = sum(future.probability for future in futures)
    return replace(network, scenarios=_Given([(own.name, own.probability / total, own.network) for own in futures]))


def as_today(network: Network) -> Network:
    """The network that today's design is costed in: statuses and choices bind only the future."""
    return in_each_future(network, _lifted)


def _lifted(network: Network) -> Network:
    sites, loop = network.sites, network.loop
    is_open = sites.today >= 0
    crowded = any(is_open[choice].sum() > 1 for choice in network.choices)
    if loop is None:
        periods = tuple(_lifted_period(period, is_open, sites.today[is_open]) for period in network.periods)
        return replace(network, periods=periods, choices=() if crowded else network.choices)

    def lifted(own: Any, is_open: Any) -> Any:
        contradicted = np.where(is_open, ~own.may_open, own.must_open)
        return replace(own, status=tuple(np.where(contradicted, "candidate", own.status).tolist()))

    settings = replace(network.settings, model="general") if crowded else network.settings
    centers, plants = (
        lifted(loop.centers, is_open[: len(loop.centers)]),
        lifted(loop.plants, is_open[len(loop.centers) :]),
    )
    return replace(
        network, **translate(replace(loop, settings=settings, centers=centers, plants=plants, rules=network.rules))
    )


def _lifted_period(period: Period, is_open: Any, sizes: Any) -> Period:
    may_open = period.sites.may_open.copy()
    may_open[sizes] = True
    return replace(period, sites=replace(period.sites, may_open=may_open, must_open=period.sites.must_open & is_open))
