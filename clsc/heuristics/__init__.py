"""The published heuristics: a construction and four tabu searches. See docs/heuristics.md."""

from clsc.decomposition.protocols import Heuristic
from clsc.heuristics.named import NAMES, PublishedHeuristic, named_heuristic
from clsc.heuristics.parameters import TabuParameters

__all__ = ["NAMES", "Heuristic", "PublishedHeuristic", "TabuParameters", "named_heuristic"]
