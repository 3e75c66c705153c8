"""On random MILPs the decomposition finds what HiGHS finds in one piece."""

import itertools

import numpy as np
import pyomo.core as pyo
import pytest

from clsc.decomposition import Search, solve
from clsc.decomposition.linear import linearise
from clsc.decomposition.split import Split
from tests.decomposition.programs import optimum, random_model


@pytest.mark.parametrize("strategy", ["tree", "loop"])
@pytest.mark.parametrize("seed", range(40))
def test_the_optimum_is_that_of_the_whole(seed, strategy):
    model = random_model(seed)
    expected = optimum(model)
    answer = solve(model, model.x, strategy=strategy, pareto=seed % 2 == 0, stabilise=seed % 4 < 2, gap=1e-7)
    if expected is None:
        assert (answer.status, answer.objective, answer.bound) == ("infeasible", None, None)
    else:
        assert answer.status == "optimal"
        assert [answer.objective, answer.bound, pyo.value(model.cost)] == pytest.approx([expected] * 3, rel=1e-5)


@pytest.mark.parametrize("strategy", ["tree", "loop"])
@pytest.mark.parametrize("seed", range(60, 72))
def test_a_loose_gap_still_gives_a_true_bound(seed, strategy):
    model = random_model(seed)
    expected, sign = optimum(model), linearise(model).sign
    answer = solve(model, model.x, strategy=strategy, gap=0.3)
    assert answer.status == ("infeasible" if expected is None else "optimal")
    if expected is not None:
        assert sign * answer.bound <= sign * expected + 1e-5 * abs(expected)


def test_cuts_are_exact_at_their_point_and_valid_elsewhere():
    infeasible = 0
    for seed in range(25):
        model = random_model(seed)
        split = Split(linearise(model, model.x.values()), model.x.values())
        lower, upper = np.maximum(split.master.lower, -3), np.minimum(split.master.upper, 7)
        points, core = np.random.default_rng(seed).uniform(lower, upper, (6, len(lower))).round(), (lower + upper) / 2
        for subproblem in split.subproblems:
            plain = [subproblem.respond(point, Search()) for point in points]
            strong = [subproblem.respond(point, Search(), core) for point in points]
            for cut, (at, response) in itertools.product(plain + strong, zip(points, plain, strict=True)):
                height = cut.constant + cut.slopes @ at
                if response.values is not None:
                    assert height <= (0 if cut.values is None else response.cost) + 1e-6 * max(1, abs(response.cost))
            for at, one, other in zip(points, plain, strong, strict=True):
                height = other.constant + other.slopes @ at
                assert height > 0 if one.values is None else height == pytest.approx(one.cost, abs=1e-6)
                infeasible += one.values is None
    assert infeasible > 10
