"""The work on one node: raise its bound, try its rounding, and fix what cannot beat the best design."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from clsc.decomposition.branching import Branching
from clsc.decomposition.highs import Stopped
from clsc.decomposition.search import Search
from clsc.decomposition.tree import Node
from clsc.engine.costing.rounding import rounded
from clsc.engine.form.problem import Bounds
from clsc.engine.search.ascent import Ascent, Snapshot
from clsc.engine.search.proofs import Proofs
from clsc.engine.search.relaxation import Relaxation
from clsc.engine.search.trials import Trials
from clsc.network import Floats, Mask

_HOPELESS_EXCESS = 0.3  # a rounding this far above the bound is more likely infeasible than worth an LP


class _Effort(NamedTuple):
    """An ascent goes in rounds, until one closes less than `progress` of the distance to the cutoff."""

    steps: int
    least_rounds: int
    most_rounds: int
    progress: float


_AT_ROOT = _Effort(steps=30, least_rounds=5, most_rounds=60, progress=0.05)
_AT_NODE = _Effort(steps=15, least_rounds=2, most_rounds=6, progress=1.5)


@dataclass(frozen=True, eq=False)
class State:
    snapshot: Snapshot | None = None
    branching: Branching | None = None
    is_aside: bool = False  # in a neighbourhood, which is searched for designs and not for a proof
    proofs: Proofs | None = None  # unfinished, of the one design that is left


@dataclass(frozen=True, eq=False)
class Guide:
    """What a node's ascent has shown of the designs within its bounds."""

    bounds: Bounds
    snapshot: Snapshot
    design: Floats
    forced_bounds: Floats


class Visit:
    """`bounds` and `bound` describe what is left of the node, `closed_bound` what was ruled out."""

    def __init__(self, relaxation: Relaxation, ascent: Ascent, trials: Trials, node: Node, search: Search) -> None:
        self._relaxation, self._problem = relaxation, relaxation.problem
        self._trials, self._node, self._search = trials, node, search
        self.ascent = ascent
        self.guide: Guide | None = None
        self.bounds, self.bound, self.closed_bound = (node.lower, node.upper), node.bound, math.inf
        self.forced_bounds = np.full((2, len(node.lower)), node.bound)  # with each column at its lower, its upper bound

    @property
    def undecided(self) -> Mask:
        return self._problem.decisive & (self.bounds[0] < self.bounds[1])

    def leaves_questions(self) -> bool:
        """Bound the node, try its rounding and fix what can be fixed. False if nothing is left to branch on."""
        if self._restrict(*self.bounds):
            self.ascent.begin(self.bounds, self._node.state.snapshot, self._search.cost)
            self._climb()
        return self.bound < self._search.cutoff and bool(self.undecided.any())

    def settles_design(self, prove: bool) -> bool:
        """Cost the one design that may be left. False if it could still beat the cutoff."""
        if self.bound < self._search.cutoff and (prove or self._trials.is_new(self.bounds)):
            self.bound = max(self.bound, self._trials.bound(self.bounds, self.ascent.snapshot(), prove=prove))
        return self.bound >= self._search.cutoff

    def _climb(self) -> None:
        ascent, search, at_root = self.ascent, self._search, self._node.depth == 0
        effort, before = _AT_ROOT if at_root else _AT_NODE, -math.inf
        for rounds in itertools.count(1):
            if not self.undecided.any():
                return
            ascent.run(effort.steps, search.cutoff)
            self.bound = max(self.bound, ascent.bound)
            if at_root:
                search.raise_bound(min(self.bound, self.closed_bound, search.cost))
            if search.stopped:
                raise Stopped
            distance = min(search.cutoff - ascent.bound, 0.02 * self._relaxation.start.magnitude)
            slow = ascent.bound - before < effort.progress * distance and rounds >= effort.least_rounds
            last = slow or rounds >= effort.most_rounds or self.bound >= search.cutoff
            # The root rounds early too, as a design to beat lets it fix sites.
            if self.bound < search.cutoff and (last or (at_root and rounds in (2, 4, 8, 16, 32))):
                self._try_rounding()
            before = ascent.bound
            if self.bound < search.cutoff and (last or (math.isfinite(search.cost) and (at_root or rounds == 2))):
                self._fix_hopeless()
            if last or self.bound >= search.cutoff:
                return

    def _restrict(self, lower: Floats, upper: Floats) -> bool:
        if bounds := self._problem.tighten(lower, upper):
            self.bounds = bounds
        else:
            self.bound = math.inf
        return bounds is not None

    def _fix_hopeless(self) -> None:
        """Fix each binary column whose other value cannot beat the cutoff."""
        lower, upper = self.bounds
        binary = self.undecided & (upper - lower == 1)
        self.forced_bounds = np.where(binary, self.ascent.penalties(), 0.0) + self.ascent.bound
        hopeless = (self.forced_bounds >= self._search.cutoff) & binary
        if hopeless.any():
            self.closed_bound = min(self.closed_bound, float(self.forced_bounds[hopeless].min()))
            if self._restrict(lower + hopeless[0], upper - hopeless[1]):
                self.ascent.narrow(self.bounds, self._search.cost)

    def _try_rounding(self) -> None:
        """Until there is a design, a rounding that fails is followed by more generous ones."""
        search, relaxation, design = self._search, self._relaxation, self.ascent.design
        for least in (0.5, 0.1, -1.0)[: 3 if self._node.depth == 0 else 2]:
            fixed = rounded(self._problem, design, self.bounds, search, least, relaxation.room_to_spare)
            if fixed is not None and self._trials.is_new(fixed):
                hopeless = self.bound + _HOPELESS_EXCESS * relaxation.start.magnitude if least > 0 else math.inf
                self._trials.bound(fixed, self.ascent.snapshot(), prove=False, hopeless=hopeless)
            if search.best is not None:
                return
