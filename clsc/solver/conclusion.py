"""From the state in which a search ended to a verified result."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from clsc.decomposition.highs import Stopped
from clsc.decomposition.search import ROUNDING, Search, relative_gap
from clsc.engine.design_cost import design_prices
from clsc.engine.problem import Problem
from clsc.errors import VerificationError
from clsc.network.loop.solution import Outcome, Prices, Solution
from clsc.results import build_result
from clsc.results.result import Result
from clsc.solver.designs import as_today
from clsc.solver.job import Job
from clsc.solver.verify import TOLERANCE, verify

_PRICING_SHARE_OF_TIME = 0.03


def conclude(job: Job) -> Result:
    # A worker that was left behind may still write to the search, so work on a copy.
    search = job.search.fork()
    outcome = Outcome(
        search.status,
        job.method,
        search.seconds,
        bound=search.bound if math.isfinite(search.bound) else None,
        history=list(job.search.history),
        iterations=list(search.iterations),
        reasons=job.reasons,
        notes=job.notes,
        interrupted=search.interrupted,
    )
    if search.best is not None:
        outcome = _with_solution(job, search, outcome)
    return build_result(job.network, replace(outcome, seconds=search.seconds))


def _with_solution(job: Job, search: Search, outcome: Outcome) -> Outcome:
    solution = _without_idle_sites(job, search.best)
    cost, added_costs = verify(job.network, solution, job.model if job.extensions else None)
    bound = search.claimed_bound
    if bound - cost > TOLERANCE * max(abs(cost), 1.0):
        raise VerificationError(f"The bound {bound!r} is above the cost {cost!r} of a checked design.")
    bound = cost if bound >= cost - ROUNDING * abs(cost) else bound
    today = job.today
    if today:
        today = replace(today, cost=verify(replace(as_today(job.network, today.design), rules=()), today)[0])
    return replace(
        outcome,
        status="optimal" if relative_gap(cost, bound) <= search.gap else "feasible",
        solution=replace(solution, cost=cost),
        bound=bound if math.isfinite(bound) else None,
        added_costs=added_costs,
        prices=solution.prices or _prices(job, solution),
        today=today,
    )


def _without_idle_sites(job: Job, solution: Solution) -> Solution:
    """Close the candidates that nothing passes through, unless a rule or an extension may want them open."""
    problem, flows = job.problem, solution.flows
    if not isinstance(problem, Problem) or job.method == "evaluate":
        return solution
    sites, master = slice(problem.site_count), problem.master
    with_plants = flows.supply + flows.recovery
    through = with_plants.sum(axis=0) + flows.delivery.sum(axis=(0, 2)) + flows.collection.sum(axis=(0, 2))
    busy = np.append(through, with_plants.sum(axis=1) + flows.made + flows.remade + flows.disposed) > 0
    is_open = np.append(solution.design.centers, solution.design.plants)
    idle = is_open & ~busy & (master.lower[sites] == 0) & (master.cost[sites] >= 0) & ~problem.in_side_rows[sites]
    design = problem.design(is_open & ~idle)
    return replace(solution, design=design, cost=solution.cost - float(master.cost[sites] @ idle))


def _prices(job: Job, solution: Solution) -> Prices | None:
    search = job.search
    if isinstance(job.problem, Problem):
        seconds = search.remaining + (1.0 if search.interrupted else _PRICING_SHARE_OF_TIME * search.seconds)
        with suppress(Stopped):
            return design_prices(job.problem, solution, Search(time_limit=seconds))
    return None
