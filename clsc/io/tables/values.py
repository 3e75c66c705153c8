"""Turns a column of cells into names, choices or numbers, or says why a cell is none."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from clsc.io.files.coded import looked_up
from clsc.io.files.grid import DATES, Cell, Merged, Unreadable, quoted, text_of
from clsc.io.patterns import lazy
from clsc.io.tables.degrees import degrees_of
from clsc.io.tables.numerals import Numeral, decimal_marks, nearer, numeral_of, plain_numbers
from clsc.io.tables.schema import UNLIMITED_FROM, Column
from clsc.io.tables.spelling import choice_of, listing, suggestion, tidy, word_key
from clsc.io.tables.table import Texts
from clsc.names import name_key
from clsc.network import Floats

_ERROR_TEXT = lazy(
    r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!|ERROR!|NV|WERT!|BEZUG!|ZAHL!|VALEUR!|##+)|Err:\d{3}"
)
_LOCAL_SEPARATORS = (";", "\t")  # of files that a spreadsheet saved, all in one notation
_NO_LIMIT = frozenset({"unlimited", "nolimit", "inf", "infinity", "infinite", "uncapacitated"})
_DASHES = ("-", "–", "—")
_MISSING = lazy(r"\s*(?:n[./]? ?a\.?|<na>|null|\\N|--+|[-–—])\s*", re.IGNORECASE)
_PLAIN = lazy(r"-?\d{1,18}(?:([.,])\d{1,30})?", re.ASCII)


class BadValue(Exception):
    """`kind` groups like faults; `message` follows the column's name."""

    def __init__(self, kind: str, message: str) -> None:
        super().__init__(kind, message)
        self.kind, self.message = kind, message


Faults = dict[int, BadValue]  # by row


@dataclass
class Notation:
    """What is known, beyond one column, about how a table writes its numbers."""

    separator: str = ""
    marks_nearby: Callable[[], set[str]] = set
    currencies: set[str] = field(default_factory=set)
    guesses: dict[str, float] = field(default_factory=dict)  # readings that only their plausibility speaks for
    doubts: dict[str, tuple[str, float, float]] = field(default_factory=dict)  # by column: text, as read, as may be


def read_text(column: Column, cell: Cell) -> str:
    """A name, or the standard spelling of a choice. Empty for a blank."""
    cell = cell.value if isinstance(cell, Merged) else cell
    _refuse_unreadable(cell)
    text = text_of(cell)
    if isinstance(cell, DATES):
        raise BadValue("date", f"is the date or time {text}. Format the cell as text and type it again.")
    if not text or not column.choices:
        return text
    if choice := choice_of(column, text):
        return choice
    remedy = f"{suggestion(text, column.choices)} Write {listing(column.choices)}."
    raise BadValue("choice", f"is {quoted(text)}, which is not known.{remedy}")


def read_texts(column: Column, cells: Sequence[Cell], distinct: Collection[Cell] = ()) -> tuple[Texts, Faults]:
    """`distinct` has each different cell once, if that is known already."""
    codes = dict.fromkeys(distinct or cells, -1)
    if (True in codes or False in codes) and bool in set(map(type, cells)):  # True and 1 would share an entry
        return read_texts(column, [text_of(cell) if isinstance(cell, bool) else cell for cell in cells])
    names: list[str] = []
    by_key: dict[str, int] = {"": -1}
    bad = {}
    for cell in codes:
        try:
            text = read_text(column, cell)
        except BadValue as fault:
            bad[cell] = fault
            continue
        codes[cell] = by_key.setdefault(name_key(text), len(names))
        if codes[cell] == len(names):
            names.append(text)
    faults = {row: bad[cell] for row, cell in enumerate(cells) if cell in bad} if bad else {}
    return Texts(tuple(names), looked_up(cells, codes), list(by_key)[1:]), faults


def missing_marks(column: Column, cells: Collection[Cell]) -> set[str]:
    """The cells that stand for a blank. A dash where a blank is 0 is an accountant's zero, and needs no remark."""
    short = {cell for cell in cells if type(cell) is str and cell and not cell[-1].isdigit()}
    marks = {cell for cell in short if _MISSING.fullmatch(cell)}
    if column.choices:  # there a dash may mean no
        return {mark for mark in marks if mark.strip()[0] not in _DASHES and not choice_of(column, mark)}
    return {mark for mark in marks if column.default != 0 or mark.strip() not in _DASHES}


def read_numbers(
    column: Column, cells: Sequence[Cell], notation: Notation, plain: Floats | None = None
) -> tuple[Floats, Faults]:
    """NaN stands for a blank or a fault. `plain` are the `plain_numbers`, if they are known already."""
    faults: Faults = {}
    numbers = plain_numbers(cells) if plain is None else plain
    if numbers is None:
        reader = _NumberReader(column, cells, notation)
        numbers = np.array([cell if type(cell) is float else math.nan for cell in cells])
        for row in np.flatnonzero(np.isnan(numbers)).tolist():
            try:
                numbers[row] = reader.read(cells[row])
            except BadValue as fault:
                faults[row] = fault.with_traceback(None)
    for row in np.flatnonzero(out_of_range(column, numbers)).tolist():
        faults[row] = range_fault(column, float(numbers[row]))
        numbers[row] = math.nan
    return numbers, faults


def read_percentages(column: Column, cells: Sequence[Cell], notation: Notation) -> tuple[Floats, Faults]:
    """A fraction under a title with "%". A cell that shows 20% stores 0.2, so only the figures tell the scale."""
    numbers, faults = read_numbers(replace(column, high=100), cells, notation)
    has_sign = any(isinstance(cell, str) and "%" in cell for cell in cells)
    if faults or has_sign or not (numbers > 1).any() or ((numbers > 0) & (numbers < 1)).any():
        return read_numbers(column, cells, notation)
    return numbers / 100, faults


def read_value(column: Column, cell: Cell, notation: Notation) -> float | str:
    """One cell by a column's rules. Empty text for a blank; raises BadValue."""
    if column.kind != "number":
        return read_text(column, cell)
    numbers, faults = read_numbers(column, [cell], notation)
    if faults:
        raise faults[0]
    return "" if math.isnan(numbers[0]) else float(numbers[0])


def out_of_range(column: Column, numbers: Floats) -> np.ndarray:
    too_large = np.abs(numbers) > UNLIMITED_FROM
    if column.may_be_unlimited:
        too_large &= (numbers > 0) != (column.default == math.inf)
    return (numbers < column.low) | (numbers > column.high) | too_large


def range_fault(column: Column, number: float) -> BadValue:
    shown = text_of(number)
    if column.high == 1:
        example = f"{number / 100:g} or {shown}%" if 1 < number <= 100 else "a share such as 0.25 or 25%"
        return BadValue("range", f"is {shown}, but a fraction lies between 0 and 1. Write {example}.")
    if math.isfinite(column.high):
        return BadValue(
            "range",
            f"is {shown}, which is outside {column.low:g} to {column.high:g}. "
            "Write decimal degrees, and check that latitude and longitude are not swapped.",
        )
    if number < column.low:
        fault = "negative" if number < 0 else "too small"
        return BadValue("range", f"is {shown}, which is {fault}. Write {column.low:g} or more.")
    return BadValue("large", f"is {shown}, which is too large. Write a figure within ±{UNLIMITED_FROM:g}.")


def _refuse_unreadable(cell: Cell) -> None:
    if isinstance(cell, str) and _ERROR_TEXT.fullmatch(cell.strip()):
        cell = Unreadable(cell.strip())
    if isinstance(cell, Unreadable):
        raise BadValue("unreadable", f"is {cell.shown}. {cell.remedy}")


@dataclass
class _NumberReader:
    """Reads the cells of one column that are not stored as numbers."""

    column: Column
    cells: Sequence[Cell]
    notation: Notation

    def read(self, cell: Cell) -> float:
        if isinstance(cell, str):
            if not cell:
                return math.nan
            if plain := _PLAIN.fullmatch(cell):
                mark = plain[1]
                if mark is None or self._own_marks == {mark}:
                    return float(cell.replace(",", "."))
        _refuse_unreadable(cell)
        if isinstance(cell, Merged):
            raise BadValue(
                "merged", f"shares {quoted(cell)} with a merged cell. Unmerge them and give each its figure."
            )
        if isinstance(cell, DATES):
            raise BadValue("date", f"is the date or time {cell}. Format the cell as a number and type it again.")
        return self._read_text(cell if isinstance(cell, str) else text_of(cell))

    def _read_text(self, text: str) -> float:
        column = self.column
        if column.dimension == "degrees" and (degrees := degrees_of(text, column.name)) is not None:
            return degrees
        numeral = numeral_of(text)
        if numeral is None:
            return self._read_word(tidy(text))
        if numeral.percent and column.large:
            raise BadValue("percent", f"is {quoted(text)}, but it is an amount, not a share. Write the amount itself.")
        if (
            numeral.currency
            and column.dimension in ("quantity", "space", "distance")
            and any(numeral.readings.values())
        ):
            raise BadValue("money", f"is {quoted(text)}, which is money. Give it in units of {column.dimension}.")
        if numeral.currency:
            self.notation.currencies.add(numeral.currency)
        mark = self._decimal_mark(text, numeral) if numeral.ambiguous else next(iter(numeral.readings))
        if mark and numeral.ambiguous and mark in text and not self._may_be_decimal(text, numeral):
            mark = None
        if mark is None:
            small, large = sorted(numeral.readings.values(), key=abs)
            raise BadValue(
                "ambiguous",
                f"is {quoted(text)}, which is ambiguous: the separator may mark thousands or decimals. "
                f"Write {text_of(large)} or {small:.4f}.",
            )
        return numeral.readings[mark]

    def _read_word(self, text: str) -> float:
        column = self.column
        if not text or (text in _DASHES and column.default == 0):  # an accountant's zero
            return math.nan
        if column.may_be_unlimited and (text == "∞" or word_key(text) in _NO_LIMIT):
            return -math.inf if text.startswith("-") else math.nan
        inside = re.fullmatch(r"(-?\d[\d.,]*) ?[^\W\d]+", text)
        numeral = numeral_of(inside[1]) if inside else None
        example = text_of(next(iter(numeral.readings.values()))) if numeral and not numeral.ambiguous else "a number"
        or_blank = f", or leave it blank for {column.blank_means}" if column.blank_means else ""
        raise BadValue("number", f"is {quoted(text)}, which is not a number. Write {example}{or_blank}.")

    def _decimal_mark(self, text: str, numeral: Numeral) -> str | None:
        """Settle a number like "1,250", or give None where the evidence is missing or at odds."""
        column, separator = self.column, self.notation.separator
        written, other = (",", ".") if "," in text else (".", ",")
        as_decimal, as_thousands = numeral.readings[written], numeral.readings[other]
        if abs(as_thousands) > column.high:
            return written
        if self._own_marks:
            return next(iter(self._own_marks)) if len(self._own_marks) == 1 else None
        if numeral.currency in ("$", "£"):
            return "."
        nearby = self.notation.marks_nearby()
        mark = "," if nearby == {","} or (separator == ";" and not nearby) else "."
        is_decimal = mark == written
        usual = is_decimal != column.large
        if len(nearby) == 2 and separator != ",":
            return None
        if nearby and (usual or (is_decimal and separator in _LOCAL_SEPARATORS)):
            return mark
        if mark == written == "." and (usual or separator == ","):
            return mark
        # Weaker evidence must be borne out by the column's other figures.
        if self._certain:
            plausible = nearer(self._typical, as_decimal, as_thousands) == is_decimal
            plausible |= usual and not is_decimal and self._all_whole
        else:
            plausible = usual or (bool(nearby) and separator in _LOCAL_SEPARATORS) or (mark, separator) == (".", ",")
        if plausible and not is_decimal and not nearby and separator in ("", "\t", "|"):
            self.notation.guesses[tidy(text)] = as_thousands
        return mark if plausible else None

    def _may_be_decimal(self, text: str, numeral: Numeral) -> bool:
        """Even where the point marks decimals, "1.200" beside "800" is more likely 1200."""
        if not self.column.large or self._own_marks:
            return True
        decimal, thousands = sorted(numeral.readings.values(), key=abs)
        padded = len(text_of(decimal).partition(".")[2]) < 3  # no program writes 1.200 and 800 for 1.2 and 800
        if self._certain and nearer(self._typical, decimal, thousands):
            return True
        if bool(self._certain) != padded:
            self.notation.doubts.setdefault(self.column.name, (tidy(text), decimal, thousands))
        return not (self._certain and padded)

    @cached_property
    def _own_marks(self) -> set[str]:
        return decimal_marks(self.cells)

    @cached_property
    def _certain(self) -> list[float]:
        """The sizes of the column's figures that are beyond doubt."""
        numerals = filter(None, (numeral_of(cell) for cell in self.cells if isinstance(cell, str)))
        numbers = [next(iter(numeral.readings.values())) for numeral in numerals if not numeral.ambiguous]
        numbers += [cell for cell in self.cells if isinstance(cell, float)]
        return [abs(number) for number in numbers if 0 < abs(number) < math.inf]

    @cached_property
    def _typical(self) -> float:
        return float(np.median(self._certain))

    @cached_property
    def _all_whole(self) -> bool:
        return all(size.is_integer() for size in self._certain)
