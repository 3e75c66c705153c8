"""A rough design for the time in which the search has none: while a large network is prepared, or kernels compile."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from clsc.decomposition.highs import SolverError, Stopped
from clsc.decomposition.search import Search
from clsc.engine import NotApplicable, Problem
from clsc.engine.costing.rough import rough_solution
from clsc.engine.costing.rounding import likely_sites
from clsc.network import Network
from clsc.network.additions import Additions
from clsc.network.solution import Design, Solution
from clsc.solver.designs import with_futures, within_statuses
from clsc.solver.diagnose.quick import likeliest_to_fail
from clsc.solver.job import Job
from clsc.solver.last_resort import LastResort
from clsc.solver.methods.direct import lane_count

_LARGE = 500_000  # below this, the search has a design of its own within a second or two
_LEAST_SECONDS, _LANES_IN_A_SECOND = 3.0, 1_000_000


def is_large(network: Network) -> bool:
    """The periods count twice, as stock lets a unit's path run through all of them."""
    return lane_count(network) * len(network.periods) >= _LARGE


def put_design_by(job: Job) -> None:
    if job.last_resort or job.search.best is not None or job.options.cut_generators or job.additions is None:
        return
    with suppress(Stopped, SolverError, NotApplicable):
        sample = _sample(job)
        search = job.search.aside(_LEAST_SECONDS + lane_count(job.network) / _LANES_IN_A_SECOND)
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
        design = sample.design_of(sites)
        if sample.network is job.network or _served(sample.network, sample.additions, design, search):
            yield _served(job.network, job.additions or (), design, search)


def _served(network: Network, additions: Sequence[Additions], design: Design, search: Search) -> Solution | None:
    designs = [within_statuses(future.network, design) for future in network.futures]
    return rough_solution(Problem(network, additions, only=designs), search)
