"""What must give when a network fails by itself: a capacity, the one recovery plant, single sourcing, or demand."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo

from clsc.decomposition.linear import linearise
from clsc.decomposition.search import Search
from clsc.models.instance import build
from clsc.network.loop.view import Loop
from clsc.results.wording import listed, number, site_label
from clsc.solver.diagnose.elastic import Stretch, has_solution, stretch

_SPLIT = "a retailer could use several centers (set sourcing to split)"
_SEVERAL = "a product could have several recovery plants (set model to general)"


def structural_reasons(network: Loop, search: Search) -> Iterator[str]:
    """Each change that would do alone. Failing that, all of them together; failing that, what cannot be served."""
    # Without rules, opening a center can only help.
    statuses = tuple("closed" if status == "closed" else "open" for status in network.centers.status)
    network = replace(network, rules=(), centers=replace(network.centers, status=statuses))
    changes = {_SPLIT: {"sourcing": "split"}} if network.single_sourcing else {}
    changes |= {_SEVERAL: {"model": "general"}} if network.one_recovery_plant else {}
    found = False
    if more := _more_capacity(network, search.aside(search.remaining / 2)):
        found = True
        yield f"The capacities are too tight. A design exists with {more}."
    for words, change in changes.items():
        if is_feasible(_with_settings(network, change), search):
            found = True
            limit = "Single sourcing" if words == _SPLIT else "The limit of one recovery plant"
            yield f"{limit} is in the way. A design would exist if {words}."
    if found:
        return
    loose = _with_settings(network, {"sourcing": "split", "model": "general"})
    both = " and ".join(changes)
    if len(changes) > 1 and is_feasible(loose, search):
        yield f"No single change is enough. A design would exist if {both}."
    elif changes and (more := _more_capacity(loose, search.aside(search.remaining / 2))):
        yield f"No single change is enough. A design would exist if {both}, with {more}."
    elif unserved := _unserved(loose, search):
        yield f"The lanes and plants cannot serve everyone. At best these are left over: {unserved}."


def _with_settings(network: Loop, change: dict[str, Any]) -> Loop:
    return replace(network, settings=replace(network.settings, **change))


def is_feasible(network: Loop, search: Search) -> bool:
    return has_solution(linearise(build(network)).program, search)


def _more_capacity(network: Loop, search: Search) -> str:
    """Capacities shape bounds all over the model, so it is built without them and they come back as plain rows."""
    centers, plants = network.centers, network.plants
    if np.isinf(centers.capacity).all() and np.isinf(plants.capacity).all():
        return ""
    unlimited_centers = replace(centers, capacity=np.full(len(centers), np.inf))
    unlimited_plants = replace(plants, capacity=np.full(len(plants), np.inf))
    model = build(replace(network, centers=unlimited_centers, plants=unlimited_plants))
    loads = defaultdict(list)
    for flow, space in ((model.delivery, model.space), (model.collection, model.return_space)):
        for (product, center, _), units in flow.items():
            loads[center].append(space[product] * units)
    sites = [
        (site_label(centers.name[at], centers.type[at], ""), sum(load), centers.capacity[at])
        for at, load in loads.items()
    ]
    for key, makes, capacity in zip(network.plant_keys, plants.makes, plants.capacity, strict=True):
        load = model.remade[key] + (model.made if makes else model.disposed)[key]
        sites.append((site_label(key[0], key[2], key[1]), load, capacity))
    model.capacities = pyo.ConstraintList()
    rows = {
        f"at {label} on top of its {number(capacity)}": model.capacities.add(load <= float(capacity))
        for label, load, capacity in sites
        if np.isfinite(capacity)
    }
    found = _stretch(model, rows, search) if rows else None
    return listed([f"{number(units)} more {where}" for where, units in found.amounts.items()]) if found else ""


def _unserved(network: Loop, search: Search) -> str:
    model = build(network)
    for rows in model.component_objects(pyo.Constraint):
        if rows.local_name.startswith("enough_"):
            rows.deactivate()
    rows = {
        f"{what} {product} at {retailer}": row
        for what, constraint in (("demand for", model.demand_is_met), ("returns of", model.returns_are_collected))
        for (product, retailer), row in constraint.items()
    }
    model.no_invented_returns = pyo.ConstraintList()
    for row in model.returns_are_collected.values():
        model.no_invented_returns.add(row.body <= row.upper)
    found = _stretch(model, rows, search)
    return listed([f"{number(units)} of the {what}" for what, units in found.amounts.items()]) if found else ""


def _stretch(model: Any, rows: dict[str, Any], search: Search) -> Stretch | None:
    linear = linearise(model)
    position = {id(row): at for at, row in enumerate(linear.constraints)}
    return stretch(linear.program, {name: [position[id(row)]] for name, row in rows.items()}, search)
