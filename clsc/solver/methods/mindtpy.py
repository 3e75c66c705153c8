"""A nonlinear model, given to MindtPy."""

from __future__ import annotations

from clsc.solver.job import Job
from clsc.solver.methods.warm_start import warm_start
from clsc.solver.nonlinear.outer_approximation import solve_nonlinear
from clsc.solver.nonlinear.solvers import pounce_program


def run(job: Job) -> None:
    job.method = "mindtpy"
    pounce_program()
    warm_start(job)
    solve_nonlinear(job.network, job.extensions, job.search, None, job.note)
