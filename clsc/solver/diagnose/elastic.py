"""Programs in which named limits can be dropped or stretched."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from clsc.decomposition.highs import MilpSolution, Solver, Stopped
from clsc.decomposition.program import Program
from clsc.decomposition.search import Search
from clsc.results.wording import number
from clsc.solver.diagnose.wording import occasions

_GAP = 1e-4
_NOISE = 1e-7

Suspect = TypeVar("Suspect")


class Part(NamedTuple):
    """Rows that give by one amount."""

    name: str
    period: str = ""
    scenario: str = ""


@dataclass(frozen=True, eq=False)
class Limit:
    """A rule or a constraint. One without parts has no amounts."""

    name: str
    rows: Sequence[int]
    parts: Mapping[Part, Sequence[int]]


@dataclass(frozen=True)
class Stretch:
    amounts: Mapping[Part, float]  # for the parts that give
    least: bool  # proven to be the smallest in total

    def told(self) -> Iterator[tuple[str, str, str]]:
        """Each name with its amount, and the periods and scenarios that need it."""
        by_name: dict[str, list[Part]] = {}
        for part in self.amounts:
            by_name.setdefault(part.name, []).append(part)
        for name, parts in by_name.items():
            least, most = (number(pick(self.amounts[part] for part in parts)) for pick in (min, max))
            yield name, most if least == most else f"up to {most}", occasions(part[1:] for part in parts)


def has_solution(program: Program, search: Search) -> bool:
    """Raises Stopped if the search ends before that is known."""
    if (program.lower > program.upper).any():
        return False
    found = _solve(replace(program, cost=np.zeros_like(program.cost), offset=0.0), search)
    if found.values is None and found.bound < math.inf:
        raise Stopped
    return found.values is not None


def without(program: Program, rows: Sequence[int]) -> Program:
    kept = np.ones(len(program.row_lower), dtype=bool)
    kept[list(rows)] = False
    return program.part(kept, np.arange(len(program.cost)))


def keeping(program: Program, limits: Sequence[Limit], kept: Sequence[Limit]) -> Program:
    """The other limits' rows stay in their places, but no longer bind."""
    lower, upper = program.row_lower.copy(), program.row_upper.copy()
    dropped = [row for limit in limits if limit not in kept for row in limit.rows]
    lower[dropped], upper[dropped] = -np.inf, np.inf
    return replace(program, row_lower=lower, row_upper=upper)


def conflict(among: Sequence[Suspect], can_hold: Callable[[list[Suspect]], bool]) -> list[Suspect]:
    """Some of `among` that cannot hold together, none of which can be spared. By halving, as in QuickXplain."""

    def narrow(held: list[Suspect], suspects: list[Suspect], changed: bool) -> list[Suspect]:
        if changed and not can_hold(held):
            return []
        if len(suspects) == 1:
            return suspects
        first, second = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
        of_second = narrow(held + first, second, True)
        return narrow(held + of_second, first, bool(of_second)) + of_second

    return narrow([], list(among), False)


def stretch(program: Program, parts: Mapping[Part, Sequence[int]], search: Search) -> Stretch | None:
    """How far the parts must give, as little as can be in total. None if no amount helps, or time ran out."""
    rows = np.array([row for part in parts.values() for row in part], dtype=np.int64)
    owner = np.repeat(np.arange(len(parts)), [len(part) for part in parts.values()])
    slack = sparse.csr_array((np.ones(len(rows)), (np.arange(len(rows)), owner)), shape=(len(rows), len(parts)))
    rest, elastic, open_side = without(program, rows.tolist()), program.matrix[rows], np.full(len(rows), np.inf)
    found = _solve(
        Program(
            np.append(np.zeros_like(program.cost), np.ones(len(parts))),
            np.append(program.lower, np.zeros(len(parts))),
            np.append(program.upper, np.full(len(parts), np.inf)),
            np.append(program.integer, np.zeros(len(parts), dtype=bool)),
            sparse.csr_array(sparse.bmat([[rest.matrix, None], [elastic, slack], [elastic, -slack]])),
            np.concatenate([rest.row_lower, program.row_lower[rows], -open_side]),
            np.concatenate([rest.row_upper, open_side, program.row_upper[rows]]),
        ),
        search,
    )
    if found.values is None:
        return None
    amounts = zip(parts, found.values[len(program.cost) :].tolist(), strict=True)
    given = {name: float(f"{amount:.7g}") for name, amount in amounts if amount > _NOISE}
    return Stretch(given, least=found.bound >= found.objective * (1 - 2 * _GAP)) if given else None


def _solve(program: Program, search: Search) -> MilpSolution:
    return Solver(program, threads=search.threads).solve_milp(search, _GAP)
