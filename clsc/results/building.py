"""Turning the arrays of an `Outcome` into the fields of a `Result`."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from clsc.decomposition.search import relative_gap
from clsc.network import Network
from clsc.network.solution import Outcome, Solution
from clsc.results import loop_names
from clsc.results.columns import Table
from clsc.results.cost_to_serve import cost_to_serve
from clsc.results.costing import Costs, emission_breakdown
from clsc.results.distances import distance_fields
from clsc.results.plan_tables import PLAN_TABLES
from clsc.results.result import Result
from clsc.results.site_tables import SiteRows, open_tables
from clsc.results.tables import make_table, stacked


def build_result(network: Network, outcome: Outcome) -> Result:
    bound = outcome.bound if outcome.bound is not None and math.isfinite(outcome.bound) else None
    answer: dict[str, Any] = (
        _answer(network, outcome, outcome.solution, bound) if outcome.solution else {"bound": bound}
    )
    notes = [*network.warnings, *outcome.notes, *answer.pop("notes", ())]
    if outcome.today and any(any(terms.values()) for terms in outcome.added_costs):
        notes.append("Today's cost leaves out the terms that extensions add, while this design's cost has them.")
    settings = network.settings
    return Result(
        status=outcome.status,
        model=settings.model,
        method=outcome.method,
        seconds=float(outcome.seconds),
        interrupted=outcome.interrupted,
        reasons=tuple(outcome.reasons),
        notes=tuple(dict.fromkeys(notes)),
        name=Path(os.path.abspath(network.source)).stem if network.source else "",
        currency=settings.currency,
        distance_unit=settings.distance_unit,
        periods=tuple(period.name for period in network.periods if period.name),
        discount_rate=float(settings.discount_rate),
        tail=float(settings.tail) if network.futures[0].name else None,
        history=make_table("history", outcome.history),
        iterations=Table.of_records(outcome.iterations),
        geographic=network.geographic,
        locations=_locations(network),
        _source=os.path.abspath(network.source) if network.source else None,
        **answer,
    )


def _answer(network: Network, outcome: Outcome, solution: Solution, bound: float | None) -> dict[str, Any]:
    """The fields that exist only when there is a design."""
    costs = Costs(network, solution, outcome.added_costs)
    cost = costs.total
    gap = math.inf if bound is None else relative_gap(cost, bound)
    named = [(plan, future.name) for plan, future in zip(solution.plans, network.futures, strict=True)]
    builders = PLAN_TABLES | ({"production": loop_names.production} if network.loop else {})
    sites = SiteRows(network, solution)
    return {
        "cost": cost,
        "bound": None if bound is None else min(float(bound), cost),
        "gap": gap if math.isfinite(gap) else None,
        "costs": costs.breakdown,
        "period_costs": costs.by_period(),
        "scenario_costs": costs.by_scenario(),
        "emissions": emission_breakdown(network, solution),
        "today": _today(Costs(network, outcome.today), cost) if outcome.today else None,
        "sites": sites.table,
        **open_tables(sites.table, is_loop=network.loop is not None),
        "changes": sites.changes(),
        "capacity_values": sites.capacity_values(costs.weights),
        "cost_to_serve": cost_to_serve(solution, costs),
        **{name: stacked(name, [build(*pair) for pair in named]) for name, build in builders.items()},
        **distance_fields(network, solution),
        "variables": _variables([name for _, name in named], solution.variables),
    }


def _today(today: Costs, cost: float) -> dict[str, Any]:
    return {"cost": today.total, "saving": today.total - cost, "costs": today.breakdown}


def _variables(scenarios: Sequence[str], variables: Sequence[Mapping[str, float]]) -> dict[str, float]:
    return {
        f"{scenario}: {name}" if scenario else name: float(value)
        for scenario, values in zip(scenarios, variables, strict=False)
        for name, value in values.items()
    }


def _locations(network: Network) -> Table:
    points: dict[str, Any] = dict(network.loop.coordinates) if network.loop else {}
    ends = network.ends
    for end in np.flatnonzero(~np.isnan(ends.point[:, 0])).tolist():
        points.setdefault(ends.location[end], ends.point[end])
    x, y = np.array(list(points.values()), dtype=float).reshape(-1, 2).T
    return make_table("locations", {"location": list(points), "x": x, "y": y})
