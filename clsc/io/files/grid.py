"""A sheet's cells as they were found, whatever kind of file held them."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any, ClassVar

from clsc.io.files.coded import CodedColumn, CodedRows
from clsc.io.tables.spelling import tidy

Cell = Any  # text (empty when blank), a number, a truth value, a date or time, Unreadable or Merged
Position = tuple[int, int]  # row and column, counted from 0
DATES = (datetime.date, datetime.time, datetime.timedelta)


@dataclass(frozen=True)
class Unreadable:
    """A cell that is not blank and yet has no value."""

    shown: str
    remedy: str = "Mend the formula, or type the value."


NO_STORED_VALUE = Unreadable(
    "a formula with no stored value", "Open the workbook in a spreadsheet, recalculate and save it, or type the value."
)


@dataclass(frozen=True)
class Merged:
    """A cell covered by a merged one. A name holds for all the cells it covers; an amount might be their sum."""

    value: Cell


class Padded(str):
    """A whole number as its cell shows it, with leading zeros."""


@dataclass
class Looks:
    """What the eye sees in a sheet and its values do not say. Rows and columns are the sheet's own."""

    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    struck: list[Position] = field(default_factory=list)
    units: dict[tuple[int, str], int] = field(default_factory=dict)  # the first row, by column and unit shown
    padded: bool = False  # whether any cell is Padded


@dataclass
class Grid:
    """Rows of equal length. Empty rows and columns may be left out, so each has its place in the sheet noted."""

    label: str
    rows: Sequence[list[Cell]]
    row_numbers: Sequence[int]
    column_numbers: Sequence[int]
    separator: str = ""  # of a CSV file
    field_counts: Sequence[int] = ()  # of each row of a CSV file, before padding
    looks: Looks = field(default_factory=Looks)
    is_turned: ClassVar[bool] = False

    def cell(self, row: int, column: int) -> str:
        return reference(self.label, self.row_numbers[row], self.column_numbers[column])

    def column(self, position: int, rows: Sequence[int]) -> Sequence[Cell]:
        """The cells in some rows, which are in rising order."""
        span = slice(rows[0], rows[-1] + 1) if rows else slice(0)
        has_gaps = bool(rows) and rows[-1] - rows[0] >= len(rows)
        if isinstance(self.rows, CodedRows):
            return CodedColumn(self.rows.pool, self.rows.codes[list(rows) if has_gaps else span, position].astype(int))
        return list(map(itemgetter(position), map(self.rows.__getitem__, rows) if has_gaps else self.rows[span]))

    def below(self, row: int, position: int) -> Sequence[Cell]:
        return self.column(position, range(row + 1, len(self.rows)))


@dataclass(frozen=True)
class Sheet:
    """A sheet or file that is only read if it is needed."""

    title: str
    label: str
    load: Callable[[], Grid]


def reference(label: str, row: int, column: int) -> str:
    return f"{label}!{column_letters(column)}{row + 1}"


def column_letters(column: int) -> str:
    letters = ""
    column += 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return letters


def text_of(cell: Cell) -> str:
    """What a cell shows. The number 101 and the text "101" are the same."""
    if isinstance(cell, str):
        return tidy(cell)
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else f"{cell:.15g}"
    if isinstance(cell, Merged):
        return text_of(cell.value)
    return cell.shown if isinstance(cell, Unreadable) else tidy(str(cell))


def quoted(cell: Cell) -> str:
    text = text_of(cell)
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'
