"""Builds each leg's lanes from the transport rates, the distances and the lanes table."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from clsc.io.findings import Findings
from clsc.io.geography import Geography
from clsc.io.loop_form.products import EVERY_PRODUCT, Catalogue
from clsc.io.tables.spelling import suggestion
from clsc.io.tables.table import Table, Tables, index_of, table_or_empty
from clsc.names import name_key
from clsc.network import Floats, Ints, Mask
from clsc.network.arrays import full
from clsc.network.loop.view import LEGS, Centers, Lanes, Plants


@dataclass(frozen=True)
class _End:
    """Those who can stand at one end of a leg."""

    kind: str
    column: str  # of the lanes table
    names: tuple[str, ...]
    serves: Mask  # whether each is of a type that the leg can use


def leg_distances(tables: Tables, centers: Centers, plants: Plants, geography: Geography) -> dict[str, Floats]:
    """As in `Lanes`, and NaN where an end cannot serve the leg."""
    at_centers, at_plants = geography.places("centers"), geography.places("plants")
    at_retailers = geography.places("demand").take(tables["demand"].texts("retailer").first_rows())
    distances = {
        "supply": geography.between(at_plants, at_centers),
        "delivery": geography.between(at_centers, at_retailers),
        "collection": np.ascontiguousarray(geography.between(at_retailers, at_centers).T),
        "recovery": geography.between(at_centers, at_plants).T,
    }
    distances["supply"][:, ~centers.delivers] = distances["delivery"][~centers.delivers] = np.nan
    distances["recovery"][:, ~centers.collects] = distances["collection"][~centers.collects] = np.nan
    distances["recovery"][~plants.recovers] = np.nan
    return distances


def build_lanes(
    tables: Tables,
    catalogue: Catalogue,
    retailers: tuple[str, ...],
    centers: Centers,
    plants: Plants,
    distances: Mapping[str, Floats],
    findings: Findings,
) -> dict[str, Lanes]:
    lanes = {}
    for leg in LEGS:
        near, far = ("origin", "destination") if leg in ("delivery", "recovery") else ("destination", "origin")
        serves = centers.delivers if leg in ("supply", "delivery") else centers.collects
        center = _End("center", near, centers.name, serves)
        if leg in ("delivery", "collection"):
            other = _End("retailer", far, retailers, np.ones(len(retailers), dtype=bool))
        else:
            other = _End("plant", far, plants.name, plants.recovers | (leg == "supply"))
        builder = _LegBuilder(leg, center, other, tables, catalogue, findings)
        lanes[leg] = builder.build(distances[leg], plants.product if other.kind == "plant" else None)
    return lanes


@dataclass
class _LegBuilder:
    leg: str
    center: _End
    other: _End
    tables: Tables
    catalogue: Catalogue
    findings: Findings

    def build(self, distance: Floats, plant_product: Ints | None) -> Lanes:
        """Works product by product on (centers, others), so that nothing but the result is as large as the result."""
        other, count = self.other, len(self.catalogue.names)
        distance = distance if plant_product is None else distance.T
        rate, longest, emission = self._rates()
        shape = (count, *distance.shape) if plant_product is None else distance.T.shape
        cost = full(shape, np.inf)
        co2 = np.zeros(shape) if emission.any() else np.broadcast_to(0.0, shape)
        typed = _TypedLanes(self, plant_product)
        unmeasured = 0
        for product in range(count):
            if plant_product is None:
                among, length, price = np.arange(len(other.names)), distance, cost[product]
            else:
                among = np.flatnonzero(plant_product == product)
                length = distance[:, among]
                price = np.full(length.shape, np.inf)
            if not np.isnan(rate[product]):
                np.multiply(length, rate[product], out=price, where=length <= longest[product] * (1 + 1e-12))
            typed.apply(product, among, price)
            if plant_product is not None:
                cost[among] = price.T
            if emission[product]:
                unmeasured += int((np.isfinite(price) & np.isnan(length)).sum())
                emitted = np.nan_to_num(length) * emission[product] * np.isfinite(price)
                co2[product if plant_product is None else among] = emitted if plant_product is None else emitted.T
        if unmeasured:
            self.findings.warnings.add(
                f"{unmeasured:,} priced {self.leg} lanes have no known distance, so their emissions count as 0."
            )
        return Lanes(cost, co2, distance if plant_product is None else distance.T)

    def _rates(self) -> tuple[Floats, Floats, Floats]:
        """Each product's rate (NaN without one), longest lane and emissions."""
        table, product = table_or_empty(self.tables, "transport"), self.catalogue.of_rows["transport"]
        rows = np.flatnonzero(table.texts("leg").equals(self.leg) & ~table.is_faulty("product"))
        general, own = rows[product[rows] == EVERY_PRODUCT], rows[product[rows] != EVERY_PRODUCT]
        row_of = np.full(len(self.catalogue.names), general[0] if len(general) else -1)
        row_of[product[own]] = own
        return (
            np.append(table.given("rate"), np.nan)[row_of],
            np.append(table.numbers("max_distance"), np.inf)[row_of],
            np.append(table.numbers("co2"), 0.0)[row_of],
        )


class _TypedLanes:
    """The rows of the lanes table for one leg. A row names its ends, and one name may stand for several sites."""

    def __init__(self, leg: _LegBuilder, plant_product: Ints | None) -> None:
        table = table_or_empty(leg.tables, "lanes")
        on_leg = table.texts("leg").equals(leg.leg)
        self._any = bool(on_leg.any())
        if not self._any:
            return
        (self._center_codes, center), (self._other_codes, other) = (
            _resolve(table, on_leg, leg.leg, end, opposite, leg.findings)
            for end, opposite in ((leg.center, leg.other), (leg.other, leg.center))
        )
        used = on_leg & (center >= 0) & (other >= 0) & ~table.is_faulty("product")
        product = leg.catalogue.of_rows["lanes"]
        if plant_product is not None:
            count = len(leg.catalogue.names)
            made = np.isin(other * count + product, self._other_codes * count + plant_product)
            table.report(
                leg.findings.warnings,
                "product",
                "not made",
                used & (product >= 0) & ~made,
                lambda row: (
                    f'the plant "{table.texts(leg.other.column)[row]}" has no {leg.leg} of '
                    f'"{table.texts("product")[row]}", so the row is ignored.'
                ),
            )
        self._center, self._other, self._product = center[used], other[used], product[used]
        self._price = np.where(table.texts("allowed").equals("no"), np.inf, table.given("unit_cost"))[used]

    def apply(self, product: int, among: Ints, price: Floats) -> None:
        """Overwrite the prices, (centers, others in `among`), of one product."""
        if not self._any:
            return
        others, column = np.unique(self._other_codes[among], return_inverse=True)
        column_of = np.full(len(self._other_codes) + 1, -1)
        column_of[others] = np.arange(len(others))
        # A spare last row and column take the sites that cannot serve the leg, and stay empty.
        typed = np.full((len(self._center_codes) + 1, len(others) + 1), np.nan)
        for wanted in (EVERY_PRODUCT, product):
            rows = np.flatnonzero((self._product == wanted) & (column_of[self._other] >= 0))
            typed[self._center[rows], column_of[self._other[rows]]] = self._price[rows]
        typed = typed[np.ix_(self._center_codes, column)]
        np.copyto(price, typed, where=~np.isnan(typed))


def _resolve(table: Table, rows: Mask, leg: str, end: _End, opposite: _End, findings: Findings) -> tuple[Ints, Ints]:
    """A code for the name of each site that serves the leg, and the code that each row names; -1 for none."""
    keys = [name_key(name) for name in end.names]
    index = {key: position for position, key in enumerate(keys) if end.serves[position]}
    codes = np.where(end.serves, [index.get(key, -1) for key in keys], -1)
    texts = table.texts(end.column)
    named = texts.positions(index)

    def describe(row: int) -> str:
        name = texts[row]
        if name_key(name) in keys:
            return f'the {end.kind} "{name}" is not of a type that {leg} can use. Correct the leg, or its type.'
        if name_key(name) in index_of(opposite.names):
            start, finish = (end, opposite) if end.column == "origin" else (opposite, end)
            remedy = f" {leg.capitalize()} runs from a {start.kind} to a {finish.kind}."
        else:
            remedy = suggestion(name, end.names) or f" Correct the name, or add the {end.kind}."
        return f'there is no {end.kind} "{name}".{remedy}'

    table.report(findings.errors, end.column, "unknown", rows & (named < 0) & ~texts.blank, describe)
    return codes, named
