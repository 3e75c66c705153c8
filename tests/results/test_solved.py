"""Results of real solves, on networks of every model."""

import pytest

import clsc
from tests.networks import random_network
from tests.results.cases import loop_tables
from tests.shared_data import SHARED, needs_shared


@pytest.mark.parametrize("model", ["crp", "urp", "clp", "general"])
def test_the_tables_agree_with_each_other(model, tmp_path):
    network = random_network(3, model)
    result = clsc.solve(network, method="direct")
    costs, served, flows = result.costs, result.cost_to_serve, result.flows
    fixed = costs["center fixed cost"] + costs["plant fixed cost"]
    # Whatever the allocation fails to trace lands in its fixed part, so this shows that it traces everything.
    assert served["fixed_cost"].sum() == pytest.approx(fixed)
    assert served["cost"].sum() == pytest.approx(result.cost)
    assert result.sites.query("open")["fixed_cost"].sum() == pytest.approx(fixed)
    for leg, cost in flows.groupby("leg")["cost"].sum().items():
        assert cost == pytest.approx(costs[f"{leg} transport"])
    assert flows.query("leg == 'delivery'")["quantity"].sum() == pytest.approx(network.demand.sum())
    assert clsc.evaluate(network, result.write(tmp_path)[0], gap=0).cost == pytest.approx(result.cost, rel=1e-4)


def test_a_network_in_which_nothing_moves_still_shares_its_cost(tmp_path):
    tables = loop_tables()
    tables["demand"][["demand", "returns"]] = 0
    result = clsc.solve(clsc.Network.from_tables(tables))
    assert list(result.cost_to_serve["cost"]) == [185, 185]
    assert clsc.Result.read(result.write(tmp_path)[0]).flows.empty


@needs_shared
@pytest.mark.parametrize("name", ["08", "14", "29"])
def test_the_tables_of_a_general_network_agree_with_each_other(name):
    result = clsc.solve(clsc.read(SHARED / f"networks/mixed/{name}.xlsx"), gap=0.05)
    assert sum(result.costs.values()) == pytest.approx(result.cost)
    assert result.cost_to_serve["cost"].sum() == pytest.approx(result.cost)
