"""The arrays that one ascent works in. Large ones take no memory until they are written to."""

from __future__ import annotations

import numpy as np

from clsc.engine.form.hypergraph import NO_WAY
from clsc.engine.form.retail import TILE
from clsc.engine.kernels.layout import Form, Nodes, Point, Scratch, Sites, Smoothing, Teams, Work
from clsc.engine.kernels.steps import STATE_SIZE, Climb
from clsc.engine.kernels.tiles import tile_array
from clsc.engine.search.relaxation import Relaxation
from clsc.network import Ints, Mask


def new_climb(relaxation: Relaxation, parts: int) -> Climb:
    form, importance = relaxation.form, relaxation.importance * relaxation.problem.decisive
    return Climb(
        line_heading=tile_array(len(form.lines.sign), form.doors.amounts.shape[1]),
        heading=np.zeros(len(form.rows.size)),
        swing=np.zeros(len(form.rows.size)),
        boost=np.ones(len(form.rows.size)),
        teams=Teams(*np.zeros((6, int(form.rows.team.max(initial=relaxation.problem.lots.count)) + 1))),
        smoothing=Smoothing(importance, *np.zeros((4, len(importance)))),
        squares=np.zeros(parts),
        state=np.zeros(STATE_SIZE),
        usual=relaxation.start.usual,
        spread=relaxation.start.spread,
    )


def _point(form: Form) -> Point:
    lines = tile_array(len(form.lines.sign), form.doors.amounts.shape[1])
    return Point(lines, np.zeros(len(form.rows.size)), np.zeros(len(form.plans.option_holding) + 1))


def new_work(form: Form, columns: int, parts: int) -> Work:
    tiles, lots, doors = form.doors.amounts.shape[1], len(form.graph.first_node) - 1, len(form.doors.bin)
    lines, holds, whole = len(form.lines.sign), len(form.bins.column), bool(form.bins.whole.any())
    gates, fronts = _longest(form.lines.first_gate), int(np.bincount(form.doors.stream).max(initial=1))
    room = max(_longest(form.bins.first_door) * tiles, fronts, gates)
    gathered = tile_array(3 * parts, room)
    return Work(
        point=_point(form),
        nodes=_nodes(form, parts),
        sites=_sites(form, columns),
        scratch=_scratch((parts, max(len(form.plans.key_period), room * TILE * whole))),
        earned=np.zeros(lines),
        used=np.zeros(lines),
        highest=np.full(lines, NO_WAY),
        settled=np.zeros(lots),
        nearest=tile_array(lots, tiles),
        cheapest=tile_array(lots, tiles),
        profit=tile_array(doors, tiles),
        take=tile_array(doors * whole, tiles),
        pays=_flags(doors, tiles),
        is_near=_flags(doors, tiles),
        gathered=gathered,
        flat=gathered.reshape(3 * parts, -1),
        passage=np.zeros((parts, gates + 2, fronts)),
        passage_step=_numbers(parts, gates + 1, fronts),
        gain=np.zeros(holds),
        threshold=np.zeros((holds, 4)),
        activity=np.zeros((parts, len(form.rows.size))),
        free_cost=np.zeros(len(form.graph.free_limit)),
    )


def _nodes(form: Form, parts: int) -> Nodes:
    nodes, arcs = len(form.graph.line), len(form.graph.option)
    return Nodes(
        least=np.zeros(nodes),
        most=np.zeros(nodes),
        plain=np.zeros(nodes),
        plain_arc=_numbers(nodes),
        varies=_flags(nodes),
        branches=_flags(nodes),
        first_step=_numbers(nodes),
        last_step=_numbers(nodes),
        units=np.zeros(nodes),
        step_arc=_numbers(arcs),
        step_cost=np.zeros(arcs),
        step_child=_numbers(arcs),
        step_ratio=np.zeros(arcs),
        step_units=np.zeros(arcs),
        varying=_numbers(nodes),
        varying_at=_numbers(nodes, 2),
        values=tile_array(parts, _longest(form.graph.first_node)),
        shares=tile_array(parts, _longest(form.graph.first_node)),
    )


def _sites(form: Form, columns: int) -> Sites:
    states, holdings = len(form.plans.period), len(form.plans.key_period)
    return Sites(
        reduced=np.zeros(columns),
        design=np.zeros(columns),
        move_cost=np.zeros(len(form.plans.source)),
        ahead=np.zeros(states),
        behind=np.zeros(states),
        move_in=_numbers(states),
        move_out=_numbers(states),
        best_state=_numbers(holdings, 2),
        best_cost=np.zeros((holdings, 2)),
        share=np.zeros(holdings),
        is_stale=_flags(holdings),
        chosen=np.zeros(len(form.plans.option_holding)),
    )


def _scratch(shape: tuple[int, int]) -> Scratch:
    cost, size, chosen, ratio = np.zeros((4, *shape))
    label, order, stack = _numbers(3, *shape)
    return Scratch(cost, size, chosen, label, order, ratio, stack)


def _longest(first: Ints) -> int:
    return int(np.diff(first).max(initial=1))


def _numbers(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)


def _flags(*shape: int) -> Mask:
    return np.zeros(shape, dtype=bool)
