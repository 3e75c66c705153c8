"""Checks that need no solver. Each tests something that every design needs, so none rejects a feasible network."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np

from clsc.network import Network
from clsc.network.solution import Design
from clsc.solver.diagnose import amounts, reach, regions
from clsc.solver.diagnose.stage import SIDES, Stage
from clsc.solver.diagnose.statuses import availability, status_reasons
from clsc.solver.diagnose.wording import dated, first_few, occasions

_MOST_QUICK_SCENARIOS = 6
_MOST_OCCASIONS = 3


def quick_reasons(network: Network, designs: Sequence[Design] | None = None, *, thorough: bool = False) -> list[str]:
    """Empty does not mean feasible. `designs` fixes the sites of each future.

    Unless `thorough`, only the likeliest of many scenarios are looked at, and no region that takes seconds to find.
    """
    futures = network.futures
    # Occasions that fail in the same words but for the amounts are told once.
    alike: dict[str, list[tuple[list[str], str, str]]] = {}
    for at in range(len(futures)) if thorough else likeliest_to_fail(network):
        for period, reasons in _failures(futures[at].network, designs[at] if designs else None, thorough):
            pattern = re.sub(r"(?<= )\d[\d,.]*", "", " ".join(reasons))
            alike.setdefault(pattern, []).append((reasons, period, futures[at].name))
    told = []
    for (reasons, period, scenario), *others in list(alike.values())[:_MOST_OCCASIONS]:
        told += [dated(reason, [period], [scenario]) for reason in reasons]
        told += [f"The like holds{occasions((period, name) for _, period, name in others)}."] if others else []
    if rest := [failure for failures in list(alike.values())[_MOST_OCCASIONS:] for failure in failures]:
        told.append(f"There are other faults{occasions((period, name) for _, period, name in rest)}.")
    return told


def idle_processes(network: Network) -> list[str]:
    """Why some processes can never run: an input has no source, or an output no place to go."""
    idle: dict[int, str] = {}
    ever = np.zeros(len(network.processes), dtype=bool)
    for own in (future.network for future in network.futures if not any(status_reasons(future.network))):
        for number, available in enumerate(availability(own)):
            stage = Stage(own, number, available)
            ever |= stage.running
            idle |= {at: reach.why_idle(stage, at) for at in stage.lacks if not ever[at] and at not in idle}
        if ever[list(idle)].all():
            break
    return first_few(f"{why}." for process, why in idle.items() if not ever[process])


def likeliest_to_fail(network: Network) -> list[int]:
    """The futures with the most demand, the most returns and the least capacity."""
    futures = network.futures
    if len(futures) <= _MOST_QUICK_SCENARIOS:
        return list(range(len(futures)))
    strain = np.zeros((len(futures), 3))
    for at, future in enumerate(futures):
        for period in future.network.periods:
            capacity = period.sites.capacity[period.sites.may_open]
            strain[at] += *period.quantity.sum(axis=(1, 2)), -capacity[np.isfinite(capacity)].sum()
    return np.unique(np.argsort(-strain, axis=0, kind="stable")[: _MOST_QUICK_SCENARIOS // 3]).tolist()


def _failures(network: Network, design: Design | None, thorough: bool) -> Iterator[tuple[str, list[str]]]:
    """The name of each period that fails, with its reasons."""
    if reasons := first_few(status_reasons(network, design)):
        yield "", reasons
        return
    for number, available in enumerate(availability(network, design)):
        if reasons := _stage_reasons(Stage(network, number, available), thorough):
            yield network.periods[number].name, reasons


def _stage_reasons(stage: Stage, thorough: bool) -> list[str]:
    """Each step would only repeat, in other words, what an earlier one has found."""
    if reasons := [reason for side in SIDES for reason in first_few(reach.unreachable(stage, side))]:
        return reasons
    ceilings, loads = amounts.Ceilings(stage), regions.loads(stage)
    overall = list(regions.too_small_overall(stage, loads))
    reasons = first_few(amounts.goods_too_scarce(ceilings)) if stage.network.loop or not overall else []
    return (
        (reasons + overall or first_few(amounts.tiers_too_small(stage)))
        or first_few(amounts.minimums_too_high(ceilings)) + first_few(reach.no_one_recovery_plant(stage))
        or [reason for side in SIDES for reason in first_few(regions.single_sourcing_fails(stage, loads, side))]
        or first_few(regions.regional_shortages(stage, loads, thorough))
    )
