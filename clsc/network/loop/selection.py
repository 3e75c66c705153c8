"""Which sites and lanes a filter matches."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from clsc.network import Filter, Mask
from clsc.network.loop.view import LEGS, Loop, Sites
from clsc.network.names import did_you_mean, name_key


def select_centers(network: Loop, where: Filter) -> Mask:
    """Centers serve all products, so the product filter does not narrow them."""
    return _select_sites(network.centers, where)


def select_plants(network: Loop, where: Filter) -> Mask:
    return _select_sites(network.plants, where) & _matches(network.products, where.product)[network.plants.product]


def select_lanes(network: Loop, where: Filter) -> dict[str, Mask]:
    """The existing lanes that match, by leg; a leg without any is left out.

    `type`, `group` and `site` match a lane when a site at either end matches all three.
    """
    products = _matches(network.products, where.product)
    centers, plants = _select_sites(network.centers, where), _select_sites(network.plants, where)
    selected = {}
    for leg in np.array(LEGS)[_matches(LEGS, where.leg)].tolist():
        leaves_center = leg in ("delivery", "recovery")
        at_center, at_far_end = (
            (where.origin, where.destination) if leaves_center else (where.destination, where.origin)
        )
        center = _matches(network.centers.name, at_center)
        if leg in ("delivery", "collection"):
            retailer = _matches(network.retailers, at_far_end)
            mask = products[:, None, None] & (center & centers)[None, :, None] & retailer[None, None, :]
        else:
            plant = _matches(network.plants.name, at_far_end) & products[network.plants.product]
            mask = plant[:, None] & center[None, :] & (plants[:, None] | centers[None, :])
        mask &= network.lanes(leg).exists
        if mask.any():
            selected[leg] = mask
    return selected


def unknown_values(network: Loop, where: Filter) -> list[tuple[str, str]]:
    """(filter, message) for each value that names nothing in the network."""
    centers, plants = network.centers, network.plants
    places = centers.name + plants.name + network.retailers
    known = {
        "type": ("distribution", "collection", "hybrid", "new", "remanufacturing"),
        "group": centers.group + plants.group,
        "site": centers.name + plants.name,
        "leg": LEGS,
        "origin": places,
        "destination": places,
        "product": network.products,
    }
    problems = []
    for part in fields(where)[:7]:
        values = getattr(where, part.name)
        keys = {name_key(name) for name in known[part.name]} if values else set()
        problems += [
            (part.name, f'there is no {part.name} "{value}".{did_you_mean(value, known[part.name])}')
            for value in values
            if name_key(value) not in keys
        ]
    return problems


def _select_sites(sites: Sites, where: Filter) -> Mask:
    return _matches(sites.type, where.type) & _matches(sites.group, where.group) & _matches(sites.name, where.site)


def _matches(names: Sequence[str], wanted: Sequence[str]) -> Mask:
    if not wanted:
        return np.ones(len(names), dtype=bool)
    keys = {name_key(name) for name in wanted}
    return np.array([name_key(name) in keys for name in names], dtype=bool)
