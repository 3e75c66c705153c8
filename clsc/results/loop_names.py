"""What the results of the loop form have of their own: legs, centers and plants, and what is made and remade."""

from __future__ import annotations

import numpy as np

from clsc.network import Floats, Ints, Network
from clsc.network.loop.view import LEGS, Loop
from clsc.network.solution import Plan
from clsc.results.columns import Table, Text, sums
from clsc.results.tables import make_table

TRANSPORT = tuple(f"{leg} transport" for leg in LEGS)
FIXED = ("center fixed cost", "plant fixed cost")
COSTS = (*FIXED, *TRANSPORT, "handling", "making", "remaking", "disposal", "co2")
EMISSIONS = (*TRANSPORT, "making", "remaking")


def _loop(network: Network) -> Loop:
    assert network.loop is not None
    return network.loop


def fixed_items(network: Network) -> Text:
    """(S,)"""
    return Text(FIXED, (np.arange(len(network.sites)) >= len(_loop(network).centers)).astype(int))


def leg_numbers(plan: Plan) -> Ints:
    """For each lane in use."""
    return np.array([LEGS.index(block.leg) for block in plan.network.periods[0].lanes], dtype=int)[plan.lanes.block]


def lane_order(plan: Plan) -> Ints:
    """By leg; then by plant and center, or by product, center and retailer."""
    lanes, leg = plan.lanes, leg_numbers(plan)
    center, other = np.minimum(lanes.origin, lanes.destination), np.maximum(lanes.origin, lanes.destination)
    first = np.where(other >= len(plan.network.sites), lanes.good, other)
    return np.argsort((leg * (first.max(initial=0) + 1) + first) * len(plan.network.sites) + center, kind="stable")


def _runs(plan: Plan, process: str) -> Floats:
    """(S,)"""
    processes = plan.network.processes
    return sums(processes.site, plan.runs[0] * Text(processes.name).among(process), len(plan.network.sites))


def _output(plan: Plan) -> tuple[Floats, Floats, Floats]:
    """The units made, remade and disposed of at each plant. A run of `remake` does both of the last two."""
    loop = _loop(plan.network)
    made, recovered, disposed = (_runs(plan, name)[len(loop.centers) :] for name in ("make", "remake", "dispose"))
    remade = recovered * loop.plants.recovery_fraction
    return made, remade, disposed + (recovered - remade)


def recovery_costs(plan: Plan) -> dict[str, Floats]:
    plants, (_, remade, disposed) = _loop(plan.network).plants, _output(plan)
    return {
        "remaking": np.array([remade @ plants.remake_cost]),
        "disposal": np.array([disposed @ plants.disposal_cost]),
    }


def production(plan: Plan, scenario: str) -> Table:
    loop = _loop(plan.network)
    rows = zip(loop.plant_keys, plan.design.is_open[0, len(loop.centers) :], *_output(plan), strict=True)
    return make_table("production", [(*key, *units, scenario) for key, is_open, *units in rows if is_open])


def fixed_cost_bases(network: Network) -> tuple[Floats, Floats]:
    """Each (A,): what a run counts for when its site's fixed cost is shared, and what its output counts for besides.

    A center goes by space. A plant goes by the units that it receives and, if it makes new ones, those that it ships.
    """
    loop, processes = _loop(network), network.processes
    shipped = np.append(np.zeros(len(loop.centers)), loop.plants.makes * loop.plants.recovery_fraction)
    for_run = np.where(processes.passes, network.periods[0].processes.space, 1.0)
    return for_run, shipped[processes.site] * Text(processes.name).among("remake")
