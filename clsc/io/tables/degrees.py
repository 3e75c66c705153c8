"""Coordinates as maps write them: in degrees, minutes and seconds, or both in one cell."""

from __future__ import annotations

import re
import unicodedata

from clsc.io.files.grid import Cell
from clsc.io.patterns import lazy

_FIGURE = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = lazy(
    rf"(?P<before>[NSEW])? ?(?P<sign>[-+]?)(?P<degrees>{_FIGURE}) ?(?P<mark>[°o:d])?"
    rf"(?: ?(?<![\d.,])(?P<minutes>{_FIGURE}) ?[':m]?(?: ?(?<![\d.,])(?P<seconds>{_FIGURE}) ?(?:\"|''|s)?)?)?"
    r" ?(?P<after>[NSEW])?"
)
_MARKS = str.maketrans({"’": "'", "′": "'", "‘": "'", "”": '"', "“": '"', "″": '"', "º": "°", "˚": "°", "−": "-"})
_SIDES = {"latitude": "NS", "longitude": "EW"}
_POINT = lazy(r"POINT ?\((\S+) (\S+)\)", re.IGNORECASE)
# The surest separator first: a comma may also mark decimals.
_BETWEEN = [lazy(gap) for gap in (r" ?[;/|] ?", r", ", r"(?<=[NSEW]) (?=\d)", r" (?=[NSEW] ?\d)", r" ", r",")]


def degrees_of(text: str, axis: str) -> float | None:
    """The latitude or longitude in text such as 52°31'12"N."""
    found = _ANGLE.fullmatch(_plain(text))
    if not found:
        return None
    sides = (found["before"] or "") + (found["after"] or "")
    if len(sides) > 1 or (found["sign"] and sides in ("S", "W")):
        return None
    if sides not in _SIDES.get(axis, "") or not (sides or found["mark"]):
        return None
    figures = [float(found[part].replace(",", ".")) for part in ("degrees", "minutes", "seconds") if found[part]]
    if any(figure >= 60 for figure in figures[1:]) or not all(figure.is_integer() for figure in figures[:-1]):
        return None
    degrees = sum(figure / 60**place for place, figure in enumerate(figures))
    return -degrees if sides in ("S", "W") or found["sign"] == "-" else degrees


def split_pair(cell: Cell, axes: tuple[str, ...]) -> dict[str, Cell]:
    """Each coordinate of a cell that holds both. One that cannot be split goes to the first, to be refused there."""
    text = _plain(cell) if isinstance(cell, str) else ""
    if point := _POINT.fullmatch(text):
        return dict(zip(("x", "y") if "x" in axes else ("longitude", "latitude"), point.groups(), strict=True))
    for gap in _BETWEEN:
        halves = gap.split(text.strip("()[] "))
        if len(halves) == 2 and not (gap.pattern == "," and text.replace(",", "").lstrip("-").isdigit()):
            if "x" not in axes and (lead := re.search("[NSEW]", halves[0])):
                axes = ("latitude", "longitude") if lead[0] in "NS" else ("longitude", "latitude")
            return dict(zip(axes, halves, strict=True))
    return {axes[0]: cell, axes[1]: ""}


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text[:200].translate(_MARKS)).split())
