"""The parts of the search that only speed depends on do their job: they would fail no test of the optimum."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

import clsc
from benchmarks import families
from clsc.decomposition.search import Search
from clsc.engine import Problem
from clsc.engine.form.counts import counting_rows
from clsc.engine.form.covers import NEED, Cover
from clsc.engine.search import ascent as ascents
from clsc.engine.search.ascent import Ascent
from clsc.engine.search.driver import Driver
from clsc.engine.search.polarising import polarise
from clsc.engine.search.relaxation import Relaxation


def greenfield(seed, rates=1.0):
    tables = families.tightened(families.greenfield(seed, "CS1"), 0.3)
    tables["transport"]["rate"] *= rates
    return Problem(clsc.Network.from_tables(tables))


def climbed(relaxation, rounds):
    ascent, best = Ascent(relaxation), -math.inf
    ascent.begin(relaxation.problem.root, None, math.inf)
    for _ in range(rounds):
        ascent.run(30, math.inf)
        best = max(best, ascent.bound)
    return ascent, best


@pytest.mark.parametrize("rates", [1.0, 0.02])
def test_the_ascent_recovers_from_first_steps_of_the_wrong_length(rates, monkeypatch):
    relaxation, (length, patience) = Relaxation(greenfield(4, rates)), ascents._FROM_SCRATCH
    top = climbed(relaxation, 60)[1]
    for factor in (0.01, 1, 5):
        monkeypatch.setattr(ascents, "_FROM_SCRATCH", (factor * length, patience))
        assert climbed(relaxation, 25)[1] == pytest.approx(top, rel=1e-3)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_polarising_decides_the_sites_and_claims_no_bound(seed):
    relaxation = Relaxation(greenfield(seed))
    ascent, running = climbed(relaxation, 10)[0], relaxation.problem.decisions.running

    def doubt():
        return np.minimum(ascent.design, 1 - ascent.design)[running].sum()

    before = doubt()
    polarise(relaxation, ascent, np.zeros(len(ascent.design)), Search())
    assert doubt() < 0.7 * before
    assert ascent.bound == -math.inf


def test_a_run_with_local_search_on_its_own_thread_repeats_exactly():
    problem, ends = greenfield(1), set()
    for _ in range(3):
        driver = Driver(problem, search := Search(gap=1e-9, seed=5, threads=2))
        driver.grow(60)
        ends.add((search.cost, search.bound, driver.tree.explored, driver._local._explorer.visits))
    assert len(ends) == 1
    assert ends.pop()[-1] > 20


@pytest.mark.parametrize("seed", range(20))
def test_counting_rows_hold_for_every_design_that_covers(seed):
    random, holdings = np.random.default_rng(seed), np.repeat(np.arange(4), 2)
    shares, added = random.choice([0.2, 0.25, 1 / 3, 0.4, 0.5, 0.7], 8), random.choice([0, 0, 0.1], 4)
    largest = shares.reshape(4, 2).max(axis=1) + added
    rows = counting_rows([Cover(0, np.arange(4), largest, added, 1 + np.arange(8), holdings, shares)], 9)
    designs = np.array([np.concatenate(sizes) for sizes in itertools.product([(0, 0), (1, 0), (0, 1)], repeat=4)])
    worst = (rows @ np.column_stack([np.ones(len(designs)), designs]).T).max(axis=0)
    covers = designs @ (shares + added[holdings]) >= NEED
    assert (worst[covers] <= 0).all()
    assert (worst[~covers] > 0).mean() > 0.5


def test_a_long_proof_counts_as_many_nodes_so_that_others_get_their_turn():
    random, retailers, sites = np.random.default_rng(0), [f"R{n}" for n in range(79)], list("ABCDE")
    lanes = [(site, to, 3 * rank + random.uniform(0, 0.05)) for rank, site in enumerate(sites) for to in retailers]
    tables = {
        "settings": pd.DataFrame({"setting": ["sourcing"], "value": ["single"]}),
        "demand": pd.DataFrame({"retailer": retailers, "demand": random.uniform(97, 103, len(retailers))}),
        "sites": pd.DataFrame({"site": sites, "capacity": 1790.0, "fixed_cost": 0.0}),
        "lanes": pd.DataFrame(lanes, columns=["origin", "destination", "unit_cost"]),
    }
    driver = Driver(Problem(clsc.Network.from_tables(tables)), Search(gap=0.0))
    assert not driver.grow(20)
    assert driver.tree.explored >= 20 > 5 * driver._explorer.visits
