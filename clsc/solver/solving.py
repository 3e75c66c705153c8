"""`clsc.solve` and `clsc.evaluate`: from a network to a verified result."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from clsc.decomposition.highs import Stopped
from clsc.decomposition.search import Search
from clsc.errors import InputError
from clsc.network import Network
from clsc.network.loop.solution import Design
from clsc.network.names import did_you_mean
from clsc.results.result import Result
from clsc.solver.conclusion import conclude
from clsc.solver.designs import as_today, design_of_result, todays_design
from clsc.solver.diagnose import deep_reasons, quick_reasons
from clsc.solver.job import Job
from clsc.solver.methods import run_method
from clsc.solver.options import DEFAULT_GAP, Options, available_cores
from clsc.solver.progress import Progress
from clsc.solver.supervise import supervise

_TODAYS_SHARE_OF_TIME = 0.2


def solve(network: Network, *, progress: Progress | None = None, **options: Any) -> Result:
    """Design the network. docs/python.md lists the options."""
    job = _job(network, options, progress)
    return _run(job, lambda: _design(job), progress)


def evaluate(
    network: Network,
    design: Result | str | os.PathLike[str] | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """The best flows for fixed sites: those of a result, else those that the `today` columns mark."""
    job = _job(network, options, progress)
    job.method = "evaluate"
    if design is None:
        sites = todays_design(job.network)
        if sites is None:
            raise InputError(
                "There is nothing to evaluate. Fill in the `today` column of centers and plants, or give an earlier "
                "result as the design."
            )
        job.network = as_today(job.network, sites)
    else:
        sites = design_of_result(job.network, design if isinstance(design, Result) else Result.read(design), job.note)
    return _run(job, lambda: _evaluate(job, sites), progress)


def _job(network: Network, given: dict[str, Any], progress: Progress | None) -> Job:
    if not isinstance(network, Network):
        raise TypeError("the first argument must be a Network: call clsc.read(path) or Network.from_tables(tables)")
    known = [option.name for option in fields(Options)]
    if unknown := [name for name in given if name not in known]:
        raise TypeError(f'there is no option "{unknown[0]}".{did_you_mean(unknown[0], known)}')
    options = Options(**given)
    search = Search(
        gap=DEFAULT_GAP if options.gap is None else options.gap,
        time_limit=options.time_limit,
        seed=int(options.seed),
        threads=int(options.threads or available_cores()),
        on_message=progress.say if progress else None,
    )
    return Job(network.loop, options, search)


def _run(job: Job, work: Callable[[], None], progress: Progress | None) -> Result:
    supervise(work, job.search, progress.update if progress else None)
    if job.last_resort and not job.search.proven:
        job.search.offer(job.last_resort.cost, job.last_resort)
    return conclude(job)


def _design(job: Job) -> None:
    search = job.search
    job.model  # noqa: B018  (a fault in an extension is the first thing to report)
    if reasons := quick_reasons(job.network):
        job.reasons = reasons
        search.raise_bound(math.inf)
        return
    if today := todays_design(job.network):
        _cost_today(job, today)
    run_method(job)
    if search.status == "infeasible":
        job.reasons = deep_reasons(job, None)


def _cost_today(job: Job, today: Design) -> None:
    """Under the rules if today's network can keep them, so that the saving compares like with like."""
    network = as_today(job.network, today)
    search = _cost_aside(job, network, today)
    if search.status == "infeasible" and network.rules:
        search = _cost_aside(job, replace(network, rules=()), today)
        if search.best is not None:
            job.note("Today's network cannot keep the rules, so it is costed without them.")
    job.today = search.best
    if search.best is None:
        why = "cannot carry the demand and returns" if search.status == "infeasible" else "could not be costed in time"
        job.note(f"Today's network {why}, so there is no saving to report. `clsc evaluate` tells more.")


def _cost_aside(job: Job, network: Network, design: Design) -> Search:
    search = job.search.aside(_TODAYS_SHARE_OF_TIME * job.search.remaining)
    with suppress(Stopped):
        Job(network, Options(), search).solve_design(design, search)
    return search


def _evaluate(job: Job, design: Design) -> None:
    job.solve_design(design, job.search)
    if job.search.status == "infeasible":
        job.reasons = deep_reasons(job, design)
