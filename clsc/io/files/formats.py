"""What a cell's format says about it: that it is a date, has leading zeros or a unit, or is struck out."""

from __future__ import annotations

import datetime
import re
from functools import cache
from typing import NamedTuple

from clsc.io.files.grid import Cell, Padded
from clsc.io.patterns import lazy

_LITERAL = lazy(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|([$€£¥])|[_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_LAST_DAY = 2_900_000


class Format(NamedTuple):
    is_date: bool = False
    digits: int = 0  # to which a whole number is filled with zeros
    unit: str = ""  # the text shown beside the figure
    struck: bool = False


@cache
def format_of(code: str, struck: bool = False) -> Format:
    """The meaning of a number format, of which only the part for positive figures counts."""
    code = code.partition(";")[0]
    figure = _LITERAL.sub("", code).strip()
    is_date = bool(re.search("[dmyhs]", figure, re.IGNORECASE)) and "standard" not in figure.lower()
    unit = "".join(map("".join, _LITERAL.findall(code))).strip()
    is_shortened = re.search(r",(?![0#?])", figure)  # the format itself divides by a thousand
    digits = len(figure) if re.fullmatch("00+", figure) and not unit else 0
    return Format(is_date, digits, "" if is_date or is_shortened else unit, struck)


def shown(number: float, format: Format, from_1904: bool = False) -> Cell:
    """The cell that a stored number is under its format."""
    if format.is_date:
        return _date(number, from_1904)
    if number.is_integer() and 0 <= number < 10 ** (format.digits - 1) and format.digits:
        return Padded(str(int(number)).zfill(format.digits))
    return number


def _date(days: float, from_1904: bool) -> Cell:
    if not 0 <= days < _LAST_DAY:
        return datetime.date.max
    # Excel counts a 29 February 1900.
    start = datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30 if days >= 60 else 31)
    moment = start + datetime.timedelta(seconds=round(days * 86_400))
    return moment.time() if days < 1 else moment.date() if days.is_integer() else moment
