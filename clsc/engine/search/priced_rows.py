"""The rows as the kernels take them: the range of each price, and how large its steps should be."""

from __future__ import annotations

import numpy as np

from clsc.engine.form.decisions import ALWAYS
from clsc.engine.form.matrices import least_by, most_by, rows_of, sole_by
from clsc.engine.form.problem import NotApplicable, Problem
from clsc.engine.kernels.layout import Rows
from clsc.engine.search.arrays import floats, ints
from clsc.network import Floats, Ints, Mask

_SITE_SHARE = 0.05  # a row on sites alone counts as if it were about this share of all units


def price_limits(problem: Problem) -> tuple[Floats, Floats]:
    """Limit the rows' prices so that no variable gains by running off to an infinite bound, or raise."""
    master, rows, has_flows = problem.master, problem.paths.priced_rows, _has_flows(problem)
    floor, ceiling = np.where(rows.equal, -np.inf, 0.0), np.full(len(rows), np.inf)
    endless = np.flatnonzero(np.isinf(master.lower) | np.isinf(master.upper))
    by_column, costs = rows.on_columns[:, endless].tocsc(), problem.costs[:, endless].sum(axis=0)
    for place, column in enumerate(endless.tolist()):
        entries = slice(*by_column.indptr[place : place + 2])
        row, value = by_column.indices[entries], by_column.data[entries]
        is_priceable = not master.integer[column] and len(row) <= 1 and has_flows[row].all()
        for away in (sign for sign, end in ((1.0, master.upper), (-1.0, master.lower)) if np.isinf(end[column])):
            is_priceable &= len(row) > 0 or away * costs[place] >= 0
            ceiling[row] = np.where(away * value < 0, np.minimum(ceiling[row], -costs[place] / value), ceiling[row])
            floor[row] = np.where(away * value > 0, np.maximum(floor[row], -costs[place] / value), floor[row])
        if not is_priceable or (floor[row] > ceiling[row]).any():
            raise NotApplicable("a variable of an extension has no bounds")
    return floor, ceiling


def streams_in_rows(problem: Problem) -> tuple[Ints, Ints]:
    """Each pair of a row and a stream that it counts."""
    paths, retail, rows = problem.paths, problem.retail, problem.paths.priced_rows
    traced = rows.on_arcs.indices < paths.arc_count
    by_arcs = paths.stream[paths.graph.parent[rows.on_arcs.indices[traced]]]
    row = np.append(rows_of(rows.on_arcs)[traced], rows_of(rows.on_seats))
    stream = np.append(by_arcs, retail.stream[rows.on_seats.indices // retail.seats])
    return np.divmod(np.unique(row * len(retail.future) + stream), len(retail.future))


def rows_of_kernels(problem: Problem, limits: tuple[Floats, Floats], pairs: tuple[Ints, Ints], pace: Floats) -> Rows:
    """`pairs` are those of `streams_in_rows`, and `pace` is by lot."""
    rows, columns, (row, stream) = problem.paths.priced_rows, problem.paths.priced_rows.on_columns, pairs
    units, option = problem.retail.quantity.sum(axis=1), _sole_options(problem)
    near = np.bincount(row, units[stream], len(rows))
    paced = np.bincount(row, (units * pace[problem.lots.of_stream])[stream], len(rows))
    reach = np.where(np.isfinite(problem.master.upper), np.abs(problem.master.upper), 0.0)
    limit = most_by(rows_of(columns), np.abs(columns.data) * reach[columns.indices], len(rows), 0.0)
    size = np.clip(np.where(limit > 0, limit, near / 4), near / 200, near)
    return Rows(
        first_entry=ints(columns.indptr),
        column=ints(columns.indices),
        value=floats(columns.data),
        future=ints(np.where(_has_flows(problem), rows.future, len(problem.probability))),
        floor=limits[0],
        ceiling=limits[1],
        size=floats(np.where(near > 0, size, _SITE_SHARE * units.sum() / len(problem.probability))),
        pace=floats(np.where(near > 0, paced / np.maximum(near, 1e-300), 1.0)),
        team=problem.lots.count + _teams(problem, pairs, option),
        option_column=ints(np.append(problem.choices.column, ALWAYS)[option]),
        if_chosen=floats(columns.sum(axis=1)),
    )


def _teams(problem: Problem, pairs: tuple[Ints, Ints], option: Ints) -> Ints:
    """Rows of one option that count the same streams at the same depth. Any other is a team by itself.

    A row that counts both directions, as where returns are remade, competes for those of its first stream.
    """
    paths, rows, (row, stream) = problem.paths, problem.paths.priced_rows, pairs
    first, direction = least_by(row, stream, len(rows), len(problem.retail.future)), problem.retail.direction
    count = np.bincount(row, direction[stream] == direction[first[row]], len(rows))
    traced = rows.on_arcs.indices < paths.arc_count
    row, node = rows_of(rows.on_arcs)[traced], paths.graph.parent[rows.on_arcs.indices[traced]]
    depth = most_by(row, np.where(paths.stream[node] == first[row], paths.graph.height[node], -1), len(rows), -1)
    keys = np.column_stack([option, first, count, depth, np.where(depth < 0, np.arange(len(rows)), -1)])
    return ints(np.unique(keys, axis=0, return_inverse=True)[1].ravel())


def _sole_options(problem: Problem) -> Ints:
    """For each row, the option to which all its flows and columns belong, or -1."""
    rows, columns = problem.paths.priced_rows, problem.paths.priced_rows.on_columns
    option = problem.paths.sole_options(rows)
    by_columns = sole_by(rows_of(columns), problem.choices.option_of_column[columns.indices], len(rows))
    return np.where((by_columns == option) | (np.diff(columns.indptr) == 0), option, -1)


def _has_flows(problem: Problem) -> Mask:
    rows = problem.paths.rows
    return np.diff(rows.on_arcs.indptr) + np.diff(rows.on_seats.indptr) > 0
