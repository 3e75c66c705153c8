"""The forward linear program, for designs in which centers and plants run out of capacity at once."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from clsc.decomposition.search import Search
from clsc.engine.design_cost import evaluate_design
from clsc.engine.design_program import CenterPrices
from clsc.engine.problem import Problem
from clsc.models.columns import Columns
from clsc.models.instance import build_outline
from clsc.network import Floats, Mask
from clsc.network.loop.view import Loop


class ForwardProgram:
    def __init__(self, network: Loop, output: Floats, unit_cost: Floats) -> None:
        """Each plant ships up to its `output` (S,) at its `unit_cost` (S,)."""
        self._problem = Problem(Columns(build_outline(_forward_only(network, output, unit_cost))))

    def cost(self, centers: Mask, plants: Mask, passage: Floats) -> float:
        """`passage` (P, K) is a guess at what a unit costs as it leaves a center. A good one saves most of the work."""
        bounds = self._problem.fixed_to(np.concatenate([centers, plants]))
        hint = CenterPrices(np.stack([passage, passage]), np.zeros(len(self._problem.side)))
        search = Search()
        if bounds:
            evaluate_design(self._problem, bounds, search, hint)
        return search.cost


def _forward_only(network: Loop, output: Floats, unit_cost: Floats) -> Loop:
    """The network without returns, rules or fixed costs, in which remanufacturing is one more way to make."""
    centers, plants = network.centers, network.plants
    nothing = np.zeros(len(plants))
    return replace(
        network,
        returns=np.zeros_like(network.returns),
        centers=replace(centers, status=("candidate",) * len(centers), fixed_cost=np.zeros(len(centers))),
        plants=replace(
            plants,
            type=("new",) * len(plants),
            fixed_cost=nothing,
            capacity=output.copy(),
            make_cost=unit_cost.copy(),
            make_co2=nothing,
        ),
        recovery=replace(network.recovery, cost=np.full_like(network.recovery.cost, np.inf)),
        rules=(),
    )
