"""The search for reasons after a method has proven that there is no design."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from clsc.decomposition.highs import SolverError, Stopped
from clsc.errors import InputError
from clsc.network.solution import Design
from clsc.results.wording import listed
from clsc.solver.diagnose.case import Case
from clsc.solver.diagnose.elastic import conflict
from clsc.solver.diagnose.quick import likeliest_to_fail
from clsc.solver.diagnose.side_conditions import conflicting_conditions
from clsc.solver.diagnose.structure import bare, structural_reasons
from clsc.solver.diagnose.wording import dated, joined, occasion
from clsc.solver.job import Job

# The answer is known by now, so its explanation does not get the whole of a long time limit.
_MOST_SECONDS = 120.0
_SHARE_OF_TIME = 0.9
_MOST_OTHERS = 20  # scenarios tried after one has failed


def explain(job: Job, designs: Sequence[Design] | None) -> list[str]:
    search = job.search.aside(min(_MOST_SECONDS, _SHARE_OF_TIME * job.search.remaining))
    case = Case(job.network, designs, job.extensions, search)
    # In case the deadline passes inside a library call, and this function is left behind.
    job.reasons, reasons = [_in_general(job)], []
    # Without its capacities, a network may have a loop that earns without limit, which is an InputError.
    with suppress(Stopped, SolverError, InputError):
        for reason in _of_scenarios(job, case) if job.network.futures[0].name else _of_case(job, case):
            reasons.append(reason)
            job.reasons = list(reasons)
    return job.reasons


def _of_case(job: Job, case: Case) -> Iterator[str]:
    found = False
    if case.extensions or any(future.network.rules for future in case.network.futures):
        for reason in conflicting_conditions(case, job.models if case.extensions else ()):
            found = True
            yield reason
        if found or bare(case).is_feasible():
            return
    yield from structural_reasons(case)


def _of_scenarios(job: Job, case: Case) -> Iterator[str]:
    """One scenario that fails by itself, or else the few that cannot share a design."""
    names = [future.name for future in case.network.futures]
    order = list(dict.fromkeys([*likeliest_to_fail(case.network), *range(len(names))]))
    alone = replace(case, search=case.search.aside(case.search.remaining / 2))
    first = next((at for at in order if not alone.only([at]).is_feasible()), None)
    if first is not None:
        job.reasons = [dated(_in_general(job), scenarios=[names[first]])]
        yield from (dated(reason, scenarios=[names[first]]) for reason in _of_case(job, case.only([first])))
        later = order[order.index(first) + 1 :]
        if failing := [names[at] for at in later[:_MOST_OTHERS] if not alone.only([at]).is_feasible()]:
            yield f"There is no design{occasion(scenarios=failing)} either."
    elif case.is_feasible():  # but for the nonlinear constraints
        yield from _of_case(job, case)
    else:
        culprits = sorted(conflict(order, lambda kept: len(kept) < 2 or case.only(kept).is_feasible()))
        quoted = joined([f'"{names[at]}"' for at in culprits])
        yield f"Each scenario has a design of its own, but no one design serves {quoted} together."
        yield from _of_case(job, case.only(culprits))


def _in_general(job: Job) -> str:
    network, periods = job.network, job.network.periods
    in_play = {
        "The capacities": True,
        "the lanes": True,
        "the minimum throughputs": any(period.sites.min_throughput.any() for period in periods),
        "the periods that allow no change": not all(period.may_change for period in periods),
        "single sourcing": network.single_sourcing,
        "one recovery plant for each product": network.choices,
        f"the rules ({listed([rule.name for rule in network.rules])})": network.rules,
        "the extensions": job.extensions,
    }
    return (
        f"{joined([limit for limit, counts in in_play.items() if counts])} cannot all hold. "
        "Which of them must give could not be found; a longer time limit may tell."
    )
