"""Closed-loop supply chain design. `__all__` is the public surface; see docs/python.md."""

from __future__ import annotations

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Names load on first use, so that `clsc --help` does not wait for pandas and Pyomo.
_HOMES = {
    "read": "clsc.io",
    "Network": "clsc.io",
    "solve": "clsc.solver.solving",
    "evaluate": "clsc.solver.solving",
    "Result": "clsc.results.result",
    "total_flow": "clsc.models.totals",
    "total_co2": "clsc.models.totals",
    "total_runs": "clsc.models.totals",
    "is_open": "clsc.models.totals",
    "add_cost": "clsc.models.extensions",
    "ClscError": "clsc.errors",
    "InputError": "clsc.errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'clsc' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
