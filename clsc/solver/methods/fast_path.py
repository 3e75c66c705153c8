"""The generic tree with this problem's own explorer, and HiGHS standing by for what that does badly.

Once the kernels are compiled, every choice rests on counts, not the clock, so the same seed gives the same result.
"""

from __future__ import annotations

import math
from contextlib import suppress
from functools import partial

from clsc.decomposition.highs import Stopped
from clsc.decomposition.search import relative_gap
from clsc.decomposition.tree import Tree
from clsc.engine.compiling import announcing_compilation
from clsc.engine.explorer import PathExplorer
from clsc.engine.problem import NotApplicable, Problem
from clsc.engine.rounding import cheapest_sites
from clsc.network.loop.quantities import retail_lane_count
from clsc.solver.job import Job
from clsc.solver.methods.direct import solve_directly

_MODEST_LANES = 5000  # so few that a try with HiGHS costs little
_STALLED_GAP = 0.01
_NODES_OF_A_TRY = 5000
_LAST_RESORT_SECONDS = 3.0
_COMPILING_SECONDS = 15.0
_LANES_IN_A_HURRY = 20_000


def fast_path(job: Job) -> None:
    """Raises `NotApplicable`, before it has reported anything, if the path form cannot express the model."""
    if isinstance(job.problem, NotApplicable):
        raise job.problem
    with suppress(Stopped), announcing_compilation(partial(_before_compiling, job, job.problem)):
        explorer = PathExplorer(job.problem)
        if explorer.root is None:
            job.search.raise_bound(math.inf)
        else:
            _grow(job, Tree(explorer, explorer.root, job.search))


def _grow(job: Job, tree: Tree) -> None:
    """The larger the whole model, the dearer it is to turn to HiGHS, so the longer the tree goes on alone."""
    search, lanes = job.search, retail_lane_count(job.network)
    if tree.grow(1 + lanes // 2000) or search.stopped:
        return
    if search.best is None:
        # Without a design to beat, the tree can only enumerate. HiGHS finds one, or shows that there is none.
        solve_directly(job, mip_max_improving_sols=1)
    if tree.grow(100 + lanes // 20) or search.stopped:
        return
    if lanes <= _MODEST_LANES or relative_gap(search.cost, search.bound) > _STALLED_GAP:
        # Where the ascent's bound is weak, cutting planes may be what the network needs.
        solve_directly(job, mip_max_nodes=_NODES_OF_A_TRY)
        if search.proven:
            job.note("The fast path made slow progress, so HiGHS finished the proof on the whole model.")
    tree.grow()


def _before_compiling(job: Job, problem: Problem, message: str) -> None:
    """Compiling may outlast the time limit, so first put a rough design by, or leave the whole job to HiGHS."""
    # Once there is a bound, only a small kernel can be missing, and that is worth the wait.
    from_scratch = job.search.bound == -math.inf
    hurried = from_scratch and job.options.method == "auto" and job.search.remaining < _COMPILING_SECONDS
    if hurried and retail_lane_count(job.network) <= _LANES_IN_A_HURRY:
        job.note("The time limit is too short for the first run's compilation, so HiGHS gets the whole model.")
        job.method = "direct"
        solve_directly(job)
        raise Stopped
    job.search.say(message)
    search = job.search.aside(_LAST_RESORT_SECONDS)
    search.gap = 0.01
    with suppress(Stopped):
        if job.search.best is None and (sites := cheapest_sites(problem, search)) is not None:
            job.solve_design(problem.design(sites), search)
    job.last_resort = search.best
