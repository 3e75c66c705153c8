"""One node's dual ascent, driven from Python in short runs."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from clsc.decomposition.search import Search
from clsc.engine.design_cost import ItemRegrets
from clsc.engine.design_program import CenterPrices
from clsc.engine.layout import KNAPSACK, NO_LANE, SEPARATE, Scope
from clsc.engine.penalties import find_item_penalties, find_penalties
from clsc.engine.problem import FORWARD
from clsc.engine.relaxation import Relaxation
from clsc.engine.volume import BOUND, PACE, STEPS, Climb, climb
from clsc.network import Floats, Ints

_FIRST_PACE = 0.05
# Steps aim a little past the best cost, so that the bound can reach it, but never far above the bound.
_AIM_PAST = 0.0002
_AIM_AT_MOST = 0.05
_LEAST_NORM = 1e-8  # for each unit of goods


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The multipliers in use, in single precision: any values give a valid bound, and there are many nodes."""

    lines: Ints  # which lines of retailers' prices
    prices: np.ndarray
    few: Floats  # rents and rows

    @property
    def nbytes(self) -> int:
        return self.prices.nbytes + self.few.nbytes


class Ascent:
    """Owns one thread's arrays, and climbs one scope at a time."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation, self._paths = relaxation, relaxation.paths
        self._work = relaxation.work()
        best, trial, slope, heading = (relaxation.multipliers() for _ in range(4))
        self._heading = heading
        ceiling = np.append(np.where(np.isfinite(self._paths.streams.capacity), np.inf, 0.0), relaxation.priced.ceiling)
        self._first_few = len(best.flat) - len(ceiling)
        self._lines = best.flat[: self._first_few].reshape(-1, best.base.shape[1])
        swing, moving = np.zeros((2, len(ceiling)))
        spans, design = np.zeros((0, 2), dtype=np.int64), np.zeros(self._paths.column_count)
        self._climb = Climb(
            best,
            trial,
            slope,
            heading.flat,
            relaxation.size,
            relaxation.floor,
            ceiling,
            swing,
            moving,
            spans,
            design,
            np.zeros(4),
            _LEAST_NORM * float(self._paths.streams.quantity.sum()),
        )

    @property
    def bound(self) -> float:
        bound = float(self._climb.state[BOUND])
        return math.inf if bound > 1e-20 * NO_LANE else bound + self._relaxation.problem.master.offset

    @property
    def design(self) -> Floats:
        """The average of the master's recent solutions: nearly a solution of the path form's LP."""
        return np.clip(self._climb.design, self._scope.lower, self._scope.upper)

    @property
    def has_average(self) -> bool:
        return bool(self._climb.state[STEPS] > 0)

    def begin(self, scope: Scope, start: Snapshot | None) -> None:
        ascent, relaxation = self._climb, self._relaxation
        if start is None:
            ascent.best.flat[:] = relaxation.start.flat
        else:
            self._lines[start.lines], ascent.best.flat[self._first_few :] = start.prices, start.few
        # Nothing may carry over from this thread's last node, or the result would depend on the threads' timing.
        few_headings, thresholds = ascent.heading[self._first_few :], self._work.threshold
        for memory in (ascent.state, ascent.swing, ascent.design, few_headings, ascent.slope.rent, thresholds):
            memory[:] = 0.0
        ascent.state[BOUND], ascent.state[PACE] = -np.inf, _FIRST_PACE
        self._enter(scope)
        for first, last in self._climb.spans.tolist():
            ascent.heading[first:last] = 0.0

    def narrow(self, scope: Scope) -> None:
        """Go on in a part of the present scope."""
        self._rents_from_knapsacks()
        self._enter(scope)

    def run(self, steps: int, search: Search, enough: float) -> None:
        """Climb until the bound is `enough`, for at most so many steps."""
        ascent, scope, offset = self._climb, self._scope, self._relaxation.problem.master.offset
        if ascent.state[BOUND] == -np.inf:
            self._call(0, 0.0, np.inf)
        magnitude, bound = self._relaxation.magnitude, ascent.state[BOUND]
        target = min(search.cost - offset + _AIM_PAST * magnitude, bound + _AIM_AT_MOST * max(magnitude, abs(bound)))
        self._call(steps, target, enough - offset)
        if scope.frozen[FORWARD] and (self._heading.rent[self._paths.streams.serves[:, FORWARD]] > 0).any():
            self._freeze(False)

    def penalties(self) -> Floats:
        """(2, M): how much the bound rises with each master column at its lower and at its upper bound."""
        paths, penalty = self._paths, np.zeros((2, self._paths.column_count))
        self._call(0, 0.0, np.inf)
        find_penalties(paths.streams, paths.options, paths.covers, self._scope, self._work, self._climb.best, penalty)
        return penalty

    def snapshot(self) -> Snapshot:
        self._rents_from_knapsacks()
        return Snapshot(
            self._used, self._lines[self._used].astype(np.float32), self._climb.best.flat[self._first_few :].copy()
        )

    def center_prices(self) -> CenterPrices:
        """A hint for the LP of the design that the scope has fixed."""
        paths, scope, best = self._paths, self._scope, self._climb.best
        self._call(0, 0.0, np.inf)
        passage = np.zeros((2, len(paths.problem.network.products), len(best.rent)))
        for stream, key in enumerate(paths.stream_keys):
            options = scope.options[scope.option_start[stream] : scope.option_start[stream + 1]]
            passage[key] = (
                self._work.passage[options].min(axis=0, initial=NO_LANE) + best.rent * paths.streams.space[stream]
            )
        return CenterPrices(passage, self._relaxation.priced.to_side @ best.rows)

    def item_regrets(self) -> ItemRegrets | None:
        """For a design under single sourcing, the bound's rise with each item at each center."""
        scope, streams, work = self._scope, self._paths.streams, self._work
        if not scope.whole_items or (scope.mode[streams.direction] != KNAPSACK).any():
            return None
        self._call(0, 0.0, np.inf)
        taking, leaving = np.zeros((2, *work.flat_profit.shape))
        find_item_penalties(streams, scope, work, taking, leaving)
        rise = np.zeros((2, len(taking), streams.item_space.shape[1]))
        rise[streams.group_direction] = (
            (taking + (leaving.sum(axis=0) - leaving)).reshape(work.profit.shape).swapaxes(0, 1)
        )
        return ItemRegrets(self.bound, rise)

    def _enter(self, scope: Scope) -> None:
        paths, ascent = self._paths, self._climb
        self._scope = scope
        priced = scope.mode[paths.streams.direction] != SEPARATE
        options = scope.options[priced[paths.options.stream[scope.options]]]
        self._used = np.append(np.flatnonzero(priced), len(priced) + options)
        self._climb = replace(ascent, spans=np.column_stack([self._used, self._used + 1]) * self._lines.shape[1])
        rent_is_free = not ascent.best.rent[paths.streams.serves[:, FORWARD]].any()
        self._freeze(
            self._relaxation.may_freeze and scope.mode[FORWARD] == SEPARATE and rent_is_free and self._supply_is_exact()
        )

    def _supply_is_exact(self) -> bool:
        relaxation, forward = self._relaxation, self._paths.streams.serves[:, FORWARD]
        count = len(relaxation.priced.route_of)
        same_centers = (self._scope.upper[: len(forward)] == relaxation.root_upper[: len(forward)])[forward].all()
        return bool(same_centers and (self._climb.best.rows[:count] == relaxation.start.rows[:count]).all())

    def _freeze(self, frozen: bool) -> None:
        """While no distribution center is full, the forward cost of each choice is exact and needs no ascent."""
        scope, moving, serves = self._scope, self._climb.moving, self._paths.streams.serves
        centers = len(serves)
        scope.frozen[FORWARD] = frozen
        moving[:] = 1.0
        moving[:centers] = (scope.upper[:centers] > 0) & ~(frozen & serves[:, FORWARD]) & ~self._in_knapsack()
        moving[centers : centers + len(self._relaxation.priced.route_of)] = not frozen

    def _in_knapsack(self) -> np.ndarray:
        return self._scope.mode[np.where(self._paths.streams.serves[:, FORWARD], 0, 1)] == KNAPSACK

    def _rents_from_knapsacks(self) -> None:
        """A center that becomes settled starts from the rent at which its knapsack was just full."""
        knapsack = self._in_knapsack()
        self._climb.best.rent[knapsack] = self._work.threshold[knapsack, 0]

    def _call(self, steps: int, target: float, enough: float) -> None:
        paths, rows = self._paths, self._relaxation.priced.rows
        climb(
            paths.streams,
            paths.options,
            rows,
            paths.covers,
            self._scope,
            self._work,
            self._climb,
            steps,
            float(target),
            float(enough),
        )
