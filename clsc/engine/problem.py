"""The outline model as arrays: unit costs, master variables, and the rows that rules and extensions add."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from clsc.decomposition.program import Program
from clsc.decomposition.propagation import Propagator
from clsc.models.columns import PRODUCTION, Columns, is_built_in
from clsc.models.totals import flow_range
from clsc.network import Floats, Mask
from clsc.network.loop.quantities import Flows, FlowSum, center_limits, plant_limits, unit_costs, usable_lanes
from clsc.network.loop.solution import Design
from clsc.network.loop.view import Loop

FORWARD, REVERSE = 0, 1
RETAIL_LEGS = ("delivery", "collection")
PLANT_LEGS = ("supply", "recovery")


class NotApplicable(Exception):
    """The fast path cannot stand in for this model. The message says why."""


@dataclass(frozen=True, eq=False)
class SideRows:
    """lower ≤ master·x + Σ flows[name]·(that flow, flattened) ≤ upper."""

    master: sparse.csr_array
    flows: dict[str, sparse.csr_array]
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.lower)


class Problem:
    """The master variables are the centers, then the plants, then those that rules and extensions added."""

    def __init__(self, columns: Columns) -> None:
        model, program = columns.model, columns.program
        network = self.network = columns.network
        self.added_names = columns.added_names
        self.center_count, self.site_count = len(network.centers), len(columns.sites)
        self.quantity = (network.demand, network.returns)
        self.space = (network.space, network.return_space)
        self.serves = (network.centers.delivers, network.centers.collects)
        self.capacity = center_limits(network)
        self.limited: Mask = self.capacity >= network.centers.capacity
        self.most_shipped, self.most_received = plant_limits(network)

        master = np.concatenate([columns.sites, columns.added])
        derived = np.concatenate([columns.production, columns.totals])
        stand_in = _stand_in_column(columns, len(master) + len(derived))
        if program.integer[derived].any():
            raise NotApplicable("an extension makes a flow integer")
        sums = _derived_sums(network, model.total_sums)
        self.costs = _lane_costs(network, sums, program.cost[derived])
        own = np.array([is_built_in(model, row) for row in columns.linear.constraints], dtype=bool)
        self.side = _side_rows(columns, ~own, master, derived, sums)
        self.side_by_lane = {leg: self.side.flows[leg].tocsc() for leg in RETAIL_LEGS if self.side.flows[leg].nnz}
        on_master = np.diff(program.matrix[:, np.append(derived, stand_in)].indptr) == 0
        self.master = replace(program.part(on_master, master), offset=program.offset)
        self.master_rows = [
            row.parent_component().local_name if built_in else ""
            for row, built_in, kept in zip(columns.linear.constraints, own, on_master, strict=True)
            if kept
        ]
        self.in_side_rows: Mask = np.bincount(self.side.master.indices, minlength=len(master)) > 0
        # Rows with totals take part too, each total within its range.
        everything = np.concatenate([master, derived])
        self._outline: Program = program.part(np.ones(len(own), dtype=bool), everything)
        self._propagator = Propagator(self._outline)

    def tighten(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats] | None:
        """The master bounds that follow from these, or None if they allow no solution."""
        size, outline = len(lower), self._outline
        bounds = self._propagator.tighten(
            np.append(lower, outline.lower[size:]), np.append(upper, outline.upper[size:])
        )
        return bounds and (bounds[0][:size] + 0.0, np.maximum(bounds[0][:size], bounds[1][:size]) + 0.0)

    def fixed_to(self, is_open: Mask) -> tuple[Floats, Floats] | None:
        """Master bounds with every site decided."""
        lower, upper = self.master.lower.copy(), self.master.upper.copy()
        sites = slice(self.site_count)
        lower[sites], upper[sites] = np.maximum(lower[sites], is_open), np.minimum(upper[sites], is_open)
        return self.tighten(lower, upper)

    def design(self, values: Floats) -> Design:
        return Design(values[: self.center_count] > 0.5, values[self.center_count : self.site_count] > 0.5)


def _stand_in_column(columns: Columns, known: int) -> int:
    program = columns.program
    column = columns.linear.column_of.get(id(columns.model.operating_cost))
    untouched = (
        column is not None
        and len(program.cost) == known + 1
        and program.cost[column] == 1
        and column not in program.matrix.indices
        and np.isinf([program.lower[column], program.upper[column]]).all()
    )
    if column is None or not untouched:
        raise NotApplicable("an extension constrains or reweights the operating cost")
    return column


def _derived_sums(network: Loop, totals: list[FlowSum]) -> dict[str, sparse.csr_array]:
    """For each kind of flow, its weights in each production variable and each total."""
    plants = len(network.plants)
    sums = {}
    for name, flow in Flows.zeros(network).parts().items():
        rows, positions, weights = [np.zeros(0, dtype=int)], [np.zeros(0, dtype=int)], [np.zeros(0)]
        if name in PRODUCTION:
            rows.append(PRODUCTION.index(name) * plants + np.arange(plants))
            positions.append(np.arange(plants))
            weights.append(np.ones(plants))
        for number, total in enumerate(totals, start=len(PRODUCTION) * plants):
            if name in total.terms:
                at, weight = total.terms[name]
                rows.append(np.full(len(at), number))
                positions.append(at)
                weights.append(weight)
        entries = np.concatenate(weights), (np.concatenate(rows), np.concatenate(positions))
        sums[name] = sparse.csr_array(entries, shape=(len(PRODUCTION) * plants + len(totals), flow.size))
    return sums


def _lane_costs(network: Loop, sums: dict[str, sparse.csr_array], derived_cost: Floats) -> Flows:
    """Infinite on a lane that cannot be used; zero where a retailer has nothing to send, so that it counts nothing."""
    costs = unit_costs(network)
    if derived_cost.any():
        for name, cost in costs.parts().items():
            cost += (derived_cost @ sums[name]).reshape(cost.shape)
    for leg in (*PLANT_LEGS, *RETAIL_LEGS):
        getattr(costs, leg)[~usable_lanes(network, leg)] = np.inf
    for leg, quantity in zip(RETAIL_LEGS, (network.demand, network.returns), strict=True):
        np.copyto(getattr(costs, leg), 0.0, where=(quantity == 0)[:, None, :])
    return costs


def _side_rows(
    columns: Columns, added: Mask, master: np.ndarray, derived: np.ndarray, sums: dict[str, sparse.csr_array]
) -> SideRows:
    """The added rows, and a row for each flow variable whose bounds an extension has narrowed."""
    model, program = columns.model, columns.program
    ranges = [(0.0, most) for name in PRODUCTION for most in model.component(f"most_{name}").values()]
    least, most = np.array(ranges + [flow_range(columns.network, total) for total in model.total_sums]).reshape(-1, 2).T
    narrowed = derived[(program.lower[derived] > least) | (program.upper[derived] < most)]
    bound_rows = sparse.csr_array(
        (np.ones(len(narrowed)), (np.arange(len(narrowed)), narrowed)), shape=(len(narrowed), len(program.cost))
    )
    matrix = sparse.vstack([program.matrix[added], bound_rows], format="csr")
    on_derived = matrix[:, derived]
    return SideRows(
        matrix[:, master],
        {name: _product(on_derived, weights) for name, weights in sums.items()},
        np.concatenate([program.row_lower[added], program.lower[narrowed]]),
        np.concatenate([program.row_upper[added], program.upper[narrowed]]),
    )


def _product(rows: sparse.csr_array, weights: sparse.csr_array) -> sparse.csr_array:
    # A product with nothing in it would still walk over millions of columns.
    return rows @ weights if rows.nnz and weights.nnz else sparse.csr_array((rows.shape[0], weights.shape[1]))
