"""Choose between the fast path and HiGHS on the whole model."""

from __future__ import annotations

from clsc.engine import NotApplicable
from clsc.solver.job import Job
from clsc.solver.methods import benders
from clsc.solver.methods.direct import lane_count, solve_directly
from clsc.solver.methods.warm_start import warm_start

# HiGHS usually settles this many lanes before the kernels have even loaded. Whole retailers make that far harder.
_SMALL = {"split": 1000, "single": 200}


def run(job: Job) -> None:
    if job.options.cut_generators:
        job.method = "benders"
        benders.run(job)
        return
    job.method = "direct" if lane_count(job.network) <= _SMALL[job.network.settings.sourcing] else "benders"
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
