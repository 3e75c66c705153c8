"""Which rules and extension constraints cannot hold, and how far each would have to give."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo

from clsc.decomposition.program import Program
from clsc.decomposition.search import Search
from clsc.models.columns import Columns, added_variables, block_kinds, is_built_in
from clsc.models.extensions import drop_nonlinear_parts, nonlinear_rows
from clsc.models.instance import build, build_outline
from clsc.models.totals import flow_range
from clsc.network import Rule
from clsc.network.loop.solution import Design
from clsc.results.wording import listed, number
from clsc.solver.diagnose.elastic import Limit, conflict, has_solution, keeping, stretch
from clsc.solver.job import Job

_MOST_CONFLICTS = 3
# Above this many lanes, relaxations are tried before the whole model.
_FEW_LANES = 5_000


@dataclass(frozen=True, eq=False)
class _View:
    program: Program
    limits: list[Limit]
    exact: bool  # else a relaxation, whose amounts may be too small


def conflicting_conditions(job: Job, design: Design | None, search: Search) -> Iterator[str]:
    """Nothing if the network fails even without its rules and extensions."""
    if impossible := [variable.name for variable in added_variables(job.model) if _has_no_value(variable)]:
        yield f"No value lies within the bounds of {listed(impossible)}."
        return
    for view in _views(job, design):
        program, limits = view.program, view.limits
        if has_solution(program, search):
            continue
        if not limits or not has_solution(keeping(program, limits, []), search):
            return
        suspects = limits
        for _ in range(_MOST_CONFLICTS):
            culprits = conflict(program, limits, suspects, search)
            yield from _describe(view, culprits, design is not None, search)
            suspects = [limit for limit in suspects if limit not in culprits]
            if not suspects or has_solution(keeping(program, limits, suspects), search):
                break
        return
    if nonlinear := nonlinear_rows(job.model):
        names = listed([row.name for row in nonlinear])
        yield f"Every design that meets the rest breaks one of the nonlinear constraints: {names}."


def _describe(view: _View, culprits: list[Limit], sites_given: bool, search: Search) -> Iterator[str]:
    names = " and ".join(limit.name for limit in culprits)
    verdict = "cannot hold together" if len(culprits) > 1 else "cannot be met"
    headline = f"{names[0].upper()}{names[1:]} {verdict}{' with these sites' * sites_given}"
    program = keeping(view.program, view.limits, culprits)
    remedies = []
    for limit in culprits:
        found = stretch(program, limit.parts, search.aside(search.remaining / 2)) if limit.parts else None
        if found and found.least:
            by = "by" if view.exact else "by at least"
            remedies.append(listed([f"{name} must give {by} {number(units)}" for name, units in found.amounts.items()]))
    yield f"{headline}: {', or '.join(remedies)}." if remedies else f"{headline}."


def _views(job: Job, design: Design | None) -> Iterator[_View]:
    """From the cheapest to the most exact. The models are built afresh, as they get changed."""
    network, bounds = job.network, _BoundsAsConstraints()
    extensions = [bounds.remember, *job.extensions, bounds.convert] if job.extensions else []
    large = network.delivery.exists.sum() + network.collection.exists.sum() > _FEW_LANES
    if large and (outline := build_outline(network, extensions)) is not None:
        yield _View(*_linear(outline, design)[:2], exact=False)
    program, limits, rows = _linear(build(network, extensions), design)
    if large and design is None:
        # The row for each lane makes the relaxation many times slower, and seldom decides whether it is feasible.
        links = [at for at, row in enumerate(rows) if row.parent_component().local_name.endswith("_needs_center")]
        yield _View(keeping(program.relaxed(), [Limit("", links, {})], []), limits, exact=False)
    yield _View(program, limits, exact=True)


def _linear(model: Any, design: Design | None) -> tuple[Program, list[Limit], list[Any]]:
    drop_nonlinear_parts(model)
    for block in model.rules.values():
        block.implied.deactivate()  # they follow from the rule as stated, and would not stretch with it
    columns = Columns(model)
    program, rows = columns.program, columns.linear.constraints
    if design is not None:
        program = program.with_fixed(columns.sites, np.append(design.centers, design.plants).astype(float))
    return program, _limits(model, rows, program), rows


class _BoundsAsConstraints:
    """Two extensions to put around the user's. What those fix or bound becomes a constraint, which can be named."""

    def remember(self, model: Any, _: Any) -> None:
        self._before = [(variable, variable.bounds) for variable in model.component_data_objects(pyo.Var)]
        self._totals = len(model.totals)

    def convert(self, model: Any, network: Any) -> None:
        later_totals = list(zip(model.totals.values(), model.total_sums, strict=True))[self._totals :]
        before = self._before + [(variable, flow_range(network, flows)) for variable, flows in later_totals]
        changed = {}
        for variable, bounds in before:
            if variable.fixed or variable.bounds != bounds:
                lower, upper = (variable.value,) * 2 if variable.fixed else variable.bounds
                if (lower, upper) != (None, None):
                    changed[_variable_name(model, variable)] = (lower, variable, upper)
                variable.unfix()
                variable.bounds = bounds
        model._bounds_set = pyo.Constraint(list(changed), rule=lambda _, name: changed[name])


def _variable_name(model: Any, variable: Any) -> str:
    for (kind, where), total in model.totals_by_filter.items():
        if total is variable:
            filters = [f"{name}={'|'.join(values)}" for name, values in vars(where).items() if values]
            return f"total_{kind}({', '.join(filters)})"
    return variable.name


def _limits(model: Any, rows: list[Any], program: Program) -> list[Limit]:
    """One limit for each rule, and one for each constraint or disjunction of the extensions."""
    disjunction_of = _disjunctions_by_row(model)
    owned: dict[tuple[str, Any], list[int]] = {}
    for at, row in enumerate(rows):
        if not is_built_in(model, row):
            owned.setdefault(_owner(model, row, disjunction_of.get(id(row))), []).append(at)
    limits = []
    for (kind, key), own in owned.items():
        if kind == "rule":
            rule = model.network.rules[key]
            # A throughput rule's rows on binary variables alone only say which case applies.
            counted = [at for at in own if rule.kind != "throughput" or _has_flows(program, at)]
            limits.append(Limit(f'the rule "{rule.name}" ({_range(rule)})', own, {f'"{rule.name}"': counted}))
        elif kind == "bound":
            limits.append(Limit(f"the value or bound set for {key}", own, {key: own}))
        else:
            parts = {rows[at].name: [at] for at in own} if kind == "constraint" else {}
            limits.append(Limit(f"the {kind} {key}", own, parts))
    return limits


def _owner(model: Any, row: Any, disjunction: Any) -> tuple[str, Any]:
    source = row if disjunction is None else disjunction
    component, block = source.parent_component(), source.parent_block()
    if block.parent_component() is model.rules:
        return "rule", block.index()
    if component is model.component("_bounds_set"):
        return "bound", row.index()
    if disjunction is not None:
        return "disjunction", component.name
    if block.local_name.startswith("_logical_to_disjunctive"):
        stated = block.parent_block().component_objects(pyo.LogicalConstraint, descend_into=False)
        return "logical constraint", " or ".join(constraint.name for constraint in stated)
    return "constraint", component.name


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


def _has_flows(program: Program, row: int) -> bool:
    matrix = program.matrix
    return not program.integer[matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]].all()


def _range(rule: Rule) -> str:
    if rule.min == rule.max:
        return f"exactly {number(rule.min)}"
    sides = (("at least", rule.min), ("at most", rule.max))
    return " and ".join(f"{words} {number(side)}" for words, side in sides if math.isfinite(side))
