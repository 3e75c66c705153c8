"""The published heuristics: a construction and four tabu searches. See docs/heuristics.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from clsc.decomposition.protocols import Heuristic

if TYPE_CHECKING:
    from clsc.heuristics.named import named_heuristic

__all__ = ["Heuristic", "named_heuristic"]


def __getattr__(name: str) -> Any:
    """The searches load on first use, as they bring Numba and Pyomo with them."""
    if name != "named_heuristic":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.named").named_heuristic
