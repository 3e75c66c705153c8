"""Distances between locations, from coordinates and from the distances table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from clsc.io.findings import Findings
from clsc.io.tables.table import Table, Tables, index_of, table_or_empty
from clsc.network import Floats, Ints
from clsc.network.names import name_key

EARTH_RADIUS = {"km": 6371.0088, "mi": 6371.0088 / 1.609344}


class Geography:
    def __init__(self, tables: Tables, unit: str, detour_factor: float, findings: Findings) -> None:
        locations, self._given = table_or_empty(tables, "locations"), table_or_empty(tables, "distances")
        self.geographic, points = _read_points(locations, findings)
        self._radius, self._detour_factor = EARTH_RADIUS[unit], detour_factor
        self._points = np.vstack([points, [np.nan, np.nan]])  # row -1 is "nowhere"
        self._rows = index_of(locations.texts("location").tolist())

    def points(self, places: Sequence[str]) -> Floats:
        """(N, 2): x and y, or longitude and latitude; NaN where unknown."""
        return self._points[[self._rows.get(name_key(place), -1) for place in places]]

    def between(self, origins: Sequence[str], destinations: Sequence[str]) -> Floats:
        """(origins, destinations); NaN where unknown."""
        index: dict[str, int] = {}
        starts, ends = (
            np.array([index.setdefault(name_key(place), len(index)) for place in places], dtype=np.int64)
            for places in (origins, destinations)
        )
        points = self._points[[self._rows.get(key, -1) for key in index]]
        distance = self.direct(points[starts, None], points[None, ends]) * self._detour_factor
        if self._given.size:
            given = self._given_between(index, starts, ends)
            distance = np.where(np.isnan(given), distance, given)
        distance[starts[:, None] == ends[None, :]] = 0.0
        return distance

    def direct(self, start: Floats, end: Floats) -> Floats:
        """The great circle or the straight line between points whose last axis holds the two coordinates."""
        if not self.geographic:
            return np.hypot(start[..., 0] - end[..., 0], start[..., 1] - end[..., 1])
        start, end = np.radians(start), np.radians(end)
        across, along = (np.sin((start[..., axis] - end[..., axis]) / 2) ** 2 for axis in (0, 1))
        haversine = along + np.cos(start[..., 1]) * np.cos(end[..., 1]) * across
        return 2 * self._radius * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))

    def _given_between(self, index: dict[str, int], starts: Ints, ends: Ints) -> Floats:
        (rows, row_of_start), (columns, column_of_end) = (np.unique(at, return_inverse=True) for at in (starts, ends))
        row_of, column_of = np.full((2, len(index) + 1), -1)
        row_of[rows], column_of[columns] = np.arange(len(rows)), np.arange(len(columns))
        origin, destination = (self._given.texts(end).positions(index) for end in ("origin", "destination"))
        given = np.full((len(rows), len(columns)), np.nan)
        for start, end in ((destination, origin), (origin, destination)):  # the direction asked for is written last
            used = (row_of[start] >= 0) & (column_of[end] >= 0)
            given[row_of[start[used]], column_of[end[used]]] = self._given.given("distance")[used]
        return given[np.ix_(row_of_start, column_of_end)]


def _read_points(locations: Table, findings: Findings) -> tuple[bool, Floats]:
    pairs = (("longitude", "latitude"), ("x", "y"))
    degrees, plane = (np.column_stack([locations.given(column) for column in pair]) for pair in pairs)
    on_globe, on_plane = ~np.isnan(degrees).all(axis=1), ~np.isnan(plane).all(axis=1)
    geographic = bool(on_globe.any() and on_globe.sum() >= on_plane.sum())
    (pair, other_pair), points = (pairs, degrees) if geographic else (pairs[::-1], plane)
    names, other = locations.texts("location"), on_plane if geographic else on_globe
    blank = np.isnan(points)
    locations.report(
        findings.errors,
        other_pair[0],
        "mixed",
        other & blank.all(axis=1) & ~locations.is_faulty(*pair),
        lambda row: (
            f'"{names[row]}" has {" and ".join(other_pair)}, but others have {" and ".join(pair)}. Use one kind.'
        ),
    )
    if (on_globe & on_plane).any():
        findings.warnings.add(f"{locations.label}: both kinds of coordinates are given. {' and '.join(pair)} are used.")
    for axis, column in enumerate(pair):
        half = blank[:, axis] & ~blank[:, 1 - axis] & ~locations.is_faulty(column, "location")
        if column not in locations.values and half.any():
            findings.errors.add(f'{locations.label}: the column "{column}" is missing. Add it beside {pair[1 - axis]}.')
        else:
            _report_half(locations, column, half, findings)
    return geographic, np.where(blank.any(axis=1, keepdims=True), np.nan, points)


def _report_half(locations: Table, column: str, rows: np.ndarray, findings: Findings) -> None:
    names = locations.texts("location")
    locations.report(
        findings.errors,
        column,
        "half",
        rows,
        lambda row: f'{column} is blank for "{names[row]}". Give both coordinates.',
    )
