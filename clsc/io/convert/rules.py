"""A loop's rules, with legs and plants' products said in the filters of the general form."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from clsc.io.convert.naming import Naming, Variant
from clsc.io.convert.rows import end_types
from clsc.io.convert.union import Rows
from clsc.names import name_key
from clsc.network import Filter, Mask, Rule
from clsc.network.loop.view import LEGS
from clsc.network.parts import RETAILER
from clsc.network.selection import matches, select_processes, select_sites


def rule_rows(variant: Variant, naming: Naming) -> Rows:
    network, writer = variant.network, _Writer(variant, naming)
    rows = [row for rule in network.rules for row in writer.rows(rule)]
    for choice in network.choices:
        chosen = np.isin(np.arange(len(network.sites)), choice)
        name = f"one recovery plant for {network.sites.product[choice[0]]}"
        rows.append({"rule": name, "kind": "sites", "max": 1.0, **writer.sites(chosen, Filter())})
    taken: set[str] = set()
    for row in rows:  # the user may have chosen the name of one that is added here
        while name_key(row["rule"]) in taken:
            row["rule"] += "'"
        taken.add(name_key(row["rule"]))
    return [{column: cell for column, cell in row.items() if cell not in ("", math.inf, -math.inf)} for row in rows]


class _Writer:
    def __init__(self, variant: Variant, naming: Naming) -> None:
        self._variant, self._network, self._naming = variant, variant.network, naming
        self._names, self._types = np.array(naming.sites(variant)), np.array(variant.types())

    def rows(self, rule: Rule) -> Rows:
        network, where = self._network, rule.filter
        row = {"rule": rule.name, "kind": "sites" if rule.kind in ("centers", "plants") else rule.kind}
        row |= {"min": rule.min, "max": rule.max}  # type: ignore[dict-item]
        if rule.kind in ("flow", "co2"):
            return [row | self._lanes(rule)]
        chosen = select_sites(network, where, rule.kind)
        if rule.kind != "throughput":
            return [row | self.sites(chosen, where)]
        rows = [row | self.sites(chosen, where) | {"product": self._goods(where, where.leg or LEGS, bool(where.leg))}]
        # A center that does not serve the leg has none of this throughput, so a minimum keeps it closed.
        idle = chosen & (np.bincount(network.processes.site, select_processes(network, where), len(chosen)) == 0)
        if idle.any() and not rule.min <= 0 <= rule.max:
            rows.append({"rule": f"{rule.name} (other centers)", "kind": "sites", "max": 0.0} | self.sites(idle, where))
        return rows

    def sites(self, chosen: Mask, where: Filter) -> dict[str, Any]:
        """Filters for exactly these sites and no retailer: by type and group where that is enough."""
        types = self._types[chosen]
        enough = np.array_equal(chosen, np.isin(self._types, types) & matches(self._network.sites.group, where.group))
        groups = _joined(map(self._naming.group, where.group))
        return {"site": "" if enough else _joined(self._names[chosen]), "type": _joined(types), "group": groups}

    def _lanes(self, rule: Rule) -> dict[str, Any]:
        """Any set of legs is told from the others by the roles of its ends and by whether its goods are used."""
        where, legs = rule.filter, rule.filter.leg or LEGS
        forward = [leg in ("supply", "delivery") for leg in legs]
        row = {"product": self._goods(where, legs, len(legs) > 1 and len(set(forward)) == 1)}
        if rule.kind == "co2" and where.product:
            products = np.array(self._network.products)[matches(self._network.products, where.product)]
            row["product"] = _joined([row["product"], *(self._naming.tokens.get(product, "") for product in products)])
        if where.site or where.type or where.group:
            row |= self.sites(select_sites(self._network, replace(where, product=())), where)
        for side, (column, names) in enumerate((("origin", where.origin), ("destination", where.destination))):
            types = [kind for leg in legs for kind in end_types(self._variant, leg)[side]]
            row[column] = self._ends(names, types) if names else _joined(types) if where.leg else ""
        return row

    def _ends(self, names: tuple[str, ...], types: list[str]) -> str:
        network = self._network
        sites = self._names[matches(network.sites.name, names) & np.isin(self._types, types)]
        retailers = np.array(network.retailers)[matches(network.retailers, names) & (RETAILER in types)]
        return _joined([*sites, *retailers])

    def _goods(self, where: Filter, legs: Iterable[str], always: bool) -> str:
        products = np.array(self._network.products)[matches(self._network.products, where.product)].tolist()
        goods = (self._naming.good(product, leg) for leg in legs for product in products)
        return _joined(goods) if where.product or always else ""


def _joined(names: Iterable[str]) -> str:
    return "|".join(filter(None, dict.fromkeys(names)))
