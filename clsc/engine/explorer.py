"""The fast path as an explorer of the generic tree: strong cuts by dual ascent, designs by rounding."""

from __future__ import annotations

import itertools
import math
import threading
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from clsc.decomposition.branching import Branching, PseudoCosts
from clsc.decomposition.highs import Stopped
from clsc.decomposition.search import Search
from clsc.decomposition.tree import Explored, Node
from clsc.engine.ascent import Ascent, Snapshot
from clsc.engine.design_trials import Bounds, Trials
from clsc.engine.layout import Scope
from clsc.engine.problem import Problem
from clsc.engine.relaxation import Relaxation
from clsc.engine.rounding import nearest_allowed, round_design
from clsc.network import Floats

_SNAPSHOT_BYTES = 500_000_000  # beyond this, nodes start from their ancestors' multipliers
_HOPELESS_EXCESS = 0.3  # a rounding this far above the bound is more likely infeasible than worth an LP


class _Effort(NamedTuple):
    """An ascent goes in rounds, until one closes less than `progress` of the distance to the cutoff."""

    steps: int
    least_rounds: int
    most_rounds: int
    progress: float


_AT_ROOT = _Effort(steps=40, least_rounds=6, most_rounds=60, progress=0.01)
_AT_NODE = _Effort(steps=30, least_rounds=2, most_rounds=6, progress=0.3)


@dataclass(frozen=True, eq=False)
class _State:
    snapshot: Snapshot | None = None
    branching: Branching | None = None


@dataclass(frozen=True, eq=False)
class _Learned:
    designs: dict[bytes, float]  # a bound for each design that was tried
    children: int
    branching: Branching | None
    bound: float


class PathExplorer:
    parallel = True

    def __init__(self, problem: Problem) -> None:
        """Raises `NotApplicable` if the path form cannot express the problem. `root` is None if it is infeasible."""
        self._designs: dict[bytes, float] = {}
        self._open_nodes = 1
        self._local = threading.local()
        cost = np.abs(problem.master.cost)
        self._pseudo_costs = PseudoCosts(cost + 0.1 * cost.mean() + 1e-12)
        self.root: Node | None = None
        if bounds := problem.tighten(problem.master.lower, problem.master.upper):
            lower, upper = _open_free_sites(problem, *bounds)
            self._relaxation = Relaxation(problem, lower, upper)
            self.root = Node(lower, self._relaxation.without_hopeless_plants(upper), state=_State())

    def explore(self, node: Node, search: Search) -> Explored:
        if not hasattr(self._local, "ascent"):
            self._local.ascent, self._local.screen = Ascent(self._relaxation), Ascent(self._relaxation)
        trials = Trials(self._relaxation, self._local.screen, self._designs, search)
        visit = _Visit(self._relaxation, self._local.ascent, trials, node, search)
        children = self._branch(node, visit) if visit.leaves_work() else []
        reached = min(visit.bound, search.cost)
        learned = _Learned(trials.learned, len(children), node.state.branching, reached)
        return Explored(children, visit.closed_bound, learned)

    def absorb(self, learned: _Learned) -> None:
        self._designs |= learned.designs
        self._open_nodes += learned.children - 1
        if learned.branching and math.isfinite(learned.bound):
            self._pseudo_costs.observe(learned.branching, learned.bound)

    def _branch(self, node: Node, visit: _Visit) -> list[Node]:
        (lower, upper), snapshot = visit.bounds, visit.ascent.snapshot()
        if self._open_nodes * snapshot.nbytes > _SNAPSHOT_BYTES:
            snapshot = node.state.snapshot
        design = visit.ascent.design[: len(lower)]
        forced = np.maximum(visit.forced_bounds, visit.bound)
        column = self._pseudo_costs.choose(design, visit.undecided, forced - visit.bound)
        children = []
        for child in Node(lower, upper, depth=node.depth).branch(column, design[column]):
            side = int(child.lower[column] > lower[column])
            distance = abs((child.upper, child.lower)[side][column] - design[column])
            state = _State(snapshot, Branching(column, side, distance, visit.bound))
            children.append(replace(child, bound=float(forced[side, column]), state=state))
        return children


def _open_free_sites(problem: Problem, lower: Floats, upper: Floats) -> Bounds:
    """A site that costs nothing, and that no rule counts, can only help."""
    network = problem.network
    contested = np.append(
        np.zeros(problem.center_count, dtype=bool), network.plants.recovers & network.one_recovery_plant
    )
    sites = slice(problem.site_count)
    free = np.flatnonzero((problem.master.cost[sites] <= 0) & ~problem.in_side_rows[sites] & ~contested)
    lower = lower.copy()
    lower[free] = upper[free]
    return lower, upper


class _Visit:
    """The work on one node. `bounds` and `bound` describe what is left of it, `closed_bound` what was ruled out."""

    def __init__(self, relaxation: Relaxation, ascent: Ascent, trials: Trials, node: Node, search: Search) -> None:
        self._relaxation, self._problem = relaxation, relaxation.problem
        self._trials, self._node, self._search = trials, node, search
        self.ascent = ascent
        self.bounds, self.bound, self.closed_bound = (node.lower, node.upper), node.bound, math.inf
        self.forced_bounds = np.full((2, len(node.lower)), node.bound)  # with each column at its lower, its upper bound

    @property
    def undecided(self) -> np.ndarray:
        return self._problem.master.integer & (self.bounds[0] < self.bounds[1])

    def leaves_work(self) -> bool:
        """Bound the node, try its rounding and fix what can be fixed. False if nothing is left to branch on."""
        if scope := self._restrict(*self.bounds):
            self.ascent.begin(scope, self._node.state.snapshot)
            self._climb()
        if self.bound < self._search.cutoff:
            if self.undecided.any():
                return True
            self.bound = max(self.bound, self._trials.bound(self.bounds, self.ascent.snapshot(), prove=True))
        self.closed_bound = min(self.closed_bound, self.bound)
        return False

    def _climb(self) -> None:
        ascent, search, at_root = self.ascent, self._search, self._node.depth == 0
        effort, before = _AT_ROOT if at_root else _AT_NODE, -math.inf
        for rounds in itertools.count(1):
            if not self.undecided.any():
                return
            ascent.run(effort.steps, search, search.cutoff)
            self.bound = max(self.bound, ascent.bound)
            if at_root:
                search.raise_bound(min(self.bound, self.closed_bound, search.cost))
            if search.stopped:
                raise Stopped
            distance = min(search.cutoff - ascent.bound, 0.02 * self._relaxation.magnitude)
            slow = ascent.bound - before < effort.progress * distance and rounds >= effort.least_rounds
            last = slow or rounds >= effort.most_rounds or self.bound >= search.cutoff
            # The steps need a real cost to aim at, so the root rounds early too.
            if self.bound < search.cost and (last or (at_root and rounds in (2, 4, 8, 16, 32))):
                self._try_rounding()
            before = ascent.bound
            if self.bound < search.cutoff:
                self._fix_hopeless()
            if last or self.bound >= search.cutoff:
                return

    def _restrict(self, lower: Floats, upper: Floats) -> Scope | None:
        bounds = self._problem.tighten(lower, upper)
        scope = bounds and self._relaxation.scope(*bounds, self._search.cost)
        if bounds and scope:
            self.bounds = bounds
            return scope
        self.bound = math.inf
        return None

    def _fix_hopeless(self) -> None:
        """Fix each binary column whose other value cannot beat the cutoff."""
        lower, upper = self.bounds
        # A wider column's penalty is for the ends of its range, which may yet shrink.
        self.forced_bounds = (
            np.where(upper - lower == 1, self.ascent.penalties()[:, : len(lower)], 0.0) + self.ascent.bound
        )
        hopeless = (self.forced_bounds >= self._search.cutoff) & self.undecided & (upper - lower == 1)
        if hopeless.any():
            self.closed_bound = min(self.closed_bound, float(self.forced_bounds[hopeless].min()))
            if scope := self._restrict(lower + hopeless[0], upper - hopeless[1]):
                self.ascent.narrow(scope)

    def _try_rounding(self) -> None:
        paths, problem, design = self._relaxation.paths, self._problem, self.ascent.design
        if not self.ascent.has_average:
            return
        fixed = problem.fixed_to(round_design(paths, design, *self.bounds)[: problem.site_count] > 0.5)
        if fixed is None and len(problem.side):
            nearest = nearest_allowed(paths, design, *self.bounds, self._search)
            if nearest.values is not None:
                fixed = problem.fixed_to(nearest.values[: problem.site_count] > 0.5)
        if fixed is not None and self._trials.is_new(fixed):
            hopeless = self.bound + _HOPELESS_EXCESS * self._relaxation.magnitude
            self._trials.bound(fixed, self.ascent.snapshot(), prove=False, hopeless=hopeless)
