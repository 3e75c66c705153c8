"""Single sourcing: a design's items as assignment problems, one for each pool of lots that share sites."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from clsc.engine.costing.program import DesignProgram
from clsc.engine.search.relaxation import Relaxation
from clsc.network import Floats, Ints, Mask


class Pool(NamedTuple):
    items: tuple[Ints, Ints]  # lots, by their place in the program, and seats
    door: Ints  # (items, bins) by its place in the program, or -1
    bins: Ints
    cost: Floats  # (items, bins)
    space: Floats  # (items, bins)
    capacity: Floats

    def doors_of(self, chosen: Ints) -> Ints:
        return self.door[np.arange(len(chosen)), chosen]


def pools_of(relaxation: Relaxation, program: DesignProgram, cost: Floats) -> Iterator[Pool]:
    """`cost` is (doors, seats)."""
    bins, doors, seats = relaxation.bins, relaxation.form.doors, cost.shape[1]
    capacity = program.capacity_of_bin
    space = doors.amounts[doors.space_row[program.doors]].reshape(-1, seats)
    for label in np.unique(bins.pool[program.lots]).tolist():
        among: Mask = bins.pool[program.lots] == label
        own = np.flatnonzero(among[program.lot_of_door])
        numbers, column = np.unique(bins.of_door[program.doors[own]], return_inverse=True)
        table = np.full((len(program.lots), len(numbers)), -1)
        table[program.lot_of_door[own], column] = own
        lot, seat = np.nonzero(program.wanted & among[:, None])
        door, at = table[lot], (table[lot], seat[:, None])
        if len(lot):
            costs, spaces = np.where(door < 0, np.inf, cost[at]), np.where(door < 0, 0.0, space[at])
            yield Pool((lot, seat), door, numbers, costs, spaces, capacity[numbers])
