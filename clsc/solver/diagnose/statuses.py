"""Which sites can be open in each period, given their statuses and the periods that allow change."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from clsc.network import Floats, Mask, Network
from clsc.network.solution import Design
from clsc.solver.diagnose.wording import for_product, named, occasion, site_name


class Availability(NamedTuple):
    """What some course of each site allows, in one period."""

    sizes: Mask  # (Z,) may be open
    sites: Mask  # (S,) may be open
    forced: Mask  # (S,) cannot be closed
    capacity: Floats  # (S,) at most; zero if it cannot be open


def availability(network: Network, design: Design | None = None) -> list[Availability]:
    """For each period. Expects no `status_reasons`."""
    size_site, found, may_grow = network.sites.size_site, [], False
    for number, (period, (sizes, closed)) in enumerate(zip(network.periods, _states(network, design), strict=True)):
        ruled_out = np.zeros(len(closed), dtype=bool)
        for choice in network.choices:
            ruled_out[choice] = closed[choice] & ~closed[choice].all()
        sizes = sizes & ~ruled_out[size_site]
        may_grow |= period.may_change
        extra = period.sites.expandable_by if may_grow else np.zeros(len(closed))
        if design is not None and design.extra is not None:
            extra = design.extra[number]
        capacity = np.zeros(len(closed))
        np.maximum.at(capacity, size_site[sizes], (period.sites.capacity + extra[size_site])[sizes])
        found.append(Availability(sizes, _any_size(network, sizes), ~closed, capacity))
    return found


def status_reasons(network: Network, design: Design | None = None) -> Iterator[str]:
    reported, crowded = np.zeros(len(network.sites), dtype=bool), set()
    for number, (sizes, closed) in enumerate(_states(network, design)):
        stuck = ~closed & ~_any_size(network, sizes)
        for site in np.flatnonzero(stuck & ~reported).tolist():
            yield f"{site_name(network, site)} {_why_stuck(network, design, number, site)}."
        reported |= stuck
        for at, choice in enumerate(network.choices):
            if (~closed[choice]).sum() > 1 and at not in crowded:
                crowded.add(at)
                yield (
                    f"The model {network.settings.model} allows one recovery plant"
                    f"{for_product(network, choice)}, but several are open: "
                    f"{named([network.sites.name[site] for site in choice], ~closed[choice])}. "
                    "Make them candidates, or use the model general."
                )


def _states(network: Network, design: Design | None) -> Iterator[tuple[Mask, Mask]]:
    """For each period, the sizes that can be reached and the sites that can be closed."""
    size_site, today = network.sites.size_site, network.sites.today
    sizes, closed = today[size_site] == np.arange(len(size_site)), today < 0
    for number, period in enumerate(network.periods):
        if period.may_change:
            sizes, closed = (_any_size(network, sizes) | (today < 0))[size_site], closed | (today >= 0)
        sizes, closed = sizes & period.sites.may_open, closed & ~period.sites.must_open
        if design is not None:
            sizes, closed = sizes & design.open_sizes(network)[number], closed & ~design.is_open[number]
        yield sizes, closed


def _any_size(network: Network, sizes: Mask) -> Mask:
    return np.bincount(network.sites.size_site, sizes, len(network.sites)) > 0


def _why_stuck(network: Network, design: Design | None, number: int, site: int) -> str:
    period, own = network.periods[number], network.sites.size_site == site
    when, must_open = occasion([period.name]), period.sites.must_open[site]
    may_open = period.sites.may_open[own].any()
    wanted_open = must_open or (may_open if design is None else design.is_open[number, site])
    if design is not None and must_open and not design.is_open[number, site]:
        return f"must be open{when}, but the design leaves it closed"
    if design is not None and wanted_open and not period.sites.may_open[design.size[number, site]]:
        return f"is open in the design{when}, but its status rules that out"
    if must_open and not may_open:
        return f"must be open{when}, but each of its sizes is closed"
    if not period.may_change:
        change = "open or change size" if wanted_open else "close"
        return f"would have to {change}{when}, which allows no change. Look at its status, `today` and `may_change`"
    if wanted_open:
        return f"must be open{when}, but it is closed before that, and one of today's sites that closes stays closed"
    return f"must be closed{when}, but it is open before that, and a new site stays open to the end"
