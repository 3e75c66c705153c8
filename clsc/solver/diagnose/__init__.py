"""Why a network has no design, in business terms; docs/diagnosis.md lists the reasons."""

from __future__ import annotations

from collections.abc import Sequence

from clsc.models.startup import import_pyomo_lightly
from clsc.network.solution import Design
from clsc.solver.diagnose.quick import idle_processes, quick_reasons
from clsc.solver.job import Job

__all__ = ["deep_reasons", "idle_processes", "quick_reasons"]


def deep_reasons(job: Job, designs: Sequence[Design] | None) -> list[str]:
    """At least one reason why the job, with this design for each future if given, has been proven infeasible."""
    if reasons := quick_reasons(job.network, designs, thorough=True):
        return reasons
    import_pyomo_lightly()
    from clsc.solver.diagnose.deep import explain

    return explain(job, designs)
