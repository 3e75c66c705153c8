"""Ask the subproblems about a master point: what it costs, and which cuts it gives."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from clsc.decomposition.cuts import Cut
from clsc.decomposition.highs import Solver, Stopped
from clsc.decomposition.master import Master
from clsc.decomposition.program import Floats, Mask, Program
from clsc.decomposition.protocols import CutGenerator
from clsc.decomposition.search import Search
from clsc.decomposition.split import Split
from clsc.decomposition.subproblem import Response


class Responder(Protocol):
    """A subproblem, in whatever form."""

    def floor(self, search: Search) -> float: ...

    def respond(self, point: Floats, search: Search, core: Floats | None = None) -> Response: ...


@dataclass(frozen=True, eq=False)
class Examined:
    cost: float  # infinite unless the point gives a solution
    cuts: list[Cut]


class Separator:
    """`program` is the master without estimators. The subproblems of each of the `groups` share one cut.

    `improve` is told of every point that costs less than the search's best, and offers the search its solution.
    """

    def __init__(
        self,
        program: Program,
        subproblems: Sequence[Responder],
        improve: Callable[[Floats, float, list[Response], Search], object],
        *,
        pareto: bool,
        groups: Sequence[tuple[int, ...]] | None = None,
    ) -> None:
        self.program, self.subproblems = program, subproblems
        self._improve, self._pareto = improve, pareto
        self._groups = [(number,) for number in range(len(subproblems))] if groups is None else groups
        lower = np.where(np.isfinite(program.lower), program.lower, np.minimum(program.upper, 0.0))
        upper = np.where(np.isfinite(program.upper), program.upper, lower + 1.0)
        self.core = (lower + upper) / 2
        self.rounds = 0

    def new_master(self, search: Search, *, relaxed: bool) -> Master | None:
        """A master without cuts, or None if it is already plain that there is no solution."""
        floors = np.array([subproblem.floor(search) for subproblem in self.subproblems])
        return None if (floors == math.inf).any() else Master(self.program, floors, relaxed=relaxed)

    def examine(self, point: Floats, search: Search, *, strong: bool = True) -> Examined:
        """Without `strong`, the cuts are the first that come to hand."""
        self.rounds += 1
        allowed = self.program.allows(point)
        core = self.core if self._pareto and allowed and strong else None
        responses = [subproblem.respond(point, search, core) for subproblem in self.subproblems]
        cost = self.program.objective(point) + sum(response.cost for response in responses) if allowed else math.inf
        if cost < search.cost and all(response.fits for response in responses):
            self._improve(point, cost, responses, search)
        cuts = [Cut(response.constant, response.slopes) for response in responses if response.values is None]
        for group in self._groups:
            members = [responses[number] for number in group]
            if all(member.values is not None for member in members):
                slopes = np.sum([member.slopes for member in members], axis=0)
                cuts.append(Cut(sum(member.constant for member in members), slopes, group))
        return Examined(cost, [cut for cut in cuts if math.isfinite(cut.constant)])


class SplitSeparator(Separator):
    """The subproblems are those of a split, and generators may add cuts to theirs."""

    def __init__(
        self,
        split: Split,
        present: Callable[[Floats], Any],
        generators: Iterable[CutGenerator] = (),
        *,
        pareto: bool,
        groups: Sequence[tuple[int, ...]] | None = None,
    ) -> None:
        program = replace(split.master, offset=split.model.program.offset)
        super().__init__(program, split.subproblems, self._offer, pareto=pareto, groups=groups)
        self.split, self._present, self._generators = split, present, list(generators)
        self._generated: dict[tuple[float, bytes], Cut] = {}

    def new_master(self, search: Search, *, relaxed: bool) -> Master | None:
        whole = self.split.model.program
        if (whole.lower > whole.upper).any() or (whole.row_lower > whole.row_upper).any():
            return None
        master = super().new_master(search, relaxed=relaxed)
        if master is None or master.is_bounded:
            return master
        # Only rows that the master lacks can keep its cost from falling for ever, so it borrows the whole's bound.
        relaxation = Solver(whole.relaxed()).solve_lp(search)
        if relaxation is None:
            return None
        everything = tuple(range(len(self.subproblems)))
        if math.isfinite(relaxation.bound):
            master.add(Cut(relaxation.bound - whole.offset, -self.program.cost, everything))
        return master

    def examine(self, point: Floats, search: Search, *, strong: bool = True) -> Examined:
        examined = super().examine(point, search, strong=strong)
        for generator in self._generators:
            cuts = list(generator.cuts(self.split, point.copy(), search))
            examined.cuts.extend(cuts)
            self._generated |= {(cut.constant, cut.slopes.tobytes()): cut for cut in cuts if not cut.subproblems}
        return examined

    def settle(self, point: Floats, search: Search) -> float:
        """A bound on the cost with the point's whole numbers, found without cuts."""
        return self.complete(point, self.program.integer, search)

    def complete(self, point: Floats, decided: Mask, search: Search) -> float:
        """Let HiGHS find the best solution with some of the point's values. Returns a bound on all such solutions."""
        found = Solver(self.with_values(point, decided)).solve_milp(search, search.gap, cutoff=search.cutoff)
        self.offer(found.values, search)
        if search.stopped:
            raise Stopped
        return found.bound

    def hand_over(self, seconds: float, search: Search) -> None:
        """Give HiGHS a turn on the whole model, with the generators' feasibility cuts."""
        whole = self.split.model.program
        solver = Solver(whole, threads=search.threads)
        for cut in self._generated.values():
            solver.add_row(np.bincount(self.split.columns, -cut.slopes, len(whole.cost)).astype(float), cut.constant)
        turn, offer = search.aside(seconds), partial(self.offer, search=search)
        search.raise_bound(solver.solve_milp(turn, search.gap, None, search.cutoff, offer, search.raise_bound).bound)
        for doubt in turn.doubts:
            search.doubt(doubt)

    def with_values(self, point: Floats, decided: Mask) -> Program:
        """The whole model with some of the point's values fixed."""
        return self.split.model.program.with_fixed(self.split.columns[decided], point[decided])

    def offer(self, values: Floats | None, search: Search) -> None:
        """A solution of the whole model, if there is one."""
        if values is not None and (cost := self.split.model.program.objective(values)) < search.cost:
            search.offer(cost, self._present(values))

    def _offer(self, point: Floats, cost: float, responses: list[Response], search: Search) -> None:
        parts = [response.values for response in responses if response.values is not None]
        search.offer(cost, self._present(self.split.values(point, parts)))
