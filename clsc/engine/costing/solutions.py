"""From the values of a design's programs to a solution in the network's own terms."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from clsc.engine.costing.doors import Shares
from clsc.engine.costing.program import DesignProgram
from clsc.engine.form.problem import Problem
from clsc.network import Floats, Ints
from clsc.network.check import solution_faults
from clsc.network.costs import hedged_cost, plan_cost
from clsc.network.solution import Plan, Solution

Flows = tuple[DesignProgram, Floats, Shares]  # a program, its base's values, and its items' shares


def checked_solution(problem: Problem, flows: Sequence[Flows], cost_to_beat: float = math.inf) -> Solution | None:
    """The flows are checked and costed from the network's own data, as the LP's tolerances may hide a breach."""
    plans: list[Plan] = []
    columns, costs, variables = np.zeros(len(problem.of_sites)), [], []
    for program, values, shares in flows:
        columns = np.where(problem.used_by(program.futures), program.columns(values), columns)
        plans += _plans(program, columns, program.flows(values, shares))
    for future, plan in enumerate(plans):
        costs.append(plan_cost(plan))
        if problem.additions:
            added, values = problem.additions[future], columns[problem.variables[future]]
            variables.append(dict(zip(added.names, values.tolist(), strict=True)))
            costs[-1] += float(added.cost @ values) + plan.value(added.ledger_cost)
    cost = hedged_cost(problem.network, np.array(costs))
    if cost < cost_to_beat and next(solution_faults(problem.network, plans), None) is None:
        return Solution(tuple(plans), cost, tuple(variables))
    return None


def _plans(program: DesignProgram, columns: Floats, flows: list[tuple[Ints, Floats]]) -> Iterator[Plan]:
    for future, (positions, amounts) in zip(program.futures, flows, strict=True):
        design = program.problem.decisions.in_ledger(future) @ columns
        network = program.problem.network.futures[future].network
        yield Plan.from_ledger(network, np.append(np.arange(len(design)), positions), np.append(design, amounts))
