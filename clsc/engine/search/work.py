"""The arrays that one ascent works in."""

from __future__ import annotations

import numpy as np

from clsc.engine.form.hypergraph import NO_WAY
from clsc.engine.form.retail import TILE
from clsc.engine.kernels.layout import Form, Nodes, Point, Scratch, Sites, Work
from clsc.engine.kernels.tiles import tile_array


def new_point(form: Form) -> Point:
    lines = tile_array(len(form.lines.sign), form.doors.lanes.shape[1])
    return Point(lines, np.zeros(len(form.rows.size)), np.zeros(len(form.plans.option_holding) + 1))


def new_work(form: Form, columns: int, parts: int) -> Work:
    """Large arrays take no memory until they are written to, and those of far doors never are."""
    tiles, lots, doors = form.doors.lanes.shape[1], len(form.graph.first_node) - 1, len(form.doors.bin)
    gates, holds, whole = int(np.diff(form.lines.first_gate).max()), len(form.bins.column), form.bins.whole.any()
    doors_of_lot = int(np.bincount(form.doors.stream).max(initial=1))
    room = max(int(np.diff(form.bins.first_door).max(initial=1)) * tiles, doors_of_lot, gates)
    gathered = tile_array(3 * parts, room)
    return Work(
        new_point(form),
        _nodes(form, parts),
        _sites(form, columns),
        _scratch(parts, max(len(form.plans.key_period), room * TILE * whole)),
        *np.zeros((2, len(form.lines.sign))),
        np.full(len(form.lines.sign), NO_WAY),
        np.zeros(lots),
        tile_array(lots, tiles),
        tile_array(lots, tiles),
        tile_array(doors, tiles),
        tile_array(doors * whole, tiles),
        *np.zeros((2, doors, tiles), dtype=bool),
        gathered,
        gathered.reshape(3 * parts, -1),
        np.zeros((parts, gates + 2, doors_of_lot)),
        np.zeros((parts, gates + 1, doors_of_lot), dtype=np.int64),
        np.zeros(holds),
        np.zeros((holds, 4)),
        np.zeros((parts, len(form.rows.size))),
        np.zeros(len(form.graph.free_limit)),
    )


def _nodes(form: Form, parts: int) -> Nodes:
    nodes, arcs, of_lot = len(form.graph.line), len(form.graph.option), int(np.diff(form.graph.first_node).max())
    least, most, plain, units = np.zeros((4, nodes))
    plain_arc, first_step, last_step, varying = np.zeros((4, nodes), dtype=np.int64)
    (cost, ratio, step_units), (arc, child) = np.zeros((3, arcs)), np.zeros((2, arcs), dtype=np.int64)
    by_node = least, most, plain, plain_arc, *np.zeros((2, nodes), dtype=bool), first_step, last_step, units
    listed = varying, np.zeros((nodes, 2), dtype=np.int64)
    return Nodes(
        *by_node, arc, cost, child, ratio, step_units, *listed, tile_array(parts, of_lot), tile_array(parts, of_lot)
    )


def _sites(form: Form, columns: int) -> Sites:
    plans, holdings = form.plans, len(form.plans.key_period)
    by_state = *np.zeros((2, len(plans.period))), *np.zeros((2, len(plans.period)), dtype=np.int64)
    by_holding = np.zeros((holdings, 2), dtype=np.int64), np.zeros((holdings, 2)), np.zeros(holdings)
    return Sites(
        *np.zeros((2, columns)),
        np.zeros(len(plans.source)),
        *by_state,
        *by_holding,
        np.zeros(len(plans.option_holding) + 1),
    )


def _scratch(parts: int, room: int) -> Scratch:
    (cost, size, chosen, ratio), (label, order, stack) = (
        np.zeros((4, parts, room)),
        np.zeros((3, parts, room), dtype=np.int64),
    )
    return Scratch(cost, size, chosen, label, order, ratio, stack)
