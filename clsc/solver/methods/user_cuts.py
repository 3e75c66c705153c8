"""Users' cut generators on the fast path: asked at the root and of every design, their cuts become rows."""

from __future__ import annotations

import threading
from collections.abc import Sequence

import numpy as np

from clsc.engine import NotApplicable, Problem
from clsc.network import Floats
from clsc.network.ledger import Sum
from clsc.solver.job import Job
from clsc.solver.site_cuts import NeedsGenericPath

_MOST_RESTARTS = 5
_VIOLATION = 1e-6


class UserCuts:
    def __init__(self, job: Job, problem: Problem) -> None:
        self._job, self._problem = job, problem
        self._cuts: list[tuple[int, Sum]] = []
        self._used = self._restarts = 0
        self._lock = threading.Lock()  # users' code is never run twice at once
        # As the classical method would, begin with the point at which nothing is open.
        self.admits(problem.master.lower)

    @property
    def has_cuts(self) -> bool:
        return bool(self._cuts)

    def problem(self) -> Problem:
        """With a row for each cut so far."""
        if len(self._cuts) > self._used:
            self._used, self._restarts = len(self._cuts), self._restarts + 1
            self._problem = Problem(self._job.network, self._problem.additions, self._cuts)
        return self._problem

    def admits(self, design: Floats) -> bool:
        """Whether no cut removes these values of the problem's columns."""
        if self._job.site_cuts is None:
            return True
        opened = [design[self._problem.decisions.sized(future)] for future in range(len(self._problem.probability))]
        with self._lock:
            try:
                cuts = self._job.site_cuts(opened)
            except NeedsGenericPath as error:
                raise NotApplicable("a cut generator needs the subproblems") from error
            violated = [cut for cut in cuts if _removes(cut, opened)]
            self._cuts += violated
            return not violated and not any(_removes(cut, opened) for cut in self._cuts)

    def call_for_restart(self, root_design: Floats) -> bool:
        self.admits(root_design)
        return len(self._cuts) > self._used and self._restarts < _MOST_RESTARTS and not self._job.search.proven


def _removes(cut: tuple[int, Sum], opened: Sequence[Floats]) -> bool:
    """The ledger begins with the open sizes."""
    future, total = cut
    return bool(total.constant + total.weights @ np.ravel(opened[future])[total.positions] > _VIOLATION)
