"""The published heuristics: a construction and four tabu searches. See docs/heuristics.md."""

from clsc.decomposition.protocols import Heuristic
from clsc.heuristics.named import named_heuristic

__all__ = ["Heuristic", "named_heuristic"]
