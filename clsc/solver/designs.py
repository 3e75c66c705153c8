"""Designs that the user names: today's network, or an earlier result's."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from clsc.errors import InputError
from clsc.network import Mask
from clsc.network.loop.solution import Design
from clsc.network.loop.view import Loop, Sites
from clsc.network.names import did_you_mean, name_key

if TYPE_CHECKING:
    from clsc.results.result import Result


def todays_design(network: Loop) -> Design | None:
    """None if no `today` cell is filled in. A blank one means no, except for a site whose status is open."""
    if all(mark is None for mark in network.centers.today + network.plants.today):
        return None
    return Design(_marked(network.centers), _marked(network.plants))


def design_of_result(network: Loop, result: Result, note: Callable[[str], None]) -> Design:
    """The result's sites. Where the network forces a site open or closed, the network wins."""
    if result.cost is None:
        raise InputError(f"That result has no design: its status is {result.status}.")
    centers = result.open_centers[["center", "type"]].itertuples(index=False)
    plants = result.open_plants[["plant", "product", "type"]].itertuples(index=False)
    return Design(
        _chosen(network.centers, network.center_keys, centers, note),
        _chosen(network.plants, network.plant_keys, plants, note),
    )


def as_today(network: Loop, design: Design) -> Loop:
    """The network that today's design is costed in: statuses and one recovery plant bind only the future."""

    def statuses(sites: Sites, is_open: Mask) -> tuple[str, ...]:
        contradicted = np.where(is_open, ~sites.may_open, sites.must_open)
        return tuple(
            "candidate" if lifted else status for status, lifted in zip(sites.status, contradicted, strict=True)
        )

    centers = replace(network.centers, status=statuses(network.centers, design.centers))
    plants = replace(network.plants, status=statuses(network.plants, design.plants))
    recovering = network.plants.product[design.plants & network.plants.recovers].tolist()
    settings = (
        network.settings if len(set(recovering)) == len(recovering) else replace(network.settings, model="general")
    )
    return replace(network, settings=settings, centers=centers, plants=plants)


def _marked(sites: Sites) -> Mask:
    marks = zip(sites.today, sites.must_open, strict=True)
    return np.array([forced if mark is None else mark for mark, forced in marks], dtype=bool)


def _chosen(
    sites: Sites, keys: Sequence[tuple[str, ...]], wanted: Iterable[tuple[str, ...]], note: Callable[[str], None]
) -> Mask:
    number = {tuple(map(name_key, key)): position for position, key in enumerate(keys)}
    chosen, missing = np.zeros(len(keys), dtype=bool), []
    for key in wanted:
        if (position := number.get(tuple(name_key(str(part)) for part in key))) is None:
            suggestion = "" if key[0] in sites.name else did_you_mean(str(key[0]), sites.name)
            missing.append(f"The design opens {_label(key)}, which this network does not have.{suggestion}")
        else:
            chosen[position] = True
    if missing:
        raise InputError(*missing)
    allowed = (chosen | sites.must_open) & sites.may_open
    for overruled in np.flatnonzero(allowed != chosen).tolist():
        status = sites.status[overruled]
        note(f"{_label(keys[overruled])} has the status {status} here, so it is {status}, unlike in the design.")
    return allowed


def _label(key: tuple[str, ...]) -> str:
    return f"{key[0]} ({', '.join(key[1:])})"
