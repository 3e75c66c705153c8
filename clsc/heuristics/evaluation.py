"""The cost of a design, exactly or by the transportation heuristic, and bounds on the costs of its neighbours."""

from __future__ import annotations

import math

import numpy as np

from clsc.decomposition.search import ROUNDING
from clsc.heuristics.forward import ForwardSide
from clsc.heuristics.neighbourhoods import Changes
from clsc.heuristics.one_plant import OnePlantSide
from clsc.network import Floats, Mask
from clsc.network.loop.quantities import Flows, unit_costs
from clsc.network.loop.view import Loop
from clsc.network.solution import Design

Side = OnePlantSide | ForwardSide


class Evaluator:
    """Costs `sites` (K + S,), centers first, which must keep the limits of a `DesignSpace`.

    Under single sourcing even `exact` costs are estimates; docs/heuristics.md says of what kind.
    """

    def __init__(self, network: Loop, *, exact: bool) -> None:
        self.estimates = not exact or network.single_sourcing
        self._network = network
        self._first_plant = len(network.centers)
        costs = unit_costs(network)
        self.site_cost: Floats = np.concatenate(
            [network.centers.fixed_cost, network.plants.fixed_cost + _settled_production(network, costs)]
        )
        self._one_plant = OnePlantSide(network, costs, exact=exact)
        self._forward = None if network.settings.model == "clp" else ForwardSide(network, costs, exact=exact)
        self.sides: list[Side] = [side for side in (self._one_plant, self._forward) if side]

    def parts(self, side: Side, sites: Mask) -> tuple[Mask, Mask]:
        """The open centers and the running plants, of those that matter to a side."""
        return sites[side.lots.centers], sites[self._first_plant + side.plants]

    def design(self, sites: Mask) -> Design:
        return Design(np.where(sites, np.arange(len(sites)), -1)[None])

    def cost(self, sites: Mask, cutoff: float = math.inf) -> float:
        """Infinite if the design cannot work. A cost of `cutoff` or more may be understated, but not below that."""
        cost = float(self.site_cost @ sites) + self._one_plant.cost(*self.parts(self._one_plant, sites))
        if self._forward is None or math.isinf(cost):
            return cost
        opened, running = self.parts(self._forward, sites)
        # A little above the cutoff, so that rounding cannot make a stand-in pass for an improvement.
        return cost + self._forward.cost(opened, running, cutoff - cost + ROUNDING * abs(cost))

    def bounds(self, sites: Mask, changes: Changes) -> Floats:
        """(M,): no changed design costs less. The design itself must work."""
        changed = changes.applied_to(sites)
        bounds = changed @ self.site_cost
        for side in self.sides:
            opened, running = self.parts(side, sites)
            closing, opening = side.lots.positions(changes.closing), side.lots.positions(changes.opening)
            alternatives = changed[:, self._first_plant + side.plants]
            by_center, by_plant = (closing >= 0) | (opening >= 0), (alternatives != running).any(axis=1)
            flows = np.full(len(bounds), side.cost(opened, running))
            if by_center.any():
                flows[by_center] = side.center_bounds(opened, running, closing[by_center], opening[by_center])
            if by_plant.any():
                flows[by_plant] = side.plant_bounds(opened, running, alternatives[by_plant])
            bounds += flows
        return bounds

    def recovery_plant_costs(self) -> Floats:
        """(S,): what a product would cost with each recovery plant, were all other sites open and space unlimited."""
        plants, side = self._network.plants, self._one_plant
        costs = self.site_cost[self._first_plant :].copy()
        costs[side.plants] += side.plant_values(*_all_free(side))
        if self._forward:
            opened, price = _all_free(self._forward)
            for plant in side.plants:
                running = plants.may_open & plants.makes
                running[plant] = True
                costs[plant] += self._forward.product_bound(int(plants.product[plant]), opened, running, price)
        return costs


def _all_free(side: Side) -> tuple[Mask, Floats]:
    count = len(side.lots.centers)
    return np.ones(count, dtype=bool), np.zeros(count)


def _settled_production(network: Loop, costs: Flows) -> Floats:
    """(S,): the production cost that opening a product's only recovery plant settles, whatever the flows."""
    plants = network.plants
    demand = network.demand.sum(axis=1)[plants.product]
    returns = network.returns.sum(axis=1)[plants.product]
    remade = np.minimum(demand, plants.recovery_fraction * returns)
    shipping = costs.made * demand + np.minimum(0.0, costs.remade - costs.disposed - costs.made) * remade
    return np.where(plants.recovers, costs.disposed * returns + np.where(plants.makes, shipping, 0.0), 0.0)
