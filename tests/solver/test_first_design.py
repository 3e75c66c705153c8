"""The rough design is there whenever it should be, is sound, and changes nothing that the search finds."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

import clsc
from benchmarks import families
from clsc.decomposition.highs import Stopped
from clsc.decomposition.search import Search
from clsc.engine import Problem
from clsc.engine.costing.core import Core, regrets_of
from clsc.engine.costing.parts import programs
from clsc.engine.costing.rough import homes_with_room
from clsc.engine.costing.rounding import likely_sites
from clsc.examples import example_tables
from clsc.solver import conclusion, first_design, solving
from clsc.solver.job import Job
from clsc.solver.last_resort import LastResort
from clsc.solver.verify import verify
from tests import general_networks
from tests.engine.test_against_pyomo import FEASIBLE, INFEASIBLE, general, prepared
from tests.solver.runs import job_for, pyomo_optimum


def rough(job):
    first_design.put_design_by(job)
    assert job.search.best is None
    return job.last_resort and job.last_resort.solution


@pytest.mark.parametrize(("make", "seed"), FEASIBLE + INFEASIBLE)
def test_it_passes_the_check_and_never_beats_the_optimum(make, seed):
    job, _ = prepared(make, seed)
    optimum, found = pyomo_optimum(job).cost, rough(job)
    cost = verify(job.network, found, job.models if job.extensions else ()).cost if found else math.inf
    assert cost >= optimum - 1e-6 * abs(optimum) if math.isfinite(optimum) else found is None


@pytest.mark.parametrize("seed", range(20))
def test_a_feasible_network_with_split_sourcing_and_no_rules_has_one(seed):
    job = job_for(general_networks.random_network(seed, general_networks.random_features(seed) - {"single", "rules"}))
    assert bool(rough(job)) == math.isfinite(pyomo_optimum(job).cost)


@pytest.mark.parametrize("seed", [316, 372, 400])
def test_it_turns_to_the_largest_sizes_where_the_small_cannot_serve(seed):
    assert rough(job_for(general(seed)))


@pytest.mark.parametrize("family", [families.single_optional, families.single_modes])
def test_whole_retailers_with_a_choice_of_mode_or_shortfall_have_one(family):
    network = clsc.Network.from_tables(family(1, "CS1"))
    found = rough(job_for(network))
    assert verify(network, found).cost == pytest.approx(found.cost)


def test_sites_chosen_for_a_few_scenarios_serve_all():
    network = clsc.Network.from_tables(families.futures(1, 9, "CS1"))
    found = rough(job_for(network, threads=2))
    assert len(found.plans) == 9 and verify(network, found).cost == pytest.approx(found.cost)


def test_items_make_room_for_each_other_so_that_the_lp_need_not_move_them():
    problem = Problem(clsc.Network.from_tables(families.tightened(families.single(1), 0.3)))
    bounds = next(likely_sites(problem, Search()))
    (program,) = programs(problem, bounds)
    regrets = regrets_of(program, np.zeros(len(program.rows)))
    nearest, roomy = (Core(program, regrets.copy(), home) for home in (None, homes_with_room(program, regrets)))
    assert nearest.solve_offered(Search()) and roomy.solve_offered(Search())
    assert len(roomy.program().cost) == len(program.base.cost) < len(nearest.program().cost)


def test_a_last_resort_is_shown_but_changes_neither_the_search_nor_a_proven_result():
    search, resort = Search(gap=0.1), LastResort(SimpleNamespace(cost=100.0), 0.0)
    search.offer(101.0, "found")
    shown = resort.added_to(search)
    assert shown.best is resort.solution and shown.history[0] == (0.0, 100.0, -math.inf)
    assert (search.cost, len(search.history)) == (101.0, 1)
    search.raise_bound(99.0)
    shown = resort.added_to(search)
    assert shown.best == "found" and shown.history[-1][1:] == (101.0, 99.0)


def stop(*_, **__):
    raise Stopped


@pytest.fixture
def example(monkeypatch):
    """As if it were large."""
    monkeypatch.setattr(first_design, "_LARGE", 0)
    tables = example_tables()
    for sheet in ("centers", "plants"):
        tables[sheet] = tables[sheet].drop(columns="today", errors="ignore")
    return clsc.Network.from_tables(tables)


def test_a_large_network_shows_it_first_and_ends_as_a_small_one_would(example, monkeypatch):
    large = clsc.solve(example)
    assert large.to_dict()["history"][0]["cost"] == pytest.approx(rough(job_for(example)).cost)
    monkeypatch.undo()
    small = clsc.solve(example)
    assert (large.status, large.cost, large.bound) == ("optimal", small.cost, small.bound)


def test_a_run_that_ends_early_gives_its_sites_at_their_best_flows(example, monkeypatch):
    monkeypatch.setattr(solving, "run_method", stop)
    result = clsc.solve(example)
    assert (result.status, result.bound, result.notes) == ("feasible", None, ())
    assert result.cost == pytest.approx(clsc.evaluate(example, result).cost)
    assert result.cost < rough(job_for(example)).cost


def test_it_is_given_if_memory_runs_out_and_only_without_it_is_that_an_error(example, monkeypatch):
    monkeypatch.setattr(solving, "run_method", lambda _: np.zeros(2**58))
    result = clsc.solve(example)
    assert (result.status, result.notes) == ("feasible", ("Memory ran out, so the search ended early.",))
    monkeypatch.setattr(first_design, "_LARGE", math.inf)
    with pytest.raises(MemoryError):
        clsc.solve(example)


def test_it_says_so_if_there_is_no_time_for_those(example, monkeypatch):
    monkeypatch.setattr(solving, "run_method", stop)
    monkeypatch.setattr(Job, "solve_design", lambda job, designs, search, **_: search.interrupt())
    result = clsc.solve(example)
    assert result.cost == pytest.approx(rough(job_for(example)).cost)
    assert result.notes == (conclusion._ROUGH_FLOWS,)
