"""Tells the products of a demand matrix from the other columns that a list of customers has."""

from __future__ import annotations

import re
from collections.abc import Collection

from clsc.io.files.grid import Grid, quoted, text_of
from clsc.io.findings import Findings
from clsc.io.patterns import lazy
from clsc.io.tables.headers import Header, holds_numbers, is_address, mistyped_column
from clsc.io.tables.schema import TableSchema
from clsc.io.tables.spelling import NearMisses, is_note, listing, words_of
from clsc.io.tables.titles import split_unit
from clsc.io.tables.units import unit_of
from clsc.names import name_key

_MEASURE = lazy(r"(.+?)[\s_:(-]+(demand|returns)\)?|(demand|returns)[\s_:(-]+(.+?)\)?", re.IGNORECASE)
_NEVER_UNITS = lazy(
    r"(\w+ )?(zip\d?|zipcode|postcode|postal|plz|fips|code|id|no|nr|number|index|rank|phone|fax|year|month|week|zone"
    r"|region|district|priority|tier|segment|revenue|turnover|price|cost|margin)|unnamed \d+"
)
_STAND_INS = frozenset({"population", "inhabitants", "households", "employees", "area", "weight"})  # alone, for demand


def product_columns(
    schema: TableSchema,
    grid: Grid,
    header: Header,
    titles: dict[int, str],
    products: Collection[str],
    findings: Findings,
) -> list[int]:
    """Those of the titles, by position, that head the demand or returns of a product."""
    keys, near = set(map(name_key, products)), NearMisses(products)
    _free_products(schema, grid, header, titles, keys)
    known, unknown = [], []
    for position, title in titles.items():
        if name_key(product_and_measure(title, keys)[0]) in keys:
            known.append(position)
        elif is_note(title) or mistyped_column(schema, header, title):
            continue
        elif near.of(title):
            known.append(position)
        elif holds_numbers(grid.below(header.row, position)):
            unknown.append(position)
    if not known and (keys or "returns" in header.columns):
        return []
    words = {position: " ".join(words_of(split_unit(titles[position])[0])) for position in unknown}
    for position in [position for position in unknown if is_address(schema, titles[position])]:
        unknown.remove(position)
        findings.warnings.add(
            f"{grid.cell(header.row, position)}: the column {quoted(titles[position])} is read as "
            "part of an address, not as a product."
        )
    unknown = [position for position in unknown if not _NEVER_UNITS.fullmatch(words[position])]
    if known or len(unknown) > 1:
        unknown = [position for position in unknown if words[position] not in _STAND_INS]
        bare = [position for position in unknown if product_and_measure(titles[position], keys)[0] == titles[position]]
        if bare and len(known + unknown) > 1:
            named = listing((quoted(titles[position]) for position in bare[:8]), "and")
            findings.warnings.add(
                f"{grid.cell(header.row, bare[0])}: no other table names {named}, but each column of figures is read "
                'as a product. If one is something else, put "note" in its title.'
            )
    return sorted(known + unknown)


def product_and_measure(title: str, keys: Collection[str]) -> tuple[str, str]:
    """The product that a title names, and whether it heads its demand or its returns."""
    if unit_after_product(title, keys):
        title = split_unit(title)[0]
    found = name_key(title) not in keys and _MEASURE.fullmatch(title)
    return (found[1] or found[4], (found[2] or found[3]).lower()) if found else (title, "demand")


def unit_after_product(title: str, keys: Collection[str]) -> str:
    """What is in the brackets of "Washer (k units)". Those of "Washer (large)" are part of its name."""
    text = split_unit(title)[1]
    if not text or name_key(title) in keys:
        return ""
    unit = unit_of(text, "quantity")
    telling = keys or unit.scale != 1 or "currency" in unit.parts or "period" in unit.parts  # L may be a size
    return text if telling and not unit.unknown and (unit.parts or unit.scale != 1) else ""


def _free_products(schema: TableSchema, grid: Grid, header: Header, titles: dict[int, str], keys: set[str]) -> None:
    """Products may be called X and Y, which otherwise are coordinates."""
    for name, position in list(header.columns.items()):
        title = text_of(grid.rows[header.row][position])
        if schema[name].dimension in ("distance", "degrees") and name_key(title) in keys:
            del header.columns[name]
            titles[position] = title
