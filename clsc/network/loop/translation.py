"""The general network that a loop stands for.

Its sites are the centers, then the plants. Its goods are the products, then the same products used. A center passes
them on. A plant makes, disposes, and *remakes*: one run takes a used unit, gives `recovery_fraction` of a new one and
disposes of the rest.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

import numpy as np

from clsc.network.arrays import Floats, Ints, Mask
from clsc.network.data import Network
from clsc.network.loop.view import LEGS, Loop
from clsc.network.parts import (
    RETAILER,
    Amounts,
    LaneBlock,
    Period,
    Places,
    Processes,
    ProcessFigures,
    SiteFigures,
    Sites,
)

# With the sites, these parts of a loop settle everything but quantities and the figures of sites and lanes.
_FRAME = ("products", "space", "return_space", "retailers", "coordinates", "one_recovery_plant")
_SITE_FIGURES = ("fixed_cost", "capacity")
_LANE_FIGURES = ("cost", "co2", "distance")
_TO_CENTERS = ("supply", "collection")


def translate(loop: Loop) -> dict[str, Any]:
    """The fields of the `Network`."""
    products, retailers, plants = len(loop.products), len(loop.retailers), loop.plants
    processes, process_figures = _processes(loop)
    quantity = np.stack([loop.demand, loop.returns])
    never_short, no_price = np.broadcast_to(np.inf, quantity.shape), np.broadcast_to(0.0, loop.demand.shape)
    lanes = tuple(_lane_blocks(loop))
    recovering = [np.flatnonzero(plants.recovers & (plants.product == product)) for product in range(products)]
    return {
        "settings": loop.settings,
        "goods": loop.products * 2,
        "returned_as": products + np.arange(products),
        "markets": Places(
            loop.retailers, (RETAILER,) * retailers, ("",) * retailers, loop.retailers, _points(loop, loop.retailers)
        ),
        "sites": _sites(loop),
        "processes": processes,
        "periods": (Period("", True, quantity, never_short, no_price, _site_figures(loop), process_figures, lanes),),
        "choices": tuple(len(loop.centers) + own for own in recovering if len(own) and loop.one_recovery_plant),
        "rules": loop.rules,
        "geographic": loop.geographic,
        "loop": loop,
    }


def translate_like(loop: Loop, base: Network) -> dict[str, Any]:
    """The same, and much quicker for a loop with another network's sites, whatever their fixed costs and capacities."""
    old = base.loop
    if old is None or not _has_frame_of(loop, old):
        return translate(loop)
    (period,) = base.periods
    if loop.centers is not old.centers or loop.plants is not old.plants:
        period = replace(period, sites=_site_figures(loop))
    lanes = tuple(_with_new_figures(block, loop, old) for block in period.lanes)
    kept = ("goods", "returned_as", "markets", "sites", "processes", "choices")
    return {part: getattr(base, part) for part in kept} | {
        "settings": loop.settings,
        "periods": (replace(period, quantity=np.stack([loop.demand, loop.returns]), lanes=lanes),),
        "rules": loop.rules,
        "geographic": loop.geographic,
        "loop": loop,
    }


def _has_frame_of(loop: Loop, old: Loop) -> bool:
    return all(getattr(loop, part) is getattr(old, part) for part in _FRAME) and all(
        getattr(own, field.name) is getattr(other, field.name)
        for own, other in ((loop.centers, old.centers), (loop.plants, old.plants))
        for field in fields(own)
        if field.name not in _SITE_FIGURES
    )


def _both(loop: Loop, part: str) -> Any:
    of_centers, of_plants = getattr(loop.centers, part), getattr(loop.plants, part)
    return of_centers + of_plants if isinstance(of_centers, tuple) else np.concatenate([of_centers, of_plants])


def _points(loop: Loop, locations: tuple[str, ...]) -> Floats:
    return np.array([loop.coordinates.get(name, (np.nan, np.nan)) for name in locations], dtype=float).reshape(-1, 2)


def _sites(loop: Loop) -> Sites:
    marks, location = _both(loop, "today"), _both(loop, "location")
    numbers = np.arange(len(marks))
    today = [forced if mark is None else mark for mark, forced in zip(marks, _both(loop, "must_open"), strict=True)]
    return Sites(
        name=_both(loop, "name"),
        type=_both(loop, "type"),
        group=_both(loop, "group"),
        location=location,
        point=_points(loop, location),
        product=("",) * len(loop.centers) + tuple(product for _, product, _ in loop.plant_keys),
        size_site=numbers,
        size_name=("",) * len(marks),
        today=np.where(today, numbers, -1),
        today_given=any(mark is not None for mark in marks),
    )


def _site_figures(loop: Loop) -> SiteFigures:
    given = {part: _both(loop, part) for part in ("may_open", "must_open", "fixed_cost", "capacity")}
    zeros: dict[str, Any] = dict.fromkeys(SiteFigures.__dataclass_fields__, np.zeros(len(given["capacity"])))
    return SiteFigures(**zeros | given)


def _processes(loop: Loop) -> tuple[Processes, ProcessFigures]:
    centers, plants, used = loop.centers, loop.plants, len(loop.products)
    rows: list[tuple[int, str, int, float, float, float]] = []  # site, name, good, cost, space, co2
    inputs: list[tuple[int, int, float]] = []
    outputs: list[tuple[int, int, float]] = []

    def add(row: tuple[int, str, int, float, float, float], takes: int | None, gives: float) -> None:
        inputs.extend([] if takes is None else [(len(rows), takes, 1.0)])
        outputs.extend([(len(rows), row[2], gives)] if gives else [])
        rows.append(row)

    for serves, first, cost, space in (
        (centers.delivers, 0, centers.handling_cost, loop.space),
        (centers.collects, used, centers.return_handling_cost, loop.return_space),
    ):
        for center in np.flatnonzero(serves).tolist():
            for product in range(used):
                add((center, "pass", first + product, cost[product, center], space[product], 0.0), first + product, 1.0)
    for plant, (makes, recovers) in enumerate(zip(plants.makes, plants.recovers, strict=True)):
        site, product, fraction = len(centers) + plant, plants.product[plant], plants.recovery_fraction[plant]
        disposal = plants.disposal_cost[plant]
        if makes:
            add((site, "make", product, plants.make_cost[plant], 1.0, plants.make_co2[plant]), None, 1.0)
        if recovers:
            # Capacity counts what a plant ships, unless it only remanufactures: then what it receives.
            add((site, "dispose", used + product, disposal, 0.0 if makes else 1.0, 0.0), used + product, 0.0)
        if recovers and fraction > 0:
            run_cost = fraction * plants.remake_cost[plant] + (1 - fraction) * disposal
            figures = run_cost, fraction if makes else 1.0, fraction * plants.remake_co2[plant]
            add((site, "remake", product, *figures), used + product, fraction)
    at, name, good, run_costs, spaces, co2 = zip(*rows, strict=True)
    processes = Processes(np.array(at), name, np.array(good), _amounts(inputs), _amounts(outputs))
    return processes, ProcessFigures(np.array(run_costs), np.full(len(rows), np.inf), np.array(spaces), np.array(co2))


def _amounts(entries: list[tuple[int, int, float]]) -> Amounts:
    process, good, units = np.array(entries, dtype=float).reshape(-1, 3).T
    return Amounts(process.astype(np.int64), good.astype(np.int64), units.copy(), np.zeros(len(units), dtype=np.int64))


def _lane_blocks(loop: Loop) -> Iterator[LaneBlock]:
    """By leg, then by product."""
    centers, plants, products = len(loop.centers), loop.plants, len(loop.products)
    retailers = centers + len(plants) + np.arange(len(loop.retailers))
    for leg in LEGS:
        forward = leg in ("supply", "delivery")
        near, serves = _stretch(loop.centers.delivers if forward else loop.centers.collects), forward | plants.recovers
        for product in range(products):
            to_retailers = leg in ("delivery", "collection")
            far = retailers if to_retailers else centers + np.flatnonzero((plants.product == product) & serves)
            if len(near) and len(far):
                starts, ends = (far, near) if leg in _TO_CENTERS else (near, far)
                cost, co2, distance = (_figure(loop, leg, part, product, starts, ends) for part in _LANE_FIGURES)
                yield LaneBlock(product + (not forward) * products, "", starts, ends, cost, co2, distance, leg)


def _with_new_figures(block: LaneBlock, loop: Loop, old: Loop) -> LaneBlock:
    lanes, before, product = loop.lanes(block.leg), old.lanes(block.leg), block.good % len(loop.products)
    changed: dict[str, Any] = {
        part: _figure(loop, block.leg, part, product, block.origins, block.destinations)
        for part in _LANE_FIGURES
        if getattr(lanes, part) is not getattr(before, part)
    }
    return replace(block, **changed) if changed else block


def _figure(loop: Loop, leg: str, part: str, product: int, origins: Ints, destinations: Ints) -> Floats:
    """(origins, destinations). The large ones are views of the loop's arrays."""
    centers, far = (destinations, origins) if leg in _TO_CENTERS else (origins, destinations)
    figures, near = getattr(loop.lanes(leg), part), slice(centers[0], centers[-1] + 1)
    if leg in ("supply", "recovery"):
        from_centers = figures[far - len(loop.centers), near].T
    else:
        from_centers = figures[near] if part == "distance" else figures[product, near]
    return from_centers.T if leg in _TO_CENTERS else from_centers


def _stretch(mask: Mask) -> Ints:
    """From the first to the last that is set."""
    at = np.flatnonzero(mask)
    return np.arange(at[0], at[-1] + 1) if len(at) else at
