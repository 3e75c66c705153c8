"""The explorer of the generic tree: it visits each node, and branches on what is left."""

from __future__ import annotations

import copy
import math
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np

from clsc.decomposition.branching import Branching, PseudoCosts
from clsc.decomposition.search import Search
from clsc.decomposition.tree import Explored, Node
from clsc.engine.costing.rounding import rounded
from clsc.engine.form.problem import Bounds, Problem
from clsc.engine.search.ascent import Ascent, Snapshot
from clsc.engine.search.polarising import polarise
from clsc.engine.search.proofs import Proofs
from clsc.engine.search.relaxation import Relaxation
from clsc.engine.search.trials import Admits, Trials
from clsc.engine.search.visit import Guide, State, Visit
from clsc.network import Floats, Ints

_SNAPSHOT_BYTES = 500_000_000  # beyond this, nodes start from their ancestors' multipliers
_VISITS_IN_POLARISING = 3  # that take as long
_SHARED_SEATS = 100_000  # from this many seats at doors, a step is long enough for threads to share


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
        self.visits, self._open_nodes = 0, 1
        # A design with whole items may take long to prove. It goes back into the tree while better ones are sought.
        self.has_put_off = False
        self._idle: list[tuple[Ascent, Ascent]] = []
        self._lock = threading.Lock()
        self._pseudo_costs = PseudoCosts(self.relaxation.importance)
        bounds = problem.root and problem.tighten(*_without_needless_questions(self.relaxation, admits is None))
        self.root = Node(*bounds, state=State()) if bounds else None

    def explore(self, node: Node, search: Search) -> Explored:
        with ExitStack() as stack:
            ascent, screen = self._ascents(stack, search.threads if node.depth == 0 else 1)
            trials = Trials(self.relaxation, screen, self._designs, search, self._admits, node.state.proofs)
            visit = Visit(self.relaxation, ascent, trials, node, search)
            children = self._children(node, visit, trials.proofs)
        learned = _Learned(
            trials.learned,
            1 if node.state.is_aside else len(children),
            node.state.branching,
            min(visit.bound, search.cost),
            None if node.state.is_aside else visit.guide,
        )
        return Explored(children, visit.closed_bound, learned, 1 + trials.proofs.nodes_worth)

    def try_design(self, design: Bounds | None, start: Snapshot, search: Search, homes: Ints | None = None) -> None:
        """Offer the search a design from elsewhere, which may come with a door for each whole item."""
        if design:
            with ExitStack() as stack:
                trials = Trials(self.relaxation, self._ascents(stack)[1], self._designs, search, self._admits)
                trials.bound(design, start, prove=False, homes=homes)
            self._designs |= trials.learned

    def polarise(self, bounds: Bounds, start: Snapshot, leaning: Floats, search: Search) -> None:
        """Offer the search the design that polarising ends at."""
        relaxation, self.visits = self.relaxation, self.visits + _VISITS_IN_POLARISING
        with ExitStack() as stack:
            ascent = self._ascents(stack)[0]
            ascent.begin(bounds, start, search.cost)
            polarise(relaxation, ascent, leaning, search)
            design, start = ascent.design, ascent.snapshot()
        self.try_design(
            rounded(relaxation.problem, design, bounds, search, 0.5, relaxation.room_to_spare), start, search
        )

    def beside(self) -> PathExplorer:
        """Another for the same problem, which learns for itself."""
        other = copy.copy(self)
        other._designs, other._pseudo_costs = {}, PseudoCosts(self.relaxation.importance)
        return other

    def exchange(self, other: PathExplorer) -> None:
        """Pool the designs tried, and take over the other's guides and its call for better designs."""
        self._designs |= other._designs
        other._designs |= self._designs
        self.guide, self.latest_guide = other.guide, other.latest_guide
        self.has_put_off, other.has_put_off = other.has_put_off, False

    def absorb(self, learned: _Learned) -> None:
        self._designs |= learned.designs
        self.guide, self.latest_guide = self.guide or learned.guide, learned.guide or self.latest_guide
        self.visits, self._open_nodes = self.visits + 1, self._open_nodes + learned.children - 1
        if learned.branching and math.isfinite(learned.bound):
            self._pseudo_costs.observe(learned.branching, learned.bound)

    def _ascents(self, stack: ExitStack, threads: int = 1) -> tuple[Ascent, Ascent]:
        """One for the node and one for its trials. The root has the threads to itself."""
        relaxation, lots = self.relaxation, self.relaxation.problem.lots
        if threads > 1 and len(lots.lot) * lots.quantity.shape[1] >= _SHARED_SEATS:
            pool = stack.enter_context(ThreadPoolExecutor(threads - 1))
            return Ascent(relaxation, pool, threads), Ascent(relaxation, pool, threads)
        with self._lock:
            pair = self._idle.pop() if self._idle else (Ascent(relaxation), Ascent(relaxation))
        stack.callback(self._idle.append, pair)
        return pair

    def _children(self, node: Node, visit: Visit, proofs: Proofs) -> list[Node]:
        if visit.leaves_questions():
            return self._branch(node, visit)
        if not visit.settles_design(prove=not node.state.is_aside) and proofs.is_turn_over:
            self.has_put_off = True
            return [Node(*visit.bounds, visit.bound, node.depth, State(node.state.snapshot, proofs=proofs))]
        visit.closed_bound = min(visit.closed_bound, visit.bound)
        return []

    def _branch(self, node: Node, visit: Visit) -> list[Node]:
        (lower, upper), snapshot, design = visit.bounds, visit.ascent.snapshot(), visit.ascent.design
        forced = np.maximum(visit.forced_bounds, visit.bound)
        visit.guide = Guide(visit.bounds, snapshot, design, forced)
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


def _without_needless_questions(relaxation: Relaxation, all_rows_known: bool) -> Bounds:
    """An option that some stream cannot use is out. A site that costs nothing and hinders no row can only help."""
    problem, lines = relaxation.problem, relaxation.form.lines
    lower, upper, choices = problem.master.lower.copy(), problem.master.upper.copy(), problem.choices
    streams = np.bincount(lines.option[lines.option >= 0], minlength=len(choices.column))
    if len(choices):
        upper[choices.column[streams < np.maximum.reduceat(streams, choices.first_option[:-1])[choices.choice]]] = 0.0
    hinders = np.zeros(len(lower), dtype=bool)
    entries, equal = problem.paths.rows.on_columns, problem.paths.rows.equal
    hinders[entries.indices[(entries.data > 0) | np.repeat(equal, np.diff(entries.indptr))]] = True
    hinders[problem.costs.indices[problem.costs.data > 0]] = hinders[choices.column] = True
    if all_rows_known and len(problem.network.periods) == 1:
        running = problem.decisions.running[:, 0]
        free = running[~hinders[running] & (problem.decisions.size_count()[running] == 1)]
        lower[free] = upper[free]
    return lower, upper
