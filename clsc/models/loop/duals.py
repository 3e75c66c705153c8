"""The duals of the forward and the reverse subproblem. docs/mathematics.md derives them.

A product's one open recovery plant receives all its returns, so what it can remake is known and the two directions
separate. The reverse side pays for disposing of every return; the forward side gets that back for each unit remade.
"""

from __future__ import annotations

from typing import Any

import pyomo.core as pyo

from clsc.models.formulations import abstract_model
from clsc.models.loop.sites import center_is_open, plant_is_open

DIRECTIONS = ("forward", "reverse")


def abstract_dual(model: str, direction: str, sourcing: str | None = None) -> Any:
    """The `forward` or `reverse` dual subproblem of `crp` (MP), `clp` (MP-CL) or `urp`. Fill it with `instance_data`.

    The master's choices are mutable parameters, all zero at first: `open_center`, `open_plant` and, under single
    sourcing, `assigned`. The objective, and so the cut, is `base_value` plus each choice times its `*_slope`.
    """
    if direction not in DIRECTIONS:
        raise ValueError(f'direction is {direction!r}. It must be "forward" or "reverse".')
    if model not in ("crp", "urp", "clp") or (model, sourcing) == ("clp", "split"):
        raise ValueError("the flows separate only in crp, in urp, and in clp with single sourcing")
    m = _data_of(abstract_model(model, sourcing))
    single = m.component("delivery_links") is not None
    m.name = f"{direction} dual of {m.name}"
    m.open_center = pyo.Param(m.center_keys, mutable=True, initialize=0.0)
    m.open_plant = pyo.Param(m.plant_keys, mutable=True, initialize=0.0)
    (_add_forward if direction == "forward" else _add_reverse)(m)
    (_add_assigned_retailers if single else _add_split_retailers)(m)
    m.dual_value = pyo.Objective(rule=dual_value, sense=pyo.maximize)
    return m


def _data_of(primal: Any) -> Any:
    for component in list(primal.component_map().values()):
        if component.ctype not in (pyo.Set, pyo.Param):
            primal.del_component(component)
    if primal.component("limited_centers") is None:
        primal.limited_centers = pyo.Set(within=primal.centers)
    return primal


def _add_forward(m: Any) -> None:
    _add_direction(m, m.distribution_centers, m.delivery_lanes, m.demand, m.space, m.delivery_cost)
    m.plant_price = pyo.Var(m.plants, doc="of a unit that leaves the plant")
    m.shipping_price = pyo.Var(m.plants, within=pyo.NonNegativeReals)
    m.remaking_price = pyo.Var(m.recovery_plants, within=pyo.NonNegativeReals)
    m.supply_does_not_pay = pyo.Constraint(m.supply_lanes, rule=supply_does_not_pay)
    m.making_does_not_pay = pyo.Constraint(m.plants, rule=making_does_not_pay)
    m.remaking_does_not_pay = pyo.Constraint(m.recovery_plants, rule=remaking_does_not_pay)
    m.plant_slope = pyo.Expression(m.plants, rule=forward_plant_slope)


def _add_reverse(m: Any) -> None:
    _add_direction(m, m.collection_centers, m.collection_lanes, m.returns, m.return_space, m.collection_cost)
    m.intake_price = pyo.Var(m.recovery_plants, within=pyo.NonNegativeReals)
    m.recovery_does_not_pay = pyo.Constraint(m.recovery_lanes, rule=recovery_does_not_pay)
    m.plant_slope = pyo.Expression(m.plants, rule=reverse_plant_slope)


def _add_direction(m: Any, centers: Any, lanes: Any, units: Any, space: Any, cost: Any) -> None:
    """Between centers and retailers both directions have the same form, so their data get common names."""

    def copy_of(parameter: Any) -> Any:
        return lambda m: m.component(parameter.local_name).extract_values()

    m.own_centers = pyo.Set(initialize=lambda m: list(m.component(centers.local_name)))
    m.lanes = pyo.Set(dimen=3, initialize=lambda m: list(m.component(lanes.local_name)))
    m.units = pyo.Param(m.products, m.retailers, initialize=copy_of(units), doc="demand or returns")
    m.unit_space = pyo.Param(m.products, initialize=copy_of(space))
    m.lane_cost = pyo.Param(m.lanes, initialize=copy_of(cost))
    m.center_price = pyo.Var(m.products, m.own_centers, doc="of a unit's way between the center and the plants")


def _add_split_retailers(m: Any) -> None:
    m.retailer_price = pyo.Var(m.products, m.retailers)
    m.room_price = pyo.Var(m.limited_centers, within=pyo.NonNegativeReals)
    m.toll = pyo.Var(m.lanes, within=pyo.NonNegativeReals, doc="for a lane's need of an open center")
    m.lane_does_not_pay = pyo.Constraint(m.lanes, rule=lane_does_not_pay)
    m.base_value = pyo.Expression(rule=all_units_at_their_price)
    m.center_slope = pyo.Expression(m.own_centers, rule=center_slope)


def _add_assigned_retailers(m: Any) -> None:
    """The master assigns retailers whole, so it also pays for their lanes and keeps the centers' capacities."""
    m.links = pyo.Set(dimen=2, initialize=lambda m: list(dict.fromkeys(lane[1:] for lane in m.lanes)))
    m.assigned = pyo.Param(m.links, mutable=True, initialize=0.0, doc="center, retailer")
    m.base_value = pyo.Expression(initialize=0.0)
    m.link_slope = pyo.Expression(m.links, rule=link_slope)


def supply_does_not_pay(m: Any, plant: int, center: int) -> Any:
    """A unit is worth no more at a center than at a plant plus the way there."""
    return m.center_price[_product(m, plant), center] - m.plant_price[plant] <= m.supply_cost[plant, center]


def making_does_not_pay(m: Any, plant: int) -> Any:
    """A unit is worth no more at a plant than it costs to make, with the price of the plant's capacity."""
    if not m.most_made[m.plant_key[plant]]:
        return pyo.Constraint.Skip
    return m.plant_price[plant] - m.shipping_price[plant] <= m.make_cost[plant]


def remaking_does_not_pay(m: Any, plant: int) -> Any:
    """Nor more than it costs to remake a return in place of disposing of it."""
    scarcity = m.shipping_price[plant] + m.remaking_price[plant]
    return m.plant_price[plant] - scarcity <= m.remake_cost[plant] - m.disposal_cost[plant]


def recovery_does_not_pay(m: Any, plant: int, center: int) -> Any:
    """A return at a center costs no more than sending it to a plant and disposing of it there."""
    cost = m.recovery_cost[plant, center] + m.disposal_cost[plant]
    return m.center_price[_product(m, plant), center] - m.intake_price[plant] <= cost


def lane_does_not_pay(m: Any, product: str, center: int, retailer: str) -> Any:
    """A retailer's unit costs no more than by way of any center, with that center's charges."""
    room = m.unit_space[product] * m.room_price[center] if center in m.limited_centers else 0
    charges = m.center_price[product, center] + room + m.toll[product, center, retailer]
    return m.retailer_price[product, retailer] - charges <= m.lane_cost[product, center, retailer]


def all_units_at_their_price(m: Any) -> Any:
    return sum(units * m.retailer_price[pair] for pair, units in m.units.items())


def center_slope(m: Any, center: int) -> Any:
    """An open center saves its room and its lanes' tolls."""
    room = -m.center_capacity[center] * m.room_price[center] if center in m.limited_centers else 0
    served = ((p, r, units) for (p, r), units in m.units.items() if (p, center, r) in m.lanes)
    return room + sum(-units * m.toll[product, center, retailer] for product, retailer, units in served)


def link_slope(m: Any, center: int, retailer: str) -> Any:
    """An assignment brings all of the retailer's units to the center."""
    return sum(m.units[product, retailer] * m.center_price[product, center] for product in m.products)


def forward_plant_slope(m: Any, plant: int) -> Any:
    """An open plant saves the price of what it can ship and of what it can remake."""
    remade = m.most_remade[m.plant_key[plant]] * m.remaking_price[plant] if plant in m.recovery_plants else 0
    return -m.most_shipped[plant] * m.shipping_price[plant] - remade


def reverse_plant_slope(m: Any, plant: int) -> Any:
    """An open plant saves the price of what it can receive."""
    return -m.most_received[plant] * m.intake_price[plant] if plant in m.recovery_plants else 0


def dual_value(m: Any) -> Any:
    value = m.base_value + sum(m.plant_slope[plant] * plant_is_open(m, plant) for plant in m.plants)
    if m.component("links") is None:
        return value + sum(m.center_slope[center] * center_is_open(m, center) for center in m.own_centers)
    return value + sum(m.link_slope[link] * m.assigned[link] for link in m.links)


def _product(m: Any, plant: int) -> str:
    return m.plant_key[plant][1]
