"""Powers of two that bring a program to where HiGHS's absolute tolerances suit it.

With amounts near 1e9, HiGHS calls wrong answers optimal. Ordinary programs keep their rows and columns as they are,
since scaling down also loosens what a solution may miss by.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from clsc.decomposition.program import Floats, Mask, Program

_TOO_LARGE, _LARGE = 2.0**24, 2.0**18
_TOO_SMALL = 2.0**-4
_FAR_FROM_ONE = 2.0**10
# Under scaling by ranges: how far a column or a row reaches, what a solution costs, and the most for any figure.
_RANGE, _COST, _HIGHEST = 2.0**10, 2.0**20, 2.0**50
_WIDEST, _WIDEST_AMOUNTS, _SMALLEST_LIMIT = 1e9, 1e8, 1e-3


@dataclass(frozen=True, eq=False)
class Scaling:
    """HiGHS sees each row times `rows`, each variable in multiples of `columns`, and the cost times `objective`."""

    rows: Floats
    columns: Floats
    objective: float

    @staticmethod
    def of(program: Program) -> Scaling:
        reach = np.maximum(np.abs(program.lower), np.abs(program.upper))
        amounts = ~program.integer & (reach > _FAR_FROM_ONE)
        entries = program.matrix.tocoo()
        on_amounts, on_others = (_largest_in_rows(entries, columns) for columns in (amounts, ~amounts))
        unit = _unit_of_amounts(program, on_amounts, on_others)
        size = np.where(on_others > 0, on_others, np.maximum(_finite_side(program), 1.0))
        rows = np.where(size > _TOO_LARGE, _LARGE / size, np.where(size < _TOO_SMALL, 1 / size, 1.0))
        weight = np.where(on_amounts > 0, on_amounts, 1.0)
        weight[(weight < _FAR_FROM_ONE) & (weight > 1 / _FAR_FROM_ONE)] = 1.0
        rows = 2.0 ** np.round(np.log2(np.where(on_amounts > 0, 1 / (unit * weight), rows)))
        columns = np.where(amounts, unit, 1.0)
        return Scaling(rows.astype(float), columns, _objective_scale(program.cost * columns))

    @staticmethod
    def by_ranges(program: Program) -> Scaling:
        """Each column in proportion to its bounds and each row to its largest term, so all tolerances are relative."""
        reach = np.maximum(np.abs(program.lower), np.abs(program.upper))
        known = np.isfinite(reach) & (reach > 0)
        columns = _power_of_two(np.where(known & ~program.integer, reach / _RANGE, 1.0))
        extent = np.where(np.isfinite(reach), reach, _RANGE)
        entries = program.matrix.tocoo()
        largest = _largest_in_rows(entries, extent)
        rows = _power_of_two(_RANGE / np.where(largest > 0, largest, _RANGE))
        rows = np.minimum(rows, _power_of_two(_HIGHEST / np.maximum(_largest_in_rows(entries, columns), 1e-200)))
        swing = float(np.abs(program.cost * extent).max(initial=0.0))
        return Scaling(rows, columns, 1.0).for_cost(program, swing)

    def for_cost(self, program: Program, size: float) -> Scaling:
        """With the objective in a unit that suits solutions of about this cost."""
        largest = max(float(np.abs(program.cost * self.columns).max(initial=0.0)), 1e-200)
        factor = min(_COST / size, _HIGHEST / largest) if size > 0 else min(1.0, _HIGHEST / largest)
        return Scaling(self.rows, self.columns, 2.0 ** round(math.log2(factor)))

    def applied_to(self, program: Program) -> Program:
        matrix = program.matrix
        if (self.rows != 1).any() or (self.columns != 1).any():
            matrix = (sparse.diags_array(self.rows) @ matrix @ sparse.diags_array(self.columns)).tocsr()
        return Program(
            program.cost * self.columns * self.objective,
            program.lower / self.columns,
            program.upper / self.columns,
            program.integer,
            matrix,
            program.row_lower * self.rows,
            program.row_upper * self.rows,
            program.offset * self.objective,
        )

    def extended(self, rows: int, columns: int) -> Scaling:
        """With further rows and columns that are not scaled."""
        return Scaling(np.append(self.rows, np.ones(rows)), np.append(self.columns, np.ones(columns)), self.objective)


def spans_widely(program: Program) -> bool:
    """Whether the figures lie so far apart, or so far from one, that a single answer of HiGHS is not to be trusted."""
    limits = np.abs(np.concatenate([program.row_lower, program.row_upper, program.lower, program.upper]))
    entries = program.matrix.tocoo()
    sizes = np.abs(entries.data)
    (least_limit, most_limit), (least, most) = _extremes(limits), _extremes(sizes)
    cheapest, dearest = _extremes(np.abs(program.cost))
    in_row = _largest_in_rows(entries, np.ones(len(program.cost)))[entries.row]
    return bool(
        least_limit < _SMALLEST_LIMIT
        or max(most, most_limit) > _WIDEST_AMOUNTS * min(least_limit, 1.0)
        or max(most, most_limit, 1.0) > _WIDEST * min(least, 1.0)
        or dearest > _WIDEST * cheapest
        or ((in_row > _WIDEST_AMOUNTS * sizes) & (sizes >= least)).any()
    )


def _extremes(sizes: Floats) -> tuple[float, float]:
    """The smallest and the largest, apart from infinity and from zero with what rounding leaves of it."""
    largest = float(sizes.max(initial=0.0, where=np.isfinite(sizes)))
    return float(sizes.min(initial=math.inf, where=sizes > 1e-15 * min(largest, 1e6))), largest


def _power_of_two(sizes: Floats) -> Floats:
    return 2.0 ** np.round(np.log2(sizes.clip(1e-100, 1e100)))


def _largest_in_rows(entries: sparse.coo_array, columns: Mask | Floats) -> Floats:
    largest = np.zeros(entries.shape[0])
    np.maximum.at(largest, entries.row, np.abs(entries.data) * columns[entries.col])
    return largest


def _finite_side(program: Program) -> Floats:
    sides = np.abs([program.row_lower, program.row_upper])
    return np.where(np.isfinite(sides), sides, 0.0).max(axis=0)


def _unit_of_amounts(program: Program, on_amounts: Floats, on_others: Floats) -> float:
    """Equations tell how large the amounts really get. An inequality's side may be a made-up big number."""
    size = np.maximum(on_others, _finite_side(program))
    telling = (program.row_lower == program.row_upper) & (on_amounts > 0) & (size > 0)
    typical = float(np.quantile(size[telling] / on_amounts[telling], 0.9)) if telling.any() else 1.0
    return 2.0 ** round(math.log2(typical / _LARGE)) if typical > _TOO_LARGE else 1.0


def _objective_scale(cost: Floats) -> float:
    """A power of two that brings uniformly tiny or huge costs to where HiGHS's absolute tolerances suit them."""
    sizes = np.abs(cost[cost != 0])
    if not len(sizes):
        return 1.0
    typical, largest = float(np.median(sizes)), float(sizes.max())
    if typical < 0.1:
        factor = max(1.0, min(1 / typical, 1e9 / largest))
    else:
        factor = min(1.0, max(1e6 / largest, 0.1 / float(sizes.min())))
    return 2.0 ** round(math.log2(factor))
