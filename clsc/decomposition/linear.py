"""Read a linear Pyomo model into arrays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import Constraint, Objective, SOSConstraint, maximize
from pyomo.repn.linear import LinearRepnVisitor
from scipy import sparse

from clsc.decomposition.program import Floats, Ints, Program


class NonlinearModelError(ValueError):
    """The model has a part that a linear program cannot hold."""


@dataclass(frozen=True, eq=False)
class LinearModel:
    """A program, and the Pyomo variable of each column and constraint of each row."""

    program: Program
    variables: list[Any]
    constraints: list[Any]
    sign: float  # -1 when the model maximises: the program minimises the negated objective
    column_of: dict[int, int]  # by id() of the variable

    def columns(self, variables: Iterable[Any]) -> Ints:
        return np.array([self.column_of[id(variable)] for variable in variables], dtype=np.int64)

    def load(self, values: Floats) -> None:
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)


def each_variable(variables: Any) -> Iterator[Any]:
    """The single variables in a variable, an indexed variable or a collection of either."""
    if not hasattr(variables, "is_indexed"):
        for member in variables:
            yield from each_variable(member)
    elif variables.is_indexed():
        yield from variables.values()
    else:
        yield variables


def linearise(model: Any, first: Iterable[Any] = ()) -> LinearModel:
    """The variables in `first` take the first columns, even if fixed or unused; all others in use follow."""
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) != 1:
        raise ValueError(f"the model needs exactly one active objective, but it has {len(objectives)}")
    _refuse_unknown_constraints(model)
    reader = _Reader(first)
    sign = -1.0 if objectives[0].sense == maximize else 1.0
    offset, cost_columns, costs = reader.read(objectives[0].expr, objectives[0])

    constraints = list(model.component_data_objects(Constraint, active=True))
    starts, columns, coefficients, sides = [0], [], [], []
    for constraint in constraints:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        constant, row_columns, row_coefficients = reader.read(body, constraint)
        columns += row_columns
        coefficients += row_coefficients
        starts.append(len(columns))
        sides.append((-np.inf if lower is None else lower - constant, np.inf if upper is None else upper - constant))

    variables = reader.variables
    cost = np.zeros(len(variables))
    cost[cost_columns] = costs
    matrix = sparse.csr_array((coefficients, columns, starts), shape=(len(constraints), len(variables)), dtype=float)
    matrix.eliminate_zeros()
    lower, upper = np.array([_bounds(variable) for variable in variables], dtype=float).reshape(-1, 2).T.copy()
    integer = np.array([variable.is_integer() for variable in variables], dtype=bool)
    lower[integer], upper[integer] = np.ceil(lower[integer] - 1e-9), np.floor(upper[integer] + 1e-9)
    row_lower, row_upper = np.array(sides, dtype=float).reshape(-1, 2).T.copy()
    program = Program(sign * cost, lower, upper, integer, matrix, row_lower, row_upper, sign * offset)
    if not (np.isfinite(matrix.data).all() and np.isfinite(cost).all()) or np.isnan(sides).any():
        raise ValueError("the model has a coefficient that is infinite or not a number")
    return LinearModel(program, variables, constraints, sign, reader.column_of)


def linear_terms(expression: Any) -> tuple[float, list[tuple[Any, float]]]:
    """The constant and the (variable, coefficient) pairs of a linear expression."""
    reader = _Reader(())
    constant, columns, coefficients = reader.read(expression, expression)
    return constant, [(reader.variables[column], value) for column, value in zip(columns, coefficients, strict=True)]


class _Reader:
    def __init__(self, first: Iterable[Any]) -> None:
        self.variables = list({id(variable): variable for variable in first}.values())
        self.column_of = {id(variable): column for column, variable in enumerate(self.variables)}
        self._visitor = LinearRepnVisitor({})

    def read(self, expression: Any, owner: Any) -> tuple[float, list[int], list[float]]:
        terms = self._visitor.walk_expression(expression)
        if terms.nonlinear is not None:
            raise NonlinearModelError(f"{owner} is not linear")
        for key in terms.linear:
            if key not in self.column_of:
                self.column_of[key] = len(self.variables)
                self.variables.append(self._visitor.var_map[key])
        return float(terms.constant), [self.column_of[key] for key in terms.linear], list(terms.linear.values())


def _bounds(variable: Any) -> tuple[float, float]:
    lower, upper = variable.bounds
    lower, upper = -np.inf if lower is None else lower, np.inf if upper is None else upper
    # A variable fixed outside its bounds leaves an empty range: the model is infeasible.
    return (max(lower, variable.value), min(upper, variable.value)) if variable.fixed else (lower, upper)


def _refuse_unknown_constraints(model: Any) -> None:
    """Passing over one of these would solve another problem than the one stated."""
    for kind in model.collect_ctypes(active=True):
        if kind is SOSConstraint or kind.__name__ in ("Disjunction", "LogicalConstraint", "Complementarity"):
            for component in model.component_data_objects(kind, active=True):
                raise ValueError(f"{component.name} ({kind.__name__}) must first be turned into linear constraints")
