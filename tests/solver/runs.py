"""Ways to run one part of the solver alone."""

from clsc.decomposition.search import Search
from clsc.decomposition.whole import solve_whole
from clsc.solver.job import Job
from clsc.solver.options import Options

GAP = 1e-7


def job_for(network, extensions=(), gap=GAP, threads=1):
    return Job(network, Options(extensions=extensions), Search(gap=gap, threads=threads))


def pyomo_optimum(job, designs=None):
    """The search of the whole Pyomo model, for fixed sites if given. Its cost is infinite when there is no solution."""
    search, program = Search(gap=GAP), job.whole.program if designs is None else job.whole.fixed_to(designs)
    solve_whole(program, search, job.whole.solution)
    assert search.status in ("optimal", "infeasible")
    return search
