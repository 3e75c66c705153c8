"""Builds the blocks of lanes from transport, the lanes table and the distances."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clsc.io import limits
from clsc.io.findings import Findings
from clsc.io.general_form.layers import Layers, Stack
from clsc.io.general_form.picks import distinct, names_in, parts_of
from clsc.io.general_form.prices import Priced, Prices, Quotes
from clsc.io.general_form.transport import Choice, Rates, Transport
from clsc.io.geography import Geography
from clsc.io.geography import Places as Whereabouts
from clsc.io.sharing import shared
from clsc.network import Floats, Ints, Mask
from clsc.network.parts import LaneBlock, Places

Variant = tuple[Stack, Stack]  # of transport, and of lanes
Blocks = tuple[LaneBlock, ...]


class Trade(NamedTuple):
    """Who deals in what. The ends are the sites, then the retailers."""

    ends: Places
    sites: int
    goods: tuple[str, ...]
    gives: Mask  # (goods, ends)
    takes: Mask


class _Plan(NamedTuple):
    """A block before its figures are known, for all the goods whose lanes are alike."""

    goods: list[int]
    mode: int
    origins: Ints
    destinations: Ints
    rows: list[Ints]  # of transport, in each variant; they broadcast to the block
    priced: list[Priced]

    @property
    def size(self) -> int:
        return len(self.goods) * len(self.origins) * len(self.destinations)


class LaneRows:
    def __init__(
        self,
        transport: Layers,
        lanes: Layers,
        trade: Trade,
        geography: Geography,
        whereabouts: Whereabouts,
        findings: Findings,
    ) -> None:
        self.trade, self.geography, self.whereabouts = trade, geography, whereabouts
        priced = lanes.table.texts("mode").take(np.flatnonzero(~lanes.table.is_blank("unit_cost"))).pruned().names
        self._modes = distinct(
            ["", *names_in(transport.table, "mode"), *(mode for text in priced for mode in parts_of(text))]
        )
        self.transport = Transport(transport, trade.ends, trade.sites, trade.goods, self._modes, findings)
        self.prices = Prices(lanes, trade.ends, trade.sites, trade.goods, self._modes, findings)
        self.needs_distance, self.is_priced = np.zeros((2, len(trade.ends)), dtype=bool)  # for some lane of each end
        self.distances: dict[tuple[bytes, bytes], Floats] = {}
        self._built: dict[tuple[Variant, ...], dict[Variant, Blocks]] = {}

    def blocks(self, periods: int, scenario: int, findings: Findings) -> list[Blocks]:
        """For each period."""
        layers = self.transport.layers, self.prices.layers
        wanted = [(layers[0].stack(period, scenario), layers[1].stack(period, scenario)) for period in range(periods)]
        variants = tuple(dict.fromkeys(wanted))
        if variants not in self._built:
            self._built[variants] = dict(zip(variants, self._build(variants, periods, findings), strict=True))
        return [self._built[variants][variant] for variant in wanted]

    def forget(self) -> None:
        self._built.clear()

    def _build(self, variants: Sequence[Variant], periods: int, findings: Findings) -> list[Blocks]:
        rates = [self.transport.rates(stack) for stack, _ in variants]
        quotes = [self.prices.quotes(stack) for _, stack in variants]
        plans, lanes = [], 0
        for plan in self._plans(rates, quotes, findings):
            plans.append(plan)
            lanes += plan.size
            limits.check_horizon(lanes, periods)
        self._measure(plans)
        built: list[list[LaneBlock]] = [[] for _ in variants]
        unmeasured = 0
        for plan in plans:
            for blocks, block in zip(built, self._blocks(plan, rates), strict=False):
                blocks += [replace(block, good=good) for good in plan.goods]
            self._note_ends(plan, rates[0])
            unmeasured += self._unmeasured(plan, rates[0]) * len(plan.goods)
        if unmeasured:
            findings.warnings.add(f"{unmeasured:,} priced lanes have no known distance, so their emissions count as 0.")
        first, *others = (tuple(sorted(blocks, key=lambda block: block.good)) for blocks in built)
        if self._built:
            first = shared(first, next(iter(next(iter(self._built.values())).values())))
        return [first, *(shared(blocks, first) for blocks in others)]

    def _plans(self, rates: list[Rates], quotes: list[Quotes], findings: Findings) -> Iterator[_Plan]:
        trade = self.trade
        alike: dict[bytes, list[int]] = {}
        for good in np.flatnonzero(trade.gives.any(axis=1) & trade.takes.any(axis=1)).tolist():
            traits = self.transport.goods[:, good], self.prices.goods[:, good], trade.gives[good], trade.takes[good]
            alike.setdefault(np.concatenate(traits).tobytes(), []).append(good)
        is_site = np.arange(len(trade.ends)) < trade.sites
        for goods in alike.values():
            for start, finish in ((is_site, is_site), (is_site, ~is_site), (~is_site, is_site)):
                ends = np.flatnonzero(trade.gives[goods[0]] & start), np.flatnonzero(trade.takes[goods[0]] & finish)
                for mode in range(len(self._modes)) if len(ends[0]) and len(ends[1]) else ():
                    choices = [self.transport.choose(own, goods[0], mode, *ends, findings) for own in rates]
                    priced = [self.prices.choose(own, goods[0], mode, *ends, findings) for own in quotes]
                    if plan := _narrowed(goods, mode, *ends, choices, priced):
                        yield plan

    def _measure(self, plans: list[_Plan]) -> None:
        """Each distance is computed once, and blocks with the same ends share theirs."""
        sides: dict[tuple[bool, bool], list[_Plan]] = {}
        for plan in plans:
            if (plan.origins.tobytes(), plan.destinations.tobytes()) not in self.distances:
                side = bool(plan.origins[0] < self.trade.sites), bool(plan.destinations[0] < self.trade.sites)
                sides.setdefault(side, []).append(plan)
        for own in sides.values():
            origins = np.unique(np.concatenate([plan.origins for plan in own]))
            destinations = np.unique(np.concatenate([plan.destinations for plan in own]))
            whole = self.geography.between(self.whereabouts.take(origins), self.whereabouts.take(destinations))
            for plan in own:
                key = plan.origins.tobytes(), plan.destinations.tobytes()
                if key not in self.distances:
                    self.distances[key] = _part(
                        whole, np.isin(origins, plan.origins), np.isin(destinations, plan.destinations)
                    )

    def _blocks(self, plan: _Plan, rates: list[Rates]) -> list[LaneBlock]:
        """One for each variant, or none at all."""
        distance = self.distances[plan.origins.tobytes(), plan.destinations.tobytes()]
        costs = [_cost(plan, distance, *parts) for parts in zip(rates, plan.rows, plan.priced, strict=True)]
        exists = np.logical_or.reduce([np.isfinite(cost) for cost in costs]) if costs[1:] else np.isfinite(costs[0])
        down, across = exists.max(axis=1), exists.max(axis=0)
        if not down.any():
            return []
        origins, destinations = plan.origins[down], plan.destinations[across]
        key = origins.tobytes(), destinations.tobytes()
        if key not in self.distances:
            self.distances[key] = _part(distance, down, across)
        blocks = []
        for own, row, cost in zip(rates, plan.rows, costs, strict=True):
            co2 = np.broadcast_to(0.0, (len(origins), len(destinations)))
            if own.co2[row].any():
                co2 = _part(np.where(np.isfinite(cost), np.nan_to_num(distance) * own.co2[row], 0.0), down, across)
            figures = _part(cost, down, across), co2, self.distances[key]
            blocks.append(LaneBlock(plan.goods[0], self._modes[plan.mode], origins, destinations, *figures))
        return blocks

    def _note_ends(self, plan: _Plan, rates: Rates) -> None:
        needs, (origin, destination, price) = rates.needs_distance[plan.rows[0]], plan.priced[0]
        for ends, axis, priced in ((plan.origins, 1, origin), (plan.destinations, 0, destination)):
            self.needs_distance[ends] |= needs.any(axis=axis)
            self.is_priced[ends[priced[np.isfinite(price)]]] = True

    def _unmeasured(self, plan: _Plan, rates: Rates) -> int:
        distance = self.distances[plan.origins.tobytes(), plan.destinations.tobytes()]
        origin, destination, price = plan.priced[0]
        emits = rates.co2[np.broadcast_to(plan.rows[0], distance.shape)[origin, destination]] > 0
        return int((emits & np.isfinite(price) & np.isnan(distance[origin, destination])).sum())


def _narrowed(
    goods: list[int], mode: int, origins: Ints, destinations: Ints, choices: list[Choice], priced: list[Priced]
) -> _Plan | None:
    """Without the ends that no row speaks of."""
    down, across = np.zeros(len(origins), dtype=bool), np.zeros(len(destinations), dtype=bool)
    for choice, (origin, destination, price) in zip(choices, priced, strict=True):
        starts, finishes = choice.reach()
        down, across = down | starts, across | finishes
        down[origin[np.isfinite(price)]] = across[destination[np.isfinite(price)]] = True
    if not down.any():
        return None
    row_of, column_of = np.cumsum(down) - 1, np.cumsum(across) - 1
    kept = []
    for origin, destination, price in priced:
        inside = down[origin] & across[destination]
        kept.append(Priced(row_of[origin[inside]], column_of[destination[inside]], price[inside]))
    rows = [choice.among(down, across) for choice in choices]
    return _Plan(goods, mode, origins[down], destinations[across], rows, kept)


def _cost(plan: _Plan, distance: Floats, rates: Rates, row: Ints, priced: Priced) -> Floats:
    cost = distance * rates.rate[row]
    if rates.unit_cost[row].any():
        cost += rates.unit_cost[row]
    np.fmin(cost, np.inf, out=cost)  # no distance, no lane
    if np.isfinite(rates.longest[row]).any():
        np.copyto(cost, np.inf, where=distance > rates.longest[row] * (1 + 1e-12))
    if not rates.needs_distance[row].all():
        np.copyto(cost, rates.unit_cost[row], where=~rates.needs_distance[row])
    cost[priced.origin, priced.destination] = priced.price
    _, down, across = np.intersect1d(plan.origins, plan.destinations, assume_unique=True, return_indices=True)
    cost[down, across] = np.inf
    return cost


def _part(figures: Floats, down: Mask, across: Mask) -> Floats:
    figures = figures if down.all() else figures[down]
    return figures if across.all() else np.compress(across, figures, axis=1)
