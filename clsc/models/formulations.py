"""The abstract models, composed from the shared blocks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import pyomo.core as pyo

from clsc.models import flows, sites

_TITLES = {"crp": "MP", "clp": "MP-CL", "urp": "URP", "general": "general"}


def abstract_model(model: str, sourcing: str | None = None) -> Any:
    """The formulation `crp` (MP), `clp` (MP-CL), `urp` or `general`. Fill it with `instance_data`.

    MP and MP-CL differ in their sourcing and in their data: the sites of MP-CL all work in both directions.
    """
    single = (sourcing or ("single" if model in ("urp", "clp") else "split")) == "single"
    blocks = [flows.add_lanes, flows.add_single_sourcing if single else flows.add_split_sourcing]
    blocks += [flows.add_center_balances, flows.add_plants]
    if model != "urp":
        blocks.append(flows.add_center_capacities)
    return _compose(model, blocks)


def abstract_outline(model: str) -> Any:
    """A formulation without its lanes, which take far longer to build than the fast path takes to solve.

    One variable stands for the cost of all flows and production.
    """
    return _compose(model, [lambda m: m.add_component("operating_cost", pyo.Var())])


def _compose(model: str, flow_blocks: Sequence[Callable[[Any], object]]) -> Any:
    m = pyo.AbstractModel(name=_TITLES[model])
    site_blocks = [sites.add_sites, sites.add_production, sites.add_enough_capacity]
    if model != "general":
        site_blocks.append(sites.add_one_recovery_plant)
    for add_block in (*site_blocks, *flow_blocks):
        add_block(m)
    m.total_cost = pyo.Objective(rule=lambda m: m.fixed_cost + m.operating_cost)
    return m
