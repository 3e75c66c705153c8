"""Whether a Pyomo expression is known to be convex, by the rules of composition. In doubt the answer is no."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core import expr, value
from pyomo.core.expr.numvalue import is_fixed, polynomial_degree
from pyomo.repn import generate_standard_repn


class Curvature(NamedTuple):
    convex: bool
    concave: bool

    def times(self, factor: float) -> Curvature:
        return self if factor >= 0 else Curvature(self.concave, self.convex)


_AFFINE, _UNKNOWN = Curvature(True, True), Curvature(False, False)


def is_linear(expression: Any) -> bool:
    return polynomial_degree(expression) in (0, 1)


def split_terms(expression: Any) -> tuple[Any, list[Any]]:
    """The linear part, and the nonlinear terms. Quadratic terms stay together unless all curve the same way."""
    linear: list[Any] = []
    quadratic: list[Any] = []
    others: list[Any] = []
    for factor, term in _terms(expression, 1.0):
        degree = polynomial_degree(term)
        (linear if degree in (0, 1) else quadratic if degree == 2 else others).append(factor * term)
    if quadratic and not any(_common([_quadratic(term) for term in quadratic])):
        quadratic = [sum(quadratic)]
    return sum(linear), quadratic + others


def curvature(expression: Any) -> Curvature:
    """Within the bounds of the variables."""
    if is_linear(expression):
        return _AFFINE
    if polynomial_degree(expression) == 2:
        return _quadratic(expression)
    terms = list(_terms(expression, 1.0))
    if len(terms) > 1:
        return _common([curvature(term) for term in split_terms(expression)[1]])
    factor, term = terms[0]
    return _function(term).times(factor)


def _common(shapes: list[Curvature]) -> Curvature:
    return Curvature(all(shape.convex for shape in shapes), all(shape.concave for shape in shapes))


def _terms(node: Any, factor: float) -> Iterator[tuple[float, Any]]:
    """An expression as a sum of constant multiples."""
    if is_linear(node):
        yield factor, node
    elif node.is_named_expression_type():
        yield from _terms(node.expr, factor)
    elif isinstance(node, expr.SumExpression):
        for term in node.args:
            yield from _terms(term, factor)
    elif isinstance(node, expr.NegationExpression):
        yield from _terms(node.arg(0), -factor)
    elif isinstance(node, expr.ProductExpression) and any(map(is_fixed, node.args)):
        constant, rest = node.args if is_fixed(node.arg(0)) else reversed(node.args)
        yield from _terms(rest, factor * value(constant))
    elif isinstance(node, expr.DivisionExpression) and is_fixed(node.arg(1)):
        yield from _terms(node.arg(0), factor / value(node.arg(1)))
    else:
        yield factor, node


def _function(node: Any) -> Curvature:
    if isinstance(node, expr.PowExpression):
        base, exponent = node.args
        if is_fixed(exponent):
            return _power(base, value(exponent))
        if is_fixed(base) and value(base) > 0:
            return Curvature(curvature(exponent).times(math.log(value(base))).convex, False)
    elif isinstance(node, expr.DivisionExpression):
        return _ratio(*node.args)
    elif isinstance(node, expr.UnaryFunctionExpression):
        name, inner = node.getname(), curvature(node.arg(0))
        if name in ("sqrt", "log", "log10"):
            return Curvature(False, inner.concave)
        return Curvature((name == "exp" and inner.convex) or (name == "abs" and inner == _AFFINE), False)
    return _UNKNOWN


def _power(base: Any, exponent: float) -> Curvature:
    inner = curvature(base)
    if exponent > 0 and exponent % 2 == 0 and inner == _AFFINE:
        return Curvature(True, False)
    if not _is_nonnegative(base):
        return _UNKNOWN
    if 0 < exponent < 1:
        return Curvature(False, inner.concave)
    return Curvature(inner.convex if exponent >= 1 else inner.concave, False)


def _ratio(top: Any, bottom: Any) -> Curvature:
    """A constant over something, or what can be written as that plus a constant, such as x / (capacity - x)."""
    if is_fixed(top):
        return _power(bottom, -1).times(value(top))
    if not (is_linear(top) and is_linear(bottom)):
        return _UNKNOWN
    (above, upper), (below, lower) = _coefficients(top), _coefficients(bottom)
    ratios = [upper[key] / lower[key] for key in lower] if upper.keys() == lower.keys() else []
    if not ratios or not np.allclose(ratios, ratios[0], rtol=1e-14, atol=0):
        return _UNKNOWN
    return _power(bottom, -1).times(above - ratios[0] * below)


def _coefficients(linear: Any) -> tuple[float, dict[int, float]]:
    terms = generate_standard_repn(linear)
    pairs = zip(terms.linear_vars, terms.linear_coefs, strict=True)
    return terms.constant, {id(variable): coefficient for variable, coefficient in pairs if coefficient}


def _quadratic(expression: Any) -> Curvature:
    terms = generate_standard_repn(expression, quadratic=True)
    if terms.nonlinear_expr is not None:
        return _UNKNOWN
    position: dict[int, int] = {}
    places = [[position.setdefault(id(variable), len(position)) for variable in pair] for pair in terms.quadratic_vars]
    hessian = np.zeros((len(position), len(position)))
    for (row, column), coefficient in zip(places, terms.quadratic_coefs, strict=True):
        hessian[row, column] += coefficient
        hessian[column, row] += coefficient
    return Curvature(_is_semidefinite(hessian), _is_semidefinite(-hessian))


def _is_semidefinite(matrix: np.ndarray) -> bool:
    """Scaled to a unit diagonal, so that a large term cannot hide a small one that curves the other way."""
    diagonal = matrix.diagonal()
    if matrix[diagonal <= 0].any():
        return False
    scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
    return bool(np.linalg.eigvalsh(matrix * scale * scale[:, None]).min(initial=0.0) >= -1e-12)


def _is_nonnegative(expression: Any) -> bool:
    least = compute_bounds_on_expr(expression)[0]
    return least is not None and least >= 0
