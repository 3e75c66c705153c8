"""No method claims what is false on networks whose figures lie far apart."""

from pathlib import Path

import pytest

import clsc
from benchmarks.extremes import EXACT_METHODS, HEURISTICS, extreme_tables, reference, verdict

FAULTS = Path(__file__).resolve().parents[1] / "faults" / "solving"
OPTIMA = {
    "false-infeasible": 24_758_880,
    "hbd-false-optimum": 11_555_123_916,
    "generic-benders-false-optimum": 117_214_430_356_525,
    "hbd-solver-error": 208_150_000.90,
    "direct-gives-up": 1.2391857585,
    "generic-benders-slow": 15_634_985_346.96,
}
WAYS = EXACT_METHODS | {"lanes": {"method": "benders", "extensions": [FAULTS / "lane.py"]}}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", OPTIMA)
def test_networks_that_once_misled_a_method(name, way):
    result = clsc.solve(clsc.read(FAULTS / name), gap=1e-6, threads=1, time_limit=120, **WAYS[way])
    assert result.status == "optimal"
    assert result.cost == pytest.approx(OPTIMA[name], rel=2e-6)
    assert result.bound <= OPTIMA[name] * (1 + 1e-7)


@pytest.mark.parametrize("seed", range(10))
def test_every_method_agrees_with_exact_enumeration(seed):
    tables = extreme_tables(seed)
    optimum = reference(tables)
    for method in EXACT_METHODS:
        kind, seen = verdict(tables, optimum, method)
        assert kind == "right", f"{method}: {seen}"
    kind, seen = verdict(tables, optimum, list(HEURISTICS)[seed % len(HEURISTICS)])
    assert kind in ("right", "refused"), seen


@pytest.mark.parametrize("factor", [0.999, 1.001])
def test_a_wrong_optimum_is_noticed(factor):
    tables = extreme_tables(0)
    assert verdict(tables, reference(tables) * factor, "direct")[0] == "false claim"
