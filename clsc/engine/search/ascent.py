"""One node's dual ascent, driven from Python in short runs."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from clsc.engine.form.hypergraph import DEAD, NO_WAY
from clsc.engine.form.problem import Bounds
from clsc.engine.kernels.layout import SEPARATE
from clsc.engine.kernels.steps import BOUND, LENGTH, MOVING, NEAR, PATIENCE, PHASES, STEPS, TRACE, climb
from clsc.engine.search.penalties import penalties
from clsc.engine.search.relaxation import Relaxation
from clsc.engine.search.scope import scope_of
from clsc.engine.search.tail import best_weights
from clsc.engine.search.work import new_climb, new_work
from clsc.network import Floats, Ints, Mask

# The first step's length in usual differences between an item's doors, and how slowly steps shrink.
_FROM_SCRATCH, _FROM_PARENT = (2.0, 75.0), (0.35, 38.0)
_FOLLOWING_LENGTH = 0.1
_SHAKE = 200.0  # the most that a first step may move all prices, as a multiple of the gap that is left
# How near to paying a door must be not to be passed over, in usual differences between an item's doors.
_FIRST_NEAR, _LEAST_NEAR = 3.0, 0.15
_LEAST_TAIL_STEP = 0.05


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The multipliers in use. Lines are in single precision: any give a valid bound, and there are many nodes."""

    lines: Ints
    prices: np.ndarray
    rows: Floats
    chosen: Floats
    weights: Floats
    design: Floats  # the average one

    @property
    def nbytes(self) -> int:
        return self.prices.nbytes + self.rows.nbytes + self.design.nbytes


class Ascent:
    """Owns its arrays, and climbs within one node's bounds at a time. With a pool, its threads share each step."""

    def __init__(self, relaxation: Relaxation, pool: Executor | None = None, parts: int = 1) -> None:
        self._relaxation, self._form, self._pool, self._parts = relaxation, relaxation.form, pool, parts
        form, columns = relaxation.form, len(relaxation.problem.master.cost)
        self._work = new_work(form, columns, parts)
        self._climb = new_climb(relaxation, parts)

    @property
    def bound(self) -> float:
        bound = float(self._climb.state[BOUND])
        return math.inf if bound > DEAD else bound

    @property
    def design(self) -> Floats:
        """The average of the master's recent solutions: nearly a solution of the path form's LP."""
        return np.clip(self._climb.smoothing.average, self._scope.lower, self._scope.upper)

    @property
    def has_average(self) -> bool:
        return bool(self._climb.state[STEPS] > 0)

    def begin(self, bounds: Bounds, start: Snapshot | None, cost_so_far: float) -> None:
        ascent, relaxation = self._climb, self._relaxation
        # Nothing may carry over from this thread's last node, or the result would depend on the threads' timing.
        for memory in (ascent.state, ascent.swing, ascent.heading, self._work.threshold):
            memory[:] = 0.0
        ascent.teams.heading[:] = ascent.teams.swing[:] = ascent.teams.move[:] = 0.0
        ascent.boost[:] = 1.0
        ascent.state[[LENGTH, PATIENCE]], self._tail_steps = (_FROM_PARENT, 5) if start else (_FROM_SCRATCH, 0)
        ascent.state[LENGTH] *= relaxation.start.boldness
        self._near = _LEAST_NEAR if start else _FIRST_NEAR
        if start is None:
            lines, options = np.arange(len(relaxation.line_lot)), np.zeros(len(self._work.sites.chosen))
            prices = relaxation.start.lines.reshape(ascent.line_heading.shape)
            start = Snapshot(lines, prices, relaxation.start.rows, options, relaxation.problem.probability, bounds[0])
        self._enter(bounds, start, cost_so_far)
        ascent.line_heading[self._lines] = 0.0
        ascent.smoothing.latest[:] = ascent.smoothing.average

    def narrow(self, bounds: Bounds, cost_so_far: float) -> None:
        """Go on in a part of the present bounds."""
        self._enter(bounds, self.snapshot(np.float64), cost_so_far)

    def run(self, steps: int, enough: float) -> None:
        """Climb until the bound is `enough`, for at most so many steps. It may end lower than it began."""
        state, magnitude = self._climb.state, self._relaxation.start.magnitude
        if self._relaxation.problem.network.settings.tail < 1 and self.has_average:
            self._reweigh()
        if not self._is_evaluated:
            self._evaluate()
        if steps and state[BOUND] < min(enough, DEAD):
            if not self.has_average:
                gap = max(self._cost_so_far - state[BOUND], 0.0)
                state[LENGTH] = min(state[LENGTH], _SHAKE * gap / self._relaxation.start.spread)
            state[MOVING] = 1.0
            before = state[BOUND]
            self._steps(steps, min(enough, DEAD))
            estimate, self._near = state[BOUND], max(self._near / 2, _LEAST_NEAR)
            self._evaluate()
            if estimate - state[BOUND] > 0.3 * abs(estimate - before) + 1e-9 * magnitude:
                self._near *= 5  # doors that were passed over mattered

    def follow(self, surcharge: Floats, steps: int) -> None:
        """Move the prices and the design as if the columns cost so much more. That proves nothing."""
        state, cost = self._climb.state, self._scope.cost.copy()
        self._scope.cost[:] += surcharge
        self._evaluate()
        state[LENGTH], state[MOVING] = _FOLLOWING_LENGTH * self._relaxation.start.boldness, 1.0
        self._steps(steps, np.inf)
        self._scope.cost[:], state[BOUND], self._is_evaluated = cost, -np.inf, False

    def penalties(self) -> Floats:
        """(2, columns): how much the bound rises with each column at its lower and at its upper bound."""
        if not self._is_evaluated:
            self._evaluate()
        return penalties(self._relaxation, self._scope, self._work)

    def row_prices(self) -> Floats:
        """A site that becomes settled starts from the rent at which its knapsack was just full."""
        bins, prices = self._relaxation.bins, self._work.point.rows.copy()
        exact = self._scope.bins[bins.exact[self._scope.bins]]
        owner = bins.of_hold
        likely = self._climb.smoothing.average[bins.column] + 1e-9 * self._scope.upper[bins.column]
        rents = np.bincount(owner, self._work.threshold[:, 3] * likely) / np.maximum(np.bincount(owner, likely), 1e-300)
        prices[bins.row[exact]] = rents[exact]
        return prices

    def snapshot(self, precision: type = np.float32) -> Snapshot:
        point, lines = self._work.point, self._lines
        prices: np.ndarray = (point.lines[lines] + point.shift[self._form.lines.option[lines], None, None]).astype(
            precision
        )
        chosen, weights = self._work.sites.chosen.copy(), self._scope.weight[:-1]
        return Snapshot(lines, prices, self.row_prices(), chosen, weights, self.design.astype(precision))

    def _enter(self, bounds: Bounds, start: Snapshot, cost_so_far: float) -> None:
        relaxation, point, form, work = self._relaxation, self._work.point, self._form, self._work
        scope = self._scope = scope_of(relaxation, bounds, start.weights, cost_so_far)
        self._bounds, self._cost_so_far, self._is_evaluated = bounds, cost_so_far, False
        self._lines = np.flatnonzero(scope.has_toll & (scope.mode[relaxation.line_lot] != SEPARATE))
        point.lines[self._lines] = 0.0
        kept = scope.has_toll[start.lines]
        point.lines[start.lines[kept]] = start.prices[kept]
        self._take_off_tolls(start, ~kept)
        point.rows[:] = point.shift[:] = 0.0
        self._climb.smoothing.average[:] = np.clip(start.design, scope.lower, scope.upper)
        point.rows[scope.rows] = np.clip(start.rows, form.rows.floor, form.rows.ceiling)[scope.rows]
        work.nodes.least[:], work.nodes.varies[:] = NO_WAY, False
        choice, chosen = relaxation.problem.choices.choice[scope.options], np.maximum(start.chosen[scope.options], 1e-9)
        work.sites.chosen[scope.options] = chosen / np.bincount(choice, chosen)[choice]
        self._climb.state[BOUND] = -np.inf

    def _take_off_tolls(self, start: Snapshot, dropped: Mask) -> None:
        """What the units paid to pass a site that is now open, they need no longer be paid for."""
        lines, amounts, scope = self._form.lines, self._form.doors.amounts, self._scope
        lot_of = self._relaxation.line_lot
        opened = dropped & (scope.lower[lines.column[start.lines]] > 0) & (lines.sign[start.lines] > 0)
        for place in np.flatnonzero(opened & scope.has_toll[lot_of[start.lines]]).tolist():
            lot = lot_of[start.lines[place]]
            own, whole = lines.amount_row[start.lines[place]], lines.amount_row[lot]
            share = 1.0 if own == whole else amounts[own] / np.maximum(amounts[whole], 1e-300)
            self._work.point.lines[lot] -= share * start.prices[place]

    def _evaluate(self) -> None:
        """Bring the work arrays to the present prices, passing nothing over. Only this gives a bound."""
        state = self._climb.state
        state[MOVING], state[NEAR] = 0.0, self._near * self._relaxation.start.usual
        self._steps(1, np.inf, TRACE)
        self._is_evaluated = True

    def _steps(self, steps: int, enough: float, end: int = PHASES) -> None:
        arguments = self._form, self._scope, self._work, self._climb
        if self._pool is None:
            climb(*arguments, steps, enough, (0, end), -1)
            return
        for _ in range(steps):
            for phase in range(end):
                helpers = [
                    self._pool.submit(climb, *arguments, 1, enough, (phase, phase + 1), part)
                    for part in range(1, self._parts if phase % 2 else 1)
                ]
                climb(*arguments, 1, enough, (phase, phase + 1), 0)
                for helper in helpers:
                    helper.result()
            if self._climb.state[BOUND] >= enough:
                return

    def _reweigh(self) -> None:
        """Move the futures' weights towards those that now cost most."""
        self._evaluate()
        self._tail_steps += 1
        start = self.snapshot(np.float64)
        best = best_weights(self._relaxation, self._scope, self._work, self._work.point, self.design)
        weights = start.weights + max(1 / self._tail_steps, _LEAST_TAIL_STEP) * (best - start.weights)
        self._enter(self._bounds, replace(start, weights=weights), self._cost_so_far)
