"""The adjustable parameters of the heuristics."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Integral
from typing import TYPE_CHECKING

from clsc.errors import InputError
from clsc.names import did_you_mean

if TYPE_CHECKING:
    from clsc.network import Network
    from clsc.network.loop.view import Loop

HEURISTICS = ("sns", "rns", "sns-th", "rns-th")
_MAY_BE_ZERO = ("rounds", "tabu_length", "exchange_patience", "move_patience", "plant_patience")


def require_one_loop(network: Network, subject: str) -> Loop:
    """The published methods know only the loop's four legs, in one scenario."""
    if network.loop is None or network.futures[0].name:
        what = "is in the general form" if network.loop is None else "is hedged over scenarios"
        raise InputError(
            f"{subject} was published for one loop of plants, centers and retailers, and this network {what}. "
            "Use the method auto, benders or direct, with the warm start none or your own."
        )
    return network.loop


@dataclass(frozen=True, kw_only=True)
class TabuParameters:
    """The defaults are the published values; the comments give the source's names."""

    constructions: int = 50  # CTR
    rounds: int = 20  # MaxIter
    tabu_length: int = 5
    # A patience is the number of steps without improvement that end a search.
    exchange_patience: int = 3  # ENL
    move_patience: int = 3  # MNL
    plant_patience: int = 3  # RNL
    random_patience: int = 10  # ITNLOOP
    # Not in the source: the most neighbours costed in a step when costs are estimates, which bounds prune poorly.
    shortlist: int = 8

    def __post_init__(self) -> None:
        problems = []
        for name, value in vars(self).items():
            least = 0 if name in _MAY_BE_ZERO else 1
            if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
                problems.append(f"tabu parameter {name} is {value!r}. It must be a whole number, {least} or more.")
        if problems:
            raise InputError(*problems)

    @staticmethod
    def with_overrides(overrides: Mapping[str, int]) -> TabuParameters:
        if not isinstance(overrides, Mapping):
            raise InputError(f'tabu is {overrides!r}. It must be a mapping, such as {{"rounds": 40}}.')
        known = [parameter.name for parameter in fields(TabuParameters)]
        problems = [
            f'tabu parameter "{name}" is not one of {", ".join(known)}.{did_you_mean(str(name), known)}'
            for name in overrides
            if name not in known
        ]
        if problems:
            raise InputError(*problems)
        return TabuParameters(**overrides)
