"""Branch-and-Benders-cut: with the fast path's cuts where they apply, else with those from the LP duals."""

from __future__ import annotations

import math

from clsc.bounds.problem import NotApplicable
from clsc.decomposition.branch_and_cut import branch_and_cut
from clsc.decomposition.split import Split
from clsc.decomposition.tree import Tree
from clsc.decomposition.whole import solve_whole
from clsc.job import Job
from clsc.methods.warm_start import warm_start
from clsc.models.columns import site_variables

_NODES_WITHOUT_A_DESIGN = 20
_LANES_PER_EXTRA_NODE = 5000


def run(job: Job) -> None:
    warm_start(job)
    try:
        if job.options.cut_generators:
            raise NotApplicable("there are cut generators of your own")
        fast_path(job)
    except NotApplicable as reason:
        job.note(f"The fast path does not apply, as {reason}. Cuts come from the whole model's LP duals.")
        generic_path(job)


def fast_path(job: Job) -> None:
    if isinstance(job.problem, NotApplicable):
        raise job.problem
    from clsc.bounds.explorer import PathExplorer

    explorer = PathExplorer(job.problem)
    search = job.search
    if explorer.root is None:
        search.raise_bound(math.inf)
        return
    tree = Tree(explorer, explorer.root, search)
    if tree.grow(_NODES_WITHOUT_A_DESIGN + job.network.delivery.cost.size // _LANES_PER_EXTRA_NODE):
        return
    if search.best is None and not search.stopped:
        # Without a design to beat, the tree can only enumerate. HiGHS finds one, or shows that there is none.
        solve_whole(job.whole.program, search, job.whole.solution, mip_max_improving_sols=1)
    tree.grow()


def generic_path(job: Job) -> None:
    whole, best = job.whole, job.search.best
    split = Split(whole.linear, site_variables(job.whole_model))
    start = None if best is None else whole.values(best)[split.columns]
    branch_and_cut(split, job.search, whole.solution, start=start, generators=job.options.cut_generators)
