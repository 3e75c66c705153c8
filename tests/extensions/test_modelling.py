"""Extensions as a modeller writes them. Each is checked against HiGHS on the model that Pyomo itself is given."""

from functools import cache

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import clsc
from clsc.errors import VerificationError
from clsc.models import build
from clsc.solver.job import Job
from clsc.solver.methods.direct import solve_directly
from clsc.solver.options import Options
from tests.networks import random_network


@cache
def network():
    return random_network(3, retailers=5, centers=4, plants=2)


@cache
def plain():
    return clsc.solve(network(), method="direct", gap=0)


@pytest.fixture(autouse=True)
def solved_first():
    """The extensions look at the plain optimum, and should not have to solve for it in the middle of a solve."""
    plain()


def busiest():
    flows = plain().flows
    return flows[flows.leg == "collection"].groupby("destination").quantity.sum().idxmax()


def unused():
    return next(name for name in ("C0", "C1", "C2", "C3") if name not in set(plain().open_centers.center))


def into(model, center):
    return clsc.total_flow(model, leg="collection", destination=center)


def whole_trucks(model, network):
    model.trucks = pyo.Var(within=pyo.NonNegativeIntegers)
    model.trucks_suffice = pyo.Constraint(expr=into(model, busiest()) <= 70 * model.trucks)
    clsc.add_cost(model, "trucks", 45 * model.trucks)


def overtime(model, network):
    model.overtime = pyo.Var(within=pyo.NonNegativeReals)
    model.shift = pyo.Constraint(expr=into(model, busiest()) <= 60 + model.overtime)
    clsc.add_cost(model, "overtime", 2 * model.overtime)


def free_variable(model, network):
    model.peak = pyo.Var()
    model.is_peak = pyo.Constraint(["C0", "C1", "C2", "C3"], rule=lambda m, center: m.peak >= into(m, center) - 500)
    clsc.add_cost(model, "peak", 3 * model.peak)


def edited_objective(model, network):
    model.total_cost.expr += 3 * into(model, busiest()) + 100


def edited_operating_cost(model, network):
    model.operating_cost.expr += 3 * into(model, busiest())


def new_objective(model, network):
    model.total_cost.deactivate()
    model.mine = pyo.Objective(expr=2 * model.fixed_cost + model.operating_cost)
    clsc.add_cost(model, "toll", into(model, busiest()))


def subsidy(model, network):
    clsc.add_cost(model, "subsidy", -90 * sum(model.remade.values()) - 400 * model.open_center[unused(), "collection"])


def fixed_site(model, network):
    model.open_center[unused(), "collection"].fix(1)


def bounded_site(model, network):
    model.open_center[busiest(), "collection"].setub(0)


def bounded_total(model, network):
    into(model, busiest()).setub(20)


def fixed_total(model, network):
    into(model, unused()).fix(25)


def in_a_block(model, network):
    @model.Block([busiest()])
    def depot(block, center):
        block.rented = pyo.Var(bounds=(0, 30))
        block.room = pyo.Constraint(expr=into(block, center) <= 40 + block.rented)
        clsc.add_cost(block, "rent", 0.1 * block.rented)


def logical(model, network):
    model.is_open = pyo.BooleanVar([busiest(), unused()])
    for center, flag in model.is_open.items():
        flag.associate_binary_var(model.open_center[center, "collection"])
    model.together = pyo.LogicalConstraint(expr=model.is_open[busiest()].implies(model.is_open[unused()]))


def disjuncts_with_logic(model, network):
    model.small, model.large = Disjunct(), Disjunct()
    model.small.limit = pyo.Constraint(expr=into(model, busiest()) <= 30)
    model.large.backup = pyo.Constraint(expr=into(model, unused()) >= 10)
    model.size = Disjunction(expr=[model.small, model.large])
    model.permit = pyo.BooleanVar()
    model.needs_permit = pyo.LogicalConstraint(expr=model.large.indicator_var.implies(model.permit))
    clsc.add_cost(model, "large", 15 * model.large.binary_indicator_var)


def backhaul(model, network):
    model.backhaul = pyo.Constraint(expr=into(model, busiest()) <= 0.05 * clsc.total_flow(model, origin="D0"))


def lane_variables(model, network):
    model.narrow = pyo.Constraint(model.delivery_lanes, rule=lambda m, *lane: m.delivery[lane] <= 60)


def lanes_by_lookup(model, network):
    for units in model.component("collection").values():
        units.setub(20)


def cap_on_operating_cost(model, network):
    fixed = plain().costs["center fixed cost"] + plain().costs["plant fixed cost"]
    model.lean = pyo.Constraint(expr=model.operating_cost <= plain().cost - fixed - 5)


EXTENSIONS = [
    whole_trucks,
    overtime,
    free_variable,
    edited_objective,
    edited_operating_cost,
    new_objective,
    subsidy,
    fixed_site,
    bounded_site,
    bounded_total,
    fixed_total,
    in_a_block,
    logical,
    disjuncts_with_logic,
    backhaul,
    lane_variables,
    lanes_by_lookup,
    cap_on_operating_cost,
]


@cache
def optimum(extend):
    model = build(network(), [extend])
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
    return pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))


@pytest.mark.parametrize("method", ["direct", "benders"])
@pytest.mark.parametrize("extend", EXTENSIONS)
def test_an_extension_is_honoured_and_solved_to_its_optimum(extend, method):
    result = clsc.solve(network(), extensions=[extend], method=method, gap=1e-6, time_limit=120)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(optimum(extend), rel=2e-6)
    assert result.cost != pytest.approx(plain().cost, rel=1e-5)
    assert sum(result.costs.values()) == pytest.approx(result.cost)


def test_added_costs_and_variables_are_in_the_result():
    result = clsc.solve(network(), extensions=[whole_trucks, edited_objective])
    assert result.variables["trucks"] == round(result.variables["trucks"])
    assert result.costs["trucks"] == pytest.approx(45 * result.variables["trucks"])
    assert result.costs["extensions"] >= 100 - 1e-6


def test_evaluate_honours_an_extension():
    result = clsc.evaluate(network(), plain(), extensions=[overtime])
    assert result.costs["overtime"] > 0
    assert result.open_centers.equals(plain().open_centers)


def test_a_heuristic_keeps_a_constraint_on_sites():
    result = clsc.solve(network(), extensions=[bounded_site], method="sns")
    assert result.status == "feasible"
    assert busiest() not in set(result.open_centers.center)
    assert unused() in set(clsc.solve(network(), extensions=[fixed_site], method="sns").open_centers.center)


def test_a_heuristic_says_when_it_cannot_honour_an_extension():
    def needs_the_unused_center(model, network):
        model.busy = pyo.Constraint(expr=into(model, unused()) >= 25)

    result = clsc.solve(network(), extensions=[needs_the_unused_center], method="sns")
    assert result.status == "no_solution"
    assert any("cannot honour" in note for note in result.notes)


@pytest.mark.parametrize(
    "extend, fault",
    [
        (backhaul, "backhaul is broken"),
        (lane_variables, "narrow.* is broken"),
        (fixed_site, "not at its fixed value"),
        (bounded_total, "outside its bounds"),
        (logical, "is broken"),
    ],
)
def test_verification_catches_a_method_that_ignores_an_extension(extend, fault, monkeypatch):
    def careless(job):
        solve_directly(Job(job.network, Options(), job.search))

    monkeypatch.setattr("clsc.solver.solving.run_method", careless)
    with pytest.raises(VerificationError, match=fault):
        clsc.solve(network(), extensions=[extend])
