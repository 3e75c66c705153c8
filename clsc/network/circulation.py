"""Limits where goods can move without any retailer: made and disposed of, or sent round in a circle.

A plan is what certain *causes* set in motion, plus a circulation that can be taken away at no loss. The causes are the
retailers, the minimums and, if circulating can earn, whatever limits it. docs/mathematics.md has the reasoning.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from clsc.network.arrays import Floats, Mask
from clsc.network.goods import Goods
from clsc.network.ledger import Sum
from clsc.network.rules import gauges

MARGIN = 10.0  # on a limit that reasoning cannot establish
_MOST_ROUNDS = 2000


class Cause(NamedTuple):
    """Circulations may have to bring a sum with positive weights up to this amount."""

    total: Sum
    amount: float
    is_estimate: bool = False


class Circulation:
    def __init__(self, goods: Goods, runs: Floats, volume: Floats) -> None:
        """`runs` and `volume` are the limits that hold for every plan, and may be infinite."""
        self.goods, self._runs, self._volume = goods, runs, volume
        network, inputs, outputs = goods.network, goods.inputs, goods.outputs
        tasks = (runs > 0) & ~goods.passes
        while True:
            given, taken = (np.bincount(part.node, tasks[part.task], goods.nodes) > 0 for part in (outputs, inputs))
            self._nodes: Mask = given & taken
            stuck = np.concatenate([part.task[~self._nodes[part.node]] for part in (inputs, outputs)])
            if not tasks[stuck].any():
                break
            tasks[stuck] = False
        task, node, _ = goods.passed
        site = network.processes.site[task % len(network.processes)]
        self._circling = np.zeros(len(runs), dtype=bool)
        self._circling[task] = (goods.tier[node % len(network.goods), site] < 0) & (runs[task] > 0)
        self._converting: Mask = tasks.copy()
        tasks[task] = (self._nodes[node] & (runs[task] > 0)) | self._circling[task]
        self.tasks: Mask = tasks  # those that can be part of a circulation

    def counts_in(self, total: Sum) -> bool:
        """Whether a circulation may add to a sum."""
        network, ledger = self.goods.network, self.goods.network.ledger
        runs = total.positions[ledger.within("runs", total.positions)[0]] - ledger.start["runs"]
        lanes = ledger.lanes(total.positions[ledger.within("flow", total.positions)[0]])
        leaves, arrives = (
            np.pad(
                self.goods.at_sites(entries, self.tasks.astype(float)) > 0, ((0, 0), (0, 0), (0, len(network.markets)))
            )
            for entries in (self.goods.all_outputs, self.goods.all_inputs)
        )
        node = lanes.period, lanes.good
        return bool(self.tasks[runs].any() or (leaves[*node, lanes.origin] & arrives[*node, lanes.destination]).any())

    def is_unlimited(self) -> Mask:
        """The tasks whose runs nothing in the data limits."""
        unlimited, (task, node, _) = np.isinf(self._runs), self.goods.passed
        unlimited[task] &= self._circling[task] | np.isinf(self._volume[node])
        return unlimited

    def limits(self, causes: list[Cause], full: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Limits on runs and on volumes, what may circle at each node, and the runs' limits that are only assumed.

        `full` are runs of tasks that are causes too.
        """
        goods, nodes = self.goods, self.goods.nodes
        own, start, circling = self._seeds(causes, full)
        others = np.where(self._converting, 0.0, self._runs)
        start[:nodes] += goods.returns + goods.total(goods.outputs, goods.inputs, others, self._volume)
        start[nodes:] += goods.demand + goods.total(goods.inputs, goods.outputs, others, self._volume)
        pressure, unsure = self._spread(start)
        caused, assumed = own, np.zeros(len(own), dtype=bool)
        for entries, side in ((goods.inputs, 0), (goods.outputs, nodes)):
            caused = caused + np.bincount(entries.task, pressure[side + entries.node] / entries.units, len(own))
            assumed[entries.task[unsure[side + entries.node]]] = True
        runs = np.where(self._converting, np.minimum(caused, self._runs), self._runs)
        volume = np.minimum(self._volume, pressure[:nodes] + pressure[nodes:])
        return runs, volume, circling, np.where(assumed & (runs < self._runs), runs, np.inf)

    def _seeds(self, causes: list[Cause], full: Floats) -> tuple[Floats, Floats, Floats]:
        """The runs that the causes ask for; the units that they push, then pull, at each node; those that circle."""
        goods, ledger = self.goods, self.goods.network.ledger
        own = full
        start = self._pressure(own, np.add)
        for total, amount, _ in causes:
            inside = ledger.within("runs", total.positions)[0]
            runs = np.zeros(len(own))
            runs[total.positions[inside] - ledger.start["runs"]] = amount / total.weights[inside]
            runs = np.minimum(runs, self._runs) * self.tasks
            own, pressure = own + runs, self._pressure(runs, np.maximum)
            inside = ledger.within("flow", total.positions)[0]
            lanes = ledger.lanes(total.positions[inside])
            inland = np.maximum(lanes.origin, lanes.destination) < len(goods.network.sites)
            node = (lanes.period * len(goods.network.goods) + lanes.good)[inland]
            for row in pressure:
                np.maximum.at(row, node, amount / total.weights[inside][inland])
            start += pressure
        return own, (start[:2] * self._nodes).ravel(), start[2]

    def _pressure(self, runs: Floats, combine: np.ufunc) -> Floats:
        goods = self.goods
        pressure = np.zeros((3, goods.nodes))
        circling = goods.passed.of(self._circling)
        for row, entries in zip(pressure, (goods.all_outputs, goods.all_inputs, circling), strict=True):
            combine.at(row, entries.node, runs[entries.task] * entries.units)
        return pressure

    def _spread(self, start: Floats) -> tuple[Floats, Mask]:
        """A push runs a task that takes the good, a pull one that gives it. Its other goods are pushed or pulled next.

        Where that feeds on itself without end, the mask is set and the figure is assumed.
        """
        goods, nodes = self.goods, self.goods.nodes
        inputs, outputs = goods.inputs.of(self._converting), goods.outputs.of(self._converting)
        entries: dict[int, list[tuple[int, int, float]]] = {}
        for part, side in ((inputs, 0), (outputs, nodes)):
            for task, node, units in zip(*(column.tolist() for column in part), strict=True):
                entries.setdefault(task, []).append((side + node, nodes - side + node, units))
        gains: dict[tuple[int, int], float] = {}
        for recipe in set(map(tuple, entries.values())):
            for first in recipe:
                for second in recipe:
                    if first is not second:
                        pair = first[0], second[1]
                        gains[pair] = max(gains.get(pair, 0.0), second[2] / first[2])
        source, target = np.array(list(gains), dtype=np.int64).reshape(-1, 2).T
        gain, most = np.array(list(gains.values())), np.tile(self._volume, 2)
        history = [np.minimum(start, most)]
        with np.errstate(over="ignore", invalid="ignore"):
            for _ in range(_MOST_ROUNDS):
                pressure = np.minimum(start + np.bincount(target, gain * history[-1][source], len(start)), most)
                growing = (pressure > history[-1] * (1 + 1e-12)) | np.isinf(pressure)
                if not growing.any():
                    return pressure, growing
                history.append(pressure)
        reached = int(np.argmax([np.count_nonzero(earlier) for earlier in history]))
        assumed = np.where(np.isfinite(most), most, MARGIN * history[min(reached + 2, _MOST_ROUNDS)])
        return np.where(growing, assumed, pressure), growing & np.isinf(most)


def minimum_throughputs(goods: Goods) -> Iterator[Cause]:
    network = goods.network
    for number, period in enumerate(network.periods):
        least = np.maximum.reduceat(period.sites.min_throughput * period.sites.may_open, network.sites.first_size[:-1])
        for site in np.flatnonzero(least > 0).tolist():
            space = period.processes.space * (network.processes.site == site)
            yield Cause(network.ledger.weighted("runs", number, space), float(least[site]))


def rule_ceilings(goods: Goods) -> Iterator[tuple[Sum, float, float | None]]:
    """Each limit on runs or flows as a sum, the most that it may be, and the share that the rule sets, if any."""
    for rule in goods.network.rules:
        for gauge in gauges(goods.network, rule) if rule.kind in ("flow", "runs", "throughput", "co2") else ():
            for sign, limit in ((1.0, rule.max), (-1.0, rule.min)):
                if math.isfinite(limit) and gauge.whole is None:
                    yield (gauge.amount * sign).merged(), sign * limit, None
                elif math.isfinite(limit) and gauge.whole is not None:
                    yield ((gauge.amount - gauge.whole * limit) * sign).merged(), 0.0, limit


def rule_causes(circulation: Circulation, most: Callable[[Sum], float], *, earning: bool) -> Iterator[Cause]:
    """What must rise to keep a rule and, if circulating earns, what the rule lets rise."""
    for total, ceiling, share in rule_ceilings(circulation.goods):
        rising = total.weights > 0
        above, below = (Sum(total.positions[side], np.abs(total.weights[side])) for side in (rising, ~rising))
        # A circulation that counts on both sides may gain on the rule as slowly as it likes.
        is_estimate = all(len(side.positions) and circulation.counts_in(side) for side in (below, above))
        if share is None:
            slowness = MARGIN if is_estimate else 1.0
        else:
            slowness = MARGIN / max(min(abs(share), abs(1 - share)), 0.01)
        if len(below.positions) and (amount := most(above) - ceiling) > 0:
            yield Cause(below, slowness * amount, is_estimate)
        if earning and len(above.positions) and (amount := most(below) + ceiling) > 0:
            yield Cause(above, slowness * amount, is_estimate)
