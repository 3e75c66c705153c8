import json
import math
import os
import signal
import threading
import time
from contextlib import closing

import openpyxl
import pytest

from clsc.errors import InputError
from clsc.results.result import Result
from clsc.scenarios import run_scenarios
from clsc.scenarios.jobs import Variant
from clsc.scenarios.runners import LocalRunner
from clsc.scenarios.store import folder_name
from clsc.solver.supervise import WORKER_NAME
from tests.results.browser import chromium, opened
from tests.results.cases import loop_result
from tests.scenarios.cases import (
    CHEAP_OLD,
    MISSPELT,
    MORE_RETURNS,
    NO_ROOM,
    costs,
    extension,
    interrupting_extension,
    study_network,
)

ALL = (CHEAP_OLD, MORE_RETURNS, NO_ROOM, MISSPELT)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return run_scenarios(study_network(*ALL), tmp_path_factory.mktemp("study"), workers=2)


def test_a_failing_scenario_does_not_lose_the_others(study):
    assert costs(study) == {"base": 1680, "cheap Old": 1580, "more/returns": 2112.5, "no room": None, "misspelt": None}
    assert [study.status(name) for name in study.results] == ["optimal"] * 3 + ["infeasible", "failed"]
    assert "Hubb" in study.failures["misspelt"]
    assert study.summary().isascii()
    document = json.loads(study.paths[1].read_bytes())
    assert document == study.to_dict()
    for name in study.results:
        assert Result.read(study.paths[0].parent / folder_name(name)).to_dict() == document["scenarios"][name]


def test_each_design_is_costed_in_every_scenario(study):
    regret = study.regret.set_index(["design", "scenario"])
    assert regret.loc[("base", "cheap Old"), "regret"] == pytest.approx(100)
    assert regret.loc[("base", "more/returns"), "status"] == "infeasible"
    assert study.worst_regret == pytest.approx({"base": math.inf, "cheap Old": 380, "more/returns": 380})
    assert study.safest == "cheap Old"


def test_sites_are_open_in_all_some_or_none(study):
    open_in = dict(zip(study.sites["site"], study.sites["open_in"], strict=True))
    assert open_in == {"Hub": "all", "Idle": "all", "Works": "all", "Shop": "all", "Old": "some", "Bin": "some"}


def test_the_workbook_has_costs_and_regret_side_by_side(study):
    book = openpyxl.load_workbook(study.paths[0])
    assert list(book["costs"].values)[-1] == pytest.approx(("total", 1680, 1580, 2112.5))
    assert list(book["regret"].values)[1] == pytest.approx(("base", 0, 100, "infeasible", "infeasible", "not run"))


def test_the_page_draws_offline(study):
    with chromium() as browser, opened(browser, study.paths[2]) as page:
        assert "infeasible" in page.locator("#regret").text_content()
        assert "Hubb" in page.locator("main").inner_text()


def test_a_rerun_skips_what_is_finished_and_unchanged(tmp_path):
    file = extension(tmp_path, "pass")

    def rerun(*scenarios, **options):
        said = []
        network = study_network(*scenarios)
        return run_scenarios(network, tmp_path, workers=1, say=said.append, extensions=[file], **options), said

    first, _ = rerun(CHEAP_OLD)
    again, said = rerun(CHEAP_OLD, time_limit=50)
    assert (first.skipped, again.skipped, len(said)) == ((), ("base", "cheap Old"), 2)
    assert again.to_dict() | {"skipped": []} == first.to_dict()
    changed, _ = rerun((*CHEAP_OLD[:-1], 30))
    assert (changed.skipped, costs(changed)["cheap Old"]) == (("base",), 1590)
    file.write_text(file.read_text() + "# edited\n")
    assert rerun((*CHEAP_OLD[:-1], 30))[0].skipped == ()


def test_what_counts_as_finished():
    scenario = Variant({}, {"time_limit": 0.5})
    assert scenario.finished(loop_result())
    assert scenario.finished(loop_result(status="feasible", bound=None, seconds=0.1))
    assert not scenario.finished(loop_result(status="feasible", seconds=0.48))
    assert not scenario.finished(loop_result(status="feasible", seconds=0.1, interrupted=True))
    assert not scenario.finished(loop_result(status="no_solution", solution=None, seconds=0.1))


def test_a_python_function_travels_but_is_never_skipped(tmp_path):
    def without_bin(model, network):
        import pyomo.environ as pyo

        model.no_bin = pyo.Constraint(expr=model.open_center["Bin", "collection"] == 0)

    comparison = run_scenarios(study_network(CHEAP_OLD), tmp_path, workers=1, extensions=[without_bin])
    assert costs(comparison) == {"base": 2060, "cheap Old": 1580}
    assert list(comparison.sites.query("open_in == 'none'")["site"]) == ["Bin"]
    assert Variant({}, {"extensions": [without_bin]}).fingerprint() is None


@pytest.mark.parametrize(("fault", "message"), [("os._exit(9)", "exit code 9"), ("1 / 0", "{file}, line 5")])
def test_a_crash_or_an_error_loses_only_its_scenario(fault, message, tmp_path, capfd):
    file = extension(tmp_path, f"print('chatter', flush=True)\n{fault}")
    comparison = run_scenarios(study_network(CHEAP_OLD, MORE_RETURNS), tmp_path, workers=1, extensions=[file])
    assert costs(comparison) == {"base": 1680, "cheap Old": None, "more/returns": 2112.5}
    assert comparison.failures["cheap Old"].count(message.format(file=file)) == 1
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_what_has_finished(stop, tmp_path):
    def stop_after_base(message):
        if message.startswith("base"):
            signal.raise_signal(stop)

    options = {"workers": 1, "extensions": [extension(tmp_path, "time.sleep(600)")], "say": stop_after_base}
    for skipped in ((), ("base",)):
        comparison = run_scenarios(study_network(CHEAP_OLD), tmp_path, **options)
        assert comparison.interrupted
        assert (comparison.skipped, costs(comparison)["base"]) == (skipped, 1680)
        assert comparison.status("cheap Old") == "not run"
        assert all(map(os.path.isfile, comparison.paths))


def test_a_signal_keeps_the_best_design_of_a_solve_in_progress(tmp_path):
    file = interrupting_extension(tmp_path)
    comparison = run_scenarios(study_network(CHEAP_OLD), tmp_path, workers=1, extensions=[file])
    assert comparison.interrupted
    assert costs(comparison) == {"base": 1680, "cheap Old": 1580}
    assert Result.read(tmp_path / "cheap Old").interrupted


def test_a_worker_with_work_left_behind_is_replaced():
    def leave_work():
        threading.Thread(target=time.sleep, args=(600,), name=WORKER_NAME, daemon=True).start()
        return os.getpid()

    with closing(LocalRunner(1)) as runner:
        ids = dict(runner.run({"before": os.getpid, "leaving": leave_work, "after": os.getpid}))
    assert ids["before"] == ids["leaving"] != ids["after"]


@pytest.mark.parametrize("options", [{"workers": 0}, {"method": "magic"}, {"extensions": ["missing.py"]}])
def test_bad_options_stop_the_run_before_it_starts(options, tmp_path):
    with pytest.raises(InputError):
        run_scenarios(study_network(CHEAP_OLD), tmp_path, **options)
    assert not list(tmp_path.iterdir())


def test_any_scenario_name_gets_a_folder_of_its_own():
    names = ["Fuel +20%", "a/b", "a:b", "..", "NUL", "comparison.xlsx", "x" * 300, "x" * 301]
    folders = [folder_name(name) for name in names]
    assert folders[0] == "Fuel +20%"
    assert len(set(folders)) == len(names)
    assert not any(set(folder) & set("/:.") or folder == "NUL" or len(folder) > 60 for folder in folders)
