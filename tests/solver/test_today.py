"""Today's network as the baseline of a solve, and as a design to evaluate."""

import pandas as pd
import pytest

import clsc
from tests.networks import random_tables


def with_today(tables, centers, plants):
    tables["centers"]["today"] = tables["centers"].center.isin(centers)
    tables["plants"]["today"] = tables["plants"].plant.isin(plants)
    return clsc.Network.from_tables(tables)


def test_today_is_costed_under_the_rules_so_an_optimal_today_saves_nothing():
    tables = random_tables(0)
    free = clsc.solve(clsc.Network.from_tables(tables), gap=0)
    busiest = free.flows.query("leg == 'delivery'").groupby("origin").quantity.sum()
    rule = {"rule": "less", "kind": "flow", "leg": "delivery", "origin": busiest.idxmax(), "max": 0.8 * busiest.max()}
    tables["rules"] = pd.DataFrame([rule])
    best = clsc.solve(clsc.Network.from_tables(tables), gap=0)
    network = with_today(tables, best.open_centers.center, best.open_plants.plant)
    assert free.cost < best.cost == pytest.approx(clsc.evaluate(network).cost)
    assert clsc.solve(network, gap=0).to_dict()["today"]["saving"] == pytest.approx(0, abs=1e-6)


def test_a_today_that_breaks_a_rule_is_still_the_baseline_but_not_a_design():
    tables = random_tables(0)
    best = clsc.solve(clsc.Network.from_tables(tables))
    tables["rules"] = pd.DataFrame([{"rule": "few", "kind": "centers", "type": "collection", "max": 4}])
    network = with_today(tables, tables["centers"].center, best.open_plants.plant)
    result, evaluated = clsc.solve(network), clsc.evaluate(network)
    assert result.to_dict()["today"]["saving"] > 0 and any("without them" in note for note in result.notes)
    assert evaluated.status == "infeasible" and '"few"' in evaluated.reasons[0]


def test_a_site_that_must_close_and_a_second_recovery_plant_count_today():
    tables = random_tables(0)
    tables["centers"].loc[tables["centers"].center == "C0", "status"] = "closed"
    network = with_today(tables, tables["centers"].center, tables["plants"].plant)
    result, today = clsc.solve(network), clsc.evaluate(network)
    assert result.to_dict()["today"]["cost"] == pytest.approx(today.cost)
    assert "C0" in set(today.open_centers.center) and "C0" in set(result.changes.query("action == 'close'").site)
