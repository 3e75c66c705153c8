"""Finds coordinates for the towns and postcodes of a workbook. docs/places.md describes it."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from clsc.errors import InputError
from clsc.io.amend import write_amended
from clsc.io.files.sources import open_sheets
from clsc.io.findings import Findings
from clsc.io.locate.gazetteer import CREDIT, Place, require_data
from clsc.io.locate.matching import Address, Match, match_all
from clsc.io.locate.rows import NOTE, PlaceRows, Row
from clsc.names import name_key

__all__ = ["CREDIT", "Located", "describe", "locate"]

MOST_CANDIDATES = 5


@dataclass(frozen=True)
class Located:
    matches: list[tuple[Row, Match]]  # for each place that had no coordinates, at its first row
    kept: int  # places that had coordinates already
    formatting_kept: bool


def locate(source: Path, out: Path) -> Located:
    """Write a copy of a workbook or folder with coordinates, and with what each place matched."""
    require_data()
    sheets = open_sheets(source, Findings())
    if os.path.exists(out) and out.samefile(source):
        raise InputError(f"{out}: this is the input, which is never replaced. Choose another name for the copy.")
    book = PlaceRows(sheets)
    if not book.rows:
        raise InputError(f"{source}: no retailer, site or location was found. `clsc check` tells what is missing.")
    if flat := next((row for row in book.rows if row.on_plane and not row.placed), None):
        raise InputError(f"{flat.cell}: it has x and y, which cannot be mixed with latitude and longitude. Clear them.")
    wanting, kept = _wanting(book.rows)
    matches = match_all({address for rows in wanting for address in _addresses(rows).values()})
    found = [pair for rows in wanting for pair in _record(book, rows, matches)]
    return Located(found, kept, write_amended(source, sheets, book.edits(), out))


def _wanting(rows: Sequence[Row]) -> tuple[list[list[Row]], int]:
    """The rows of each location that lacks coordinates, and the number of the others."""
    by_location = defaultdict(list)
    for row in rows:
        by_location[name_key(row.location)].append(row)
    wanting = []
    for own in by_location.values():
        placed = {row.table for row in own if row.placed}
        if "locations" not in placed and (left := [row for row in own if row.table not in placed]):
            wanting.append(left)
    return wanting, len(by_location) - len(wanting)


def _addresses(rows: Sequence[Row]) -> dict[Row, Address]:
    """The addresses that the rows of one location give: that in `locations` alone, if it has one."""
    given = {row: row.address for row in rows if row.address != Address(row.address.name)}
    listed = {row: address for row, address in given.items() if row.table == "locations"}
    return listed or given or {rows[0]: rows[0].address}


def _record(book: PlaceRows, rows: Sequence[Row], matches: Mapping[Address, Match]) -> list[tuple[Row, Match]]:
    """One row of `locations` serves all that bear a name. Namesakes in different places get their own coordinates."""
    found = {row: matches[address] for row, address in _addresses(rows).items()}
    firsts = {match.place or match: (row, match) for row, match in reversed(found.items())}
    if len(firsts) == 1:
        [(row, match)], locations = firsts.values(), book.targets["locations"]
        if rows[0].table == "locations":
            locations.write(rows[0].number, _values(match))
        else:
            locations.append({"location": row.location, **_values(match)})
        return [(row, match)]
    for row, match in found.items():
        book.targets[row.table].write(row.number, _values(match))
    without = {row.table: row for row in rows if row.table not in {"locations", *(other.table for other in found)}}
    places = tuple(match.place for _, match in firsts.values() if match.place)
    unsure = Match("ambiguous", candidates=places, remark="others of its name are in several places")
    return [*reversed(firsts.values()), *((row, unsure) for row in without.values())]


def _values(match: Match) -> dict[str, str | float]:
    point = (float(match.place.latitude), float(match.place.longitude)) if match.place else ("", "")
    note = f"{describe(match)} (GeoNames)" if match.place else describe(match)
    return {"latitude": point[0], "longitude": point[1], NOTE: note}


def describe(match: Match) -> str:
    """What was matched, or why nothing was and what it could be."""
    remark = f": {match.remark}" if match.remark else ""
    if match.place:
        return f"{_label(match.place)}{remark}"
    shown = [
        f"{_label(place)} ({f'{place.population:,} people, ' if place.population else ''}"
        f"at {place.latitude:.4f}, {place.longitude:.4f})"
        for place in match.candidates[:MOST_CANDIDATES]
    ]
    if (more := len(match.candidates) - len(shown)) > 0:
        shown.append(f"and {more} more")
    return f"{match.status}{remark}." + (f" Candidates: {'; '.join(shown)}." if shown else "")


def _label(place: Place) -> str:
    return ", ".join(filter(None, (f"{place.postcode} {place.name}".strip(), place.region, place.country)))
