import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clsc.solver.nonlinear.convexity import curvature

m = pyo.ConcreteModel()
m.x, m.y, m.free = pyo.Var(bounds=(0.5, 3)), pyo.Var(bounds=(0, 2)), pyo.Var(bounds=(-2, 2))
x, y, free = m.x, m.y, m.free


@pytest.mark.parametrize(
    "expression",
    [
        3 * (x - free) ** 2 / 7,
        x * x - 2 * x * y + y * y + pyo.exp(free),
        (x + y) ** 1.5,
        free**4,
        x / (4 - x),
        5 / (x + y),
        -pyo.sqrt(x + pyo.log(x + 1)),
        abs(free) + 2**y,
        (x**2 + y) ** 3,
    ],
    ids=str,
)
def test_common_convex_forms_are_recognised(expression):
    assert curvature(expression) == (True, False)
    assert curvature(-expression) == (False, True)


@pytest.mark.parametrize(
    "expression",
    [x * y, free**3, 1 / free, x / (2 - x), 1e12 * x**2 - 1e-6 * y**2, (x**2 - 4) ** 2, y / x, pyo.sin(x)],
    ids=str,
)
def test_forms_that_are_not_convex_are_not_taken_for_it(expression):
    assert not curvature(expression).convex


UNARY = [
    lambda e: -e,
    lambda e: 2 * e + 1,
    lambda e: 3 - e,
    lambda e: e**2,
    lambda e: e**3,
    lambda e: e**1.5,
    lambda e: e**0.5,
    lambda e: e**-2,
    lambda e: 1 / e,
    lambda e: e / (5 - e),
    lambda e: 0.5**e,
    pyo.exp,
    pyo.log,
    abs,
]
BINARY = [lambda a, b: a + b, lambda a, b: a - b, lambda a, b: a * b]


def compose(parts):
    unary = st.builds(lambda f, e: lambda: f(e()), st.sampled_from(UNARY), parts)
    return unary | st.builds(lambda f, a, b: lambda: f(a(), b()), st.sampled_from(BINARY), parts, parts)


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(st.recursive(st.sampled_from([lambda: x, lambda: y, lambda: free]), compose, max_leaves=4))
def test_what_is_called_convex_lies_below_its_chords(make):
    expression = make()
    shape = curvature(expression)
    for first, second in np.random.default_rng(0).uniform([0.5, 0, -2], [3, 2, 2], (15, 2, 3)):
        heights = []
        for point in (first, second, (first + second) / 2):
            x.value, y.value, free.value = point.tolist()
            try:
                heights.append(float(expression()))
            except (ArithmeticError, ValueError, TypeError):
                break
        else:
            bulge, noise = heights[2] - (heights[0] + heights[1]) / 2, 1e-9 * (1 + max(map(abs, heights)))
            assert not (shape.convex and bulge > noise)
            assert not (shape.concave and bulge < -noise)
