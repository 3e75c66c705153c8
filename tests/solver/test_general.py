"""The general model and every method on it, against enumeration and against what must hold."""

import csv
import math
from functools import cache

import pandas as pd
import pyomo.environ as pyo
import pytest

import clsc
from clsc import models
from clsc.cli import main
from clsc.solver.verify import verify
from tests.general_networks import FEATURES, random_features, random_network, random_tables
from tests.shared_data import SHARED, needs_shared
from tests.solver.enumeration import optimum
from tests.solver.runs import job_for, pyomo_optimum

SEEDS = range(24)
RICH = {"periods", "sizes", "expansion", "today", "stock", "shortfalls"}


def solve(tables, **options):
    return clsc.solve(clsc.Network.from_tables(tables), **{"method": "direct", "gap": 1e-7} | options)


@cache
def rich():
    network = random_network(3, RICH)
    return network, clsc.solve(network, method="direct", gap=1e-7)


def test_the_seeds_use_every_feature():
    assert set().union(*map(random_features, SEEDS)) == set(FEATURES)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_whole_model_agrees_with_enumeration(seed):
    network = random_network(seed, candidates=1 if {"hedge", "periods"} <= random_features(seed) else 2, retailers=2)
    job = job_for(network)
    search = pyomo_optimum(job)
    assert search.cost == pytest.approx(optimum(network), rel=1e-6)
    if search.best:
        assert verify(network, search.best).cost == pytest.approx(search.cost, rel=1e-6)
        start = job.whole.values(search.best)
        assert job.whole.program.allows(start) and job.whole.program.objective(start) == pytest.approx(search.cost)


@pytest.mark.parametrize(
    "features",
    [RICH, {"hedge", "own_site", "expansion", "direct"}, {"hedge", "tail"}, {"single"}],
    ids=lambda features: "-".join(sorted(features)),
)
def test_the_generic_decomposition_reaches_the_same_optimum(features):
    class Curious:
        def cuts(self, split, point, search):
            assert split.subproblems
            return []

    network = random_network(9, features, retailers=2, candidates=2)
    result = clsc.solve(network, method="benders", gap=1e-6, cut_generators=[Curious()])
    assert (result.status, result.cost) == ("optimal", pytest.approx(pyomo_optimum(job_for(network)).cost, rel=2e-6))


def test_the_abstract_model_solved_by_pyomo_itself_gives_the_same_cost():
    network, result = rich()
    instance = models.abstract_model(network.settings.model).create_instance(models.instance_data(network))
    pyo.SolverFactory("highs").solve(instance, options={"mip_rel_gap": 0})
    assert pyo.value(instance.total_cost) == pytest.approx(result.cost)


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_an_exported_hedged_model_has_the_same_optimum(ending, tmp_path):
    import highspy

    from clsc.io import write_tables

    tables = random_tables(2, {"hedge", "prices", "sizes"})
    write_tables(tables, tmp_path / "data")
    assert main(["export", str(tmp_path / "data"), "--tail", "40%", "--out", str(tmp_path / f"model.{ending}")]) == 0
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / f"model.{ending}"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(solve(tables, tail=0.4).cost, rel=2e-4)


def test_equal_periods_repeat_the_optimum_of_one():
    tables = random_tables(4, {"sizes", "shortfalls", "prices"})
    tables["sites"]["opening_cost"] = 0
    once = solve(tables).cost
    tables["periods"] = pd.DataFrame({"period": ["a", "b", "c"]})
    assert solve(tables).cost == pytest.approx(once * (1 + 1 / 1.1 + 1 / 1.21))


def test_evaluating_a_plan_gives_its_cost_and_keeps_its_sizes_and_expansion():
    network, result = rich()
    assert result.sites.added.sum() > 0 and result.open_sites["size"].notna().any()
    again = clsc.evaluate(network, result)
    assert again.cost == pytest.approx(result.cost)
    pd.testing.assert_frame_equal(again.open_sites, result.open_sites)


def test_today_keeps_its_sites_throughout_whatever_their_status():
    tables = random_tables(3, RICH | {"prices"})
    tables["demand"]["unmet_cost"] = tables["demand"]["uncollected_cost"] = 30
    sites = tables["sites"]
    todays = sites[sites.today == "yes"].site
    sites.loc[(sites.site == todays.iloc[0]) & sites.period.isna(), "status"] = "closed"
    today, result = clsc.evaluate(clsc.Network.from_tables(tables)), solve(tables)
    assert sorted(today.open_sites.site) == sorted([*todays] * 2) and not today.sites.added.any()
    assert result.today["cost"] == pytest.approx(today.cost) and todays.iloc[0] not in set(result.open_sites.site)


def test_a_plan_with_other_periods_or_sites_cannot_be_evaluated_but_is_a_warm_start():
    network, result = rich()
    tables = network.to_tables()
    for table in (tables["sites"], tables["locations"], tables["processes"]):
        table.replace(result.open_sites.site.iloc[0], "Elsewhere", inplace=True)
    renamed = clsc.Network.from_tables(tables)
    with pytest.raises(clsc.InputError, match="which this network does not have"):
        clsc.evaluate(renamed, result)
    with pytest.raises(clsc.InputError, match="has periods"):
        clsc.evaluate(random_network(3, RICH - {"periods"}), result)
    assert clsc.solve(renamed, warm_start=result, gap=1e-7).cost == pytest.approx(result.cost)


def test_an_earlier_result_is_the_first_design():
    network, result = rich()
    assert clsc.solve(network, method="direct", warm_start=result).history.cost.dropna().iloc[0] == pytest.approx(
        result.cost, rel=1e-4
    )


def test_a_users_heuristic_proposes_through_is_open():
    class Everything:
        def propose(self, model, search):
            return [(clsc.is_open(model, site), 1) for site in model.network.sites.name]

    result = solve(random_tables(1, {"hedge"}), warm_start=Everything())
    everything = random_tables(1, {"hedge"})
    everything["sites"]["status"] = "open"
    assert result.history.cost.dropna().iloc[0] > result.cost
    assert result.status == "optimal" and len(solve(everything).open_sites) > len(result.open_sites)


@pytest.mark.parametrize("options", [{"method": "hbd"}, {"method": "sns"}, {"warm_start": "rns-th"}], ids=str)
def test_the_published_methods_say_that_the_network_is_no_loop(options):
    with pytest.raises(clsc.InputError, match="general form. Use the method auto"):
        clsc.solve(rich()[0], **options)


@needs_shared
@pytest.mark.parametrize("study", ["ampl-stochastic", "emilia-batteries", "relog-s1", "relog-storage", "williams-2"])
def test_a_published_study_reaches_its_optimum(study):
    with (SHARED / "studies" / "expected.csv").open() as file:
        expected = {row["study"]: float(row["optimum"]) for row in csv.DictReader(file)}[study]
    result = clsc.solve(clsc.read(SHARED / "studies" / study), method="direct", gap=1e-7)
    assert result.status == "optimal" and math.isclose(result.cost, expected, rel_tol=1e-6)
