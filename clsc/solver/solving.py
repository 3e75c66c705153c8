"""`clsc.solve` and `clsc.evaluate`: from a network to a verified result."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from clsc.decomposition.highs import Stopped
from clsc.decomposition.search import Search
from clsc.errors import InputError
from clsc.names import did_you_mean
from clsc.network import Network
from clsc.network.limits import limits
from clsc.network.solution import Design
from clsc.network.today import todays_design
from clsc.results.result import Result
from clsc.solver.conclusion import conclude
from clsc.solver.designs import as_today, designs_of_result, in_each_future
from clsc.solver.diagnose import deep_reasons, quick_reasons
from clsc.solver.first_design import is_large, put_design_by
from clsc.solver.job import Job
from clsc.solver.methods import run_method
from clsc.solver.options import DEFAULT_GAP, Options, available_cores
from clsc.solver.progress import Progress, Reporter
from clsc.solver.room import make_room
from clsc.solver.supervise import supervise
from clsc.solver.verify import verify

_TODAYS_SHARE_OF_TIME = 0.2


def solve(network: Network, *, progress: Progress | None = None, **options: Any) -> Result:
    """Design the network. docs/python.md lists the options."""
    reporter = Reporter(progress)
    job = _job(network, options, reporter)
    return _run(job, lambda: _design(job), reporter)


def evaluate(
    network: Network,
    design: Result | str | os.PathLike[str] | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """The best flows for fixed sites: those of a result, else those that the `today` columns mark."""
    reporter = Reporter(progress)
    job = _job(network, options, reporter)
    job.method = "evaluate"
    if design is not None:
        designs = designs_of_result(
            job.network, design if isinstance(design, Result) else Result.read(design), job.note
        )
    elif today := todays_design(network):
        job.network, designs = as_today(job.network), (today,) * len(job.network.futures)
    else:
        sheets = "centers and plants" if network.loop else "sites"
        raise InputError(
            f"There is nothing to evaluate. Fill in the `today` column of {sheets}, or give an earlier result as the "
            "design."
        )
    return _run(job, lambda: _evaluate(job, designs), reporter)


def _job(network: Network, given: dict[str, Any], reporter: Reporter) -> Job:
    if not isinstance(network, Network):
        raise TypeError("the first argument must be a Network: call clsc.read(path) or Network.from_tables(tables)")
    known = [option.name for option in fields(Options)]
    if unknown := [name for name in given if name not in known]:
        raise TypeError(f'there is no option "{unknown[0]}".{did_you_mean(unknown[0], known)}')
    options = Options(**given)
    search = reporter.search = Search(
        gap=DEFAULT_GAP if options.gap is None else options.gap,
        time_limit=options.time_limit,
        seed=int(options.seed),
        threads=int(options.threads or available_cores()),
        on_message=reporter.say,
    )
    job = Job(network.hedged(options.hedge, None if options.tail is None else float(options.tail)), options, search)
    if (job.network.settings.hedge or options.tail is not None) and not job.network.futures[0].name:
        why = "there are no scenarios" if job.network.settings.hedge else "a tail counts only with hedge"
        job.note(f"Nothing is hedged, as {why}.")
    return job


def _run(job: Job, work: Callable[[], None], reporter: Reporter) -> Result:
    supervise(work, job.search, lambda _: reporter.update(job.shown_search()), wait=not reporter.ends_process)
    reporter.raise_failure()
    return conclude(job, reporter)


def _check_input(job: Job) -> None:
    """A loop that earns without limit, or a fault in an extension, is the first thing to report."""
    for future in job.network.futures:
        limits(future.network)
    make_room(job)
    job.linear  # noqa: B018


def _design(job: Job) -> None:
    search = job.search
    _check_input(job)
    if reasons := quick_reasons(job.network):
        job.reasons = reasons
        search.raise_bound(math.inf)
        return
    if job.method in ("auto", "benders") and is_large(job.network):
        put_design_by(job)
    if today := todays_design(job.network):
        _cost_today(job, today)
    try:
        run_method(job)
    except MemoryError:
        if job.shown_search().best is None:
            raise
        job.note("Memory ran out, so the search ended early.")
    if search.status == "infeasible":
        job.reasons = deep_reasons(job, None)


def _cost_today(job: Job, today: Design) -> None:
    """Under the rules if today's network can keep them, so that the saving compares like with like."""
    network = as_today(job.network)
    search = _cost_aside(job, network, today)
    if search.status == "infeasible" and any(future.network.rules for future in network.futures):
        network = in_each_future(network, lambda own: replace(own, rules=()))
        search = _cost_aside(job, network, today)
        if search.best is not None:
            job.note("Today's network cannot keep the rules, so it is costed without them.")
    if search.best is not None:
        job.today = replace(search.best, cost=verify(network, search.best, claimed=False).cost)
    else:
        why = "cannot carry the demand and returns" if search.status == "infeasible" else "could not be costed in time"
        job.note(f"Today's network {why}, so there is no saving to report. `clsc evaluate` tells more.")


def _cost_aside(job: Job, network: Network, design: Design) -> Search:
    aside = Job(network, Options(), job.search.aside(_TODAYS_SHARE_OF_TIME * job.search.remaining))
    aside.only = (design,) * len(network.futures)
    with suppress(Stopped):
        aside.solve_design(aside.only, aside.search, each_at_its_best=True)
    return aside.search


def _evaluate(job: Job, designs: Sequence[Design]) -> None:
    job.only = designs
    _check_input(job)
    job.solve_design(designs, job.search)
    if job.search.status == "infeasible":
        job.reasons = deep_reasons(job, designs)
