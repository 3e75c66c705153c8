"""The engine's Lagrangian tree, with HiGHS standing by for what that does badly.

The tree's choices rest on counts, not the clock, so the same seed gives the same result unless HiGHS gets a turn.
"""

from __future__ import annotations

import math
from contextlib import suppress

from clsc.decomposition.highs import Stopped
from clsc.decomposition.search import Search, relative_gap
from clsc.engine import NotApplicable
from clsc.engine.compiling import announcing_compilation, is_compiled
from clsc.engine.kernels.steps import climb
from clsc.engine.search.driver import Driver
from clsc.solver.first_design import is_large, put_design_by
from clsc.solver.job import Job
from clsc.solver.methods.direct import lane_count, solve_directly
from clsc.solver.methods.user_cuts import UserCuts

_MODEST_LANES = 5000  # so few that a try with HiGHS costs little
_MOST_LANES_FOR_HIGHS = 20_000
_STALLED_GAP = 0.01
_FIRST_NODES, _NODES_BEFORE_A_TRY, _LATER = 8, 100, 5
_SHORT_TURN, _LONG_TURN = 0.5, 4.0
_SHORTEST_TURN, _MOST_OF_THE_REST = 3.0, 0.3
_COMPILING_SECONDS = 15.0


def fast_path(job: Job) -> None:
    """Raises `NotApplicable` if the engine cannot express the model."""
    if isinstance(job.problem, NotApplicable):
        raise job.problem
    if not is_compiled(climb):
        if _cannot_wait_for_compiler(job):
            job.note("The time limit is too short for the first run's compilation, so HiGHS gets the whole model.")
            job.method = "direct"
            solve_directly(job)
            return
        if not is_large(job.network):  # else it has had its try
            put_design_by(job)
    with suppress(Stopped), announcing_compilation(job.search.say):
        cuts = UserCuts(job, job.problem)
        while not _grow(job, Driver(cuts.problem(), job.search, cuts.admits if job.site_cuts else None), cuts):
            pass


def _grow(job: Job, driver: Driver, cuts: UserCuts) -> bool:
    """False if the user's cuts call for a new start. The larger the model, the later HiGHS is tried."""
    search, lanes = job.search, lane_count(job.network)
    finished = driver.grow(1)
    if driver.root_design is not None and cuts.call_for_restart(driver.root_design):
        return False
    finished = finished or driver.grow(_FIRST_NODES + lanes // 2000)
    if not finished and search.best is None and not cuts.has_cuts:
        # Without a design to beat, the tree can only enumerate. HiGHS finds one, or shows that there is none.
        solve_directly(job, _turn(search, _LONG_TURN), mip_max_improving_sols=1)
    nodes = _NODES_BEFORE_A_TRY + lanes // 20
    while not (finished or driver.grow(nodes if lanes <= _MOST_LANES_FOR_HIGHS else math.inf)):
        # Where the ascent's bound is weak, cutting planes may be what the network needs.
        is_stalled = relative_gap(search.cost, search.bound) > _STALLED_GAP
        if (is_stalled or lanes <= _MODEST_LANES) and not cuts.has_cuts:
            solve_directly(job, _turn(search, _LONG_TURN if is_stalled and lanes <= _MODEST_LANES else _SHORT_TURN))
            if finished := search.proven:
                job.note("The fast path made slow progress, so HiGHS finished the proof on the whole model.")
        nodes *= _LATER
    if not (search.proven or search.stopped):
        raise NotApplicable("the network's figures span too many orders of magnitude for it")
    return True


def _turn(search: Search, factor: float) -> float:
    """Seconds for HiGHS, in proportion to those that the tree has had, and never most of those that are left."""
    return min(max(factor * search.seconds, _SHORTEST_TURN), _MOST_OF_THE_REST * search.remaining)


def _cannot_wait_for_compiler(job: Job) -> bool:
    hurried = job.options.method == "auto" and job.search.remaining < _COMPILING_SECONDS
    return hurried and lane_count(job.network) <= _MOST_LANES_FOR_HIGHS and not job.options.cut_generators
