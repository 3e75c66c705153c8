"""The gallery's files, as released, give the costs that they gave then."""

import runpy

import pytest

import clsc
from tests.release.cases import GALLERY, OPTIMUM, near, network

COSTS = {
    "exclusive_sites": 1_909_930,
    "beside_distribution": 2_809_630,
    "size_tiers": 2_059_920,
    "remanufactured_share": 1_907_980,
}


@pytest.mark.parametrize("method", ["direct", "benders"])
@pytest.mark.parametrize("name", COSTS)
def test_extensions(name, method):
    result = clsc.solve(network(), method=method, gap=1e-7, extensions=[GALLERY / f"{name}.py"])
    assert (result.status, result.cost) == ("optimal", near(COSTS[name]))


def test_the_nonlinear_extension():
    pytest.importorskip("pounce")
    result = clsc.solve(network(), extensions=[GALLERY / "congestion.py"])
    assert (result.status, result.method, result.cost) == ("optimal", "mindtpy", pytest.approx(2_344_920, rel=1e-4))


def test_the_heuristic_gives_the_first_design():
    result = clsc.solve(network(), method="direct", warm_start=f"{GALLERY / 'cheapest_room.py'}:CheapestRoom")
    assert result.history.cost.dropna().iloc[0] > 3_000_000  # it opens every distribution center
    assert result.cost == near(OPTIMUM)


def test_the_cut_generator_cuts_and_keeps_the_optimum():
    made = []

    class Watched(runpy.run_path(str(GALLERY / "fewest_centers.py"))["FewestCenters"]):
        def cuts(self, split, point, search):
            made.extend(cuts := list(super().cuts(split, point, search)))
            return cuts

    assert clsc.solve(network(), gap=1e-7, cut_generators=[Watched(network())]).cost == near(OPTIMUM)
    assert {cut.constant for cut in made} == {2}
