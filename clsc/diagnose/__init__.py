"""Why a network has no design, in business terms."""

from __future__ import annotations

from clsc.job import Job
from clsc.network import Network
from clsc.solution import Design


def quick_reasons(network: Network) -> list[str]:
    return []


def deep_reasons(job: Job, design: Design | None) -> list[str]:
    return []
