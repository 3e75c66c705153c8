"""Where a model's variables stand in its linear program, and the way between its values and a `Solution`."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from clsc.decomposition.highs import Solver
from clsc.decomposition.linear import NonlinearModelError, linearise
from clsc.decomposition.program import Floats, Ints
from clsc.decomposition.search import Search
from clsc.errors import InputError
from clsc.models.data import lane_keys
from clsc.network.loop.quantities import Flows, usable_lanes
from clsc.network.loop.solution import Design, Solution
from clsc.network.loop.view import LEGS, Loop

PRODUCTION = ("made", "remade", "disposed")


def site_variables(model: Any) -> list[Any]:
    """Centers first, then plants."""
    return [*model.open_center.values(), *model.open_plant.values()]


def is_built_in(model: Any, part: Any) -> bool:
    """Whether a variable or constraint belongs to the formulation, not to a rule or an extension."""
    component = part.parent_component()
    return component.parent_block() is model and component.local_name in model.built_in


def block_kinds(model: Any) -> tuple[Any, ...]:
    """Block, and Disjunct if the model has any: naming it outright would cost every run the import of GDP."""
    return (pyo.Block, *(kind for kind in model.collect_ctypes() if kind.__name__ == "Disjunct"))


def added_variables(model: Any) -> list[Any]:
    """The variables of rules and extensions, with the indicators of their disjunctions."""
    components = model.component_objects(pyo.Var, descend_into=block_kinds(model))
    variables = (v for component in components if not is_built_in(model, component) for v in component.values())
    return list({id(variable): variable for variable in variables if not is_built_in(model, variable)}.values())


def load_solution(model: Any, solution: Solution, operating_cost: float) -> None:
    """Give every variable of an outline or a whole model its value in a solution."""
    design, flows = solution.design, solution.flows
    pairs = [*zip(site_variables(model), np.append(design.centers, design.plants).astype(float), strict=True)]
    pairs += zip(model.totals.values(), (total.value(flows) for total in model.total_sums), strict=True)
    pairs += [(variable, solution.variables.get(variable.name, 0.0)) for variable in added_variables(model)]
    if model.has_lanes:
        located = FlowVariables(model)
        pairs += zip(located.variables, located.values(flows), strict=True)
    else:
        pairs.append((model.operating_cost, operating_cost))
        pairs += [
            pair
            for name in PRODUCTION
            for pair in zip(model.component(name).values(), getattr(flows, name), strict=True)
        ]
    for variable, value in pairs:
        variable.set_value(float(value), skip_validation=True)


class FlowVariables:
    """Each flow of a whole model as a multiple of one variable: itself, or under single sourcing an assignment."""

    def __init__(self, model: Any) -> None:
        self._network: Loop = model.network
        self.variables: list[Any] = []
        self._parts: dict[str, tuple[Ints, Floats, slice]] = {}
        for name in (*LEGS, *PRODUCTION):
            positions, multiples, variables = self._locate(model, name)
            self._parts[name] = positions, multiples, slice(len(self.variables), len(self.variables) + len(variables))
            self.variables += variables

    def flows(self, values: Floats) -> Flows:
        flows = Flows.zeros(self._network)
        for name, (positions, multiples, span) in self._parts.items():
            getattr(flows, name).flat[positions] = multiples * np.maximum(values[span], 0.0)
        return flows

    def values(self, flows: Flows) -> Floats:
        parts = self._parts.items()
        return np.concatenate([getattr(flows, name).ravel()[at] / multiples for name, (at, multiples, _) in parts])

    def _locate(self, model: Any, name: str) -> tuple[Ints, Floats, list[Any]]:
        network = self._network
        positions = np.flatnonzero(usable_lanes(network, name)) if name in LEGS else np.arange(len(network.plants))
        if not (network.single_sourcing and name in ("delivery", "collection")):
            return positions, np.ones(len(positions)), list(model.component(name).values())
        quantity, chosen = (
            (network.demand, model.delivers_to) if name == "delivery" else (network.returns, model.collects_from)
        )
        product, _, retailer = np.unravel_index(positions, network.delivery.cost.shape)
        return positions, quantity[product, retailer], [chosen[key[1:]] for key in lane_keys(network, name, positions)]


class Columns:
    """A model as a linear program. The first columns are the sites'; `added` has those of rules and extensions."""

    def __init__(self, model: Any, *, may_be_unbounded: bool = False) -> None:
        self.model = model
        self.network: Loop = model.network
        sites, added = site_variables(model), added_variables(model)
        production = [variable for name in PRODUCTION for variable in model.component(name).values()]
        try:
            self.linear = linearise(model, [*sites, *added, *production, *model.totals.values()])
        except NonlinearModelError:
            raise
        except ValueError as error:
            raise InputError(f"The extended model cannot be solved: {error}.") from error
        self.program = self.linear.program
        self.sites = np.arange(len(sites))
        self.added = self.linear.columns(added)
        self.added_names = [variable.name for variable in added]
        self.production = self.linear.columns(production)
        self.totals = self.linear.columns(model.totals.values())
        if not may_be_unbounded:
            self._refuse_endless_gain()

    def solution(self, values: Floats) -> Solution:
        """For a whole model only."""
        is_open, centers = values[self.sites] > 0.5, len(self.network.centers)
        flows = self._flow_variables.flows(values[self._flow_columns])
        added = dict(zip(self.added_names, values[self.added].tolist(), strict=True))
        design = Design(is_open[:centers], is_open[centers:])
        _clear_closed_sites(flows, design)
        return Solution(design, flows, self.program.objective(values), added)

    def values(self, solution: Solution) -> Floats:
        """For a whole model only."""
        values = np.zeros(len(self.program.cost))
        values[self.sites] = np.concatenate([solution.design.centers, solution.design.plants])
        values[self._flow_columns] = self._flow_variables.values(solution.flows)
        values[self.totals] = [flows.value(solution.flows) for flows in self.model.total_sums]
        values[self.added] = [solution.variables.get(name, 0.0) for name in self.added_names]
        return values

    def rows_on_sites(self) -> tuple[sparse.csr_array, Floats, Floats]:
        program = self.program
        alone = np.diff(program.matrix[:, len(self.sites) :].indptr) == 0
        # A site that an extension fixes or bounds gets a row too.
        centers, plants = self.network.centers, self.network.plants
        lower, upper = program.lower[self.sites], program.upper[self.sites]
        must, may = np.append(centers.must_open, plants.must_open), np.append(centers.may_open, plants.may_open)
        narrowed = (lower > must) | (upper < may)
        bounds = sparse.csr_array(sparse.identity(len(self.sites)))[narrowed]
        return (
            sparse.csr_array(sparse.vstack([program.matrix[alone][:, self.sites], bounds])),
            np.append(program.row_lower[alone], lower[narrowed]),
            np.append(program.row_upper[alone], upper[narrowed]),
        )

    def _refuse_endless_gain(self) -> None:
        """Flows and sites are bounded, so only the added variables can offer a direction that pays for ever."""
        added = self.program.part(np.arange(len(self.program.row_lower)), self.added)
        if not added.cost[np.isinf(added.upper - added.lower)].any():
            return
        lower, upper = (np.where(np.isinf(side), np.sign(side), 0.0) for side in (added.lower, added.upper))
        row_lower, row_upper = (np.where(np.isinf(side), side, 0.0) for side in (added.row_lower, added.row_upper))
        directions = replace(added.relaxed(), lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)
        best = Solver(directions).solve_lp(Search())
        if best and best.objective < -1e-6 * (np.abs(added.cost) @ np.abs(best.values)):
            name = self.added_names[int(np.argmin(added.cost * best.values))]
            raise InputError(
                f"The extended model is unbounded: {name} can lower the cost without limit. Give it bounds."
            )

    @cached_property
    def _flow_variables(self) -> FlowVariables:
        return FlowVariables(self.model)

    @cached_property
    def _flow_columns(self) -> Ints:
        return self.linear.columns(self._flow_variables.variables)


def _clear_closed_sites(flows: Flows, design: Design) -> None:
    """A solver leaves specks within its tolerance there. Anything larger shows up as an imbalance in the check."""
    for name, flow in flows.parts().items():
        if name in ("delivery", "collection"):
            flow[:, ~design.centers] = 0.0
        else:
            flow[~design.plants] = 0.0
    flows.supply[:, ~design.centers] = flows.recovery[:, ~design.centers] = 0.0
