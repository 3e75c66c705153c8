"""The search for reasons after a method has proven that there is no design."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from clsc.decomposition.highs import SolverError, Stopped
from clsc.network.loop.solution import Design
from clsc.network.loop.view import Loop
from clsc.results.wording import listed
from clsc.solver.diagnose.quick import quick_reasons
from clsc.solver.diagnose.side_conditions import conflicting_conditions
from clsc.solver.diagnose.structure import is_feasible, structural_reasons
from clsc.solver.job import Job

# The answer is known by now, so its explanation does not get the whole of a long time limit.
_MOST_SECONDS = 120.0
_SHARE_OF_TIME = 0.9


def explain(job: Job, design: Design | None) -> list[str]:
    search = job.search.aside(min(_MOST_SECONDS, _SHARE_OF_TIME * job.search.remaining))
    # In case the deadline passes inside a library call, and this function is left behind.
    job.reasons = [_in_general(job)]
    network = job.network if design is None else _with_sites(job.network, design)
    reasons = quick_reasons(network, thorough=True)
    has_conditions = bool(network.rules or job.extensions)
    with suppress(Stopped, SolverError):
        if not reasons and has_conditions:
            reasons.extend(conflicting_conditions(job, design, search))
        if not reasons and not (has_conditions and is_feasible(replace(network, rules=()), search)):
            reasons.extend(structural_reasons(network, search))
    return reasons or job.reasons


def _with_sites(network: Loop, design: Design) -> Loop:
    centers, plants = (tuple(np.where(chosen, "open", "closed").tolist()) for chosen in (design.centers, design.plants))
    return replace(
        network, centers=replace(network.centers, status=centers), plants=replace(network.plants, status=plants)
    )


def _in_general(job: Job) -> str:
    network = job.network
    limits = ["the capacities", "the lanes"]
    limits += ["single sourcing"] if network.single_sourcing else []
    limits += ["one recovery plant for each product"] if network.one_recovery_plant else []
    limits += [f"the rules ({listed([rule.name for rule in network.rules])})"] if network.rules else []
    limits += ["the extensions"] if job.extensions else []
    return (
        f"{', '.join(limits[:-1])} and {limits[-1]} cannot all hold. "
        "Which of them must give could not be found; a longer time limit may tell."
    ).replace("the", "The", 1)
