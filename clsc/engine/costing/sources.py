"""Each retailer's choice of one site, where its items have rivals and so may be split."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from clsc.engine.costing.program import DesignProgram
from clsc.engine.form.matrices import distinct, starts
from clsc.network import Floats, Ints, Mask

Assign = Callable[[Floats, Floats, Floats], Ints | None]  # from costs (N, J), space (N,) and capacities (J,)


class Sources:
    """An *outlet* is a site for one side's retailers, or the lack of one. Matrices are (outlets, seats).

    At these prices, single sourcing costs `least` more than giving each item its best door. `excess` comes on top for
    each outlet but a retailer's best, and is infinite where it cannot go or wants nothing.
    """

    def __init__(self, program: DesignProgram, prices: Floats, regrets: Floats) -> None:
        self._program, self._prices, problem = program, prices, program.problem
        sides, sites = problem.costed_lots.side[program.lots], len(problem.network.sites) + 1
        side_of_lot, site = sides - sides[:1], problem.retail.site[program.fronts]
        keys = side_of_lot[program.lot_of_door] * sites + site + 1
        outlets = distinct(np.append(keys, side_of_lot * sites))
        self._outlet, self._is_short = np.searchsorted(outlets, keys), site < 0  # by door
        self._side, self._side_of_lot = outlets // sites, side_of_lot
        self._first = starts(self._side, 0)
        self._best = [self._best_doors(lot, regrets) for lot in range(len(sides))]
        total = self._summed(regrets, np.inf)
        least = np.minimum.reduceat(total, self._first[:-1])
        self._wanted = np.logical_or.reduceat(program.wanted, starts(side_of_lot, 0)[:-1])  # (sides, seats)
        self.least = float(least.sum())
        self.excess: Floats = np.where(self._wanted[self._side], total - np.nan_to_num(least)[self._side], np.inf)

    def only(self, outlets: Mask) -> DesignProgram:
        return self._program.without(~outlets[self._outlet] & ~self._is_short[:, None])

    def packed(self, assign: Assign) -> Mask:
        """One outlet for each retailer, if possible with room for the doors that it likes best there."""
        program, bins = self._program, self._program.problem.costed_bins
        bin_of_door = bins.of_door[program.doors]
        space = program.quantity[program.stream_of_front] * program.space_of_unit[:, None]
        main = np.full(len(self._side), -1)  # the bin that counts most of an outlet's units
        _, first, pair = np.unique(self._outlet * len(bins) + bin_of_door, return_index=True, return_inverse=True)
        for door in first[np.argsort(np.bincount(pair, space.sum(axis=1)))].tolist():
            main[self._outlet[door]] = bin_of_door[door]
        rent_free = np.where(np.isin(program.rows, bins.row[main[main >= 0]]), 0.0, self._prices)
        cost = np.where(np.isinf(self.excess), np.inf, self._summed(program.item_costs(rent_free), np.inf))
        space = self._summed(space * (bin_of_door == main[self._outlet])[:, None], 0.0) * np.isfinite(cost)
        chosen, capacity = np.zeros(cost.shape, dtype=bool), np.append(program.capacity_of_bin, np.inf)
        for sides in self._stages():
            side, seat = np.nonzero(self._wanted & sides[:, None])
            own = np.flatnonzero(sides[self._side])
            numbers, column = np.unique(main[own], return_inverse=True)
            outlet = np.full((len(sides), len(numbers)), -1)
            outlet[self._side[own], column] = own
            at, lacks = (outlet[side], seat[:, None]), outlet[side] < 0
            costs, spaces = np.where(lacks, np.inf, cost[at]), np.where(lacks, 0.0, space[at]).max(axis=1)
            found = assign(costs, spaces, capacity[numbers])
            if found is not None:
                chosen[outlet[side, found], seat] = True
        return self._with_a_site_for_all(chosen)

    def _stages(self) -> list[Mask]:
        """The sides of each period and future, whose directions may share a site's room."""
        retail, streams = self._program.problem.retail, self._program.streams
        stage = np.zeros(len(self._wanted), dtype=np.int64)
        stage[self._side_of_lot] = (retail.future * (retail.period.max(initial=0) + 1) + retail.period)[streams]
        return [stage == own for own in distinct(stage).tolist()]

    def _with_a_site_for_all(self, chosen: Mask) -> Mask:
        """A site cannot hurt a retailer that was to fall short. Each side's first outlet is the lack of one."""
        for first, end in zip(self._first.tolist(), self._first[1:].tolist(), strict=False):
            if end > first + 1:
                seats = np.flatnonzero(~chosen[first + 1 : end].any(axis=0))
                chosen[first + 1 + self.excess[first + 1 : end, seats].argmin(axis=0), seats] = True
        return chosen

    def _best_doors(self, lot: int, regrets: Floats) -> Ints:
        """For each outlet of the lot's side and each seat; -1 for none."""
        first, end = self._first[self._side_of_lot[lot] :][:2]
        least, best = np.full((end - first, regrets.shape[1]), np.inf), np.full((end - first, regrets.shape[1]), -1)
        for door in range(*self._program.first_door[lot : lot + 2]):
            outlets = slice(None) if self._is_short[door] else self._outlet[door] - first
            np.putmask(best[outlets], regrets[door] < least[outlets], door)
            np.minimum(least[outlets], regrets[door], out=least[outlets])
        return best

    def _summed(self, by_door: Floats, without_door: float) -> Floats:
        """Over a retailer's items, each at its best door."""
        total, seats = np.zeros((len(self._side), by_door.shape[1])), np.arange(by_door.shape[1])
        for side, best, wanted in zip(self._side_of_lot.tolist(), self._best, self._program.wanted, strict=True):
            amounts = np.where(best < 0, without_door, by_door[best, seats])
            total[self._first[side] : self._first[side + 1]] += np.where(wanted, amounts, 0.0)
        return total


def assign_greedily(cost: Floats, space: Floats, capacity: Floats) -> Ints | None:
    """The largest first, each at its cheapest site with room. It needs no kernels."""
    room, chosen = capacity.astype(float), np.zeros(len(space), dtype=np.int64)
    for item in np.argsort(-space, kind="stable").tolist():
        possible = np.where(space[item] <= room, cost[item], np.inf)
        site = chosen[item] = possible.argmin()
        if possible[site] == np.inf:
            return None
        room[site] -= space[item]
    return chosen
