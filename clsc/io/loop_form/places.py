"""Where the retailers and sites of a loop are, and which of them must be somewhere."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from clsc.io.findings import Findings
from clsc.io.geography import Geography
from clsc.io.points import report_withheld
from clsc.io.tables.table import Table, Tables, index_of, table_or_empty
from clsc.io.unplaced import (
    LOCATE,
    check_distance_names,
    has_point,
    measured_places,
    place_names,
    placed_by_row,
    report_unplaced,
)
from clsc.network import Mask
from clsc.network.loop.view import Centers, Plants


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
    placed = {name: placed_by_row(tables[name], geography) for name in ("demand", "centers", "plants")}
    by_rows, priced = any(rows.any() for rows in placed.values()), _priced_names(lanes)
    has_rates = bool(table_or_empty(tables, "transport").size)
    measured = measured_places(tables) if has_rates else {}
    if not has_rates and not lanes.size:
        findings.errors.add(
            'The network has no lanes. Give each leg a rate in the table "transport", or price them in "lanes".'
        )
        return
    if has_rates and not measured and not priced and not by_rows and not _all_beside_centers(tables):
        for name in placed:
            report_withheld(tables[name], findings)
        findings.errors.add(
            f"{tables['transport'].label}: there are rates, but no distances to apply them to. "
            f'Give coordinates in the table "locations", or fill in "distances". {LOCATE}'
        )
        return
    has_points = has_rates and bool(has_point(locations).any() or (by_rows and not distances.size and not lanes.size))
    warn = has_points or bool(measured)
    for name, by_row in placed.items():
        table, key = tables[name], tables[name].schema.key[0]
        names, is_elsewhere = table.texts(key), ~table.texts("location").blank
        matters = ~by_row & ~names.blank & ~table.is_faulty("location") & ~table.texts("status").equals("closed")
        unpriced = names.positions(index_of(priced)) < 0
        if name == "demand":
            # A center in the same place is at distance 0, wherever that place is.
            needed = (names.positions(index_of(place_names(tables["centers"]))) < 0) & has_points
            rows, similar = matters & unpriced & _first_active_rows(table), () if measured else priced
            report_unplaced(table, key, rows, measured, findings, needed=needed, warn=warn, similar=similar)
        else:
            report_unplaced(table, key, matters & unpriced & ~is_elsewhere, measured, findings, needed=False, warn=warn)
            report_unplaced(table, "location", matters & warn, measured, findings, needed=unpriced & has_points)
    check_distance_names(tables, findings)


def _priced_names(lanes: Table) -> list[str]:
    """The names at either end of a lane with its own cost."""
    has_price = ~np.isnan(lanes.given("unit_cost")) | lanes.is_faulty("unit_cost")
    ends = (lanes.texts("origin"), lanes.texts("destination"))
    return [end.names[code] for end in ends for code in np.flatnonzero(np.bincount(end.codes[has_price & ~end.blank]))]


def _first_active_rows(demand: Table) -> Mask:
    """The first row of each retailer that needs or returns anything."""
    names = demand.texts("retailer")
    active, first = np.zeros(len(names.names) + 1, dtype=bool), np.zeros(demand.size, dtype=bool)
    active[names.codes[(demand.numbers("demand") > 0) | (demand.numbers("returns") > 0)]] = True
    first[names.first_rows()] = True
    return active[names.codes] & first


def _all_beside_centers(tables: Tables) -> bool:
    """Whether a network could do without distances, because its retailers and a plant are where centers are."""
    retailers, centers, plants = (index_of(place_names(tables[name])) for name in ("demand", "centers", "plants"))
    return retailers.keys() <= centers.keys() and not plants.keys().isdisjoint(centers)
