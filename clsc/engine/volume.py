"""The volume algorithm of Barahona and Anbil: subgradient ascent along a running average of the slopes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from clsc.engine.bundle import Bundle
from clsc.engine.compiling import inner, lean_kernel
from clsc.engine.lagrangian import lagrangian_bound, lagrangian_slope
from clsc.engine.layout import Covers, Multipliers, Options, Rows, Scope, Streams, Work
from clsc.network import Floats, Ints

# Places in `Climb.state`.
BOUND, PACE, FAILURES, STEPS = range(4)

_NEW_SLOPE_WEIGHT = 0.03
_SPEED_UP, _SLOW_DOWN, _TOP_PACE = 1.1, 0.66, 2.0
_FAILURES_TO_SLOW = 5
_RETAILERS_SWING, _LEAST_SWING = 0.3, 0.02


@dataclass(frozen=True, eq=False)
class Climb(Bundle):
    """An ascent under way. The flat arrays follow `Multipliers.flat`."""

    best: Multipliers
    trial: Multipliers
    slope: Multipliers
    heading: Floats  # the average of the slopes, each as a share of its constraint's size
    size: Floats  # the units that a multiplier prices
    floor: Floats
    ceiling: Floats  # of the rents and rows only, as are the next two
    swing: Floats  # the mean square of the slope
    moving: Floats  # 0 for a multiplier that stays where it is, else 1
    spans: Ints  # (n, 2) the runs of retailers' prices that are in use
    design: Floats  # (M,) the average of the master's solutions
    state: Floats
    least_norm: float  # a heading that is nothing but rounding must not set off a giant step


@lean_kernel
def climb(
    streams: Streams,
    options: Options,
    rows: Rows,
    covers: Covers,
    scope: Scope,
    work: Work,
    ascent: Climb,
    steps: int,
    target: float,
    enough: float,
) -> None:
    """Take steps aimed at `target` until the bound is `enough`.

    The first point is the best so far, so with no steps this only brings the work arrays up to date.
    """
    state = ascent.state
    for step in range(steps + 1):
        fresh = step == 0
        _move(ascent, 0.0 if fresh else state[PACE] * (target - state[BOUND]))
        bound = lagrangian_bound(streams, options, rows, covers, scope, work, ascent.trial, fresh)
        improved = fresh or bound > state[BOUND]
        if improved:
            state[BOUND] = bound
            _keep_trial(ascent)
        if bound >= enough or steps == 0:
            break
        lagrangian_slope(streams, options, rows, scope, work, ascent.trial, ascent.slope)
        weight = max(_NEW_SLOPE_WEIGHT, 1 / (1 + state[STEPS]))
        agreement = _turn(ascent, weight)
        for column in range(len(ascent.design)):
            ascent.design[column] += weight * (work.amount.columns[column] - ascent.design[column])
        state[STEPS] += 1
        if not fresh:
            _adapt_pace(state, improved, agreement)


@inner
def _adapt_pace(state: Floats, improved: bool, agreement: float) -> None:
    state[FAILURES] = 0 if improved else state[FAILURES] + 1
    if improved and agreement >= 0:
        state[PACE] = min(_SPEED_UP * state[PACE], _TOP_PACE)
    elif state[FAILURES] >= _FAILURES_TO_SLOW:
        state[PACE], state[FAILURES] = _SLOW_DOWN * state[PACE], 0


@inner
def _move(ascent: Climb, rise: float) -> None:
    """Put the trial point where the bound would be higher by `rise`, if it kept rising as it does on average."""
    best, trial, heading, size, floor = ascent.best.flat, ascent.trial.flat, ascent.heading, ascent.size, ascent.floor
    first, norm = len(best) - len(ascent.moving), 0.0
    for span in range(len(ascent.spans)):
        run = slice(ascent.spans[span, 0], ascent.spans[span, 1])
        norm += _free_norm(best[run], heading[run], size[run], floor[run.start])
    for few in range(len(ascent.moving)):
        at = first + few
        if (heading[at] > 0 and best[at] < ascent.ceiling[few]) or (heading[at] < 0 and best[at] > floor[at]):
            norm += size[at] * heading[at] ** 2 * _gain(ascent, few)
    length = rise / max(norm, ascent.least_norm)
    for span in range(len(ascent.spans)):
        run = slice(ascent.spans[span, 0], ascent.spans[span, 1])
        _step(trial[run], best[run], heading[run], length, floor[run.start])
    for few in range(len(ascent.moving)):
        at = first + few
        trial[at] = min(max(best[at] + length * heading[at] * _gain(ascent, few), floor[at]), ascent.ceiling[few])


@inner
def _gain(ascent: Climb, few: int) -> float:
    """A retailer's slope swings by whole units, a capacity's by percents; unaided, its price would only creep."""
    return ascent.moving[few] * _RETAILERS_SWING / max(np.sqrt(ascent.swing[few]), _LEAST_SWING)


@inner
def _free_norm(point: Floats, heading: Floats, size: Floats, floor: float) -> float:
    norm = 0.0
    for at in range(len(point)):
        square = size[at] * heading[at] * heading[at]
        norm += square if (heading[at] > 0) | (point[at] > floor) else 0.0
    return norm


@inner
def _step(trial: Floats, point: Floats, heading: Floats, length: float, floor: float) -> None:
    for at in range(len(trial)):
        moved = point[at] + length * heading[at]
        trial[at] = moved if moved > floor else floor


@inner
def _keep_trial(ascent: Climb) -> None:
    best, trial = ascent.best.flat, ascent.trial.flat
    for span in range(len(ascent.spans)):
        run = slice(ascent.spans[span, 0], ascent.spans[span, 1])
        _step(best[run], trial[run], trial[run], 0.0, -np.inf)
    for at in range(len(best) - len(ascent.moving), len(best)):
        best[at] = trial[at]


@inner
def _turn(ascent: Climb, weight: float) -> float:
    """Blend the new slope into the heading. Returns how well the two agreed."""
    slope, heading, size = ascent.slope.flat, ascent.heading, ascent.size
    first, agreement = len(slope) - len(ascent.moving), 0.0
    for span in range(len(ascent.spans)):
        run = slice(ascent.spans[span, 0], ascent.spans[span, 1])
        agreement += _blend(heading[run], slope[run], size[run], weight)
    for few in range(len(ascent.moving)):
        at = first + few
        share = max(slope[at] / size[at], -10.0)
        if ascent.best.flat[at] > ascent.floor[at] or heading[at] > 0:
            agreement += size[at] * share * heading[at] * _gain(ascent, few)
        heading[at] += weight * (share - heading[at])
        ascent.swing[few] += weight * (share * share - ascent.swing[few])
    return agreement


@inner
def _blend(heading: Floats, slope: Floats, size: Floats, weight: float) -> float:
    agreement = 0.0
    for at in range(len(heading)):
        agreement += size[at] * slope[at] * heading[at]
        heading[at] += weight * (slope[at] - heading[at])
    return agreement
