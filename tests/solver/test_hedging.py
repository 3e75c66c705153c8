"""One design for all scenarios, in both forms."""

from functools import cache

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import clsc
from tests import general_networks, networks
from tests.extensions.test_nonlinear import needs_extra

both_forms = pytest.mark.parametrize("form", ["loop", "general"])


def tables_of(form, factors=(2.0, 0.1)):
    if form == "loop":
        tables = networks.random_tables(2, retailers=4, centers=3, plants=2)
    else:
        tables = general_networks.random_tables(6, {"shortfalls", "expansion"})
    rows = {"scenario": ["more", "less"], "probability": [0.2, 0.3], "table": "demand", "column": "returns"}
    return tables | {"scenarios": pd.DataFrame(rows | {"operation": "multiply", "value": factors})}


@cache
def network_of(form):
    return clsc.Network.from_tables(tables_of(form))


@cache
def hedged(form, tail=1.0):
    return clsc.solve(network_of(form), hedge=True, tail=tail, method="direct", gap=1e-7)


def alone(form):
    return [future.network.hedged(False) for future in network_of(form).hedged(True).futures]


@both_forms
@pytest.mark.parametrize("tail", [1, 0.25, 0])
def test_equal_scenarios_repeat_the_optimum_of_one(form, tail):
    network = clsc.Network.from_tables(tables_of(form, (1, 1)))
    one, three = (clsc.solve(network, gap=1e-7, **options) for options in ({}, {"hedge": True, "tail": tail}))
    assert three.status == "optimal" and list(three.scenario_costs.cost) == pytest.approx([one.cost] * 3)


@both_forms
def test_foresight_is_no_dearer_than_hedging_and_no_single_design_is_cheaper(form):
    result, best = hedged(form), [clsc.solve(network, gap=1e-7) for network in alone(form)]
    assert result.scenario_costs.probability @ [own.cost for own in best] < result.cost
    expected = [clsc.evaluate(network_of(form), own, hedge=True).cost or np.inf for own in best]
    assert min(expected) >= result.cost * (1 - 1e-6) and max(expected) > result.cost * (1 + 1e-4)


@both_forms
@pytest.mark.parametrize("tail", [0.4, 0])
def test_the_tail_is_the_cost_and_every_scenario_has_its_own_best_flows(form, tail):
    result = hedged(form, tail)
    own = [clsc.evaluate(network, result, gap=1e-7).cost for network in alone(form)]
    assert list(result.scenario_costs.cost) == pytest.approx(own)
    outcomes = np.sort(np.repeat(own, np.round(10 * result.scenario_costs.probability).astype(int)))
    assert result.cost == pytest.approx(outcomes[-max(round(10 * tail), 1) :].mean())
    assert result.cost > hedged(form).cost


def test_a_site_whose_status_a_scenario_changes_is_decided_there_alone():
    tables, busiest = tables_of("loop"), hedged("loop").open_centers.query("type == 'collection'").center.iloc[0]
    closure = {"scenario": "less", "table": "centers", "where": f"center={busiest}", "column": "status"}
    tables["scenarios"] = pd.concat(
        [tables["scenarios"], pd.DataFrame([closure | {"operation": "set", "value": "closed"}])]
    )
    network = clsc.Network.from_tables(tables)
    result = clsc.solve(network, hedge=True, gap=1e-7)
    used_in = set(result.flows[result.flows.destination == busiest].scenario)
    assert used_in == {"base", "more"}
    assert clsc.evaluate(network, result, hedge=True).cost == pytest.approx(result.cost)


@both_forms
@pytest.mark.parametrize("method", ["direct", "benders"])
def test_an_extension_holds_in_each_scenario(form, method):
    def overtime(model, network):
        model.overtime = pyo.Var(within=pyo.NonNegativeReals)
        model.shift = pyo.Constraint(expr=clsc.total_flow(model, origin="R0") <= 1 + model.overtime)
        clsc.add_cost(model, "overtime", 0.01 * model.overtime)

    result = clsc.solve(network_of(form), hedge=True, tail=0.4, method=method, extensions=[overtime])
    sent = result.flows[result.flows.origin == "R0"].groupby("scenario").quantity.sum()
    assert result.status == "optimal" and sent.nunique() == 3
    assert result.variables == pytest.approx({f"{name}: overtime": units - 1 for name, units in sent.items()})


@needs_extra
@pytest.mark.parametrize("tail", [1, 0.4])
def test_a_nonlinear_cost_is_hedged_too(tail):
    def congestion(model, network):
        clsc.add_cost(model, "congestion", clsc.total_runs(model, type="plant") ** 2 / 100)

    result = clsc.solve(network_of("general"), hedge=True, tail=tail, extensions=[congestion], gap=1e-3)
    plain = clsc.evaluate(
        network_of("general"), hedged("general", tail), hedge=True, tail=tail, extensions=[congestion]
    )
    assert (result.status, result.method) == ("optimal", "mindtpy")
    assert hedged("general", tail).cost < result.cost <= plain.cost * 1.001


def test_the_published_methods_say_that_the_network_is_hedged():
    with pytest.raises(clsc.InputError, match="is hedged"):
        clsc.solve(network_of("loop"), hedge=True, method="sns")


def test_hedging_without_scenarios_says_so():
    assert "there are no scenarios" in " ".join(clsc.solve(networks.random_network(0), hedge=True).notes)


def test_auto_counts_the_lanes_of_scenarios_when_the_base_has_no_demand():
    demand = [(f"R{retailer}", f"S{scenario}", 1.0) for retailer in range(30) for scenario in range(20)]
    tables = {
        "sites": pd.DataFrame({"site": ["A", "B"], "fixed_cost": [5, 6]}),
        "demand": pd.DataFrame(demand, columns=["retailer", "scenario", "demand"]),
        "transport": pd.DataFrame({"unit_cost": [1.0]}),
    }
    result = clsc.solve(clsc.Network.from_tables(tables), hedge=True)
    assert (result.method, result.cost) == ("benders", pytest.approx(35))
