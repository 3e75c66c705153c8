"""The hedged design beside the others, on a study small enough to cost by hand.

Demand is 10 in the base (60%) and 30 in a boom (40%). What cannot be delivered costs 20 for each unit.

    open     fixed   base   boom   expected
    Small      100    100    500        260
    Medium     190    190    290        230
    Large      250    250    250        250
"""

import json
import math

import openpyxl
import pandas as pd
import pytest

from clsc import InputError, Network
from clsc.scenarios import run_scenarios, run_sweep, study
from tests.results.browser import chromium, opened
from tests.scenarios.cases import CHEAP_OLD, MORE_RETURNS, costs, study_network


def network(probability=0.4, unmet_cost=20, name="boom", **settings):
    change = {"table": "demand", "column": "demand", "operation": "set", "value": 30}
    tables = {
        "sites": {"site": ["Small", "Medium", "Large"], "capacity": [10, 25, 30], "fixed_cost": [100, 190, 250]},
        "demand": [{"retailer": "Town", "demand": 10, "unmet_cost": unmet_cost}],
        "transport": [{"destination": "retailer", "unit_cost": 0}],
        "rules": [{"rule": "Budget", "kind": "fixed_cost"}],
        "scenarios": [{"scenario": name, "probability": probability, **change}],
        "settings": {"setting": list(settings), "value": list(settings.values())},
    }
    return Network.from_tables({name: pd.DataFrame(rows) for name, rows in tables.items()})


@pytest.fixture(scope="module")
def comparison(tmp_path_factory):
    return run_scenarios(network(), tmp_path_factory.mktemp("hedged"), workers=1)


def test_what_hedging_and_foresight_are_worth(comparison):
    hedging = comparison.hedging
    assert costs(comparison) == {"base": 100, "boom": 250}
    assert hedging.costs == pytest.approx({"base": 260, "boom": 250, "hedged": 230})
    assert hedging.cost_with_foresight == pytest.approx(160)
    assert (hedging.value_of_hedging, hedging.value_of_foresight) == pytest.approx((30, 70))
    assert comparison.worst_regret == pytest.approx({"base": 250, "boom": 150, "hedged": 90})
    assert "Hedging is worth 30 (11.54%)" in comparison.summary() and "the hedged one" in comparison.summary()


def test_the_files_show_the_hedged_design(comparison):
    assert json.loads(comparison.paths[1].read_bytes())["hedging"]["value_of_hedging"] == pytest.approx(30)
    book = openpyxl.load_workbook(comparison.paths[0])
    assert list(book["hedging"].values)[-2:] == [("hedged", 230), ("with perfect foresight", 160)]
    assert [row[0] for row in book["sites"].values if row[-1] == "yes"] == ["Medium"]
    with chromium() as browser, opened(browser, comparison.paths[2]) as page:
        assert "hedged" in page.locator("#hedging").text_content()
        assert "hedged" in page.locator("#regret").text_content()


def test_a_tail_changes_every_figure_and_only_the_hedged_design_is_solved_again(comparison):
    again = run_scenarios(network(hedge="yes", tail=0.5), comparison.paths[0].parent, workers=1)
    assert again.skipped == ("base", "boom")
    # The dearest half is the boom and a tenth of the base.
    assert again.hedging.costs == pytest.approx({"base": 420, "boom": 250, "hedged": 250})
    assert again.hedging.cost_with_foresight == pytest.approx(220)


def test_asked_for_without_probabilities_and_with_a_base_design_that_fails(tmp_path):
    comparison = run_scenarios(network(None, None, "Hedged"), tmp_path, workers=1, hedge=True)
    assert comparison.hedging.probabilities == {"base": 0.5, "Hedged": 0.5}
    assert comparison.hedging.costs == pytest.approx({"base": math.inf, "Hedged": 250, "hedged design": 250})
    assert comparison.to_dict()["hedging"]["cannot_serve_all"] == ["base"]
    assert "The base design cannot serve all" in comparison.summary()


def test_a_large_sample_crosses_only_the_base_and_the_hedged_design(tmp_path, monkeypatch):
    monkeypatch.setattr(study, "MOST_CROSSED", 1)
    comparison = run_scenarios(network(), tmp_path, workers=1)
    assert comparison.worst_regret == pytest.approx({"base": 250, "hedged": 90})
    assert comparison.hedging.value_of_foresight == pytest.approx(70)


def test_the_loop_form_is_hedged_only_when_asked(tmp_path):
    loop = study_network(CHEAP_OLD, MORE_RETURNS)
    assert "hedging" not in run_scenarios(loop, tmp_path, workers=1).to_dict()
    hedging = run_scenarios(loop, tmp_path, workers=1, hedge=True).hedging
    assert hedging.cost_with_foresight == pytest.approx((1680 + 1580 + 2112.5) / 3)
    assert hedging.cost_with_foresight < hedging.result.cost <= min(hedging.costs.values()) + 1e-6


def test_hedging_that_is_asked_for_and_cannot_be_done_is_refused_at_once(tmp_path):
    with pytest.raises(InputError, match="scenarios!"):
        run_scenarios(study_network(("slip", "centers", "center=Hubb", "capacity", "set", 1)), tmp_path, hedge=True)
    assert not list(tmp_path.iterdir())


def test_designs_that_differ_only_in_size_and_period_are_told_apart(tmp_path):
    tables = network(None, None).to_tables()
    tables["sites"] = pd.DataFrame({"site": "A", "size": ["S", "L"], "capacity": [10, 30], "fixed_cost": [1, 5]})
    tables["demand"] = pd.DataFrame({"retailer": "Town", "period": [1, 2, 3], "demand": [0, 10, 30]})
    comparison = run_scenarios(Network.from_tables(tables), tmp_path, workers=1)
    assert comparison.worst_regret == pytest.approx({"base": math.inf, "boom": 15 - 6})
    assert "<td>S from 2, L from 3</td><td>L from 1</td>" in comparison.paths[2].read_text(encoding="utf-8")


def test_a_sweep_is_hedged_like_a_solve(tmp_path):
    assert costs(run_sweep(network(), tmp_path, "Budget", [100, 300], workers=1, hedge=True)) == {
        "100": 260,
        "300": 230,
    }
