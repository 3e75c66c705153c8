"""Which products there are, and which one each row is about."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from clsc.io.findings import Findings
from clsc.io.tables.repeats import report_repeats
from clsc.io.tables.spelling import NearMisses, suggestion
from clsc.io.tables.table import Table, Tables, index_of, table_or_empty
from clsc.names import name_key
from clsc.network import Ints

SOLE_PRODUCT = "product"  # its name when no table gives one
EVERY_PRODUCT = -1
_MEANS_EVERY = ("all", "all products", "any", "*")


@dataclass(frozen=True)
class Catalogue:
    names: tuple[str, ...]
    of_rows: dict[str, Ints]  # by table; negative for every product, and for a fault that has been reported


def read_catalogue(tables: Tables, findings: Findings) -> Catalogue:
    names = _product_names(tables, findings) or [SOLE_PRODUCT]
    of_rows = {}
    for name in ("products", "demand", "plants", "handling", "transport", "lanes"):
        table = table_or_empty(tables, name)
        of_rows[name] = _product_of_rows(table, names, findings)
        report_repeats(table, findings, of_rows[name])
    return Catalogue(tuple(names), of_rows)


def _product_names(tables: Tables, findings: Findings) -> list[str]:
    """A name that is left out here is refused where it stands."""
    listed, demanded, made = (
        {name_key(name): name for name in table_or_empty(tables, table).texts("product").names}
        for table in ("products", "demand", "plants")
    )
    if listed:
        unused = NearMisses(name for key, name in listed.items() if key not in demanded)
        unlisted = [name for key, name in demanded.items() if key in made and key not in listed and not unused.of(name)]
        findings.warnings.add_each(
            "unlisted products",
            unlisted,
            lambda name: f'{tables["products"].label}: "{name}" is not listed, so its space and return_space are 1.',
        )
        return [*listed.values(), *unlisted]
    if not made or not demanded:
        return list((demanded or made).values())
    # Without a list, a product that only one table knows is real unless it looks like a slip for another.
    near_made = NearMisses(made.values())
    strangers = _stray_titles(tables["demand"]) - made.keys()
    names = {key: name for key, name in demanded.items() if key in made or not (key in strangers or near_made.of(name))}
    near_demanded = NearMisses(names.values())
    idle = [name for key, name in made.items() if key not in names and not near_demanded.of(name)]
    if not names:
        return idle
    findings.warnings.add_each(
        "idle products", idle, lambda name: f'{tables["plants"].label}: the product "{name}" has no row in demand.'
    )
    return [*names.values(), *idle]


def _stray_titles(demand: Table) -> set[str]:
    """The columns of a matrix that ask for something. One that no plant makes is more likely not a product at all."""
    products = demand.texts("product")
    if "product" in demand.titles:
        return set()
    return {products.keys[code] for code in np.unique(products.codes[demand.numbers("demand") > 0]) if code >= 0}


def _product_of_rows(table: Table, names: list[str], findings: Findings) -> Ints:
    texts, index = table.texts("product"), index_of(names)
    product = texts.positions(index)
    unknown = (product < 0) & ~texts.blank
    if table.name in ("transport", "lanes"):
        unknown &= texts.positions(index_of(_MEANS_EVERY)) < 0
    elif table.name in ("demand", "plants") and len(names) == 1:
        product[texts.blank] = 0
    elif table.name in ("demand", "plants"):
        blank = texts.blank & ~table.is_faulty("product", table.schema.key[0])
        several = f"there are {len(names)} products. Say which one each row is about."
        if "product" in table.values:
            table.report(findings.errors, "product", "blank", blank, lambda row: f"product is blank, but {several}")
        else:
            findings.errors.add(f'{table.label}: the column "product" is missing, but {several}')
        table.faulty["product"] = texts.blank
    table.faulty["product"] = table.is_faulty("product") | unknown

    def describe(row: int) -> str:
        remedy = suggestion(texts[row], names) or " Add it to products, or correct it."
        return f'there is no product "{texts[row]}".{remedy}'

    rows = np.flatnonzero(unknown)
    if len(rows) and table.places["product"][0][rows[0]] < table.places[table.schema.key[0]][0][rows[0]]:
        rows = np.intersect1d(rows, texts.first_rows())  # the title of a matrix column is one cell for all its rows
    table.report(findings.errors, "product", "unknown", rows, describe)
    return product
