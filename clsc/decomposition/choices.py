"""A tighter relaxation where the master chooses one of several alternatives: each gets its own copy of what follows.

In the plain relaxation one part of a block can lean on one alternative and another part on the next. With a copy of
the block for each alternative, scaled by its variable, the whole block must mix them alike (Balas's convex hull).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from clsc.decomposition.program import Floats, Ints, Mask, Program
from clsc.decomposition.propagation import Propagator
from clsc.decomposition.split import components

_MOST_ENTRIES = 6_000_000


class _Block(NamedTuple):
    choice: int  # the row that allows one of the alternatives
    alternatives: Ints
    rows: Ints
    columns: Ints


class _Copy(NamedTuple):
    """A block under one alternative: rows(copy) + on_master·x lies between `row_lower` and `row_upper`."""

    weight: Floats  # the copy's share is weight·x, plus one for the copy that stands for no alternative
    columns: Ints
    origins: Ints  # of its rows
    upper: Floats
    rows: sparse.csr_array
    on_master: sparse.csr_array
    row_lower: Floats
    row_upper: Floats


class Copied(NamedTuple):
    """`columns` and `rows` tell which of the original's each one of `program` stands for."""

    program: Program
    columns: Ints
    rows: Ints
    copies: list[_Copy]

    def shared_out(self, values: Floats) -> Floats:
        """The original's values, spread over the copies in proportion to their alternatives."""
        shares = [copy.weight @ values[: len(copy.weight)] + (copy.weight.min() < 0) for copy in self.copies]
        share = np.repeat(np.maximum(shares, 1e-9), [len(copy.columns) for copy in self.copies])
        share = np.append(np.ones(len(self.columns) - len(share)), share)
        return values[self.columns] * share / np.bincount(self.columns, share)[self.columns]


def with_copies(program: Program, size: int) -> Copied | None:
    """The master's variables are the first `size` columns of both programs, whose whole solutions correspond."""
    own, copies, entries = np.ones(len(program.cost), dtype=bool), list[_Copy](), program.matrix.nnz
    shared = np.ones(len(program.row_lower), dtype=bool)
    row_lower, upper = program.row_lower.copy(), program.upper.copy()
    for block in _blocks(program, size):
        more = len(block.alternatives) * int(np.isin(program.matrix.indices, block.columns).sum())
        if entries + more < _MOST_ENTRIES and (made := list(_copies(program, size, block))):
            copies, entries = copies + made, entries + more
            own[block.columns] = shared[block.rows] = False
            # A case without a copy has no solution.
            upper[block.alternatives] *= np.max([copy.weight for copy in made], axis=0)[block.alternatives] > 0
            if made[-1].weight.max() > 0:
                row_lower[block.choice] = 1.0
    if not copies:
        return None
    origin = np.concatenate([np.flatnonzero(own), *(copy.columns for copy in copies)])
    on_master = sparse.vstack([copy.on_master for copy in copies])
    between = sparse.csr_array((on_master.shape[0], int(own.sum()) - size))
    copied = sparse.hstack([on_master, between, sparse.block_diag([copy.rows for copy in copies])])
    extended = Program(
        program.cost[origin],
        program.lower[origin],
        np.concatenate([upper[own], *(copy.upper for copy in copies)]),
        program.integer[origin],
        sparse.vstack([program.matrix[shared][:, origin], copied], format="csr"),
        np.concatenate([row_lower[shared], *(copy.row_lower for copy in copies)]),
        np.concatenate([program.row_upper[shared], *(copy.row_upper for copy in copies)]),
        program.offset,
    )
    rows = np.concatenate([np.flatnonzero(shared), *(copy.origins for copy in copies)])
    return Copied(extended, origin, rows, copies)


def _blocks(program: Program, size: int) -> Iterator[_Block]:
    """Columns tied together by equations, and by the rows of a single choice, with all rows that lie among them."""
    master, rest = program.matrix[:, :size], program.matrix[:, size:]
    choice_of = _choice_of_columns(program, size)
    on_choice = abs(master) @ (choice_of >= 0) > 0
    on_others = abs(master) @ ((choice_of < 0) & (program.lower < program.upper)[:size]) > 0
    tying = np.flatnonzero((on_choice | (program.row_lower == program.row_upper)) & ~on_others)
    for rows, columns in components(rest[tying]):
        choices = np.setdiff1d(choice_of[master[tying[rows]].indices], -1)
        if len(choices) == 1 and not program.lower[size + columns].any():
            inside: Mask = np.isin(np.arange(rest.shape[1]), columns)
            foreign = on_others | (abs(master) @ ((choice_of >= 0) & (choice_of != choices[0])) > 0)
            within = (abs(rest) @ inside > 0) & (abs(rest) @ ~inside == 0) & ~foreign
            yield _Block(
                int(choices[0]), np.flatnonzero(choice_of == choices[0]), np.flatnonzero(within), size + columns
            )


def _choice_of_columns(program: Program, size: int) -> Ints:
    """For each master variable, a row that allows at most one of several binary variables, or -1."""
    matrix, choice_of = program.matrix, np.full(size, -1)
    binary = program.integer & (program.lower == 0) & (program.upper <= 1)
    counts = np.diff(matrix.indptr)
    for row in np.flatnonzero((program.row_upper == 1) & (counts > 1) & (abs(matrix) @ ~binary == 0)):
        span = slice(*matrix.indptr[row : row + 2])
        columns = matrix.indices[span]
        if (matrix.data[span] == 1).all() and (choice_of[columns] < 0).all():
            choice_of[columns[program.upper[columns] == 1]] = row
    return choice_of


def _copies(program: Program, size: int, block: _Block) -> Iterator[_Copy]:
    """One for each alternative and one for none of them, each without what that rules out."""
    part, master = program.part(block.rows, block.columns), program.matrix[block.rows][:, :size]
    for chosen in (*block.alternatives, None):
        point, weight = program.lower[:size].copy(), np.zeros(size)
        if chosen is None:
            weight[block.alternatives] = -1.0
        else:
            point[chosen] = weight[chosen] = 1.0
        taken = master @ point
        case = replace(part, row_lower=part.row_lower - taken, row_upper=part.row_upper - taken)
        if (bounds := Propagator(case, tolerance=0.0).tighten(case.lower, case.upper)) is None:
            continue
        kept = bounds[1] > 0
        matrix = case.matrix[:, kept]
        used, equal = np.diff(matrix.indptr) > 0, case.row_lower == case.row_upper
        below, above = (np.flatnonzero(used & np.isfinite(side)) for side in (case.row_upper, case.row_lower))
        above = above[~equal[above]]
        sides = np.append(case.row_upper[below], case.row_lower[above])
        constant = sides * (chosen is None)
        yield _Copy(
            weight,
            block.columns[kept],
            block.rows[np.append(below, above)],
            bounds[1][kept],
            matrix[np.append(below, above)],
            sparse.csr_array(-sides[:, None]) @ sparse.csr_array(weight[None, :]),
            np.where(np.append(~equal[below], np.zeros(len(above), dtype=bool)), -np.inf, constant),
            np.where(np.arange(len(sides)) < len(below), constant, np.inf),
        )
