"""Reads coordinates, from the table locations and from the rows of retailers and sites."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from clsc.io.findings import Findings, Messages
from clsc.io.tables.repeats import combined_codes
from clsc.io.tables.table import Table
from clsc.network import Floats, Mask

Axes = tuple[str, str]
GLOBE, PLANE = ("longitude", "latitude"), ("x", "y")
# The columns that make rows one retailer or one site, where that is less than the table's key.
_IDENTITY = {"demand": ("retailer",), "sites": ("site", "type")}


def straight_distance(start: Floats, end: Floats, radius: float | None) -> Floats:
    """On a globe of that radius, or on a plane. The last axis holds the two coordinates."""
    if radius is None:
        return np.hypot(start[..., 0] - end[..., 0], start[..., 1] - end[..., 1])
    # From the chord between unit vectors, so that only one slow function is taken of each pair.
    across, along, up = (one - other for one, other in zip(_vector(start), _vector(end), strict=True))
    return 2 * radius * np.arcsin(np.minimum(np.sqrt(across**2 + along**2 + up**2) / 2, 1.0))


def has_coordinates(table: Table, axes: Sequence[str] = GLOBE + PLANE) -> Mask:
    given = np.zeros(table.size, dtype=bool)
    for axis in (axis for axis in axes if axis in table.values):
        given |= ~np.isnan(table.given(axis))
    return given


def is_on_globe(tables: Sequence[Table]) -> bool:
    globe, plane = (sum(int(has_coordinates(table, axes).sum()) for table in tables) for axes in (GLOBE, PLANE))
    return globe > 0 and globe >= plane


def listed_points(locations: Table, axes: Axes, findings: Findings) -> Floats:
    """(N, 2) for the table locations; NaN where a row has no point."""
    if (has_coordinates(locations, GLOBE) & has_coordinates(locations, PLANE)).any():
        findings.warnings.add(f"{locations.label}: both kinds of coordinates are given. {' and '.join(axes)} are used.")
    return _points(locations, np.ones(locations.size, dtype=bool), axes, findings.errors, findings)


def own_points(table: Table, rows: Mask, axes: Axes, findings: Findings, *, strict: bool) -> Floats:
    """(N, 2): the coordinates on some rows, or on another row of the same retailer or site. NaN for the others.

    Unless `strict`, a fault is a warning and leaves its row without a point.
    """
    to = findings.errors if strict else findings.warnings
    if table.values.keys().isdisjoint(GLOBE + PLANE):
        return np.full((table.size, 2), np.nan)
    for axis in axes if has_coordinates(table, axes).any() else ():  # these rows need what may be a spare column
        _report_faults(table, axis, rows, to, findings)
    points = _points(table, rows, axes, to, findings)
    identity = _IDENTITY.get(table.name, table.schema.key)
    _, group = np.unique(combined_codes([table.texts(column).codes for column in identity]), return_inverse=True)
    filled = np.flatnonzero(~np.isnan(points[:, 0]))
    source = np.full(table.size, -1)
    source[group[filled[::-1]]] = filled[::-1]  # the first filled row is written last
    first, names = source[group], table.texts(identity[0])
    table.report(
        to,
        axes[0],
        "two places",
        filled[~np.isclose(points[filled], points[first[filled]], rtol=0, atol=1e-4).all(axis=1)],
        lambda row: (
            f'"{names[row]}" has other coordinates in {table.cell(axes[0], first[row])}. '
            "Give it one place, or give the two different names."
        ),
    )
    return np.where((rows & (first >= 0))[:, None], points[first], np.nan)


def report_withheld(table: Table, findings: Findings) -> None:
    """The faults of the coordinates on all rows, for when nothing at all is placed."""
    for axis in table.withheld:
        _report_faults(table, axis, np.ones(table.size, dtype=bool), findings.errors, findings)


def _vector(points: Floats) -> tuple[Floats, Floats, Floats]:
    longitude, latitude = np.radians(points[..., 0]), np.radians(points[..., 1])
    return np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)


def _report_faults(table: Table, axis: str, rows: Mask, to: Messages, findings: Findings) -> None:
    faults = table.withheld.get(axis, {})
    _report(table, axis, "fault", rows & _withheld(table, axis), lambda row: f"{axis} {faults[row]}", to, findings)


def _withheld(table: Table, *axes: str) -> Mask:
    rows = np.zeros(table.size, dtype=bool)
    rows[[row for axis in axes for row in table.withheld.get(axis, ())]] = True
    return rows


def _points(table: Table, rows: Mask, axes: Axes, to: Messages, findings: Findings) -> Floats:
    points, other_axes = np.column_stack([table.given(axis) for axis in axes]), PLANE if axes == GLOBE else GLOBE
    names, blank = table.texts(table.schema.key[0]), np.isnan(points)
    sound = rows & ~table.is_faulty(*axes, table.schema.key[0]) & ~_withheld(table, *axes)

    def mixed(row: int) -> str:
        return f'"{names[row]}" has {" and ".join(other_axes)}, but others have {" and ".join(axes)}. Use one kind.'

    def half(row: int) -> str:
        return f'{axes[int(blank[row, 1])]} is blank for "{names[row]}". Give both coordinates.'

    is_mixed = sound & has_coordinates(table, other_axes) & blank.all(axis=1)
    _report(table, other_axes[0], "mixed", is_mixed, mixed, to, findings)
    for index, axis in enumerate(axes):
        is_half = sound & blank[:, index] & ~blank[:, 1 - index]
        if axis in table.values:
            _report(table, axis, "half", is_half, half, to, findings)
        elif is_half.any():  # a lone x may be anything
            messages = findings.warnings if table.schema[axis].spare else to
            messages.add(f'{table.label}: the column "{axis}" is missing. Add it beside {axes[1 - index]}.')
    return np.where(blank.any(axis=1, keepdims=True) | ~rows[:, None], np.nan, points)


def _report(
    table: Table, axis: str, kind: str, rows: Mask, describe: Callable[[int], str], to: Messages, findings: Findings
) -> None:
    """A row that is refused is marked as faulty, so that it is not also reported for being nowhere."""
    table.report(to, axis, kind, rows, describe)
    if to is findings.errors and rows.any():
        table.faulty[axis] = table.is_faulty(axis) | rows
