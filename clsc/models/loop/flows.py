"""The blocks on flows: plant → center → retailer → center → plant."""

from __future__ import annotations

from typing import Any

import pyomo.core as pyo

from clsc.models.loop.sites import center_is_open, never_met, plant_is_open


def add_lanes(m: Any) -> None:
    m.retailers = pyo.Set()
    m.demand = pyo.Param(m.products, m.retailers)
    m.returns = pyo.Param(m.products, m.retailers)
    m.supply_lanes = pyo.Set(dimen=2, doc="plant, center")
    m.delivery_lanes = pyo.Set(dimen=3, doc="product, center, retailer")
    m.collection_lanes = pyo.Set(dimen=3, doc="product, center, retailer")
    m.recovery_lanes = pyo.Set(dimen=2, doc="plant, center")
    m.supply_cost = pyo.Param(m.supply_lanes)
    m.delivery_cost = pyo.Param(m.delivery_lanes, doc="with handling")
    m.collection_cost = pyo.Param(m.collection_lanes, doc="with handling")
    m.recovery_cost = pyo.Param(m.recovery_lanes)
    m.link_each_lane = pyo.Param(within=pyo.Boolean, doc="a tighter relaxation, but too slow on a large network")
    m.supply = pyo.Var(m.supply_lanes, within=pyo.NonNegativeReals)
    m.recovery = pyo.Var(m.recovery_lanes, within=pyo.NonNegativeReals)


def add_split_sourcing(m: Any) -> None:
    m.delivery = pyo.Var(m.delivery_lanes, within=pyo.NonNegativeReals)
    m.collection = pyo.Var(m.collection_lanes, within=pyo.NonNegativeReals)
    m.demand_is_met = pyo.Constraint(m.products, m.retailers, rule=demand_is_met)
    m.returns_are_collected = pyo.Constraint(m.products, m.retailers, rule=returns_are_collected)
    m.delivery_needs_center = pyo.Constraint(m.delivery_lanes, rule=delivery_needs_center)
    m.collection_needs_center = pyo.Constraint(m.collection_lanes, rule=collection_needs_center)
    m.goods_need_center = pyo.Constraint(m.products, m.distribution_centers, rule=goods_need_center)
    m.returns_need_center = pyo.Constraint(m.products, m.collection_centers, rule=returns_need_center)


def add_single_sourcing(m: Any) -> None:
    m.delivery_links = pyo.Set(dimen=2, initialize=lambda m: _links(m.delivery_lanes), doc="center, retailer")
    m.collection_links = pyo.Set(dimen=2, initialize=lambda m: _links(m.collection_lanes), doc="center, retailer")
    m.delivers_to = pyo.Var(m.delivery_links, within=pyo.Binary)
    m.collects_from = pyo.Var(m.collection_links, within=pyo.Binary)
    m.delivery = pyo.Expression(m.delivery_lanes, rule=whole_demand)
    m.collection = pyo.Expression(m.collection_lanes, rule=whole_returns)
    m.one_center_delivers = pyo.Constraint(m.retailers, rule=one_center_delivers)
    m.one_center_collects = pyo.Constraint(m.retailers, rule=one_center_collects)
    m.delivery_needs_center = pyo.Constraint(m.delivery_links, rule=delivering_center_is_open)
    m.collection_needs_center = pyo.Constraint(m.collection_links, rule=collecting_center_is_open)


def add_center_balances(m: Any) -> None:
    m.center_passes_goods_on = pyo.Constraint(m.products, m.distribution_centers, rule=center_passes_goods_on)
    m.center_passes_returns_on = pyo.Constraint(m.products, m.collection_centers, rule=center_passes_returns_on)


def add_center_capacities(m: Any) -> None:
    m.limited_centers = pyo.Set(within=m.centers)
    m.center_has_room = pyo.Constraint(m.limited_centers, rule=center_has_room)


def add_plants(m: Any) -> None:
    m.make_cost = pyo.Param(m.plants)
    m.remake_cost = pyo.Param(m.plants)
    m.disposal_cost = pyo.Param(m.plants)
    m.recovery_fraction = pyo.Param(m.plants)
    m.recovery_plants = pyo.Set(initialize=lambda m: [plant for p in m.products for plant in m.recovery_plants_of[p]])
    m.plant_ships_its_output = pyo.Constraint(m.plants, rule=plant_ships_its_output)
    m.plant_treats_its_returns = pyo.Constraint(m.recovery_plants, rule=plant_treats_its_returns)
    m.remaking_is_limited = pyo.Constraint(m.recovery_plants, rule=remaking_is_limited)
    m.shipping_needs_plant = pyo.Constraint(m.plants, rule=shipping_needs_plant)
    m.receiving_needs_plant = pyo.Constraint(m.recovery_plants, rule=receiving_needs_plant)
    m.operating_cost = pyo.Expression(rule=operating_cost)


def demand_is_met(m: Any, product: str, retailer: str) -> Any:
    """Every unit asked for is delivered."""
    delivered = _present(m.delivery, ((product, center, retailer) for center in m.distribution_centers))
    return _adds_up_to(m, delivered, m.demand[product, retailer])


def returns_are_collected(m: Any, product: str, retailer: str) -> Any:
    """Every returned unit goes to a center."""
    collected = _present(m.collection, ((product, center, retailer) for center in m.collection_centers))
    return _adds_up_to(m, collected, m.returns[product, retailer])


def delivery_needs_center(m: Any, product: str, center: int, retailer: str) -> Any:
    """Only an open center delivers."""
    if not m.link_each_lane:
        return pyo.Constraint.Skip
    return _only_if_open(m, center, m.delivery[product, center, retailer], m.demand[product, retailer])


def collection_needs_center(m: Any, product: str, center: int, retailer: str) -> Any:
    """Only an open center collects."""
    if not m.link_each_lane:
        return pyo.Constraint.Skip
    return _only_if_open(m, center, m.collection[product, center, retailer], m.returns[product, retailer])


def goods_need_center(m: Any, product: str, center: int) -> Any:
    """Only an open center is supplied: on a large network, this stands in for the row on each delivery lane."""
    supplied = _present(m.supply, ((plant, center) for plant in m.plants_of[product]))
    if m.link_each_lane or not supplied:
        return pyo.Constraint.Skip
    return _only_if_open(m, center, sum(supplied), m.total_demand[product])


def returns_need_center(m: Any, product: str, center: int) -> Any:
    """Only an open center sends returns on: the same for the collection lanes."""
    recovered = _present(m.recovery, ((plant, center) for plant in m.recovery_plants_of[product]))
    if m.link_each_lane or not recovered:
        return pyo.Constraint.Skip
    return _only_if_open(m, center, sum(recovered), m.total_returns[product])


def whole_demand(m: Any, product: str, center: int, retailer: str) -> Any:
    return m.demand[product, retailer] * m.delivers_to[center, retailer]


def whole_returns(m: Any, product: str, center: int, retailer: str) -> Any:
    return m.returns[product, retailer] * m.collects_from[center, retailer]


def one_center_delivers(m: Any, retailer: str) -> Any:
    """A retailer with demand gets all of it from one center."""
    chosen = _present(m.delivers_to, ((center, retailer) for center in m.distribution_centers))
    return _adds_up_to(m, chosen, int(any(m.demand[product, retailer] for product in m.products)))


def one_center_collects(m: Any, retailer: str) -> Any:
    """A retailer with returns sends all of them to one center."""
    chosen = _present(m.collects_from, ((center, retailer) for center in m.collection_centers))
    return _adds_up_to(m, chosen, int(any(m.returns[product, retailer] for product in m.products)))


def delivering_center_is_open(m: Any, center: int, retailer: str) -> Any:
    return _only_if_open(m, center, m.delivers_to[center, retailer], 1)


def collecting_center_is_open(m: Any, center: int, retailer: str) -> Any:
    return _only_if_open(m, center, m.collects_from[center, retailer], 1)


def center_passes_goods_on(m: Any, product: str, center: int) -> Any:
    """A center delivers what plants supply to it."""
    supplied = _present(m.supply, ((plant, center) for plant in m.plants_of[product]))
    return _balance(supplied, _with_retailers(m, m.delivery, product, center))


def center_passes_returns_on(m: Any, product: str, center: int) -> Any:
    """A center sends what it collects on to plants."""
    recovered = _present(m.recovery, ((plant, center) for plant in m.recovery_plants_of[product]))
    return _balance(recovered, _with_retailers(m, m.collection, product, center))


def center_has_room(m: Any, center: int) -> Any:
    """All products, and in a hybrid center both directions, share the capacity."""
    outbound = sum(m.space[p] * sum(_with_retailers(m, m.delivery, p, center)) for p in m.products)
    returned = sum(m.return_space[p] * sum(_with_retailers(m, m.collection, p, center)) for p in m.products)
    return outbound + returned <= m.center_capacity[center] * center_is_open(m, center)


def plant_ships_its_output(m: Any, plant: int) -> Any:
    """Shipped = made + remade."""
    key = m.plant_key[plant]
    return sum(_present(m.supply, ((plant, center) for center in m.centers))) == m.made[key] + m.remade[key]


def plant_treats_its_returns(m: Any, plant: int) -> Any:
    """Received = remade + disposed."""
    return sum(_present(m.recovery, ((plant, center) for center in m.centers))) == _received(m, plant)


def remaking_is_limited(m: Any, plant: int) -> Any:
    """Only a fraction of the returns is fit to be remade."""
    return m.remade[m.plant_key[plant]] <= m.recovery_fraction[plant] * _received(m, plant)


def shipping_needs_plant(m: Any, plant: int) -> Any:
    """Only an open plant ships, and within its capacity."""
    key = m.plant_key[plant]
    return m.made[key] + m.remade[key] <= m.most_shipped[plant] * plant_is_open(m, plant)


def receiving_needs_plant(m: Any, plant: int) -> Any:
    """Only an open plant receives, and within its capacity."""
    return _received(m, plant) <= m.most_received[plant] * plant_is_open(m, plant)


def operating_cost(m: Any) -> Any:
    """Transport, handling and production. Priced emissions are part of each unit cost."""
    legs = (
        (m.supply_cost, m.supply),
        (m.delivery_cost, m.delivery),
        (m.collection_cost, m.collection),
        (m.recovery_cost, m.recovery),
    )
    activities = ((m.make_cost, m.made), (m.remake_cost, m.remade), (m.disposal_cost, m.disposed))
    transport = sum(cost[lane] * units for cost, flow in legs for lane, units in flow.items())
    return transport + sum(cost[plant] * units[m.plant_key[plant]] for cost, units in activities for plant in m.plants)


def _received(m: Any, plant: int) -> Any:
    key = m.plant_key[plant]
    return m.remade[key] + m.disposed[key]


def _only_if_open(m: Any, center: int, units: Any, most: float) -> Any:
    key = m.center_key[center]
    return pyo.Constraint.Skip if m.center_status[key] == "open" else units <= most * m.open_center[key]


def _with_retailers(m: Any, flow: Any, product: str, center: int) -> list[Any]:
    return _present(flow, ((product, center, retailer) for retailer in m.retailers))


def _present(flow: Any, lanes: Any) -> list[Any]:
    return [flow[lane] for lane in lanes if lane in flow]


def _adds_up_to(m: Any, terms: list[Any], total: float) -> Any:
    if not terms:
        return never_met(m) if total else pyo.Constraint.Skip
    return sum(terms) == total


def _balance(arriving: list[Any], leaving: list[Any]) -> Any:
    return sum(arriving) == sum(leaving) if arriving or leaving else pyo.Constraint.Skip


def _links(lanes: Any) -> list[tuple[int, str]]:
    return list(dict.fromkeys((center, retailer) for _, center, retailer in lanes))
