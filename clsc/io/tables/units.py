"""Understands the unit that a title states, as in "fixed cost (k€/year)"."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass, field
from typing import Literal

Dimension = Literal[
    "",  # a bare number, or one whose kind depends on the row
    "quantity",  # of goods, in one period
    "space",  # the same, weighted by each product's space
    "space per unit",
    "money",  # paid once
    "money per period",
    "money per unit",
    "money per unit and period",
    "money per unit and distance",
    "emissions per unit",
    "emissions per unit and distance",
    "distance",
    "degrees",
    "share",
]


def _spellings(**words: str) -> dict[str, str]:
    return {spelling: word for word, others in words.items() for spelling in (word, *others.split())}


KILOMETRES = {"km": 1.0, "mi": 1.609344, "m": 1e-3, "ft": 0.3048e-3, "yd": 0.9144e-3, "nmi": 1.852}
CURRENCY_CODES = "EUR USD GBP CHF JPY CNY INR CAD AUD NZD SEK NOK DKK PLN CZK HUF RON BRL MXN ZAR TRY KRW SGD HKD"
_CURRENCIES = {code.lower(): code for code in CURRENCY_CODES.split()} | _spellings(
    EUR="€ euro", GBP="£ sterling", USD="us$", CNY="rmb yuan", JPY="yen", INR="₹ rupee", PLN="zł", CZK="kč", CHF="fr"
)
_CURRENCIES |= {"$": "$", "dollar": "$", "¥": "¥", "kr": "kr", "r$": "BRL", "c$": "CAD", "a$": "AUD"}
_SHARED_SIGNS = {"$": "USD CAD AUD NZD SGD HKD MXN BRL", "¥": "JPY CNY", "kr": "SEK NOK DKK"}
_LENGTHS = _spellings(km="kilometer kilometre", mi="mile", m="meter metre mtr", ft="foot feet", yd="yard", nmi="nm")
_TRAVEL_TIMES = _spellings(hours="h hr hour", minutes="min minute", seconds="s sec second", days="day")
_PERIODS = _spellings(
    year="yr y a annum annual annually yearly jahr an año",
    quarter="qtr quarterly",
    month="mo mth mon monthly monat mois mes",
    week="wk weekly woche",
    day="d daily tag",
    shift="",
    hour="h hr hourly",
    period="",
)
_WEIGHTS = _spellings(g="gram", kg="kilo kilogram", t="ton tonne mt", kt="kiloton kilotonne", lb="pound", cwt="")
_VOLUMES = _spellings(l="liter litre ltr", hl="", m3="cbm", ft3="cbf cuft", gal="gallon", bbl="barrel")
_ENERGIES = _spellings(kWh="kwh", MWh="mwh", GWh="gwh")
_MEASURES = _WEIGHTS | _VOLUMES | _ENERGIES
_MEASURES |= _spellings(
    units="unit u pc piece each ea item qty stück stk #",
    pallets="pallet plt pal",
    cases="case box boxes carton",
    loads="load truck truckload ftl trip vehicle shipment",
    containers="container teu",
    m2="sqm",
    ft2="sqft",
)
_MULTIPLES = dict.fromkeys(("k", "thousand", "tsd", "ths", "thsd", "thou", "tausend"), 1e3)
_MULTIPLES |= dict.fromkeys(("million", "mio", "mn", "mln", "mill", "millionen"), 1e6)
_MULTIPLES |= dict.fromkeys(("billion", "bn", "bln", "mrd"), 1e9) | {"hundred": 1e2, "lakh": 1e5, "crore": 1e7}
_MONEY_MULTIPLES = {"m": 1e6, "mm": 1e6, "t": 1e3, "b": 1e9} | dict.fromkeys(("cent", "ct", "c", "¢", "pence"), 0.01)
_DEGREES = frozenset({"°", "deg", "degree", "dd", "dms", "n", "e", "north", "east"})
_FILLERS = frozenset({"in", "of", "x", "the", "total", "road", "driving", "decimal", "wgs", "optional", "required"})
_REWRITES = (
    (r"co2[ -]?(eq?)?|wgs ?84|\b(fy ?)?(19|20)\d\d\b|\b0 ?(-|to|\.\.) ?1\b", " "),
    (r"\bp\. ?a\b\.?|\bpa\b", "/year"),
    (r"\bnautical miles?", "nmi"),
    (r"\bmetric (?=ton)", ""),
    (r"\b(sq|square)\.? (m|met(er|re)s?)\b", "m2"),
    (r"\b(cu|cubic)\.? (m|met(er|re)s?)\b", "m3"),
    (r"\b(sq|square)\.? (ft|feet|foot)\b", "ft2"),
    (r"\b(cu|cubic)\.? (ft|feet|foot)\b", "ft3"),
    (r"\b(t|ton|tonne|kg|unit)(km|mi|mile)\b", r"\1 \2"),
    (r"(?<=\d)[.,'’ ](?=000)", ""),
    (r"(?<=00)['’]?s\b", ""),
    (r"\b(?:10\^|1e\+?0?)(\d)\b", r" 1e\1 "),
    (r"\b(?:x ?|(?<=/) ?|(?<=per ))10\b", " 1e1 "),
)
_TOKEN = r"1e\d|\d+(?:[.,]\d+)?|(?:us|\br|\bc|\ba)\$|[^\W\d_]+(?:[23](?!\d))?|[^\w\s()\[\].,;:'’*×·–-]"


@dataclass
class Unit:
    """A figure times `scale` is in the parts named. `parts` has those stated, by what they measure."""

    scale: float = 1.0
    parts: dict[str, str] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)
    in_doubt: bool = False  # it may be a multiple, or it contradicts itself

    def add(self, part: str, value: str) -> None:
        known = self.parts.setdefault(part, value)
        if known != value and part == "currency" and same_currency(known, value):
            self.parts[part] = max(known, value, key=len)
        elif known != value and "units" in (known, value):  # as in "pallet units"
            self.parts[part] = value if known == "units" else known
        elif known != value:
            self.in_doubt = True


def unit_of(text: str, dimension: Dimension) -> Unit:
    """The dimension settles what a letter means: m is a metre of distance, and a million of money."""
    unit, below = Unit(), False
    for token in _tokens(text, dimension):
        if token in ("/", "per", "pro", "par"):
            below = True
        elif multiple := _multiple(token, dimension, below):
            unit.scale *= 1 / multiple if below else multiple
        elif part := _part(token, dimension, below):
            unit.add(*part)
        elif token in ("m", "mil", "b") and dimension not in ("distance", "degrees"):
            unit.in_doubt = True
        elif token not in _FILLERS:
            unit.unknown.append(token)
    unit.in_doubt |= bool(unit.unknown) and unit.scale != 1
    return unit


def currency_of(text: str) -> str:
    return _singular(text.casefold().rstrip("."), _CURRENCIES) or text


def same_currency(one: str, other: str) -> bool:
    return one == other or other in _SHARED_SIGNS.get(one, "").split() or one in _SHARED_SIGNS.get(other, "").split()


def are_convertible(one: str, other: str) -> bool:
    """Whether two measures differ by a fixed factor, as kg and t do, and pallets and cases do not."""
    return any({one, other} <= set(kind.values()) for kind in (_WEIGHTS, _VOLUMES, _ENERGIES))


def _tokens(text: str, dimension: Dimension) -> list[str]:
    text = re.sub("10([²³⁶⁹])", r"10^\1", text)
    if dimension in ("quantity", "space"):  # a small m may be a metre of shelf
        text = re.sub(r"\bMM?(?=\b|[Uu]nit|[Pp]c)", "million ", text)
    text = unicodedata.normalize("NFKC", text).casefold()
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return [piece for token in re.findall(_TOKEN, text) for piece in _unglued(token)]


def _unglued(token: str) -> tuple[str, ...]:
    """kEUR, USDm and kUnits are a multiple and a unit."""
    if not _singular(token, _CURRENCIES | _MEASURES | _LENGTHS):
        for multiple in ("k", "mm", "m", "t", "mio", "mn", "bn"):
            rest = token.removeprefix(multiple) if token.startswith(multiple) else token.removesuffix(multiple)
            if rest != token and len(rest) > 2 and _singular(rest, _CURRENCIES | _MEASURES):
                return multiple, rest
    return (token,)


def _multiple(token: str, dimension: Dimension, below: bool) -> float | None:
    if re.fullmatch(r"1e\d|10{2,}", token):
        return float(token)
    if re.fullmatch(r"(000)+", token):
        return math.pow(10, len(token))
    known = _MULTIPLES | _MONEY_MULTIPLES if dimension.startswith("money") and not below else _MULTIPLES
    return known.get(token) or (known.get(token.removesuffix("s")) if len(token) > 2 else None)


def _part(token: str, dimension: Dimension, below: bool) -> tuple[str, str] | None:
    per = "per " if below else ""
    if dimension.startswith("money") and not below and token in ("pound", "pounds"):
        return "currency", "GBP"
    if currency := _singular(token, _CURRENCIES):
        return per + "currency", currency
    if dimension == "distance" or (dimension.endswith("distance") and below):
        if length := _singular(token, _LENGTHS) or _singular(token, _TRAVEL_TIMES):
            return per + "length", length
    elif (length := _singular(token, _LENGTHS)) and (token != "m" or below):
        return per + "length", length
    if (period := _singular(token, _PERIODS)) and (below or len(token) > 2):
        return "period", period
    if measure := _singular(token, _MEASURES):
        is_each = measure == "units" and dimension.startswith(("money per unit", "emissions"))
        return ("per measure" if is_each else per + "measure"), measure
    if token in ("%", "percent", "pct", "fraction", "share"):
        return "share", token
    if token in ("rad", "radian", "radians"):
        return "radians", token
    return ("degrees", "degrees") if token in _DEGREES and dimension == "degrees" else None


def _singular(token: str, known: dict[str, str]) -> str | None:
    return known.get(token) or (known.get(token.removesuffix("s")) if len(token) > 2 else None)
