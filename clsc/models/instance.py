"""Concrete models of a network, with its rules and the user's extensions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pyomo.core as pyo

from clsc.errors import InputError
from clsc.models.columns import block_kinds
from clsc.models.data import flow_data, site_data
from clsc.models.extensions import LoadedExtension, apply_extensions, linearise_logic, load_extensions
from clsc.models.formulations import abstract_model, abstract_outline
from clsc.models.rules import add_rules
from clsc.models.totals import add_totals
from clsc.network.loop.view import Loop
from clsc.solver.options import Extension


def instance_data(network: Loop) -> dict[None, dict[str, Any]]:
    """The argument for `create_instance` of an abstract model."""
    return {None: site_data(network) | flow_data(network)}


def build(network: Loop, extensions: Sequence[Extension] = ()) -> Any:
    """The whole Pyomo model of a network, ready for any solver."""
    abstract = abstract_model(network.settings.model, network.settings.sourcing)
    return _extended(abstract.create_instance(instance_data(network)), network, load_extensions(extensions))


def build_outline(network: Loop, extensions: Sequence[LoadedExtension] = ()) -> Any | None:
    """The model without its lanes, or None if an extension reaches for a part that only the whole model has."""
    outline = abstract_outline(network.settings.model).create_instance({None: site_data(network)})
    try:
        return _extended(outline, network, extensions)
    except InputError as error:
        whole = abstract_model(network.settings.model, network.settings.sourcing)
        # NoneType is what model.component("supply") gives here; expr is what operating_cost lacks.
        missing, signs = error.__cause__, (*whole.component_map(), "NoneType", "expr")
        if isinstance(missing, AttributeError | TypeError) and any(f"'{sign}'" in str(missing) for sign in signs):
            return None
        raise


def _extended(model: Any, network: Loop, extensions: Sequence[LoadedExtension]) -> Any:
    model.network = network
    model.has_lanes = model.component("supply") is not None
    add_totals(model)
    model.built_in = frozenset(model.component_map())
    add_rules(model)
    apply_extensions(model, extensions)
    if extensions:
        _remember_as_stated(model)
    linearise_logic(model)
    return model


def _remember_as_stated(model: Any) -> None:
    """Verification needs what big-M and the loading of a solution would overwrite."""
    kinds = block_kinds(model)
    disjuncts = model.component_data_objects(kinds[1:], active=True, descend_into=kinds) if kinds[1:] else ()
    model.disjunct_rows = [
        (disjunct.binary_indicator_var, row)
        for disjunct in disjuncts
        for row in disjunct.component_data_objects(pyo.Constraint, active=True, descend_into=True)
    ]
    variables = model.component_data_objects(pyo.Var, descend_into=kinds)
    model.fixed_values = [(variable, variable.value) for variable in variables if variable.fixed]
