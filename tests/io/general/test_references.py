"""Published studies and generated networks, whose optima come from an independent model of the format."""

import csv

import pytest

import clsc
from tests.shared_data import SHARED, needs_shared


def optima(folder, name, figure):
    if not SHARED.is_dir():
        return []
    with open(SHARED / folder / "expected.csv") as file:
        return [(f"{folder}/{row[name]}", float(row[figure])) for row in csv.DictReader(file)]


MIXED = [case for case in optima("networks", "case", "upper") if "mixed" in case[0]]


@needs_shared
@pytest.mark.parametrize(("case", "optimum"), optima("studies", "study", "optimum") + MIXED)
def test_a_reference_reads_without_warnings_and_reaches_its_optimum(case, optimum):
    network = clsc.read(SHARED / case)
    result = clsc.solve(network, method="direct", gap=1e-6)
    assert (network.warnings, result.status) == ((), "optimal")
    assert result.cost == pytest.approx(optimum, rel=2e-6, abs=0.006)
