"""Single sourcing: a design's items as packing problems, one for each pool of lots that share sites."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from clsc.engine.costing.program import DesignProgram
from clsc.engine.form.problem import Bounds
from clsc.engine.search.ascent import Ascent
from clsc.engine.search.relaxation import Relaxation
from clsc.network import Floats, Ints, Mask

_EFFORT_FOR_AN_ITEM = 3000
_LEAST_EFFORT = 500_000


class _Pool(NamedTuple):
    items: tuple[Ints, Ints]  # lots, by their place in the program, and seats
    door: Ints  # (items, bins) by its place in the program, or -1
    bins: Ints
    cost: Floats  # (items, bins)
    space: Floats
    capacity: Floats


@dataclass(frozen=True, eq=False)
class WholeItems:
    """The `Packer` of one trial. `homes` may give each item's door, as (lots, seats) by their own numbers."""

    relaxation: Relaxation
    ascent: Ascent
    upper: Floats
    seed: int
    homes: Ints | None = None

    def pack(self, program: DesignProgram, prices: Floats) -> Ints | None:
        if self.homes is not None:
            return np.minimum(np.searchsorted(program.doors, self.homes[program.lots]), len(program.doors) - 1)
        cost = _rent_free_costs(self.relaxation, program, prices)
        home = program.best_doors(cost)
        for pool in _pools(self.relaxation, program, cost, self.upper):
            chosen = pool.cost.argmin(axis=1)
            if (np.bincount(chosen, pool.space, len(pool.bins)) > pool.capacity).any():
                from clsc.engine.packing.assignment import assign  # compiled only where capacities bind

                effort = _LEAST_EFFORT + _EFFORT_FOR_AN_ITEM * min(len(chosen), 2000)
                if (found := assign(pool.cost, pool.space, pool.capacity, None, effort, self.seed)) is None:
                    return None
                chosen = found
            home[pool.items] = pool.door[np.arange(len(chosen)), chosen]
        return home

    def regrets(self, program: DesignProgram) -> tuple[float, Floats] | None:
        return self.ascent.item_regrets()


def relocated(
    relaxation: Relaxation, bounds: Bounds, values: Floats, prices: Floats, effort: int, seed: int
) -> tuple[Floats, Ints] | None:
    """These values of the columns with the doors' sites chosen anew, and each item's door. For a single stage."""
    from clsc.engine.packing.location import locate

    problem, values = relaxation.problem, values.copy()
    sites = np.unique(problem.lots.place)
    values[sites] = bounds[1][sites]
    program = DesignProgram(problem, (values, values), range(1), np.ones(1))
    if not program.has_doors:
        return None
    cost = _rent_free_costs(relaxation, program, program.weighted(prices))
    home = program.best_doors(cost)
    for pool in _pools(relaxation, program, cost, values):
        place = relaxation.bins.place[pool.bins]
        may_open, must_open, fixed_cost = (
            np.ones(len(place), dtype=bool),
            bounds[0][place] > 0,
            problem.master.cost[place],
        )
        found = locate(pool.cost, pool.space, pool.capacity, fixed_cost, may_open, must_open, None, effort, seed)
        if found is None:
            return None
        values[place], home[pool.items] = found[0], pool.door[np.arange(len(found[1])), found[1]]
    return values, program.doors[home]


def _rent_free_costs(relaxation: Relaxation, program: DesignProgram, prices: Floats) -> Floats:
    return program.item_costs(np.where(np.isin(program.rows, relaxation.bins.row), 0.0, prices))


def _pools(relaxation: Relaxation, program: DesignProgram, cost: Floats, upper: Floats) -> Iterator[_Pool]:
    """An item counts everywhere with the most space that it takes anywhere."""
    bins, doors, seats = relaxation.bins, relaxation.form.doors, cost.shape[1]
    capacity = np.maximum.reduceat(np.where(upper[bins.column] > 0, bins.capacity, 0.0), bins.first_hold[:-1])
    space = program.per_lot(np.max, doors.amounts[doors.space_row[program.doors]].reshape(-1, seats))
    for label in np.unique(bins.pool[program.lots]).tolist():
        among: Mask = bins.pool[program.lots] == label
        own = np.flatnonzero(among[program.lot_of_door])
        numbers, column = np.unique(bins.of_door[program.doors[own]], return_inverse=True)
        table = np.full((len(program.lots), len(numbers)), -1)
        table[program.lot_of_door[own], column] = own
        lot, seat = np.nonzero(program.wanted & among[:, None])
        costs = np.where(table[lot] < 0, np.inf, cost[table[lot], seat[:, None]])
        yield _Pool((lot, seat), table[lot], numbers, costs, space[lot, seat], capacity[numbers])
