"""Following costs along flows and recipes to the retailers that cause them.

Each node hands all the cost that reaches it to its neighbours, in proportion to units. A node is a process, or the
*pool* of one good at one site, in one period. Cost goes downstream with goods that are *wanted*, and upstream with the
others: returns, what comes of them, and waste.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from clsc.network import Floats, Ints, Mask
from clsc.network.parts import Amounts
from clsc.network.solution import Plan
from clsc.results.columns import ratio, sums

# Cost that goes round a cycle dwindles. What is left of it after this many steps is not traced.
_MOST_STEPS = 2000


class _Links(NamedTuple):
    """Units that processes take from pools, or give to them."""

    process: Ints
    pool: Ints
    good: Ints
    units: Floats

    def where(self, chosen: Mask) -> _Links:
        return _Links._make(part[chosen] for part in self)


class Trace:
    """Nodes are the (T, A) processes, then the pools in use."""

    def __init__(self, plan: Plan) -> None:
        self._plan, network, lanes = plan, plan.network, plan.lanes
        sites, processes = len(network.sites), network.processes
        taken, given = _links(plan, processes.inputs), _links(plan, processes.outputs)
        self._delivered, self._collected = lanes.destination >= sites, lanes.origin >= sites
        wanted = self._wanted(taken, given)
        self._downstream = wanted[lanes.good]

        start = _pool(plan, lanes.period, np.where(self._collected, lanes.destination, lanes.origin), lanes.good)
        finish = _pool(plan, lanes.period, np.where(self._delivered, lanes.origin, lanes.destination), lanes.good)
        in_use = np.zeros(len(network.periods) * sites * len(network.goods), dtype=bool)
        for pools in (start, finish, taken.pool, given.pool):
            in_use[pools] = True
        node = plan.runs.size + np.cumsum(in_use) - 1
        self._count = plan.runs.size + int(in_use.sum())
        taken, given = taken._replace(pool=node[taken.pool]), given._replace(pool=node[given.pool])
        # A lane hands cost on from its `_source`. Its own cost goes to its `_sink`, unless a retailer is at one end.
        self._source = node[np.where(self._downstream, start, finish)]
        self._sink = node[np.where(self._downstream, finish, start)]
        self._retail = self._delivered | self._collected
        self._retailer = np.maximum(lanes.origin, lanes.destination)[self._retail] - sites
        self._reused = self._collected & self._downstream

        passes = np.tile(processes.passes, len(network.periods))
        taken = taken.where(~passes[taken.process])
        recovers = _having(taken.process, ~wanted[taken.good], plan.runs.size)
        self._recovered = given.where(wanted[given.good] & recovers[given.process])
        # What a process merely passes stays in its pool, so its cost goes there either way.
        onward = given.where((wanted[given.good] & ~recovers[given.process]) | passes[given.process])
        self._new = onward.where(~passes[onward.process] & ~np.isin(self._pairs(onward), self._pairs(taken)))
        waste = given.where(~wanted[given.good] & ~passes[given.process])
        used, returned = taken.where(wanted[taken.good]), taken.where(~wanted[taken.good])
        inner = ~self._retail
        self._tail = np.concatenate([onward.process, returned.process, used.pool, waste.pool, self._source[inner]])
        self._head = np.concatenate([onward.pool, returned.pool, used.process, waste.process, self._sink[inner]])
        units = np.concatenate([onward.units, returned.units, used.units, waste.units, plan.units[inner]])
        leaving = plan.units * (self._retail & ~self._reused)
        self._handed = sums(self._tail, units, self._count) + sums(self._source, leaving, self._count)
        self._share = ratio(units, self._handed[self._tail])
        self._retail_share = ratio(leaving, self._handed[self._source])[self._retail]

    def variable(self, of_runs: Floats, of_lanes: Floats) -> Floats:
        """(R,) from the costs of the (T, A) runs and of the lanes in use.

        A recovered unit goes on at the cost of a new one, so that what recovery saves stays with the returns.
        """
        plan, recovered, new = self._plan, self._recovered, self._new
        costs = sums(self._sink, of_lanes * ~self._retail, self._count)
        costs[: of_runs.size] += of_runs.ravel()
        if len(recovered.units) or self._reused.any():
            goods, shape = len(plan.network.goods), len(plan.runs) * len(plan.network.goods)
            spent = self._spread(costs)[new.process] * new.units / self._handed[new.process]
            as_new = ratio(sums(self._when(new), spent, shape), sums(self._when(new), new.units, shape))
            credit = as_new[self._when(recovered)] * recovered.units
            reused = as_new[plan.lanes.period * goods + plan.lanes.good] * plan.units * self._reused
            costs += sums(recovered.pool, credit, self._count) - sums(recovered.process, credit, self._count)
            costs += sums(self._sink, reused, self._count)
            of_lanes = of_lanes - reused
        return self._borne(costs) + sums(self._retailer, of_lanes[self._retail], len(plan.network.markets))

    def fixed(self, of_runs: Floats, of_outputs: Floats) -> Floats:
        """(R,) from two (T, A) amounts. The second goes on with the units that a process recovers."""
        recovered = self._recovered
        costs = sums(recovered.pool, of_outputs.ravel()[recovered.process], self._count)
        costs[: of_runs.size] += of_runs.ravel()
        return self._borne(costs)

    def _borne(self, costs: Floats) -> Floats:
        amounts = self._spread(costs)[self._source[self._retail]] * self._retail_share
        return sums(self._retailer, amounts, len(self._plan.network.markets))

    def _spread(self, costs: Floats) -> Floats:
        """All the cost that comes through each node."""
        through, negligible = costs.copy(), 1e-13 * np.abs(costs).sum()
        for _ in range(_MOST_STEPS):
            costs = sums(self._head, costs[self._tail] * self._share, self._count)
            if np.abs(costs).sum() <= negligible:
                break
            through += costs
        return through

    def _pairs(self, links: _Links) -> Ints:
        return links.process * len(self._plan.network.goods) + links.good

    def _when(self, links: _Links) -> Ints:
        """The period and the good."""
        return links.process // self._plan.runs.shape[1] * len(self._plan.network.goods) + links.good

    def _wanted(self, taken: _Links, given: _Links) -> Mask:
        """The goods that are delivered, and those that are got without returns in order to be used."""
        plan = self._plan
        goods, count = len(plan.network.goods), plan.runs.size
        delivered = _having(plan.lanes.good, self._delivered, goods)
        collected = _having(plan.lanes.good, self._collected, goods)
        fresh = delivered
        while True:
            recovers = _having(taken.process, ~fresh[taken.good], count)
            more = fresh | (_having(given.good, ~recovers[given.process], goods) & ~collected)
            if (more == fresh).all():
                break
            fresh = more
        wanted = delivered
        while True:
            useful = recovers | _having(given.process, wanted[given.good], count)
            more = wanted | (_having(taken.good, useful[taken.process], goods) & fresh)
            if (more == wanted).all():
                return wanted
            wanted = more


def _having(index: Ints, chosen: Mask, length: int) -> Mask:
    return np.bincount(index[chosen], minlength=length) > 0


def _pool(plan: Plan, period: Ints, site: Ints, good: Ints) -> Ints:
    return (period * len(plan.network.sites) + site) * len(plan.network.goods) + good


def _links(plan: Plan, amounts: Amounts) -> _Links:
    units = plan.runs[:, amounts.process] * amounts.units
    period, entry = np.nonzero(units * (np.arange(len(units))[:, None] + amounts.delay < len(units)))
    process, good = amounts.process[entry], amounts.good[entry]
    pool = _pool(plan, period + amounts.delay[entry], plan.network.processes.site[process], good)
    return _Links(period * plan.runs.shape[1] + process, pool, good, units[period, entry])
