"""Concrete models of a network, with its rules and the user's extensions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from clsc.errors import InputError
from clsc.models.extensions import apply_extensions, has_logic, linearise_logic
from clsc.models.formulations import GENERAL_FORM, abstract_model, abstract_outline, instance_data, outline_data
from clsc.models.general import meaning as general_meaning
from clsc.models.general.data import whole_data
from clsc.models.hedging import join
from clsc.models.ledger_map import LedgerMap
from clsc.models.loop import meaning as loop_meaning
from clsc.models.outline import Outline, bounded_costs, map_costs
from clsc.models.parts import block_kinds, objective
from clsc.models.rules import add_rules
from clsc.models.totals import add_totals
from clsc.models.user_code import Extension, LoadedExtension, load_extensions
from clsc.network import Network
from clsc.network.limits import most_throughput


class Stated(NamedTuple):
    """What verification needs of a scenario's model, and what big-M, hedging or loading a solution would overwrite."""

    own_cost: Any  # before the extensions
    cost: Any
    disjunct_rows: list[tuple[Any, Any]]  # each with its indicator
    fixed_values: list[tuple[Any, float]]


def build(network: Network, extensions: Sequence[Extension] = (), *, general: bool = False) -> Any:
    """The whole Pyomo model of a network, ready for any solver. `general` asks for that formulation of a loop too."""
    loaded, networks = load_extensions(extensions), [future.network for future in network.futures]
    as_loop = network.loop is not None and not general
    models = _loop_models(networks) if as_loop else _general_models(networks)
    for model, own in zip(models, networks, strict=True):
        _extend(model, (loop_meaning if as_loop else general_meaning).map_whole(model, own), loaded)
    return join(network, models) if network.futures[0].name else models[0]


def build_outline(network: Network, extensions: Sequence[LoadedExtension] = ()) -> Any | None:
    """One scenario's outline, or None if an extension reaches for a part that only the whole model has."""
    model = abstract_outline(network.settings.model).create_instance(outline_data(network))
    model.__class__ = Outline  # as Pyomo itself turns an abstract model into a concrete one
    mapped = model.ledger_map = (loop_meaning if network.loop else general_meaning).map_sites(model, network)
    if extensions:
        map_costs(model, network)
    try:
        _extend(model, mapped, extensions)
    except InputError:
        if not model.falls_short:
            raise
    return None if model.falls_short else model


def _loop_models(networks: Sequence[Network]) -> list[Any]:
    return [
        abstract_model(own.settings.model, own.settings.sourcing).create_instance(instance_data(own))
        for own in networks
    ]


def _general_models(networks: Sequence[Network]) -> list[Any]:
    """Capacity is added for all scenarios, so each must allow what any can use."""
    most_added = np.max([most_throughput(own).max(axis=0) for own in networks], axis=0)
    expandable = np.any([period.sites.expandable_by > 0 for own in networks for period in own.periods], axis=0)
    data = ({None: whole_data(own, most_added, expandable)} for own in networks)
    return [abstract_model(GENERAL_FORM, own.settings.sourcing).create_instance(next(data)) for own in networks]


def _extend(model: Any, mapped: LedgerMap, extensions: Sequence[LoadedExtension]) -> None:
    model.network, model.ledger_map = mapped.network, mapped
    model.has_lanes = not isinstance(model, Outline)
    add_totals(model)
    model.built_in = dict(model.component_map())
    add_rules(model)
    own_cost = model.fixed_cost.expr + model.operating_cost.expr
    apply_extensions(model, extensions)
    model.stated = Stated(own_cost, objective(model).expr, *(_cases_and_fixings(model) if extensions else ([], [])))
    if has_logic(model):
        with bounded_costs(model):
            linearise_logic(model)


def _cases_and_fixings(model: Any) -> tuple[list[tuple[Any, Any]], list[tuple[Any, float]]]:
    kinds = block_kinds(model)
    disjuncts = model.component_data_objects(kinds[1:], active=True, descend_into=kinds) if kinds[1:] else ()
    rows = [
        (disjunct.binary_indicator_var, row)
        for disjunct in disjuncts
        for row in disjunct.component_data_objects(pyo.Constraint, active=True, descend_into=True)
    ]
    variables = model.component_data_objects(pyo.Var, descend_into=kinds)
    return rows, [(variable, variable.value) for variable in variables if variable.fixed]
