"""The blocks on sites: which are open and what plants produce. Centers and plants are numbered as in `Network`."""

from __future__ import annotations

from typing import Any

import pyomo.core as pyo

STATUS_BOUNDS = {"candidate": (0, 1), "open": (1, 1), "closed": (0, 0)}


def center_is_open(m: Any, center: int) -> Any:
    return m.open_center[m.center_key[center]]


def plant_is_open(m: Any, plant: int) -> Any:
    return m.open_plant[m.plant_key[plant]]


def add_sites(m: Any) -> None:
    m.products = pyo.Set()
    m.centers = pyo.Set()
    m.plants = pyo.Set()
    m.center_keys = pyo.Set(dimen=2, doc="center, type")
    m.plant_keys = pyo.Set(dimen=3, doc="plant, product, type")
    m.distribution_centers = pyo.Set(within=m.centers, doc="hybrid ones too")
    m.collection_centers = pyo.Set(within=m.centers, doc="hybrid ones too")
    m.plants_of = pyo.Set(m.products, within=m.plants)
    m.recovery_plants_of = pyo.Set(m.products, within=m.plants)

    m.center_key = pyo.Param(m.centers, within=pyo.Any)
    m.plant_key = pyo.Param(m.plants, within=pyo.Any)
    m.center_status = pyo.Param(m.center_keys, within=pyo.Any)
    m.plant_status = pyo.Param(m.plant_keys, within=pyo.Any)
    m.center_fixed_cost = pyo.Param(m.centers)
    m.plant_fixed_cost = pyo.Param(m.plants)
    m.center_capacity = pyo.Param(m.centers, doc="cut down to the most that could flow")
    m.most_shipped = pyo.Param(m.plants)
    m.most_received = pyo.Param(m.plants)
    m.space = pyo.Param(m.products)
    m.return_space = pyo.Param(m.products)
    m.total_demand = pyo.Param(m.products)
    m.total_returns = pyo.Param(m.products)

    m.open_center = pyo.Var(
        m.center_keys, within=pyo.Binary, bounds=lambda m, *key: STATUS_BOUNDS[m.center_status[key]]
    )
    m.open_plant = pyo.Var(m.plant_keys, within=pyo.Binary, bounds=lambda m, *key: STATUS_BOUNDS[m.plant_status[key]])
    m.fixed_cost = pyo.Expression(rule=fixed_cost)


def add_production(m: Any) -> None:
    m.most_made = pyo.Param(m.plant_keys)
    m.most_remade = pyo.Param(m.plant_keys)
    m.most_disposed = pyo.Param(m.plant_keys)
    m.made = pyo.Var(m.plant_keys, bounds=lambda m, *key: (0, m.most_made[key]))
    m.remade = pyo.Var(m.plant_keys, bounds=lambda m, *key: (0, m.most_remade[key]))
    m.disposed = pyo.Var(m.plant_keys, bounds=lambda m, *key: (0, m.most_disposed[key]))


def add_enough_capacity(m: Any) -> None:
    """These follow from the flow constraints, but a master problem has no flows and solvers cut well with them."""
    m.enough_outbound_space = pyo.Constraint(rule=enough_outbound_space)
    m.enough_return_space = pyo.Constraint(rule=enough_return_space)
    m.enough_space = pyo.Constraint(rule=enough_space)
    m.enough_supply = pyo.Constraint(m.products, rule=enough_supply)
    m.enough_recovery = pyo.Constraint(m.products, rule=enough_recovery)


def add_one_recovery_plant(m: Any) -> None:
    m.one_recovery_plant = pyo.Constraint(m.products, rule=one_recovery_plant)


def fixed_cost(m: Any) -> Any:
    centers = sum(m.center_fixed_cost[center] * center_is_open(m, center) for center in m.centers)
    return centers + sum(m.plant_fixed_cost[plant] * plant_is_open(m, plant) for plant in m.plants)


def one_recovery_plant(m: Any, product: str) -> Any:
    """At most one plant takes back a product's returns."""
    if not m.recovery_plants_of[product]:
        return pyo.Constraint.Skip
    return sum(plant_is_open(m, plant) for plant in m.recovery_plants_of[product]) <= 1


def enough_outbound_space(m: Any) -> Any:
    """The open centers that deliver can hold all demand."""
    return _covers(m, _center_capacities(m, m.distribution_centers), _outbound_space(m))


def enough_return_space(m: Any) -> Any:
    """The open centers that collect can hold all returns."""
    return _covers(m, _center_capacities(m, m.collection_centers), _returned_space(m))


def enough_space(m: Any) -> Any:
    """Hybrid centers share their capacity, so the open centers must also hold both directions at once."""
    if not m.distribution_centers & m.collection_centers:
        return pyo.Constraint.Skip
    return _covers(m, _center_capacities(m, m.centers), _outbound_space(m) + _returned_space(m))


def enough_supply(m: Any, product: str) -> Any:
    """The open plants can ship all of a product's demand."""
    capacities = [(m.most_shipped[plant], plant_is_open(m, plant)) for plant in m.plants_of[product]]
    return _covers(m, capacities, m.total_demand[product])


def enough_recovery(m: Any, product: str) -> Any:
    """The open plants can receive all of a product's returns."""
    capacities = [(m.most_received[plant], plant_is_open(m, plant)) for plant in m.recovery_plants_of[product]]
    return _covers(m, capacities, m.total_returns[product])


def never_met(m: Any) -> Any:
    """A constraint that no solution meets, in a form that every solver and file format takes."""
    return center_is_open(m, m.centers.first()) <= -1


def _covers(m: Any, capacities: list[tuple[float, Any]], need: float) -> Any:
    if need <= 0:
        return pyo.Constraint.Skip
    shares = [min(capacity / need, 1.0) * is_open for capacity, is_open in capacities if capacity > 0]
    # A hair below one, so that rounding cannot exclude capacities that add up to the need exactly.
    return sum(shares) >= 1 - 1e-9 if shares else never_met(m)


def _center_capacities(m: Any, centers: Any) -> list[tuple[float, Any]]:
    return [(m.center_capacity[center], center_is_open(m, center)) for center in centers]


def _outbound_space(m: Any) -> float:
    return sum(m.space[product] * m.total_demand[product] for product in m.products)


def _returned_space(m: Any) -> float:
    return sum(m.return_space[product] * m.total_returns[product] for product in m.products)
