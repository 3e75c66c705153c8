"""Marginal values: what one more unit of capacity saves, and what one more unit of demand or returns costs."""

from __future__ import annotations

import numpy as np

from clsc.decomposition.search import Search
from clsc.engine.costing.cost import Costed, first_core, programs
from clsc.engine.costing.program import DesignProgram
from clsc.engine.form.hypergraph import DEAD
from clsc.engine.form.matrices import starts
from clsc.engine.form.rows import SITE_CAPACITY
from clsc.engine.form.problem import Bounds, Problem
from clsc.network import DEMAND, Floats
from clsc.network.solution import Prices, Solution

_GROWTH = 1 + 1e-5


def design_prices(problem: Problem, solution: Solution, search: Search) -> tuple[Prices, ...]:
    """For each future, with the sites and all other whole numbers fixed. Empty if they cannot be had."""
    network, bounds = problem.network, _bounds(problem, solution)
    if bounds is None:
        return ()
    known = solution.row_prices if isinstance(solution, Costed) else None
    prices = np.zeros(len(problem.paths.rows)) if known is None else known
    units = np.full((len(network.futures), len(network.periods), *network.periods[0].quantity.shape), np.nan)
    for program in programs(problem, bounds):
        weights = program.weighted(np.ones(len(prices)))
        if known is None:
            if (core := first_core(program, prices)) is None or (relaxed := core.solve_lp(search)) is None:
                return ()
            prices[program.rows] = program.row_prices(relaxed.duals) / weights
        streams, cost = _cheapest(program, program.unit_costs(program.weighted(prices)))
        cost[(cost > DEAD) | _blocked(program, bounds, prices, search)] = np.nan
        retail = problem.retail
        cost /= (problem.probability / problem.probability[program.futures].mean())[retail.future[streams], None]
        at = retail.future[streams], retail.period[streams], retail.direction[streams], retail.product[streams]
        units[at] = cost[:, retail.seat]
    values = _capacity_values(problem, prices, bounds[1])
    found = []
    for number, future in enumerate(network.futures):
        discount = future.network.discount
        units[number] /= discount[:, None, None, None]
        units[number, :, DEMAND] -= [period.price for period in future.network.periods]
        found.append(Prices(values[number, problem.decisions.places(number)] / discount[:, None], units[number]))
    return tuple(found)


def _bounds(problem: Problem, solution: Solution) -> Bounds | None:
    if (bounds := problem.bounds_of(solution.designs)) is None:
        return None
    for added, columns, values in zip(problem.additions, problem.variables, solution.variables, strict=False):
        whole = np.round([values[name] for name in added.names])[added.integer]
        bounds[0][columns[added.integer]] = bounds[1][columns[added.integer]] = whole
    return bounds


def _cheapest(program: DesignProgram, cost: Floats) -> tuple[np.ndarray, Floats]:
    """The program's streams, and (streams, seats) the least cost among each one's fronts."""
    streams, stream = np.unique(program.problem.retail.stream[program.fronts], return_inverse=True)
    order, first = np.argsort(stream, kind="stable"), starts(stream, len(streams))
    least = [cost[order[start:end]].min(axis=0) for start, end in zip(first, first[1:], strict=False)]
    return streams, np.array(least).reshape(len(streams), cost.shape[1])


def _blocked(program: DesignProgram, bounds: Bounds, prices: Floats, search: Search) -> np.ndarray | bool:
    """Where one more unit cannot be served: the rows that keep all quantities from growing a little bar every way."""
    weights = program.problem.probability[program.futures]
    grown = DesignProgram(program.problem, bounds, program.futures, weights / weights.mean(), _GROWTH)
    core = first_core(grown, prices)
    if core is None or core.has_solution(search) or core.scarcity is None:
        return False
    return _cheapest(program, program.unit_costs(core.scarcity, with_costs=False))[1] > 1e-6 * core.scarcity.max()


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
