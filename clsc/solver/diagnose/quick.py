"""Checks that need no solver. Each tests something that every design needs, so none rejects a feasible network."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from clsc.network.loop.quantities import plant_limits
from clsc.network.loop.view import Loop
from clsc.results.wording import number
from clsc.solver.diagnose.directions import Direction, directions, possible_plants
from clsc.solver.diagnose.regions import regional_shortages
from clsc.solver.diagnose.wording import falls_short, first_few, named, shortfall


def quick_reasons(network: Loop, *, thorough: bool = False) -> list[str]:
    """Empty does not mean feasible. `thorough` looks for regional shortages even if that takes seconds."""
    forward, reverse = both = directions(network)
    reasons = first_few(_several_recovery_plants(network))
    for direction in both:
        reasons += first_few(_unreachable(network, direction))
    reachable = not reasons
    reasons += first_few(_plants_too_small(network, forward, reverse))
    too_small = list(_centers_too_small(network, forward, reverse))
    if not reachable or too_small:
        return reasons + too_small
    # These would only repeat, in other words, a missing lane or a shortage overall.
    reasons += first_few(_no_plant_for_all_returns(network, reverse))
    too_big = [reason for direction in both for reason in first_few(_retailers_too_big(network, direction))]
    return reasons + (too_big or first_few(regional_shortages(network, both, thorough)))


def _several_recovery_plants(network: Loop) -> Iterator[str]:
    plants = network.plants
    forced = plants.must_open & plants.recovers & network.one_recovery_plant
    for product in np.flatnonzero(np.bincount(plants.product[forced]) > 1):
        yield (
            f"The model {network.settings.model} allows one recovery plant for {network.products[product]}, but "
            f"several are open: {named(plants.name, forced & (plants.product == product))}. "
            "Make them candidates, or use the model general."
        )


def _unreachable(network: Loop, direction: Direction) -> Iterator[str]:
    forward, quantity = direction.forward, direction.quantity
    kind = "distribution" if forward else "collection"

    def stranded(units: float) -> str:
        return (
            f"Demand of {number(units)} cannot be met" if forward else f"Returns of {number(units)} cannot be collected"
        )

    if quantity.any() and not direction.centers.any():
        yield f"{stranded(quantity.sum())}: no {kind} or hybrid center is available."
        return
    wanted = quantity > 0
    no_route = wanted & ~direction.routes.any(axis=1)
    for product in np.flatnonzero(no_route.any(axis=1)):
        name, cut_off = network.products[product], no_route[product]
        if not direction.plants[network.plants.product == product].any():
            work = "supply" if forward else "take back"
            yield f"{stranded(quantity[product].sum())}: no plant is available to {work} {name}."
            continue
        has_lane = direction.lanes[product].any(axis=0)
        if (alone := cut_off & ~has_lane).any():
            yield (
                f"{stranded(quantity[product, alone].sum())}: no lane {'reaches' if forward else 'leaves'} "
                f"{named(network.retailers, alone)} for {name}, {'from' if forward else 'to'} any available center."
            )
        if (dead_end := cut_off & has_lane).any():
            centers = named(network.centers.name, direction.lanes[product][:, dead_end].any(axis=1))
            yield (
                f"{stranded(quantity[product, dead_end].sum())}: the centers that can serve "
                f"{named(network.retailers, dead_end)} ({centers}) have no lane {'from' if forward else 'to'} "
                f"an available plant for {name}."
            )
    if network.single_sourcing:
        torn = wanted.any(axis=0) & ~no_route.any(axis=0) & ~direction.usable.any(axis=(0, 1))
        if torn.any():
            yield (
                f"{stranded(quantity[:, torn].sum())} under single sourcing: no one center has lanes for all products "
                f"of {named(network.retailers, torn)}."
            )


def _centers_too_small(network: Loop, forward: Direction, reverse: Direction) -> Iterator[str]:
    capacity, found = network.centers.capacity, False
    hybrid = forward.centers & reverse.centers
    for direction, problem, kind in (
        (forward, "Demand does not fit", "distribution"),
        (reverse, "Returns do not fit", "collection"),
    ):
        have, need = capacity[direction.centers].sum(), direction.volume.sum()
        if direction.centers.any() and falls_short(have, need) and (direction.centers != hybrid).any():
            found = True
            yield f"{problem}: {kind}{' and hybrid' * bool(hybrid.any())} centers can hold {shortfall(have, need)}."
    have, need = capacity[forward.centers | reverse.centers].sum(), forward.volume.sum() + reverse.volume.sum()
    if hybrid.any() and not found and falls_short(have, need):
        yield f"Demand and returns together do not fit: the centers can hold {shortfall(have, need)}."


def _plants_too_small(network: Loop, forward: Direction, reverse: Direction) -> Iterator[str]:
    plants, possible = network.plants, possible_plants(network)
    ships, receives = plant_limits(network)
    makes, recovers, forced = plants.makes, plants.recovers, plants.must_open
    for product, name in enumerate(network.products):
        own = possible & (plants.product == product)
        demand, returns = forward.quantity[product].sum(), reverse.quantity[product].sum()
        only_one = network.one_recovery_plant and (own & recovers & ~forced).sum() > 1
        if only_one:
            supply, room = ships[own & ~recovers].sum() + ships[own & recovers].max(), receives[own].max()
        else:
            remade = min(ships[own & ~makes].sum(), returns * plants.recovery_fraction[own & ~makes].max(initial=0.0))
            supply, room = ships[own & makes].sum() + remade, receives[own].sum()
        if own.any() and falls_short(supply, demand):
            yield (
                f"Demand for {name} cannot be met: {'with one recovery plant, ' * bool(only_one)}"
                f"the plants can supply {shortfall(supply, demand)}."
            )
        if (own & recovers).any() and falls_short(room, returns):
            who = "only one recovery plant may open, and the largest" if only_one else "the recovery plants"
            yield f"Returns of {name} do not fit: {who} can receive {shortfall(room, returns)}."


def _no_plant_for_all_returns(network: Loop, reverse: Direction) -> Iterator[str]:
    if not network.one_recovery_plant:
        return
    for product, name in enumerate(network.products):
        own = np.flatnonzero(reverse.plants & (network.plants.product == product))
        returns, lanes = reverse.quantity[product], reverse.plant_lanes[own]
        if not len(own) or (lanes == lanes.any(axis=0)).all(axis=1).any():
            continue  # one plant has every lane that any has
        missed = ~(lanes @ reverse.usable[product]) & (returns > 0)
        best = int(np.argmin(missed @ returns))
        if missed[best].any():
            yield (
                f"Only one recovery plant may open for {name}, and none can be reached from every retailer. The best "
                f"placed, {network.plants.name[own[best]]}, misses {number(missed[best] @ returns)} returns from "
                f"{named(network.retailers, missed[best])}."
            )


def _retailers_too_big(network: Loop, direction: Direction) -> Iterator[str]:
    if not network.single_sourcing:
        return
    need = direction.volume.sum(axis=0)
    room = np.where(direction.usable.any(axis=0), network.centers.capacity[:, None], -1.0)
    for retailer in np.flatnonzero((need > 0) & (need > room.max(axis=0, initial=-1.0))):
        largest = int(np.argmax(room[:, retailer]))
        if falls_short(room[largest, retailer], need[retailer]):
            yield (
                f"{network.retailers[retailer]} is too big for any one center under single sourcing: of its "
                f"{'demand' if direction.forward else 'returns'}, the largest within reach, "
                f"{network.centers.name[largest]}, can hold {shortfall(room[largest, retailer], need[retailer])}."
            )
