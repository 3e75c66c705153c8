"""The parts that users plug into the decomposition."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Protocol, runtime_checkable

from clsc.decomposition.search import Search

Proposal = Mapping[Any, float] | Iterable[tuple[Any, float]]


@runtime_checkable
class Heuristic(Protocol):
    """Anything that proposes a first solution."""

    def propose(self, model: Any, search: Search) -> Proposal | None:
        """Values for the Pyomo model's complicating variables, as (variable, value) pairs or a ComponentMap.

        A variable left out takes the allowed value nearest zero. Return None to propose nothing. Draw random
        numbers from `search.seed`, return soon after `search.stopped`, and talk to the user through `search.say`.
        """
