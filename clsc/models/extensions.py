"""Users' additions to the model."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr.numvalue import polynomial_degree

from clsc.errors import InputError
from clsc.models.columns import is_built_in
from clsc.models.formulations import abstract_model
from clsc.models.user_code import blaming_user, load_attribute
from clsc.network.loop.view import Loop
from clsc.network.names import did_you_mean
from clsc.solver.options import Extension

LoadedExtension = Callable[[Any, Any], object]


def add_cost(model: Any, name: str, expression: Any) -> None:
    """Add a term to the objective. The result's costs list it under this name."""
    model = model.model()
    model.added_costs[name] = model.added_costs.get(name, 0) + expression
    for objective in model.component_data_objects(pyo.Objective, active=True):
        objective.expr = objective.expr + expression


def load_extensions(extensions: Sequence[Extension]) -> list[LoadedExtension]:
    return [extension if callable(extension) else load_attribute(extension, "extend") for extension in extensions]


def apply_extensions(model: Any, extensions: Sequence[LoadedExtension]) -> None:
    model.added_costs = {}
    if not extensions:
        return
    own = list(model.component_objects(pyo.Constraint, descend_into=True))
    parts = dict(model.component_map())
    # An outline lacks some of the whole model's parts, but their names are taken all the same.
    whole = abstract_model(model.network.settings.model, model.network.settings.sourcing)
    taken = [name for name in (*parts, *whole.component_map()) if name != "total_cost"]
    for extend in extensions:
        with blaming_user(extend), _suggesting_names(model.network):
            extend(model, model.network)
    for name in taken:
        if model.component(name) is not parts.get(name):
            raise InputError(f"An extension replaced model.{name}, which the model needs. Give yours another name.")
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


@contextmanager
def _suggesting_names(network: Loop) -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        wrong = re.match(r"Index '(.*)' is not valid for indexed component '(.*)'", str(next(iter(error.args), "")))
        if wrong is None:
            raise
        centers, plants = network.centers, network.plants
        known = {*centers.name, *centers.type, *plants.name, *plants.type, *network.products, *network.retailers}
        names = re.findall(r"'(.*?)'", wrong[1]) or [wrong[1]]
        hints = "".join(did_you_mean(name, sorted(known)) for name in names if name not in known)
        message = f"{wrong[2]} has no index {wrong[1]}.{hints}"
        raise InputError(message).with_traceback(error.__traceback__) from error


def drop_nonlinear_parts(model: Any) -> None:
    """Leave the linear constraints, and no cost."""
    for row in nonlinear_rows(model):
        row.deactivate()
    next(model.component_data_objects(pyo.Objective, active=True)).expr = 0


def nonlinear_rows(model: Any) -> list[Any]:
    rows = model.component_data_objects(pyo.Constraint, active=True)
    return [row for row in rows if not is_built_in(model, row) and polynomial_degree(row.body) not in (0, 1)]


def linearise_logic(model: Any) -> None:
    """Turn disjunctions and logical constraints into rows with binary variables."""
    kinds = {kind.__name__ for kind in model.collect_ctypes(active=True)}
    if not kinds & {"Disjunction", "Disjunct", "LogicalConstraint"}:
        return
    import pyomo.environ  # noqa: F401  (registers the transformations)
    from pyomo.gdp import GDP_Error

    try:
        pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(model)  # the one that needs no SymPy
        # Cases that only bound one variable get their convex hull in a single row, which big-M would give away.
        pyo.TransformationFactory("gdp.bound_pretransformation").apply_to(model)
        pyo.TransformationFactory("gdp.bigm").apply_to(model)
    except GDP_Error as error:
        raise InputError(f"A disjunction cannot be used. Give every variable in it bounds. {error}") from error
