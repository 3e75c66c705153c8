"""A dual model as a subproblem of the decomposition: read once, then solved for one objective after another."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from clsc.decomposition.highs import Solver, SolverError, UnboundedError
from clsc.decomposition.linear import linear_terms, linearise
from clsc.decomposition.program import Floats, Ints, Program
from clsc.decomposition.search import Search
from clsc.decomposition.subproblem import Plane, Response, pareto_optimal
from clsc.models.instance import instance_data
from clsc.models.loop.duals import abstract_dual
from clsc.network.loop.view import Loop
from clsc.solver.methods.hbd_strong_cuts import DualPrices, StrongCuts

# A dual has many more rows than columns, and feasible prices are easy to find.
_PRIMAL_SIMPLEX = 4
_ROUNDING = 1e-15


class DualSubproblem:
    """The master's point has `size` values: centers, plants, and each (center, retailer) of `links` at its position."""

    def __init__(self, network: Loop, direction: str, size: int, links: Mapping[tuple[int, str], int]) -> None:
        self._network, self._direction, self._size = network, direction, size
        abstract = abstract_dual(network.settings.model, direction, network.settings.sourcing)
        model = self._model = abstract.create_instance(instance_data(network))
        model.dual_value.expr = 0  # set anew for every point, so not worth reading
        self._linear = linearise(model, model.component_data_objects(pyo.Var))
        slopes = {len(network.centers) + plant: slope for plant, slope in model.plant_slope.items()}
        if network.single_sourcing:
            slopes |= {links[link]: slope for link, slope in model.link_slope.items() if link in links}
        else:
            slopes |= dict(model.center_slope.items())
        self._slopes = self._matrix(slopes, size)
        self._base = self._matrix({0: model.base_value}, 1).toarray()[0]
        # The costs are the dual's sides, which HiGHS meets only to an absolute tolerance.
        program = self._linear.program
        sides = np.abs(program.row_upper[program.row_upper != 0])
        self._unit = float(np.quantile(sides, 0.25)) if len(sides) else 1.0
        self._program = replace(program, row_upper=program.row_upper / self._unit)
        self._answered: dict[bytes, Response] = {}

    def floor(self, search: Search) -> float:
        """Any feasible prices give a plane below the cost; these are as near zero as negative costs allow."""
        program = self._program
        if (program.row_upper >= 0).all():
            return 0.0
        charges = (program.lower == 0).astype(float)
        constant, slopes = self._plane(self._unit * _optimum(replace(program, cost=charges), search))
        return constant + float(np.minimum(slopes, 0.0).sum())

    def respond(self, point: Floats, search: Search, core: Floats | None = None) -> Response:
        """The plain cut or, given a core point, the strong one."""
        key = point[self._linked].tobytes()
        if key not in self._answered:
            self._answered[key] = self._plain(point, search)
        plain = self._answered[key]
        if core is None or plain.values is None:
            return plain
        if self._network.single_sourcing:
            return pareto_optimal(plain, point, core, lambda at: self._support(at, search))
        plane = self._strong_cuts.plane(self._named(plain.values), point, core)
        return plain.strengthened(plane, point, core) or plain

    def _plain(self, point: Floats, search: Search) -> Response:
        if (prices := self._prices(point, search)) is not None:
            constant, slopes = self._plane(prices)
            return Response(constant, slopes, constant + float(slopes @ point), prices)
        # No flows exist. The best direction in which the prices can rise for ever gives the feasibility cut.
        program = self._program
        lower, upper = np.maximum(program.lower, -1.0), np.minimum(program.upper, 1.0)
        cone = replace(program, lower=lower, upper=upper, row_upper=np.zeros_like(program.row_upper))
        constant, slopes = self._plane(self._solve(cone, point, search), with_costs=False)
        if constant + slopes @ point <= 0:
            raise SolverError("a dual subproblem is unbounded, but in no direction")
        return Response(constant, slopes, math.inf, None)

    def _support(self, point: Floats, search: Search) -> Plane | None:
        prices = self._prices(point, search)
        return None if prices is None else self._plane(prices)

    def _prices(self, point: Floats, search: Search) -> Floats | None:
        """None if the dual is unbounded."""
        try:
            return self._unit * self._solve(self._program, point, search)
        except UnboundedError:
            return None

    def _solve(self, program: Program, point: Floats, search: Search) -> Floats:
        """Tolls come last. An open center needs none, and a closed one's are free, so its rows cannot bind."""
        program = replace(program, cost=-(self._base + point @ self._slopes))
        rows, columns = np.ones(len(program.row_upper), dtype=bool), np.ones(len(program.cost), dtype=bool)
        toll_rows, toll_columns, centers = self._tolls
        closed = point[centers] == 0
        rows[toll_rows[closed]] = columns[toll_columns[closed | (point[centers] == 1)]] = False
        prices = np.zeros(len(columns))
        prices[columns] = _optimum(program.part(rows, columns), search)
        excess = program.matrix @ prices - program.row_upper
        prices[toll_columns[closed]] = np.maximum(excess[toll_rows[closed]], 0.0)
        return prices

    def _plane(self, prices: Floats, *, with_costs: bool = True) -> Plane:
        """Valid for any prices: where they pass a cost, the plane gives up the excess on all that could flow there."""
        program, network = self._program, self._network
        excess = np.maximum(program.matrix @ prices - with_costs * self._unit * program.row_upper, 0.0).sum()
        most = max(1.0, network.demand.sum(), network.returns.sum())
        rounding = _ROUNDING * np.abs(self._base * prices).sum()
        return float(self._base @ prices - excess * most - rounding), self._slopes @ prices

    def _named(self, prices: Floats) -> DualPrices:
        network = self._network
        room, plant = np.zeros(len(network.centers)), np.zeros(len(network.plants))
        for name, target in (("room_price", room), ("shipping_price", plant), ("remaking_price", plant)):
            if (variable := self._model.component(name)) is not None:
                target[list(variable)] += prices[self._linear.columns(variable.values())]
        retailer = prices[self._linear.columns(self._model.retailer_price.values())]
        return DualPrices(retailer.reshape(network.demand.shape), room, plant)

    def _matrix(self, expressions: Mapping[int, Any], rows: int) -> sparse.csr_array:
        column_of = self._linear.column_of
        entries = [
            (row, column_of[id(variable)], coefficient)
            for row, expression in expressions.items()
            for variable, coefficient in linear_terms(expression)[1]
        ]
        row, column, coefficient = np.reshape(entries, (-1, 3)).T
        return sparse.csr_array((coefficient, (row.astype(int), column.astype(int))), shape=(rows, len(column_of)))

    @cached_property
    def _linked(self) -> Ints:
        return np.flatnonzero(np.diff(self._slopes.indptr))

    @cached_property
    def _tolls(self) -> tuple[Ints, Ints, Ints]:
        """The row, the column and the center of each lane's toll."""
        tolls = {} if self._network.single_sourcing else self._model.toll
        columns = self._linear.columns(tolls.values())
        rows = self._program.matrix.tocsc()[:, columns].indices
        return rows, columns, np.array([center for _, center, _ in tolls], dtype=np.int64)

    @cached_property
    def _strong_cuts(self) -> StrongCuts:
        return StrongCuts(self._network, self._direction)


def _optimum(program: Program, search: Search) -> Floats:
    solution = Solver(program, simplex_strategy=_PRIMAL_SIMPLEX).solve_lp(search)
    if solution is None:
        # Flows are bounded, so their dual always has a solution. Presolve can mistake unbounded for infeasible.
        raise UnboundedError("a dual subproblem has no optimum")
    return solution.values
