"""The abstract models, composed from their blocks, and the data that fills them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import pyomo.core as pyo

from clsc.models.general import data as general_data
from clsc.models.general import flows as general_flows
from clsc.models.general import sites as general_sites
from clsc.models.loop import data, flows, sites
from clsc.network import Network
from clsc.network.loop.view import Loop

GENERAL_FORM = "network"
_TITLES = {"crp": "MP", "clp": "MP-CL", "urp": "URP", "general": "general", GENERAL_FORM: "network"}

Block = Callable[[Any], object]


def abstract_model(model: str, sourcing: str | None = None) -> Any:
    """The formulation `crp` (MP), `clp` (MP-CL), `urp`, `general` or `network`. Fill it with `instance_data`.

    MP and MP-CL differ in their sourcing and in their data: the sites of MP-CL all work in both directions.
    """
    single = (sourcing or ("single" if model in ("urp", "clp") else "split")) == "single"
    blocks: list[Block]
    if model == GENERAL_FORM:
        blocks = [general_sites.add_timeline, general_sites.add_expansion, general_sites.add_fixed_cost]
        blocks += [general_flows.add_processes, general_flows.add_lanes, general_flows.add_retailers]
        blocks += [general_flows.add_single_sourcing] if single else []
        return _compose(model, [*blocks, general_flows.add_covers, general_flows.add_operating_cost])
    blocks = [flows.add_lanes, flows.add_single_sourcing if single else flows.add_split_sourcing]
    blocks += [flows.add_center_balances, flows.add_plants]
    if model != "urp":
        blocks.append(flows.add_center_capacities)
    return _compose(model, blocks)


def abstract_outline(model: str) -> Any:
    """A formulation without its flows, which take far longer to build than the engine takes to solve."""

    def add_costs(m: Any) -> None:
        m._costs = pyo.Var(["fixed", "operating"] if model == GENERAL_FORM else ["operating"])
        m.operating_cost = pyo.Expression(rule=lambda m: m._costs["operating"])
        if model == GENERAL_FORM:
            m.fixed_cost = pyo.Expression(rule=lambda m: m._costs["fixed"])

    return _compose(model, [add_costs])


def instance_data(network: Network | Loop) -> dict[None, dict[str, Any]]:
    """The argument for `create_instance` of the abstract model that `network.settings.model` names."""
    if isinstance(network, Loop):
        return {None: data.site_data(network) | data.flow_data(network)}
    return instance_data(network.loop) if network.loop else {None: general_data.whole_data(network)}


def outline_data(network: Network) -> dict[None, dict[str, Any]]:
    return {None: data.site_data(network.loop) if network.loop else general_data.site_data(network)}


def _compose(model: str, later_blocks: Sequence[Block]) -> Any:
    m = pyo.AbstractModel(name=_TITLES[model])
    blocks: list[Block] = [sites.add_sites, sites.add_production, sites.add_enough_capacity]
    if model == GENERAL_FORM:
        blocks = [general_sites.add_sites]
    elif model != "general":
        blocks.append(sites.add_one_recovery_plant)
    for add_block in (*blocks, *later_blocks):
        add_block(m)
    m.total_cost = pyo.Objective(rule=lambda m: m.fixed_cost + m.operating_cost)
    return m
