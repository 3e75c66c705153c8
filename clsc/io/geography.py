"""Where retailers and sites are, and how far apart: from coordinates and from the distances table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from clsc.io.contradictions import usable_distances, warn_of_degrees, warn_of_remote_places
from clsc.io.findings import Findings
from clsc.io.points import GLOBE, PLANE, has_coordinates, is_on_globe, listed_points, own_points, straight_distance
from clsc.io.tables.table import Table, Tables, Texts, index_of, table_or_empty
from clsc.io.tables.units import KILOMETRES
from clsc.names import name_key
from clsc.network import Floats, Ints, Mask

EARTH_RADIUS = {unit: 6371.0088 / KILOMETRES[unit] for unit in ("km", "mi")}
_BLOCK = 256
PLACED_TABLES = ("demand", "centers", "plants", "sites")  # the tables whose rows stand somewhere


@dataclass(frozen=True, eq=False)
class Places:
    """Where each of some retailers or sites is."""

    locations: Texts  # the names under which locations and distances know them
    points: Floats  # (N, 2): x and y, or longitude and latitude; NaN where unknown
    own: Mask  # placed by coordinates on a row, and not by the table locations

    def take(self, rows: Any) -> Places:
        return Places(
            Texts(self.locations.names, self.locations.codes[rows], self.locations.keys),
            self.points[rows],
            self.own[rows],
        )

    @staticmethod
    def joined(parts: Sequence[Places]) -> Places:
        points, own = np.vstack([part.points for part in parts]), np.concatenate([part.own for part in parts])
        return Places(_joined([part.locations for part in parts]), points, own)


class Geography:
    """In the general form (`rows_first`), coordinates on a row place that retailer or site, and it alone.

    In the loop form they give way to the table locations, and a namesake that is nowhere shares them.
    """

    def __init__(
        self, tables: Tables, unit: str, detour_factor: float, findings: Findings, *, rows_first: bool = False
    ) -> None:
        locations, self._given = table_or_empty(tables, "locations"), table_or_empty(tables, "distances")
        placed = [tables[name] for name in PLACED_TABLES if name in tables]
        self._rows_first, self._detour_factor = rows_first, detour_factor
        self.geographic = is_on_globe([locations] if has_coordinates(locations).any() else placed)
        self._radius = EARTH_RADIUS[unit] if self.geographic else None
        self._points = np.vstack([listed_points(locations, self._axes, findings), [np.nan, np.nan]])  # -1 is nowhere
        self._rows = locations.texts("location").rows_by_key()
        self.only_for_maps = not rows_first and self._distances_name_all(placed)
        # A loop that is laid out in another way may keep anything at all in columns with these titles.
        others = locations.size + self._given.size + table_or_empty(tables, "lanes").size
        self._rely_on_rows = rows_first or not others
        self._places = {table.name: self._place(table, findings) for table in placed}
        if not rows_first:
            self._share_with_namesakes(placed, findings)
        self._check(locations, placed, unit, findings)

    def places(self, table: str) -> Places:
        """The place of each row of demand, or of a table of sites. Rows of one retailer or site share coordinates."""
        return self._places[table]

    def points(self, locations: Sequence[str]) -> Floats:
        """(N, 2), from the table locations alone."""
        return self._points[[self._rows.get(name_key(location), -1) for location in locations]]

    def between(self, origins: Places, destinations: Places) -> Floats:
        """(origins, destinations); NaN where unknown."""
        names = _joined([origins.locations, destinations.locations])
        starts, ends = np.split(names.codes, [len(origins.own)])
        start, end = self._measuring_points(origins), self._measuring_points(destinations)
        distance = np.empty((len(start), len(end)))
        for down, along in product(_blocks(len(start)), _blocks(len(end))):
            distance[down, along] = self.direct(start[down, None], end[None, along])
        distance *= self._detour_factor
        rows, columns = np.nonzero(starts[:, None] == ends[None, :])
        alone = origins.own[rows] | destinations.own[columns]
        measured = distance[rows, columns]
        if self._given.size:
            given = self._given_between(names.index, starts, ends)
            np.copyto(distance, given, where=~np.isnan(given))
        # One name is one place, unless coordinates on a row say otherwise.
        distance[rows, columns] = np.where(alone & (self._rows_first | ~np.isnan(measured)), measured, 0.0)
        return distance

    def direct(self, start: Floats, end: Floats) -> Floats:
        """The great circle or the straight line between points whose last axis holds the two coordinates."""
        return straight_distance(start, end, self._radius)

    @property
    def _axes(self) -> tuple[str, str]:
        return GLOBE if self.geographic else PLANE

    def _measuring_points(self, places: Places) -> Floats:
        return np.where(places.own[:, None], np.nan, places.points) if self.only_for_maps else places.points

    def _listed(self, table: Table) -> Places:
        names, locations = table.texts(table.schema.key[0]), table.texts("location")
        both = _joined([names, locations])
        texts = Texts(both.names, np.where(locations.blank, *np.split(both.codes, [table.size])))
        return Places(texts, self._points[texts.positions(self._rows)], np.zeros(table.size, dtype=bool))

    def _distances_name_all(self, tables: list[Table]) -> bool:
        """In a loop network laid out by distances, a missing one means no lane, whatever else the rows hold."""
        index = index_of(self._given.texts("origin").names + self._given.texts("destination").names)
        named = (self._listed(table).locations.positions(index)[has_coordinates(table)] for table in tables)
        return bool(index) and all((positions >= 0).all() for positions in named)

    def _place(self, table: Table, findings: Findings) -> Places:
        listed = self._listed(table)
        free = np.isnan(listed.points[:, 0]) | self._rows_first
        points = own_points(table, free, self._axes, findings, strict=self._rely_on_rows)
        own = ~np.isnan(points[:, 0])
        return Places(listed.locations, np.where(own[:, None], points, listed.points), own)

    def _share_with_namesakes(self, tables: list[Table], findings: Findings) -> None:
        """A row that is nowhere takes the coordinates on the rows of its name, if those agree."""
        everyone = Places.joined(list(self._places.values()))
        codes, points = everyone.locations.codes[everyone.own], everyone.points[everyone.own]
        if not len(codes):
            return
        shared = np.full((len(everyone.locations.names) + 1, 2), np.nan)
        shared[codes] = points
        shared[codes[(shared[codes] != points).any(axis=1)]] = shared[-1] = np.nan
        index = everyone.locations.index
        for table in tables:
            places = self._places[table.name]
            offered = shared[places.locations.positions(index)]
            taken = np.isnan(places.points[:, 0]) & ~np.isnan(offered[:, 0]) & ~table.is_faulty(*self._axes)
            foreign = taken & ~np.isin(places.locations.codes, places.locations.codes[places.own])
            places.points[taken], places.own[taken] = offered[taken], True
            if not self.only_for_maps:
                _report_shared(table, places.locations, foreign & table.texts("location").blank, findings)

    def _check(self, locations: Table, placed: list[Table], unit: str, findings: Findings) -> None:
        everyone = Places.joined(list(self._places.values()))
        sources = [(locations, self._points[:-1])]
        for table in placed:
            places = self._places[table.name]
            if places.own.any():
                sources.append((table, np.where(places.own[:, None], places.points, np.nan)))
        if self.only_for_maps and len(sources) > 1:
            findings.warnings.add(
                f"{sources[1][0].label}: distances names every place that has coordinates on its row, so these only "
                "serve the map. To have missing distances computed from them, give them in locations."
            )
        warn_of_remote_places(everyone.points, sources, self.direct, unit, findings)
        if not self.geographic:
            warn_of_degrees(sources, unit, findings)
        self._distances = usable_distances(self._given, self._straight_lines(everyone), self.geographic, findings)

    def _straight_lines(self, everyone: Places) -> Floats:
        """For each row of distances. A name that stands at several points counts as unknown."""
        if not self._given.size:
            return np.empty(0)
        ends = []
        for texts in (self._given.texts("origin"), self._given.texts("destination")):
            points = np.vstack([self.points(texts.names), [np.nan, np.nan]])
            codes, own = (
                everyone.locations.positions(texts.index)[everyone.own],
                everyone.points[everyone.own],
            )
            points[codes] = own
            points[codes[(points[codes] != own).any(axis=1)]] = points[-1] = np.nan
            ends.append((points, texts.codes))
        if any(np.isnan(points).all() for points, _ in ends):
            return np.full(self._given.size, np.nan)
        return self.direct(*(points[codes] for points, codes in ends))

    def _given_between(self, index: dict[str, int], starts: Ints, ends: Ints) -> Floats:
        (rows, row_of_start), (columns, column_of_end) = (np.unique(at, return_inverse=True) for at in (starts, ends))
        row_of, column_of = np.full((2, len(index) + 1), -1)
        row_of[rows], column_of[columns] = np.arange(len(rows)), np.arange(len(columns))
        row_of[-1] = column_of[-1] = -1
        origin, destination = (self._given.texts(end).positions(index) for end in ("origin", "destination"))
        given, usable = np.full((len(rows), len(columns)), np.nan), ~np.isnan(self._distances)
        for start, end in ((destination, origin), (origin, destination)):  # the direction asked for is written last
            used = (row_of[start] >= 0) & (column_of[end] >= 0) & usable
            given[row_of[start[used]], column_of[end[used]]] = self._distances[used]
        return given[np.ix_(row_of_start, column_of_end)]


def _blocks(size: int) -> list[slice]:
    """Small enough for the figures between two blocks to stay in the processor's cache."""
    return [slice(start, start + _BLOCK) for start in range(0, size, _BLOCK)]


def _joined(parts: Sequence[Texts]) -> Texts:
    """One column of names after another."""
    names: dict[str, str] = {}
    for part in parts:
        for key, name in zip(part.keys, part.names, strict=True):
            names.setdefault(key, name)
    index = {key: position for position, key in enumerate(names)}
    return Texts(tuple(names.values()), np.concatenate([part.positions(index) for part in parts]), list(names))


def _report_shared(table: Table, locations: Texts, rows: Mask, findings: Findings) -> None:
    _, firsts = np.unique(locations.codes[rows], return_index=True)
    table.report(
        findings.warnings,
        table.schema.key[0],
        "namesake",
        np.flatnonzero(rows)[np.sort(firsts)],
        lambda row: f'"{locations[row]}" has no coordinates here, so it takes those of its namesake in another table.',
    )
