"""Every method on every shipped example, cut down to a few retailers, and the remarks on a design."""

import re
from functools import cache

import pandas as pd
import pytest

import clsc
from clsc.examples import EXAMPLES, example_tables
from clsc.solver.options import HEURISTICS, METHODS
from clsc.solver.remarks import second_recovery_plants
from tests.networks import random_tables
from tests.solver.runs import job_for, pyomo_optimum


@cache
def example(name):
    tables = example_tables(name)
    demand = tables["demand"]
    tables["demand"] = demand[demand.retailer.isin(demand.retailer.unique()[::20])]
    network = clsc.Network.from_tables(
        {title: table for title, table in tables.items() if title not in ("rules", "scenarios")}
    )
    return network, clsc.solve(network, method="direct", gap=0.02)


@pytest.mark.parametrize("method", [method for method in METHODS if method != "direct"])
@pytest.mark.parametrize("name", EXAMPLES)
def test_a_method_gives_a_sound_answer_or_says_that_it_does_not_apply(name, method):
    network, reference = example(name)
    options = {"method": method, "gap": 0.05, "tabu": {"constructions": 2, "rounds": 1}, "max_iterations": 2}
    if network.loop is None and method in ("hbd", *HEURISTICS):
        with pytest.raises(clsc.InputError, match="general form"):
            clsc.solve(network, **options)
        return
    result, slack = clsc.solve(network, **options), 1e-6 * abs(reference.cost)
    assert result.cost >= reference.bound - slack
    assert method in HEURISTICS or result.bound <= reference.cost + slack


@pytest.mark.parametrize("method", ["sns", "rns"])
def test_two_plants_of_one_name_stay_apart_when_centers_and_plants_are_both_full(method, monkeypatch):
    from clsc.heuristics.forward_program import ForwardProgram

    tables, costed, cost = random_tables(0, quirks=("tight",), products=1, plants=2), [], ForwardProgram.cost
    monkeypatch.setattr(ForwardProgram, "cost", lambda *given: costed.append(1) or cost(*given))
    tables["plants"]["plant"] = tables["plants"].plant.str.replace("rem", "new")
    network = clsc.Network.from_tables(tables)
    result = clsc.solve(network, method=method, tabu={"constructions": 3, "rounds": 2})
    assert costed and result.cost == pytest.approx(clsc.solve(network, method="direct").cost, rel=0.02)


def second_plant_saving(tables):
    result = clsc.solve(clsc.Network.from_tables(tables), method="direct", gap=0)
    said = re.search(r"one recovery plant.* at least ([\d,.]+\d)", " ".join(result.notes))
    return result.cost, float(said[1].replace(",", "")) if said else 0.0


@pytest.mark.parametrize("seed", [0, 2, 3, 5])
def test_the_saving_promised_for_a_second_recovery_plant_is_there(seed):
    tables = random_tables(seed, quirks=("tight",), products=1, retailers=6, centers=5, plants=4)
    tables["transport"].loc[3, "rate"] = 0.5
    tables["plants"]["recovery_fraction"] = tables["plants"].recovery_fraction.round(seed % 2)
    cost, promised = second_plant_saving(tables)
    tables["settings"].loc[0, "value"] = "general"
    freed, unasked = second_plant_saving(tables)
    assert not unasked and 0 < promised <= cost - freed + 0.5


def test_a_saving_within_the_unproven_gap_is_not_put_down_to_the_one_plant():
    tables = random_tables(0, quirks=("tight",), products=1, retailers=6, centers=5, plants=4)
    tables["transport"].loc[3, "rate"] = 0.5
    tables["plants"]["recovery_fraction"] = tables["plants"].recovery_fraction.round()
    best = pyomo_optimum(job_for(clsc.Network.from_tables(tables))).best
    promised = second_plant_saving(tables)[1]
    assert second_recovery_plants(best, 0.9 * promised) and not second_recovery_plants(best, 1.1 * promised)


def test_no_second_recovery_plant_is_suggested_where_it_would_not_pay():
    tables = random_tables(0)
    tables["plants"]["fixed_cost"] = pd.Series(1e5, tables["plants"].index)
    assert not second_plant_saving(tables)[1]
