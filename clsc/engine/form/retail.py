"""The lanes at the retailers, as dense rows in which neighbours stand side by side.

A *stream* is one product's demand, or returns, in one period of one future. A *front* is one way to serve a stream:
from or to one site by one mode, or by falling short.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from clsc.engine.form.decisions import ALWAYS, Decisions
from clsc.engine.form.hypergraph import NO_WAY
from clsc.engine.form.matrices import distinct, joined, matrix_of, rows_of
from clsc.network import DEMAND, RETURNS, Floats, Ints, Network
from clsc.network.costs import lane_costs
from clsc.network.parts import LaneBlock

TILE = 32  # retailers that the kernels work on at once
SHORTFALL = -1
_FACTORS = (1e-6, 1e6)
_COMPARED_AT_ONCE = 16_000  # costs that stay in the cache


class _Table(NamedTuple):
    """A block's lanes at some sites are `factor` times the rows of `Retail.lanes` from `first_row` on."""

    sites: Ints
    first_row: int
    factor: float


class Retail:
    """Arrays by stream (W,) and by front (fronts,). A *seat* is a retailer's position in the rows."""

    def __init__(self, network: Network, decisions: Decisions) -> None:
        self._network = network
        self.retailer: Ints = _neighbours_together(network.markets.point, np.arange(len(network.markets)))
        self.seat: Ints = np.argsort(self.retailer)
        self.seats = max(1, -(-len(self.retailer) // TILE)) * TILE
        self._rows: list[Floats] = [np.zeros((0, self.seats))]
        self._row_count = 0
        self._tables: dict[object, _Table] = {}
        self._patterns: dict[object, tuple[Floats, _Table]] = {}
        streams, quantities, fronts = self._streams(decisions)
        self.future, self.period, self.direction, self.product = np.array(streams, dtype=np.int64).reshape(-1, 4).T
        self.quantity = self._seated(np.array(quantities).reshape(len(streams), len(self.retailer)), 0.0)
        self.lanes = np.concatenate(self._rows)
        self.stream, self.block, self.site, self.lane, factor = joined(fronts, (*[np.int64] * 4, float))
        future, period = self.future[self.stream], self.period[self.stream]
        self.factor = factor * np.array([known.network.discount for known in network.futures])[future, period]
        running = decisions.running[decisions.holding[future, self.site], period]
        self.place: Ints = np.where(self.site < 0, ALWAYS, running)
        del self._rows, self._tables, self._patterns

    def positions(self, future: int, fronts: Ints, seats: Ints) -> Ints:
        """Where these units stand in the ledger of their future."""
        streams, retailer = self.stream[fronts], self.retailer[seats]
        network = self._network.futures[future].network
        ledger, period, direction = network.ledger, self.period[streams], self.direction[streams]
        item = (direction * len(network.products) + self.product[streams]) * len(self.retailer) + retailer
        positions, blocks = ledger.at("shortfall", period, item), self.block[fronts]
        for number in distinct(blocks[blocks != SHORTFALL]).tolist():
            block, own = network.periods[0].lanes[number], np.flatnonzero(blocks == number)
            ends = self.site[fronts[own]], len(network.sites) + retailer[own]
            origin, destination = ends if direction[own[0]] == DEMAND else ends[::-1]
            row, column = np.searchsorted(block.origins, origin), np.searchsorted(block.destinations, destination)
            lane = ledger.block_start[number] + row * len(block.destinations) + column
            positions[own] = ledger.at("flow", period[own], lane)
        return positions

    def find(self, future: int, positions: Ints) -> tuple[Ints, Ints, Ints]:
        """The other way round: which of these positions are units at retailers, with the front and seat of each."""
        network = self._network.futures[future].network
        ledger, sites, retailers = network.ledger, len(network.sites), len(self.retailer)
        width = max(sites, 2 * len(network.products))

        def key(period: Ints, block: Ints | int, detail: Ints) -> Ints:
            return (period * len(ledger.block_start) + block + 1) * width + detail

        short, period, item = ledger.within("shortfall", positions)
        flows = ledger.within("flow", positions)[0]
        lanes = ledger.lanes(positions[flows])
        site, far = np.minimum(lanes.origin, lanes.destination), np.maximum(lanes.origin, lanes.destination) - sites
        which = np.append(short, flows[far >= 0])
        keys = np.append(key(period, SHORTFALL, item // retailers), key(lanes.period, lanes.block, site)[far >= 0])
        seat = self.seat[np.append(item % retailers, far[far >= 0])]
        own = np.flatnonzero(self.future[self.stream] == future)
        stream, block = self.stream[own], self.block[own]
        detail = self.direction[stream] * len(network.products) + self.product[stream]
        own_keys = key(self.period[stream], block, np.where(block == SHORTFALL, detail, self.site[own]))
        key_count = len(network.periods) * len(ledger.block_start) * width
        # Products that come back as the same good share their lanes.
        found = matrix_of(own_keys, own, 1.0, (key_count, len(self.stream)))[keys]
        return which[rows_of(found)], found.indices.astype(np.int64), seat[rows_of(found)]

    def _streams(self, decisions: Decisions) -> tuple[list[tuple[int, ...]], list[Floats], list[tuple[Any, ...]]]:
        """Each one's key and quantities, and the fronts in batches."""
        streams: list[tuple[int, ...]] = []
        quantities, fronts, may_open = [], [], np.array(decisions.upper) > 0
        for number, network in enumerate(future.network for future in self._network.futures):
            for period, (figures, places) in enumerate(zip(network.periods, decisions.places(number), strict=True)):
                for direction, product in np.argwhere(figures.quantity.any(axis=2)).tolist():
                    for block, table in self._outlets(network, period, direction, product):
                        rows = np.flatnonzero((table.sites < 0) | may_open[places[table.sites]])
                        fronts.append((len(streams), block, table.sites[rows], table.first_row + rows, table.factor))
                    streams.append((number, period, direction, product))
                    quantities.append(figures.quantity[direction, product])
        return streams, quantities, fronts

    def _outlets(self, network: Network, period: int, direction: int, product: int) -> Iterator[tuple[int, _Table]]:
        figures, sites = network.periods[period], len(network.sites)
        good = product if direction == DEMAND else network.returned_as[product]
        for number, block in enumerate(figures.lanes):
            far = block.origins if direction == RETURNS else block.destinations
            if block.good == good and block.cost.size and far[0] >= sites:
                key = id(block.cost), id(block.co2), id(block), network.settings.co2_price
                if key not in self._tables:
                    self._tables[key] = self._table(network, block, direction)
                yield number, self._tables[key]
        cost = figures.shortfall_cost[direction, product] + (figures.price[product] if direction == DEMAND else 0.0)
        if np.isfinite(cost).any():
            yield SHORTFALL, self._stored(np.array([-1]), cost[None])

    def _table(self, network: Network, block: LaneBlock, direction: int) -> _Table:
        """Most goods' lanes are multiples of the same distances. Sharing those keeps large networks in the cache."""
        cost, ends = lane_costs(network, block), (block.origins, block.destinations)
        cost, (sites, retailers) = (cost, ends) if direction == DEMAND else (cost.T, ends[::-1])
        key = sites.tobytes(), retailers.tobytes()
        if key in self._patterns and (factor := _factor(cost, self._patterns[key][0])):
            return self._patterns[key][1]._replace(factor=factor)
        everywhere = cost
        if len(retailers) < len(self.retailer):
            everywhere = np.full((len(sites), len(self.retailer)), np.inf)
            everywhere[:, retailers - len(network.sites)] = cost
        self._patterns[key] = cost, self._stored(sites, everywhere)
        return self._patterns[key][1]

    def _stored(self, sites: Ints, cost: Floats) -> _Table:
        self._rows.append(self._seated(np.minimum(cost, NO_WAY), NO_WAY))
        self._row_count += len(sites)
        return _Table(sites, self._row_count - len(sites), 1.0)

    def _seated(self, figures: Floats, spare: float) -> Floats:
        seated = np.full((len(figures), self.seats), spare)
        seated[:, : len(self.retailer)] = figures[:, self.retailer]
        return seated


def _factor(cost: Floats, pattern: Floats) -> float | None:
    """The number by which the pattern gives these costs, as far as rounding can tell."""
    sample = np.unravel_index(np.argmax(np.nan_to_num(pattern[:4], posinf=0.0)), pattern[:4].shape)
    with np.errstate(all="ignore"):
        factor = float(cost[sample] / pattern[sample])
        if not _FACTORS[0] < factor < _FACTORS[1]:
            return None
        at_once = max(_COMPARED_AT_ONCE // cost.shape[1], 1)
        for first in range(0, len(cost), at_once):
            own, expected = cost[first : first + at_once], pattern[first : first + at_once] * factor
            if not ((own == expected) | (np.abs(own / expected - 1) < 1e-14)).all():
                return None
    return factor


def _neighbours_together(point: Floats, retailers: Ints) -> Ints:
    """An order in which each tile covers a small area, so that far sites can be ruled out for all of it."""
    if len(retailers) <= TILE or not np.isfinite(point[retailers]).all():
        return retailers
    widest = np.argmax(np.ptp(point[retailers], axis=0))
    ordered = retailers[np.argsort(point[retailers, widest], kind="stable")]
    half = -(-len(retailers) // (2 * TILE)) * TILE
    return np.append(_neighbours_together(point, ordered[:half]), _neighbours_together(point, ordered[half:]))
