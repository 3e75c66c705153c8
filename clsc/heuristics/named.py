"""The published heuristics by name, each meeting the `Heuristic` protocol."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from clsc.decomposition.search import Search
from clsc.engine.compiling import announcing_compilation
from clsc.errors import InputError
from clsc.heuristics.construction import Construction
from clsc.heuristics.design_space import DesignSpace, Rows
from clsc.heuristics.evaluation import Evaluator
from clsc.heuristics.parameters import HEURISTICS, TabuParameters, require_one_loop
from clsc.heuristics.tabu import TabuSearch, Visit
from clsc.models.additions import site_rows
from clsc.names import did_you_mean
from clsc.network import Network
from clsc.network.loop.view import Loop
from clsc.network.solution import Design

NAMES = ("construction", *HEURISTICS)


@dataclass(frozen=True)
class PublishedHeuristic:
    name: str
    parameters: TabuParameters = field(default_factory=TabuParameters)

    def __post_init__(self) -> None:
        if self.name not in NAMES:
            raise InputError(
                f'heuristic "{self.name}" is not one of {", ".join(NAMES)}.{did_you_mean(str(self.name), NAMES)}'
            )

    def propose(self, model: Any, search: Search) -> list[tuple[Any, float]] | None:
        """A value for every site of the model, within all its linear constraints on sites alone."""
        require_one_loop(model.network, f'The heuristic "{self.name}"')
        design = self.find_design(model.network, search, Rows(*site_rows(model)))
        if design is None:
            return None
        return list(zip(model.ledger_map.sites, design.is_open[0].astype(float).tolist(), strict=True))

    def find_design(self, network: Network, search: Search, rules: Rows | None = None) -> Design | None:
        """The best design found, or None. Of the network's rules it knows only those passed as `rules`."""
        loop = require_one_loop(network, f'The heuristic "{self.name}"')
        if not loop.one_recovery_plant:
            raise InputError(
                f'The heuristic "{self.name}" chooses one recovery plant for each product, so it does not apply to '
                'the model "general". Use the method auto, benders or direct, with the warm start none or your own.'
            )
        with announcing_compilation(search.say):
            return self._search(loop, DesignSpace(loop, rules), search)

    def _search(self, network: Loop, space: DesignSpace, search: Search) -> Design | None:
        random = np.random.default_rng(search.seed)
        evaluator = Evaluator(network, exact=self.name in ("sns", "rns"))
        sites, cost = Construction(network, space, evaluator, random, search).best_of(self.parameters.constructions)
        if sites is None:
            return None
        if math.isinf(cost):
            # Greedy packing can miss an assignment of whole retailers that the final, exact costing finds.
            return evaluator.design(sites) if network.single_sourcing else None
        tabu = TabuSearch(space, evaluator, self.parameters, search, Visit(sites, cost))
        if self.name.startswith("sns"):
            tabu.run_sequential()
        elif self.name.startswith("rns"):
            tabu.run_random(random)
        return evaluator.design(tabu.best.sites)


def named_heuristic(name: str, overrides: Mapping[str, int] | None = None) -> PublishedHeuristic:
    """One of `NAMES`, with some of its `TabuParameters` replaced."""
    return PublishedHeuristic(name, TabuParameters.with_overrides({} if overrides is None else overrides))
