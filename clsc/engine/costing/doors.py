"""The doors that a design leaves open in some futures, and what the items cost at each."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from clsc.engine.form.hypergraph import DEAD
from clsc.engine.form.matrices import spread, starts
from clsc.engine.form.problem import Problem
from clsc.engine.form.retail import TILE
from clsc.network import Floats, Ints, Mask

_BLOCK = 100_000  # costs that fit in a processor's cache
_LEAST_FACTOR = 1e-8  # a smaller one could bring NO_WAY below DEAD


class Shares(NamedTuple):
    """How much of the item at each seat goes through each door, by its place among the open ones."""

    door: Ints
    seat: Ints
    share: Floats


class Tariff(NamedTuple):
    """What a unit pays, by the place of its front among the open doors' fronts."""

    lane_factor: Floats
    onwards: Floats
    place: Ints  # with the next two: surcharges for single seats
    seat: Ints
    surcharge: Floats


class OpenDoors:
    """Matrices of (doors, seats) cover the open doors, lot after lot."""

    def __init__(self, problem: Problem, closed: Mask, futures: range) -> None:
        self.problem, self.futures, lots = problem, futures, problem.costed_lots
        first, end = np.searchsorted(lots.future, [futures.start, futures.stop])
        self.lots, doors = np.arange(first, end), np.arange(lots.first_door[first], lots.first_door[end])
        self.doors: Ints = doors[~closed[lots.place[doors]]]
        self.lot_of_door: Ints = lots.lot[self.doors] - first
        self.first_door = starts(self.lot_of_door, len(self.lots))
        door_of_front, self.fronts = lots.fronts_of(self.doors)
        self.streams = slice(lots.first_stream[first], lots.first_stream[end])
        self.stream_of_front: Ints = problem.retail.stream[self.fronts] - self.streams.start
        self.future_of_front: Ints = problem.retail.future[self.streams][self.stream_of_front]
        self.quantity = problem.retail.quantity[self.streams]
        self.wanted: Mask = lots.quantity[self.lots] > 0
        self._first_front = starts(door_of_front, len(self.doors))
        self._barred = lots.lacking(self.doors) if lots.whole else None

    @property
    def has_doors(self) -> bool:
        return bool(np.diff(self.first_door).all())

    @property
    def space_of_unit(self) -> Floats:
        """By front: in its door's bin."""
        return self.problem.costed_bins.weight[spread(self.problem.costed_lots.first_front, self.doors)[1]]

    def per_lot(self, reduce: Callable[..., np.ndarray], matrix: np.ndarray) -> np.ndarray:
        """(lots, seats): a reduction over each lot's doors, of which it has at least one."""
        runs = itertools.pairwise(self.first_door.tolist())
        return np.array([reduce(matrix[first:end], axis=0) for first, end in runs]).reshape(-1, matrix.shape[1])

    def best_doors(self, matrix: Floats) -> Ints:
        return self.per_lot(np.argmin, matrix).astype(np.int64) + self.first_door[:-1, None]

    def blocks(self) -> list[slice]:
        """Runs of seats, each few enough that several passes over their costs take no longer than one over memory."""
        seats, width = self.problem.retail.seats, max(_BLOCK // max(len(self.fronts), 1), TILE)
        return [slice(first, min(first + width, seats)) for first in range(0, seats, width)]

    def unit_costs(self, tariff: Tariff, seats: slice) -> Floats:
        """(fronts, seats): all that a unit costs; above DEAD where it cannot go."""
        retail = self.problem.retail
        cost = retail.lanes[retail.lane[self.fronts], seats]
        exists = True if tariff.lane_factor.min(initial=1.0) > _LEAST_FACTOR else cost < DEAD
        np.multiply(cost, tariff.lane_factor[:, None], out=cost, where=exists)
        cost += tariff.onwards[:, None]
        if (own := (tariff.seat >= seats.start) & (tariff.seat < seats.stop)).any():
            np.add.at(cost, (tariff.place[own], tariff.seat[own] - seats.start), tariff.surcharge[own])
        return cost

    def costs_at(self, tariff: Tariff, seats: slice) -> Floats:
        """(doors, seats): the same for whole items. Infinite where one cannot go, and zero where there is none."""
        cost = self.unit_costs(tariff, seats)
        cost *= self.quantity[self.stream_of_front, seats]
        if len(self.fronts) > len(self.doors):
            cost = np.add.reduceat(cost, self._first_front[:-1])
        np.putmask(cost, cost > DEAD if self._barred is None else (cost > DEAD) | self._barred[:, seats], np.inf)
        return cost

    def units(self, shares: Shares) -> tuple[Ints, Ints, Floats]:
        """For each front that carries a part of these shares: the share's number, the front's place, and the units."""
        item, place = spread(self._first_front, shares.door)
        units = shares.share[item] * self.quantity[self.stream_of_front[place], shares.seat[item]]
        return item[units > 0], place[units > 0], units[units > 0]
