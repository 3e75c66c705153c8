"""Solve any linear Pyomo model by Benders decomposition."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from clsc.decomposition.branch_and_cut import branch_and_cut
from clsc.decomposition.highs import SolverError, Stopped
from clsc.decomposition.linear import LinearModel, each_variable, linearise
from clsc.decomposition.loop import iterate
from clsc.decomposition.program import FEASIBILITY, Floats
from clsc.decomposition.protocols import CutGenerator, Heuristic, proposed_pairs
from clsc.decomposition.search import Search, relative_gap
from clsc.decomposition.separation import SplitSeparator
from clsc.decomposition.split import Split


@dataclass(frozen=True)
class Answer:
    """`objective` and `bound` are in the model's own sense; they and `gap` are None when unknown."""

    status: str  # optimal, feasible, infeasible or no_solution
    objective: float | None
    bound: float | None
    gap: float | None
    subproblems: int
    nodes: int
    iterations: int
    seconds: float
    doubts: tuple[str, ...] = ()  # why a search that fell short could not prove more


def solve(
    model: Any,
    complicating: Any,
    *,
    strategy: str = "tree",
    heuristic: Heuristic | None = None,
    cut_generators: Sequence[CutGenerator] = (),
    pareto: bool = True,
    stabilise: bool = True,
    gap: float = 1e-4,
    time_limit: float | None = None,
    seed: int = 0,
) -> Answer:
    """Solve a concrete model, and load the best solution into its variables.

    The strategy `tree` is branch-and-Benders-cut; `loop` solves the master as a MILP after every round of cuts.
    """
    if strategy not in ("tree", "loop"):
        raise ValueError(f'strategy is {strategy!r}. It must be "tree" or "loop".')
    search = Search(gap=gap, time_limit=time_limit, seed=seed)
    declared = list(each_variable(complicating))
    linear = linearise(model, declared)
    split = Split(linear, declared)
    start = _start(heuristic, model, split, search) if heuristic else None
    nodes = 0
    with suppress(Stopped):
        if strategy == "loop":
            iterate(SplitSeparator(split, np.copy, cut_generators, pareto=pareto), search, start=start)
        # The tree also takes over from a loop that is stuck.
        if not (search.proven or search.stopped):
            nodes = branch_and_cut(
                split, search, np.copy, start=start, generators=cut_generators, pareto=pareto, stabilise=stabilise
            )
    return _answer(linear, split, search, nodes)


def _answer(linear: LinearModel, split: Split, search: Search, nodes: int) -> Answer:
    """Also loads the best solution into the model."""
    if search.best is not None:
        if not linear.program.allows(search.best):
            raise SolverError("the solution found breaks a constraint; the model is probably badly scaled")
        linear.load(search.best)
    known = [value if math.isfinite(value) else None for value in (search.cost, search.bound)]
    objective, bound = (value if value is None else linear.sign * value for value in known)
    reached = relative_gap(search.cost, search.bound)
    gap_or_none = reached if math.isfinite(reached) else None
    counts = len(split.subproblems), nodes, len(search.iterations)
    doubts = () if search.proven else tuple(search.doubts)
    return Answer(search.status, objective, bound, gap_or_none, *counts, search.seconds, doubts)


def _start(heuristic: Heuristic, model: Any, split: Split, search: Search) -> Floats | None:
    proposal = heuristic.propose(model, search)
    if proposal is None:
        return None
    point = np.clip(0.0, split.master.lower, split.master.upper)
    for variable, value in proposed_pairs(proposal):
        point[split.position(variable)] = value
    if not np.isfinite(point).all():
        raise ValueError("the heuristic proposed a value that is infinite or not a number")
    whole = split.master.integer & (np.abs(point - np.round(point)) <= FEASIBILITY)
    return np.where(whole, np.round(point) + 0.0, point)
