"""Read what a model says beyond its formulation: the extensions' part of an outline, and any model's rows on sites."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.numvalue import polynomial_degree
from scipy import sparse

from clsc.decomposition.linear import linear_terms
from clsc.decomposition.program import Program
from clsc.models.columns import read_linear, refuse_endless_gain
from clsc.models.ledger_map import LedgerMap
from clsc.models.parts import added_rows, added_variables, is_built_in, name_in
from clsc.network import Floats
from clsc.network.additions import Additions
from clsc.network.ledger import Sum


def additions_of(outline: Any) -> Additions:
    """Raises `NonlinearModelError`."""
    mapped = outline.ledger_map
    narrowed, made_whole = mapped.changed()
    linear = read_linear(outline, [*added_variables(outline), *narrowed, *made_whole])
    number = {id(variable): at for at, variable in enumerate(mapped.variables)}
    meaning = np.array([number.get(id(variable), -1) for variable in linear.variables], dtype=np.int64)
    theirs = {id(row) for row in added_rows(outline)}
    rows = np.flatnonzero([id(row) in theirs for row in linear.constraints])
    program = linear.program.part(rows, np.arange(len(meaning)))

    cost, (own_constant, own_terms) = program.cost, linear_terms(outline.stated.own_cost)
    matrix, constants = mapped.meanings()
    on_meanings = np.bincount(meaning[meaning >= 0], cost[meaning >= 0], len(constants)).astype(float)
    for variable, weight in own_terms:
        on_meanings[number[id(variable)]] -= weight
    on_ledger = on_meanings @ matrix
    positions = np.flatnonzero(on_ledger)
    ledger_cost = Sum(positions, on_ledger[positions], linear.program.offset - own_constant + on_meanings @ constants)

    # A bound becomes a row. A quantity that must be whole gets a variable of its own, and a row that ties the two.
    bounded, tied = linear.columns(narrowed), linear.columns(made_whole)
    own, each = np.append(np.flatnonzero(meaning < 0), tied), sparse.eye_array(len(meaning), format="csr")
    stand_ins = np.flatnonzero(meaning >= 0)
    on_stand_ins = sparse.csr_array(sparse.vstack([program.matrix, each[bounded], each[tied]]))[:, stand_ins]
    on_own = sparse.csr_array(sparse.vstack([program.matrix * (meaning < 0), each[bounded] * 0, -each[tied]]))[:, own]
    on_own.eliminate_zeros()
    shift, zeros = on_stand_ins @ constants[meaning[stand_ins]], np.zeros(len(tied))
    row_lower = np.concatenate([program.row_lower, _bounds(mapped, meaning, program, 0)[bounded], zeros]) - shift
    row_upper = np.concatenate([program.row_upper, _bounds(mapped, meaning, program, 1)[bounded], zeros]) - shift
    names = [name_in(outline, linear.variables[column]) for column in own]
    parts = program.lower[own], program.upper[own], program.integer[own]
    own_cost = (cost * (meaning < 0))[own]
    refuse_endless_gain(Program(own_cost, *parts, on_own, row_lower, row_upper), names)
    on_quantities = sparse.csr_array(on_stand_ins @ matrix[meaning[stand_ins]])
    return Additions(names, *parts, own_cost, on_own, on_quantities, row_lower, row_upper, ledger_cost)


def _bounds(mapped: LedgerMap, meaning: np.ndarray, program: Program, side: int) -> Floats:
    """One side of each column's bounds, open where it is the model's own."""
    now, open_side = (program.upper, np.inf) if side else (program.lower, -np.inf)
    before = np.array([mapped.bounds[at][side] for at in meaning.tolist()], dtype=float)
    return np.where(now == before, open_side, now)


def site_rows(model: Any) -> tuple[Floats, Floats, Floats]:
    """The linear constraints and bounds on the open sizes alone: a dense matrix, and its two sides."""
    sites = model.ledger_map.sites
    place, rows = {id(variable): at for at, variable in enumerate(sites)}, []
    for constraints in model.component_objects(pyo.Constraint, active=True):
        if is_built_in(model, constraints) and not constraints.local_name.startswith(("enough_", "one_recovery")):
            continue
        for row in constraints.values():
            if row.active and polynomial_degree(row.body) in (0, 1):
                constant, terms = linear_terms(row.body)
                if all(id(variable) in place for variable, _ in terms):
                    rows.append(([(place[id(v)], weight) for v, weight in terms], row.lb, row.ub, constant))
    for at, (variable, bounds) in enumerate(zip(sites, model.ledger_map.bounds, strict=False)):
        if variable.fixed or variable.bounds != bounds:
            least, most = (variable.value,) * 2 if variable.fixed else variable.bounds
            rows.append(([(at, 1.0)], least, most, 0.0))
    matrix, lower, upper = np.zeros((len(rows), len(sites))), np.zeros(len(rows)), np.zeros(len(rows))
    for number, (weights, least, most, constant) in enumerate(rows):
        for at, weight in weights:
            matrix[number, at] = weight
        lower[number] = -np.inf if least is None else least - constant
        upper[number] = np.inf if most is None else most - constant
    return matrix, lower, upper
