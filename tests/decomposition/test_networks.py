"""The generic decomposition on whole supply chain models."""

import pyomo.core as pyo
import pytest

import clsc
from clsc.decomposition import solve
from clsc.models import build
from tests.decomposition.programs import optimum
from tests.networks import MODELS, random_network, random_quirks


def solve_on_sites(model):
    return solve(model, [model.open_center, model.open_plant], gap=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_random_networks_with_rules_have_the_optimum_of_the_whole(seed):
    network = random_network(seed, MODELS[seed % 4], random_quirks(seed), rules=seed // 12, retailers=6)
    expected = clsc.solve(network, method="direct", gap=1e-7, threads=1)
    answer = solve_on_sites(build(network))
    assert answer.status == expected.status
    if expected.cost is not None:
        assert answer.objective == pytest.approx(expected.cost, rel=1e-5)


def test_a_constraint_on_both_directions_merges_their_subproblems():
    model = build(random_network(1, products=1))
    # The directions meet only in what is remade, so they fall apart when the master decides that.
    complicating = [model.open_center, model.open_plant, model.remade]
    apart = solve(model, complicating)
    forward = sum(units for lane, units in model.delivery.items() if lane[1] == model.distribution_centers.first())
    reverse = sum(units for lane, units in model.collection.items() if lane[1] in list(model.collection_centers)[:3])
    model.one_fleet = pyo.Constraint(expr=forward + reverse <= 0.5 * pyo.value(forward + reverse))
    merged = solve(model, complicating)
    assert (apart.subproblems, merged.subproblems) == (2, 1)
    assert merged.objective == pytest.approx(optimum(model), rel=1e-4)
    assert merged.objective > apart.objective


@pytest.mark.parametrize("seed", range(8))
def test_costs_from_tiny_to_prohibitive_do_not_spoil_the_optimum(seed):
    network = random_network(seed, MODELS[seed % 4], ["wide_costs"], retailers=6, centers=4, plants=2)
    expected = clsc.solve(network, method="direct", gap=1e-7, threads=1)
    answer = solve_on_sites(build(network))
    assert [answer.objective, answer.bound] == pytest.approx([expected.cost] * 2, rel=1e-5)


def test_highs_takes_over_the_assignments_where_the_tree_lingers():
    """Centers that are all but full make a packing problem, which branching alone needs thousands of nodes for."""
    network = random_network(98, "clp", ["tight"])
    answer = solve_on_sites(build(network))
    assert answer.objective == pytest.approx(clsc.solve(network, method="direct", gap=1e-7, threads=1).cost, rel=1e-5)
    assert answer.nodes < 2000
