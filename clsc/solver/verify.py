"""Check a solution against the network's data alone, then against the user's own constraints."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import identify_variables

from clsc.errors import VerificationError
from clsc.models.columns import added_variables, is_built_in, load_solution
from clsc.network import Floats
from clsc.network.loop.quantities import unit_costs
from clsc.network.loop.rules import rule_values
from clsc.network.loop.solution import Solution
from clsc.network.loop.view import LEGS, Loop

TOLERANCE = 1e-6


def verify(network: Loop, solution: Solution, model: Any = None) -> tuple[float, dict[str, float]]:
    """The recomputed cost, and the extensions' part of it by name. `model` carries the extensions, if any."""
    faults = list(network_faults(network, solution))
    design = solution.design
    fixed = float(network.centers.fixed_cost @ design.centers + network.plants.fixed_cost @ design.plants)
    costs = unit_costs(network)
    operating = solution.flows.weighted(costs)
    added: dict[str, float] = {}
    if model is not None:
        load_solution(model, solution, operating)
        faults += _extension_faults(model)
        added = _added_costs(model, fixed + operating)
    cost = float(fixed + operating + sum(added.values()))
    # Costs of both signs may cancel, so the tolerance follows the size of the parts.
    parts = solution.flows.parts().items()
    size = fixed + sum(np.abs(getattr(costs, name)[flow != 0] * flow[flow != 0]).sum() for name, flow in parts)
    if not abs(cost - solution.cost) <= TOLERANCE * max(size, abs(cost), TOLERANCE):
        faults.append(f"the cost is {cost!r}, not the {solution.cost!r} that the method claims")
    if faults:
        raise VerificationError("The design failed its check, so it is not given: " + "; ".join(faults) + ".")
    return cost, added


def network_faults(network: Loop, solution: Solution) -> Iterator[str]:
    yield from _site_faults(network, solution)
    yield from _lane_faults(network, solution)
    yield from _plant_faults(network, solution)
    for value in rule_values(network, solution):
        if not value.satisfied:
            yield f'the rule "{value.rule.name}" is broken, at {value.value:g} {value.site}'.rstrip()


def _site_faults(network: Loop, solution: Solution) -> Iterator[str]:
    design = solution.design
    for sites, is_open in ((network.centers, design.centers), (network.plants, design.plants)):
        if (sites.must_open & ~is_open).any() or (is_open & ~sites.may_open).any():
            yield "a site's status is not honoured"
    recovering = network.plants.product[design.plants & network.plants.recovers]
    if network.one_recovery_plant and len(set(recovering.tolist())) < len(recovering):
        yield "a product has more than one recovery plant"


def _lane_faults(network: Loop, solution: Solution) -> Iterator[str]:
    design, flows, plants = solution.design, solution.flows, network.plants
    for name, flow in flows.parts().items():
        if not (flow >= 0).all():
            yield f"a {name} quantity is negative or not a number"
    for leg in LEGS:
        used = getattr(flows, leg) > 0
        if (used & ~network.lanes(leg).exists).any():
            yield f"a {leg} lane that does not exist is used"
        ends_open = design.centers[:, None] if used.ndim == 3 else design.plants[:, None] & design.centers
        if (used & ~ends_open).any():
            yield f"a {leg} lane of a closed site is used"
    load = np.zeros(len(network.centers))
    for leg, plant_leg, quantity, space in (
        ("delivery", flows.supply, network.demand, network.space),
        ("collection", flows.recovery, network.returns, network.return_space),
    ):
        flow = getattr(flows, leg)
        if _differ(flow.sum(axis=1), quantity):
            yield f"{leg} does not match the retailers' quantities"
        through, with_plants = flow.sum(axis=2), np.zeros(flow.shape[:2])
        np.add.at(with_plants, plants.product, plant_leg)
        if _differ(with_plants, through):
            yield f"a center's {leg} does not match its flows with plants"
        if network.single_sourcing and (flow.any(axis=0).sum(axis=0) > 1).any():
            yield f"a retailer's {leg} is split among centers"
        load += space @ through
    unit = min(1.0, load.max(initial=0.0)) or 1.0  # space may be counted in a unit far above what a center holds
    if _exceeds(load / unit, network.centers.capacity / unit):
        yield "a center is over its capacity"


def _plant_faults(network: Loop, solution: Solution) -> Iterator[str]:
    flows, plants = solution.flows, network.plants
    shipped, received = flows.supply.sum(axis=1), flows.recovery.sum(axis=1)
    if _differ(shipped, flows.made + flows.remade):
        yield "a plant does not ship what it makes and remakes"
    if _differ(received, flows.remade + flows.disposed):
        yield "a plant does not remake or dispose of what it receives"
    if _exceeds(flows.remade, plants.recovery_fraction * received):
        yield "a plant remakes more than can be recovered"
    if flows.made[~plants.makes].any() or received[~plants.recovers].any():
        yield "a plant does work that its type cannot do"
    if _exceeds(np.where(plants.makes, shipped, received), plants.capacity):
        yield "a plant is over its capacity"


def _extension_faults(model: Any) -> list[str]:
    """Disjunctions are checked as the user wrote them too, since a big-M row can hide a small breach."""
    rows = [row for row in model.component_data_objects(pyo.Constraint, active=True) if not is_built_in(model, row)]
    rows += [row for chosen, row in model.disjunct_rows if chosen.value > 0.5]
    faults = [f"the constraint {row.name} is broken" for row in rows if _is_broken(row)]
    bounded = [model.open_center, model.open_plant, model.made, model.remade, model.disposed, model.totals]
    for variable in (*added_variables(model), *(variable for group in bounded for variable in group.values())):
        value = variable.value or 0.0
        if _outside(value, variable.lb, variable.ub, abs(value)):
            faults.append(f"{variable.name} is outside its bounds")
        if variable.is_integer() and abs(value - round(value)) > TOLERANCE:
            faults.append(f"{variable.name} is not whole")
    fixed = model.fixed_values
    return faults + [f"{v.name} is not at its fixed value" for v, at in fixed if _outside(v.value, at, at, abs(at))]


def _is_broken(row: Any) -> bool:
    value = pyo.value(row.body)
    size = max((abs(variable.value) for variable in identify_variables(row.body)), default=0.0)
    return _outside(value, row.lb, row.ub, max(abs(value), size))


def _outside(value: float, lower: float | None, upper: float | None, size: float) -> bool:
    slack = TOLERANCE * max(1.0, size)
    return not ((lower is None or value >= lower - slack) and (upper is None or value <= upper + slack))


def _added_costs(model: Any, own: float) -> dict[str, float]:
    added = {name: float(pyo.value(term)) for name, term in model.added_costs.items()}
    objective = pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))
    unnamed = float(objective - own - sum(added.values()))
    if abs(unnamed) > 1e-11 * max(abs(own), abs(objective)):
        added["extensions"] = added.get("extensions", 0.0) + unnamed
    return added


def _differ(first: Floats, second: Floats) -> bool:
    return _exceeds(first, second) or _exceeds(second, first)


def _exceeds(amount: Floats, limit: Floats) -> bool:
    # Beside huge amounts, rounding leaves specks where there should be nothing.
    least = max(1.0, TOLERANCE * np.abs(amount).max(initial=0.0))
    return bool((amount - limit > TOLERANCE * np.maximum(least, np.abs(amount))).any())
