"""The arrays that the kernels work on. An array named `first_x` has where each owner's run of x begins, then the end.

A *line* is a row of prices, one for each seat: first each lot's price for being served, then each gate's toll.
A *part* is every nth lot and bin, which one thread can work on alone.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from clsc.engine.kernels.bundle import Bundle
from clsc.network import Floats, Ints, Mask

NONE: Any = np.int64(0)  # starts a count; a literal 0 would make Numba compile whatever takes the count twice
NOWHERE: Any = np.int64(-1)

# How a lot's doors are treated at a node.
KNAPSACK = 0  # some are undecided: each takes the items that pay best
SETTLED = 1  # all are decided: each item takes its best door, and space has a rent
SEPARATE = 2  # settled, and each option can be costed alone, so it needs no lines


@dataclass(frozen=True, eq=False)
class Graph(Bundle):
    cost: Floats  # by variable: the arcs, then the free arcs
    first_entry: Ints
    entry_row: Ints
    entry_value: Floats
    first_child: Ints  # by arc, as is `option`
    child: Ints
    ratio: Floats
    option: Ints
    line: Ints  # by node, as is the next; -1 without a gate
    stream: Ints
    first_node: Ints  # by lot
    free_column: Ints  # by free arc, as are the next two
    free_future: Ints
    free_limit: Floats


@dataclass(frozen=True, eq=False)
class Doors(Bundle):
    amounts: Floats  # tiles: each stream's quantity, then the rows that other arrays point to
    lanes: Floats  # tiles, but tile first and row second, as all rows of one tile are read together
    first_front: Ints  # by door, as are the next four
    bin: Ints
    space_row: Ints
    space: Floats  # times that row of the amounts
    barrier_row: Ints  # NO_WAY for the items that cannot use the door; -1 if all can
    root: Ints  # by front, as are the next five
    stream: Ints
    lane: Ints
    factor: Floats
    first_rival: Ints
    rivals: Ints  # how many, itself included
    first_weight: Ints  # by front and tile; empty if no row counts a retail lane
    weight_row: Ints
    weights: Floats  # tiles, in one row


@dataclass(frozen=True, eq=False)
class Lines(Bundle):
    """A line's prices times its quantities are credited to its column, times `sign`."""

    first_gate: Ints  # by lot; lot n's own line is n
    amount_row: Ints
    column: Ints
    sign: Floats
    future: Ints
    floor: Floats
    per_unit: Floats  # a toll is for one unit of the stream, of which at most 1 / this pass the gate
    option: Ints  # or -1
    pace: Floats  # the size of the differences in cost that its prices must even out


@dataclass(frozen=True, eq=False)
class Knapsacks(Bundle):
    first_door: Ints  # by bin, as are the next three
    first_hold: Ints
    future: Ints
    whole: Mask
    door: Ints
    column: Ints  # by hold, as is the next
    capacity: Floats


@dataclass(frozen=True, eq=False)
class Rows(Bundle):
    first_entry: Ints
    column: Ints
    value: Floats
    future: Ints
    floor: Floats
    ceiling: Floats
    size: Floats  # the units that it is about
    pace: Floats
    team: Ints  # the rows that compete for the same units have one number, which follows those of the lots
    option_column: Ints  # for a row of one option, as is the next
    if_chosen: Floats  # its columns' part when that is chosen


@dataclass(frozen=True, eq=False)
class Plans(Bundle):
    """Each holding's graph. Covers and choices ask whether it is open in its *key* period."""

    first_state: Ints  # by holding, as are the next two
    first_move: Ints
    key_period: Ints
    period: Ints  # by state, as are the next two
    running: Ints
    sized: Ints
    source: Ints  # by move, as are the next two
    target: Ints
    first_entry: Ints
    column: Ints
    amount: Floats
    plain: Ints  # the columns of no holding
    first_member: Ints  # by cover
    member: Ints
    share: Floats
    option_holding: Ints
    option_column: Ints


@dataclass(frozen=True, eq=False)
class Form(Bundle):
    graph: Graph
    doors: Doors
    lines: Lines
    bins: Knapsacks
    rows: Rows
    plans: Plans


@dataclass(frozen=True, eq=False)
class Scope(Bundle):
    """What is still possible at one node of the tree. Lists hold the numbers of those that are in play."""

    lower: Floats  # by column, as are the next two
    upper: Floats
    cost: Floats
    weight: Floats  # by future, then a one for what belongs to none
    arcs: Ints
    nodes: Ints
    first_arc: Ints  # by place in `nodes`, into `arcs`
    first_node: Ints  # by lot, into `nodes`, as is the next
    shared_end: Ints
    own_nodes: Ints  # (doors, 2) into `nodes`
    doors: Ints
    first_door: Ints  # by lot, into `doors`
    mode: Ints  # by lot
    is_priced: Mask  # by door: whether it fills a knapsack
    has_toll: Mask  # by line
    bins: Ints
    rows: Ints
    is_alone: Mask  # by row: all its flows lie in one option's separate copies
    free: Ints
    allowed: Mask  # by state
    options: Ints  # of the undecided choices
    first_option: Ints  # into `options`
    units: Floats  # by undecided choice: the weighted quantity that pays its options' tolls
    is_option: Mask  # by holding
    ceiling: float  # above any cost that matters


@dataclass(frozen=True, eq=False)
class Point(Bundle):
    """The multipliers."""

    lines: Floats  # tiles
    rows: Floats
    shift: Floats  # by option, then a zero: added to all its tolls


@dataclass(frozen=True, eq=False)
class Scratch(Bundle):
    """Room for one covering knapsack in each part."""

    cost: Floats
    size: Floats
    chosen: Floats
    label: Ints
    order: Ints
    ratio: Floats
    stack: Ints


@dataclass(frozen=True, eq=False)
class Nodes(Bundle):
    """The graph at the present prices. A node *varies* if its cost differs from seat to seat.

    Its arcs that lead to such nodes become *steps*; of its other arcs only the cheapest, the *plain* one, counts.
    """

    least: Floats  # by node, as are the next eight: its cost without tolls
    most: Floats  # and with the highest
    plain: Floats
    plain_arc: Ints
    varies: Mask
    branches: Mask  # whether a step has several children that vary
    first_step: Ints
    last_step: Ints
    units: Floats
    step_arc: Ints
    step_cost: Floats
    step_child: Ints  # -1 if several of its children vary
    step_ratio: Floats
    step_units: Floats
    varying: Ints
    varying_at: Ints  # (places in the scope's nodes, 2) into `varying`: before and after each
    values: Floats  # tiles, (parts, nodes of a lot), as is the next
    shares: Floats


@dataclass(frozen=True, eq=False)
class Sites(Bundle):
    """The master at the present prices."""

    reduced: Floats  # by column, as is the next
    design: Floats
    move_cost: Floats
    ahead: Floats  # by state, as are the next three: the cheapest way there, and on from there
    behind: Floats
    move_in: Ints
    move_out: Ints
    best_state: Ints  # (holdings, 2) closed and open in the key period, as is the next
    best_cost: Floats
    share: Floats  # by holding, as is the next: how far it is open in the key period
    is_stale: Mask  # whether its costs have changed since it was planned
    chosen: Floats  # by option: how far it was used in the last step


@dataclass(frozen=True, eq=False)
class Smoothing(Bundle):
    """All by column: what makes straying dear, the design to stray from, and room to work in."""

    importance: Floats
    average: Floats  # of the last few steps' designs
    latest: Floats  # of the last few rounds' designs
    mix: Floats
    reduced: Floats


@dataclass(frozen=True, eq=False)
class Teams(Bundle):
    """All by team: first each lot, then the teams of rows."""

    slope: Floats  # summed within a step, as are the next two
    size: Floats
    members: Floats
    heading: Floats
    swing: Floats
    move: Floats  # what each member adds to its own heading


@dataclass(frozen=True, eq=False)
class Work(Bundle):
    """One ascent's arrays."""

    point: Point
    nodes: Nodes
    sites: Sites
    scratch: Scratch
    earned: Floats  # by line, as is the next: what it credits, or its option's cost in a separate lot
    used: Floats
    highest: Floats  # by line: its highest toll for a unit at the gate; NO_WAY for an option
    settled: Floats  # by lot: its whole cost, if it is settled
    nearest: Floats  # tiles by lot, as is the next: each item's door if it is settled, and its cost there
    cheapest: Floats
    profit: Floats  # tiles by door, as is the next, which has rows only where items go whole
    take: Floats
    pays: Mask  # (doors, tiles), as is the next
    is_near: Mask  # whether it nearly paid in the last complete evaluation
    gathered: Floats  # tiles: three rows for each part
    flat: Floats  # the same, with each row flat
    passage: Floats  # (parts, options + 2, doors)
    passage_step: Ints
    gain: Floats  # by hold
    threshold: Floats  # (holds, 4): two bracketing rents, the weight of the lower, and the best rent
    activity: Floats  # (parts, rows)
    free_cost: Floats
