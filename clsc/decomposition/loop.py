"""Classical Benders decomposition: solve the master as a MILP, cut its point off, and solve it again."""

from __future__ import annotations

import itertools
import math

from clsc.decomposition.cuts import Cut, excluding
from clsc.decomposition.master import Master
from clsc.decomposition.program import Floats
from clsc.decomposition.search import Search, relative_gap
from clsc.decomposition.separation import Separator, SplitSeparator

# The master is solved to this share of the gap that is still open: an exact optimum would be cut off just the same.
_SHARE_OF_GAP = 0.25
_LOOSEST_GAP = 0.005
# How far the core point moves towards each point examined.
_CORE_STEP = 0.2
# Beyond this many, the loop is only counting through the points.
_MOST_EXCLUSIONS = 8
# A master is solved many times over, and these cost more each time than they save.
_MASTER_OPTIONS: dict[str, object] = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}


def iterate(
    separator: Separator,
    search: Search,
    *,
    start: Floats | None = None,
    tolerance: float | None = None,
    max_iterations: float = math.inf,
) -> bool:
    """Go on until the gap is within the tolerance (by default the search's own), the limit or the search's end.

    Iteration 0 cuts at `start`, if there is one, and solves the first master. Each is logged in `search.iterations`.
    Returns False if the master keeps points that its cuts should have removed, and excluding them does not help.
    """
    tolerance = search.gap if tolerance is None else tolerance
    master = separator.new_master(search, relaxed=False)
    if master is None:
        search.raise_bound(math.inf)
        return True
    point, costs, least_excluded = start, dict[bytes, float](), math.inf
    for iteration in itertools.count():
        cost, cuts = math.inf, []
        if point is not None and point.tobytes() in costs:
            stalled = iteration - len(costs) > _MOST_EXCLUSIONS
            if stalled or (exclusion := _exclusion(separator, point, costs[point.tobytes()], search)) is None:
                return False
            cost, cuts = exclusion[0], [exclusion[1]]
            least_excluded = min(least_excluded, cost)
        elif point is not None:
            examined = separator.examine(point, search)
            cost, cuts = costs.setdefault(point.tobytes(), examined.cost), examined.cuts
            separator.core += _CORE_STEP * (point - separator.core)
        for cut in cuts:
            master.add(cut, point)
        bound, point = _solve(master, search, tolerance)
        search.raise_bound(min(bound, least_excluded, search.cost))
        search.iterations.append(_log_entry(iteration, cost, len(cuts), search))
        if point is None or search.bound >= _cutoff(search, tolerance) or iteration >= max_iterations or search.stopped:
            break
    return True


def _solve(master: Master, search: Search, tolerance: float) -> tuple[float, Floats | None]:
    gap = min(_SHARE_OF_GAP * relative_gap(search.cost, search.bound), _LOOSEST_GAP)
    return master.solve_milp(search, gap, _cutoff(search, min(tolerance, search.gap)), **_MASTER_OPTIONS)


def _cutoff(search: Search, tolerance: float) -> float:
    tolerant = search.fork()
    tolerant.gap = tolerance
    return tolerant.cutoff


def _exclusion(separator: Separator, point: Floats, cost: float, search: Search) -> tuple[float, Cut] | None:
    """Tolerances hide a point's cuts from the master. This one removes just its binary values, whose cost is given."""
    program = separator.program
    if (cut := excluding(point, program.integer, program)) is None:
        return None
    if isinstance(separator, SplitSeparator):
        return separator.settle(point, search), cut
    return None if (program.lower < program.upper)[~program.integer].any() else (cost, cut)


def _log_entry(iteration: int, cost: float, cuts: int, search: Search) -> dict[str, float | None]:
    entry = {
        "iteration": iteration,
        "seconds": search.seconds,
        "cost": cost,
        "best_cost": search.cost,
        "bound": search.bound,
        "gap": relative_gap(search.cost, search.bound),
        "cuts": cuts,
    }
    return {name: value if math.isfinite(value) else None for name, value in entry.items()}
