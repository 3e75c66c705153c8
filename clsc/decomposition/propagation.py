"""Tighten variables' bounds by what each row still allows."""

from __future__ import annotations

import numpy as np

from clsc.decomposition.program import FEASIBILITY, Floats, Program

_PASSES = 20
_ROUNDING = 1e-12


class Propagator:
    """Rows and bounds may be missed by the `tolerance`, and always by what rounding can account for."""

    def __init__(self, program: Program, tolerance: float = FEASIBILITY) -> None:
        entries = program.matrix.tocoo()
        count = len(program.row_lower)
        # Each side of a row becomes an inequality of its own: sum ≤ limit.
        limit = np.concatenate([program.row_upper, -program.row_lower])
        row = np.concatenate([entries.row, entries.row + count])
        kept = np.isfinite(limit[row]) & np.tile(entries.data != 0, 2)
        size = np.abs(np.nan_to_num(limit, posinf=0.0))
        self._limit, self._tolerance = limit + tolerance * np.maximum(1.0, size) + _ROUNDING * size, tolerance
        self._row = row[kept]
        self._column = np.tile(entries.col, 2)[kept]
        self._coefficient = np.concatenate([entries.data, -entries.data])[kept]
        self._integer = program.integer

    def tighten(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats] | None:
        """Bounds that exclude no solution, or None when there is no solution."""
        rows, tolerance = len(self._limit), self._tolerance
        due, row, column, coefficient = np.ones(rows, dtype=bool), self._row, self._column, self._coefficient
        for _ in range(_PASSES):
            if (lower > upper + tolerance).any():
                return None
            rising = coefficient > 0
            least = coefficient * np.where(rising, lower[column], upper[column])
            endless = np.isinf(least)
            least[endless] = 0.0
            room = self._limit - np.bincount(row, least - _ROUNDING * np.abs(least), rows)
            endless_in_row = np.bincount(row, endless, rows)
            if (due & (room < 0) & (endless_in_row == 0)).any():
                return None
            reach = np.where(endless_in_row[row] > endless, np.inf, room[row] + least) / coefficient
            new_lower, new_upper = lower.copy(), upper.copy()
            np.minimum.at(new_upper, column[rising], reach[rising])
            np.maximum.at(new_lower, column[~rising], reach[~rising])
            new_lower = np.where(self._integer, np.ceil(new_lower - tolerance), new_lower)
            new_upper = np.where(self._integer, np.floor(new_upper + tolerance), new_upper)
            if not (changed := (new_lower != lower) | (new_upper != upper)).any():
                break
            lower, upper = new_lower, new_upper
            # Only the rows of the changed columns have anything new to say.
            due[:] = False
            due[self._row[changed[self._column]]] = True
            kept = np.flatnonzero(due[self._row])
            row, column, coefficient = self._row[kept], self._column[kept], self._coefficient[kept]
        return None if (lower > upper + tolerance).any() else (lower, upper)
