"""The HiGHS wrapper takes no answer on trust, and leaves nothing behind."""

import math
import subprocess
from dataclasses import replace

import highspy
import numpy as np
import pytest
from scipy import sparse

from clsc.decomposition import Search, milp
from clsc.decomposition.certificates import Certifier
from clsc.decomposition.highs import Solver, Stopped, UnboundedError
from clsc.decomposition.instance import Ending, Instance, Status
from clsc.decomposition.linear import linearise
from clsc.decomposition.program import Program
from clsc.decomposition.reduction import reduced
from tests.decomposition.programs import optimum, random_model


def cover(costs=(3.0, 4.0, 6.0), integer=True):
    """Choose among sizes 2, 3 and 4 to reach 5. The first two are best."""
    matrix = sparse.csr_array([[2.0, 3.0, 4.0]])
    return Program(np.array(costs), np.zeros(3), np.ones(3), np.full(3, integer), matrix, *np.array([[5.0], [np.inf]]))


def large_cover(integer):
    rng = np.random.default_rng(0)
    matrix = sparse.csr_array(rng.integers(1, 9, (400, 800)) * (rng.random((400, 800)) < 0.12), dtype=float)
    sides = np.full(400, 40.0), np.full(400, np.inf)
    return Program(rng.uniform(1, 2, 800), np.zeros(800), np.ones(800), np.full(800, integer), matrix, *sides)


@pytest.mark.parametrize("seed", range(15))
def test_any_duals_give_a_true_bound_and_the_optimal_ones_a_tight_one(seed):
    program = linearise(random_model(seed)).program.relaxed()
    program = replace(program, lower=program.lower.clip(-9), upper=program.upper.clip(max=9))
    solution, certifier = Solver(program).solve_lp(Search()), Certifier(program.matrix)
    rays = np.random.default_rng(seed).normal(size=(20, len(program.row_lower)))
    if solution is None:
        assert optimum(random_model(seed)) is None
        return
    assert solution.bound == pytest.approx(solution.objective, rel=1e-9)
    for ray in rays:
        bound, _ = certifier.bound(program, solution.duals * (1 + 0.1 * ray), solution.values, None)
        assert bound <= solution.objective + 1e-12 * abs(solution.objective)
        assert not certifier.refutes(program, ray, None)


@pytest.mark.parametrize("lie", [Status.kInfeasible, Status.kOptimal, Status.kUnbounded, Status.kSolveError])
def test_a_false_status_of_an_lp_is_not_believed(monkeypatch, lie):
    solver, honest, lies = Solver(cover(integer=False)), Instance.run_lp, [lie]
    solver.set_bounds(np.array([1]), np.zeros(1), np.zeros(1))
    assert solver.solve_lp(Search()).objective == pytest.approx(7.5)
    solver.set_bounds(np.array([1]), np.zeros(1), np.ones(1))
    monkeypatch.setattr(Instance, "run_lp", lambda *given: lies.pop() if lies else honest(*given))
    assert solver.solve_lp(Search()).bound == pytest.approx(7.0)


def test_an_lp_without_a_solution_or_without_a_limit():
    assert Solver(replace(cover(), row_lower=np.array([9.001]))).solve_lp(Search()) is None
    with pytest.raises(UnboundedError):
        Solver(replace(cover((-1.0, 1.0, 1.0)), upper=np.full(3, np.inf))).solve_lp(Search())


@pytest.mark.parametrize(
    "lie", [Ending(Status.kInfeasible, math.inf, None), Ending(Status.kOptimal, 1e30, np.array([0.0, 1.0, 1.0]))]
)
def test_one_false_answer_on_a_wide_milp_is_overruled(monkeypatch, lie):
    honest, lies = milp.run_milp, [lie]
    monkeypatch.setattr(milp, "run_milp", lambda *given: lies.pop() if lies else honest(*given))
    found = Solver(cover((3.0, 4.0, 1e12))).solve_milp(Search(), 1e-6)
    assert [found.objective, found.bound] == pytest.approx([7.0, 7.0], rel=2e-6)


@pytest.mark.parametrize(("costs", "bound"), [((3.0, 4.0, 6.0), 7.0), ((3e9, 4e9, 1.0), -math.inf)])
def test_one_solve_proves_an_ordinary_milp_but_not_a_wide_one(monkeypatch, costs, bound):
    honest, search = milp.run_milp, Search()

    def run_once(*given):
        ending = honest(*given)
        search.interrupt()
        return ending

    monkeypatch.setattr(milp, "run_milp", run_once)
    found = Solver(cover(costs)).solve_milp(search, 0.0)
    assert found.values is not None
    assert found.bound == pytest.approx(bound)
    assert bool(search.doubts) == (bound == -math.inf)


def test_a_guess_is_a_solution_and_no_more():
    assert Solver(cover((3.0, 4.0, 1e12))).guess(Search(), 0.0).tolist() == [1, 1, 0]
    assert Solver(replace(cover(), row_lower=np.array([10.0]))).guess(Search(), 0.0) is None


def test_prohibitive_figures_are_reasoned_away():
    matrix = sparse.csr_array([[1.0, 1.0, 0.0, 0.0], [1.0, 0.0, -1e12, 0.0], [0.0, 1.0, 0.0, -1e12]])
    sides = np.array([5.0, -np.inf, -np.inf]), np.array([5.0, 0.0, 0.0])
    upper, integer = np.array([np.inf, np.inf, 1, 1]), np.array([False, False, True, True])
    program = Program(np.array([1.0, 1.0, 2.0, 1e12]), np.zeros(4), upper, integer, matrix, *sides)
    assert np.abs(reduced(program).program.matrix.data).max() < 11
    assert reduced(program, ceiling=10.0).kept.tolist() == [True, False, False, False]
    assert reduced(program, ceiling=6.0) is None


def test_an_interruption_ends_an_lp_midway(monkeypatch):
    solver, looks = Solver(large_cover(integer=False)), iter([False, False])
    monkeypatch.setattr(Search, "stopped", property(lambda _: next(looks, True)))
    with pytest.raises(Stopped):
        solver.solve_lp(Search())


@pytest.mark.parametrize("failing", [False, True])
def test_a_large_milp_leaves_no_process_behind(monkeypatch, failing):
    children, start, search = [], subprocess.Popen, Search()
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: children.append(start(*a, **k)) or children[-1])
    solver = Solver(large_cover(integer=True))
    if failing:
        with pytest.raises(ZeroDivisionError):
            solver.solve_milp(search, 0.0, on_solution=lambda _: 1 / 0)
    else:
        found = solver.solve_milp(search, 0.0, on_solution=lambda _: search.interrupt())
        assert found.bound < found.objective < math.inf
    assert [child.poll() is not None for child in children] == [True]


def test_an_error_in_a_callback_ends_a_small_milp_too():
    with pytest.raises(ZeroDivisionError):
        Solver(cover()).solve_milp(Search(), 0.0, on_solution=lambda _: 1 / 0)


def test_the_callers_own_highs_keeps_its_thread_count():
    def callers_run():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 3)
        highs.addVariable(0, 1, 1)
        return highs.run(), highs.getThreadSchedulerNumThreads()

    highspy.Highs.resetThreadScheduler(True)
    try:
        for _ in range(2):
            assert Solver(cover(), threads=2).solve_milp(Search(), 0.0).objective == 7
            assert callers_run() == (highspy.HighsStatus.kOk, 3)
    finally:
        highspy.Highs.resetThreadScheduler(True)
