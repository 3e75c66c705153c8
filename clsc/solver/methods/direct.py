"""The whole model, given to HiGHS."""

from __future__ import annotations

from contextlib import suppress

from clsc.decomposition.highs import Stopped
from clsc.decomposition.whole import solve_whole
from clsc.network import DEMAND, RETURNS, Network
from clsc.solver.job import Job
from clsc.solver.methods.warm_start import warm_start

_FUTURES_COUNTED = 4
_LANES_BETWEEN_SITES = 10  # count as one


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
    """About how many lanes make the whole model large: those at retailers with something to carry, in all stages."""
    futures = network.futures
    sample = futures[:: -(-len(futures) // _FUTURES_COUNTED)]
    return len(futures) * max(_lanes_of(future.network) for future in sample)


def _lanes_of(network: Network) -> int:
    """Lanes between sites weigh less."""
    count, sites = 0, len(network.sites)
    for period in network.periods:
        for block in (block for block in period.lanes if block.cost.size):
            direction, ends = (DEMAND, block.destinations) if block.origins[0] < sites else (RETURNS, block.origins)
            if ends[0] >= sites:
                wanted = period.quantity[direction, network.retail_goods[direction] == block.good].any(axis=0)
                count += int(block.exists.sum(axis=direction) @ wanted[ends - sites])
            else:
                count += block.cost.size // _LANES_BETWEEN_SITES
    return count
