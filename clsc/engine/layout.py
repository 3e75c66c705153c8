"""The arrays that the kernels work on.

A *stream* is one product in one direction (W of them). An *option* is a plant that a stream's units may use or,
when one recovery plant is chosen for each product, one such choice (O). A *route* is one way of using an option:
made or remade at a plant, or received there (T). An *item* is what a center takes whole or in part: a retailer in a
*group*, which is a stream or, under single sourcing, a direction (G). There are K centers, R retailers and M master
columns, the centers first.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from clsc.engine.bundle import Bundle
from clsc.network import Floats, Ints, Mask

NO_LANE = 1e60  # finite, so that a quantity of zero cancels it
NONE: Any = np.int64(0)  # starts a count; a literal 0 would make Numba compile whatever takes the count twice

# How a direction's centers are treated at a node.
KNAPSACK = 0  # some are undecided: each takes the items that pay best
SETTLED = 1  # all are decided: each item takes its best center, and space has a rent
SEPARATE = 2  # settled, and each choice of plant can be costed alone, so it needs no prices


@dataclass(frozen=True, eq=False)
class Streams(Bundle):
    quantity: Floats  # (W, R)
    direction: Ints  # (W,)
    space: Floats  # (W,)
    group: Ints  # (W,)
    group_direction: Ints  # (G,)
    item_space: Floats  # (G, R)
    flat_space: Floats  # the same as (G * R,)
    serves: Mask  # (K, 2)
    capacity: Floats  # (K,) infinite when it cannot bind


@dataclass(frozen=True, eq=False)
class Options(Bundle):
    stream: Ints  # (O,) ascending
    column: Ints  # (O,) the master column that opens it
    route_start: Ints  # (O + 1,)


@dataclass(frozen=True, eq=False)
class Rows(Bundle):
    """Priced rows, activity ≤ limit, in CSR form over the flat layout of `Ledger`."""

    start: Ints
    index: Ints
    value: Floats
    limit: Floats
    on_lanes: Mask  # (2,) whether any row counts the retail lanes of a direction


@dataclass(frozen=True, eq=False)
class Covers(Bundle):
    """Disjoint sets of master columns whose sizes must add up to a need, in CSR form."""

    start: Ints
    column: Ints
    size: Floats
    need: Floats


@dataclass(frozen=True, eq=False)
class Ledger(Bundle):
    """One number for each thing that has a cost: a flat array, and views of its four parts."""

    flat: Floats
    columns: Floats  # (M,)
    routes: Floats  # (T,)
    legs: Floats  # (T, K) between a route's plant and a center
    lanes: Floats  # (W, K, R) between a center and a retailer

    @staticmethod
    def over(flat: Floats, columns: int, routes: int, lanes: tuple[int, int, int]) -> Ledger:
        parts = np.split(flat, np.cumsum([columns, routes, routes * lanes[1]]))
        return Ledger(flat, parts[0], parts[1], parts[2].reshape(routes, lanes[1]), parts[3].reshape(lanes))


@dataclass(frozen=True, eq=False)
class Multipliers(Bundle):
    """A flat array, and views of its parts. A unit through an option earns `base - link`."""

    flat: Floats
    base: Floats  # (W, R) for serving the retailer at all
    link: Floats  # (O, R) for doing so through an option
    rent: Floats  # (K,) for a unit of a settled center's space
    rows: Floats

    @staticmethod
    def over(flat: Floats, streams: int, options: int, centers: int, retailers: int) -> Multipliers:
        base, link, rent, rows = np.split(flat, np.cumsum([streams * retailers, options * retailers, centers]))
        return Multipliers(flat, base.reshape(streams, retailers), link.reshape(options, retailers), rent, rows)


@dataclass(frozen=True, eq=False)
class Scope(Bundle):
    """What is still possible at one node."""

    lower: Floats  # (M,)
    upper: Floats  # (M,)
    centers: Ints  # those that may open
    options: Ints  # those that may be used, by stream
    option_start: Ints  # (W + 1,) into `options`
    choices: Ints  # master columns of which one must be chosen, by product
    choice_start: Ints
    priced: Floats  # for each product with choices, its units in the directions that have prices
    mode: Ints  # (2,)
    frozen: Mask  # (2,) a separate direction whose multipliers are optimal already
    whole_items: bool  # knapsacks take no fractions
    ceiling: float  # above any cost that matters


@dataclass(frozen=True, eq=False)
class Scratch(Bundle):
    """Room for one covering knapsack."""

    cost: Floats
    size: Floats
    chosen: Floats
    label: Ints
    order: Ints
    ratio: Floats
    stack: Ints


@dataclass(frozen=True, eq=False)
class Work(Bundle):
    """One thread's working arrays."""

    plain: Floats  # the flat costs before any row is priced
    cost: Ledger
    amount: Ledger
    passage: Floats  # (O, K) the cheapest route's cost for a unit
    route: Ints  # (O, K) that route
    through: Floats  # (O, K) units
    alone: Floats  # (O,) an option's whole cost in a separate direction
    nearest: Floats  # (O, R) and the center that each retailer then uses
    profit: Floats  # (K, G, R)
    take: Floats  # (K, G, R) the share of each item that a center takes
    flat_profit: Floats  # the same two as (K, G * R)
    flat_take: Floats
    threshold: Floats  # (K, 3) a knapsack's two bracketing rents, and the weight of the lower
    item_best: Floats  # (G, R) profit after rent at the best settled center
    reduced: Floats  # (M,)
    line: Floats  # (2, R)
    scratch: Scratch
