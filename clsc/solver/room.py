"""The derived limits assume that goods circulate only where the data makes it pay. An extension can change that."""

from __future__ import annotations

from functools import partial

import numpy as np

from clsc.network import Ints, Network
from clsc.network.additions import Additions
from clsc.network.limits import limits, with_room_to_circulate
from clsc.solver.designs import in_each_future
from clsc.solver.job import Job


def make_room(job: Job) -> None:
    """Widen the limits of the job's network, if its extensions may favour circulation."""
    networks = [future.network for future in job.network.futures]
    if not (job.extensions and any(limits(network).circulating.any() for network in networks)):
        return
    if job.additions is None or any(map(_favours_circulation, networks, job.additions)):
        sides = np.abs(
            np.concatenate([[0.0], *(np.append(own.row_lower, own.row_upper) for own in job.additions or ())])
        )
        amount = float(sides[np.isfinite(sides)].max())
        job.start_over(in_each_future(job.network, partial(with_room_to_circulate, amount=amount)))


def _favours_circulation(network: Network, additions: Additions) -> bool:
    entries, cost = additions.on_ledger.tocoo(), additions.ledger_cost
    wanted = np.isfinite(np.where(entries.data > 0, additions.row_lower[entries.row], additions.row_upper[entries.row]))
    return _can_circulate(network, np.append(entries.col[wanted], cost.positions[cost.weights < 0]))


def _can_circulate(network: Network, positions: Ints) -> bool:
    ledger, circulating = network.ledger, limits(network).circulating
    ends = np.bincount(network.processes.site, circulating.any(axis=0), len(network.ends)) > 0
    lanes = ledger.lanes(positions[ledger.within("flow", positions)[0]])
    return bool(
        circulating[ledger.within("runs", positions)[1:]].any() or (ends[lanes.origin] & ends[lanes.destination]).any()
    )
