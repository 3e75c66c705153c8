"""Users' additions to the model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import pyomo.core as pyo

from clsc.errors import InputError
from clsc.options import Extension
from clsc.user_code import blaming_user, load_attribute

LoadedExtension = Callable[[Any, Any], object]


def add_cost(model: Any, name: str, expression: Any) -> None:
    """Add a term to the objective. The result's costs list it under this name."""
    model = model.model()
    model.added_costs[name] = model.added_costs.get(name, 0) + expression
    model.total_cost.expr = model.total_cost.expr + expression


def load_extensions(extensions: Sequence[Extension]) -> list[LoadedExtension]:
    return [extension if callable(extension) else load_attribute(extension, "extend") for extension in extensions]


def apply_extensions(model: Any, extensions: Sequence[LoadedExtension]) -> None:
    model.added_costs = {}
    if not extensions:
        return
    own = list(model.component_objects(pyo.Constraint, descend_into=True))
    for extend in extensions:
        with blaming_user(extend):
            extend(model, model.network)
    for constraints in own:
        if constraints.model() is not model or not all(row.active for row in constraints.values()):
            raise InputError(
                f"An extension switched off {constraints.local_name}. Extensions can add to the model, not take from "
                "it: change the workbook instead (the model `general` allows any number of recovery plants)."
            )
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0].sense != pyo.minimize:
        raise InputError(
            "After the extensions the model must have one active objective, which is minimised. "
            'Add to the cost with clsc.add_cost(model, "name", expression).'
        )


def linearise_logic(model: Any) -> None:
    """Turn disjunctions and logical constraints into rows with binary variables."""
    kinds = {kind.__name__ for kind in model.collect_ctypes(active=True)}
    if not kinds & {"Disjunction", "Disjunct", "LogicalConstraint"}:
        return
    import pyomo.environ  # noqa: F401  (registers the transformations)
    from pyomo.gdp import GDP_Error

    try:
        pyo.TransformationFactory("core.logical_to_linear").apply_to(model)
        pyo.TransformationFactory("gdp.bigm").apply_to(model)
    except GDP_Error as error:
        raise InputError(f"A disjunction cannot be used. Give every variable in it bounds. {error}") from error
