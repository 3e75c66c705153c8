"""Checks that the tables agree on the names of places, since a mistyped one silently loses its lanes."""

from __future__ import annotations

import numpy as np

from clsc.io.files.grid import text_of
from clsc.io.findings import Findings
from clsc.io.geography import Geography
from clsc.io.tables.spelling import NearMisses, suggestion, words_of
from clsc.io.tables.table import Table, Tables, index_of, table_or_empty
from clsc.network import Mask, Settings
from clsc.network.names import name_key

_UNITS = {"km": "km", "kilometers": "km", "kilometres": "km", "mi": "mi", "mile": "mi", "miles": "mi"}
_EXAMINED = 2000  # unknown names compared with all known ones; a slip is rare, and more than this is no slip


def check_places(tables: Tables, geography: Geography, settings: Settings, findings: Findings) -> None:
    locations, distances, lanes = (table_or_empty(tables, name) for name in ("locations", "distances", "lanes"))
    listed = locations.texts("location").tolist()
    has_point = ~np.isnan(geography.points(listed)[:, 0])
    for column in ("latitude", "longitude", "x", "y"):  # a faulty or half-given point has been reported already
        has_point |= locations.is_faulty(column) | ~np.isnan(locations.given(column))
    measured = [name for name, known in zip(listed, has_point, strict=True) if known]
    measured += [*distances.texts("origin").names, *distances.texts("destination").names]
    has_price = ~np.isnan(lanes.given("unit_cost")) | lanes.is_faulty("unit_cost")
    ends = (lanes.texts("origin"), lanes.texts("destination"))
    priced = [end.names[code] for end in ends for code in np.unique(end.codes[has_price & ~end.blank])]
    if not table_or_empty(tables, "transport").size:
        measured = []
        if not lanes.size:
            findings.errors.add(
                'The network has no lanes. Give each leg a rate in the table "transport", or price them in "lanes".'
            )
            return
    elif not measured and not priced and not _all_beside_centers(tables):
        findings.errors.add(
            f"{tables['transport'].label}: there are rates, but no distances to apply them to. "
            'Give coordinates in the table "locations", or fill in "distances".'
        )
        return
    checker = _PlaceChecker(tables, measured, priced, bool(measured) and bool(has_point.any()), findings)
    in_use = list(listed)
    for name in ("demand", "centers", "plants"):
        checker.check(tables[name])
        in_use += _places(tables[name])
    _check_distances(distances, in_use, findings)
    _check_units(tables, geography, settings, findings)


def _all_beside_centers(tables: Tables) -> bool:
    """Whether a network could do without distances, because its retailers and a plant are where centers are."""
    centers, plants = (index_of(_places(tables[name])) for name in ("centers", "plants"))
    return index_of(_places(tables["demand"])).keys() <= centers.keys() and not plants.keys().isdisjoint(centers)


def _places(table: Table) -> tuple[str, ...]:
    return table.texts(table.schema.key[0]).names + table.texts("location").names


class _PlaceChecker:
    """`measured` places have coordinates or distances; `priced` names are at an end of a lane with its own cost."""

    def __init__(
        self, tables: Tables, measured: list[str], priced: list[str], has_coordinates: bool, findings: Findings
    ) -> None:
        self._measured, self._priced = measured, priced
        self._measured_index, self._priced_index = index_of(measured), index_of(priced)
        self._has_coordinates, self._findings = has_coordinates, findings
        self._at_a_center = index_of(_places(tables["centers"]))

    def check(self, table: Table) -> None:
        """Report the rows that are nowhere."""
        key = table.schema.key[0]
        names, locations = table.texts(key), table.texts("location")
        matters = ~names.blank & ~table.is_faulty("location") & ~table.texts("status").equals("closed")
        unpriced = names.positions(self._priced_index) < 0
        if table.name == "demand":
            active = np.unique(names.codes[(table.numbers("demand") > 0) | (table.numbers("returns") > 0)])
            matters &= np.isin(names.codes, active) & np.isin(np.arange(table.size), names.first_rows())
            # A center in the same place is at distance 0, wherever that place is.
            self._report(table, key, matters & unpriced, needed=names.positions(self._at_a_center) < 0)
        else:
            self._report(table, key, matters & unpriced & locations.blank, needed=np.zeros(table.size, dtype=bool))
            self._report(table, "location", matters & ~locations.blank & bool(self._measured), needed=unpriced)

    def _report(self, table: Table, column: str, rows: Mask, needed: Mask) -> None:
        """An error if the name looks like a slip or its coordinates are needed, otherwise a warning."""
        texts = table.texts(column)
        lost = np.flatnonzero(rows & (texts.positions(self._measured_index) < 0)).tolist()
        if not lost:
            return
        known = self._measured or (self._priced if table.name == "demand" else [])
        near = NearMisses(known)
        refused = {row for row in lost if needed[row] and self._has_coordinates}
        refused.update(row for row in lost[:_EXAMINED] if row not in refused and near.of(texts[row]))

        def describe(row: int) -> str:
            remedy = suggestion(texts[row], known) or " Give its coordinates, distances or lanes, or correct the name."
            return f'there is no location "{texts[row]}".{remedy}'

        table.report(self._findings.errors, column, "nowhere", sorted(refused), describe)
        if self._measured:
            table.report(self._findings.warnings, column, "nowhere", sorted({*lost} - refused), describe)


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


def _check_units(tables: Tables, geography: Geography, settings: Settings, findings: Findings) -> None:
    """A header such as "distance (miles)" must not meet figures in another unit."""
    stated = {
        _UNITS[word]: f"{table.label} gives {column}"
        for table in tables.values()
        for column, unit in table.units.items()
        for word in words_of(unit)
        if word in _UNITS
    }
    if geography.geographic or "distance_unit" in table_or_empty(tables, "settings").texts("setting").names:
        stated[settings.distance_unit] = "settings has distance_unit"
    if len(stated) > 1:
        findings.errors.add(
            f"{stated['mi']} in miles, but {stated['km']} in km, and nothing is converted. "
            "Use one unit, and name it as distance_unit in settings."
        )
