"""Why a network has no design, in business terms; docs/diagnosis.md lists the reasons."""

from __future__ import annotations

from typing import TYPE_CHECKING

from clsc.solver.diagnose.quick import quick_reasons

if TYPE_CHECKING:
    from clsc.network.solution import Design
    from clsc.solver.job import Job

__all__ = ["deep_reasons", "quick_reasons"]


def deep_reasons(job: Job, design: Design | None) -> list[str]:
    """At least one reason why the job, with these sites if given, has been proven infeasible."""
    from clsc.solver.diagnose.deep import explain

    return explain(job, design)
