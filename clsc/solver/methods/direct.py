"""The whole model, given to HiGHS."""

from __future__ import annotations

from clsc.decomposition.whole import solve_whole
from clsc.solver.job import Job
from clsc.solver.methods.warm_start import warm_start


def run(job: Job) -> None:
    warm_start(job)
    solve_directly(job)


def solve_directly(job: Job, **highs_options: int) -> None:
    whole, best = job.whole, job.search.best
    solve_whole(
        whole.program, job.search, whole.solution, None if best is None else whole.values(best), **highs_options
    )
