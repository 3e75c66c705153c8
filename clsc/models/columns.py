"""A whole model as a linear program, and the way between its values and a `Solution`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from clsc.decomposition.highs import Solver
from clsc.decomposition.linear import LinearModel, NonlinearModelError, linearise
from clsc.decomposition.program import FEASIBILITY, Floats, Ints, Program
from clsc.decomposition.search import Search
from clsc.errors import InputError
from clsc.models.parts import added_variables, name_in, scenario_models, site_variables
from clsc.network import Network
from clsc.network.costs import tail_weights
from clsc.network.solution import Design, Solution


def read_linear(model: Any, first: Sequence[Any]) -> LinearModel:
    try:
        return linearise(model, first)
    except NonlinearModelError:
        raise
    except ValueError as error:
        raise InputError(f"The extended model cannot be solved: {error}.") from error


class Columns:
    """The first columns are the open sizes. Scenarios share one column for each variable of their shared design."""

    def __init__(self, model: Any, *, nonlinear: bool = False) -> None:
        """For the linear part of a `nonlinear` model, each variable keeps its own column, and the cost may be open."""
        self.model, self.scenarios = model, scenario_models(model)
        self.network: Network = model.network
        self._maps = [own.ledger_map for own in self.scenarios]
        sites, added = site_variables(model), [added_variables(own) for own in self.scenarios]
        every = [*sites, *(v for own in added for v in own), *(v for own in self._maps for v in own.variables)]
        self.linear = read_linear(model, every)
        if vars(model).get("shared") and not nonlinear:
            self.linear = _merged(self.linear, model.shared)
        self.program = self.linear.program
        self.sites = self.linear.columns(sites)
        self._mapped = [self.linear.columns(own.variables) for own in self._maps]
        self._added = [self.linear.columns(own) for own in added]
        self._names = [
            [name_in(own, v) for v in variables] for own, variables in zip(self.scenarios, added, strict=True)
        ]
        self.added: Ints = np.concatenate(self._added)
        if len(self.added) and not nonlinear:
            every_row, names = np.arange(len(self.program.row_lower)), [name for own in self._names for name in own]
            refuse_endless_gain(self.on_average.part(every_row, self.added), names)

    @property
    def has_tail(self) -> bool:
        return self.model.component("excess_is_counted") is not None and self.model is not self.scenarios[0]

    @property
    def complicating(self) -> list[Any]:
        """The variables of a master problem."""
        return [v for own in self._maps for v in own.design] + ([self.model.threshold] if self.has_tail else [])

    @cached_property
    def on_average(self) -> Program:
        """The same with the expected cost, in which every scenario counts."""
        if not self.has_tail:
            return self.program
        matrix, constants = self._scenario_costs
        probability = np.array(self.model.probabilities)
        return replace(self.program, cost=probability @ matrix, offset=float(probability @ constants))

    def fixed_to(self, designs: Sequence[Design], *, on_average: bool = False) -> Program:
        """A design that the bounds exclude leaves a lower bound above an upper one."""
        program = self.on_average if on_average else self.program
        columns = self.sites.tolist()
        values = np.concatenate([design.open_sizes(self.network).ravel() for design in designs]).astype(float).tolist()
        for own, design in zip(self._maps, designs, strict=True):
            if design.extra is not None:
                columns += self.linear.columns(own.standing.values()).tolist()
                values += design.extra.ravel()[list(own.standing)].tolist()
        allowed = np.clip(values, program.lower[columns], program.upper[columns])
        fixed = program.with_fixed(np.array(columns), allowed)
        excluded = ~np.isclose(values, allowed, rtol=FEASIBILITY) | (program.lower > program.upper)[columns]
        fixed.lower[np.array(columns)[excluded]] += 1.0
        return fixed

    def solution(self, values: Floats) -> Solution:
        plans = tuple(own.plan(values[columns]) for own, columns in zip(self._maps, self._mapped, strict=True))
        pairs = zip(self._names, self._added, strict=True)
        variables = tuple(dict(zip(names, values[columns].tolist(), strict=True)) for names, columns in pairs)
        return Solution(plans, self.program.objective(values), variables)

    def values(self, solution: Solution) -> Floats:
        values = np.zeros(len(self.program.cost))
        for own, columns, plan in zip(self._maps, self._mapped, solution.plans, strict=True):
            values[columns] = own.values(plan)
        for names, columns, known in zip(self._names, self._added, solution.variables, strict=False):
            values[columns] = [known.get(name, 0.0) for name in names]
        if self.has_tail:
            self.settle_tail(values)
        return values

    def settle_tail(self, values: Floats) -> None:
        """Give the tail's own variables the best values for the rest."""
        matrix, constants = self._scenario_costs
        costs = matrix @ values + constants
        threshold = costs[tail_weights(self.network, costs) > 0].min()
        values[self.linear.columns([self.model.threshold])] = threshold
        values[self.linear.columns(self.model.excess.values())] = np.maximum(costs - threshold, 0.0)

    @cached_property
    def _scenario_costs(self) -> tuple[sparse.csr_array, Floats]:
        """Read off the rows that count the excess."""
        row_of = {id(row): at for at, row in enumerate(self.linear.constraints)}
        rows = [row_of[id(row)] for row in self.model.excess_is_counted.values()]
        others = np.ones(len(self.program.cost))
        others[self.linear.columns([self.model.threshold, *self.model.excess.values()])] = 0.0
        return sparse.csr_array(self.program.matrix[rows] * others), -self.program.row_upper[rows]


def _merged(linear: LinearModel, pairs: Sequence[tuple[Any, Any]]) -> LinearModel:
    """The second variable of each pair takes the first one's column."""
    program, home = linear.program, np.arange(len(linear.variables))
    home[linear.columns(other for _, other in pairs)] = linear.columns(first for first, _ in pairs)
    kept, column = np.unique(home, return_inverse=True)
    merge = sparse.csr_array((np.ones(len(home)), (np.arange(len(home)), column)))
    lower, upper, matrix = program.lower[kept], program.upper[kept], sparse.csr_array(program.matrix @ merge)
    np.maximum.at(lower, column, program.lower)
    np.minimum.at(upper, column, program.upper)
    matrix.eliminate_zeros()
    matrix.sort_indices()
    integer = program.integer @ merge > 0
    return replace(
        linear,
        program=replace(program, cost=program.cost @ merge, lower=lower, upper=upper, integer=integer, matrix=matrix),
        variables=[linear.variables[at] for at in kept.tolist()],
        column_of=dict(zip(map(id, linear.variables), column.tolist(), strict=True)),
    )


def refuse_endless_gain(added: Program, names: Sequence[str]) -> None:
    """Flows and sites are bounded, so only the added variables can offer a direction that pays for ever."""
    if not added.cost[np.isinf(added.upper - added.lower)].any():
        return
    lower, upper = (np.where(np.isinf(side), np.sign(side), 0.0) for side in (added.lower, added.upper))
    row_lower, row_upper = (np.where(np.isinf(side), side, 0.0) for side in (added.row_lower, added.row_upper))
    directions = replace(added.relaxed(), lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)
    best = Solver(directions).solve_lp(Search())
    if best and best.objective < -1e-6 * (np.abs(added.cost) @ np.abs(best.values)):
        name = names[int(np.argmin(added.cost * best.values))]
        raise InputError(f"The extended model is unbounded: {name} can lower the cost without limit. Give it bounds.")
