"""From a fractional design to a whole one that the master's rows allow."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from clsc.decomposition.highs import MilpSolution, Solver
from clsc.decomposition.search import Search
from clsc.engine.paths import Paths
from clsc.engine.problem import Problem
from clsc.network import Floats

_REPAIR_NODES = 100
# Room left in each center, in items. With less, packing whole items is a hard puzzle, best left for the tree's leaves.
_SPARE_ITEMS = 0.15


def round_design(paths: Paths, design: Floats, lower: Floats, upper: Floats) -> Floats:
    """Each product's likeliest plant, every site more open than not, and the next likeliest until all goods fit."""
    whole = np.round(design)
    for columns in paths.choices:
        whole[columns] = columns == columns[np.argmax(design[columns])]
    whole = np.clip(whole[: len(lower)], lower, upper)
    master = paths.problem.master
    addable = np.arange(len(whole)) < (paths.problem.center_count if paths.exclusive else paths.problem.site_count)
    for_space = np.array([name.endswith("_space") for name in paths.problem.master_rows], dtype=bool)
    need = master.row_lower + for_space * _SPARE_ITEMS / paths.items_per_center
    for row in np.flatnonzero(master.matrix @ whole < need).tolist():
        if paths.problem.master_rows[row]:
            span = slice(*master.matrix.indptr[row : row + 2])
            column, size = master.matrix.indices[span], master.matrix.data[span]
            short = need[row] - size @ whole[column]
            closed = np.flatnonzero((whole < upper)[column] & addable[column])
            likeliest = closed[np.argsort(-design[column[closed]], kind="stable")]
            whole[column[likeliest[np.cumsum(size[likeliest]) - size[likeliest] < short]]] = 1.0
    return whole


def cheapest_sites(problem: Problem, search: Search) -> Floats | None:
    """A design with enough capacity and little fixed cost, found without any kernel."""
    return Solver(problem.master, mip_max_nodes=_REPAIR_NODES).solve_milp(search, 0.01).values


def nearest_allowed(paths: Paths, design: Floats, lower: Floats, upper: Floats, search: Search) -> MilpSolution:
    """For when plain rounding breaks a rule: the nearest design that meets every row of the master."""
    master, sites = paths.problem.master, paths.problem.site_count
    distance = np.zeros(len(lower))
    distance[:sites] = 1 - 2 * design[:sites]
    solver = Solver(replace(master, cost=distance, lower=lower, upper=upper, offset=0.0), mip_max_nodes=_REPAIR_NODES)
    return solver.solve_milp(search, 0.0)
