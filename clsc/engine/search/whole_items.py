"""Single sourcing: pack the items of a design, prove its cost, or choose its sites anew."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from clsc.decomposition.search import Search
from clsc.engine.costing.parts import Part
from clsc.engine.costing.program import DesignProgram
from clsc.engine.form.problem import Bounds
from clsc.engine.search.pools import pools_of
from clsc.engine.search.proofs import PartProof, Proofs
from clsc.engine.search.relaxation import Relaxation
from clsc.network import Floats, Ints

_EFFORT_FOR_AN_ITEM = 3000
_LEAST_EFFORT, _MOST_EFFORT = 500_000, 25_000_000


@dataclass(frozen=True, eq=False)
class WholeItems:
    """The `Packer` of one trial. `homes` may give each item's door, as (lots, seats) by their own numbers."""

    relaxation: Relaxation
    design: Bounds
    proofs: Proofs
    seed: int
    homes: Ints | None = None

    @property
    def is_turn_over(self) -> bool:
        return self.proofs.is_turn_over

    def pack(self, program: DesignProgram, prices: Floats) -> Ints | None:
        if self.homes is not None:
            return np.minimum(np.searchsorted(program.doors, self.homes[program.lots]), len(program.doors) - 1)
        cost = _rent_free_costs(self.relaxation, program, prices)
        home = program.best_doors(cost)
        for pool in pools_of(self.relaxation, program, cost):
            if (chosen := self.assign(pool.cost, pool.space.max(axis=1), pool.capacity)) is None:
                return None
            home[pool.items] = pool.doors_of(chosen)
        return home

    def assign(self, cost: Floats, space: Floats, capacity: Floats) -> Ints | None:
        chosen = cost.argmin(axis=1)
        if (np.bincount(chosen, space, len(capacity)) <= capacity).all():
            return chosen
        from clsc.engine.packing.assignment import assign  # compiled only where capacities bind

        effort = _LEAST_EFFORT + _EFFORT_FOR_AN_ITEM * min(len(chosen), 2000)
        # A long proof may only lack a better answer, so each of its turns begins with a longer search for one.
        effort += min(self.proofs.spent // 8, _MOST_EFFORT)
        return assign(cost, space, capacity, None, effort, self.seed + self.proofs.spent)

    def prover(self, part: Part) -> PartProof:
        future = part.program.futures.start
        if future not in self.proofs.by_future:
            self.proofs.by_future[future] = PartProof(self.relaxation, self.design, part)
        return self.proofs.by_future[future]


def relocated(
    relaxation: Relaxation, bounds: Bounds, values: Floats, prices: Floats, effort: int, search: Search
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
    for pool in pools_of(relaxation, program, cost):
        place, space = relaxation.bins.place[pool.bins], pool.space.max(axis=1)
        may_open, must_open = np.ones(len(place), dtype=bool), bounds[0][place] > 0
        choice = pool.cost, space, pool.capacity, problem.master.cost[place], may_open, must_open
        found = locate(*choice, None, effort, search.seed + effort, lambda: search.stopped)
        if found is None:
            return None
        values[place], home[pool.items] = found[0], pool.doors_of(found[1])
    return values, program.doors[home]


def _rent_free_costs(relaxation: Relaxation, program: DesignProgram, prices: Floats) -> Floats:
    return program.item_costs(np.where(np.isin(program.rows, relaxation.bins.row), 0.0, prices))
