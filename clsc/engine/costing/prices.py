"""Marginal values: what one more unit of capacity saves, and what one more unit of demand or returns costs."""

from __future__ import annotations

import itertools

import numpy as np

from clsc.decomposition.search import Search
from clsc.engine.costing.core import first_core
from clsc.engine.costing.cost import Costed
from clsc.engine.costing.doors import Tariff
from clsc.engine.costing.parts import programs
from clsc.engine.costing.program import DesignProgram
from clsc.engine.form.hypergraph import DEAD, NO_WAY
from clsc.engine.form.matrices import starts
from clsc.engine.form.problem import Bounds, Problem
from clsc.engine.form.rows import SITE_CAPACITY
from clsc.network import DEMAND, RETURNS, Floats, Mask
from clsc.network.solution import Prices, Solution

_GROWTH = 1e-5


def design_prices(problem: Problem, solution: Solution, search: Search) -> tuple[Prices, ...]:
    """For each future, with the sites and all other whole numbers fixed. Empty if they cannot be had."""
    retail, bounds, known = problem.retail, _bounds(problem, solution), _known_prices(problem, solution)
    if bounds is None:
        return ()
    prices = np.zeros(len(problem.paths.rows)) if known is None else known
    periods = problem.network.periods
    units = np.full((len(problem.probability), len(periods), *periods[0].quantity.shape), np.nan)
    for program in programs(problem, bounds):
        if known is None:
            if (core := first_core(program, prices)) is None or (relaxed := core.solve_lp(search)) is None:
                return ()
            prices[program.rows] = program.row_prices(relaxed.duals) / program.row_weights
        streams = program.streams
        cost = _cheapest(program, program.tariff(program.weighted(prices)))
        cost[(cost > DEAD) | _blocked(program, prices, search)] = np.nan
        weight = problem.probability[retail.future[streams]] / problem.probability[program.futures].mean()
        at = retail.future[streams], retail.period[streams], retail.direction[streams], retail.product[streams]
        units[at] = cost[:, retail.seat] / weight[:, None]
    values = _capacity_values(problem, prices, bounds[1])
    return tuple(_undiscounted(problem, future, values[future], units[future]) for future in range(len(units)))


def _undiscounted(problem: Problem, future: int, by_column: Floats, units: Floats) -> Prices:
    network = problem.network.futures[future].network
    units = units / network.discount[:, None, None, None]
    units[:, DEMAND] -= [period.price for period in network.periods]
    return Prices(by_column[problem.decisions.places(future)] / network.discount[:, None], units)


def _known_prices(problem: Problem, solution: Solution) -> Floats | None:
    """Not those of a problem with users' cuts among its rows, nor those with an extension's whole numbers relaxed."""
    if not isinstance(solution, Costed) or any(added.integer.any() for added in problem.additions):
        return None
    return solution.row_prices if len(solution.row_prices) == len(problem.paths.rows) else None


def _bounds(problem: Problem, solution: Solution) -> Bounds | None:
    if (bounds := problem.bounds_of(solution.designs)) is None:
        return None
    for added, columns, values in zip(problem.additions, problem.variables, solution.variables, strict=False):
        whole = np.round([values[name] for name in added.names])[added.integer]
        bounds[0][columns[added.integer]] = bounds[1][columns[added.integer]] = whole
    return bounds


def _cheapest(program: DesignProgram, tariff: Tariff) -> Floats:
    """(streams, seats): the least cost among each one's fronts."""
    order, least = np.argsort(program.stream_of_front, kind="stable"), np.empty(program.quantity.shape)
    first = starts(program.stream_of_front, len(least)).tolist()
    for seats in program.blocks():
        cost = program.unit_costs(tariff, seats)[order]
        for stream, (start, end) in enumerate(itertools.pairwise(first)):
            least[stream, seats] = cost[start:end].min(axis=0, initial=NO_WAY)
    return least


def _blocked(program: DesignProgram, prices: Floats, search: Search) -> Mask:
    """Where one more unit cannot be served: the rows that keep the quantities from growing a little bar every way.

    Quantities may be tied to each other, so demand and returns grow in turn, and each stream at a rate of its own.
    """
    blocked, rate = np.zeros(program.quantity.shape, dtype=bool), np.linspace(1, 2, len(program.quantity)) ** 0.5
    for direction in (DEMAND, RETURNS):
        growing = (program.problem.retail.direction[program.streams] == direction)[:, None] & (program.quantity > 0)
        while growing.any():
            quantity = program.quantity * (1 + _GROWTH * rate[:, None] * growing)
            core = first_core(program.with_quantities(quantity), prices)
            if core is None or core.has_solution(search) or core.scarcity is None:
                break
            scarce = _cheapest(program, program.tariff(core.scarcity, with_costs=False))
            blocked |= scarce > 1e-6 * np.abs(core.scarcity).max(initial=0.0)
            if not (growing & blocked).any():
                break
            growing &= ~blocked
    return blocked


def _capacity_values(problem: Problem, prices: Floats, upper: Floats) -> Floats:
    """(futures, columns): for the column that opens each site."""
    paths, rows = problem.paths, problem.paths.rows
    values = np.zeros((len(problem.probability), problem.decisions.count))
    # Of the copies of a row, only that of the chosen option has any flow.
    chosen = np.append(upper[problem.choices.column] > 0, True)[paths.sole_options(rows)]
    plain = (rows.kind == SITE_CAPACITY) & ~rows.equal & chosen
    np.add.at(values, (rows.future[plain], rows.place[plain]), (prices * paths.row_scale)[plain])
    loads = np.flatnonzero(problem.is_load & (upper[problem.free_needs[:, 0]] > 0))
    on_rows = paths.rows_by_arc[paths.arc_count + loads]
    own = rows.kind[on_rows.indices] == SITE_CAPACITY
    saving = -(paths.cost[paths.arc_count + loads] + on_rows @ prices)
    values[problem.free_future[loads], rows.place[on_rows.indices[own]]] = np.maximum(saving, 0.0)
    return values
