from functools import cache
from pathlib import Path

import pytest

import clsc

HERE = Path(__file__).parent
NETWORK, GALLERY, STORED = HERE / "network", HERE / "gallery", HERE / "stored"
OPTIMUM, TODAY = 1_859_920, 1_909_930


@cache
def network():
    return clsc.read(NETWORK)


@cache
def solved():
    return clsc.solve(network())


def near(value):
    return pytest.approx(value, rel=1e-6, abs=1e-4)


def assert_holds(found, released, path="document"):
    """Everything in `released` is in `found`, which may have more keys, and its rows in another order."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in found, f"{path} lacks {key}"
            assert_holds(found[key], value, f"{path}.{key}")
    elif isinstance(released, list):
        assert len(found) == len(released), path
        if released and isinstance(released[0], dict):
            names = [column for column, cell in released[0].items() if isinstance(cell, str)]
            found, released = (sorted(rows, key=lambda row: [row[n] for n in names]) for rows in (found, released))
        for number, (ours, theirs) in enumerate(zip(found, released, strict=True)):
            assert_holds(ours, theirs, f"{path}[{number}]")
    else:
        assert found == (near(released) if isinstance(released, float) else released), path
