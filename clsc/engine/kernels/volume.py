"""The volume algorithm of Barahona and Anbil: subgradient ascent along a running average of the slopes.

A step has phases. In the even ones a single thread works on the rows and the master; in the odd ones the parts are
independent, so that threads can share them.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from clsc.engine.compiling import inlined, inner, lean_kernel
from clsc.engine.form.decisions import ALWAYS
from clsc.engine.kernels.bundle import Bundle
from clsc.engine.kernels.items import fill_bin, serve_items, serve_separately
from clsc.engine.kernels.layout import KNAPSACK, NONE, SEPARATE, Form, Point, Scope, Work
from clsc.engine.kernels.master import level_choices, open_sites, price_columns
from clsc.engine.kernels.slopes import carry_units, trace_doors, trace_node
from clsc.engine.kernels.tiles import Tile, filled, greater, greatest, if_less, load, store, total
from clsc.engine.kernels.values import price_nodes
from clsc.network import Floats

AIM, MOVE, LEVEL, SERVE, WAIT, FILL, DECIDE, TRACE, TURN = range(9)
PHASES = 9
# Places in `Climb.state`.
BOUND, PACE, FAILURES, STEPS, TARGET, FRESH, PRUNE, LENGTH, NORM, TRIAL, SIZE, IMPROVED, BLEND, NEAR = range(14)
STATE_SIZE = 14

_NEW_SLOPE_WEIGHT = 0.03
_SPEED_UP, _SLOW_DOWN, _TOP_PACE = 1.1, 0.66, 2.0
_FAILURES_TO_SLOW = 5
_AIM_AT_MOST = 0.05  # above the bound
_RETAILERS_SWING, _LEAST_SWING = 0.3, 0.02
_STEADY, _BOOST_UP, _BOOST_DOWN, _TOP_BOOST = 0.5, 1.15, 0.6, 100.0
_ROUNDING = 1e-13  # the bound is a difference of large sums; this share of them covers the rounding


@dataclass(frozen=True, eq=False)
class Climb(Bundle):
    """An ascent under way. A line's heading is its average use less its column's average value."""

    best: Point
    use: Floats  # tiles by line
    design: Floats  # by column: the average of the master's solutions
    heading: Floats  # by row, as are the next two: the average slope as a share of its size, and its mean square
    swing: Floats
    boost: Floats  # grows while the slope keeps its sign, so that a price far from its place gets there soon
    sums: Floats  # (parts, 2): the lines' part of the heading's norm, and of its agreement with the new slope
    state: Floats
    magnitude: float  # about the size of a design's cost
    least_norm: float  # a heading that is nothing but rounding must not set off a giant step


@lean_kernel
def climb(
    form: Form, scope: Scope, work: Work, ascent: Climb, steps: int, enough: float, phases: tuple[int, int], part: int
) -> None:
    """Repeat a range of phases, for one part or with -1 for all, until the bound is `enough`."""
    parts = len(ascent.sums)
    for _ in range(steps):
        for phase in range(phases[0], phases[1]):
            if phase % 2 == 0:
                _alone(form, scope, work, ascent, phase)
            else:
                for own in range(max(part, NONE), parts if part < 0 else part + 1):
                    _shared(form, scope, work, ascent, phase, own)
        if ascent.state[BOUND] >= enough:
            break


@inner
def _alone(form: Form, scope: Scope, work: Work, ascent: Climb, phase: int) -> None:
    state = ascent.state
    if phase == AIM:
        _move_rows(form, scope, work, ascent)
    elif phase == LEVEL:
        state[SIZE] = price_columns(form, scope, work)
        state[TRIAL] = level_choices(form.plans, scope, work, ascent.best, ascent.design, state[FRESH] > 0)
    elif phase == DECIDE:
        _decide(form, scope, work, ascent)
    elif phase == TURN:
        _turn(form, scope, work, ascent)


@inner
def _shared(form: Form, scope: Scope, work: Work, ascent: Climb, phase: int, part: int) -> None:
    if phase == FILL:
        for place in range(part, len(scope.bins), len(ascent.sums)):
            fill_bin(form, scope, work, part, scope.bins[place])
        return
    for lot in range(part, len(scope.mode), len(ascent.sums)):
        separate = scope.mode[lot] == SEPARATE
        if phase == MOVE:
            if not separate:
                _move_lines(form, scope, work, ascent, lot)
            price_nodes(form.graph, scope, work, lot)
            if separate:
                serve_separately(form, scope, work, part, lot)
        elif phase == SERVE and not separate:
            serve_items(form, scope, work, part, lot, ascent.state[PRUNE] > 0, ascent.state[NEAR])
        elif phase == TRACE:
            if not separate:
                _trace(form, scope, work, ascent, part, lot)
            carry_units(form.graph, scope, work, part, lot)


@inlined
def _gain(ascent: Climb, row: int) -> float:
    """A retailer's slope swings by whole units, a capacity's by percents; unaided, its price would only creep."""
    return _RETAILERS_SWING / max(np.sqrt(ascent.swing[row]), _LEAST_SWING) * ascent.boost[row]


@inner
def _move_rows(form: Form, scope: Scope, work: Work, ascent: Climb) -> None:
    """Put the trial point where the bound would rise by its share of the way, if it kept rising as on average."""
    rows, state = form.rows, ascent.state
    rise = min(state[TARGET] - state[BOUND], _AIM_AT_MOST * max(ascent.magnitude, abs(state[BOUND])))
    state[LENGTH] = 0.0 if state[FRESH] else state[PACE] * max(rise, 0.0) / max(state[NORM], ascent.least_norm)
    for row in scope.rows:
        moved = ascent.best.rows[row] + state[LENGTH] * rows.pace[row] * ascent.heading[row] * _gain(ascent, row)
        work.trial.rows[row] = min(max(moved, rows.floor[row]), rows.ceiling[row])
        for part in range(len(ascent.sums)):
            work.activity[part, row] = 0.0


@inner
def _move_lines(form: Form, scope: Scope, work: Work, ascent: Climb, lot: int) -> None:
    lines = form.lines
    for place in range(lines.first_gate[lot] - 1, lines.first_gate[lot + 1]):
        line = lot if place < lines.first_gate[lot] else place
        if scope.has_toll[line]:
            length, level = (
                ascent.state[LENGTH] * lines.pace[line],
                lines.sign[line] * ascent.design[lines.column[line]],
            )
            earned, highest, work.used[line] = filled(0.0), filled(0.0), 0.0
            for tile in range(ascent.use.shape[1]):
                moved = load(ascent.best.lines, line, tile) + length * (load(ascent.use, line, tile) - level)
                price = greater(moved, lines.floor[line])
                store(work.trial.lines, line, tile, price)
                earned = earned + price * load(form.doors.amounts, lines.amount_row[line], tile)
                highest = greater(price, highest)
            work.earned[line] = total(earned)
            if lines.option[line] < 0:
                work.highest[line] = greatest(highest) * lines.per_unit[line]


@inner
def _decide(form: Form, scope: Scope, work: Work, ascent: Climb) -> None:
    """The bound at the trial point, which becomes the best if that is higher."""
    bins, sites, state = form.bins, work.sites, ascent.state
    for number in scope.bins:
        for hold in range(bins.first_hold[number], bins.first_hold[number + 1]):
            gain = scope.weight[bins.future[number]] * work.gain[hold] * scope.upper[bins.column[hold]]
            sites.reduced[bins.column[hold]] -= gain
            state[SIZE] += gain
    for lot in range(len(scope.mode)):
        if scope.mode[lot] != KNAPSACK and scope.mode[lot] != SEPARATE:
            sites.reduced[ALWAYS] += scope.weight[form.lines.future[lot]] * work.settled[lot]
    bound = state[TRIAL] + open_sites(form.plans, scope, work)
    bound -= _ROUNDING * (state[SIZE] + abs(sites.reduced[ALWAYS]) + abs(bound))
    state[IMPROVED] = state[FRESH] > 0 or bound > state[BOUND]
    if state[IMPROVED]:
        state[BOUND] = bound
        for row in scope.rows:
            ascent.best.rows[row] = work.trial.rows[row]
        for option in scope.options:
            ascent.best.shift[option] = work.trial.shift[option]
    state[BLEND] = max(_NEW_SLOPE_WEIGHT, 1 / (1 + state[STEPS]))
    for part in range(len(ascent.sums)):
        ascent.sums[part, 0] = ascent.sums[part, 1] = 0.0


@inner
def _trace(form: Form, scope: Scope, work: Work, ascent: Climb, part: int, lot: int) -> None:
    nodes, first, start, end = work.nodes, form.graph.first_node[lot], scope.first_node[lot], scope.shared_end[lot]
    norm, agreement = filled(0.0), filled(0.0)
    for tile in range(ascent.use.shape[1]):
        served = trace_doors(form, scope, work, part, lot, tile)
        last, stop = (nodes.varying_at[end - 1, 1], nodes.varying_at[start, 0] - 1) if start < end else (NONE, NONE - 1)
        for listed in range(last, stop, -1):
            line, share = lot, filled(0.0) - served
            if listed < last:
                node = nodes.varying[listed]
                line = form.graph.line[node]
                share = load(nodes.shares, part, node - first)
                trace_node(form, work, part, first, tile, node)
            if line >= 0 and scope.has_toll[line]:
                square, product = _blend(form, work, ascent, line, tile, share * form.lines.per_unit[line])
                norm, agreement = norm + square, agreement + product
    weight = scope.weight[form.lines.future[lot]]
    ascent.sums[part, 0] += weight * total(norm)
    ascent.sums[part, 1] += weight * total(agreement)


@inlined
def _blend(form: Form, work: Work, ascent: Climb, line: int, tile: int, share: Tile) -> tuple[Tile, Tile]:
    """Blend one tile's new shares into their average. Returns its part of the norm and of the agreement."""
    lines, blend = form.lines, ascent.state[BLEND]
    now, before = (
        lines.sign[line] * work.sites.design[lines.column[line]],
        lines.sign[line] * ascent.design[lines.column[line]],
    )
    quantity, use = load(form.doors.amounts, lines.amount_row[line], tile), load(ascent.use, line, tile)
    store(ascent.use, line, tile, use + blend * (share - use))
    slope, heading = share - now, use - before
    price = load(work.trial.lines if ascent.state[IMPROVED] else ascent.best.lines, line, tile)
    store(ascent.best.lines, line, tile, price)
    if lines.option[line] >= 0:
        work.used[line] += total(share * quantity)
    turned = heading + blend * (slope - heading)
    size = if_less(0.0, turned, quantity, if_less(lines.floor[line], price, quantity, 0.0)) * lines.pace[line]
    return size * turned * turned, size * slope * heading


@inner
def _turn(form: Form, scope: Scope, work: Work, ascent: Climb) -> None:
    """Blend the rows' slopes into their heading and the design into its average, and adapt the pace."""
    rows, graph, design, state, blend = form.rows, form.graph, work.sites.design, ascent.state, ascent.state[BLEND]
    for free in scope.free:
        variable, units = len(graph.option) + free, graph.free_limit[free] * design[graph.free_column[free]]
        for entry in range(
            graph.first_entry[variable], graph.first_entry[variable + 1] if work.free_cost[free] < 0 else NONE
        ):
            work.activity[0, graph.entry_row[entry]] += graph.entry_value[entry] * units
    norm = agreement = 0.0
    for part in range(len(ascent.sums)):
        norm, agreement = norm + ascent.sums[part, 0], agreement + ascent.sums[part, 1]
    for row in scope.rows:
        slope = rows.if_chosen[row] if scope.is_alone[row] else 0.0
        for entry in range(rows.first_entry[row], NONE if scope.is_alone[row] else rows.first_entry[row + 1]):
            slope += rows.value[entry] * design[rows.column[entry]]
        for part in range(len(ascent.sums)):
            slope += work.activity[part, row]
        share, price, before = max(slope / rows.size[row], -10.0), ascent.best.rows[row], ascent.heading[row]
        heading = ascent.heading[row] = before + blend * (share - before)
        ascent.swing[row] += blend * (share * share - ascent.swing[row])
        is_free = (heading > 0 and price < rows.ceiling[row]) or (heading < 0 and price > rows.floor[row])
        steady = is_free and share * before > 0 and heading * heading > _STEADY * ascent.swing[row]
        ascent.boost[row] = (
            min(ascent.boost[row] * _BOOST_UP, _TOP_BOOST) if steady else max(ascent.boost[row] * _BOOST_DOWN, 1.0)
        )
        if is_free:
            size = scope.weight[rows.future[row]] * rows.size[row] * rows.pace[row] * _gain(ascent, row)
            size *= max(ascent.design[rows.option_column[row]], 0.0) if scope.is_alone[row] else 1.0
            norm, agreement = norm + size * heading * heading, agreement + size * share * before
    for column in range(len(design)):
        ascent.design[column] += blend * (design[column] - ascent.design[column])
    _share_choices(form, scope, work)
    if not state[FRESH]:
        _adapt_pace(state, agreement)
    state[NORM], state[STEPS], state[FRESH] = norm, state[STEPS] + 1, 0.0


@inner
def _share_choices(form: Form, scope: Scope, work: Work) -> None:
    """With all options equally good, each counts as chosen in the proportion in which it was used."""
    lines, chosen = form.lines, work.sites.chosen
    for choice in range(len(scope.units)):
        for option in scope.options[scope.first_option[choice] : scope.first_option[choice + 1]]:
            chosen[option] *= scope.units[choice] == 0
    for lot in range(len(scope.mode) if len(scope.units) else NONE):
        for line in range(lines.first_gate[lot], lines.first_gate[lot + 1]):
            if lines.option[line] >= 0 and scope.has_toll[line] and scope.mode[lot] != SEPARATE:
                chosen[lines.option[line]] += scope.weight[lines.future[line]] * work.used[line]
    for choice in range(len(scope.units)):
        options, left = scope.options[scope.first_option[choice] : scope.first_option[choice + 1]], 1.0
        for option in options:
            chosen[option] /= scope.units[choice] if scope.units[choice] > 0 else 1.0
            left -= chosen[option]
        for option in options:
            chosen[option] += left / len(options)


@inner
def _adapt_pace(state: Floats, agreement: float) -> None:
    state[FAILURES] = 0 if state[IMPROVED] else state[FAILURES] + 1
    if state[IMPROVED] and agreement >= 0:
        state[PACE] = min(_SPEED_UP * state[PACE], _TOP_PACE)
    elif state[FAILURES] >= _FAILURES_TO_SLOW:
        state[PACE], state[FAILURES] = _SLOW_DOWN * state[PACE], 0
