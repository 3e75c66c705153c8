"""The fast path as an explorer of the generic tree: strong cuts by dual ascent, designs by rounding."""

from __future__ import annotations

import math
import threading
import time
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from clsc.bounds.ascent import T, Ascent, Snapshot
from clsc.bounds.design_trials import S, Bounds, Trials
from clsc.bounds.problem import Problem
from clsc.bounds.relaxation import Relaxation
from clsc.bounds.rounding import nearest_allowed, round_design
from clsc.decomposition.highs import Stopped
from clsc.decomposition.search import Search
from clsc.decomposition.tree import Explored, Node
from clsc.network import Floats

_SNAPSHOT_BYTES = 500_000_000


@dataclass
class _Learned:
    designs: dict[bytes, float] = field(default_factory=dict)  # a bound for each design that was tried
    growth: int = -1  # of the number of open nodes


class PathExplorer:
    parallel = True

    def __init__(self, problem: Problem) -> None:
        """Raises `NotApplicable` if the path form cannot express the problem."""
        self._problem = problem
        self._designs: dict[bytes, float] = {}
        self._open_nodes = 1
        self._local = threading.local()
        self.root: Node | None = None
        bounds = problem.tighten(problem.master.lower, problem.master.upper)
        if bounds is not None:
            lower, upper = _open_free_sites(problem, *bounds)
            self._relaxation = Relaxation(problem, lower, upper)
            self.root = Node(lower, self._relaxation.without_hopeless_plants(upper))

    def explore(self, node: Node, search: Search) -> Explored:
        if not hasattr(self._local, "ascents"):
            self._local.ascents = Ascent(self._relaxation), Ascent(self._relaxation)
        visit = _Visit(self._relaxation, *self._local.ascents, self._designs, search)
        children = visit.explore(node, keep_state=lambda state: self._open_nodes * state.nbytes < _SNAPSHOT_BYTES)
        return Explored(children, visit.closed_bound, _Learned(visit.trials.learned, len(children) - 1))

    def absorb(self, learned: _Learned) -> None:
        self._designs |= learned.designs
        self._open_nodes += learned.growth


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
    """The work on one node."""

    def __init__(
        self, relaxation: Relaxation, ascent: Ascent, screen: Ascent, known: dict[bytes, float], search: Search
    ) -> None:
        self._relaxation, self._problem = relaxation, relaxation.problem
        self._ascent, self._search = ascent, search
        self.trials = Trials(relaxation, screen, known, search)
        self.closed_bound = math.inf

    def explore(self, node: Node, keep_state) -> list[Node]:
        problem, ascent, search = self._problem, self._ascent, self._search
        bounds, bound, root = problem.tighten(node.lower, node.upper), node.bound, node.depth == 0
        scope = bounds and self._relaxation.scope(*bounds, search.cost)
        if bounds is None or scope is None:
            return []
        S["nodes"] += 1
        ascent.begin(scope, node.state)
        before = -math.inf
        for rounds in range(1000):
            if not (problem.master.integer & (bounds[0] < bounds[1])).any():
                return self._close(max(bound, self.trials.bound(bounds, ascent.snapshot(), prove=True)))
            t = time.perf_counter()
            ascent.run(T["root"] if root else T["node"], search, search.cutoff)
            S["t_climb"] += time.perf_counter() - t
            S["rounds"] += 1
            bound = max(bound, ascent.bound)
            if root:
                search.raise_bound(min(bound, self.closed_bound, search.cost))
                if T["log"]:
                    print(
                        f"{search.seconds:.2f} root {rounds} {ascent.bound:.1f} {search.cost:.1f} pace {ascent._climb.state[1]:.4f} free {(bounds[0] < bounds[1]).sum()} frozen {ascent._scope.frozen}"
                    )
            if search.stopped:
                raise Stopped
            if bound >= search.cutoff:
                if bound < search.cost and ascent.has_average:
                    self._try_rounding(bounds)
                return self._close(bound)
            to_go = min(search.cutoff - ascent.bound, 0.02 * self._relaxation.magnitude)
            stalled = ascent.bound - before < (T["rootstall"] if root else T["nodestall"]) * to_go and rounds > (
                5 if root else T["warm"]
            )
            stalled |= rounds >= (60 if root else T["maxrounds"])
            before = ascent.bound
            if stalled or (root and rounds & (rounds + 1) == 0 and rounds):
                self._try_rounding(bounds)
                if bound >= search.cutoff:
                    return self._close(bound)
            t = time.perf_counter()
            penalty = ascent.penalties()[:, : len(node.lower)] + ascent.bound
            narrowed = self._without_hopeless(bounds, penalty)
            if narrowed is not bounds:
                scope = narrowed and self._relaxation.scope(*narrowed, search.cost)
                if narrowed is None or scope is None:
                    return []
                ascent.narrow(scope)
                bounds = narrowed
            S["t_pen"] += time.perf_counter() - t
            if stalled and (problem.master.integer & (bounds[0] < bounds[1])).any():
                break
        state = ascent.snapshot()
        parent = Node(*bounds, bound, node.depth, state if root or keep_state(state) else node.state)
        return self._branch(parent, penalty)

    def _close(self, bound: float) -> list[Node]:
        self.closed_bound = min(self.closed_bound, bound)
        return []

    def _without_hopeless(self, bounds: Bounds, forced_bound: Floats) -> Bounds | None:
        """Fix each binary column whose other value cannot beat the cutoff. Returns the same object if there is none."""
        lower, upper = bounds
        hopeless = (forced_bound >= self._search.cutoff) & self._problem.master.integer & (upper - lower == 1)
        if not hopeless.any():
            return bounds
        self._close(float(forced_bound[hopeless].min()))
        return self._problem.tighten(lower + hopeless[0], upper - hopeless[1])

    def _branch(self, node: Node, forced_bound: Floats) -> list[Node]:
        problem, design = self._problem, self._ascent.design[: len(node.lower)]
        free = problem.master.integer & (node.lower < node.upper)
        fraction = np.abs(design - np.round(design))
        cost = np.abs(problem.master.cost)
        weight = cost + 0.1 * cost[free].mean() + 1e-12
        if T["branch"] == 1:
            weight = np.where(np.arange(len(cost)) < problem.center_count, 10.0, 1.0)
        score = (fraction + 1e-3) * weight
        column = int(np.argmax(np.where(free, score, -1.0)))
        children = node.branch(column, design[column])
        if node.upper[column] - node.lower[column] == 1:
            sides = [int(child.lower[column] > node.lower[column]) for child in children]
            children = [
                Node(c.lower, c.upper, max(c.bound, forced_bound[side, column]), c.depth, c.state)
                for c, side in zip(children, sides, strict=True)
            ]
        return children

    def _try_rounding(self, bounds: Bounds) -> None:
        paths, problem, design = self._relaxation.paths, self._problem, self._ascent.design
        fixed = problem.fixed_to(round_design(paths, design, *bounds)[: problem.site_count] > 0.5)
        if fixed is None and len(problem.side):
            allowed = nearest_allowed(paths, design, *bounds, self._search)
            fixed = None if allowed is None else problem.fixed_to(allowed[: problem.site_count] > 0.5)
        if fixed is not None and self.trials.is_new(fixed):
            hopeless = self._ascent.bound + self._relaxation.magnitude
            self.trials.bound(fixed, self._ascent.snapshot(), prove=False, hopeless=hopeless)
