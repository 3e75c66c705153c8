"""A rough design for the time in which the search has none: while a large network is prepared, or kernels compile."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from clsc.decomposition.highs import SolverError, Stopped
from clsc.decomposition.search import Search
from clsc.engine import NotApplicable, Problem
from clsc.engine.costing.rough import rough_solution
from clsc.engine.costing.rounding import likely_sites
from clsc.network.solution import Solution
from clsc.solver.designs import with_futures, within_statuses
from clsc.solver.diagnose.quick import likeliest_to_fail
from clsc.solver.job import Job
from clsc.solver.last_resort import LastResort
from clsc.solver.methods.direct import lane_count

MANY_LANES = 1_000_000  # with fewer, the search has a design of its own within a second or two
_LEAST_SECONDS = 3.0


def put_design_by(job: Job) -> None:
    """Gives up after a few seconds, and one more for each `MANY_LANES`."""
    if job.last_resort or job.search.best is not None or job.options.cut_generators or job.additions is None:
        return
    with suppress(Stopped, SolverError, NotApplicable):
        sample = _sample(job)
        search = job.search.aside(_LEAST_SECONDS + lane_count(job.network) / MANY_LANES)
        if solution := next(filter(None, _attempts(job, sample, search)), None):
            job.last_resort = LastResort(solution, job.search.seconds)


def _sample(job: Job) -> Problem:
    """Many scenarios take long to form, so the sites are chosen for the hardest few."""
    hardest = likeliest_to_fail(job.network)
    if len(hardest) < len(job.network.futures):
        additions = [job.additions[future] for future in hardest] if job.additions else ()
        return Problem(with_futures(job.network, hardest), additions)
    if isinstance(job.problem, NotApplicable):
        raise job.problem
    return job.problem


def _attempts(job: Job, sample: Problem, search: Search) -> Iterator[Solution | None]:
    for sites in likely_sites(sample, search):
        solution = rough_solution(sample, sites, search)
        if solution and sample.network is not job.network:
            designs = [within_statuses(future.network, solution.designs[0]) for future in job.network.futures]
            whole = Problem(job.network, job.additions or (), only=designs)
            solution = whole.root and rough_solution(whole, whole.root, search)
        yield solution
