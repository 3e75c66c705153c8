"""How far goods travel, and how near retailers are to the sites that serve them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from clsc.network import DEMAND, RETURNS, Floats, Network
from clsc.network.solution import Solution
from clsc.results.columns import sums
from clsc.results.tables import make_table
from clsc.results.wording import percent

MOST_BANDS = 10


def distance_fields(network: Network, solution: Solution) -> dict[str, Any]:
    """Units count alike in all periods, and by their probability in a scenario."""
    weighted = list(zip(solution.plans, (future.probability for future in network.futures), strict=True))
    sites = len(network.sites)
    units = np.concatenate([probability * plan.units for plan, probability in weighted])
    distance = np.concatenate([plan.lanes.distance for plan in solution.plans])
    known = np.isfinite(distance)
    lanes = {
        "demand": np.concatenate([plan.lanes.destination >= sites for plan in solution.plans]),
        "returns": np.concatenate([plan.lanes.origin >= sites for plan in solution.plans]),
        "all": np.ones(len(units), dtype=bool),
    }
    measured = {name: on & known for name, on in lanes.items() if _can_be_measured(distance[on], units[on])}
    averages = {name: float(units[on] @ distance[on] / units[on].sum()) for name, on in measured.items()}
    fields: dict[str, Any] = {"average_distance": averages}
    if any((lanes[name] & ~known).any() for name in measured):
        share = units[~known].sum() / units.sum()
        fields["notes"] = [
            f"{percent(share)} of the units move on lanes of unknown length, which the distances leave out."
        ]
    retail = {name: measured[name] for name in ("demand", "returns") if name in measured}
    if retail:
        at_retailers = np.logical_or.reduce(list(retail.values()))
        limits = _bands(network, distance[at_retailers], units[at_retailers])
        whole = sum(
            chance * each.quantity.sum(axis=(1, 2)) for plan, chance in weighted for each in plan.network.periods
        )
        totals = {"demand": whole[DEMAND], "returns": whole[RETURNS]}  # type: ignore[index]
        shares = {name: _within(limits, distance[on], units[on]) / totals[name] for name, on in retail.items()}
        fields["distance_bands"] = make_table(
            "distance_bands", {"within": limits} | {name: share.round(12) for name, share in shares.items()}
        )
    return fields


def _can_be_measured(distance: Floats, units: Floats) -> bool:
    """Without any distances given, lanes within one location still have one, and an average of those would mislead."""
    known = np.isfinite(distance)
    return bool(units @ known > 0.9 * units.sum() and (known.all() or distance[known].any()))


def _within(limits: Floats, distance: Floats, units: Floats) -> Floats:
    """The units that go no farther than each limit, with the same tolerance as a rule's `within`."""
    return np.cumsum(sums(np.searchsorted(limits * (1 + 1e-12), distance), units, len(limits)))[: len(limits)]


def _bands(network: Network, distance: Floats, units: Floats) -> Floats:
    """Round, equal steps that take in most units, one band for all the rest, and the distances that rules name."""
    farthest = float(distance.max())
    limits = [rule.filter.within for rule in network.rules if rule.filter.within is not None]
    if farthest <= 0:
        return np.unique([0.0, *limits])
    trials = farthest * 0.8 ** np.arange(30, -1, -1)
    most = float(trials[np.argmax(_within(trials, distance, units) >= 0.95 * units.sum())])
    power = 10.0 ** math.floor(math.log10(most / MOST_BANDS))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor * MOST_BANDS >= most)
    steps = [*range(1, math.ceil(most / step) + 1), math.ceil(farthest / step)]
    return np.unique([*(float(f"{step * count:.12g}") for count in steps), *limits])
