"""Every command, flag and exit code of docs/commands.md."""

import json
import shutil
import subprocess
import sys
from types import SimpleNamespace

import highspy
import pytest

import clsc
from clsc.cli import main  # the one internal name here: a process for each command would take too long
from tests.release.cases import GALLERY, NETWORK, OPTIMUM, STORED, TODAY, assert_holds, near

RUN = ["--gap", "0.0001%", "--time-limit", "inf", "--seed", 1, "--threads", 1, "--json", "--debug"]
HBD = ["--method", "hbd", "--tolerance", "0", "--max-iterations", 50, "--cut-groups", "product", "--plain-cuts"]
START = ["--warm-start", "sns", "--tabu", "rounds=2", "--tabu", "constructions=2"]
EXTEND = ["--extend", GALLERY / "exclusive_sites.py"]


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    shutil.copytree(NETWORK, tmp_path / "data")
    monkeypatch.chdir(tmp_path)

    def run(*words):
        code = main([str(word) for word in words])
        out = capsys.readouterr().out
        return SimpleNamespace(code=code, json=json.loads(out) if "--json" in words else None)

    return run


def test_the_program_itself():
    said = subprocess.run([sys.executable, "-m", "clsc", "--version"], capture_output=True, text=True, check=True)
    assert clsc.__version__ in said.stdout


def test_new_and_generate(command):
    assert command("new", "first.xlsx").code == 0
    assert clsc.read("first.xlsx").settings.model == "crp"
    assert command("new", "first.xlsx", "--example", "clp").code == 2
    assert command("new", "first.xlsx", "--example", "clp", "--force").code == 0
    assert clsc.read("first.xlsx").settings.model == "clp"
    assert command("generate", "CS1", "--seed", 2, "--model", "urp", "--out", "random", "--force").code == 0
    assert (clsc.read("random").settings.model, clsc.read("random").demand.shape) == ("urp", (5, 60))


def test_check(command):
    done = command("check", "data", "--json")
    released = {"status": "valid", "model": "crp", "sourcing": "split", "products": 1, "retailers": 2}
    released |= {"demand": 300_000, "returns": 90_000, "rules": ["Few depots"], "warnings": [], "reasons": []}
    released["centers"] = {"distribution": {"candidate": 3}, "collection": {"candidate": 3}}
    released["plants"] = {"new": {"open": 1}, "remanufacturing": {"candidate": 2}}
    released["lanes"] = {"supply": 9, "delivery": 6, "collection": 6, "recovery": 6}
    released["scenarios"] = {"No Berlin": []}
    assert done.code == 0
    assert_holds(done.json, released)


def test_solve(command, tmp_path):
    done = command("solve", "data", *RUN, *HBD, *START)
    assert (done.code, done.json["method"], done.json["cost"]) == (0, "hbd", near(OPTIMUM))
    assert {"result.xlsx", "result.json", "report.html"} <= {path.name for path in tmp_path.glob("data-result/*")}
    assert command("solve", "data", *EXTEND, "--out", "other").code == 0
    assert clsc.Result.read("other").cost == near(TODAY)


def test_evaluate(command):
    assert command("evaluate", "data", *RUN, *EXTEND).json["cost"] == near(TODAY)
    assert clsc.Result.read("data-evaluation").cost == near(TODAY)
    assert command("evaluate", "data", "--design", STORED / "result/result.xlsx", "--out", "other").code == 0
    assert clsc.Result.read("other").cost == near(OPTIMUM)


def test_scenarios(command):
    done = command("scenarios", "data", "--workers", 1, *RUN, *HBD, *START, *EXTEND)
    assert {name: result["cost"] for name, result in done.json["scenarios"].items()} == near(
        {"base": TODAY, "No Berlin": TODAY}
    )
    assert done.code == 0 and clsc.Result.read("data-scenarios/No Berlin").cost == near(TODAY)
    refused = command("scenarios", "missing", "--scheduler", "tcp://127.0.0.1:1", "--out", "other", "--json")
    assert "missing" in refused.json["problems"][0]  # so the flags were understood


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_export(command, name):
    assert command("export", "data", "--out", name, *EXTEND).code == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(name)
    highs.run()
    assert highs.getObjectiveValue() == near(TODAY)
    assert "open_center(Berlin,collection)" in highs.getLp().col_names_


def test_exit_codes(command, tmp_path):
    bad = command("solve", "missing.xlsx", "--json")
    assert (bad.code, bad.json["format"], bad.json["status"], len(bad.json["problems"])) == (2, 1, "error", 1)
    late = command("solve", "data", "--time-limit", 0, "--json")
    assert (late.code, late.json["status"]) == (4, "no_solution")
    (tmp_path / "data/rules.csv").write_text("rule,kind,max\nNone,centers,0\n")
    assert command("solve", "data").code == 3
