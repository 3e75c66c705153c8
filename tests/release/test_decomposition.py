"""The example of docs/decomposition.md, with every option."""

import numpy as np
import pyomo.environ as pyo
import pytest

from clsc import decomposition
from tests.release.cases import near

PRICE = {"gas": 40, "wind": 90, "hydro": 150}
FUEL = {"gas": 3.0, "wind": 0.0, "hydro": 0.5}
LOAD = {"winter": 95, "summer": 60}
OUTPUT = {"winter": {"gas": 20, "wind": 25, "hydro": 30}, "summer": {"gas": 20, "wind": 10, "hydro": 45}}


def stations():
    m = pyo.ConcreteModel()
    m.units = pyo.Var(list(PRICE), within=pyo.NonNegativeIntegers, bounds=(0, 5))
    m.power = pyo.Var(list(LOAD), list(PRICE), within=pyo.NonNegativeReals)
    m.met = pyo.Constraint(list(LOAD), rule=lambda m, s: sum(m.power[s, :]) == LOAD[s])
    m.most = pyo.Constraint(list(LOAD), list(PRICE), rule=lambda m, s, k: m.power[s, k] <= OUTPUT[s][k] * m.units[k])
    fuel = sum(FUEL[k] * m.power[s, k] for s, k in m.power)
    m.cost = pyo.Objective(expr=sum(PRICE[k] * m.units[k] for k in PRICE) + fuel)
    return m


@pytest.mark.parametrize("strategy", ["tree", "loop"])
def test_every_option_and_field(strategy):
    m, whole, asked = stations(), stations(), set()

    class GasOnly(decomposition.Heuristic):
        def propose(self, model, search):
            asked.add(isinstance(search, decomposition.Search))
            return [(model.units["gas"], 5)]

    class EnoughUnits(decomposition.CutGenerator):
        def cuts(self, split, point, search):
            asked.add("cuts")
            assert split.variables[split.position(m.units["gas"])] is m.units["gas"]
            yield decomposition.Cut.from_inequality(split, sum(m.units.values()) >= 4)
            yield decomposition.Cut(0.0, np.zeros(len(point)), tuple(range(len(split.subproblems))))

    options = {"pareto": False, "stabilise": False, "gap": 1e-6, "time_limit": 60, "seed": 1}
    helpers = {"heuristic": GasOnly(), "cut_generators": [EnoughUnits()]}
    answer = decomposition.solve(m, complicating=[m.units], strategy=strategy, **helpers, **options)
    pyo.SolverFactory("highs").solve(whole)
    assert isinstance(answer, decomposition.Answer) and asked == {True, "cuts"}
    assert (answer.status, answer.subproblems) == ("optimal", 2)
    assert [answer.objective, answer.bound, pyo.value(m.cost)] == near([pyo.value(whole.cost)] * 3)
    assert answer.gap <= 1e-6 and min(answer.nodes, answer.iterations, answer.seconds) >= 0


def test_a_nonlinear_model_is_a_value_error():
    m = stations()
    m.curve = pyo.Constraint(expr=m.units["gas"] ** 2 <= 9)
    with pytest.raises(ValueError):
        decomposition.solve(m, m.units)
