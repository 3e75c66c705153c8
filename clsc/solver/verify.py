"""Check a solution against the network's data alone, then against the user's own constraints."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from clsc.errors import VerificationError
from clsc.network import Floats, Network
from clsc.network.check import TOLERANCE, solution_faults
from clsc.network.costs import cost_terms, hedged_cost
from clsc.network.solution import Solution


class Verified(NamedTuple):
    cost: float
    costs: Floats  # in each future
    added: list[dict[str, float]]  # the extensions' part of each, by name


def verify(network: Network, solution: Solution, models: Sequence[Any] = (), *, claimed: bool = True) -> Verified:
    """`models` carry the extensions, if any. With `claimed`, the solution's cost is checked too."""
    faults = list(solution_faults(network, solution.plans))
    added: list[dict[str, float]] = [{} for _ in solution.plans]
    for number, model in enumerate(models):
        from clsc.models.checking import added_costs, extension_faults, load_plan

        load_plan(model, solution.plans[number], solution.variables[number] if solution.variables else {})
        faults += extension_faults(model)
        added[number] = added_costs(model)
    terms = [np.append(cost_terms(plan), list(own.values())) for plan, own in zip(solution.plans, added, strict=True)]
    costs = np.array([math.fsum(own.tolist()) for own in terms])
    cost = hedged_cost(network, costs)
    # Costs of both signs may cancel, so the tolerance follows the size of the parts.
    slack = TOLERANCE * max(max(np.abs(own).sum() for own in terms), TOLERANCE)
    # A solver may stop before its tail has the best threshold, and so claim too much.
    overstated = len(costs) > 1 and network.settings.tail < 1 and solution.cost > cost
    if claimed and not (abs(cost - solution.cost) <= slack or overstated):
        faults.append(f"the cost is {cost!r}, not the {solution.cost!r} that the method claims")
    if faults:
        raise VerificationError(f"The design failed its check, so it is not given: {'; '.join(dict.fromkeys(faults))}.")
    return Verified(cost, costs, added)
