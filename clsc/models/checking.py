"""Hold a plan against one scenario's extensions, as the user wrote them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import identify_variables

from clsc.models.parts import added_rows, added_variables, name_in
from clsc.network.check import TOLERANCE
from clsc.network.solution import Plan


def load_plan(model: Any, plan: Plan, variables: Mapping[str, float]) -> None:
    """Give every variable of an outline or a whole model its value."""
    pairs = list(zip(model.ledger_map.variables, model.ledger_map.values(plan).tolist(), strict=True))
    pairs += [(variable, variables.get(name_in(model, variable), 0.0)) for variable in added_variables(model)]
    for variable, value in pairs:
        variable.set_value(float(value), skip_validation=True)


def extension_faults(model: Any) -> list[str]:
    """Disjunctions are checked as they were stated too, since a big-M row can hide a small breach."""
    mapped, stated = model.ledger_map, model.stated
    rows = added_rows(model) + [row for chosen, row in stated.disjunct_rows if chosen.value > 0.5]
    faults = [f"the constraint {row.name} is broken" for row in rows if _is_broken(row)]
    narrowed, made_whole = mapped.changed()
    for variable in (*added_variables(model), *narrowed, *made_whole):
        value = variable.value or 0.0
        if _outside(value, variable.lb, variable.ub, abs(value)):
            faults.append(f"{variable.name} is outside its bounds")
        if variable.is_integer() and abs(value - round(value)) > TOLERANCE:
            faults.append(f"{variable.name} is not whole")
    fixed = stated.fixed_values
    return faults + [f"{v.name} is not at its fixed value" for v, at in fixed if _outside(v.value, at, at, abs(at))]


def added_costs(model: Any) -> dict[str, float]:
    """By name. What an extension did to the objective without a name is called `extensions`."""
    added = {name: float(pyo.value(term)) for name, term in model.added_costs.items()}
    own, whole = pyo.value(model.stated.own_cost), pyo.value(model.stated.cost)
    unnamed = float(whole - own - sum(added.values()))
    if abs(unnamed) > 1e-11 * max(abs(own), abs(whole)):
        added["extensions"] = added.get("extensions", 0.0) + unnamed
    return added


def _is_broken(row: Any) -> bool:
    value = pyo.value(row.body)
    size = max((abs(variable.value) for variable in identify_variables(row.body)), default=0.0)
    return _outside(value, row.lb, row.ub, max(abs(value), size))


def _outside(value: float, lower: float | None, upper: float | None, size: float) -> bool:
    slack = TOLERANCE * max(1.0, size)
    return not ((lower is None or value >= lower - slack) and (upper is None or value <= upper + slack))
