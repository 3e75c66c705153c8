"""Turn a heuristic's proposal into a first solution."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np

from clsc.decomposition.protocols import Heuristic, proposed_pairs
from clsc.decomposition.search import Search
from clsc.errors import InputError
from clsc.heuristics.parameters import require_one_loop
from clsc.models.startup import import_pyomo_lightly
from clsc.models.user_code import blaming_user, load_attribute
from clsc.network.solution import Design, Solution
from clsc.results.result import Result
from clsc.solver.designs import designs_of_result, within_statuses
from clsc.solver.job import Job

# The rest of the time is kept for costing the design and, after a warm start, for the method itself.
_SHARE_ALONE = 0.9
_SHARE_AS_WARM_START = 0.5


def warm_start(job: Job, default: str = "none") -> None:
    """Run the warm start that the options name, and offer its solution to the search."""
    choice = default if job.options.warm_start is None else job.options.warm_start
    if not (isinstance(choice, str) and choice == "none"):
        job.warm_start = run_heuristic(job, choice, _SHARE_AS_WARM_START)


def run_heuristic(job: Job, choice: Any, share_of_time: float = _SHARE_ALONE) -> Solution | None:
    designs: Sequence[Design] | None
    if isinstance(choice, Result):
        name = "The earlier result"
        designs = None if choice.cost is None else designs_of_result(job.network, choice, job.note, lenient=True)
    else:
        heuristic, name = _resolve(choice, job)
        designs = _proposed_designs(job, heuristic, share_of_time)
    if designs is None:
        job.note(f"{name} found no design.")
        return None
    # Not on the search's own interruption: a design found before Ctrl-C still needs its flows.
    costing = Search(gap=math.inf, time_limit=1.0) if job.search.interrupted else job.search.aside()
    try:
        job.solve_design(designs, costing)
    finally:
        job.search.offer(costing.cost, costing.best)
    # An earlier result is only a hint, and often does not fit a changed network.
    if costing.status == "infeasible" and not isinstance(choice, Result):
        job.note(
            f"{name} cannot honour every capacity, rule and extension here: its design breaks one and is not used."
        )
    return costing.best


def _resolve(choice: Any, job: Job) -> tuple[Heuristic, str]:
    if isinstance(choice, str) and ".py" not in choice:
        import_pyomo_lightly()
        from clsc.heuristics import named_heuristic

        heuristic = named_heuristic(choice, job.options.tabu)
        require_one_loop(job.network, f'The heuristic "{choice}"')
        return heuristic, choice
    if isinstance(choice, str):
        file, _, name = choice.rpartition(":")
        if not (file and name.isidentifier()):
            raise InputError(f'The warm start "{choice}" names no class. Write it as file.py:Class.')
        choice = load_attribute(file, name)
    if not hasattr(choice, "propose"):
        raise InputError(f"The warm start {choice!r} has no method propose(model, search).")
    if isinstance(choice, type):
        with blaming_user(choice.propose):  # type: ignore[attr-defined]
            choice = choice()
    return choice, type(choice).__name__


def _proposed_designs(job: Job, heuristic: Heuristic, share_of_time: float) -> list[Design] | None:
    """Under hedging the heuristic sees the first scenario, and the others take its design as their statuses allow."""
    model, futures = job.models[0], job.network.futures
    search = job.search.aside(share_of_time * job.search.remaining)
    ours = type(heuristic).__module__.startswith("clsc.")
    with nullcontext() if ours else blaming_user(heuristic.propose):
        proposal = heuristic.propose(model, search)
        pairs = None if proposal is None else proposed_pairs(proposal)
    if pairs is None:
        return None
    values = {id(variable): value for variable, value in pairs}
    is_open = np.array([values.get(id(v), v.value if v.fixed else v.lb) > 0.5 for v in model.ledger_map.sites])
    design = Design.of_sizes(job.network, is_open.reshape(len(job.network.periods), -1))
    return [within_statuses(future.network, design) for future in futures]
