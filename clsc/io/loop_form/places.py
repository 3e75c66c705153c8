"""Checks that the tables agree on the names of places, since a mistyped one silently loses its lanes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from clsc.io.files.grid import text_of
from clsc.io.findings import Findings
from clsc.io.geography import Geography
from clsc.io.points import GLOBE, PLANE, has_coordinates, report_withheld
from clsc.io.tables.spelling import NearMisses, suggestion
from clsc.io.tables.table import Table, Tables, index_of, table_or_empty
from clsc.network import Mask
from clsc.network.loop.view import Centers, Plants
from clsc.network.names import name_key

_LOCATE = " `clsc locate` finds coordinates from towns and postcodes."
_EXAMINED = 2000  # unknown names compared with all known ones; a slip is rare, and more than this is no slip


def map_points(
    tables: Tables, geography: Geography, centers: Centers, plants: Plants
) -> tuple[dict[str, tuple[float, float]], Centers, Plants]:
    """The point of each location. A site that its row puts elsewhere than its namesake gets a location of its own."""
    retailers = tables["demand"].texts("retailer")
    rows = geography.places("demand").points[retailers.first_rows()].tolist()
    points = {name: (x, y) for name, (x, y) in zip(retailers.names, rows, strict=True) if x == x}

    def locations(table: str, sites: Centers | Plants) -> tuple[str, ...]:
        names = []
        for location, (x, y) in zip(sites.location, geography.places(table).points.tolist(), strict=True):
            name, number = location, 1
            while x == x and points.setdefault(name, (x, y)) != (x, y):
                number += 1
                name = f"{location} ({number})"
            names.append(name)
        return tuple(names)

    centers = replace(centers, location=locations("centers", centers))
    return points, centers, replace(plants, location=locations("plants", plants))


def check_places(tables: Tables, geography: Geography, findings: Findings) -> None:
    locations, distances, lanes = (table_or_empty(tables, name) for name in ("locations", "distances", "lanes"))
    listed = locations.texts("location").tolist()
    has_point = has_coordinates(locations) | locations.is_faulty(*GLOBE, *PLANE)  # half a point is reported already
    measured = [name for name, known in zip(listed, has_point, strict=True) if known]
    measured += [*distances.texts("origin").names, *distances.texts("destination").names]
    on_rows = {name: _placed_by_rows(tables[name], geography) for name in ("demand", "centers", "plants")}
    by_rows = any(placed.any() for placed in on_rows.values())
    expects_points = bool(has_point.any()) or (by_rows and not distances.size and not lanes.size)
    has_price = ~np.isnan(lanes.given("unit_cost")) | lanes.is_faulty("unit_cost")
    ends = (lanes.texts("origin"), lanes.texts("destination"))
    priced = [
        end.names[code] for end in ends for code in np.flatnonzero(np.bincount(end.codes[has_price & ~end.blank]))
    ]
    if not table_or_empty(tables, "transport").size:
        measured, expects_points = [], False
        if not lanes.size:
            findings.errors.add(
                'The network has no lanes. Give each leg a rate in the table "transport", or price them in "lanes".'
            )
            return
    elif not measured and not priced and not by_rows and not _all_beside_centers(tables):
        for name in on_rows:
            report_withheld(tables[name], findings)
        findings.errors.add(
            f"{tables['transport'].label}: there are rates, but no distances to apply them to. "
            'Give coordinates in the table "locations", or fill in "distances".' + _LOCATE
        )
        return
    checker = _PlaceChecker(tables, measured, priced, expects_points, findings)
    in_use = list(listed)
    for name, placed in on_rows.items():
        checker.check(tables[name], placed)
        in_use += _places(tables[name])
    _check_distances(distances, in_use, findings)


def _placed_by_rows(table: Table, geography: Geography) -> Mask:
    """Counting the rows whose coordinates have been refused, which need no second message."""
    half = has_coordinates(table) & any(table.values.keys() >= set(axes) for axes in (GLOBE, PLANE))
    return geography.places(table.name).own | half | table.is_faulty(*GLOBE, *PLANE)


def _all_beside_centers(tables: Tables) -> bool:
    """Whether a network could do without distances, because its retailers and a plant are where centers are."""
    centers, plants = (index_of(_places(tables[name])) for name in ("centers", "plants"))
    return index_of(_places(tables["demand"])).keys() <= centers.keys() and not plants.keys().isdisjoint(centers)


def _places(table: Table) -> tuple[str, ...]:
    return table.texts(table.schema.key[0]).names + table.texts("location").names


class _PlaceChecker:
    """`measured` places have coordinates or distances; `priced` names are at an end of a lane with its own cost."""

    def __init__(
        self, tables: Tables, measured: list[str], priced: list[str], expects_points: bool, findings: Findings
    ) -> None:
        self._measured, self._priced = measured, priced
        self._measured_index, self._priced_index = index_of(measured), index_of(priced)
        self._expects_points, self._findings = expects_points, findings
        self._at_a_center = index_of(_places(tables["centers"]))

    def check(self, table: Table, placed: Mask) -> None:
        """Report the rows that are nowhere."""
        key = table.schema.key[0]
        names, locations = table.texts(key), table.texts("location")
        matters = ~placed & ~names.blank & ~table.is_faulty("location") & ~table.texts("status").equals("closed")
        unpriced = names.positions(self._priced_index) < 0
        if table.name == "demand":
            active, first = np.zeros(len(names.names) + 1, dtype=bool), np.zeros(table.size, dtype=bool)
            active[names.codes[(table.numbers("demand") > 0) | (table.numbers("returns") > 0)]] = True
            first[names.first_rows()] = True
            matters &= active[names.codes] & first
            # A center in the same place is at distance 0, wherever that place is.
            self._report(table, key, matters & unpriced, needed=names.positions(self._at_a_center) < 0)
        else:
            self._report(table, key, matters & unpriced & locations.blank, needed=np.zeros(table.size, dtype=bool))
            self._report(
                table,
                "location",
                matters & ~locations.blank & (bool(self._measured) or self._expects_points),
                needed=unpriced,
            )

    def _report(self, table: Table, column: str, rows: Mask, needed: Mask) -> None:
        """An error if the name looks like a slip or its coordinates are needed, otherwise a warning."""
        texts = table.texts(column)
        lost = np.flatnonzero(rows & (texts.positions(self._measured_index) < 0)).tolist()
        if not lost:
            return
        known = self._measured or (self._priced if table.name == "demand" else [])
        near = NearMisses(known)
        refused = {row for row in lost if needed[row] and self._expects_points}
        refused.update(row for row in lost[:_EXAMINED] if row not in refused and near.of(texts[row]))

        cause = self._ignored_locations(table, lost)

        def describe(row: int) -> str:
            remedy = (
                cause
                or suggestion(texts[row], known)
                or " Give its coordinates, distances or lanes, or correct the name." + _LOCATE
            )
            return f'there is no location "{texts[row]}".{remedy}'

        table.report(self._findings.errors, column, "nowhere", sorted(refused), describe)
        if self._measured or self._expects_points:
            table.report(self._findings.warnings, column, "nowhere", sorted({*lost} - refused), describe)

    def _ignored_locations(self, table: Table, rows: list[int]) -> str:
        """A sentence about an ignored column that says where the rows are, if there is one."""
        for column in table.ignored:
            cells = table.ignored_cells(column)
            if 2 * sum(name_key(text_of(cells[row])) in self._measured_index for row in rows) > len(rows):
                remedy = (
                    'Title it "location"' if "location" in table.schema.names else "List each retailer in locations"
                )
                return f' The column "{column.title}" is ignored. {remedy}, or give coordinates on the row.'
        return ""


def _check_distances(table: Table, places: list[str], findings: Findings) -> None:
    if not table.size:
        return
    index, near = index_of(places), NearMisses(places)
    for column, opposite in (("origin", "destination"), ("destination", "origin")):
        texts, partners = table.texts(column), table.texts(opposite).codes
        unknown = [row for row in texts.first_rows().tolist() if name_key(texts[row]) not in index]
        codes = index_of(texts.names)
        slips = {}
        for row in unknown[:_EXAMINED]:
            if meant := near.of(texts[row]):
                # Homburg is no slip for Hamburg if the table has both at a distance from the same place.
                own, rivals = (partners[texts.codes == code] for code in (texts.codes[row], codes.get(name_key(meant))))
                if not np.isin(own, rivals).any():
                    slips[row] = meant
        _report_strangers(table, column, unknown, slips, findings)
    origins, distance = table.texts("origin"), table.given("distance")
    to_itself = table.texts("destination").positions(index_of(origins.names)) == origins.codes
    table.report(
        findings.warnings,
        "distance",
        "itself",
        to_itself & (distance > 0),
        lambda row: (
            f'"{origins[row]}" is at distance 0 from itself, so {text_of(float(distance[row]))} is ignored. '
            "To charge for local transport, price the lane in lanes."
        ),
    )


def _report_strangers(table: Table, column: str, rows: list[int], slips: dict[int, str], findings: Findings) -> None:
    texts = table.texts(column)
    table.report(
        findings.errors,
        column,
        "slip",
        list(slips),
        lambda row: f'there is no location "{texts[row]}". Did you mean "{slips[row]}"? If not, list it in locations.',
    )
    table.report(
        findings.warnings,
        column,
        "unused",
        [row for row in rows if row not in slips],
        lambda row: f'nothing is at "{texts[row]}", so its distances are not used.',
    )
