"""Branch-and-Benders-cut: with the fast path's cuts where they apply, else with those from the LP duals."""

from __future__ import annotations

from clsc.decomposition.branch_and_cut import branch_and_cut
from clsc.decomposition.split import Split
from clsc.engine.problem import NotApplicable
from clsc.models.columns import site_variables
from clsc.solver.job import Job
from clsc.solver.methods.fast_path import fast_path
from clsc.solver.methods.warm_start import warm_start


def run(job: Job) -> None:
    warm_start(job)
    try:
        if job.options.cut_generators:
            raise NotApplicable("there are cut generators of your own")
        fast_path(job)
    except NotApplicable as reason:
        job.note(f"The fast path does not apply, as {reason}. Cuts come from the whole model's LP duals.")
        _generic_path(job)


def _generic_path(job: Job) -> None:
    whole, best = job.whole, job.search.best
    split = Split(whole.linear, site_variables(job.whole_model))
    start = None if best is None else whole.values(best)[split.columns]
    branch_and_cut(split, job.search, whole.solution, start=start, generators=job.options.cut_generators)
