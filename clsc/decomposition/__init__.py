"""Benders decomposition for any linear Pyomo model. `__all__` is the public surface; see docs/decomposition.md."""

from clsc.decomposition.cuts import Cut
from clsc.decomposition.protocols import CutGenerator, Heuristic
from clsc.decomposition.search import Search
from clsc.decomposition.solving import Answer, solve

__all__ = ["Answer", "Cut", "CutGenerator", "Heuristic", "Search", "solve"]
