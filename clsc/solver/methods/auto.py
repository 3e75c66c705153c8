"""Choose between the fast path and HiGHS on the whole model."""

from __future__ import annotations

from clsc.engine.problem import NotApplicable
from clsc.network.loop.quantities import retail_lane_count
from clsc.solver.job import Job
from clsc.solver.methods.direct import solve_directly
from clsc.solver.methods.warm_start import warm_start

_SMALL = 1000  # HiGHS usually settles this many lanes before the kernels have even loaded


def run(job: Job) -> None:
    if job.options.cut_generators:
        from clsc.solver.methods import benders

        job.method = "benders"
        benders.run(job)
        return
    job.method = "direct" if retail_lane_count(job.network) <= _SMALL else "benders"
    warm_start(job)
    if job.method == "benders":
        from clsc.solver.methods.fast_path import fast_path

        try:
            fast_path(job)
            return
        except NotApplicable as reason:
            job.note(f"The fast path does not apply, as {reason}. HiGHS gets the whole model, which may take long.")
            job.method = "direct"
    solve_directly(job)
