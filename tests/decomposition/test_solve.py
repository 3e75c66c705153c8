"""The options, plug-ins and edge cases of `clsc.decomposition.solve`."""

import numpy as np
import pyomo.core as pyo
import pytest

from clsc.decomposition import Cut, Search, solve
from clsc.decomposition.linear import linearise
from clsc.decomposition.loop import iterate
from clsc.decomposition.separation import SplitSeparator
from clsc.decomposition.split import Split
from tests.decomposition.programs import optimum

both_strategies = pytest.mark.parametrize("strategy", ["tree", "loop"])


def lot_sizing(periods=8, items=2):
    """In which periods to set a machine up. Each item's batches and stock are a subproblem."""
    rng = np.random.default_rng(3)
    need, setup = rng.integers(5, 30, (items, periods)).tolist(), rng.integers(40, 120, periods).tolist()
    m = pyo.ConcreteModel()
    m.runs = pyo.Var(range(periods), within=pyo.Binary)
    m.batch = pyo.Var(range(items), range(periods), within=pyo.NonNegativeReals)
    m.stock = pyo.Var(range(items), range(periods), within=pyo.NonNegativeReals)
    m.rows = pyo.ConstraintList()
    for item, t in m.batch:
        m.rows.add((m.stock[item, t - 1] if t else 0) + m.batch[item, t] == need[item][t] + m.stock[item, t])
        m.rows.add(m.batch[item, t] <= 70 * m.runs[t])
    m.cost = pyo.Objective(expr=sum(setup[t] * m.runs[t] for t in m.runs) + sum(m.stock.values()))
    return m


class Proposing:
    def __init__(self, value):
        self.value = value

    def propose(self, model, search):
        return pyo.ComponentMap((variable, self.value) for variable in model.runs.values())


class OutOfTime:
    """Ends the search's time at a given round of cuts, whatever the machine's speed."""

    def __init__(self, rounds):
        self.rounds = rounds

    def cuts(self, split, point, search):
        self.rounds -= 1
        if self.rounds <= 0:
            search.deadline = 0.0
        return []


def test_independent_blocks_are_found_and_a_row_across_them_merges_them():
    model = lot_sizing(items=3)
    assert solve(model, model.runs).subproblems == 3
    model.shared_shelf = pyo.Constraint(expr=model.stock[0, 0] + model.stock[1, 0] <= 10)
    answer = solve(model, model.runs)
    assert (answer.subproblems, answer.objective) == (2, pytest.approx(optimum(model)))


@both_strategies
def test_an_integer_variable_that_is_not_declared_stays_whole(strategy):
    m = pyo.ConcreteModel()
    m.x, m.count, m.y = pyo.Var(within=pyo.Binary), pyo.Var(within=pyo.NonNegativeIntegers), pyo.Var(bounds=(0, 1))
    m.row = pyo.Constraint(expr=2 * m.count + m.y <= 7.5 * m.x)
    m.gain = pyo.Objective(expr=10 * m.count + m.y - m.x, sense=pyo.maximize)
    assert solve(m, m.x, strategy=strategy).objective == pytest.approx(30)
    assert m.count.value == 3


@both_strategies
def test_a_model_may_have_no_subproblem_or_no_master(strategy):
    model = lot_sizing(periods=4)
    answer = solve(model, [model.runs, model.batch, model.stock], strategy=strategy)
    assert (answer.subproblems, answer.objective) == (0, pytest.approx(optimum(model)))
    model.runs.fix(1)
    model.runs.domain = pyo.Reals
    assert solve(model, [], strategy=strategy).objective == pytest.approx(optimum(model))


@both_strategies
@pytest.mark.parametrize("endless", ["x", "y"])
def test_an_unbounded_model_is_refused(strategy, endless):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(within=pyo.NonNegativeIntegers), pyo.Var(within=pyo.NonNegativeReals)
    m.row = pyo.Constraint(expr=m.x + m.y >= 1)
    m.cost = pyo.Objective(expr=-m.component(endless))
    with pytest.raises(ValueError, match="lacks a bound"):
        solve(m, m.x, strategy=strategy)


@both_strategies
def test_an_unbounded_subproblem_of_an_infeasible_model_is_not_an_error(strategy):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(within=pyo.Binary), pyo.Var()
    m.rows = pyo.Constraint([0, 1], rule=lambda m, row: m.x >= 2 if row else m.y <= m.x)
    m.cost = pyo.Objective(expr=m.y)
    assert solve(m, m.x, strategy=strategy).status == "infeasible"


@both_strategies
@pytest.mark.parametrize("rounds", [3, 6, 9])
def test_a_search_cut_short_keeps_its_warm_start_and_a_true_bound(strategy, rounds):
    model = lot_sizing(periods=12)
    best = optimum(model)
    answer = solve(model, model.runs, strategy=strategy, heuristic=Proposing(1), cut_generators=[OutOfTime(rounds)])
    assert answer.status == "feasible"
    assert answer.bound < best <= answer.objective + 1e-6
    assert pyo.value(model.cost) == pytest.approx(answer.objective)


@both_strategies
def test_no_time_gives_no_solution(strategy):
    model = lot_sizing()
    answer = solve(model, model.runs, strategy=strategy, time_limit=0)
    assert (answer.status, answer.objective, answer.bound, answer.gap) == ("no_solution", None, None, None)


@both_strategies
@pytest.mark.parametrize("value", [0, 0.5, 7, -1])
def test_a_warm_start_that_is_no_solution_does_no_harm(strategy, value):
    model = lot_sizing(periods=5)
    answer = solve(model, model.runs, strategy=strategy, heuristic=Proposing(value))
    assert answer.objective == pytest.approx(optimum(model))


@both_strategies
def test_a_generators_cuts_reach_the_master(strategy):
    model = lot_sizing()

    class AlwaysRuns:
        def cuts(self, split, point, search):
            yield Cut.from_inequality(split, sum(model.runs.values()) >= 8)

    answer = solve(model, model.runs, strategy=strategy, heuristic=Proposing(1), cut_generators=[AlwaysRuns()])
    assert answer.status == "optimal"
    assert answer.objective > optimum(model) + 1


def test_a_pareto_cut_is_the_optimal_one_that_is_highest_at_the_core():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(range(3), within=pyo.Binary), pyo.Var(range(3), within=pyo.NonNegativeReals)
    m.one = pyo.Constraint(expr=sum(m.y.values()) == 1)
    m.allowed = pyo.Constraint(range(3), rule=lambda m, i: m.y[i] <= m.x[i])
    m.cost = pyo.Objective(expr=m.y[0] + 2 * m.y[1] + 5 * m.y[2])
    (subproblem,) = Split(linearise(m, m.x.values()), m.x.values()).subproblems
    for core, slopes in (([0.7, 0.7, 0.7], [-1, 0, 0]), ([0.2, 0.2, 0.7], [-4, -3, 0])):
        assert subproblem.respond(np.array([0.0, 1, 1]), Search(), np.array(core)).slopes == pytest.approx(slopes)


def test_the_loop_excludes_a_point_that_its_cuts_fail_to_remove():
    class WithoutCuts(SplitSeparator):
        def examine(self, point, search, **how):
            examined = super().examine(point, search, **how)
            examined.cuts.clear()
            return examined

    model, search = lot_sizing(periods=3), Search()
    split = Split(linearise(model, model.runs.values()), model.runs.values())
    assert iterate(WithoutCuts(split, np.copy, pareto=False), search)
    assert [search.cost, search.bound] == pytest.approx([optimum(model)] * 2, rel=1e-4)


def test_misuse_is_explained():
    model = lot_sizing()
    with pytest.raises(ValueError, match='"tree" or "loop"'):
        solve(model, model.runs, strategy="forest")
    with pytest.raises(ValueError, match="not a number"):
        solve(model, model.runs, heuristic=Proposing(np.nan))
    model.curve = pyo.Constraint(expr=model.stock[0, 0] ** 2 <= 4)
    with pytest.raises(ValueError, match="curve is not linear"):
        solve(model, model.runs)
