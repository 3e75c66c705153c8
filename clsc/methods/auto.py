"""Choose between the fast path and HiGHS on the whole model."""

from clsc.job import Job
from clsc.methods import benders, direct


def run(job: Job) -> None:
    small = job.network.delivery.cost.size < 3000 and not job.options.cut_generators
    job.method = "direct" if small else "benders"
    (direct if small else benders).run(job)
