"""Files that the release wrote still open, and mean the same."""

import json
import shutil

import openpyxl
import pytest

import clsc
from clsc.scenarios import Comparison, run_scenarios
from tests.release.cases import OPTIMUM, STORED, TODAY, assert_holds, near


def stored_network():
    return clsc.read(STORED / "network.xlsx")


def test_the_workbook():
    assert not stored_network().warnings
    assert clsc.solve(stored_network()).cost == near(OPTIMUM)


@pytest.mark.parametrize("path", ["result", "result/result.json", "result/result.xlsx"])
def test_the_result(path, tmp_path):
    released = json.loads((STORED / "result/result.json").read_text(encoding="utf-8"))
    result = clsc.Result.read(STORED / path)
    kept = ["status", "cost", "costs", "open_centers", "open_plants", "flows", "sites", "production", "cost_to_serve"]
    assert_holds(result.to_dict(), {key: released[key] for key in kept} if path.endswith("xlsx") else released)
    assert clsc.evaluate(stored_network(), result).cost == near(OPTIMUM)
    assert all(written.stat().st_size for written in result.write(tmp_path))


def test_an_edited_result_is_a_design(tmp_path):
    book = openpyxl.load_workbook(STORED / "result/result.xlsx")
    titles, *rows = book["sites"].iter_rows()
    column = [cell.value for cell in titles].index("open")
    kassel, berlin = rows[4][column], rows[5][column]
    kassel.value, berlin.value = berlin.value, kassel.value
    book.save(tmp_path / "result.xlsx")
    assert clsc.evaluate(stored_network(), tmp_path / "result.xlsx").cost == near(TODAY)


@pytest.fixture(scope="module")
def rerun(tmp_path_factory):
    folder, said = shutil.copytree(STORED / "study", tmp_path_factory.mktemp("rerun") / "study"), []
    return run_scenarios(stored_network(), folder, workers=1, scheduler=None, say=said.append), said


def test_a_rerun_in_the_scenario_folder(rerun):
    comparison, said = rerun
    assert isinstance(comparison, Comparison) and said and "No Berlin" in comparison.summary()
    assert [(name, result.cost) for name, result in comparison.results.items()] == [
        ("base", near(OPTIMUM)),
        ("No Berlin", near(TODAY)),
    ]
    assert {"site", "type", "product", "open_in", "scenarios"} <= set(comparison.sites.columns)
    assert {"design", "scenario", "status", "cost", "regret", "note"} <= set(comparison.regret.columns)
    assert dict(comparison.worst_regret) == {"base": float("inf"), "No Berlin": near(TODAY - OPTIMUM)}
    assert (comparison.safest, dict(comparison.failures), comparison.interrupted) == ("No Berlin", {}, False)
    assert [path.name for path in comparison.paths] == ["comparison.xlsx", "comparison.json", "comparison.html"]
    released = json.loads((STORED / "study/comparison.json").read_text(encoding="utf-8"))
    del released["skipped"]
    released["scenarios"] = {name: {"cost": result["cost"]} for name, result in released["scenarios"].items()}
    for row in released["regret"]:
        del row["note"]
    assert_holds(comparison.to_dict(), released)


@pytest.mark.skipif(clsc.__version__ != "0.1.0", reason="only the same version skips finished scenarios")
def test_a_rerun_skips_what_the_release_finished(rerun):
    assert list(rerun[0].skipped) == ["base", "No Berlin"]
