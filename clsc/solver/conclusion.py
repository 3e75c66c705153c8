"""From the state in which a search ended to a verified result."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from clsc.decomposition.highs import SolverError
from clsc.decomposition.search import ROUNDING, Search, relative_gap
from clsc.engine import Problem, design_prices
from clsc.engine.costing.cost import Costed
from clsc.errors import VerificationError
from clsc.network import Mask, Network
from clsc.network.check import TOLERANCE
from clsc.network.costs import DESIGN_PARTS
from clsc.network.rules import gauges
from clsc.network.solution import Design, Outcome, Prices, Solution
from clsc.results import build_result
from clsc.results.result import Result
from clsc.solver.first_design import is_large
from clsc.solver.job import Job
from clsc.solver.progress import Reporter
from clsc.solver.remarks import assumed_limits, room_beyond_assumed_limits, second_recovery_plants
from clsc.solver.supervise import supervise
from clsc.solver.verify import Verified, verify

_LAST_SHARE_OF_TIME = 0.03
_LAST_SECONDS = 1.0
_ROUGH_FLOWS = "The run ended early with a rough design, and even its sites may have cheaper flows than those shown."


def conclude(job: Job, reporter: Reporter) -> Result:
    # A worker that was left behind may still write to the search, so work on a copy.
    shown = job.shown_search()
    search = shown.fork()
    outcome = Outcome(
        search.status,
        job.method,
        search.seconds,
        bound=search.bound if math.isfinite(search.bound) else None,
        history=list(shown.history),
        iterations=list(search.iterations),
        reasons=job.reasons,
        notes=[*job.notes, *search.doubts],
        interrupted=search.interrupted,
    )
    if search.best is not None:
        outcome = _with_solution(job, search, outcome, reporter)
    elif search.status == "infeasible":
        outcome = replace(outcome, reasons=[*outcome.reasons, *room_beyond_assumed_limits(job.network)])
    return build_result(job.network, replace(outcome, seconds=search.seconds))


def _with_solution(job: Job, search: Search, outcome: Outcome, reporter: Reporter) -> Outcome:
    solution, verified = _finished(job, search.best, reporter)
    cost, bound, notes = verified.cost, search.claimed_bound, [*job.notes, *search.doubts]
    if bound - cost > TOLERANCE * max(abs(cost), 1.0):
        raise VerificationError(f"The bound {bound!r} is above the cost {cost!r} of a checked design.")
    bound = cost if bound >= cost - ROUNDING * abs(cost) else bound
    if reached := assumed_limits(solution):
        bound, notes = -math.inf, notes + reached
    is_optimal = relative_gap(cost, bound) <= search.gap and not search.doubts
    if job.method != "evaluate":
        notes += second_recovery_plants(solution, 0.0 if is_optimal else cost - bound)
    return replace(
        outcome,
        status="optimal" if is_optimal else "feasible",
        solution=replace(solution, cost=cost),
        bound=bound if math.isfinite(bound) else None,
        added_costs=verified.added,
        today=job.today,
        notes=notes,
    )


def _finished(job: Job, solution: Solution, reporter: Reporter) -> tuple[Solution, Verified]:
    network, models = job.network, job.models if job.extensions else ()
    verified, is_rough = verify(network, solution, models), job.last_resort and solution is job.last_resort.solution
    if job.method != "evaluate" and (idle := _idle_sites(network, solution)).any():
        # An extension may want one of them open.
        with suppress(VerificationError):
            leaner = _without(solution, idle)
            if (checked := verify(network, leaner, models, claimed=False)).cost <= verified.cost:
                solution, verified = leaner, checked
    if is_rough and job.search.stopped and is_large(network):
        job.notes.append(_ROUGH_FLOWS)
        return solution, verified
    if is_rough or (len(solution.plans) > 1 and not isinstance(solution, Costed)):
        search = _last_turn(job, reporter, partial(job.solve_design, solution.designs, each_at_its_best=True))
        solution = _cheaper_in_each_future(job, solution, verified, search.best)
        verified = verify(network, solution, models, claimed=False)
        if search.stopped and is_rough:
            job.notes.append(_ROUGH_FLOWS)
            return solution, verified
        if search.stopped and network.settings.tail < 1:
            job.notes.append("Time ran out, so scenarios outside the tail may have cheaper flows than those shown.")
    prices: list[Prices] = []

    def find_prices(search: Search) -> None:
        if isinstance(job.problem, Problem):
            prices.extend(design_prices(job.problem, solution, search))

    _last_turn(job, reporter, find_prices)
    return replace(solution, prices=tuple(prices)), verified


def _last_turn(job: Job, reporter: Reporter, work: Callable[[Search], object]) -> Search:
    """Work on a search of its own, which gets a moment even if the time is up."""
    search, seconds = job.search.aside(), max(_LAST_SECONDS, _LAST_SHARE_OF_TIME * job.search.seconds)
    if search.remaining < seconds:
        search = Search(gap=search.gap, time_limit=seconds, seed=search.seed, threads=search.threads)
    shown = job.shown_search()
    with suppress(SolverError):
        supervise(partial(work, search), search, lambda _: reporter.update(shown), wait=not reporter.ends_process)
    reporter.raise_failure()
    return search


def _cheaper_in_each_future(job: Job, solution: Solution, verified: Verified, again: Solution | None) -> Solution:
    if again is None:
        return solution
    cheaper = verify(job.network, again, job.models if job.extensions else (), claimed=False).costs < verified.costs
    sources = [again if take else solution for take in cheaper.tolist()]
    return replace(
        solution,
        plans=tuple(source.plans[number] for number, source in enumerate(sources)),
        variables=tuple(source.variables[number] if source.variables else {} for number, source in enumerate(sources)),
    )


def _idle_sites(network: Network, solution: Solution) -> Mask:
    """Open candidates that nothing passes through, that closing costs nothing, and that no rule may want open."""
    sites, idle = network.sites, np.any([design.is_open.any(axis=0) for design in solution.designs], axis=0)
    for plan in solution.plans:
        idle[plan.network.processes.site[plan.runs.any(axis=0)]] = False
        for period in plan.network.periods:
            figures = period.sites
            idle &= ~figures.must_open & ((sites.today < 0) | (period.may_change & (figures.closing_cost <= 0)))
            idle[sites.size_site[(figures.fixed_cost < 0) | (figures.opening_cost < 0)]] = False
    for rule in network.rules if idle.any() else ():
        for gauge in gauges(network, rule) if rule.min > 0 or rule.share_of else ():
            counted = gauge.amount if gauge.whole is None else gauge.amount + gauge.whole
            for part in DESIGN_PARTS[:2]:
                idle[sites.size_site[network.ledger.within(part, counted.positions)[2]]] = False
    return idle


def _without(solution: Solution, sites: Mask) -> Solution:
    designs = (Design(np.where(sites, -1, plan.design.size), plan.parts["extra"] * ~sites) for plan in solution.plans)
    return replace(solution, plans=tuple(replace(plan, design=next(designs)) for plan in solution.plans))
