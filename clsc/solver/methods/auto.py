"""Choose between the fast path and HiGHS on the whole model."""

from __future__ import annotations

from clsc.solver.job import Job
from clsc.solver.methods.direct import solve_directly
from clsc.solver.methods.warm_start import warm_start


def run(job: Job) -> None:
    if job.options.cut_generators:
        from clsc.solver.methods import benders

        job.method = "benders"
        benders.run(job)
        return
    job.method = "direct"
    warm_start(job)
    solve_directly(job)
