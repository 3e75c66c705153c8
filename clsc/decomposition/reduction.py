"""Take prohibitive figures out of a program by reasoning, before a solver sees them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from clsc.decomposition.program import Floats, Mask, Program
from clsc.decomposition.propagation import Propagator

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Reduction:
    """`program` has the `kept` columns. The others can take only their value in `settled`."""

    program: Program
    kept: Mask
    settled: Floats

    def restored(self, values: Floats) -> Floats:
        whole = self.settled.copy()
        whole[self.kept] = values
        return whole


def reduced(program: Program, ceiling: float = math.inf) -> Reduction | None:
    """A program with the same solutions up to the cost `ceiling`, or None if there is no such solution."""
    bounds = implied_bounds(program, ceiling)
    if bounds is None:
        return None
    lower, upper = bounds
    kept = lower < upper
    settled = np.where(kept, 0.0, lower)
    # Bounds that all but touch a solution would trouble the solver more than they help it.
    loose = np.where(program.integer, 0.0, np.maximum(np.abs(lower), np.abs(upper)))
    lower, upper = np.maximum(program.lower, lower - loose), np.minimum(program.upper, upper + loose)
    matrix = sparse.csr_array(program.matrix)
    taken, size = matrix @ settled, abs(matrix) @ np.abs(settled)
    row_lower, row_upper = program.row_lower - taken, program.row_upper - taken
    # Where large terms cancel, what is left of a side is known only so well.
    blur = np.where(np.minimum(np.abs(row_lower), np.abs(row_upper)) < 1e-6 * size, 1e-15 * size, 0.0)
    rest = replace(program, lower=lower, upper=upper, matrix=matrix)
    rest = replace(rest, row_lower=row_lower - blur, row_upper=row_upper + blur)
    rest = rest.part(np.diff(matrix[:, kept].indptr) > 0, kept)
    return Reduction(replace(_clipped(rest), offset=program.objective(settled)), kept, settled)


def implied_bounds(program: Program, ceiling: float = math.inf) -> tuple[Floats, Floats] | None:
    """Bounds that hold for every solution that costs no more than the ceiling. None if there is none."""
    if math.isfinite(ceiling):
        room = ceiling - program.offset + _ROUNDING * abs(program.offset) + 1e-6 * abs(ceiling)
        program = replace(
            program,
            matrix=sparse.vstack([program.matrix, sparse.csr_array(program.cost[None, :])], format="csr"),
            row_lower=np.append(program.row_lower, -np.inf),
            row_upper=np.append(program.row_upper, room),
        )
    return Propagator(program, tolerance=0.0).tighten(program.lower, program.upper)


def without_specks(program: Program, share: float) -> Program:
    """A relaxation: a term that can move its row by less than this share of the largest goes into the sides."""
    entries, count = program.matrix.tocoo(), len(program.row_lower)
    ends = entries.data * np.array([program.lower[entries.col], program.upper[entries.col]])
    size, largest = np.abs(ends).max(axis=0), np.zeros(count)
    np.maximum.at(largest, entries.row, np.where(np.isfinite(size), size, 0.0))
    speck = size < share * largest[entries.row]
    if not speck.any():
        return program
    least, most = (np.bincount(entries.row[speck], end, count) for end in np.sort(ends[:, speck], axis=0))
    # An equation must not become a range as narrow as the solver's tolerance.
    most = np.where((most > least) & np.isfinite(program.row_upper), np.maximum(most, least + share * largest), most)
    matrix = sparse.csr_array((entries.data[~speck], (entries.row[~speck], entries.col[~speck])), shape=entries.shape)
    return replace(program, matrix=matrix, row_lower=program.row_lower - most, row_upper=program.row_upper - least)


def _clipped(program: Program) -> Program:
    """In an inequality, an integer's coefficient need be no larger than the most by which the row can be broken."""
    entries, count = program.matrix.tocoo(), len(program.row_lower)
    row, column = entries.row, entries.col
    sign = np.where(np.isinf(program.row_upper), -1.0, 1.0)
    one_sided = np.isinf(program.row_lower) | np.isinf(program.row_upper)
    limit, weight = np.where(sign > 0, program.row_upper, -program.row_lower), entries.data * sign[row]
    worst = np.where(weight > 0, program.upper[column], np.where(weight < 0, program.lower[column], 0.0))
    most = np.bincount(row, weight * worst, count) + _ROUNDING * np.bincount(row, np.abs(weight * worst), count)
    excess = np.where(np.isfinite(limit), most - np.where(np.isfinite(limit), limit, 0.0), 0.0)
    needed = ~one_sided | (excess > 0)
    large = (one_sided & needed)[row] & program.integer[column] & (np.abs(weight) > 2 * excess[row])
    clipped = np.where(large, np.sign(weight) * excess[row].clip(0.0, np.abs(weight)), weight)
    limit = limit + np.bincount(row[large], (clipped - weight)[large] * worst[large], count)
    limit += _ROUNDING * np.bincount(row[large], np.abs(weight * worst)[large], count)
    return replace(
        program,
        matrix=sparse.csr_array((clipped * sign[row], (row, column)), shape=entries.shape),
        row_lower=np.where(sign > 0, program.row_lower, -limit),
        row_upper=np.where(sign > 0, limit, program.row_upper),
    ).part(needed, np.arange(len(program.cost)))
