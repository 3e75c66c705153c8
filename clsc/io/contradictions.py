"""Distances and coordinates that the rest of the file speaks against."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from clsc.io.files.grid import text_of
from clsc.io.findings import Findings
from clsc.io.tables.table import Table, index_of
from clsc.network import Floats, Ints, Mask

Sources = Sequence[tuple[Table, Floats]]  # tables with the point of each row; NaN where it gives none

_FAR = 3  # times the radius that holds most places
_ALONE = 2  # times that radius, to the nearest other place
_NEARBY = 0.05  # of the typical distance; below it, rough coordinates and one-way streets explain anything
_SHORTEST, _LONGEST = 0.7, 10.0  # a road, in straight lines; miles taken for km give less
_LOPSIDED = 8  # one direction, in lengths of the other


def usable_distances(table: Table, straight: Floats, geographic: bool, findings: Findings) -> Floats:
    """The given distances, less the zeros that only fill half of a matrix. `straight` is each row's straight line."""
    distance = table.given("distance")
    if not table.size:
        return distance
    starts, ends = _ends(table)
    apart = (starts != ends) & (starts >= 0) & (ends >= 0)
    opposite = _opposite_rows(starts, ends)
    back = np.where(apart & (opposite >= 0), distance[opposite], np.nan)
    filler = (distance == 0) & (back > 0)
    places = len(np.union1d(starts[filler], ends[filler]))
    if places >= 3 and filler.sum() >= 0.9 * places * (places - 1) / 2:
        first = int(filler.argmax())
        findings.warnings.add(
            f"{table.cell('distance', first)}: the distance {_way(table, first)} is 0, but "
            f"{table.cell('distance', opposite[first])} has {text_of(float(back[first]))} for the way back. "
            f"One half of the table is all zeros, so these {filler.sum():,} are read as blanks."
        )
        distance = np.where(filler, np.nan, distance)
    positive = distance[distance > 0]
    nearby = _NEARBY * float(np.median(positive)) if len(positive) else 0.0
    lopsided = (back > _LOPSIDED * distance) & ((back > nearby) | (distance == 0))
    table.report(
        findings.warnings,
        "distance",
        "lopsided",
        lopsided,
        lambda row: (
            f"the distance {_way(table, row)} is {text_of(float(distance[row]))}, but "
            f"{table.cell('distance', opposite[row])} has {text_of(float(back[row]))} for the way back. "
            "It is used as it is; leave it blank to have the other serve both ways."
        ),
    )
    _warn_of_straight_lines(table, np.where(apart & ~lopsided, distance, np.nan), straight, geographic, findings)
    return distance


def _warn_of_straight_lines(
    table: Table, given: Floats, straight: Floats, geographic: bool, findings: Findings
) -> None:
    known = straight[(straight > 0) & ~np.isnan(given)]
    if not len(known):
        return
    far = straight > _NEARBY * np.median(known)
    odd = (given < _SHORTEST * straight) | (given > _LONGEST * straight)
    if not geographic and odd[far].mean() > 0.5 and (given[far] > 0).any():
        odd = given == 0  # the plane may be only a sketch, with a scale of its own
    table.report(
        findings.warnings,
        "distance",
        "straight",
        far & odd,
        lambda row: (
            f"the distance {_way(table, row)} is {text_of(float(given[row]))}, but their coordinates are "
            f"{straight[row]:,.4g} apart. It is used as it is; check it and its unit, or leave it blank."
        ),
    )


def warn_of_degrees(sources: Sources, unit: str, findings: Findings) -> None:
    """Places on a plane usually spread out from its origin. Degrees are small, and huddle away from it."""
    points = np.vstack([points for _, points in sources])
    points = np.unique(points[~np.isnan(points[:, 0])], axis=0)
    if len(points) < 2 or (points == np.round(points)).mean() > 0.5:
        return
    reach, nearest, span = np.abs(points).max(axis=0), np.abs(points).min(axis=0), np.ptp(points, axis=0)
    if reach.min() <= 90 and reach.max() <= 180 and (nearest > np.maximum(span / 2, 5)).any():
        table = next(table for table, points in sources if not np.isnan(points).all())
        if not any(title.unit for title in table.titles.get("x", ())):
            findings.warnings.add(
                f"{table.label}: x and y look like degrees, but they are read as {unit} on a plane. "
                f'If they are degrees, title them longitude and latitude; if not, "x ({unit})" says so.'
            )


def warn_of_remote_places(
    used: Floats, sources: Sources, direct: Callable[[Floats, Floats], Floats], unit: str, findings: Findings
) -> None:
    """Swapped coordinates or a lost sign put a place far from all others."""
    distinct = np.unique(used[~np.isnan(used[:, 0])] @ np.array([1, 1j]))
    points = np.column_stack([distinct.real, distinct.imag])
    if len(points) < 4:
        return
    middle = np.median(points, axis=0)
    radius = np.quantile(direct(points, middle), 0.75)
    for table, listed in sources:
        outside = np.nan_to_num(direct(listed, middle))
        far = np.flatnonzero(outside > _FAR * radius)
        far = far[np.unique(table.texts(table.schema.key[0]).codes[far], return_index=True)[1]]
        nearest = {}
        for row in far[np.argsort(-outside[far])[:100]].tolist():
            closest, second = np.partition(direct(points, listed[row]), 1)[:2]
            if closest == 0 and second > _ALONE * radius:
                nearest[row] = f"{second:,.0f} {unit}"
        _report_remote(table, nearest, findings)


def _report_remote(table: Table, nearest: dict[int, str], findings: Findings) -> None:
    names = table.texts(table.schema.key[0])
    table.report(
        findings.warnings,
        table.schema.key[0],
        "remote",
        sorted(nearest),
        lambda row: (
            f'"{names[row]}" is far from all other places: {nearest[row]} from the nearest. '
            "Check that its coordinates are not swapped or missing a sign."
        ),
    )


def _ends(table: Table) -> tuple[Ints, Ints]:
    origins, destinations = table.texts("origin"), table.texts("destination")
    index = index_of(origins.names + destinations.names)
    return origins.positions(index), destinations.positions(index)


def _opposite_rows(starts: Ints, ends: Ints) -> Ints:
    """For each row, the one that goes the other way; -1 for none."""
    if not np.intersect1d(np.flatnonzero(np.bincount(starts + 1)), np.flatnonzero(np.bincount(ends + 1))).size:
        return np.full(len(starts), -1)
    width = int(max(starts.max(), ends.max())) + 2
    there, back = starts * width + ends, ends * width + starts
    order = np.argsort(there)
    rows = order[np.searchsorted(there[order], back).clip(max=len(order) - 1)]
    found: Mask = there[rows] == back
    return np.where(found, rows, -1)


def _way(table: Table, row: int) -> str:
    return f'from "{table.texts("origin")[row]}" to "{table.texts("destination")[row]}"'
