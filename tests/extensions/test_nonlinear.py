"""Nonlinear extensions, really solved by MindtPy and POUNCE."""

from functools import cache
from importlib.util import find_spec

import numpy as np
import pyomo.environ as pyo
import pytest

import clsc
from clsc.decomposition.highs import Stopped
from clsc.decomposition.search import Search
from clsc.solver.nonlinear.solvers import Pounce
from tests.networks import random_network

needs_extra = pytest.mark.skipif(not find_spec("pounce"), reason="the extra `nonlinear` is not installed")


@cache
def network(model="crp"):
    return random_network(1, model, retailers=4, centers=3, plants=2)


def loads(model):
    centers = [name for name, kind in model.open_center if kind != "distribution"]
    return [clsc.total_flow(model, leg="collection", destination=center) for center in centers]


def congestion(model, network):
    clsc.add_cost(model, "congestion", sum(0.02 * load**2 for load in loads(model)))


def squares_by_tangents(model):
    """A linear stand-in for the squares, within 0.25 of each: the reference that does not go through MindtPy."""
    model.square, model.tangents = pyo.VarList(bounds=(0, None)), pyo.ConstraintList()
    for load in loads(model):
        square = model.square.add()
        for at in np.arange(1, load.ub + 1).tolist():
            model.tangents.add(square >= 2 * at * load - at**2)
    return sum(model.square.values())


def linear_congestion(model, network):
    clsc.add_cost(model, "congestion", 0.02 * squares_by_tangents(model))


def spread(share, squares=lambda model: sum(load**2 for load in loads(model))):
    def extend(model, network):
        model.spread = pyo.Constraint(expr=squares(model) <= share * network.returns.sum() ** 2)

    return extend


@needs_extra
@pytest.mark.parametrize(
    "model, extend, linear",
    [
        ("crp", congestion, linear_congestion),
        ("clp", congestion, linear_congestion),
        ("crp", spread(0.4), spread(0.4, squares_by_tangents)),
    ],
)
def test_a_convex_model_is_solved_to_its_optimum_with_nothing_on_the_path(model, extend, linear, monkeypatch):
    monkeypatch.setenv("PATH", "")
    reference = clsc.solve(network(model), extensions=[linear], method="direct", gap=0).cost
    result = clsc.solve(network(model), extensions=[extend], gap=1e-5)
    assert (result.status, result.method) == ("optimal", "mindtpy")
    assert result.cost == pytest.approx(reference, rel=2e-5)
    assert result.bound <= reference + 0.05
    assert reference > clsc.solve(network(model), method="direct").cost + 1
    assert not result.variables


@needs_extra
def test_pounce_solves_and_stops_with_the_search(monkeypatch):
    monkeypatch.setenv("PATH", "")
    model, search = pyo.ConcreteModel(), Search()
    model.x = pyo.Var(bounds=(0, 9))
    model.cost = pyo.Objective(expr=pyo.exp(model.x) - 2 * model.x)
    model.solutions.load_from(Pounce(search).solve(model))
    assert model.x.value == pytest.approx(np.log(2))
    search.interrupt()
    with pytest.raises(Stopped):
        Pounce(search).solve(model)


@needs_extra
def test_a_model_that_is_not_convex_is_never_optimal_and_has_no_bound():
    def discount(model, network):
        clsc.add_cost(model, "discount", -0.01 * loads(model)[0] ** 2)

    result = clsc.solve(network(), extensions=[discount], gap=0.5)
    assert (result.status, result.bound, result.gap) == ("feasible", None, None)
    assert "not known to be convex" in " ".join(result.notes)


@needs_extra
def test_fixed_sites_and_a_warm_start():
    plain = clsc.solve(network(), method="direct")
    fixed = clsc.evaluate(network(), plain, extensions=[congestion])
    assert fixed.status == "optimal"
    assert fixed.open_centers.equals(plain.open_centers)
    assert fixed.costs["congestion"] > 0

    class Same:
        def propose(self, model, search):
            chosen = [model.open_center[key] for key in plain.open_centers.itertuples(index=False, name=None)]
            chosen += [model.open_plant[key] for key in plain.open_plants.itertuples(index=False, name=None)]
            return [(variable, 1) for variable in chosen]

    warmed = clsc.solve(network(), extensions=[congestion], warm_start=Same())
    assert warmed.history.cost.dropna().iloc[0] == pytest.approx(fixed.cost, rel=2e-4)
    assert warmed.cost <= fixed.cost * (1 + 1e-4)


@needs_extra
def test_an_impossible_convex_constraint_is_named():
    result = clsc.solve(network(), extensions=[spread(0.2)])
    assert result.status == "infeasible"
    assert "spread" in result.reasons[0]


def test_without_the_extra_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setattr("clsc.solver.nonlinear.solvers.find_spec", lambda name: None)
    with pytest.raises(clsc.InputError, match=r"pip install .clsc\[nonlinear\]"):
        clsc.solve(network(), extensions=[congestion])


@pytest.mark.parametrize("method", ["benders", "sns"])
def test_a_linear_method_says_that_it_cannot(method):
    with pytest.raises(clsc.InputError, match="not linear"):
        clsc.solve(network(), extensions=[congestion], method=method)
