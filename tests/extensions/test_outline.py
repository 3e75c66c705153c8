"""What an extension adds is read off the outline, and means there what it means in the whole model."""

import runpy

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import clsc
from clsc.decomposition import Cut
from clsc.network.costs import plan_cost
from clsc.solver.job import Job
from clsc.solver.options import Options
from clsc.solver.site_cuts import NeedsGenericPath
from tests import general_networks
from tests.extensions.test_gallery import ROOT
from tests.extensions.test_modelling import EXTENSIONS, busiest, into, network, plain
from tests.solver.runs import job_for, pyomo_optimum


def whole_units(model, network):
    for units in model.remade.values():
        units.domain = pyo.NonNegativeIntegers


def one_lane(model, network):
    for lane in model.collection:
        if network.center_keys[lane[1]][0] == busiest():
            model.collection[lane].setub(9)


def sliced_lanes(model, network):
    center = network.center_keys.index((busiest(), "collection"))
    assert ("P0", center, "R0") in model.collection and len(model.collection) == len(model.collection_lanes)
    model.few = pyo.Constraint(expr=sum(model.collection[:, center, :]) <= 30)
    model.recovery.setub(1e4)


def broken_rows(additions, solution):
    """And the cost, both by the arrays alone."""
    plan = solution.plans[0]
    quantities = plan.values(np.arange(plan.network.ledger.size))
    own = np.array([solution.variables[0].get(name, np.nan) for name in additions.names])
    rows = additions.on_variables @ own + additions.on_ledger @ quantities
    broken = (rows < additions.row_lower - 1e-5) | (rows > additions.row_upper + 1e-5)
    return broken, plan_cost(plan) + plan.value(additions.ledger_cost) + additions.cost @ own


@pytest.mark.parametrize("extend", [*EXTENSIONS, one_lane, sliced_lanes])
def test_the_arrays_hold_at_the_whole_models_optimum_and_cost_the_same(extend):
    plain()
    job = job_for(network(), [extend])
    (additions,), best = job.additions, pyomo_optimum(job).best
    broken, cost = broken_rows(additions, best)
    assert not broken.any() and cost == pytest.approx(best.cost)
    if not additions.names and len(additions.row_lower):
        assert broken_rows(additions, pyomo_optimum(job_for(network())).best)[0].any()


def test_only_the_lanes_that_are_used_are_made():
    (outline,) = job_for(network(), [lambda model, _: model.collection[next(iter(model.collection))].setub(1)]).outlines
    assert len(outline.collection) == 1 < len(outline.collection_lanes)


def test_a_quantity_that_must_be_whole_gets_a_variable_and_a_row():
    (additions,) = job_for(network(), [whole_units]).additions
    assert additions.integer.all() and len(additions.names) == len(additions.row_lower) == len(network().plant_keys)
    remade = clsc.solve(network(), extensions=[whole_units], method="benders").production.remade
    assert remade.any() and list(remade) == pytest.approx(list(remade.round()))


def by_attribute(model, network):
    model.fee = pyo.Constraint(expr=model.delivery_cost[model.delivery_lanes.first()] * into(model, "C0") <= 1e9)


def behind_a_guard(model, network):
    if hasattr(model, "demand_is_met"):
        clsc.add_cost(model, "fee", 5)


def by_walking(model, network):
    for variable in model.component_data_objects(pyo.Var):
        if variable.name.startswith("collection["):
            variable.setub(30)


@pytest.mark.parametrize("extend", [by_attribute, behind_a_guard, by_walking])
def test_a_reach_for_the_whole_model_is_noticed_however_it_is_made(extend):
    job = job_for(network(), [extend])
    assert job.additions is None and job.linear and job.models[0].has_lanes
    assert clsc.solve(network(), extensions=[extend], gap=1e-7).cost == pytest.approx(pyomo_optimum(job).cost)


def test_an_error_that_only_sounds_like_such_a_reach_is_the_users():
    with pytest.raises(clsc.InputError, match="NoneType"):
        job_for(network(), [lambda model, network: None.delivery]).outlines  # noqa: B018


@pytest.mark.parametrize("method", ["direct", "benders"])
def test_cases_that_may_hold_together_each_earn_their_grant(method):
    def grants(model, network):
        units = into(model, busiest())
        model.tier = Disjunction(expr=[[units >= 0.6 * most], [units >= 0.7 * most]], xor=False)
        clsc.add_cost(model, "grants", -500 * sum(case.binary_indicator_var for case in model.tier.disjuncts))

    most = plain().flows.query(f"destination == '{busiest()}'").quantity.sum()
    result = clsc.solve(network(), extensions=[grants], method=method, gap=1e-7)
    assert (result.status, result.cost) == ("optimal", pytest.approx(plain().cost - 1000))


def site_cuts(generator):
    return Job(network(), Options(cut_generators=[generator]), job_for(network()).search).site_cuts


def test_the_gallerys_generator_cuts_without_the_whole_model():
    generator = runpy.run_path(str(ROOT / "examples/fewest_centers.py"))["FewestCenters"](network())
    ask, sizes = site_cuts(generator), len(network().sites)
    ((future, total),) = ask([np.zeros((1, sizes))])
    assert (future, total.constant, set(total.weights)) == (0, generator.fewest, {-1})
    assert {network().sites.type[site] for site in total.positions} == {"collection"}
    assert ask([np.ones((1, sizes))]) == []


@pytest.mark.parametrize("cuts", [lambda split, point: split.subproblems, lambda split, point: [Cut(0, point, (0,))]])
def test_a_generator_that_needs_subproblems_needs_the_generic_path(cuts):
    generator = type("Generator", (), {"cuts": lambda self, split, point, search: cuts(split, point)})()
    with pytest.raises(NeedsGenericPath):
        site_cuts(generator)([np.zeros((1, len(network().sites)))])


GENERAL = general_networks.random_network(3, {"periods", "sizes", "modes", "shortfalls"})


@pytest.mark.parametrize("method", ["direct", "benders"])
def test_the_filters_pick_in_a_general_network(method):
    def extend(model, network):
        clsc.is_open(model, "D1", period="Y1", size=network.sites.size_name[network.sites.first_size[2]] or None).fix(1)
        clsc.total_flow(model, mode="rail", period="Y2").setub(0)
        clsc.total_runs(model, process="make", site="F2").setub(7)
        near, cost = clsc.total_flow(model, destination="retailer", within=40), model.fixed_cost + model.operating_cost
        model.either = Disjunction(expr=[[near >= 1e4], [cost >= -1e5, clsc.is_open(model, type="sorter") == 2]])
        clsc.add_cost(model, "near", near + clsc.total_co2(model, process="make", period="Y1"))

    result = clsc.solve(GENERAL, extensions=[extend], method=method, gap=1e-6)
    flows, runs = result.flows, result.runs
    assert result.status == "optimal" and result.cost == pytest.approx(pyomo_optimum(job_for(GENERAL, [extend])).cost)
    assert set(flows[flows["mode"] == "rail"].period) == {"Y1"}
    assert runs.query("process == 'make' and site == 'F2'").runs.sum() == pytest.approx(7)
    assert {"D1", "S1", "S2"} <= set(result.open_sites.site)
    assert result.costs["near"] > flows.query("destination_type == 'retailer' and distance <= 40").quantity.sum()


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda model: clsc.is_open(model, "D11"), 'Did you mean "D1"'),
        (lambda model: clsc.is_open(model, "D1", type="plant"), "no site matches"),
        (lambda model: clsc.total_runs(model, period="Y9"), 'no period "Y9"'),
        (lambda model: clsc.total_runs(model, mode="rail"), 'no filter "mode"'),
        (lambda model: clsc.total_flow(model, within="far"), "must be a distance"),
    ],
)
def test_a_wrong_filter_is_named(ask, words):
    with pytest.raises(clsc.InputError, match=words):
        clsc.solve(GENERAL, extensions=[lambda model, network: ask(model)])
