"""Optima that were computed elsewhere."""

import pytest

import clsc
from benchmarks import instances
from tests.shared_data import SHARED, needs_shared

pytestmark = needs_shared
SMALL = ["giengen.xlsx", "giengen", "five-markets.xlsx", *(f"tiny-{m}.xlsx" for m in ("crp", "urp", "clp", "general"))]


@pytest.mark.parametrize(
    ("case", "method"),
    [(case, method) for case in SMALL for method in ("auto", "benders", "direct")]
    + [(case, "auto") for case in ("cs1.xlsx", "cs12.xlsx", "cl12.xlsx", "cl12-full-dcs.xlsx")],
)
def test_a_reference_case_is_solved_within_its_known_range(case, method):
    lower, upper = instances.expected_ranges()[case]
    result = clsc.solve(clsc.read(SHARED / "cases" / case), method=method, gap=1e-9 if case in SMALL else 1e-4)
    assert result.status == "optimal"
    assert result.cost >= lower - 0.01 and result.bound <= upper + 0.01


@pytest.mark.parametrize(
    ("family", "name"),
    [
        (instances.orlib, "cap124"),
        (lambda: instances.orlib("demand"), "capc_5000"),
        (instances.holmberg, "p59"),
        (instances.fernandes, "PSC1-C1-50"),
    ],
)
def test_a_public_instance_is_solved_to_its_published_cost(family, name):
    instance = next(instance for instance in family() if instance.name == name)
    result = clsc.solve(clsc.Network.from_tables(instance.tables()), gap=1e-6)
    assert (result.status, result.cost) == ("optimal", pytest.approx(instance.reference, rel=1e-6))
