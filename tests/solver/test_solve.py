"""`clsc.solve` as a program sees it."""

import subprocess
import sys
import textwrap
import threading
import time

import pytest

import clsc
from clsc.decomposition.search import Search
from clsc.models import abstract_model, build, instance_data
from clsc.solver.supervise import supervise
from tests.networks import MODELS, random_network, random_tables


@pytest.mark.parametrize("model", MODELS)
def test_an_abstract_model_solved_by_pyomo_itself_gives_the_same_cost(model):
    import pyomo.environ as pyo

    network = random_network(2, model, retailers=5, centers=3)
    instance = abstract_model(model).create_instance(instance_data(network))
    pyo.SolverFactory("highs").solve(instance, options={"mip_rel_gap": 0})
    assert clsc.solve(network, gap=0).cost == pytest.approx(pyo.value(instance.total_cost), rel=1e-7)


@pytest.mark.parametrize("quirks", [("candidates",), ("candidates", "negative_costs", "sparse")])
def test_a_large_models_coarser_links_give_the_same_optimum(quirks, monkeypatch):
    tables = random_tables(3, "general", quirks)
    tables["centers"]["capacity"] = None
    network = clsc.Network.from_tables(tables)
    fine = clsc.solve(network, method="direct", gap=0)
    monkeypatch.setattr("clsc.models.loop.data._MOST_LINKED_LANES", 0)
    assert len(build(network).delivery_needs_center) == 0
    assert clsc.solve(network, method="direct", gap=0).cost == pytest.approx(fine.cost, rel=1e-7)


@pytest.mark.parametrize(("retailers", "method"), [(8, "direct"), (80, "benders")])
def test_auto_gives_small_networks_to_highs(retailers, method):
    assert clsc.solve(random_network(0, retailers=retailers)).method == method


@pytest.mark.parametrize("method", ["direct", "benders"])
@pytest.mark.parametrize("huge", [1e8, 1e14, 1e15])
def test_a_huge_capacity_gives_the_design_of_a_blank_one(method, huge):
    results = []
    for capacity in (huge, None):
        tables = random_tables(4)
        tables["centers"]["capacity"] = tables["plants"]["capacity"] = capacity
        results.append(clsc.solve(clsc.Network.from_tables(tables), method=method))
    assert results[0].flows.equals(results[1].flows) and results[0].open_centers.equals(results[1].open_centers)


@pytest.mark.parametrize("method", ["direct", "benders"])
def test_a_free_candidate_that_nothing_uses_is_not_listed_as_open(method):
    tables = random_tables(0)
    tables["centers"].loc[tables["centers"].center == "C0", ["fixed_cost", "return_handling_cost"]] = [0, 1000]
    assert "C0" not in set(clsc.solve(clsc.Network.from_tables(tables), method=method).open_centers.center)


def test_no_time_gives_no_design_and_no_false_bound():
    result = clsc.solve(random_network(0), time_limit=0)
    assert (result.status, result.cost, result.bound) == ("no_solution", None, None)


@pytest.mark.parametrize("options", [{"gap": -1}, {"method": "bender"}, {"threads": 0}, {"extensions": print}])
def test_a_bad_option_is_an_input_error(options):
    with pytest.raises(clsc.InputError, match=next(iter(options))):
        clsc.solve(random_network(0), **options)


def test_a_misspelt_option_gets_a_suggestion():
    with pytest.raises(TypeError, match='Did you mean "time_limit"'):
        clsc.solve(random_network(0), timelimit=5)


def test_an_extension_may_solve_another_network():
    inner = []
    result = clsc.solve(random_network(0), extensions=[lambda *_: inner.append(clsc.solve(random_network(1)).status)])
    assert result.status == inner[0] == "optimal"


def test_work_that_ignores_the_deadline_is_left_behind_by_a_process_that_is_about_to_end():
    release = threading.Event()
    assert not supervise(release.wait, Search(time_limit=0.05), wait=False)
    release.set()
    assert supervise(lambda: time.sleep(0.01), Search())


def test_a_first_run_says_that_it_compiles_and_has_a_design_if_stopped_meanwhile(tmp_path):
    script = f"""
        import os
        os.environ["NUMBA_CACHE_DIR"] = {str(tmp_path)!r}
        import clsc
        from numba.core import event
        from tests.networks import random_network

        class Progress:
            compiling = False

            def say(self, message):
                print(message)

            def update(self, search):
                if self.compiling:
                    search.interrupt()

        class Watcher(event.Listener):
            def on_start(self, _):
                pass

            def on_end(self, _):
                Progress.compiling = True

        event.register("numba:compile", Watcher())
        result = clsc.solve(random_network(0), method="benders", progress=Progress())
        print(result.status, result.interrupted, flush=True)
        os._exit(0)
    """
    run = subprocess.run([sys.executable, "-c", textwrap.dedent(script)], capture_output=True, text=True, check=True)
    assert "Compiling" in run.stdout and run.stdout.endswith("feasible True\n")
