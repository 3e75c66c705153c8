"""Turning a method's arrays into the tables of a `Result`."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from clsc.network import Floats
from clsc.network.loop.quantities import Flows
from clsc.network.loop.rules import rule_values
from clsc.network.loop.solution import Design, Outcome, Prices, Solution
from clsc.network.loop.view import LEGS, Loop
from clsc.results.costing import center_loads, cost_breakdown, cost_to_serve, emission_breakdown
from clsc.results.result import TABLES, Result, make_table
from clsc.solver.designs import todays_design

# A site is full when it is this close to its capacity, which is about a solver's tolerance.
FULL = 1 - 1e-6


def build_result(network: Loop, outcome: Outcome) -> Result:
    bound = outcome.bound if outcome.bound is not None and math.isfinite(outcome.bound) else None
    answer = _answer(network, outcome, outcome.solution, bound) if outcome.solution else {"bound": bound}
    notes = [*network.warnings, *outcome.notes]
    if outcome.today and any(outcome.added_costs.values()):
        notes.append("Today's cost leaves out the terms that extensions add, while this design's cost has them.")
    return Result(
        status=outcome.status,
        model=network.settings.model,
        method=outcome.method,
        seconds=float(outcome.seconds),
        interrupted=outcome.interrupted,
        reasons=tuple(outcome.reasons),
        notes=tuple(dict.fromkeys(notes)),
        name=Path(os.path.abspath(network.source)).stem if network.source else "",
        currency=network.settings.currency,
        history=make_table("history", outcome.history),
        iterations=pd.DataFrame(list(outcome.iterations)).replace([math.inf, -math.inf], math.nan),
        geographic=network.geographic,
        locations=make_table("locations", [(name, *point) for name, point in network.coordinates.items()]),
        _source=os.path.abspath(network.source) if network.source else None,
        **answer,
    )


def _answer(network: Loop, outcome: Outcome, solution: Solution, bound: float | None) -> dict[str, Any]:
    """The fields that exist only when there is a design."""
    from clsc.decomposition.search import relative_gap  # brings Pyomo, which reading and writing results do without

    costs = cost_breakdown(network, solution, outcome.added_costs)
    cost = math.fsum(costs.values())
    gap = math.inf if bound is None else relative_gap(cost, bound)
    design, flows = solution.design, solution.flows
    sites = _sites(network, solution)
    plants = np.flatnonzero(design.plants)
    return {
        "cost": cost,
        "bound": None if bound is None else min(float(bound), cost),
        "gap": gap if math.isfinite(gap) else None,
        "costs": costs,
        "emissions": emission_breakdown(network, flows),
        "today": _today(network, outcome.today, cost) if outcome.today else None,
        "changes": _changes(network, design),
        "open_centers": make_table("open_centers", [network.center_keys[k] for k in np.flatnonzero(design.centers)]),
        "open_plants": make_table("open_plants", [network.plant_keys[s] for s in plants]),
        "production": make_table(
            "production", [(*network.plant_keys[s], flows.made[s], flows.remade[s], flows.disposed[s]) for s in plants]
        ),
        "sites": sites,
        "rules": _rules(network, solution),
        "capacity_values": _capacity_values(sites, outcome.prices),
        "cost_to_serve": cost_to_serve(network, solution, cost, outcome.prices),
        "flows": _flows(network, flows),
        "variables": {name: float(value) for name, value in solution.variables.items()},
    }


def _site_keys(network: Loop) -> list[tuple[str, str, str]]:
    """(site, type, product) of the centers, then of the plants. A center has no product."""
    centers = [(name, kind, "") for name, kind in network.center_keys]
    return centers + [(name, kind, product) for name, product, kind in network.plant_keys]


def _both(of_centers: Any, of_plants: Any) -> Any:
    return np.concatenate([of_centers, of_plants])


def _sites(network: Loop, solution: Solution) -> pd.DataFrame:
    centers, plants, flows = network.centers, network.plants, solution.flows
    plant_loads = np.where(plants.makes, flows.supply.sum(axis=1), flows.recovery.sum(axis=1))
    used = _both(center_loads(network, flows), plant_loads)
    capacity = _both(centers.capacity, plants.capacity)
    is_open = _both(solution.design.centers, solution.design.plants)
    limited = is_open & np.isfinite(capacity) & (capacity > 0)
    details = zip(
        centers.location + plants.location,
        centers.status + plants.status,
        is_open,
        _both(centers.fixed_cost, plants.fixed_cost),
        capacity,
        used,
        np.divide(used, capacity, out=np.full(len(used), np.nan), where=limited),
        strict=True,
    )
    return make_table("sites", [key + rest for key, rest in zip(_site_keys(network), details, strict=True)])


def _capacity_values(sites: pd.DataFrame, prices: Prices | None) -> pd.DataFrame:
    if prices is None:
        return make_table("capacity_values")
    valued = sites.assign(value=_both(prices.center_capacity, prices.plant_capacity))
    # Whole retailers seldom fill a center to the brim, yet its capacity binds.
    binding = valued[valued["open"] & ((valued["used"] >= FULL * valued["capacity"]) | (valued["value"] > 1e-9))]
    return make_table("capacity_values", dict(binding.sort_values("value", ascending=False, kind="stable").items()))


def _today(network: Loop, today: Solution, cost: float) -> dict[str, Any]:
    costs = cost_breakdown(network, today, {})
    total = math.fsum(costs.values())
    return {"cost": total, "saving": total - cost, "costs": costs}


def _changes(network: Loop, design: Design) -> pd.DataFrame:
    """What to open and close. Known even when today's sites cannot serve the network, and so have no cost."""
    today = todays_design(network)
    if today is None:
        return make_table("changes")
    was_open = _both(today.centers, today.plants)
    is_open, keys = _both(design.centers, design.plants), _site_keys(network)
    actions = {"open": is_open & ~was_open, "close": was_open & ~is_open}
    return make_table("changes", [(act, *keys[i]) for act, sites in actions.items() for i in np.flatnonzero(sites)])


def _rules(network: Loop, solution: Solution) -> pd.DataFrame:
    return make_table(
        "rules",
        [
            (entry.rule.name, entry.rule.kind, entry.site, entry.value, entry.rule.min, entry.rule.max, entry.binding)
            for entry in rule_values(network, solution)
        ],
    )


def _flows(network: Loop, flows: Flows) -> pd.DataFrame:
    legs = [_leg_columns(network, leg, getattr(flows, leg)) for leg in LEGS]
    return make_table("flows", {name: np.concatenate([leg[name] for leg in legs]) for name in TABLES["flows"]})


def _leg_columns(network: Loop, leg: str, quantity: Floats) -> Mapping[str, Any]:
    lanes = np.nonzero(quantity > 0)
    count = len(lanes[0])
    if leg in ("delivery", "collection"):
        product, center, retailer = lanes
        far_end = _pick(network.retailers, retailer), np.full(count, "retailer", dtype=object)
    else:
        plant, center = lanes
        product = network.plants.product[plant]
        far_end = _pick(network.plants.name, plant), _pick(network.plants.type, plant)
    at_center = _pick(network.centers.name, center), _pick(network.centers.type, center)
    ends = at_center + far_end if leg in ("delivery", "recovery") else far_end + at_center
    amounts = quantity[lanes], quantity[lanes] * network.lanes(leg).cost[lanes]
    columns = np.full(count, leg, dtype=object), *ends, _pick(network.products, product), *amounts
    return dict(zip(TABLES["flows"], columns, strict=True))


def _pick(names: Sequence[str], positions: Any) -> Any:
    return np.array(names, dtype=object)[positions]
