import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import clsc
from clsc.decomposition.search import Search
from clsc.solver.diagnose import deep_reasons
from clsc.solver.job import Job
from clsc.solver.options import Options
from tests.diagnose.washers import network


def reasons(made, *extensions):
    result = clsc.solve(made, method="direct", extensions=extensions)
    assert result.status == "infeasible"
    return " ".join(result.reasons)


def rule(name, kind, **cells):
    return {"rule": name, "kind": kind, **cells}


HARMLESS = rule("harmless", "centers", max=4)


def test_single_sourcing_that_cannot_be_packed():
    text = reasons(network(sourcing="single", centers={"capacity": [130, 80, 99, 99]}))
    assert "20 more at South (distribution center) on top of its 80" in text
    assert "set sourcing to split" in text
    assert "recovery plant" not in text


def test_a_plant_too_small_for_its_region():
    barred = [("delivery", "North", "Ulm"), ("supply", "Works", "South")]
    text = reasons(
        network(barred=barred, rules=[HARMLESS], demand={"returns": 60}, plants={"capacity": [70, 999, 999]})
    )
    assert "short by 10" in text
    text = reasons(network(barred=barred, rules=[HARMLESS]))
    assert "left over: 20 of the demand for Washer at Ulm" in text
    assert "harmless" not in text


def test_one_recovery_plant_is_named():
    barred = [("delivery", "North", "Ulm"), ("delivery", "South", "Rostock")]
    barred += [("supply", "Works", "North"), ("supply", "Works", "South")]
    barred += [("supply", "East", "North"), ("supply", "West", "South")]
    text = reasons(network(barred=barred, demand={"demand": 30}))
    assert "several recovery plants" in text


@pytest.mark.parametrize("lanes", [0, 10**9], ids=["relaxed first", "exact"])
def test_rules_in_conflict_are_named_with_amounts_and_others_are_not(lanes, monkeypatch):
    monkeypatch.setattr("clsc.solver.diagnose.side_conditions._FEW_LANES", lanes)
    rules = [HARMLESS, rule("many", "centers", min=4), rule("budget", "fixed_cost", type="collection", max=15)]
    text = reasons(network(rules=rules))
    assert '"many" (at least 4) and the rule "budget" (at most 15) cannot hold together' in text
    by = "by" if lanes else "by at least"
    assert f'"many" must give {by} 1, or "budget" must give {by} 5' in text
    assert "harmless" not in text


@pytest.mark.parametrize("lanes", [0, 10**9], ids=["relaxed first", "exact"])
def test_a_rule_on_flows(lanes, monkeypatch):
    monkeypatch.setattr("clsc.solver.diagnose.side_conditions._FEW_LANES", lanes)
    text = reasons(network(rules=[rule("cap", "flow", leg="delivery", max=150)]))
    assert '"cap" must give by' in text
    assert text.endswith(" 50.")


def test_two_separate_conflicts_and_a_throughput():
    rules = [rule("busy", "throughput", type="collection", min=95), rule("none", "plants", type="new", max=0)]
    text = reasons(network(rules=rules))
    assert '"busy" must give by 15' in text
    assert '"none" must give by 1' in text


def test_an_extensions_constraint_and_what_it_fixes():
    def extend(model, network):
        model.open_center["North", "collection"].fix(0)
        model.small = pyo.Constraint(
            ["North", "South"], rule=lambda m, at: clsc.total_flow(m, leg="collection", destination=at) <= 70
        )

    text = reasons(network(), extend)
    assert "small[South] must give by 10" in text
    assert "open_center[North,collection]" in text


def test_a_bound_on_a_total():
    text = reasons(network(), lambda model, _: clsc.total_flow(model, leg="recovery").setub(75))
    assert "total_flow(leg=recovery) must give by 5" in text


def test_a_disjunction_and_a_logical_constraint():
    def either(model, network):
        units = clsc.total_flow(model, leg="delivery")
        model.low = Disjunction(expr=[[units <= 10], [units <= 20]])

    def neither(model, network):
        model.works = pyo.BooleanVar()
        model.works.associate_binary_var(model.open_plant["Works", "Washer", "new"])
        model.shut = pyo.LogicalConstraint(expr=~model.works)

    assert reasons(network(), either) == "The disjunction low cannot be met."
    assert reasons(network(), neither) == "The logical constraint shut cannot be met."


def test_a_variable_without_a_possible_value():
    def extend(model, network):
        model.x = pyo.Var(bounds=(2, 1))

    assert reasons(network(), extend) == "No value lies within the bounds of x."


def test_fixed_sites_that_are_too_small_or_break_a_rule():
    earlier = clsc.solve(network())
    small = clsc.evaluate(network(centers={"capacity": [999, 999, 50, 50]}), earlier)
    assert "collection centers can hold 50 of 80; short by 30" in small.reasons[0]
    ruled = clsc.evaluate(network(rules=[rule("two", "centers", type="collection", min=2)]), earlier)
    assert ruled.reasons == ('The rule "two" (at least 2) cannot be met with these sites: "two" must give by 1.',)


def test_with_no_time_left_there_is_still_a_reason():
    job = Job(network(rules=[rule("none", "centers", max=0)]), Options(), Search(time_limit=0))
    (reason,) = deep_reasons(job, None)
    assert "the rules (none)" in reason
