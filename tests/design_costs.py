"""The exact cost of any design of one network, its rules included."""

import numpy as np

from clsc.decomposition.search import Search
from clsc.engine.design_cost import evaluate_design
from clsc.engine.problem import Problem
from clsc.models.columns import Columns
from clsc.models.instance import build_outline


class DesignCosts:
    def __init__(self, network):
        self._problem = Problem(Columns(build_outline(network)))

    def cost(self, design):
        search = Search()
        if bounds := self._problem.fixed_to(np.concatenate([design.centers, design.plants])):
            evaluate_design(self._problem, bounds, search)
        return search.cost
