"""The forward linear program, for designs in which centers and plants run out of capacity at once."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from clsc.decomposition.search import Search
from clsc.engine import Problem, cost_design
from clsc.network import Floats, Mask, Network
from clsc.network.loop.translation import translate
from clsc.network.loop.view import Loop
from clsc.network.solution import Design


class ForwardProgram:
    def __init__(self, network: Loop, output: Floats, unit_cost: Floats) -> None:
        """Each plant ships up to its `output` (S,) at its `unit_cost` (S,)."""
        self._network = Network(**translate(_forward_only(network, output, unit_cost)))
        self._problem = Problem(self._network)

    def cost(self, centers: Mask, plants: Mask) -> float:
        design, search = Design.of_sizes(self._network, np.concatenate([centers, plants])[None]), Search()
        cost_design(self._problem, [design], search)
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
            name=tuple(map(str, range(len(plants)))),  # two that differed only in their type would be one
            type=("new",) * len(plants),
            status=("candidate",) * len(plants),
            fixed_cost=nothing,
            capacity=output.copy(),
            make_cost=unit_cost.copy(),
            make_co2=nothing,
        ),
        recovery=replace(network.recovery, cost=np.full_like(network.recovery.cost, np.inf)),
        rules=(),
    )
