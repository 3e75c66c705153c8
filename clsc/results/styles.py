"""The colours and symbols that the map and the charts share."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import Any

from clsc.results.data import ResultData
from clsc.results.wording import type_label

FORWARD, REVERSE, ALERT, GREY, SLATE = "#2563a8", "#2a9373", "#d9782d", "#aab4c0", "#46566b"
PALETTE = (FORWARD, REVERSE, ALERT, "#7650b5", "#c9a227", "#5b9fdc", "#b8487a", "#8a6a4b", "#7fb241", SLATE)
LEG_COLOURS = {"supply": "#1d4f8f", "delivery": "#5b9fdc", "collection": "#3fb68b", "recovery": ALERT}

_LOOP_MARKERS = {
    "new-product plant": ("square", 19, "#16355e"),
    "hybrid plant": ("square", 19, "#16355e"),
    "remanufacturing plant": ("diamond", 17, ALERT),
    "distribution center": ("circle", 15, "#2f7fd0"),
    "hybrid center": ("circle", 14, "#7650b5"),
    "collection center": ("triangle-up", 13, "#178a63"),
}
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "pentagon", "triangle-down", "hexagon")


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def colours(names: Sequence[Any]) -> dict[Any, str]:
    return dict(zip(names, cycle(PALETTE)))


def tint(colour: str, opacity: float) -> str:
    return "rgba({},{},{},{})".format(*bytes.fromhex(colour[1:]), opacity)


def site_markers(result: ResultData) -> dict[str, dict[str, Any]]:
    """By `type_label`. The largest come first, so that sites at one place nest and all stay visible."""
    looks = _LOOP_MARKERS
    if not result.is_loop:
        kinds = [type_label(kind, "") for kind in result.table("sites")["type"].distinct()]
        sizes = (max(min(13 + 2 * len(kinds), 21) - 2 * rank, 10) for rank in range(len(kinds)))
        looks = dict(zip(kinds, zip(cycle(_SYMBOLS), sizes, cycle(PALETTE)), strict=True))
    return {
        kind: {"name": capitalised(kind), "symbol": symbol, "size": size, "color": colour}
        for kind, (symbol, size, colour) in looks.items()
    }
