"""The constraints that the ascent prices besides the retailers': plant limits, and the rows of rules and extensions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from clsc.bounds.layout import Rows
from clsc.bounds.paths import Paths
from clsc.bounds.problem import FORWARD, PLANT_LEGS, RETAIL_LEGS, REVERSE, NotApplicable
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
    own, own_size, route_of = _plant_rows(paths)
    side, matrix = paths.problem.side, _side_matrix(paths)
    equal = side.lower == side.upper
    above, below = np.flatnonzero(np.isfinite(side.upper)), np.flatnonzero(np.isfinite(side.lower) & ~equal)
    origin, sign = np.append(above, below), np.repeat([1.0, -1.0], [len(above), len(below)])
    limit = np.append(side.upper[above], -side.lower[below])
    scale, size = _scales(paths, matrix[origin], limit)
    to_side = sparse.csr_array(
        (sign * scale, (origin, own.shape[0] + np.arange(len(origin)))), shape=(len(side), own.shape[0] + len(origin))
    )
    whole = sparse.vstack(
        [own, sparse.diags_array(sign * scale) @ matrix[origin]] if len(origin) else [own], format="csr"
    )
    plain_limit = np.zeros(own.shape[0])
    floor = np.append(np.zeros(own.shape[0]), np.where(equal[origin], -np.inf, 0.0))
    on_lanes = np.array([side.flows[leg].nnz > 0 for leg in RETAIL_LEGS])
    rows = Rows(
        whole.indptr.astype(np.int64),
        whole.indices.astype(np.int64),
        whole.data,
        np.append(plain_limit, limit * scale),
        on_lanes,
    )
    floor, ceiling = _keep_bounded(paths, whole, floor, lower, upper)
    forward = any(side.flows[name].nnz for name in ("supply", "delivery", *PRODUCTION))
    return PricedRows(rows, np.append(own_size, size), floor, ceiling, route_of, to_side, forward)


def _plant_rows(paths: Paths) -> tuple[sparse.csr_array, Floats, Ints]:
    """Rows with a limit of zero, their sizes, and the routes that the exclusive ones limit."""
    problem, plants, first_route = paths.problem, paths.problem.network.plants, paths.column_count
    rows: list[dict[int, float]] = []
    sizes, route_of = [], []

    def add(size: float, terms: dict[int, float]) -> None:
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


def _side_matrix(paths: Paths) -> sparse.csr_array:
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
    matrix = sparse.hstack([side.master, spare, routes, *legs, *lanes], format="csr")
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
