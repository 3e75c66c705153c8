"""What makes the tree good by itself: tighter relaxations, the opening, rounding and HiGHS's turns."""

import itertools

import numpy as np
import pyomo.core as pyo
import pytest

from benchmarks.generic import stochastic_location
from clsc.decomposition import Search, branch_and_cut, solve, subproblem
from clsc.decomposition.choices import with_copies
from clsc.decomposition.highs import Solver
from clsc.decomposition.linear import linearise
from clsc.decomposition.opening import opening
from clsc.decomposition.split import Split
from tests.decomposition.programs import optimum, random_model
from tests.decomposition.test_solve import OutOfTime


def one_hub(seed, may_go_without=False):
    """Parcels pass a depot on their way to the one hub that is built. Without a hub they may go by courier."""
    rng = np.random.default_rng(seed)
    towns, depots, hubs = range(6), range(4), range(3)
    parcels = rng.integers(5, 30, len(towns)).tolist()
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(depots) + len(hubs)), within=pyo.Binary)
    m.first = pyo.Var(towns, depots, within=pyo.NonNegativeReals)
    m.second = pyo.Var(depots, hubs, within=pyo.NonNegativeReals)
    m.courier = pyo.Var(depots, bounds=(0, None if may_go_without else 0))
    m.rows = pyo.ConstraintList()
    m.rows.add(sum(m.x[len(depots) + hub] for hub in hubs) <= 1)
    for town in towns:
        m.rows.add(sum(m.first[town, :]) == parcels[town])
    for depot in depots:
        m.rows.add(sum(m.first[:, depot]) == sum(m.second[depot, :]) + m.courier[depot])
        m.rows.add(sum(m.first[:, depot]) <= 0.7 * sum(parcels) * m.x[depot])
    for hub in hubs:
        m.rows.add(sum(m.second[:, hub]) <= sum(parcels) * m.x[len(depots) + hub])
    prices = ((m.x, 100), (m.first, 9), (m.second, 9), (m.courier, 9))
    m.cost = pyo.Objective(expr=sum(rng.uniform(1, most) * v for group, most in prices for v in group.values()))
    return m


def relaxed_bound(program):
    return Solver(program).solve_lp(Search()).bound


def test_a_row_for_each_switched_term_tightens_the_relaxation_and_keeps_the_optimum():
    model = stochastic_location(sites=6, customers=12, scenarios=2)
    linear = linearise(model, model.open.values())
    tightened = Split(linear, model.open.values()).tightened
    assert relaxed_bound(tightened) > 1.01 * relaxed_bound(linear.program)
    assert Solver(tightened).solve_milp(Search(), 0.0).objective == pytest.approx(optimum(model))


@pytest.mark.parametrize("may_go_without", [False, True])
def test_a_copy_for_each_alternative_tightens_the_relaxation_and_keeps_the_optimum(may_go_without):
    gains = []
    for seed in range(6):
        model = one_hub(seed, may_go_without)
        program = linearise(model, model.x.values()).program
        copied = with_copies(program, len(model.x)).program
        assert Solver(copied).solve_milp(Search(), 0.0).objective == pytest.approx(optimum(model))
        gains.append(relaxed_bound(copied) / relaxed_bound(program))
    assert min(gains) > 1 - 1e-9
    assert max(gains) > 1.01


@pytest.mark.parametrize("seed", range(4))
def test_the_openings_cuts_hold_at_every_whole_point_and_pass_the_plain_bound(monkeypatch, seed):
    monkeypatch.setattr(subproblem, "_COSTLY_ENTRIES", 0)
    model, search = one_hub(seed, may_go_without=seed % 2), Search()
    split = Split(linearise(model, model.x.values()), model.x.values())
    cuts = [cut for cut, _ in opening(split, search)]
    assert 0.999 * relaxed_bound(with_copies(split.tightened, len(model.x)).program) < search.bound <= optimum(model)
    for point in filter(split.master.allows, np.array(list(itertools.product((0.0, 1.0), repeat=len(model.x))))):
        cost = split.subproblems[0].respond(point, Search()).cost
        assert max(cut.at(point) for cut in cuts) <= cost * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(110, 125))
def test_the_opening_keeps_the_optimum_of_any_program(monkeypatch, seed):
    monkeypatch.setattr(subproblem, "_COSTLY_ENTRIES", 0)
    model = random_model(seed)
    expected, answer = optimum(model), solve(model, model.x, gap=1e-7)
    assert answer.status == ("infeasible" if expected is None else "optimal")
    if expected is not None:
        assert [answer.objective, answer.bound] == pytest.approx([expected] * 2, rel=1e-5)


def test_there_is_a_solution_after_a_few_rounds_of_cuts():
    model = stochastic_location(sites=12, customers=15, scenarios=2)
    answer = solve(model, model.open, cut_generators=[OutOfTime(5)])
    assert (answer.status, answer.nodes) == ("feasible", 0)


def test_a_model_that_is_mostly_master_goes_to_highs(monkeypatch):
    monkeypatch.setattr(branch_and_cut, "_LARGE_MASTER", 0)
    model = one_hub(0)
    answer = solve(model, [model.x, model.first, model.second])
    assert (answer.status, answer.nodes, answer.objective) == ("optimal", 0, pytest.approx(optimum(model), rel=1e-4))
