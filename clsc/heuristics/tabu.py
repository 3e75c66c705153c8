"""Tabu search over the three neighbourhoods, taken in turn or at random."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from itertools import count, repeat
from typing import NamedTuple

import numpy as np

from clsc.decomposition.search import ROUNDING, Search
from clsc.heuristics.design_space import DesignSpace
from clsc.heuristics.evaluation import Evaluator
from clsc.heuristics.memory import remembering
from clsc.heuristics.neighbourhoods import Changes, Neighbourhood, center_exchanges, moves, plant_exchanges
from clsc.heuristics.parameters import TabuParameters
from clsc.network import Floats, Mask

NEIGHBOURHOODS = (center_exchanges, moves, plant_exchanges)


class Visit(NamedTuple):
    sites: Mask
    cost: float


class TabuSearch:
    """Every walk sets out from the best design. The tabu lists outlive it, so the next one goes another way."""

    def __init__(
        self, space: DesignSpace, evaluator: Evaluator, parameters: TabuParameters, search: Search, start: Visit
    ) -> None:
        self.best = start
        self._space = space
        self._evaluator = evaluator
        self._parameters = parameters
        self._search = search
        self._recent: dict[Neighbourhood, deque[set[int]]] = {
            neighbourhood: deque(maxlen=int(parameters.tabu_length)) for neighbourhood in NEIGHBOURHOODS
        }
        self._ranked = remembering(self._rank, most=1000)

    def run_sequential(self) -> None:
        parameters = self._parameters
        patiences = (parameters.exchange_patience, parameters.move_patience, parameters.plant_patience)
        for _ in range(parameters.rounds):
            if self._search.stopped:
                return
            for neighbourhood, patience in zip(NEIGHBOURHOODS, patiences, strict=True):
                self._walk(repeat(neighbourhood), patience)

    def run_random(self, random: np.random.Generator) -> None:
        drawn = (NEIGHBOURHOODS[random.integers(len(NEIGHBOURHOODS))] for _ in count())
        for _ in range(self._parameters.rounds):
            if self._search.stopped:
                return
            self._walk(drawn, self._parameters.random_patience)

    def step(self, sites: Mask, neighbourhood: Neighbourhood) -> Visit | None:
        """Go to the cheapest neighbour that changes no site changed lately, unless it beats the best design."""
        recent = self._recent[neighbourhood]
        tabu = set().union(*recent)
        changes, bounds = self._ranked(sites, neighbourhood)
        chosen, least, changed = None, math.inf, set()
        allowance = self._parameters.shortlist if self._evaluator.estimates else math.inf
        for closing, opening, bound in zip(*(part.tolist() for part in (*changes, bounds)), strict=True):
            if bound >= least or self._search.stopped or (chosen and allowance <= 0):
                break
            touched = {closing, opening} - {-1}
            cutoff = min(least, _just_below(self.best.cost)) if touched & tabu else least
            if bound >= cutoff:
                continue
            neighbour = sites.copy()
            neighbour[list(touched)] ^= True
            cost = self._evaluator.cost(neighbour, cutoff)
            allowance -= 1
            if cost < cutoff:
                chosen, least, changed = Visit(neighbour, cost), _just_below(cost), touched
        # Also without a step, so that a list which forbids everything still runs out.
        recent.append(changed)
        return chosen

    def _walk(self, neighbourhoods: Iterable[Neighbourhood], patience: int) -> None:
        here, idle = self.best, 0
        for neighbourhood in neighbourhoods:
            if idle >= patience or self._search.stopped:
                return
            here, idle = self.step(here.sites, neighbourhood) or here, idle + 1
            if here.cost < _just_below(self.best.cost):
                self.best, idle = here, 0

    def _rank(self, sites: Mask, neighbourhood: Neighbourhood) -> tuple[Changes, Floats]:
        """The neighbours and the bounds on their costs, lowest first."""
        changes = neighbourhood(self._space, sites)
        bounds = self._evaluator.bounds(sites, changes)
        order = np.argsort(bounds, kind="stable")
        return changes.only(order), bounds[order]


def _just_below(cost: float) -> float:
    return cost - ROUNDING * abs(cost)
