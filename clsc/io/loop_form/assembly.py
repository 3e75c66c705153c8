"""Joins checked tables into a Loop, and reports what is wrong between them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from clsc.io import limits
from clsc.io.files.grid import Sheet, text_of
from clsc.io.findings import Findings
from clsc.io.geography import Geography
from clsc.io.loop_form.lanes import build_lanes
from clsc.io.loop_form.places import check_places, map_points
from clsc.io.loop_form.products import Catalogue, read_catalogue
from clsc.io.loop_form.rules import read_rules
from clsc.io.loop_form.slips import warn_of_slips
from clsc.io.network import Network
from clsc.io.scenario_rows import check_scenario_names
from clsc.io.tables.schema import SETTINGS, UNLIMITED_FROM
from clsc.io.tables.sheets import read_tables
from clsc.io.tables.spelling import listing, suggestion
from clsc.io.tables.table import Table, Tables, index_of, table_or_empty
from clsc.network import Floats, Settings
from clsc.network.loop.translation import translate
from clsc.network.loop.view import Centers, Loop, Plants

_SEPARATE_SITES: dict[str, tuple[str, ...]] = {
    "centers": ("distribution", "collection"),
    "plants": ("new", "remanufacturing"),
}
_HYBRID_SITES: dict[str, tuple[str, ...]] = {"centers": ("hybrid",), "plants": ("hybrid",)}
_SITE_TYPES = {"crp": _SEPARATE_SITES, "urp": _SEPARATE_SITES, "clp": _HYBRID_SITES}


def assemble(sheets: Sequence[Sheet], source: str | None, findings: Findings) -> Network:
    tables, unusable = read_tables(sheets, findings)
    check_scenario_names(table_or_empty(tables, "scenarios"), findings)
    if unusable & {"demand", "centers", "plants"}:
        findings.raise_errors()

    # From here on a faulty value counts as blank, so that the faults between tables are found in the same pass.
    catalogue = read_catalogue(tables, findings)
    retailers = tables["demand"].texts("retailer").names
    limits.check_lanes(len(catalogue.names), len(retailers), tables["centers"].size, tables["plants"].size)
    values = setting_values(tables)
    settings = _settings(values, tables, findings, check_types="settings" not in unusable)
    demand, returns = _demand(tables["demand"], catalogue, findings)
    centers = _centers(tables, catalogue, settings, findings)
    plants = _plants(tables["plants"], catalogue, settings, findings)
    geography = Geography(tables, settings.distance_unit, values["detour_factor"], findings)
    if not unusable:
        check_places(tables, geography, findings)
    coordinates, centers, plants = map_points(tables, geography, centers, plants)
    lanes: dict[str, Any] = build_lanes(tables, catalogue, retailers, centers, plants, geography, findings)
    network = Loop(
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
        geographic=geography.geographic,
        source=source,
        **lanes,
    )
    rules = read_rules(table_or_empty(tables, "rules"), network, findings)
    findings.raise_errors()
    warn_of_slips(network, tables, findings)
    loop = replace(network, rules=rules, warnings=findings.warnings.lines())
    return Network(**translate(loop), warnings=loop.warnings, source=source, _origin=tables)


def setting_values(tables: Tables) -> dict[str, Any]:
    """Every setting's value; None where it is blank and has no fixed default."""
    table = table_or_empty(tables, "settings")
    given = dict(zip(table.texts("setting").tolist(), table.cells("value"), strict=True))
    return {name: column.default if given.get(name, "") == "" else given[name] for name, column in SETTINGS.items()}


def _settings(values: dict[str, Any], tables: Tables, findings: Findings, check_types: bool) -> Settings:
    model = values["model"] or ("clp" if tables["centers"].texts("type").names == ("hybrid",) else "crp")
    if check_types and (values["model"] or not table_or_empty(tables, "settings").faulty):
        for name, allowed in _SITE_TYPES.get(model, {}).items():
            _check_types(tables[name], model, allowed, findings)
    sourcing = values["sourcing"] or ("single" if model in ("urp", "clp") else "split")
    return Settings(model, sourcing, values["distance_unit"], values["currency"] or "", values["co2_price"])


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
    needed, counted, fraction = table.numbers("demand"), table.given("returns"), table.given("return_fraction")
    table.report(
        findings.errors,
        "return_fraction",
        "both",
        (np.abs(counted - fraction * needed) > 1e-9 * counted) & ~table.is_faulty("demand"),
        lambda row: (
            f"return_fraction is {fraction[row]:g}, but returns is {text_of(float(counted[row]))} "
            f"of a demand of {text_of(float(needed[row]))}. Give one of the two."
        ),
    )
    returned = np.where(np.isnan(counted), np.nan_to_num(fraction) * needed, counted)
    retailers, product = table.texts("retailer"), catalogue.of_rows["demand"]
    used = (product >= 0) & ~retailers.blank
    demand, returns = (np.zeros((len(catalogue.names), len(retailers.names))) for _ in range(2))
    demand[product[used], retailers.codes[used]] = needed[used]
    returns[product[used], retailers.codes[used]] = returned[used]
    return demand, returns


def _site_fields(table: Table, settings: Settings, findings: Findings) -> dict[str, Any]:
    names = table.texts(table.schema.key[0]).tolist()
    capacity = table.numbers("capacity")
    capacity[capacity >= UNLIMITED_FROM] = np.inf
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
