"""Ways to run one part of the solver alone."""

import math

from clsc.decomposition.search import Search
from clsc.decomposition.tree import Tree
from clsc.decomposition.whole import solve_whole
from clsc.engine.explorer import PathExplorer
from clsc.solver.job import Job
from clsc.solver.options import Options

GAP = 1e-7


def job_for(network, extensions=(), gap=GAP, threads=1):
    return Job(network, Options(extensions=extensions), Search(gap=gap, threads=threads))


def pyomo_optimum(job, design=None):
    """The whole Pyomo model's optimum, for fixed sites if given. Infinite when there is no solution."""
    search, program, sites = Search(gap=GAP), job.whole.program, job.whole.sites
    if design is not None:
        program = program.with_fixed(sites, design.astype(float))
    solve_whole(program, search, job.whole.solution)
    assert search.status in ("optimal", "infeasible")
    return search


def tree_alone(job, node_limit=math.inf):
    """The fast path with no help from HiGHS on the whole model. True if it ended by itself."""
    explorer = PathExplorer(job.problem)
    if explorer.root is None:
        job.search.raise_bound(math.inf)
        return True
    return Tree(explorer, explorer.root, job.search).grow(node_limit)
