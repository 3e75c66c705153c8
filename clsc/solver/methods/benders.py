"""The fast path where it applies, else branch-and-Benders-cut with cuts from the whole model's LP duals."""

from __future__ import annotations

from clsc.engine import NotApplicable
from clsc.solver.job import Job
from clsc.solver.methods.warm_start import warm_start


def run(job: Job) -> None:
    from clsc.solver.methods.fast_path import fast_path

    warm_start(job)
    try:
        fast_path(job)
    except NotApplicable as reason:
        job.note(f"The fast path does not apply, as {reason}. Cuts come from the whole model's LP duals.")
        generic_path(job)


def generic_path(job: Job) -> None:
    whole, best = job.whole, job.search.best
    from clsc.decomposition.branch_and_cut import branch_and_cut
    from clsc.decomposition.split import Split

    split = Split(whole.linear, whole.complicating)
    start = None if best is None else whole.values(best)[split.columns]
    branch_and_cut(split, job.search, whole.solution, start=start, generators=job.options.cut_generators)
