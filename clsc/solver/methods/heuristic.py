"""A heuristic alone: a design, and no bound."""

from __future__ import annotations

from clsc.solver.job import Job
from clsc.solver.methods.warm_start import run_heuristic, warm_start


def run(job: Job) -> None:
    warm_start(job)
    run_heuristic(job, job.method)
