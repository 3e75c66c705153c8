"""Subgradient ascent with momentum, against a master that is smoothed so that its sites do not flip to and fro.

A step has phases. In the even ones a single thread works on the rows and the master; in the odd ones the parts are
independent, so that threads can share them.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from clsc.engine.compiling import inlined, inner, lean_kernel
from clsc.engine.form.decisions import ALWAYS
from clsc.engine.form.retail import TILE
from clsc.engine.kernels.bundle import Bundle
from clsc.engine.kernels.items import fill_bin, serve_items, serve_separately
from clsc.engine.kernels.layout import KNAPSACK, NONE, SEPARATE, Form, Scope, Smoothing, Teams, Work
from clsc.engine.kernels.master import level_choices, open_sites, price_columns
from clsc.engine.kernels.slopes import carry_units, trace_doors, trace_node
from clsc.engine.kernels.smoothing import smooth_sites
from clsc.engine.kernels.teams import join, turn_teams
from clsc.engine.kernels.tiles import Tile, filled, greater, greatest, if_less, load, store, total
from clsc.engine.kernels.values import price_nodes
from clsc.network import Floats

AIM, MOVE, LEVEL, SERVE, WAIT, FILL, DECIDE, TRACE, TURN = range(9)
PHASES = 9
# Places in `Climb.state`.
BOUND, LENGTH, PATIENCE, STEPS, MOVING, NEAR, CHOICES, SIZE, RECENT, EARLIER, PEAK = range(11)
STATE_SIZE = 11

_NEW_SLOPE_WEIGHT, _NEW_SQUARE_WEIGHT, _NEW_DESIGN_WEIGHT, _NEW_BOUND_WEIGHT = 0.08, 0.13, 0.2, 0.3
_KEPT_AFTER_OVERSHOOT = 0.67  # of a price's heading
_TOLL_PACE, _ROW_PACE, _LEAST_SWING = 0.8, 0.125, 0.02
_ITEMS_TOGETHER = 0.5  # their pace as a team, beside that of rows
_STEADY, _BOOST_UP, _BOOST_DOWN, _TOP_BOOST = 0.5, 1.15, 0.6, 100.0
_SHRINKING_POWER = 4.5
_TRAVELLING, _GROWTH, _STRIDING, _FAST_GROWTH = 0.05, 1.03, 0.7, 1.12  # rises beside what the slope promises
_WILD, _CALMING = 12.0, 0.7  # a mean square of the slopes at which steps are plainly too long, and the remedy
_STIFFNESS = 1.1  # times the length of a step, so that sites and prices answer each other equally fast throughout
_ROUNDING = 1e-13  # the bound is a difference of large sums; this share of them covers the rounding


@dataclass(frozen=True, eq=False)
class Climb(Bundle):
    """An ascent under way. A heading is the recent slopes' average, along which the prices move."""

    line_heading: Floats  # tiles by line
    heading: Floats  # by row, as are the next two: as a share of its size; and the slope's mean square
    swing: Floats
    boost: Floats  # grows while the slope keeps its sign, so that a price far from its place gets there soon
    teams: Teams
    smoothing: Smoothing
    squares: Floats  # by part: the lines' part of the slope's norm
    state: Floats
    usual: float  # the difference in cost between an item's doors, in which the length of a step is given
    spread: float  # the same for all units together


@lean_kernel
def climb(
    form: Form, scope: Scope, work: Work, ascent: Climb, steps: int, enough: float, phases: tuple[int, int], part: int
) -> None:
    """Repeat a range of phases, for one part or with -1 for all, until the bound is `enough`."""
    parts = len(ascent.squares)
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
        state[CHOICES] = level_choices(form.plans, scope, work, ascent.smoothing.average)
    elif phase == DECIDE:
        _decide(form, scope, work, ascent)
    elif phase == TURN:
        _turn(form, scope, work, ascent)


@inner
def _shared(form: Form, scope: Scope, work: Work, ascent: Climb, phase: int, part: int) -> None:
    if phase == FILL:
        for place in range(part, len(scope.bins), len(ascent.squares)):
            fill_bin(form, scope, work, part, scope.bins[place])
        return
    for lot in range(part, len(scope.mode), len(ascent.squares)):
        separate = scope.mode[lot] == SEPARATE
        if phase == MOVE:
            if not separate:
                _move_lines(form, scope, work, ascent, lot)
            price_nodes(form.graph, scope, work, lot)
            if separate:
                serve_separately(form, scope, work, part, lot)
        elif phase == SERVE and not separate:
            serve_items(form, scope, work, part, lot, ascent.state[MOVING] > 0, ascent.state[NEAR])
        elif phase == TRACE:
            if not separate:
                _trace(form, scope, work, ascent, part, lot)
            carry_units(form.graph, scope, work, part, lot)


@inlined
def _length(ascent: Climb) -> float:
    return ascent.state[MOVING] * ascent.state[LENGTH] * ascent.usual


@inlined
def _gain(ascent: Climb, row: int) -> float:
    """A retailer's slope swings by whole units, a capacity's by percents; unaided, its price would only creep."""
    return _ROW_PACE / max(np.sqrt(ascent.swing[row]), _LEAST_SWING) * ascent.boost[row]


@inner
def _move_rows(form: Form, scope: Scope, work: Work, ascent: Climb) -> None:
    rows, prices, length = form.rows, work.point.rows, _length(ascent)
    for row in scope.rows:
        together = ascent.teams.move[rows.team[row]] if rows.floor[row] < prices[row] < rows.ceiling[row] else 0.0
        moved = prices[row] + length * rows.pace[row] * (ascent.heading[row] * _gain(ascent, row) + together)
        prices[row] = min(max(moved, rows.floor[row]), rows.ceiling[row])
        for part in range(len(ascent.squares)):
            work.activity[part, row] = 0.0


@inner
def _move_lines(form: Form, scope: Scope, work: Work, ascent: Climb, lot: int) -> None:
    lines = form.lines
    for place in range(lines.first_gate[lot] - 1, lines.first_gate[lot + 1]):
        line = lot if place < lines.first_gate[lot] else place
        if scope.has_toll[line]:
            length = _length(ascent) * lines.pace[line] * (1.0 if line == lot else _TOLL_PACE)
            together = _ITEMS_TOGETHER * ascent.teams.move[lot] if line == lot else 0.0
            earned, highest, work.used[line] = filled(0.0), filled(0.0), 0.0
            for tile in range(form.doors.amounts.shape[1]):
                moved = load(work.point.lines, line, tile) + length * (load(ascent.line_heading, line, tile) + together)
                price = greater(moved, lines.floor[line])
                store(work.point.lines, line, tile, price)
                earned = earned + price * load(form.doors.amounts, lines.amount_row[line], tile)
                highest = greater(price, highest)
            work.earned[line] = total(earned)
            if lines.option[line] < 0:
                work.highest[line] = greatest(highest) * lines.per_unit[line]


@inner
def _decide(form: Form, scope: Scope, work: Work, ascent: Climb) -> None:
    """The bound at the present point, and the design whose slope is to be traced."""
    bins, sites, state = form.bins, work.sites, ascent.state
    for number in scope.bins:
        for hold in range(bins.first_hold[number], bins.first_hold[number + 1]):
            gain = scope.weight[bins.future[number]] * work.gain[hold] * scope.upper[bins.column[hold]]
            sites.reduced[bins.column[hold]] -= gain
            state[SIZE] += gain
    for lot in range(len(scope.mode)):
        if scope.mode[lot] != KNAPSACK and scope.mode[lot] != SEPARATE:
            sites.reduced[ALWAYS] += scope.weight[form.lines.future[lot]] * work.settled[lot]
    for holding in range(len(sites.share)):
        sites.is_stale[holding] = True
    bound = state[CHOICES] + open_sites(form.plans, scope, work)
    state[BOUND] = bound - _ROUNDING * (state[SIZE] + abs(sites.reduced[ALWAYS]) + abs(bound))
    if state[MOVING]:
        smooth_sites(form.plans, scope, work, ascent.smoothing, _STIFFNESS * state[LENGTH])
    for part in range(len(ascent.squares)):
        ascent.squares[part] = 0.0


@inner
def _trace(form: Form, scope: Scope, work: Work, ascent: Climb, part: int, lot: int) -> None:
    nodes, first, start, end = work.nodes, form.graph.first_node[lot], scope.first_node[lot], scope.shared_end[lot]
    squares, unserved, units = filled(0.0), filled(0.0), filled(0.0)
    for tile in range(form.doors.amounts.shape[1]):
        served = trace_doors(form, scope, work, part, lot, tile)
        quantity = load(form.doors.amounts, form.lines.amount_row[lot], tile)
        unserved, units = unserved + quantity * (1.0 - served), units + quantity
        last, stop = (nodes.varying_at[end - 1, 1], nodes.varying_at[start, 0] - 1) if start < end else (NONE, NONE - 1)
        for listed in range(last, stop, -1):
            line, share = lot, filled(0.0) - served
            if listed < last:
                node = nodes.varying[listed]
                line = form.graph.line[node]
                share = load(nodes.shares, part, node - first)
                trace_node(form, work, part, first, tile, node)
            if line >= 0 and scope.has_toll[line]:
                squares = squares + _turn_line(form, work, ascent, line, tile, share * form.lines.per_unit[line])
    join(ascent.teams, lot, total(unserved), total(units), TILE * scope.has_toll[lot])
    ascent.squares[part] += scope.weight[form.lines.future[lot]] * form.lines.pace[lot] * total(squares)


@inlined
def _turn_line(form: Form, work: Work, ascent: Climb, line: int, tile: int, share: Tile) -> Tile:
    """Blend one tile's slopes into their heading. Returns its part of their norm."""
    lines, quantity = form.lines, load(form.doors.amounts, form.lines.amount_row[line], tile)
    slope = share - lines.sign[line] * work.sites.design[lines.column[line]]
    heading = load(ascent.line_heading, line, tile)
    heading = if_less(heading * slope, 0.0, _KEPT_AFTER_OVERSHOOT * heading, heading)
    store(ascent.line_heading, line, tile, heading + _NEW_SLOPE_WEIGHT * (slope - heading))
    if lines.option[line] >= 0:
        work.used[line] += total(share * quantity)
    is_free = if_less(lines.floor[line], load(work.point.lines, line, tile), quantity, 0.0)
    return if_less(0.0, slope, quantity, is_free) * slope * slope


@inner
def _turn(form: Form, scope: Scope, work: Work, ascent: Climb) -> None:
    """Blend the rows' slopes into their heading and the design into its average, and adapt the length."""
    rows, graph, design, state = form.rows, form.graph, work.sites.design, ascent.state
    for free in scope.free:
        variable, units = len(graph.option) + free, graph.free_limit[free] * design[graph.free_column[free]]
        for entry in range(
            graph.first_entry[variable], graph.first_entry[variable + 1] if work.free_cost[free] < 0 else NONE
        ):
            work.activity[0, graph.entry_row[entry]] += graph.entry_value[entry] * units
    squares, average = 0.0, ascent.smoothing.average
    for part in range(len(ascent.squares)):
        squares += ascent.squares[part]
    for row in scope.rows:
        slope = rows.if_chosen[row] if scope.is_alone[row] else 0.0
        for entry in range(rows.first_entry[row], NONE if scope.is_alone[row] else rows.first_entry[row + 1]):
            slope += rows.value[entry] * design[rows.column[entry]]
        for part in range(len(ascent.squares)):
            slope += work.activity[part, row]
        share, price, before = max(slope / rows.size[row], -10.0), work.point.rows[row], ascent.heading[row]
        heading = ascent.heading[row] = before + _NEW_SLOPE_WEIGHT * (share - before)
        ascent.swing[row] += max(_NEW_SQUARE_WEIGHT, 1 / (1 + state[STEPS])) * (share * share - ascent.swing[row])
        is_free = (share > 0 and price < rows.ceiling[row]) or (share < 0 and price > rows.floor[row])
        steady = is_free and share * before > 0 and heading * heading > _STEADY * ascent.swing[row]
        ascent.boost[row] = (
            min(ascent.boost[row] * _BOOST_UP, _TOP_BOOST) if steady else max(ascent.boost[row] * _BOOST_DOWN, 1.0)
        )
        if rows.floor[row] < price < rows.ceiling[row]:
            join(ascent.teams, rows.team[row], slope, rows.size[row], NONE + 1)
        if is_free:
            size = scope.weight[rows.future[row]] * rows.size[row] * rows.pace[row] * _gain(ascent, row)
            size *= max(average[rows.option_column[row]], 0.0) if scope.is_alone[row] else 1.0
            squares += size * share * share
    for column in range(len(design)):
        average[column] += _NEW_DESIGN_WEIGHT * (design[column] - average[column])
    _share_choices(form, scope, work)
    turn_teams(ascent.teams, state[STEPS])
    _adapt_length(ascent, squares * ascent.usual)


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
def _adapt_length(ascent: Climb, squares: float) -> None:
    """Steps shrink, unless the bound rises faster than their shrinking could explain."""
    state = ascent.state
    if state[STEPS] == 0:
        state[RECENT] = state[EARLIER] = state[PEAK] = state[BOUND]
    state[RECENT] += _NEW_BOUND_WEIGHT * (state[BOUND] - state[RECENT])
    state[EARLIER] += _NEW_BOUND_WEIGHT * (state[RECENT] - state[EARLIER])
    rise, promised = state[RECENT] - state[EARLIER], state[LENGTH] * squares
    if rise > _STRIDING * promised:
        state[LENGTH] *= _FAST_GROWTH
    elif rise > _TRAVELLING * promised and state[RECENT] >= state[PEAK]:
        state[LENGTH] *= _GROWTH
    elif state[BOUND] < state[PEAK] and squares > _WILD * ascent.spread:
        state[LENGTH] *= _CALMING
    else:
        state[LENGTH] *= 1 - _SHRINKING_POWER / (state[PATIENCE] + state[STEPS])
    state[PEAK], state[STEPS] = max(state[PEAK], state[RECENT]), state[STEPS] + 1
