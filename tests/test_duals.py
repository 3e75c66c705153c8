"""The forward and reverse dual models, and the cuts that they give."""

import itertools
import math
from functools import cache

import numpy as np
import pyomo.core as pyo
import pytest

from clsc.decomposition import Search
from clsc.decomposition.highs import Solver
from clsc.decomposition.linear import linearise
from clsc.models import abstract_dual, build, instance_data
from clsc.models.loop.duals import DIRECTIONS
from clsc.models.parts import site_variables
from clsc.solver.methods.hbd_duals import DualSubproblem
from tests.networks import random_network

CASES = [
    ("crp", ()),
    ("crp", ("sparse",)),
    ("crp", ("negative_costs", "candidates")),
    ("crp", ("plant_capacities", "forced", "skewed")),
    ("crp", ("candidates", "sparse", "gaps_in_demand")),
    ("crp", ("tiny_costs", "zero_costs")),
    ("crp", ("other_sourcing", "candidates")),
    ("urp", ("negative_costs",)),
    ("urp", ("other_sourcing", "candidates", "huge_costs")),
    ("clp", ()),
    ("clp", ("sparse", "negative_costs")),
    ("clp", ("plant_capacities", "gaps_in_demand")),
]
every_case = pytest.mark.parametrize("case", range(len(CASES)), ids=["-".join([m, *quirks]) for m, quirks in CASES])


class Sample:
    """Random points that a master allows, each with the cost of its subproblems in the whole primal model."""

    def __init__(self, case):
        self.network = network = random_network(case, *CASES[case])
        model = build(network)
        variables, self.links = site_variables(model), {direction: {} for direction in DIRECTIONS}
        if network.single_sourcing:
            for direction, chosen in zip(DIRECTIONS, (model.delivers_to, model.collects_from), strict=True):
                self.links[direction] = {link: len(variables) + number for number, link in enumerate(chosen)}
                variables += chosen.values()
        whole, own = linearise(model, variables).program, np.arange(len(variables))
        master = whole.part(np.diff(whole.matrix[:, len(own) :].indptr) == 0, own)
        rng, self.points, self.costs = np.random.default_rng(case), [], []
        for _ in range(10):
            master.cost[:] = rng.uniform(-1, 1, len(own))
            point = Solver(master).solve_milp(Search(), gap=1).values.round() + 0.0
            primal = Solver(whole.with_fixed(own, point)).solve_lp(Search())
            self.points.append(point)
            self.costs.append(primal.objective - whole.cost[own] @ point if primal else math.inf)
        self.core = np.mean(self.points, axis=0)
        self.duals = [DualSubproblem(network.loop, way, len(own), self.links[way]) for way in DIRECTIONS]
        self.plain = [[dual.respond(point, Search()) for dual in self.duals] for point in self.points]
        self.strong = [[dual.respond(point, Search(), self.core) for dual in self.duals] for point in self.points]
        self.slack = 1e-7 * max(abs(cost) for cost in self.costs if math.isfinite(cost))


sample_of = cache(Sample)


def height(cut, point):
    return cut.constant + cut.slopes @ point


@every_case
def test_the_public_models_optima_add_up_to_the_primal_cost(case):
    sample = sample_of(case)
    network, number, total = sample.network, int(np.argmin(sample.costs)), 0.0
    point = sample.points[number].tolist()
    for direction in DIRECTIONS:
        abstract = abstract_dual(network.settings.model, direction, network.settings.sourcing)
        assert isinstance(abstract, pyo.AbstractModel)
        dual = abstract.create_instance(instance_data(network))
        for parameter, value in zip([*dual.open_center.values(), *dual.open_plant.values()], point, strict=False):
            parameter.value = value
        for link, position in sample.links[direction].items():
            dual.assigned[link] = point[position]
        total -= Solver(linearise(dual).program).solve_lp(Search()).objective
    assert total == pytest.approx(sample.costs[number], rel=1e-6)


@every_case
def test_cuts_are_exact_at_their_design_or_cut_it_off_if_it_has_no_flows(case):
    sample = sample_of(case)
    for responses in (sample.plain, sample.strong):
        for point, cost, cuts in zip(sample.points, sample.costs, responses, strict=True):
            assert sum(cut.cost for cut in cuts) == pytest.approx(cost, abs=sample.slack)
            for cut in cuts:
                at = height(cut, point)
                assert at > 0 if cut.values is None else at == pytest.approx(cut.cost, abs=sample.slack)


@every_case
def test_no_cut_and_no_floor_cuts_off_a_feasible_design(case):
    sample = sample_of(case)
    floors = [dual.floor(Search()) for dual in sample.duals]
    feasible = [number for number, cost in enumerate(sample.costs) if math.isfinite(cost)]
    for number, cuts in itertools.product(feasible, sample.plain + sample.strong):
        for cut, floor, truth in zip(cuts, floors, sample.plain[number], strict=True):
            assert floor <= truth.cost + sample.slack
            assert height(cut, sample.points[number]) <= (1e-6 if cut.values is None else truth.cost + sample.slack)


@every_case
def test_strong_cuts_are_at_least_as_tight_at_the_core(case):
    sample = sample_of(case)
    pairs = zip(itertools.chain(*sample.strong), itertools.chain(*sample.plain), strict=True)
    gains = [height(strong, sample.core) - height(plain, sample.core) for strong, plain in pairs]
    assert min(gains) >= 0
    if not sample.network.single_sourcing:
        assert max(gains) > sample.slack


def test_the_cases_include_designs_without_flows_under_both_sourcings():
    samples = map(sample_of, range(len(CASES)))
    assert {sample.network.single_sourcing for sample in samples if math.inf in sample.costs} == {True, False}


@pytest.mark.parametrize("arguments", [("general", "forward"), ("clp", "reverse", "split"), ("crp", "sideways")])
def test_there_is_no_dual_where_the_flows_do_not_separate(arguments):
    with pytest.raises(ValueError, match="separate only|direction is"):
        abstract_dual(*arguments)
