"""The names and arguments of docs/python.md, and the fields of docs/results.md."""

import json
import math

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import clsc
from clsc import models
from tests.release.cases import GALLERY, NETWORK, OPTIMUM, STORED, TODAY, assert_holds, near, network, solved

COLUMNS = {
    "open_centers": "center type",
    "open_plants": "plant product type",
    "production": "plant product type made remade disposed",
    "flows": "leg origin origin_type destination destination_type product quantity cost",
    "sites": "site type product location status open fixed_cost capacity used utilisation",
    "changes": "action site type product",
    "rules": "rule kind site value min max binding",
    "capacity_values": "site type product capacity value",
    "cost_to_serve": "retailer demand returns variable_cost fixed_cost cost cost_per_unit marginal_cost"
    " marginal_return_cost",
    "history": "seconds cost bound",
    "iterations": "",
    "locations": "location x y",
}
FIELDS = "format status model method seconds cost bound gap interrupted name currency costs emissions today geographic"


def test_a_network_has_its_attributes():
    read = network()
    assert (list(read.products), list(read.retailers)) == (["Washer"], ["Hamburg", "Berlin"])
    assert (read.demand.tolist(), read.returns.tolist()) == ([[150_000, 150_000]], [[70_000, 20_000]])
    towns = ["Hamburg", "Kassel", "Berlin"]
    assert list(read.center_keys) == [(town, kind) for kind in ("distribution", "collection") for town in towns]
    plants = [("Kassel", "new"), ("Kassel", "remanufacturing"), ("Berlin", "remanufacturing")]
    assert list(read.plant_keys) == [(town, "Washer", kind) for town, kind in plants]
    for sites, position, expected in (
        (read.centers, 3, ["Hamburg", "collection", "candidate", "North", "Hamburg", 20_000, 65_000]),
        (read.plants, 0, ["Kassel", "new", "open", "", "Kassel", 1000, math.inf]),
    ):
        attributes = ("name", "type", "status", "group", "location", "fixed_cost", "capacity")
        assert [getattr(sites, attribute)[position] for attribute in attributes] == expected
    settings = read.settings
    assert (settings.model, settings.sourcing, settings.currency) == ("crp", "split", "EUR")
    assert (settings.distance_unit, settings.co2_price) == ("km", 0.01)
    assert not list(read.warnings)
    with pytest.raises(AttributeError):
        read.products = ()


def test_edited_tables_make_another_network():
    tables = network().to_tables()
    tables["centers"]["fixed_cost"] *= 1.2
    assert clsc.evaluate(clsc.Network.from_tables(tables), solved()).cost == near(OPTIMUM + 10_000)
    assert network().to_tables()["centers"]["fixed_cost"].max() == 900_000


def test_one_error_lists_every_fault():
    tables = network().to_tables()
    tables["centers"]["capacity"] = ["much", "little", None, 1, 1, 1]
    with pytest.raises(clsc.ClscError) as raised:
        clsc.Network.from_tables(tables)
    assert isinstance(raised.value, clsc.InputError)
    assert len(raised.value.problems) == 2


def test_a_result_says_what_the_release_said():
    released = json.loads((STORED / "result/result.json").read_text(encoding="utf-8"))
    document = solved().to_dict()
    assert set(released) <= set(document)
    for may_differ in ("seconds", "history", "notes", "bound", "gap"):
        del released[may_differ]
    assert_holds(document, released)


def test_a_result_has_its_attributes_and_files(tmp_path):
    result = solved()
    document = result.to_dict()
    for field in FIELDS.split():
        assert getattr(result, field) == document[field]
    for table, columns in COLUMNS.items():
        assert isinstance(getattr(result, table), pd.DataFrame)
        assert set(columns.split()) <= set(getattr(result, table).columns)
    assert result.bound == pytest.approx(OPTIMUM, rel=1e-4) and result.gap <= 1e-4
    assert sum(result.costs.values()) == near(OPTIMUM)
    assert not result.reasons and not result.variables and all(isinstance(note, str) for note in result.notes)
    assert "1,859,920" in result.summary()
    paths = result.write(tmp_path)
    assert [path.name for path in paths] == ["result.xlsx", "result.json", "report.html"]
    assert clsc.Result.read(tmp_path).to_dict() == document


def test_evaluate_takes_today_a_result_or_its_path():
    assert clsc.evaluate(network()).cost == near(TODAY)
    assert clsc.evaluate(network(), design=solved(), gap=0, time_limit=None, seed=1, threads=1).cost == near(OPTIMUM)
    assert clsc.evaluate(network(), STORED / "result").cost == near(OPTIMUM)


def test_no_design_is_a_status():
    tables = network().to_tables()
    tables["centers"]["capacity"] = 10
    result = clsc.solve(clsc.Network.from_tables(tables))
    assert (result.status, result.cost) == ("infeasible", None) and result.reasons


@pytest.mark.parametrize("method", ["auto", "benders", "direct", "hbd", "sns", "rns", "sns-th", "rns-th"])
def test_every_method(method):
    result = clsc.solve(network(), method=method, gap=1e-6, time_limit=60, seed=1, threads=1, tabu={"rounds": 2})
    assert result.cost == near(OPTIMUM)
    assert result.method == ("direct" if method == "auto" else method)
    assert (result.bound is None) == ("ns" in method)


@pytest.mark.parametrize("groups", ["one", "direction", "product"])
def test_the_options_of_hbd(groups):
    options = {"tolerance": 1e-6, "max_iterations": 50, "cut_groups": groups, "strong_cuts": False}
    result = clsc.solve(network(), method="hbd", **options)
    assert result.cost == near(OPTIMUM) and len(result.iterations)


@pytest.mark.parametrize("start", ["none", "construction", "sns", f"{GALLERY / 'cheapest_room.py'}:CheapestRoom"])
def test_warm_starts_by_name(start):
    assert clsc.solve(network(), method="benders", warm_start=start).cost == near(OPTIMUM)


def test_a_heuristic_and_a_progress_object_see_the_search():
    from clsc.heuristics import Heuristic, named_heuristic

    seen, said = [], []

    class Own(Heuristic):
        def propose(self, model, search):
            seen.append((search.seed, search.stopped, 0 <= search.seconds < 60, 0 < search.remaining <= 60))
            search.say("Proposing.")
            return named_heuristic("sns", {"rounds": 5}).propose(model, search)

    class Progress:
        say = said.append

        def update(self, search):
            assert search.bound <= search.cost * (1 + 1e-6)

    assert clsc.solve(network(), warm_start=Own(), progress=Progress(), seed=3, time_limit=60).cost == near(OPTIMUM)
    assert seen == [(3, False, True, True)] and "Proposing." in said


def test_a_search_can_be_interrupted():
    class Impatient:
        def propose(self, model, search):
            search.interrupt()

    assert clsc.solve(network(), warm_start=Impatient()).interrupted


def test_every_parameter_of_the_heuristics():
    names = "constructions rounds tabu_length exchange_patience move_patience plant_patience random_patience shortlist"
    assert clsc.solve(network(), method="rns", tabu=dict.fromkeys(names.split(), 3)).cost == near(OPTIMUM)


def test_the_model_that_extensions_see():
    def extend(model, network):
        hamburg = list(network.center_keys).index(("Hamburg", "collection"))
        kassel = list(network.center_keys).index(("Kassel", "distribution"))
        new, remanufacturing = network.plant_keys[:2]
        filters = {"leg": "collection", "origin": ["Hamburg", "Berlin"], "destination": "Berlin", "product": "Washer"}
        watched = {
            "center": model.open_center["Berlin", "collection"],
            "plant": model.open_plant[remanufacturing],
            "made": model.made[new],
            "remade": model.remade[remanufacturing],
            "disposed": model.disposed[remanufacturing],
            "fixed": model.fixed_cost,
            "lanes": clsc.total_flow(model, **filters),
            "sites": clsc.total_flow(model, site="Hamburg", type="collection", group="North"),
            "co2": clsc.total_co2(model, leg="delivery"),
            "delivery": model.delivery["Washer", kassel, "Berlin"],
            "collection": model.collection["Washer", hamburg, "Hamburg"],
            "supply": model.supply[0, kassel],
            "recovery": model.recovery[1, hamburg],
        }
        model.seen = pyo.Var(list(watched))
        model.watch = pyo.Constraint(list(watched), rule=lambda model, name: model.seen[name] == watched[name])
        model.cap = pyo.Constraint(expr=model.operating_cost <= 1e7)
        clsc.add_cost(model, "permit", 7 * model.open_center["Berlin", "collection"])

    result = clsc.solve(network(), extensions=[extend])
    assert (result.cost, result.costs["permit"]) == (near(OPTIMUM + 7), near(7))
    expected = {"center": 1, "plant": 1, "made": 300_000, "remade": 0, "disposed": 90_000, "fixed": 53_000}
    expected |= {"lanes": 25_000, "sites": 130_000, "co2": 120_000, "delivery": 150_000, "collection": 65_000}
    expected |= {"supply": 300_000, "recovery": 65_000}
    assert {name: result.variables[f"seen[{name}]"] for name in expected} == near(expected)


def optimum(model):
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(model))
    return pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))


def test_the_concrete_model():
    model = models.build(network())
    assert optimum(model) == near(OPTIMUM) == pyo.value(model.total_cost)
    assert pyo.value(model.fixed_cost + model.operating_cost) == near(OPTIMUM)
    assert optimum(models.build(network(), [GALLERY / "exclusive_sites.py"])) == near(TODAY)


def test_the_abstract_model_and_its_duals():
    data = models.instance_data(clsc.read(str(NETWORK)))
    model = models.abstract_model("crp", sourcing="split").create_instance(data)
    assert optimum(model) == near(1_853_890)  # without the rule, a third collection center opens
    duals = [models.abstract_dual("crp", way, sourcing=None).create_instance(data) for way in ("forward", "reverse")]
    for dual in duals:
        for name in ("open_center", "open_plant"):
            for key in getattr(dual, name):
                getattr(dual, name)[key] = np.round(getattr(model, name)[key].value)
    assert sum(map(optimum, duals)) == near(pyo.value(model.operating_cost))
    assert isinstance(models.abstract_model("clp"), pyo.AbstractModel)
    assert hasattr(models.abstract_dual("clp", "reverse"), "assigned")
