"""The manual's commands and code run, and what it lists is what there is."""

import importlib
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import clsc
from clsc.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text(page), flags=re.DOTALL)


def test_the_tutorial_runs_and_gives_what_it_promises(tmp_path):
    (tmp_path / "one_of_two.py").write_text(blocks("tutorial.md", "python")[0], encoding="utf-8")
    for command in "".join(blocks("tutorial.md", "console")).splitlines():
        run = subprocess.run([sys.executable, "-m", *shlex.split(command)], cwd=tmp_path, capture_output=True)
        assert run.returncode == 0, (command, run.stderr)

    def document(path):
        return json.loads((tmp_path / path).read_text(encoding="utf-8"))

    free, bound, kept = (
        document(f"{name}/result.json") for name in ("network-result", "one-of-two", "network-evaluation")
    )
    assert free["status"] == "optimal" and free["today"]["saving"] > 0
    assert bound["cost"] > free["cost"] == pytest.approx(kept["cost"], rel=1e-4)
    assert (tmp_path / "network-scenarios" / "comparison.html").exists()
    assert document("warehouses-result/result.json")["today"]["saving"] > 0
    assert len({change["period"] for change in document("batteries-result/result.json")["changes"]}) > 1
    costs = [point["cost"] for point in document("batteries-sweep/sweep.json")["points"]]
    assert costs[0] > costs[1] > costs[2]
    hedging = document("batteries-scenarios/comparison.json")["hedging"]
    assert hedging["result"]["cost"] == pytest.approx(document("hedged/result.json")["cost"], rel=2e-4)
    assert hedging["value_of_hedging"] > 0 and hedging["value_of_foresight"] > 0


def sheets(case):
    block = re.search(r"```csv\n(.*?)```", case, flags=re.DOTALL)[1]
    return dict(part.split("\n", 1) for part in block.split("# ")[1:])


CASES = text("how-do-i-model.md").split("\n## ")


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(re.findall(r"\w+", case.split("\n")[0])))
def test_each_way_to_model_costs_what_it_says(case, tmp_path):
    for name, rows in (sheets(CASES[0]) | sheets(case)).items():
        (tmp_path / f"{name}.csv").write_text(rows, encoding="utf-8")
    network = clsc.read(tmp_path)
    result = clsc.solve(network)
    assert (result.status, network.warnings) == ("optimal", ())
    assert result.cost == pytest.approx(float(re.search(r"\*\*(.*?)\*\*", case)[1]))


def test_the_python_page_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["new", "network.xlsx"]) == 0
    names = {}
    exec("".join(blocks("python.md", "python")), names)
    assert names["result"].status == "optimal" and (tmp_path / "out" / "result.xlsx").exists()
    assert len(names["instance"].delivery) == len(names["model"].delivery) > 0


def test_the_public_names_are_those_listed():
    listed = {}
    for module, names in re.findall(r"^\| `(clsc[.\w]*)` \| (.*?) \|", text("python.md"), flags=re.MULTILINE):
        listed.setdefault(module, set()).update(re.findall(r"`(\w+)`", names))
    assert len(listed) == 5
    for name, names in listed.items():
        module = importlib.import_module(name)
        assert names == set(module.__all__) and all(getattr(module, public) for public in names)


def test_the_architecture_page_matches_the_tree():
    rows = re.findall(r"^\| (`.*?) \|", text("architecture.md"), flags=re.MULTILINE)
    listed = {name.rstrip("/") for row in rows for name in re.findall(r"`(.*?)`", row)}
    assert listed == {path.name for path in (ROOT / "clsc").iterdir() if path.name[0] not in "_."} - {"py.typed"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
