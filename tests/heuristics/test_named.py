"""The heuristics as a user meets them."""

from functools import cache

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import clsc
from clsc.decomposition.search import Search
from clsc.examples.generate import generate_tables
from clsc.heuristics import Heuristic, named_heuristic
from clsc.heuristics.named import NAMES
from clsc.heuristics.parameters import TabuParameters
from clsc.models.instance import build_outline
from clsc.solver.options import HEURISTICS
from tests.design_costs import DesignCosts
from tests.heuristics.designs import MODELS, quirky_network
from tests.networks import random_network, random_tables

BRIEF = {"constructions": 10, "rounds": 3}


@cache
def generated(model):
    """Always under split sourcing, whose optimum is quick to prove."""
    tables = generate_tables("CS1", 1, model, products=2, retailers=20, centers=10)
    tables["settings"].loc[1] = ["sourcing", "split"]
    network = clsc.Network.from_tables(tables)
    return network, DesignCosts(network), clsc.solve(network, method="direct", gap=2e-3).cost


def sites_of(design):
    return design.is_open[0].tolist()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", HEURISTICS)
def test_each_search_comes_near_the_optimum_from_a_single_construction(name, model):
    network, costs, optimum = generated(model)
    start, end = (
        named_heuristic(each, {"constructions": 1}).find_design(network, Search()) for each in NAMES[:1] + (name,)
    )
    assert costs.cost(end) < min(costs.cost(start), 1.012 * optimum)


@pytest.mark.parametrize("model", MODELS)
def test_awkward_networks_get_a_design_exactly_when_they_have_one(model):
    for seed in range(100, 108):
        network = quirky_network(seed, model, retailers=6, centers=3)
        optimum = clsc.solve(network, method="direct", gap=0.5).cost
        design = named_heuristic(HEURISTICS[seed % 4], BRIEF).find_design(network, Search())
        assert (optimum is not None) == (design is not None and np.isfinite(DesignCosts(network).cost(design))), seed


def test_status_wins_over_cost():
    tables = random_tables(2)
    heuristic = named_heuristic("sns-th", BRIEF)
    free = heuristic.find_design(clsc.Network.from_tables(tables), Search())
    for name, chosen in zip(("centers", "plants"), np.split(free.is_open[0], [len(tables["centers"])]), strict=True):
        candidate = tables[name]["status"] == "candidate"
        tables[name].loc[np.flatnonzero(candidate & chosen)[0], "status"] = "closed"
        tables[name].loc[np.flatnonzero(candidate & ~chosen)[-1], "status"] = "open"
    network = clsc.Network.from_tables(tables)
    design = heuristic.find_design(network, Search())
    sites, chosen = network.periods[0].sites, design.is_open[0]
    assert (sites.must_open <= chosen).all() and (chosen <= sites.may_open).all()


@pytest.mark.parametrize("name", NAMES)
def test_a_proposal_keeps_the_rules_and_constraints_on_sites(name):
    tables = random_tables(3, centers=8)
    tables["rules"] = pd.DataFrame([{"rule": "many", "kind": "centers", "type": "collection", "min": 6, "max": 6}])
    model = build_outline(clsc.Network.from_tables(tables))
    heuristic = named_heuristic(name, BRIEF)
    assert isinstance(heuristic, Heuristic)
    favourite, *others = (
        variable for variable, value in heuristic.propose(model, Search()) if value and "collection" in variable.index()
    )
    model.not_both = pyo.Constraint(expr=favourite + others[0] <= 1)
    values = pyo.ComponentMap(heuristic.propose(model, Search()))
    assert len(values) == len(model.open_center) + len(model.open_plant)
    assert sum(values[model.open_center[f"C{number}", "collection"]] for number in range(8)) == 6
    assert values[favourite] + values[others[0]] <= 1


def test_rules_that_no_design_keeps_give_no_proposal():
    tables = random_tables(3)
    tables["rules"] = pd.DataFrame([{"rule": "few", "kind": "centers", "type": "collection", "max": 1}])
    assert named_heuristic("sns").propose(build_outline(clsc.Network.from_tables(tables)), Search()) is None


def test_the_seed_decides_the_design():
    network, heuristic = (
        generated("crp")[0],
        named_heuristic("rns-th", {"constructions": 1, "rounds": 1, "random_patience": 1}),
    )
    first, again, other = (sites_of(heuristic.find_design(network, Search(seed=seed))) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("name", ["sns", "rns-th"])
def test_a_stopped_search_returns_its_first_design(name):
    network, costs, _ = generated("crp")
    search = Search()
    search.interrupt()
    design = named_heuristic(name, {"constructions": 10**9, "rounds": 10**9}).find_design(network, search)
    assert np.isfinite(costs.cost(design))


def test_the_general_model_is_refused_with_advice():
    with pytest.raises(clsc.InputError, match='does not apply to the model "general". Use the method auto'):
        named_heuristic("sns").find_design(random_network(0, "general"), Search())


def test_overrides_replace_only_what_they_name():
    assert named_heuristic("rns", {"rounds": 7}).parameters == TabuParameters(rounds=7)


@pytest.mark.parametrize(
    ("name", "overrides", "message"),
    [
        ("sns_th", {}, 'Did you mean "sns-th"'),
        ("sns", {"round": 3}, 'Did you mean "rounds"'),
        ("sns", {"constructions": 0}, "constructions is 0. It must be a whole number, 1 or more"),
        ("sns", {"tabu_length": 2.5}, "tabu_length is 2.5"),
        ("sns", [("rounds", 3)], "must be a mapping"),
    ],
)
def test_bad_names_and_parameters_are_input_errors(name, overrides, message):
    with pytest.raises(clsc.InputError, match=message):
        named_heuristic(name, overrides)
