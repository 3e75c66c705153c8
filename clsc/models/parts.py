"""Find one's way in a concrete model: a scenario's own, or one that joins those of several."""

from __future__ import annotations

from typing import Any

import pyomo.core as pyo

from clsc.errors import InputError
from clsc.network.ledger import Sum


def scenario_models(model: Any) -> list[Any]:
    """One for each future."""
    return vars(model).get("scenario_blocks", [model])


def scenario_of(block: Any) -> Any:
    """The scenario's model that holds this block: a rule inside a Block or Disjunct is given that, not the model."""
    while block is not None and "ledger_map" not in vars(block):
        block = block.parent_block()
    if block is None:
        raise InputError("That is not the model of one scenario. Pass on the `model` that your extension is given.")
    return block


def site_variables(model: Any) -> list[Any]:
    """For each future, period and size."""
    return [variable for own in scenario_models(model) for variable in own.ledger_map.sites]


def expression(model: Any, total: Sum) -> Any:
    """An outline has the open sizes alone."""
    return model.ledger_map.expression(total)


def never_met(model: Any) -> Any:
    return model.ledger_map.sites[0] <= -1


def objective(model: Any) -> Any:
    return next(model.component_data_objects(pyo.Objective, active=True))


def is_built_in(model: Any, part: Any) -> bool:
    """Whether a variable or constraint belongs to the formulation, not to a rule or an extension."""
    component = part.parent_component()
    return vars(component.parent_block() or model).get("built_in", {}).get(component.local_name) is component


def block_kinds(model: Any) -> tuple[Any, ...]:
    """Block, and Disjunct if the model has any: naming it outright would cost every run the import of GDP."""
    return (pyo.Block, *(kind for kind in model.collect_ctypes() if kind.__name__ == "Disjunct"))


def added_variables(model: Any) -> list[Any]:
    """The variables of the extensions, with the indicators of their disjunctions."""
    components = model.component_objects(pyo.Var, descend_into=block_kinds(model))
    variables = (v for component in components if not is_built_in(model, component) for v in component.values())
    return list({id(variable): variable for variable in variables if not is_built_in(model, variable)}.values())


def added_rows(model: Any) -> list[Any]:
    """The active constraints of the extensions."""
    rules = {id(own.rules) for own in scenario_models(model)}
    return [
        row
        for rows in model.component_objects(pyo.Constraint, active=True)
        if not is_built_in(model, rows) and id(rows.parent_block().parent_component()) not in rules
        for row in rows.values()
        if row.active
    ]


def name_in(model: Any, variable: Any) -> str:
    """The same whether or not the scenario's model is part of a larger one."""
    return variable.getname(fully_qualified=True, relative_to=model)
