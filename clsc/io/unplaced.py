"""Checks that the tables agree on the names of places, since a mistyped one silently loses its lanes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from clsc.io.files.grid import text_of
from clsc.io.findings import Findings
from clsc.io.geography import PLACED_TABLES, Geography
from clsc.io.points import GLOBE, PLANE, has_coordinates
from clsc.io.tables.spelling import NearMisses, suggestion
from clsc.io.tables.table import Table, Tables, index_of, table_or_empty
from clsc.names import name_key
from clsc.network import Mask

LOCATE = "`clsc locate` finds coordinates from towns and postcodes."
_EXAMINED = 2000  # unknown names compared with all known ones; a slip is rare, and more than this is no slip


def measured_places(tables: Tables) -> dict[str, str]:
    """The names, by key, that have coordinates in locations, or distances."""
    locations, distances = table_or_empty(tables, "locations"), table_or_empty(tables, "distances")
    listed, measured = locations.texts("location"), {}
    for code in listed.codes[has_point(locations) & ~listed.blank].tolist():
        measured[listed.keys[code]] = listed.names[code]
    for end in (distances.texts("origin"), distances.texts("destination")):
        measured |= dict(zip(end.keys, end.names, strict=True))
    return measured


def has_point(table: Table) -> Mask:
    """Counting the rows whose coordinates have been refused, which need no second message."""
    return has_coordinates(table) | table.is_faulty(*GLOBE, *PLANE)


def placed_by_row(table: Table, geography: Geography) -> Mask:
    return geography.places(table.name).own | table.is_faulty(*GLOBE, *PLANE)


def place_names(table: Table) -> tuple[str, ...]:
    return table.texts(table.schema.key[0]).names + table.texts("location").names


def report_unplaced(
    table: Table,
    column: str,
    rows: Mask,
    measured: dict[str, str],
    findings: Findings,
    *,
    needed: Mask | bool,
    warn: bool = True,
    similar: Sequence[str] = (),
) -> None:
    """Report those of the rows whose name in a column is not among the `measured` places.

    It is an error where a place is `needed`, or where the name looks like a slip for a measured or `similar` one.
    """
    texts = table.texts(column)
    is_lost = rows & ~texts.blank & (texts.positions(dict.fromkeys(measured, 0)) < 0)
    lost = np.flatnonzero(is_lost).tolist()
    if not lost:
        return
    known = [*measured.values(), *similar]
    near, cause = NearMisses(known), _ignored_locations(table, lost, measured)
    refused = set(np.flatnonzero(is_lost & needed).tolist())
    refused.update(row for row in lost[:_EXAMINED] if row not in refused and near.of(texts[row]))

    def describe(row: int) -> str:
        usual = f" Give its coordinates, distances or lanes, or correct the name. {LOCATE}"
        return f'there is no location "{texts[row]}".{cause or suggestion(texts[row], known) or usual}'

    table.report(findings.errors, column, "nowhere", sorted(refused), describe)
    if warn:
        table.report(findings.warnings, column, "nowhere", sorted({*lost} - refused), describe)


def _ignored_locations(table: Table, rows: list[int], measured: dict[str, str]) -> str:
    """A sentence about an ignored column that says where the rows are, if there is one."""
    for column in table.ignored:
        cells = table.ignored_cells(column)
        if 2 * sum(name_key(text_of(cells[row])) in measured for row in rows) > len(rows):
            remedy = 'Title it "location"' if "location" in table.schema.names else "List each retailer in locations"
            return f' The column "{column.title}" is ignored. {remedy}, or give coordinates on the row.'
    return ""


def check_distance_names(tables: Tables, findings: Findings) -> None:
    """Every name in the table distances should be that of a location, a retailer or a site."""
    table = table_or_empty(tables, "distances")
    if not table.size:
        return
    places = [name for kind in ("locations", *PLACED_TABLES) if kind in tables for name in place_names(tables[kind])]
    index, near = index_of(places), NearMisses(places)
    for column, opposite in (("origin", "destination"), ("destination", "origin")):
        texts, partners = table.texts(column), table.texts(opposite).codes
        unknown = [row for row in texts.first_rows().tolist() if name_key(texts[row]) not in index]
        codes = texts.index
        slips = {}
        for row in unknown[:_EXAMINED]:
            if meant := near.of(texts[row]):
                # Homburg is no slip for Hamburg if the table has both at a distance from the same place.
                own, rivals = (partners[texts.codes == code] for code in (texts.codes[row], codes.get(name_key(meant))))
                if not np.isin(own, rivals).any():
                    slips[row] = meant
        _report_strangers(table, column, unknown, slips, findings)
    origins, distance = table.texts("origin"), table.given("distance")
    to_itself = table.texts("destination").positions(origins.index) == origins.codes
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
