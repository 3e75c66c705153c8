"""Benders decomposition for any linear Pyomo model. `__all__` is the public surface; see docs/decomposition.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from clsc.decomposition.cuts import Cut
    from clsc.decomposition.protocols import CutGenerator, Heuristic
    from clsc.decomposition.search import Search
    from clsc.decomposition.solving import Answer, solve

__all__ = ["Answer", "Cut", "CutGenerator", "Heuristic", "Search", "solve"]

# Loaded on first use: the tree and the HiGHS wrapper are also used where Pyomo is not.
_HOMES = {
    "Answer": "solving",
    "Cut": "cuts",
    "CutGenerator": "protocols",
    "Heuristic": "protocols",
    "Search": "search",
    "solve": "solving",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
