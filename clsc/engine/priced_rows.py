"""The constraints that the ascent prices besides the retailers': plant limits, and the rows of rules and extensions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from clsc.engine.layout import Rows
from clsc.engine.paths import Paths
from clsc.engine.problem import FORWARD, PLANT_LEGS, RETAIL_LEGS, REVERSE, NotApplicable, Problem, SideRows
from clsc.models.columns import PRODUCTION
from clsc.network import Floats, Ints

# A row on sites alone is scaled as if opening a site moved this share of all units.
_SITE_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class PricedRows:
    """Each row is scaled so that its multiplier is a price for one unit of flow."""

    rows: Rows
    size: Floats  # the units that each row is about
    floor: Floats
    ceiling: Floats
    route_of: Ints  # for the first rows, each of which limits one route under its option, that route
    to_side: sparse.csr_array  # turns multipliers into prices of the problem's side rows
    counts_forward: bool  # whether a side row counts anything that the forward flows decide


def priced_rows(paths: Paths, lower: Floats, upper: Floats) -> PricedRows:
    side = paths.problem.side
    own, own_size, route_of = _plant_rows(paths)
    master, constant = _without_followers(paths.problem, lower, upper)
    matrix = _side_matrix(paths, master)
    origin, sign = _sides_that_can_bind(side, master, constant, lower, upper)
    limit = sign * (np.where(sign > 0, side.upper[origin], side.lower[origin]) - constant[origin])
    scale, size = _scales(paths, matrix[origin], limit)
    first, count = own.shape[0], own.shape[0] + len(origin)
    to_side = sparse.csr_array((sign * scale, (origin, np.arange(first, count))), shape=(len(side), count))
    whole = sparse.vstack([own, (to_side.T[first:] @ matrix)], format="csr") if len(origin) else own
    rows = Rows(
        whole.indptr.astype(np.int64),
        whole.indices.astype(np.int64),
        whole.data,
        np.append(np.zeros(first), limit * scale),
        np.array([side.flows[leg].nnz > 0 for leg in RETAIL_LEGS]),
    )
    floor = np.append(np.zeros(first), np.where((side.lower == side.upper)[origin], -np.inf, 0.0))
    floor, ceiling = _keep_bounded(paths, whole, floor, lower, upper)
    forward = any(side.flows[name].nnz for name in ("supply", "delivery", *PRODUCTION))
    return PricedRows(rows, np.append(own_size, size), floor, ceiling, route_of, to_side, forward)


def _without_followers(problem: Problem, lower: Floats, upper: Floats) -> tuple[sparse.csr_array, Floats]:
    """The side rows' master part and constant, after putting a site in place of each variable that it decides.

    A disjunction on whether a site is open brings such variables. Priced apart from the site, they slow the ascent.
    """
    master, size = problem.side.master, len(lower)
    undecided = problem.master.integer & (lower < upper)
    following = undecided & (np.arange(size) >= problem.site_count) & (problem.master.cost == 0)
    leader, slope, start = np.arange(size), np.ones(size), np.zeros(size)
    for site in np.flatnonzero((undecided & problem.in_side_rows)[: problem.site_count]):
        if not following.any():
            break
        at_site = np.arange(size) == site
        closed, opened = problem.tighten(lower, upper - at_site), problem.tighten(lower + at_site, upper)
        if closed and opened:
            follows = following & (closed[0] == closed[1]) & (opened[0] == opened[1])
            leader[follows], slope[follows], start[follows] = site, (opened[0] - closed[0])[follows], closed[0][follows]
            following &= ~follows
    return master @ sparse.csr_array((slope, (np.arange(size), leader)), shape=(size, size)), master @ start


def _sides_that_can_bind(
    side: SideRows, master: sparse.csr_array, constant: Floats, lower: Floats, upper: Floats
) -> tuple[Ints, Floats]:
    """Rows, each with 1 for its upper side or -1 for its lower. An equality needs one multiplier, of either sign."""
    entries = master.tocoo()
    ends = np.where(entries.data == 0, 0.0, [lower[entries.col], upper[entries.col]]) * entries.data
    least, most = (constant + np.bincount(entries.row, end, len(side)) for end in np.sort(ends, axis=0))
    has_flows = sum(np.diff(flows.indptr) for flows in side.flows.values()) > 0
    too_high = np.isfinite(side.upper) & (has_flows | (most > side.upper))
    too_low = np.isfinite(side.lower) & (has_flows | (least < side.lower))
    equal = side.lower == side.upper
    above, below = np.flatnonzero(too_high | (equal & too_low)), np.flatnonzero(too_low & ~equal)
    return np.append(above, below), np.repeat([1.0, -1.0], [len(above), len(below)])


def _plant_rows(paths: Paths) -> tuple[sparse.csr_array, Floats, Ints]:
    """Rows with a limit of zero, their sizes, and the routes that the exclusive ones limit."""
    problem, plants, first_route = paths.problem, paths.problem.network.plants, paths.column_count
    rows: list[dict[Any, float]] = []
    sizes, route_of = [], []

    def add(size: float, terms: dict[Any, float]) -> None:
        rows.append(terms)
        sizes.append(size)

    for number, route in enumerate(paths.routes):
        if np.isfinite(route.most):
            route_of.append(number)
            add(route.most, {first_route + number: 1.0, paths.options.column[paths.route_option[number]]: -route.most})
    for plant in [] if paths.exclusive else np.unique(paths.route_plant).tolist():
        column, product = problem.center_count + plant, plants.product[plant]
        ships, receives = (
            np.flatnonzero((paths.route_plant == plant) & (paths.route_direction == way)) for way in (FORWARD, REVERSE)
        )
        shipped, received = problem.most_shipped[plant], problem.most_received[plant]
        if plants.makes[plant] and 0 < shipped < problem.network.demand[product].sum():
            add(shipped, dict.fromkeys(first_route + ships, 1.0) | {column: -shipped})
        if 0 < received < problem.network.returns[product].sum():
            add(received, dict.fromkeys(first_route + receives, 1.0) | {column: -received})
        if remade := [number for number in ships if paths.routes[number].remade]:
            add(
                received / 2,
                {first_route + remade[0]: 1.0, first_route + receives[0]: -plants.recovery_fraction[plant]},
            )
    if problem.network.one_recovery_plant and not paths.exclusive:
        for product, returns in enumerate(problem.network.returns.sum(axis=1)):
            columns = problem.center_count + np.flatnonzero(plants.recovers & (plants.product == product))
            if returns > 0 and len(columns) > 1:
                # The one plant receives everything, so its returns stand in for the limit of one.
                for plant_column in columns.tolist():
                    receives = (paths.route_plant == plant_column - problem.center_count) & (
                        paths.route_direction == REVERSE
                    )
                    add(returns, dict.fromkeys(first_route + np.flatnonzero(receives), -1.0) | {plant_column: returns})
    entries = [value for terms in rows for value in terms.values()], [index for terms in rows for index in terms]
    matrix = sparse.csr_array(
        (*entries, np.cumsum([0, *map(len, rows)])), shape=(len(rows), len(paths.cost.flat)), dtype=float
    )
    return matrix, np.array(sizes, dtype=float), np.array(route_of, dtype=np.int64)


def _side_matrix(paths: Paths, master: sparse.csr_array) -> sparse.csr_array:
    """The side rows over the flat layout."""
    side, plant = paths.problem.side, paths.route_plant
    count, (_, centers, retailers) = len(side), paths.cost.lanes.shape
    if not count:
        return sparse.csr_array((0, len(paths.cost.flat)))
    spare = sparse.csr_array((count, paths.column_count - side.master.shape[1]))
    routes = sum(
        side.flows[name][:, plant].multiply(np.array([getattr(route, name) for route in paths.routes]))
        for name in PRODUCTION
    )
    lanes_of_routes = plant[:, None] * centers + np.arange(centers)
    legs = [
        side.flows[leg][:, lanes_of_routes[paths.route_direction == way].ravel()] for way, leg in enumerate(PLANT_LEGS)
    ]
    block = centers * retailers
    lanes = [
        side.flows[RETAIL_LEGS[way]][:, product * block : (product + 1) * block] for way, product in paths.stream_keys
    ]
    matrix = sparse.hstack([master, spare, routes, *legs, *lanes], format="csr")
    matrix.eliminate_zeros()
    return matrix


def _scales(paths: Paths, matrix: sparse.csr_array, limit: Floats) -> tuple[Floats, Floats]:
    """A factor for each row that makes its typical flow coefficient one, and the units that it is then about."""
    on_columns, on_flows = abs(matrix[:, : paths.column_count]), abs(matrix[:, paths.column_count :])
    typical = [part.sum(axis=1) / np.maximum(np.diff(part.indptr), 1) for part in (on_columns, on_flows)]
    moved = _SITE_SHARE * paths.streams.quantity.sum()
    unit = np.where(typical[1] > 0, typical[1], typical[0] / moved)
    scale = 1 / np.where(unit > 0, unit, 1.0)
    size = np.where(typical[1] > 0, np.maximum(np.abs(limit), typical[0]) * scale, moved)
    return scale, np.clip(size, 0.1 * moved, paths.streams.quantity.sum())


def _keep_bounded(
    paths: Paths, matrix: sparse.csr_array, floor: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    """Limit the multipliers so that no variable gains by running off to an infinite bound."""
    ceiling = np.full(len(floor), np.inf)
    for column in np.flatnonzero(np.isinf(lower) | np.isinf(upper)).tolist():
        away = 1.0 if np.isinf(upper[column]) else -1.0
        cost, entries = away * paths.cost.columns[column], matrix[:, [column]].tocoo()
        free = np.isinf(lower[column]) and np.isinf(upper[column])
        if paths.problem.master.integer[column] or cost < 0 or free or entries.nnz > 1:
            raise NotApplicable(
                f"the variable {paths.problem.added_names[column - paths.problem.site_count]} has no bounds"
            )
        for row, value in zip(entries.row, away * entries.data, strict=True):
            if value < 0:
                ceiling[row] = min(ceiling[row], cost / -value)
            else:
                floor[row] = max(floor[row], -cost / value)
    return floor, ceiling
