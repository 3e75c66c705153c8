"""Which products retailers deal in, what they come back as, and what else flows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from clsc.io.findings import Findings
from clsc.io.general_form.picks import MEANS_ALL, distinct, names_in, parts_of
from clsc.io.tables.spelling import NearMisses
from clsc.io.tables.table import Table, Tables, index_of
from clsc.names import name_key
from clsc.network import Floats, Ints

SOLE_PRODUCT = "product"  # its name when no table gives one
USED = "used "


@dataclass(frozen=True, eq=False)
class Goods:
    names: tuple[str, ...]  # the products first
    returned_as: Ints  # (P,)
    space: Floats


def read_products(tables: Tables, findings: Findings) -> tuple[list[str], Ints]:
    """The products, and that of each row of demand; -1 after a fault."""
    demand = tables["demand"]
    texts = demand.texts("product")
    if not demand.size:
        return [], texts.codes
    names = list(texts.names) or _unnamed_product(tables)
    _refuse_slips(tables, findings)
    if len(names) == 1:
        return names, np.where(demand.is_faulty("product"), -1, 0)
    several = f"there are {len(names)} products. Say which one each row is about."
    if "product" in demand.values:
        blank = texts.blank & ~demand.is_faulty("product", "retailer")
        demand.report(findings.errors, "product", "blank", blank, lambda row: f"product is blank, but {several}")
    else:
        findings.errors.add(f'{demand.label}: the column "product" is missing, but {several}')
    return names, texts.codes


def _unnamed_product(tables: Tables) -> list[str]:
    """What a demand sheet without product names may be about, going by the other tables."""
    returned = index_of(tables["products"].texts("returned_as").names)

    def new_ones(*names: str) -> list[str]:
        named = (name for table in names for name in names_in(tables[table], "product"))
        own = (name for name in named if name_key(name) not in returned and name_key(name) not in MEANS_ALL)
        return distinct(name[len(USED) :] if name.lower().startswith(USED) else name for name in own)

    anywhere = new_ones("products", "processes", "recipes", "transport", "lanes")
    if not anywhere or SOLE_PRODUCT in index_of(anywhere):
        return [SOLE_PRODUCT]
    return new_ones("products") or anywhere


def _refuse_slips(tables: Tables, findings: Findings) -> None:
    demand = tables["demand"]
    texts, listed = demand.texts("product"), tables["products"].texts("product").names
    in_use = index_of([*texts.names, *tables["recipes"].texts("product").names])
    unused = [name for name in listed if name_key(name) not in in_use and not name.lower().startswith(USED)]
    if not unused:
        return
    near, known, rows = NearMisses(unused), index_of(listed), texts.first_rows().tolist()
    slips = {row: meant for row in rows if name_key(texts[row]) not in known and (meant := near.of(texts[row]))}
    demand.report(
        findings.errors,
        "product",
        "slip",
        list(slips),
        lambda row: f'there is no product "{texts[row]}". Did you mean "{slips[row]}"? If not, list it in products.',
    )


def read_goods(tables: Tables, products: list[str], product_of_row: Ints, findings: Findings) -> Goods:
    listed = tables["products"]
    keys = [name_key(name) for name in listed.texts("product").tolist()]
    renamed = dict(zip(keys, listed.texts("returned_as").tolist(), strict=True))
    asked = set(np.unique(product_of_row[tables["demand"].given("demand") > 0]).tolist())
    returned = [
        renamed.get(name_key(name)) or (USED + name if product in asked else name)
        for product, name in enumerate(products)
    ]
    others = [*tables["recipes"].texts("product").names, *listed.texts("product").names]
    names = distinct([*products, *returned, *others, *_made_and_disposed(tables["processes"])])
    index = index_of(names)
    space, good = np.ones(len(names)), listed.texts("product").positions(index)
    space[good[good >= 0]] = listed.numbers("space")[good >= 0]
    listed.report(
        findings.warnings,
        "returned_as",
        "idle",
        (good >= len(products)) & ~listed.texts("returned_as").blank,
        lambda row: f'"{names[good[row]]}" has no row in demand, so it never comes back.',
    )
    return Goods(tuple(names), np.array([index[name_key(name)] for name in returned], dtype=np.int64), space)


def _made_and_disposed(processes: Table) -> list[str]:
    """Any other product that only this sheet names is a slip."""
    named: dict[str, list[str]] = {"make": [], "dispose": []}
    for process, product in set(
        zip(processes.texts("process").tolist(), processes.texts("product").tolist(), strict=True)
    ):
        for name in parts_of(process):
            named.get(name_key(name), []).extend(parts_of(product))
    disposed = index_of(named["dispose"]).keys() - MEANS_ALL
    return sorted(name for name in named["make"] if name_key(name) in disposed)
