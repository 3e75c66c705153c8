"""One node's dual ascent, driven from Python in short runs."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from clsc.decomposition.search import Search
from clsc.engine.form.hypergraph import DEAD, NO_WAY
from clsc.engine.form.problem import Bounds
from clsc.engine.kernels import volume
from clsc.engine.kernels.layout import SEPARATE
from clsc.engine.kernels.tiles import tile_array
from clsc.engine.kernels.volume import BOUND, FRESH, NEAR, PACE, PRUNE, STEPS, TARGET, Climb, climb
from clsc.engine.search.penalties import penalties
from clsc.engine.search.relaxation import Relaxation
from clsc.engine.search.scope import scope_of
from clsc.engine.search.tail import best_weights
from clsc.engine.search.work import new_point, new_work
from clsc.network import Floats, Ints, Mask

_FIRST_PACE = 0.2
# How near to paying a door must be not to be passed over, in usual differences between an item's doors.
_FIRST_NEAR, _LEAST_NEAR = 3.0, 0.15
# Steps aim a little past the best cost, so that the bound can reach it.
_AIM_PAST = 0.0002
_LEAST_NORM = 1e-8  # for each unit of goods
_LEAST_TAIL_STEP = 0.05


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The multipliers in use. Lines are in single precision: any give a valid bound, and there are many nodes."""

    lines: Ints
    prices: np.ndarray
    rows: Floats
    chosen: Floats
    weights: Floats

    @property
    def nbytes(self) -> int:
        return self.prices.nbytes + self.rows.nbytes


class Ascent:
    """Owns its arrays, and climbs within one node's bounds at a time. With a pool, its threads share each step."""

    def __init__(self, relaxation: Relaxation, pool: Executor | None = None, parts: int = 1) -> None:
        self._relaxation, self._form, self._pool, self._parts = relaxation, relaxation.form, pool, parts
        form, columns = relaxation.form, len(relaxation.problem.master.cost)
        self._work = new_work(form, columns, parts)
        units = relaxation.problem.probability[form.lines.future] @ (relaxation.line_units * (form.lines.sign < 0))
        self._climb = Climb(
            best=new_point(form),
            use=tile_array(len(form.lines.sign), form.doors.amounts.shape[1]),
            design=np.zeros(columns),
            heading=np.zeros(len(form.rows.size)),
            swing=np.zeros(len(form.rows.size)),
            boost=np.ones(len(form.rows.size)),
            sums=np.zeros((parts, 2)),
            state=np.zeros(volume.STATE_SIZE),
            magnitude=relaxation.start.magnitude,
            least_norm=_LEAST_NORM * float(units),
        )

    @property
    def bound(self) -> float:
        bound = float(self._climb.state[BOUND])
        return math.inf if bound > DEAD else bound

    @property
    def design(self) -> Floats:
        """The average of the master's recent solutions: nearly a solution of the path form's LP."""
        return np.clip(self._climb.design, self._scope.lower, self._scope.upper)

    @property
    def has_average(self) -> bool:
        return bool(self._climb.state[STEPS] > 0)

    def begin(self, bounds: Bounds, start: Snapshot | None, cost_so_far: float) -> None:
        ascent, relaxation = self._climb, self._relaxation
        # Nothing may carry over from this thread's last node, or the result would depend on the threads' timing.
        for memory in (ascent.state, ascent.swing, ascent.heading, ascent.design, self._work.threshold):
            memory[:] = 0.0
        ascent.boost[:] = 1.0
        ascent.state[PACE], self._tail_steps = _FIRST_PACE, 0 if start is None else 5
        self._near = _LEAST_NEAR if start else _FIRST_NEAR
        if start is None:
            lines, options = np.arange(len(relaxation.line_lot)), np.zeros(len(self._work.sites.chosen))
            prices = relaxation.start.lines.reshape(ascent.use.shape)
            start = Snapshot(lines, prices, relaxation.start.rows, options, relaxation.problem.probability)
        self._enter(bounds, start, cost_so_far)
        ascent.use[self._lines] = 0.0

    def narrow(self, bounds: Bounds, cost_so_far: float) -> None:
        """Go on in a part of the present bounds."""
        self._enter(bounds, self.snapshot(np.float64), cost_so_far)

    def run(self, steps: int, search: Search, enough: float) -> None:
        """Climb until the bound is `enough`, for at most so many steps."""
        state, magnitude = self._climb.state, self._relaxation.start.magnitude
        if self._relaxation.problem.network.settings.tail < 1 and self.has_average:
            self._reweigh()
        if not self._is_evaluated:
            self._evaluate()
        if steps and state[BOUND] < min(enough, DEAD):
            state[PRUNE] = 1.0
            state[FRESH], state[TARGET] = 1.0, min(search.cost, NO_WAY) + _AIM_PAST * max(magnitude, abs(state[BOUND]))
            before = state[BOUND]
            self._steps(1 + steps, min(enough, DEAD))
            estimate, self._near = state[BOUND], max(self._near / 2, _LEAST_NEAR)
            self._evaluate()
            if estimate - state[BOUND] > 0.3 * (estimate - before) + 1e-9 * magnitude:
                self._near *= 5  # doors that were passed over mattered

    def penalties(self) -> Floats:
        """(2, columns): how much the bound rises with each column at its lower and at its upper bound."""
        if not self._is_evaluated:
            self._evaluate()
        return penalties(self._relaxation, self._scope, self._work)

    def reduced_costs(self) -> Floats:
        """What each column adds to the bound."""
        return self._work.sites.reduced.copy()

    def row_prices(self) -> Floats:
        """A site that becomes settled starts from the rent at which its knapsack was just full."""
        bins, prices = self._relaxation.bins, self._climb.best.rows.copy()
        exact = self._scope.bins[bins.exact[self._scope.bins]]
        owner = np.repeat(np.arange(len(bins)), np.diff(bins.first_hold))
        likely = self._climb.design[bins.column] + 1e-9 * self._scope.upper[bins.column]
        rents = np.bincount(owner, self._work.threshold[:, 3] * likely) / np.maximum(np.bincount(owner, likely), 1e-300)
        prices[bins.row[exact]] = rents[exact]
        return prices

    def snapshot(self, precision: type = np.float32) -> Snapshot:
        best, lines = self._climb.best, self._lines
        prices: np.ndarray = (best.lines[lines] + best.shift[self._form.lines.option[lines], None, None]).astype(
            precision
        )
        return Snapshot(lines, prices, self.row_prices(), self._work.sites.chosen.copy(), self._scope.weight[:-1])

    def _enter(self, bounds: Bounds, start: Snapshot, cost_so_far: float) -> None:
        relaxation, best, form, work = self._relaxation, self._climb.best, self._form, self._work
        scope = self._scope = scope_of(relaxation, bounds, start.weights, cost_so_far)
        self._bounds, self._cost_so_far, self._is_evaluated = bounds, cost_so_far, False
        self._lines = np.flatnonzero(scope.has_toll & (scope.mode[relaxation.line_lot] != SEPARATE))
        best.lines[self._lines] = 0.0
        kept = scope.has_toll[start.lines]
        best.lines[start.lines[kept]] = start.prices[kept]
        self._take_off_tolls(start, ~kept)
        best.rows[:] = work.trial.rows[:] = best.shift[:] = work.trial.shift[:] = 0.0
        best.rows[scope.rows] = np.clip(start.rows, form.rows.floor, form.rows.ceiling)[scope.rows]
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
            self._climb.best.lines[lot] -= share * start.prices[place]

    def _evaluate(self) -> None:
        """Bring the work arrays to the best point, passing nothing over. Only this gives a bound."""
        state = self._climb.state
        state[FRESH], state[PRUNE], state[NEAR] = 1.0, 0.0, self._near * self._relaxation.start.usual
        self._steps(1, np.inf, volume.TRACE)
        self._is_evaluated = True

    def _steps(self, steps: int, enough: float, end: int = volume.PHASES) -> None:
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
        best = best_weights(self._relaxation, self._scope, self._work, self._climb.best, self.design)
        weights = start.weights + max(1 / self._tail_steps, _LEAST_TAIL_STEP) * (best - start.weights)
        self._enter(self._bounds, replace(start, weights=weights), self._cost_so_far)
