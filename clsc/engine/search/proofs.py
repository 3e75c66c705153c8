"""Single sourcing: a bound for a design from those of its pools, which add up.

Every row but the bins' capacities keeps its price from the relaxation. Unless such a row binds, that loses nothing.
"""

from __future__ import annotations

import math

import numpy as np

from clsc.engine.costing.parts import Part
from clsc.engine.form.problem import Bounds
from clsc.engine.search.pools import pools_of
from clsc.engine.search.relaxation import Relaxation
from clsc.network import Floats, Ints, Mask

_EFFORT_AT_ONCE = 10_000_000
_FIRST_TURN = 100_000_000
_EFFORT_OF_A_NODE = 4_000_000


class PartProof:
    """The `Prover` of the futures that share a program."""

    def __init__(self, relaxation: Relaxation, design: Bounds, part: Part) -> None:
        from clsc.engine.packing.proof import Proof  # compiled only where a design needs a search

        program, rows = part.program, relaxation.problem.paths.rows
        rent = np.zeros(len(rows) + 1)  # the last is for the bins without a row
        rent[program.rows] = np.where(_only_limit_items(relaxation, design, program.rows), part.prices, 0.0)
        cost = program.item_costs(part.prices - rent[program.rows])
        at_least = program.per_lot(np.min, program.item_costs(part.prices))[program.wanted].sum()
        settled = np.where(design[0] < design[1], 0.0, design[1])  # the others may be unbounded, and get no rent
        self._rest = float(part.least - at_least - rent[:-1] @ (rows.on_columns @ settled))
        self._home, self._pools = program.best_doors(cost), list(pools_of(relaxation, program, cost))
        self._proofs = [
            Proof(pool.cost, pool.space, pool.capacity, rent[relaxation.bins.row[pool.bins]]) for pool in self._pools
        ]

    @property
    def bound(self) -> float:
        return self._rest + sum(proof.bound for proof in self._proofs)

    @property
    def spent(self) -> int:
        return sum(proof.spent for proof in self._proofs)

    def offer(self, home: Ints) -> None:
        for pool, proof in zip(self._pools, self._proofs, strict=True):
            proof.offer((pool.door == home[pool.items][:, None]).argmax(axis=1))

    def advance(self, goal: float, tolerance: float) -> bool:
        """The pool that has had the least effort goes on. The tolerance that one leaves unused goes to the others."""
        if self.bound >= goal:
            return False
        gaps = np.array([proof.value - proof.bound for proof in self._proofs])
        share, spare = _fair_share(gaps, tolerance), goal - self.bound + 1e-12 * abs(self.bound)
        waiting = [proof for proof in self._proofs if not proof.reaches(proof.bound + spare, share)]
        if waiting:
            proof = min(waiting, key=lambda proof: proof.spent)
            proof.advance(proof.bound + spare, share, _EFFORT_AT_ONCE)
        return bool(waiting)

    def homes(self) -> Ints | None:
        for pool, proof in zip(self._pools, self._proofs, strict=True):
            if proof.best is None:
                return None
            self._home[pool.items] = pool.doors_of(proof.best)
        return self._home.copy()


class Proofs:
    """Those of one design. They wait in its node between turns, each as long as all the earlier ones together."""

    def __init__(self) -> None:
        self.by_future: dict[int, PartProof] = {}
        self._turn_began = self._turn_ends = 0

    @property
    def is_turn_over(self) -> bool:
        return self.spent > self._turn_ends

    def begin_turn(self) -> None:
        self._turn_began, self._turn_ends = self.spent, self.spent + max(self.spent, _FIRST_TURN)

    @property
    def nodes_worth(self) -> int:
        """Of this turn so far. Counted as one node, ever longer turns would starve all that waits on the tree."""
        return (self.spent - self._turn_began) // _EFFORT_OF_A_NODE

    @property
    def spent(self) -> int:
        return sum(proof.spent for proof in self.by_future.values())


def _only_limit_items(relaxation: Relaxation, design: Bounds, numbers: Ints) -> Mask:
    """Which of these rows are a bin's fixed capacity, and so need no price."""
    bins, paths = relaxation.bins, relaxation.problem.paths
    others = abs(paths.rows.on_columns) @ (design[0] < design[1])
    others += np.diff(paths.rows.on_arcs[:, paths.arc_count :].indptr)
    return np.isin(numbers, bins.row[bins.exact]) & ((others == 0) & ~paths.rows.equal)[numbers]


def _fair_share(needs: Floats, total: float) -> float:
    """The most that each may have, if none takes more than it needs."""
    for served, need in enumerate(np.sort(needs).tolist()):
        if need * (len(needs) - served) > total:
            return total / (len(needs) - served)
        total -= max(need, 0.0)
    return math.inf
