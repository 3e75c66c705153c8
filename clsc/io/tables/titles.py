"""Which column of the format a title stands for, and what it says about the unit."""

from __future__ import annotations

import re
from functools import cache, lru_cache
from typing import NamedTuple

from clsc.io.patterns import lazy
from clsc.io.tables.schema import Column, TableSchema
from clsc.io.tables.spelling import spellings_of, word_key, words_of
from clsc.io.tables.units import unit_of

SHARE = lazy(r"%|percent|share(?!d)|fraction", re.IGNORECASE)
PERCENT = lazy(r"%|per ?cent", re.IGNORECASE)
_WITH_UNIT = lazy(r"(.+?)\s*[(\[](.*)[)\]](\W*)")
_BARE_UNIT = lazy(r"(.+?)[ _]+(?:in[ _])?(km|mi|miles|eur|usd|gbp|units|pcs|deg|degrees)()", re.IGNORECASE)
_UNIT_IN_NAME = lazy(r"[$€£¥₹%]|(?<![a-z])(?:annual|km|miles?)(?![a-z])", re.IGNORECASE)
_PIVOT_CORNERS = frozenset({"rowlabels", "zeilenbeschriftungen", "étiquettesdelignes", "etiquetasdefila", "rijlabels"})
_PIVOT_VALUES = lazy(
    r"(?:(?:sum|average|max|min) of|(?:summe|mittelwert) von|(?:somme|suma|soma) de|som van|sum -) (.+)", re.IGNORECASE
)
_AXES = {"lat": "latitude", "lon": "longitude", "lng": "longitude", "long": "longitude", "x": "x", "y": "y"}
_AXES |= {"latitude": "latitude", "longitude": "longitude"}
_PAIR_WORDS = frozenset({"coordinates", "coordinate", "coords", "coord", "gps", "geo", "geometry", "wkt", "position"})


class Match(NamedTuple):
    column: Column
    rank: int  # of the spelling; 0 is best
    unit: str
    weak: bool = False  # it counts only if no other title claims the column


@lru_cache(maxsize=4096)
def match_title(schema: TableSchema, title: str) -> Match | None:
    if len(title) >= 200:
        return None
    if match := _plain_match(schema, title):
        return match
    if is_pivot_corner(title):
        return Match(schema.columns[0], 0, "", weak=True)
    summed = _PIVOT_VALUES.fullmatch(title)
    match = _plain_match(schema, summed[1]) if summed else _match_before_unit(schema, title)
    return match._replace(weak=True) if match and match.column.kind == "number" else None


def is_pivot_corner(title: str) -> bool:
    return word_key(title) in _PIVOT_CORNERS


def split_unit(title: str) -> tuple[str, str]:
    found = len(title) < 200 and (_WITH_UNIT.fullmatch(title) or _BARE_UNIT.fullmatch(title))
    return (found[1], f"{found[2]} {found[3]}".strip()) if found else (title, "")


def pair_in(title: str) -> tuple[str, ...]:
    """The two coordinates that a title such as "lat, long" puts in one column, in their order."""
    words = words_of(re.sub(r"(?i)\b(lat(?:itude)?|lon(?:g|gitude)?|lng)(?=l[aon])|\b(x)(?=y\b)", r"\1\2 ", title))
    if not words or not set(words) <= {*_AXES, *_PAIR_WORDS, "and"}:
        return ()
    axes = tuple(_AXES[word] for word in words if word in _AXES) or ("latitude", "longitude")
    return axes if sorted(axes) in (["latitude", "longitude"], ["x", "y"]) else ()


def _plain_match(schema: TableSchema, title: str) -> Match | None:
    for name, unit in ((title, ""), split_unit(title)):
        if found := _spellings(schema).get(word_key(name)):
            column, rank = found
            if column.name == "returns" and SHARE.search(title) and "return_fraction" in schema.names:
                column = schema["return_fraction"]
            if column.name in ("x", "y") and (axis := _axis_in_degrees(column.name, unit)) in schema.names:
                return Match(schema[axis], rank, "", weak=True)
            return Match(column, rank, " ".join([unit, *_UNIT_IN_NAME.findall(name)]).strip())
    return None


def _axis_in_degrees(name: str, unit: str) -> str:
    """The title "X (Longitude)" is no position on a plane."""
    words = words_of(unit.replace("°", " deg "))
    if axis := next((_AXES[word] for word in words if word in _AXES and word not in ("x", "y")), ""):
        return axis
    in_degrees = not {"deg", "degree", "degrees", "wgs", "wgs84", "4326"}.isdisjoint(words)
    return {"x": "longitude", "y": "latitude"}[name] if in_degrees else ""


def _match_before_unit(schema: TableSchema, title: str) -> Match | None:
    """A title such as "distance in metres" or "rate €/km", whose whole end is a unit."""
    for gap in reversed(list(re.finditer(r"[ _,]+|(?=/)", title))):
        if found := _spellings(schema).get(word_key(title[: gap.start()])):
            column, rank = found
            if rank > 2 and not column.required and column.name != "demand":
                continue  # after a mere synonym, as in "handling per year", it is probably something else
            text = " ".join([*_UNIT_IN_NAME.findall(title[: gap.start()]), title[gap.end() :].replace("_", " ")])
            unit = unit_of(text, column.dimension)
            if not unit.unknown and (unit.parts or unit.scale != 1) and not SHARE.search(title):
                return Match(column, rank, text)
    return None


@cache
def _spellings(schema: TableSchema) -> dict[str, tuple[Column, int]]:
    ranked = [(rank, key, column) for column in schema.columns for rank, key in enumerate(spellings_of(column))]
    return {key: (column, rank) for rank, key, column in sorted(ranked, key=lambda entry: -entry[0])}
