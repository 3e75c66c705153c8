"""Joins checked tables into a Loop, and reports what is wrong between them."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from clsc.io import limits
from clsc.io.findings import Findings
from clsc.io.geography import Geography
from clsc.io.loop_form.lanes import build_lanes, leg_distances
from clsc.io.loop_form.places import check_places, map_points
from clsc.io.loop_form.products import Catalogue, read_catalogue
from clsc.io.loop_form.slips import warn_of_slips
from clsc.io.points import GLOBE, PLANE
from clsc.io.returns import check_returns, returns_of
from clsc.io.rules import read_rules
from clsc.io.settings import has_same_map, setting_values, settings_of
from clsc.io.sharing import shared
from clsc.io.tables.spelling import listing, suggestion
from clsc.io.tables.table import Table, Tables, index_of, table_or_empty
from clsc.network import Floats, Network, Settings
from clsc.network.loop.translation import translate, translate_like
from clsc.network.loop.view import LEGS, Centers, Loop, Plants

_SEPARATE_SITES: dict[str, tuple[str, ...]] = {
    "centers": ("distribution", "collection"),
    "plants": ("new", "remanufacturing"),
}
_HYBRID_SITES: dict[str, tuple[str, ...]] = {"centers": ("hybrid",), "plants": ("hybrid",)}
_SITE_TYPES = {"crp": _SEPARATE_SITES, "urp": _SEPARATE_SITES, "clp": _HYBRID_SITES}


class Base(NamedTuple):
    tables: Tables
    network: Network
    loop: Loop


def assemble(tables: Tables, findings: Findings, unusable: Collection[str] = (), base: Base | None = None) -> Network:
    """A scenario's network takes from its `base` whatever the scenario leaves alone."""
    # A faulty value counts as blank, so that the faults between tables are found in the same pass.
    catalogue = read_catalogue(tables, findings)
    retailers = tables["demand"].texts("retailer").names
    limits.check_lanes(len(catalogue.names), len(retailers), tables["centers"].size, tables["plants"].size)
    values = setting_values(tables)
    settings = _settings(values, tables, findings, check_types="settings" not in unusable)
    demand, returns = _demand(tables["demand"], catalogue, findings)
    has_places = base is not None and _has_places_of(base, tables)
    if base and has_places and _has_sites_of(base, tables, catalogue, settings):
        centers, plants = base.loop.centers, base.loop.plants
    else:
        centers = _centers(tables, catalogue, settings, findings)
        plants = _plants(tables["plants"], catalogue, settings, findings)
    if base and has_places:
        coordinates, geographic = base.loop.coordinates, base.loop.geographic
        centers = replace(centers, location=base.loop.centers.location)
        plants = replace(plants, location=base.loop.plants.location)
        distances = {leg: base.loop.lanes(leg).distance for leg in LEGS}
    else:
        geography = Geography(tables, settings.distance_unit, values["detour_factor"], findings)
        if not unusable:
            check_places(tables, geography, findings)
        coordinates, centers, plants = map_points(tables, geography, centers, plants)
        geographic, distances = geography.geographic, leg_distances(tables, centers, plants, geography)
    lanes: dict[str, Any]
    if base and has_places and _has_tables_of(base, tables, catalogue, "transport", "lanes"):
        lanes = {leg: base.loop.lanes(leg) for leg in LEGS}
    else:
        lanes = build_lanes(tables, catalogue, retailers, centers, plants, distances, findings)
    loop = Loop(
        settings=settings,
        products=catalogue.names,
        space=_by_product(tables, catalogue, "space"),
        return_space=_by_product(tables, catalogue, "return_space"),
        retailers=retailers,
        demand=demand,
        returns=returns,
        centers=centers,
        plants=plants,
        coordinates=coordinates,
        geographic=geographic,
        **lanes,
    )
    if base:
        loop = shared(loop, base.loop)
    network = Network(**translate_like(loop, base.network) if base else translate(loop))
    rules = read_rules(table_or_empty(tables, "rules"), network, findings)
    if not base and not findings.errors:
        warn_of_slips(loop, tables, findings)
    return replace(network, rules=rules, loop=replace(loop, rules=rules))


def _has_places_of(base: Base, tables: Tables) -> bool:
    return has_same_map(tables, base.tables) and all(
        tables[name].values.get(column) is base.tables[name].values.get(column)
        for name in ("demand", "centers", "plants")
        for column in (*tables[name].schema.key, "location", *GLOBE, *PLANE)
    )


def _has_sites_of(base: Base, tables: Tables, catalogue: Catalogue, settings: Settings) -> bool:
    has_model = settings.model == base.loop.settings.model
    return has_model and _has_tables_of(base, tables, catalogue, "centers", "handling", "plants")


def _has_tables_of(base: Base, tables: Tables, catalogue: Catalogue, *names: str) -> bool:
    return catalogue.names == base.loop.products and all(tables.get(name) is base.tables.get(name) for name in names)


def _settings(values: dict[str, Any], tables: Tables, findings: Findings, check_types: bool) -> Settings:
    model = values["model"] or ("clp" if tables["centers"].texts("type").names == ("hybrid",) else "crp")
    if check_types and (values["model"] or not table_or_empty(tables, "settings").faulty):
        for name, allowed in _SITE_TYPES.get(model, {}).items():
            _check_types(tables[name], model, allowed, findings)
    sourcing = values["sourcing"] or ("single" if model in ("urp", "clp") else "split")
    return settings_of(values, model, sourcing)


def _check_types(table: Table, model: str, allowed: tuple[str, ...], findings: Findings) -> None:
    types = table.texts("type")
    table.report(
        findings.errors,
        "type",
        "model",
        (types.positions(index_of(allowed)) < 0) & ~types.blank,
        lambda row: (
            f'type is "{types[row]}", but the model {model} has only {listing(allowed, "and")} {table.name}. '
            "Change the type, or set model to general in settings."
        ),
    )


def _by_product(tables: Tables, catalogue: Catalogue, column: str) -> Floats:
    figures, product = np.ones(len(catalogue.names)), catalogue.of_rows["products"]
    figures[product[product >= 0]] = table_or_empty(tables, "products").numbers(column)[product >= 0]
    return figures


def _demand(table: Table, catalogue: Catalogue, findings: Findings) -> tuple[Floats, Floats]:
    check_returns(table, findings)
    needed, returned = table.numbers("demand"), returns_of(table)
    retailers, product = table.texts("retailer"), catalogue.of_rows["demand"]
    used = (product >= 0) & ~retailers.blank
    demand, returns = (np.zeros((len(catalogue.names), len(retailers.names))) for _ in range(2))
    demand[product[used], retailers.codes[used]] = needed[used]
    returns[product[used], retailers.codes[used]] = returned[used]
    return demand, returns


def _site_fields(table: Table, settings: Settings, findings: Findings) -> dict[str, Any]:
    names = table.texts(table.schema.key[0]).tolist()
    capacity = table.limits("capacity")
    if settings.model == "urp" and np.isfinite(capacity).any():
        findings.warnings.add(
            f"{table.cell('capacity', int(np.isfinite(capacity).argmax()))}: the model urp ignores capacity. "
            "To apply it, set model to crp in settings."
        )
        capacity[:] = np.inf
    return {
        "name": tuple(names),
        "type": tuple(table.texts("type").tolist("hybrid")),  # blank only after a fault; hybrid causes no more
        "status": tuple(table.texts("status").tolist("candidate")),
        "location": tuple(place or name for place, name in zip(table.texts("location").tolist(), names, strict=True)),
        "group": tuple(table.texts("group").tolist()),
        "today": tuple({"yes": True, "no": False}.get(answer) for answer in table.texts("today").tolist()),
        "fixed_cost": table.numbers("fixed_cost"),
        "capacity": capacity,
    }


def _centers(tables: Tables, catalogue: Catalogue, settings: Settings, findings: Findings) -> Centers:
    table, handling = tables["centers"], table_or_empty(tables, "handling")
    names, named = table.texts("center"), handling.texts("center")
    center, product = named.positions(index_of(names.names)), catalogue.of_rows["handling"]

    def describe(row: int) -> str:
        remedy = suggestion(named[row], names.names) or " Correct the name, or add the center."
        return f'there is no center "{named[row]}".{remedy}'

    handling.report(findings.errors, "center", "unknown", (center < 0) & ~named.blank, describe)
    used = (center >= 0) & (product >= 0)
    costs: dict[str, Any] = {}
    for column in ("handling_cost", "return_handling_cost"):
        by_name = np.full((len(catalogue.names), len(names.names) + 1), np.nan)
        by_name[product[used], center[used]] = handling.given(column)[used]
        own = by_name[:, names.codes]
        costs[column] = np.ascontiguousarray(np.where(np.isnan(own), table.numbers(column), own))
    return Centers(**_site_fields(table, settings, findings), **costs)


def _plants(table: Table, catalogue: Catalogue, settings: Settings, findings: Findings) -> Plants:
    columns = ("make_cost", "remake_cost", "recovery_fraction", "disposal_cost", "make_co2", "remake_co2")
    fields = _site_fields(table, settings, findings)
    fields |= {column: table.numbers(column) for column in columns}
    return Plants(product=np.maximum(catalogue.of_rows["plants"], 0), **fields)
