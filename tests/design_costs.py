"""The exact cost of any design of one network, its rules included."""

from clsc.decomposition.search import Search
from clsc.solver.job import Job
from clsc.solver.options import Options


class DesignCosts:
    def __init__(self, network):
        self._job = Job(network, Options(), Search())

    def cost(self, design):
        search = Search()
        self._job.solve_design([design], search)
        return search.cost
