"""Sums of flows as single bounded variables, for rules and extensions.

As variables they exist in the outline too, which has no lanes, and they give GDP's big-M its bounds.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo

from clsc.errors import InputError
from clsc.models.data import lane_keys
from clsc.network import Filter
from clsc.network.loop.quantities import FlowSum, plant_limits
from clsc.network.loop.rules import emission_sum, flow_sum
from clsc.network.loop.selection import unknown_values
from clsc.network.loop.view import LEGS, Loop

Names = str | int | Iterable[str | int] | None


def add_totals(model: Any) -> None:
    model.totals = pyo.VarList(starting_index=0)
    model.total_definitions = pyo.ConstraintList()
    model.total_sums = []  # the FlowSum of each of model.totals
    model.totals_by_filter = {}


def total_flow(
    model: Any,
    *,
    leg: Names = None,
    origin: Names = None,
    destination: Names = None,
    product: Names = None,
    site: Names = None,
    type: Names = None,
    group: Names = None,
) -> Any:
    """The units on all matching lanes, as a Pyomo variable. Each filter takes one name or several."""
    filters = {"leg": leg, "origin": origin, "destination": destination, "product": product}
    return _filtered_total(model, "flow", filters | {"site": site, "type": type, "group": group})


def total_co2(model: Any, **filters: Names) -> Any:
    """Emissions, as a Pyomo variable: all of them, or those that match the filters of `total_flow`."""
    return _filtered_total(model, "co2", filters)


def total(model: Any, flows: FlowSum) -> Any:
    """A new variable that equals a sum of flows."""
    variable = model.totals.add()
    variable.bounds = flow_range(model.network, flows)
    model.total_sums.append(flows)
    if model.has_lanes:
        model.total_definitions.add(variable == _expression(model, flows))
    return variable


def _filtered_total(model: Any, kind: str, filters: dict[str, Names]) -> Any:
    model = model.model()  # a rule inside a Block or Disjunct passes that
    given = {name: _names(value) for name, value in filters.items() if value is not None}
    if empty := [name for name, values in given.items() if not values]:
        raise InputError(f"the filter {empty[0]} is empty, so it matches nothing. Leave it out to match everything.")
    where = Filter(**given)
    if (kind, where) not in model.totals_by_filter:
        if problems := unknown_values(model.network, where):
            raise InputError(*(message for _, message in problems))
        flows = (flow_sum if kind == "flow" else emission_sum)(model.network, where)
        model.totals_by_filter[kind, where] = total(model, flows)
    return model.totals_by_filter[kind, where]


def _names(value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        return (value,)
    return tuple(map(str, value)) if isinstance(value, Iterable) else (str(value),)


def _expression(model: Any, flows: FlowSum) -> Any:
    network, terms = model.network, []
    for name, (positions, weights) in flows.terms.items():
        keys = lane_keys(network, name, positions) if name in LEGS else [network.plant_keys[at] for at in positions]
        flow = model.component(name)
        terms += [weight * flow[key] for key, weight in zip(keys, weights.tolist(), strict=True) if key in flow]
    return sum(terms)


def flow_range(network: Loop, flows: FlowSum) -> tuple[float, float]:
    """Each unit of demand or returns passes a leg once, so at worst it takes the lane of the greatest weight."""
    least = most = 0.0
    retailers, centers = len(network.retailers), len(network.centers)
    for name, (positions, weights) in flows.terms.items():
        quantity = network.demand if name in ("supply", "delivery") else network.returns
        if name in ("delivery", "collection"):
            owners = positions // (centers * retailers) * retailers + positions % retailers
            amounts = quantity.ravel()
        elif name in LEGS:
            owners, amounts = network.plants.product[positions // centers], quantity.sum(axis=1)
        else:
            owners, amounts = positions, plant_limits(network)[name == "disposed"]
        lightest, heaviest = np.zeros((2, len(amounts)))
        np.minimum.at(lightest, owners, weights)
        np.maximum.at(heaviest, owners, weights)
        least, most = least + float(lightest @ amounts), most + float(heaviest @ amounts)
    return least, most
