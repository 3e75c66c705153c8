"""The explorer of the generic tree: bounds by dual ascent, designs by rounding."""

from __future__ import annotations

import itertools
import math
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from clsc.decomposition.branching import Branching, PseudoCosts
from clsc.decomposition.highs import Stopped
from clsc.decomposition.search import Search
from clsc.decomposition.tree import Explored, Node
from clsc.engine.costing.rounding import rounded
from clsc.engine.form.problem import Bounds, Problem
from clsc.engine.search.ascent import Ascent, Snapshot
from clsc.engine.search.relaxation import Relaxation
from clsc.engine.search.trials import Admits, Trials
from clsc.network import Floats, Ints, Mask

_SNAPSHOT_BYTES = 500_000_000  # beyond this, nodes start from their ancestors' multipliers
_HOPELESS_EXCESS = 0.3  # a rounding this far above the bound is more likely infeasible than worth an LP
_SHARED_SEATS = 100_000  # from this many seats at doors, a step is long enough for threads to share
# Room left in each bin, in items. With less, packing whole items is a hard puzzle, best left for the tree's leaves.
_SPARE_ITEMS = 0.15


class _Effort(NamedTuple):
    """An ascent goes in rounds, until one closes less than `progress` of the distance to the cutoff."""

    steps: int
    least_rounds: int
    most_rounds: int
    progress: float


_AT_ROOT = _Effort(steps=30, least_rounds=5, most_rounds=60, progress=0.05)
_AT_NODE = _Effort(steps=20, least_rounds=2, most_rounds=5, progress=0.3)


@dataclass(frozen=True, eq=False)
class State:
    snapshot: Snapshot | None = None
    branching: Branching | None = None
    is_aside: bool = False  # in a neighbourhood, which is searched for designs and not for a proof


@dataclass(frozen=True, eq=False)
class Guide:
    """What a node's ascent has shown of the designs within its bounds."""

    bounds: Bounds
    snapshot: Snapshot
    design: Floats
    forced_bounds: Floats
    reduced_costs: Floats


@dataclass(frozen=True, eq=False)
class _Learned:
    designs: dict[bytes, float]  # a bound for each design that was tried
    children: int
    branching: Branching | None
    bound: float
    guide: Guide | None


class PathExplorer:
    parallel = True

    def __init__(self, problem: Problem, admits: Admits | None = None) -> None:
        """Raises `NotApplicable` if the problem cannot be priced. Only designs that it `admits` count as feasible."""
        self.relaxation, self._admits = Relaxation(problem), admits
        self.guide: Guide | None = None  # the root's
        self.latest_guide: Guide | None = None
        self._designs: dict[bytes, float] = {}
        self._open_nodes = 1
        # A design with whole items may take long to prove. It goes back into the tree while better ones are sought.
        self.puts_off_proofs = self.has_put_off = False
        self._idle: list[tuple[Ascent, Ascent]] = []
        self._lock = threading.Lock()
        self._pseudo_costs = PseudoCosts(_importance(problem))
        bounds = problem.root and problem.tighten(*_without_needless_questions(self.relaxation, admits is None))
        self.root = Node(*bounds, state=State()) if bounds else None

    def explore(self, node: Node, search: Search) -> Explored:
        with ExitStack() as stack:
            ascent, screen = self._ascents(node, search, stack)
            trials = Trials(self.relaxation, screen, self._designs, search, self._admits)
            visit = _Visit(self.relaxation, ascent, trials, node, search)
            children = self._children(node, visit)
        learned = _Learned(
            trials.learned,
            1 if node.state.is_aside else len(children),
            node.state.branching,
            min(visit.bound, search.cost),
            None if node.state.is_aside else visit.guide,
        )
        return Explored(children, visit.closed_bound, learned)

    def try_design(self, design: Bounds | None, start: Snapshot, search: Search, homes: Ints | None = None) -> None:
        """Offer the search a design from elsewhere, which may come with a door for each whole item."""
        if design:
            trials = Trials(self.relaxation, Ascent(self.relaxation), {}, search, self._admits)
            trials.bound(design, start, prove=False, homes=homes)

    def absorb(self, learned: _Learned) -> None:
        self._designs |= learned.designs
        self.guide, self.latest_guide = self.guide or learned.guide, learned.guide or self.latest_guide
        self._open_nodes += learned.children - 1
        if learned.branching and math.isfinite(learned.bound):
            self._pseudo_costs.observe(learned.branching, learned.bound)

    def _ascents(self, node: Node, search: Search, stack: ExitStack) -> tuple[Ascent, Ascent]:
        """One for the node and one for its trials. The root has the threads to itself."""
        relaxation, lots = self.relaxation, self.relaxation.problem.lots
        if node.depth == 0 and search.threads > 1 and len(lots.lot) * lots.quantity.shape[1] >= _SHARED_SEATS:
            pool = stack.enter_context(ThreadPoolExecutor(search.threads - 1))
            return Ascent(relaxation, pool, search.threads), Ascent(relaxation, pool, search.threads)
        with self._lock:
            pair = self._idle.pop() if self._idle else (Ascent(relaxation), Ascent(relaxation))
        stack.callback(self._idle.append, pair)
        return pair

    def _children(self, node: Node, visit: _Visit) -> list[Node]:
        if visit.leaves_questions():
            return self._branch(node, visit)
        is_put_off = self.puts_off_proofs and node.depth > 0
        if (
            not visit.settles_design(prove=not (node.state.is_aside or is_put_off))
            and is_put_off
            and not node.state.is_aside
        ):
            self.has_put_off = True
            return [Node(*visit.bounds, visit.bound, node.depth, State(node.state.snapshot))]
        visit.closed_bound = min(visit.closed_bound, visit.bound)
        return []

    def _branch(self, node: Node, visit: _Visit) -> list[Node]:
        (lower, upper), snapshot, design = visit.bounds, visit.ascent.snapshot(), visit.ascent.design
        forced = np.maximum(visit.forced_bounds, visit.bound)
        visit.guide = Guide(visit.bounds, snapshot, design, forced, visit.ascent.reduced_costs())
        if node.depth and self._open_nodes * snapshot.nbytes > 2 * _SNAPSHOT_BYTES:
            snapshot = node.state.snapshot
        column = self._pseudo_costs.choose(design, visit.undecided, np.nan_to_num(forced - visit.bound, posinf=0.0))
        children = []
        for child in Node(lower, upper, depth=node.depth).branch(column, design[column]):
            side = int(child.lower[column] > lower[column])
            distance = abs((child.upper, child.lower)[side][column] - design[column])
            state = State(snapshot, Branching(column, side, distance, visit.bound), node.state.is_aside)
            children.append(replace(child, bound=float(forced[side, column]), state=state))
        return children


def _importance(problem: Problem) -> Floats:
    """How much each column is likely to matter, until it has been tried: its cost, or that of its largest size."""
    cost, counts = np.abs(problem.master.cost) * problem.decisive, problem.decisions.size_count()
    for column in np.flatnonzero(counts > 1).tolist():
        cost[column] = cost[column + 1 : column + 1 + counts[column]].max()
    return cost + 0.1 * cost[problem.decisive].mean() + 1e-12 if problem.decisive.any() else cost


def _without_needless_questions(relaxation: Relaxation, all_rows_known: bool) -> Bounds:
    """An option that some stream cannot use is out. A site that costs nothing and hinders no row can only help."""
    problem, lines = relaxation.problem, relaxation.form.lines
    lower, upper, choices, rows = (
        problem.master.lower.copy(),
        problem.master.upper.copy(),
        problem.choices,
        problem.paths.rows,
    )
    streams = np.bincount(lines.option[lines.option >= 0], minlength=len(choices.column))
    if len(choices):
        upper[choices.column[streams < np.maximum.reduceat(streams, choices.first_option[:-1])[choices.choice]]] = 0.0
    hinders = np.zeros(len(lower), dtype=bool)
    hinders[
        rows.on_columns.indices[(rows.on_columns.data > 0) | np.repeat(rows.equal, np.diff(rows.on_columns.indptr))]
    ] = True
    hinders[problem.costs.indices[problem.costs.data > 0]] = hinders[choices.column] = True
    if all_rows_known and len(problem.network.periods) == 1:
        running = problem.decisions.running[:, 0]
        free = running[~hinders[running] & (problem.decisions.size_count()[running] == 1)]
        lower[free] = upper[free]
    return lower, upper


class _Visit:
    """The work on one node. `bounds` and `bound` describe what is left of it, `closed_bound` what was ruled out."""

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
            ascent.run(effort.steps, search, search.cutoff)
            self.bound = max(self.bound, ascent.bound)
            if at_root:
                search.raise_bound(min(self.bound, self.closed_bound, search.cost))
            if search.stopped:
                raise Stopped
            distance = min(search.cutoff - ascent.bound, 0.02 * self._relaxation.start.magnitude)
            slow = ascent.bound - before < effort.progress * distance and rounds >= effort.least_rounds
            last = slow or rounds >= effort.most_rounds or self.bound >= search.cutoff
            # The steps need a real cost to aim at, so the root rounds early too.
            if self.bound < search.cutoff and (last or (at_root and rounds in (2, 4, 8, 16, 32))):
                self._try_rounding()
            before = ascent.bound
            if self.bound < search.cutoff and (last or (math.isfinite(search.cost) and (at_root or rounds == 1))):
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
        starts_walk = self._node.state.is_aside and search.best is None
        for least in (0.5, 0.1, -1.0)[: 3 if self._node.depth == 0 else 2]:
            fixed = rounded(
                self._problem, design, self.bounds, search, least, _SPARE_ITEMS / relaxation.items_in_bin.min()
            )
            if fixed is not None and (starts_walk or self._trials.is_new(fixed)):
                hopeless = self.bound + _HOPELESS_EXCESS * relaxation.start.magnitude if least > 0 else math.inf
                self._trials.bound(fixed, self.ascent.snapshot(), prove=False, hopeless=hopeless)
            if search.best is not None:
                return
