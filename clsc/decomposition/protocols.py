"""The parts that users plug into the decomposition."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

from clsc.decomposition.search import Search

if TYPE_CHECKING:
    from clsc.decomposition.cuts import Cut
    from clsc.decomposition.program import Floats
    from clsc.decomposition.split import Split

Proposal = Mapping[Any, float] | Iterable[tuple[Any, float]]


@runtime_checkable
class Heuristic(Protocol):
    """Anything that proposes a first solution."""

    def propose(self, model: Any, search: Search) -> Proposal | None:
        """Values for the Pyomo model's complicating variables, as (variable, value) pairs or a ComponentMap.

        A variable left out takes the allowed value nearest zero. Return None to propose nothing. Draw random
        numbers from `search.seed`, return soon after `search.stopped`, and talk to the user through `search.say`.
        """


@runtime_checkable
class CutGenerator(Protocol):
    """Anything that adds cuts to those from the subproblems' duals."""

    def cuts(self, split: Split, point: Floats, search: Search) -> Iterable[Cut]:
        """Cuts that no solution violates. `point` has a value, maybe fractional, for each of `split.variables`."""


def proposed_pairs(proposal: Proposal) -> list[tuple[Any, float]]:
    return [
        (variable, float(value))
        for variable, value in (proposal.items() if isinstance(proposal, Mapping) else proposal)
    ]
