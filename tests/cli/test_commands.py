import io
import json
import re
import time
from dataclasses import fields
from pathlib import Path

import highspy
import pandas as pd
import pytest

import clsc
from clsc.cli.arguments import parse, parsers
from clsc.cli.console import Console
from clsc.cli.interruption import Interruption
from clsc.cli.invocation import Invocation
from clsc.cli.live_progress import LiveProgress
from clsc.decomposition.search import Search
from clsc.io import write_tables
from clsc.solver.options import Options
from tests.networks import MODELS, random_tables

SCENARIO = {"scenario": "more", "table": "demand", "column": "demand", "operation": "multiply", "value": 1.01}


def test_solve_writes_beside_the_input_and_summarises(command, data):
    run = command("solve", data)
    folder = data.with_name("data-result")
    assert run.code == 0
    assert {file.name for file in folder.iterdir()} == {"result.xlsx", "result.json", "report.html"}
    assert "optimal" in run.out and str(folder) in run.out


def test_json_is_the_written_document(command, data, tmp_path):
    run = command("solve", data, "--json", "--out", tmp_path / "here", "--method", "direct")
    assert run.json == json.loads((tmp_path / "here/result.json").read_text())
    assert run.json["status"] == "optimal"


def test_a_folder_named_by_a_dot_gets_its_result_beside_it(command, tables, tmp_path, monkeypatch):
    write_tables(tables, tmp_path / "plan.v2")
    monkeypatch.chdir(tmp_path / "plan.v2")
    assert command("solve", ".").code == 0
    assert (tmp_path / "plan.v2-result/result.json").exists()


def test_the_input_is_never_replaced(command, data, tmp_path):
    source = data.rename(tmp_path / "result.xlsx")
    before = source.read_bytes()
    run = command("solve", source, "--out", tmp_path)
    assert (run.code, source.read_bytes()) == (0, before)
    assert "is the input" in run.err and "result-2.xlsx" in run.out


def test_flags_become_options_and_reading_counts_towards_the_time_limit(command, data, monkeypatch):
    given, clock, read = {}, time.monotonic, clsc.read

    def slow_read(path):
        monkeypatch.setattr(time, "monotonic", lambda: clock() + 1000)
        return read(path)

    def solve(network, progress, **options):
        given.update(options)
        return clsc.Result(status="no_solution", model="crp", method="hbd", seconds=0)

    monkeypatch.setattr("clsc.io.read", slow_read)
    monkeypatch.setattr("clsc.solver.solving.solve", solve)
    flags = "--method hbd --gap 0.07% --tolerance 0.02 --max-iterations 0 --cut-groups one --plain-cuts --seed 4"
    flags += " --threads 1 --warm-start sns --tabu rounds=3 --tabu tabu-length=2 --time-limit 3000"
    assert command("solve", data, *flags.split()).code == 4
    assert 1000 < given.pop("time_limit") <= 2000
    assert given == {
        "method": "hbd",
        "gap": 0.0007,
        "hedge": None,
        "tail": None,
        "tolerance": 0.02,
        "max_iterations": 0,
        "cut_groups": "one",
        "seed": 4,
        "strong_cuts": False,
        "threads": 1,
        "warm_start": "sns",
        "tabu": {"rounds": 3, "tabu_length": 2},
        "extensions": [],
        "cut_generators": (),
    }


def test_every_option_but_the_python_objects_has_a_flag():
    flags = vars(parse(["solve", "x", "--plain-cuts"]))
    assert [option.name for option in fields(Options) if option.name not in flags] == ["cut_generators"]


@pytest.mark.parametrize(
    "words, message",
    [
        ("solve x --time 5", "not understood"),
        ("solve x --metod direct", 'Did you mean "--method"'),
        ("solve x --method drect", 'Did you mean "direct"'),
        ("solve x --gap 5", "not a share"),
        ("solve x --gap nan", "not a share"),
        ("solve x --time-limit -1", "0 or more"),
        ("solve x --tabu rounds", "rounds=40"),
        ("solve missing.xlsx", "missing.xlsx"),
        ("check", "INPUT"),
        ("", "name a command"),
    ],
)
def test_bad_usage_is_code_2_and_still_one_document(command, words, message):
    run = command(*words.split(), *(["--json"] if words else []))
    assert run.code == 2
    assert message in run.err and "Traceback" not in run.err
    assert not words or run.json["status"] == "error"


def test_a_fault_has_a_traceback_only_with_debug(command, data, monkeypatch):
    monkeypatch.setattr("clsc.io.read", lambda path: 1 / 0)
    run = command("check", data)
    assert run.code == 1
    assert "ZeroDivisionError" in run.err and "Traceback" not in run.err
    assert "Traceback" in command("check", data, "--debug").err


def test_no_time_is_code_4(command, data):
    run = command("solve", data, "--time-limit", 0, "--json")
    assert (run.code, run.json["status"]) == (4, "no_solution")


@pytest.mark.parametrize("name", ["check", "solve"])
def test_infeasible_is_code_3_with_the_reason(command, tables, data, name):
    tables["centers"].loc[tables["centers"].type == "collection", "capacity"] = 10
    write_tables(tables, data)
    run = command(name, data, "--json")
    assert (run.code, run.json["status"]) == (3, "infeasible")
    assert "collection centers can hold 30 of" in run.json["reasons"][0] in run.err


def test_check_summarises_warns_and_tries_each_scenario(command, tables, data):
    tables["settings"].loc[0, "value"] = "urp"
    write_tables(tables | {"scenarios": pd.DataFrame([SCENARIO])}, data)
    run = command("check", data, "--json")
    assert (run.code, run.json["retailers"], run.json["scenarios"]) == (0, 4, {"more": []})
    assert run.json["warnings"][0] in run.err
    write_tables(tables | {"scenarios": pd.DataFrame([SCENARIO | {"value": -1}])}, data)
    run = command("check", data)
    assert run.code == 2 and "more" in run.err


@pytest.mark.parametrize("words", ["new --example clp", "generate cs1 --seed 3 --model clp --out"])
@pytest.mark.parametrize("name", ["made.xlsx", "made"])
def test_new_and_generate_never_overwrite_unasked(command, tmp_path, words, name):
    mine = tmp_path / name if "." in name else tmp_path / name / "demand.csv"
    mine.parent.mkdir(exist_ok=True)
    mine.write_text("mine")
    run = command(*words.split(), tmp_path / name)
    assert (run.code, mine.read_text()) == (2, "mine")
    assert command(*words.split(), tmp_path / name, "--force").code == 0
    assert clsc.read(tmp_path / name).settings.model == "clp"


def test_evaluate_leaves_the_design_it_was_given(command, data):
    cost = command("solve", data, "--json").json["cost"]
    run = command("evaluate", data, "--design", data.with_name("data-result"), "--json")
    assert run.json["cost"] == pytest.approx(cost, rel=1e-4)
    assert clsc.Result.read(data.with_name("data-evaluation")).method == "evaluate"
    assert clsc.Result.read(data.with_name("data-result")).method != "evaluate"
    assert command("evaluate", data).code == 2


def test_scenarios(command, tables, data):
    write_tables(tables | {"scenarios": pd.DataFrame([SCENARIO])}, data)
    run = command("scenarios", data, "--json", "--workers", 1)
    assert run.code == 0
    assert run.json["scenarios"]["more"]["cost"] > run.json["scenarios"]["base"]["cost"]
    assert data.with_name("data-scenarios").is_dir()


EXTENSION = """
import pyomo.environ as pyo, clsc
def extend(model, network):
    model.end = pyo.Var(within=pyo.Integers, bounds=(-5, 90))
    model.inflow = pyo.Var([1])
    model.bounds = pyo.Constraint(expr=model.inflow[1] + 40 == model.end * 3.5)
    model.e1 = pyo.Constraint(expr=model.inflow[1] >= -50)
    list(model.open_center.values())[-1].fix(1)
    clsc.add_cost(model, "mine", model.inflow[1] + 777)
"""


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("model", MODELS)
def test_highs_reads_an_export_back_to_the_same_optimum(command, tmp_path, model, suffix):
    tables = random_tables(2, model, ("forced",), retailers=5, centers=4, plants=2)
    odd = {
        "R0": "東京",
        "R1": "大阪",
        "R2": "a b",
        "R3": "a-b",
        "R4": "=x: <= 1e3 \\ " + "long" * 60,
        "P0": "Łódź's [1]",
    }
    tables = {name: table.replace(odd) for name, table in tables.items()}
    tables["rules"] = pd.DataFrame(
        [{"rule": "busy", "kind": "throughput", "group": "South", "min": 40, "max": 900}]
        + [{"rule": "some", "kind": "flow", "leg": "delivery", "group": "North", "min": 300, "max": 700}]
    )
    data, extension, file = tmp_path / "data", tmp_path / "mine.py", tmp_path / f"model{suffix}"
    write_tables(tables, data)
    extension.write_text(EXTENSION)
    assert command("export", data, "--out", file, "--extend", extension).code == 0
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(file)) == highspy.HighsStatus.kOk
    highs.run()
    expected = clsc.solve(clsc.read(data), method="direct", gap=0, extensions=[extension]).cost
    assert highs.getObjectiveValue() == pytest.approx(expected, rel=1e-7)


def test_export_refuses_other_formats_and_nonlinear_models(command, data, tmp_path):
    before = data.read_bytes()
    assert (command("export", data, "--out", data).code, data.read_bytes()) == (2, before)
    (tmp_path / "mine.py").write_text("def extend(m, n):\n    m.total_cost.expr += m.fixed_cost**2\n")
    run = command("export", data, "--out", tmp_path / "m.lp", "--extend", tmp_path / "mine.py")
    assert run.code == 2 and "linear" in run.err


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_is_one_updating_line_or_a_few_plain_ones(terminal, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    err, search = io.StringIO(), Search()
    err.isatty = lambda: terminal
    progress = LiveProgress(Invocation(None, Console(io.StringIO(), err), Interruption(), time.monotonic() - 1000))
    search.offer(10_100.0, "a design")
    search.raise_bound(10_000.0)
    for _ in range(3):
        progress.update(search)
    text = err.getvalue()
    assert "best 10,100  bound 10,000  gap 1%" in text
    assert (text.count("\r"), text.count("\n")) == ((3, 0) if terminal else (0, 1))


def test_a_first_design_that_was_waited_for_gets_its_line_at_once():
    err, search = io.StringIO(), Search()
    progress = LiveProgress(Invocation(None, Console(io.StringIO(), err), Interruption(), time.monotonic() - 1000))
    for cost in (None, None, 300.0, 200.0):
        if cost:
            search.offer(cost, "a design")
        progress.update(search)
    assert [line.split(" s  ")[1] for line in err.getvalue().splitlines()] == ["no design yet", "best 300"]


def test_the_manual_has_every_command_and_flag():
    page = (Path(__file__).resolve().parents[2] / "docs/commands.md").read_text(encoding="utf-8")
    top, commands = parsers()
    flags = {flag for parser in (top, *commands.values()) for flag in re.findall(r"--[a-z-]+", parser.format_help())}
    assert set(re.findall(r"--[a-z][a-z-]+", page)) == flags
    assert all(f"`clsc {name} " in page for name in commands)
