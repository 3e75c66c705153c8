"""The construction heuristic: the best of many randomised greedy designs."""

from __future__ import annotations

import math

import numpy as np

from clsc.decomposition.search import Search
from clsc.heuristics.design_space import DesignSpace
from clsc.heuristics.evaluation import Evaluator, Side
from clsc.network import Floats, Mask
from clsc.network.loop.view import Loop

# Each greedy choice is drawn from this many of the best candidates.
_CHOICES = 3


class Construction:
    def __init__(
        self, network: Loop, space: DesignSpace, evaluator: Evaluator, random: np.random.Generator, search: Search
    ) -> None:
        self._network = network
        self._space = space
        self._evaluator = evaluator
        self._random = random
        self._search = search
        self._plant_costs = evaluator.recovery_plant_costs()

    def best_of(self, attempts: int) -> tuple[Mask | None, float]:
        """A design and its cost.

        If no design was seen to work, the cost is infinite and the design is the roomiest allowed, if there is one.
        """
        best, least = None, math.inf
        for _ in range(attempts):
            roomy = self._repaired(self._with_drawn_plants(), np.zeros((0, len(self._space.free)), dtype=bool))
            if roomy is None:
                break
            sites, cost = self._greedy_design(roomy, least)
            if best is None or cost < least:
                best, least = sites, cost
            if self._search.stopped:
                break
        return best, least

    def _with_drawn_plants(self) -> Mask:
        """All centers and new-product plants, and a promising recovery plant for each product that needs one."""
        network, plants = self._network, self._network.plants
        sites = self._space.possible.copy()
        running = sites[len(network.centers) :]
        for product in range(len(network.products)):
            own = plants.recovers & (plants.product == product)
            candidates = running & own & np.isfinite(self._plant_costs)
            running[own] = plants.must_open[own]
            needed = network.returns[product].any() or (network.demand[product].any() and plants.makes[own].any())
            if needed and candidates.any() and not running[own].any():
                running[self._draw(candidates, -self._plant_costs)] = True
        return sites

    def _greedy_design(self, roomy: Mask, cutoff: float) -> tuple[Mask, float]:
        """Keep the plants of `roomy` and choose the centers. Falls back towards `roomy` until the design works."""
        evaluator, sites, covers = self._evaluator, roomy.copy(), []
        for side in evaluator.sides:
            lots = side.lots
            if self._space.free[lots.centers].any():
                cost = lots.costs(side.trunk(evaluator.parts(side, roomy)[1]), np.ones(len(lots.centers), dtype=bool))
                sites[lots.centers] = self._greedy_centers(side, cost)
                reach = np.isfinite(cost[:, lots.size > 0]).T
                reach = reach[~reach.all(axis=1)]
                covers.append(np.zeros((len(reach), len(sites)), dtype=bool))
                covers[-1][:, lots.centers] = reach
        chosen = self._repaired(sites, np.concatenate(covers)) if covers else sites
        if chosen is not None and math.isfinite(total := evaluator.cost(chosen, cutoff)):
            return chosen, total
        fallback = evaluator.cost(roomy, -math.inf)
        if math.isinf(fallback):
            return roomy, fallback
        for center in self._random.permutation(np.flatnonzero(roomy & ~sites)):
            sites[center] = True
            if self._space.allows(sites) and math.isfinite(total := evaluator.cost(sites, cutoff)):
                return sites, total
        return roomy, evaluator.cost(roomy, cutoff)

    def _greedy_centers(self, side: Side, cost: Floats) -> Mask:
        """Open centers while one pays for itself, then add capacity at the least loss until there is enough."""
        lots = side.lots
        fixed_cost = self._evaluator.site_cost[lots.centers]
        finite = np.isfinite(cost)
        totals = np.where(finite, cost, 0.0) * lots.size
        unserved = np.abs(totals).max(axis=0).sum() + fixed_cost.max() + 1
        totals[~finite & (lots.size > 0)] = 2 * unserved
        by_retailer = totals.reshape(len(cost), -1, len(self._network.retailers)).sum(axis=1)
        opened = self._space.forced[lots.centers]
        while lots.size.any() and not opened.all():
            paid = by_retailer[opened].min(axis=0) if opened.any() else by_retailer.max(axis=0)
            gain = np.maximum(paid - by_retailer, 0.0).sum(axis=1) - fixed_cost
            short = lots.size.sum() - lots.capacity @ opened
            adds = np.minimum(lots.capacity, short)
            if (paying := ~opened & (gain > 0)).any():
                opened[self._draw(paying, gain)] = True
            elif (adding := ~opened & (adds > 0)).any():
                opened[self._draw(adding, gain / np.where(adding, adds, 1.0))] = True
            else:
                break
        return opened

    def _draw(self, candidates: Mask, merit: Floats) -> int:
        index = np.flatnonzero(candidates)
        return int(self._random.choice(index[np.argsort(-merit[index], kind="stable")[:_CHOICES]]))

    def _repaired(self, sites: Mask, covers: Mask) -> Mask | None:
        if self._space.allows(sites) and covers[:, sites].any(axis=1).all():
            return sites
        return self._space.nearest(sites, covers, self._random, self._search)
