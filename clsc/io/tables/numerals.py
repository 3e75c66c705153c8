"""Numbers written as text: thousands separators, decimal commas, currency and percent signs."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from clsc.io.files.coded import CodedColumn
from clsc.io.files.grid import Cell
from clsc.io.patterns import lazy
from clsc.io.tables.spelling import tidy
from clsc.io.tables.units import CURRENCY_CODES
from clsc.network import Floats

_CURRENCY = r"(?:US|CA?|AU?|NZ|HK|R)?\$|[¢-¥₠-₿฿]|zł|Kč|kr\.?|Fr\.?|euros?|RMB|" + CURRENCY_CODES.replace(" ", "|")
_NUMERAL = lazy(
    rf"(?P<sign>[-+]?) ?(?P<before>{_CURRENCY})? ?(?P<late_sign>-?)(?P<digits>[.,]?\d[\d.,' ]*?)"
    rf"(?:e(?P<exponent>[-+]?\d{{1,3}}))?(?:[.,]-)? ?(?:(?P<percent>%)|(?P<after>{_CURRENCY}))?",
    re.IGNORECASE | re.ASCII,
)
_ZERO = lazy(rf"(?:(?P<before>{_CURRENCY}) ?[-—]|[-—] ?(?P<after>{_CURRENCY}))", re.IGNORECASE)  # in accounts
_TRAILING_MINUS = lazy(rf"(.*\d) ?-( ?(?:{_CURRENCY}))?", re.IGNORECASE)  # as SAP writes
_NOT_PLAIN = str.maketrans("", "", "0123456789-+eE\n")
_PROOF = lazy(r"[.,](?!\d{3}$)\d+$|^-?(?:0|\d{4,})[.,]", re.MULTILINE)  # that the mark is for decimals
_SIMPLE = lazy(r"(-?\d{1,18})([.,])(\d{1,30})", re.ASCII)
_MAY_LEAD_THOUSANDS = lazy(r"-?[1-9]\d{0,2}")
_PUNCTUATION = str.maketrans({"−": "-", "–": "-", "’": "'"})


def _digits_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{thousands}' ])(?:\d{{3}}(?P=gap))*\d{{3}}"
    in_lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if thousands == "," else ""
    return lazy(rf"(?P<whole>{grouped}{in_lakhs}|\d*)(?:[{decimal}](?P<part>\d*))?")


_DIGITS = {".": _digits_pattern(".", ","), ",": _digits_pattern(",", ".")}


class Numeral(NamedTuple):
    readings: dict[str, float]  # its value under each decimal mark that fits
    currency: str
    percent: bool

    @property
    def ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1


def numeral_of(text: str) -> Numeral | None:
    if simple := _SIMPLE.fullmatch(text):  # nearly every figure of a CSV file, so it takes a short cut
        whole, mark, part = simple.groups()
        readings = {mark: float(f"{whole}.{part}")}
        if len(part) == 3 and _MAY_LEAD_THOUSANDS.fullmatch(whole):
            readings["," if mark == "." else "."] = float(whole + part)
        return Numeral(readings, "", False)
    if len(text) > 100 or any(unicodedata.category(letter) == "No" for letter in text):  # 10² is not 102
        return None
    text = tidy(unicodedata.normalize("NFKC", text)).translate(_PUNCTUATION).removeprefix("'")
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1].strip()
    elif negative := _TRAILING_MINUS.fullmatch(text):
        text = f"-{negative[1]}{negative[2] or ''}"
    if zero := _ZERO.fullmatch(text):
        return Numeral({".": 0.0, ",": 0.0}, zero["before"] or zero["after"], False)
    found = _NUMERAL.fullmatch(text)
    if not found or (found["sign"] and found["late_sign"]):
        return None
    sign = found["sign"] or found["late_sign"]
    exponent = int(found["exponent"] or 0) - (2 if found["percent"] else 0)
    readings = {}
    for mark, pattern in _DIGITS.items():
        if digits := pattern.fullmatch(found["digits"]):
            whole = re.sub(r"\D", "", digits["whole"])
            readings[mark] = float(f"{sign}0{whole}.{digits['part'] or 0}e{exponent}")
    if found["exponent"] and len(readings) == 2:  # nobody groups the digits of 1.234E+05
        mark = "," if "," in found["digits"] else "."
        readings = {mark: readings[mark]} if mark in found["digits"] else readings
    return Numeral(readings, found["before"] or found["after"] or "", bool(found["percent"])) if readings else None


def plain_numbers(cells: Sequence[Cell]) -> Floats | None:
    """A whole column at once, with NaN for blanks, if it holds only numbers or only digits with one decimal mark."""
    if isinstance(cells, CodedColumn):
        figures = plain_numbers(cells.values)
        return None if figures is None else cells.spread(figures)
    kinds = set(map(type, cells))
    if kinds <= {float}:
        return np.fromiter(cells, float, len(cells))
    if kinds == {float, str}:
        numbers = [math.nan if cell == "" else cell for cell in cells]
        return np.array(numbers) if str not in set(map(type, numbers)) else None
    if kinds != {str}:
        return None
    text = "\n".join(cells)
    marks = set(text.translate(_NOT_PLAIN))
    if marks and (marks not in ({"."}, {","}) or not _PROOF.search(text)):
        return None
    texts = text.replace(",", ".").split("\n") if "," in marks else cells
    try:
        filled = [one or "nan" for one in texts] if "" in texts else texts
        return np.fromiter(map(float, filled), float, len(texts)) if len(texts) == len(cells) else None
    except ValueError:
        return None


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks for which some cell is proof, as "12,5" and "1.234.567" are for the comma."""
    marks: set[str] = set()
    for text in (cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell)):
        if marks and ("," if "." in marks else ".") not in text and text.count(min(marks)) == 1:
            continue  # it could only prove the same again
        numeral = numeral_of(text)
        if numeral and len(numeral.readings) == 1:
            marks.update(numeral.readings)
    return marks


def nearer(typical: float, one: float, other: float) -> bool:
    """Whether the first of two readings is closer in magnitude to a typical value."""
    return abs(math.log(abs(one) / typical)) <= abs(math.log(abs(other) / typical))
