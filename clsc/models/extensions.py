"""Users' additions to the model."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr.numvalue import polynomial_degree

from clsc.errors import InputError
from clsc.models.loop.lanes import map_used_lanes
from clsc.models.outline import whole_names
from clsc.models.parts import added_rows, block_kinds, objective, scenario_of
from clsc.models.user_code import LoadedExtension, blaming_user
from clsc.names import did_you_mean
from clsc.network import Network


def add_cost(model: Any, name: str, expression: Any) -> None:
    """Add a term to the objective. The result's costs list it under this name."""
    model = scenario_of(model)
    model.added_costs[name] = model.added_costs.get(name, 0) + expression
    for cost in model.component_data_objects(pyo.Objective, active=True):
        cost.expr = cost.expr + expression


def apply_extensions(model: Any, extensions: Sequence[LoadedExtension]) -> None:
    model.added_costs = {}
    if not extensions:
        return
    own = list(model.component_objects(pyo.Constraint, descend_into=True))
    network = model.network
    model.watched = True
    for extend in extensions:
        with blaming_user(extend), _suggesting_names(network):
            extend(model, network)
    model.watched = False
    map_used_lanes(model)
    # An outline lacks some of the whole model's parts, but their names are taken all the same.
    parts = dict(model.component_map())
    for name in sorted({*model.built_in, *whole_names(network.settings.model, network.settings.sourcing)}):
        if name != "total_cost" and parts.get(name) is not model.built_in.get(name):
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
def _suggesting_names(network: Network) -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        wrong = re.match(r"Index '(.*)' is not valid for indexed component '(.*)'", str(next(iter(error.args), "")))
        if wrong is None:
            raise
        known = {*network.ends.name, *network.sites.type, *network.sites.size_name, *network.goods}
        known |= {period.name for period in network.periods}
        names = re.findall(r"'(.*?)'", wrong[1]) or [wrong[1]]
        hints = "".join(did_you_mean(name, sorted(known)) for name in names if name not in known)
        message = f"{wrong[2]} has no index {wrong[1]}.{hints}"
        raise InputError(message).with_traceback(error.__traceback__) from error


def drop_nonlinear_parts(model: Any) -> None:
    """Leave the linear constraints, and no cost."""
    for row in nonlinear_rows(model):
        row.deactivate()
    objective(model).expr = 0


def nonlinear_rows(model: Any) -> list[Any]:
    return [row for row in added_rows(model) if polynomial_degree(row.body) not in (0, 1)]


def has_logic(model: Any) -> bool:
    kinds = {kind.__name__ for kind in model.collect_ctypes(active=True)}
    return bool(kinds & {"Disjunction", "Disjunct", "LogicalConstraint"})


def linearise_logic(model: Any) -> None:
    """Turn disjunctions and logical constraints into rows with binary variables."""
    import pyomo.environ  # noqa: F401  (registers the transformations)
    from pyomo.gdp import Disjunction, GDP_Error

    try:
        pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(model)  # the one that needs no SymPy
        # Cases that only bound one variable get their convex hull in a single row, which big-M would give away.
        # That row adds up the cases' bounds, so it is wrong where several cases may hold at once.
        if all(each.xor for each in model.component_data_objects(Disjunction, descend_into=block_kinds(model))):
            pyo.TransformationFactory("gdp.bound_pretransformation").apply_to(model)
        pyo.TransformationFactory("gdp.bigm").apply_to(model)
    except GDP_Error as error:
        raise InputError(f"A disjunction cannot be used. Give every variable in it bounds. {error}") from error
