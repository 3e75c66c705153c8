"""Branch-and-Benders-cut: with the fast path's cuts where they apply, else with those from the LP duals."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from clsc.bounds.compiling import announcing_compilation
from clsc.bounds.explorer import PathExplorer
from clsc.bounds.problem import NotApplicable
from clsc.bounds.rounding import cheapest_sites
from clsc.decomposition.branch_and_cut import branch_and_cut
from clsc.decomposition.highs import Stopped
from clsc.decomposition.split import Split
from clsc.decomposition.tree import Tree
from clsc.decomposition.whole import solve_whole
from clsc.job import Job
from clsc.methods.warm_start import warm_start
from clsc.models.columns import site_variables

_NODES_WITHOUT_A_DESIGN = 20
_LANES_PER_EXTRA_NODE = 5000  # as the whole model grows, turning to it gets dearer
_LAST_RESORT_SECONDS = 3.0


def run(job: Job) -> None:
    warm_start(job)
    try:
        FastPath(job).grow()
    except NotApplicable as reason:
        job.note(f"The fast path does not apply, as {reason}. Cuts come from the whole model's LP duals.")
        generic_path(job)


class FastPath:
    """The generic tree with this problem's own explorer. Raises `NotApplicable` if that cannot serve."""

    def __init__(self, job: Job) -> None:
        if job.options.cut_generators:
            raise NotApplicable("there are cut generators of your own")
        if isinstance(job.problem, NotApplicable):
            raise job.problem
        self._job, self._problem, self._compiled = job, job.problem, False
        with self._compiling():
            explorer = PathExplorer(job.problem)
        self._tree = Tree(explorer, explorer.root, job.search) if explorer.root else None

    def grow(self, node_limit: float = math.inf) -> None:
        job, search, tree = self._job, self._job.search, self._tree
        if tree is None:
            search.raise_bound(math.inf)
            return
        with self._compiling():
            patience = _NODES_WITHOUT_A_DESIGN + job.network.delivery.cost.size // _LANES_PER_EXTRA_NODE
            if not tree.grow(min(patience, node_limit)) and search.best is None and not search.stopped:
                # Without a design to beat, the tree can only enumerate. HiGHS finds one, or shows that there is none.
                solve_whole(job.whole.program, search, job.whole.solution, mip_max_improving_sols=1)
            tree.grow(node_limit)

    @contextmanager
    def _compiling(self) -> Iterator[None]:
        with announcing_compilation(self._before_compiling):
            yield

    def _before_compiling(self, message: str) -> None:
        """Compiling may outlast the time limit, so first put a rough design by."""
        job, problem = self._job, self._problem
        if self._compiled:
            return
        self._compiled = True
        job.search.say(message)
        search = job.search.aside(_LAST_RESORT_SECONDS)
        search.gap = 0.01
        with suppress(Stopped):
            if job.search.best is None and (sites := cheapest_sites(problem, search)) is not None:
                job.solve_design(problem.design(sites), search)
        job.last_resort = search.best


def generic_path(job: Job) -> None:
    whole, best = job.whole, job.search.best
    split = Split(whole.linear, site_variables(job.whole_model))
    start = None if best is None else whole.values(best)[split.columns]
    branch_and_cut(split, job.search, whole.solution, start=start, generators=job.options.cut_generators)
