"""Ask users' cut generators about a design, without the whole model that the generic decomposition would need."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from clsc.decomposition.search import Search
from clsc.network import Floats, Network
from clsc.network.ledger import Sum


class NeedsGenericPath(Exception):
    """A generator wants more than a master problem of sites has."""


class SiteSplit:
    """Stands in for a `Split`, and notes when that is not enough."""

    def __init__(self, variables: Sequence[Any]) -> None:
        self.variables = list(variables)
        self.falls_short = False
        self._position = {id(variable): position for position, variable in enumerate(variables)}

    def position(self, variable: Any) -> int:
        return self._position[id(variable)] if id(variable) in self._position else self._give_up()

    def __getattr__(self, name: str) -> NoReturn:
        self._give_up()

    def _give_up(self) -> NoReturn:
        self.falls_short = True
        raise NeedsGenericPath


class SiteCuts:
    def __init__(self, network: Network, models: Sequence[Any], generators: Sequence[Any], search: Search) -> None:
        # Where all futures share the whole design, one of them speaks for all.
        asked = models if any(future.own_sites.any() for future in network.futures) else models[:1]
        self._splits = [(SiteSplit(model.ledger_map.sites), model.network.ledger.start["open"]) for model in asked]
        self._generators, self._search = generators, search

    def __call__(self, opened: Sequence[Floats]) -> list[tuple[int, Sum]]:
        """From a fractional (T, Z) for each future to futures and sums that are at most zero in every solution.

        Raises `NeedsGenericPath`, also when a generator fails: there it finds all that it may have missed here.
        """
        found = []
        for future, (split, first) in enumerate(self._splits):
            try:
                point = np.ravel(opened[future]).astype(float)
                cuts = [cut for each in self._generators for cut in each.cuts(split, point.copy(), self._search)]
            except Exception as error:
                raise NeedsGenericPath from error
            if split.falls_short or any(cut.subproblems or np.shape(cut.slopes) != point.shape for cut in cuts):
                raise NeedsGenericPath
            for cut in cuts:
                used = np.flatnonzero(cut.slopes)
                found.append((future, Sum(first + used, np.asarray(cut.slopes, dtype=float)[used], cut.constant)))
        return found
