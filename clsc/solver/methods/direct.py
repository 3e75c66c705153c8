"""The whole model, given to HiGHS."""

from __future__ import annotations

from contextlib import suppress

from clsc.decomposition.highs import Stopped
from clsc.decomposition.whole import solve_whole
from clsc.network import DEMAND, RETURNS, Network
from clsc.solver.job import Job
from clsc.solver.methods.warm_start import warm_start


def run(job: Job) -> None:
    warm_start(job)
    solve_directly(job)


def solve_directly(job: Job, seconds: float | None = None, **highs_options: int) -> None:
    whole, search = job.whole, job.search
    start = None if search.best is None else whole.values(search.best)
    if seconds is None:
        solve_whole(whole.program, search, whole.solution, start, **highs_options)
        return
    turn = search.aside(seconds)
    turn.offer(search.cost, search.best)
    with suppress(Stopped):
        solve_whole(whole.program, turn, whole.solution, start, **highs_options)
    search.offer(turn.cost, turn.best)
    search.raise_bound(turn.bound)


def lane_count(network: Network) -> int:
    """The lanes at retailers with something to carry, in all periods and futures: what makes the whole model large."""
    count, sites = 0, len(network.sites)
    for period in network.periods:
        for block in period.lanes:
            direction, ends = (DEMAND, block.destinations) if block.origins[0] < sites else (RETURNS, block.origins)
            if block.cost.size and ends[0] >= sites:
                products = network.retail_goods[direction] == block.good
                wanted = period.quantity[direction, products].any(axis=0)[ends - sites]
                count += int(block.exists.sum(axis=direction) @ wanted)
    return max(
        count * len(network.futures),
        *(sum(block.cost.size for block in period.lanes) // 10 for period in network.periods),
    )
