"""Seeded random block-structured MILPs, and their optimum by HiGHS in one piece."""

import numpy as np
import pyomo.core as pyo
from scipy.optimize import Bounds, LinearConstraint, milp

from clsc.decomposition.linear import linearise


def random_model(seed):
    """`x` is complicating: binary, general integer or continuous. `y` is the rest, with an integer now and then.

    Rows are drawn around a hidden point, so most models are feasible although many master points are not.
    """
    rng = np.random.default_rng(seed)
    masters, blocks, width = int(rng.integers(2, 7)), int(rng.integers(0, 4)), int(rng.integers(2, 6))
    m = pyo.ConcreteModel()
    m.x, m.y, m.rows = pyo.Var(range(masters)), pyo.Var(range(blocks), range(width)), pyo.ConstraintList()
    hidden = pyo.ComponentMap()
    for variable in m.x.values():
        hidden[variable] = _draw(rng, variable, rng.choice(["binary", "integer", "real"], p=[0.5, 0.3, 0.2]), m.rows)
    for variable in m.y.values():
        hidden[variable] = _draw(rng, variable, "integer" if rng.random() < 0.08 else "real", m.rows)
    scopes = [list(m.x.values())] * int(rng.integers(0, 3))
    for block in range(blocks):
        scopes += [[*m.x.values(), *m.y[block, :]]] * int(rng.integers(1, 6))
    for scope in scopes:
        terms = [(int(rng.integers(1, 9)) * int(rng.choice([-1, 1])), v) for v in scope if rng.random() < 0.6]
        if terms:
            body, value = sum(a * v for a, v in terms), sum(a * hidden[v] for a, v in terms)
            slack = float(rng.uniform(0, 4) if rng.random() < 0.95 else -30)
            sides = [(value, value), (None, value + slack), (value - slack, None), (value - 1, value + 2)]
            lower, upper = sides[rng.choice(4, p=[0.2, 0.35, 0.35, 0.1])]
            m.rows.add((lower, body, upper))
    cost = sum(float(rng.uniform(-6, 10)) * variable for variable in hidden) + float(rng.uniform(-20, 20))
    m.cost = pyo.Objective(
        expr=cost * 10.0 ** rng.choice([-3, 0, 0, 5]), sense=rng.choice([pyo.minimize, pyo.maximize])
    )
    return m


def _draw(rng, variable, kind, rows):
    variable.domain = {"binary": pyo.Binary, "integer": pyo.Integers, "real": pyo.Reals}[kind]
    if kind == "binary":
        return int(rng.integers(2))
    lower, upper = int(rng.choice([0, 0, -3])), int(rng.integers(2, 8))
    if rng.random() < 0.25:
        rows.add((lower, variable, upper))  # a limit that the variable's own bounds do not show
    else:
        variable.bounds = lower, upper
    return int(rng.integers(lower, upper + 1)) if kind == "integer" else float(rng.uniform(lower, upper))


def optimum(model):
    """In the model's own sense; None if there is no solution."""
    linear = linearise(model)
    program = linear.program
    scale = np.abs(program.cost).max()
    found = milp(
        program.cost / scale,
        constraints=LinearConstraint(program.matrix, program.row_lower, program.row_upper),
        integrality=program.integer,
        bounds=Bounds(program.lower, program.upper),
        options={"mip_rel_gap": 0, "presolve": False},
    )
    assert found.status in (0, 2)
    return None if found.status else linear.sign * (found.fun * scale + program.offset)
