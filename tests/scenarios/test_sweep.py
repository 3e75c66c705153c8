"""Sweeps of the hand-costed loop: 1680 with Bin, and 2060 with Old in its place."""

import json
import signal

import openpyxl
import pandas as pd
import pytest

from clsc import InputError, Network, Result
from clsc.cli import main
from clsc.io import write_tables
from clsc.scenarios import run_sweep
from tests.results.browser import chromium, opened
from tests.results.cases import loop_tables
from tests.scenarios.cases import costs


def ruled(**limits):
    """Idle is always open, but can take no returns."""
    rules = [{"rule": "Depots", "kind": "centers", "type": "collection", **limits}]
    return {**loop_tables(), "rules": pd.DataFrame([*rules, {"rule": "Plants", "kind": "plants", "max": 5}])}


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    return run_sweep(
        Network.from_tables(ruled(max=7)), tmp_path_factory.mktemp("sweep"), "depots", [3, 1, 2, 2.0], workers=1
    )


def test_each_value_replaces_the_limit_of_that_rule_alone(sweep):
    assert costs(sweep) == {"1": None, "2": 1680, "3": 1680}
    assert list(sweep.points["status"]) == ["infeasible", "optimal", "optimal"]
    assert list(sweep.points["measured"][1:]) == [2, 2]
    assert 'max of "Depots"' in sweep.summary() and "The cheapest is 2, at 1,680 EUR" in sweep.summary()
    assert list(sweep.results["3"].rules["max"]) == [3, 5]


def test_the_files(sweep):
    assert json.loads(sweep.paths[1].read_bytes()) == sweep.to_dict()
    assert Result.read(sweep.paths[0].parent / "2").cost == pytest.approx(1680)
    book = openpyxl.load_workbook(sweep.paths[0])
    assert [row[:3] for row in book["points"].values][1:3] == [(1, "infeasible", None), (2, "optimal", 1680)]


def test_the_page_draws_offline(sweep):
    with chromium() as browser, opened(browser, sweep.paths[2]) as page:
        assert "infeasible" in page.locator("#curve").text_content()
        assert page.locator("#curve .point").count() == 3


@pytest.mark.parametrize(("limits", "expected"), [({"min": 1}, [1680, 2100]), ({"min": 0, "max": 9}, [None, 2100])])
def test_the_limits_that_are_filled_in_are_set(limits, expected, tmp_path):
    sweep = run_sweep(Network.from_tables(ruled(**limits)), tmp_path, "Depots", [1, 3], workers=1)
    assert (sweep.limits, list(costs(sweep).values())) == (tuple(limits), expected)


def test_a_stopped_sweep_resumes_and_costs_no_regret(tmp_path):
    def stop_after_the_first(message):
        if message.startswith("2:"):
            signal.raise_signal(signal.SIGINT)

    network, said = Network.from_tables(ruled(max=7)), []
    assert run_sweep(network, tmp_path, "Depots", [2], workers=1, say=stop_after_the_first).interrupted
    again = run_sweep(network, tmp_path, "Depots", [2, 3], workers=1, say=said.append)
    assert (again.skipped, again.interrupted, costs(again)) == (("2",), False, {"2": 1680, "3": 1680})
    assert [line.split()[0] for line in said] == ["2:", "Solving", "3:"]


@pytest.mark.parametrize(
    ("rule", "values", "message"),
    [("Depot", [1], 'Did you mean "Depots"'), ("Depots", [], "list of numbers"), ("Depots", "3,5", "list of numbers")],
)
def test_bad_arguments_stop_it_before_it_starts(rule, values, message, tmp_path):
    with pytest.raises(InputError, match=message):
        run_sweep(Network.from_tables(ruled(max=7)), tmp_path, rule, values)
    assert not list(tmp_path.iterdir())


def test_the_command(tmp_path, capsys):
    write_tables(ruled(max=7), tmp_path / "data")
    command = ["sweep", str(tmp_path / "data"), "--rule", "Depots", "--json", "--workers", "1", "--values"]
    for values, code in (("three", 2), ("1,000", 2), ("1", 3), ("1, 250%", 0)):
        capsys.readouterr()
        assert main([*command, values]) == code
    assert [point["value"] for point in json.loads(capsys.readouterr().out)["points"]] == [1, 2.5]
    assert (tmp_path / "data-sweep" / "2.5" / "report.html").exists()
