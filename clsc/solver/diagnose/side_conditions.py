"""Which rules and extension constraints cannot hold, and how far each would have to give."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from clsc.decomposition.program import Program
from clsc.models.extensions import nonlinear_rows
from clsc.models.instance import build_outline
from clsc.models.parts import added_variables, block_kinds, is_built_in, name_in, scenario_models, scenario_of
from clsc.network import Rule
from clsc.network.rules import Gauge
from clsc.results.wording import listed, number, percent
from clsc.solver.diagnose.case import Case
from clsc.solver.diagnose.elastic import Limit, Part, conflict, has_solution, keeping, stretch

_MOST_CONFLICTS = 3
# Above this many lanes, relaxations are tried before the whole model.
_FEW_LANES = 5_000


@dataclass(frozen=True, eq=False)
class _View:
    program: Program
    limits: list[Limit]
    exact: bool  # else a relaxation, whose amounts may be too small


def conflicting_conditions(case: Case, models: Sequence[Any]) -> Iterator[str]:
    """Nothing if the network fails even without its rules and extensions. `models` hold those, and are only read."""
    if impossible := [name_in(own, v) for own in models for v in added_variables(own) if _has_no_value(v)]:
        yield f"No value lies within the bounds of {listed(list(dict.fromkeys(impossible)))}."
        return
    for view in _views(case):

        def can_hold(kept: Sequence[Limit], view: _View = view) -> bool:
            return has_solution(keeping(view.program, view.limits, kept), case.search)

        suspects = view.limits
        if can_hold(suspects):
            continue
        if not suspects or not can_hold([]):
            return
        for _ in range(_MOST_CONFLICTS):
            culprits = conflict(suspects, can_hold)
            yield _describe(case, view, culprits)
            suspects = [limit for limit in suspects if limit not in culprits]
            if not suspects or can_hold(suspects):
                break
        return
    if nonlinear := dict.fromkeys(name_in(own, row) for own in models for row in nonlinear_rows(own)):
        yield f"Every design that meets the rest breaks one of the nonlinear constraints: {listed(list(nonlinear))}."


def _describe(case: Case, view: _View, culprits: list[Limit]) -> str:
    names = " and ".join(limit.name for limit in culprits)
    verdict = "cannot hold together" if len(culprits) > 1 else "cannot be met"
    headline = f"{names[0].upper()}{names[1:]} {verdict}{' with these sites' * bool(case.designs)}"
    program, search, remedies = keeping(view.program, view.limits, culprits), case.search, []
    for limit in culprits:
        found = stretch(program, limit.parts, search.aside(search.remaining / 2)) if limit.parts else None
        if found and found.least:
            by, told = "by" if view.exact else "by at least", found.told()
            amounts = [f"{name} must give {by} {units}{when}" for name, units, when in told]
            remedies.append(listed([text.replace("at least up to", "at least") for text in amounts]))
    return f"{headline}: {', or '.join(remedies)}." if remedies else f"{headline}."


def _views(case: Case) -> Iterator[_View]:
    """From the cheapest to the most exact. The models are built afresh, as they get changed."""
    extensions = [*case.extensions, _bounds_as_constraints] if case.extensions else []
    large, alone = case.lanes > _FEW_LANES, not case.network.futures[0].name
    if large and alone and (outline := build_outline(case.network, extensions)) is not None:
        yield _View(*_with_limits(case, outline)[:2], exact=False)
    program, limits, rows = _with_limits(case, case.build(extensions))
    if large and case.designs is None:
        # The row for each lane makes the relaxation many times slower, and seldom decides whether it is feasible.
        names = (row.parent_component().local_name for row in rows)
        links = [at for at, name in enumerate(names) if name.endswith(("_needs_center", "lane_needs_site"))]
        yield _View(keeping(program.relaxed(), [Limit("", links, {})], []), limits, exact=False)
    yield _View(program, limits, exact=True)


def _with_limits(case: Case, model: Any) -> tuple[Program, list[Limit], list[Any]]:
    """One limit for each rule, and one for each constraint or disjunction of the extensions, over all scenarios."""
    gauges: dict[int, Gauge] = {}
    for own in scenario_models(model):
        for block in own.rules.values():
            block.implied.deactivate()  # they follow from the rule as stated, and would not stretch with it
            gauges |= dict(zip(map(id, block.limits.values()), block.gauges, strict=True))
    program, rows = case.linear(model)
    scenario = {id(own): future.name for own, future in zip(scenario_models(model), case.network.futures, strict=True)}
    disjunction_of = _disjunctions_by_row(model)
    owned: dict[str, list[int]] = {}
    parts: dict[str, dict[Part, list[int]]] = {}
    for at, row in enumerate(rows):
        if is_built_in(model, row):
            continue
        own, period = scenario_of(row.parent_block()), ""
        if gauge := gauges.get(id(row)):
            name, part = f'the rule "{gauge.rule.name}" ({_range(gauge.rule)})', f'"{gauge.rule.name}"'
            period = "" if gauge.period is None else case.network.periods[gauge.period].name
            if row.body is own.ledger_map.sites[0] and row.ub == -1:
                program = _measuring_nothing(program, at, gauge.rule)
        else:
            name, part = _owner(own, row, disjunction_of.get(id(row)))
        owned.setdefault(name, []).append(at)
        if part:
            parts.setdefault(name, {}).setdefault(Part(part, period, scenario[id(own)]), []).append(at)
    return program, [Limit(name, own, parts.get(name, {})) for name, own in owned.items()], rows


def _measuring_nothing(program: Program, row: int, rule: Rule) -> Program:
    """The model has a stand-in for a rule that no variable counts in. It would give by the wrong amount."""
    kept, lower, upper = np.ones(len(program.row_lower)), program.row_lower.copy(), program.row_upper.copy()
    kept[row], lower[row], upper[row] = 0.0, rule.min, rule.max
    matrix = sparse.csr_array(sparse.diags_array(kept) @ program.matrix)
    return replace(program, matrix=matrix, row_lower=lower, row_upper=upper)


def _bounds_as_constraints(model: Any, _: Any) -> None:
    """An extension to follow the user's. What those fix or bound becomes a constraint, which can be named."""
    changed = {}
    for variable, bounds in zip(model.ledger_map.variables, model.ledger_map.bounds, strict=True):
        if variable.fixed or variable.bounds != bounds:
            lower, upper = (variable.value,) * 2 if variable.fixed else variable.bounds
            if (lower, upper) != (None, None):
                changed[_variable_name(model, variable)] = (lower, variable, upper)
            variable.unfix()
            variable.bounds = bounds
    model._bounds_set = pyo.Constraint(list(changed), rule=lambda _, name: changed[name])


def _variable_name(model: Any, variable: Any) -> str:
    for (kind, where, periods), total in model.totals_by_filter.items():
        if total is variable:
            given = {name: "|".join(v) if isinstance(v, tuple) else number(v) for name, v in vars(where).items()}
            if len(periods) < len(model.network.periods):
                given["period"] = "|".join(model.network.periods[period].name for period in periods)
            return f"total_{kind}({', '.join(f'{name}={text}' for name, text in given.items() if text)})"
    return variable.name


def _owner(model: Any, row: Any, disjunction: Any) -> tuple[str, str]:
    """What an extension's row belongs to, and the name under which it can give, if it can."""
    component, block = row.parent_component(), row.parent_block()
    if disjunction is not None:
        component, block = disjunction.parent_component(), disjunction.parent_block()
    if component is model.component("_bounds_set"):
        return f"the value or bound set for {row.index()}", row.index()
    if block.local_name.startswith("_logical_to_disjunctive"):
        stated = block.parent_block().component_objects(pyo.LogicalConstraint, descend_into=False)
        return f"the logical constraint {' or '.join(name_in(model, constraint) for constraint in stated)}", ""
    if disjunction is not None:
        return f"the disjunction {name_in(model, component)}", ""
    return f"the constraint {name_in(model, component)}", name_in(model, row)


def _disjunctions_by_row(model: Any) -> dict[int, Any]:
    """By the id of each row that the transformations made."""
    found: dict[int, Any] = {}
    for kind in model.collect_ctypes():
        if kind.__name__ == "Disjunction":
            for disjunction in model.component_data_objects(kind, descend_into=block_kinds(model)):
                blocks = [disjunct.transformation_block for disjunct in disjunction.disjuncts]
                rows = [
                    row for block in blocks if block is not None for row in block.component_data_objects(pyo.Constraint)
                ]
                hulls = disjunction._transformation_map.get("bound_pretransformation", {})
                rows += [row for bounds in hulls.values() for row in bounds]
                found |= {id(row): disjunction for row in (*rows, disjunction.algebraic_constraint)}
    return found


def _has_no_value(variable: Any) -> bool:
    values = [variable.lb, variable.value if variable.fixed else None, variable.ub]
    known = [value for value in values if value is not None]
    return known != sorted(known)


def _range(rule: Rule) -> str:
    amount, whole = (percent, f' of "{rule.share_of}"') if rule.share_of else (number, "")
    if rule.min == rule.max:
        return f"exactly {amount(rule.min)}{whole}"
    sides = (("at least", rule.min), ("at most", rule.max))
    return " and ".join(f"{words} {amount(side)}" for words, side in sides if math.isfinite(side)) + whole
