"""Every file in examples/ fits the shipped example, changes the answer of a small network, and is in the manual."""

import runpy
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

import clsc
from clsc.examples import example_tables
from clsc.models.instance import build_outline
from clsc.models.user_code import load_extensions
from tests.extensions.test_nonlinear import needs_extra

ROOT = Path(__file__).resolve().parents[2]
GALLERY = sorted((ROOT / "examples").glob("*.py"))


@cache
def network():
    """Unextended, it delivers from Kassel, collects in Hamburg and Berlin, and remakes nothing."""
    towns = {"Hamburg": 0, "Kassel": 200, "Berlin": 400}
    centers = pd.DataFrame({"center": [*towns] * 2, "type": ["distribution"] * 3 + ["collection"] * 3})
    centers["fixed_cost"] = [900_000, 10_000, 900_000, 20_000, 15_000, 20_000]
    centers["capacity"] = [None] * 3 + [80_000] * 3
    plants = {"plant": "Kassel", "type": ["new", "remanufacturing"], "make_cost": [5, None], "remake_cost": [None, 6]}
    legs = {"leg": ["supply", "delivery", "collection", "recovery"], "rate": [0.001, 0.001, 0.02, 0.001]}
    tables = {
        "demand": pd.DataFrame({"retailer": ["Hamburg", "Berlin"], "demand": 150_000, "returns": [70_000, 20_000]}),
        "centers": centers,
        "plants": pd.DataFrame(plants),
        "locations": pd.DataFrame({"location": list(towns), "x": list(towns.values()), "y": 0}),
        "transport": pd.DataFrame(legs),
    }
    return clsc.Network.from_tables(tables)


@cache
def solved(name=None):
    result = clsc.solve(network(), extensions=[ROOT / "examples" / name] if name else [])
    assert result.status == "optimal"
    return result


def opened(result, kind):
    return set(result.open_centers.center[result.open_centers.type == kind])


def collected(result):
    return result.flows[result.flows.leg == "collection"].groupby("destination").quantity.sum()


def test_exclusive_sites():
    assert {"Hamburg", "Berlin"} <= opened(solved(), "collection")
    assert len({"Hamburg", "Berlin"} & opened(solved("exclusive_sites.py"), "collection")) == 1


def test_beside_distribution():
    assert not opened(solved(), "collection") <= opened(solved(), "distribution")
    result = solved("beside_distribution.py")
    assert opened(result, "collection") <= opened(result, "distribution")


def test_size_tiers():
    result = solved("size_tiers.py")
    owed = sum(0 if units < 25_001 else 80_000 if units < 45_001 else 200_000 for units in collected(result))
    assert result.costs["larger buildings"] == pytest.approx(owed)
    assert collected(result).max() < collected(solved()).max()


def test_remanufactured_share():
    assert solved().production.remade.sum() == 0
    assert solved("remanufactured_share.py").production.remade.sum() == pytest.approx(0.18 * 300_000)


@needs_extra
def test_congestion():
    result = solved("congestion.py")
    assert result.costs["congestion"] == pytest.approx((collected(result) ** 2).sum() / 10_000)
    assert collected(result).max() < collected(solved()).max() - 1000


def test_the_heuristic_gives_the_first_design():
    result = clsc.solve(network(), method="direct", warm_start=f"{ROOT / 'examples/cheapest_room.py'}:CheapestRoom")
    first = result.history.cost.dropna().iloc[0]
    assert first > 1_800_000 > result.cost  # it opens every distribution center
    assert result.cost == pytest.approx(solved().cost)


def test_the_cut_generator_is_asked_and_keeps_the_optimum():
    made = []

    class Watched(runpy.run_path(str(ROOT / "examples/fewest_centers.py"))["FewestCenters"]):
        def cuts(self, split, point, search):
            made.extend(super().cuts(split, 0 * point, search))
            return made[-1:]

    result = clsc.solve(network(), cut_generators=[Watched(network())])
    assert {cut.constant for cut in made} == {2}
    assert result.cost == pytest.approx(solved().cost, rel=1e-4)


def test_every_extension_fits_the_shipped_example_without_needing_its_lanes():
    files = [file for file in GALLERY if "def extend(" in file.read_text(encoding="utf-8")]
    assert len(files) == 5
    assert build_outline(clsc.Network.from_tables(example_tables()), load_extensions(files)) is not None


@pytest.mark.parametrize("file", GALLERY, ids=lambda file: file.name)
def test_the_manual_shows_the_file_as_it_is(file):
    page = (ROOT / "docs/extending.md").read_text(encoding="utf-8")
    assert f"(../examples/{file.name})" in page
    assert f"```python\n{file.read_text(encoding='utf-8')}```" in page
