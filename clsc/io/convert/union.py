"""One table for the base and all scenarios, and the changes that lead from the base to each."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from clsc.errors import InputError
from clsc.io.tables.general_schema import GENERAL

Rows = list[dict[str, Any]]
Key = tuple[str, ...]
Cells = tuple[tuple[str, Any], ...]

# How a row is made to count for nothing where it does not belong. Other tables keep it, or have it blank.
_IDLE: dict[str, dict[str, Any]] = {
    "sites": {"status": "closed", "today": None},
    "processes": {"capacity": 0.0},
    "rules": {"min": None, "max": None},
    "recipes": {},
    "settings": {"value": None},
}


class Union:
    def __init__(self, name: str, variants: list[Rows], sites: Rows) -> None:
        self.name, self._schema = name, GENERAL.tables[name]
        self._key = [
            column for column in self._schema.key if column not in ("period", "scenario", "size", "delay", "mode")
        ]
        keyed = [{tuple(row.get(column, "") for column in self._key): row for row in rows} for rows in variants]
        self._rows: dict[Key, tuple[Cells, ...]] = {}  # the cells outside the key, in each variant
        for key, model in {key: row for rows in keyed for key, row in rows.items()}.items():
            if name not in _IDLE and not all(key in rows for rows in keyed):
                raise InputError(f"A scenario changes which rows {name} has, so it cannot be converted. Remove it.")
            self._rows[key] = tuple(self._cells(rows.get(key) or model | _IDLE[name]) for rows in keyed)
        if name == "processes":
            self._shorten(sites)

    def _cells(self, row: dict[str, Any]) -> Cells:
        return tuple(
            sorted((column, cell) for column, cell in row.items() if column not in self._key and cell is not None)
        )

    def _shorten(self, all_sites: Rows) -> None:
        """One row for a site's products that have the same figures, and one for a type whose sites all agree."""
        alike: defaultdict[tuple[Any, ...], list[str]] = defaultdict(list)
        sites_of: defaultdict[str, set[str]] = defaultdict(set)
        for row in all_sites:
            sites_of[row["type"]].add(row["site"])
        for (process, site, kind, _, product), cells in self._rows.items():
            alike[process, site, kind, cells, "|" in product and product].append(product)
        sharing: defaultdict[tuple[Any, ...], list[str]] = defaultdict(list)
        for (process, site, kind, cells, _), products in alike.items():
            sharing[process, kind, "|".join(products), cells].append(site)
        self._rows = {}
        for (process, kind, product, cells), sites in sharing.items():
            for site in [""] if len(sites) == len(sites_of[kind]) > 1 else sites:
                self._rows[process, site, kind, "", product] = cells
        order = {site: position for position, site in enumerate(dict.fromkeys(row["site"] for row in all_sites))}
        self._rows = dict(sorted(self._rows.items(), key=lambda row: order.get(row[0][1], -1)))

    def base_rows(self) -> Rows:
        rows = [dict(zip(self._key, key, strict=True)) | dict(cells[0]) for key, cells in self._rows.items()]
        return [row for row in rows if self.name != "settings" or "value" in row]

    def changes(self, variant: int) -> Iterator[dict[str, Any]]:
        differing = {
            key: (dict(own[0]), dict(own[variant])) for key, own in self._rows.items() if own[0] != own[variant]
        }
        for column in self._schema.names:
            pairs = {
                key: (old.get(column), new.get(column))
                for key, (old, new) in differing.items()
                if old.get(column) != new.get(column)
            }
            for (operation, value), keys in self._operations(pairs).items():
                for where in self._conditions(keys, column, operation, value):
                    yield {"table": self.name, "where": where, "column": column, "operation": operation, "value": value}

    def _operations(self, pairs: dict[Key, tuple[Any, Any]]) -> dict[tuple[str, Any], list[Key]]:
        """One factor for all, if there is one. Otherwise each new value."""
        factors = [
            new / old for old, new in pairs.values() if isinstance(old, float) and isinstance(new, float) and old
        ]
        if len(factors) == len(pairs) > 1 and all(math.isclose(one, factors[0], rel_tol=1e-13) for one in factors):
            return {("multiply", float(f"{factors[0]:.13g}")): list(pairs)}
        operations: dict[tuple[str, Any], list[Key]] = {}
        for key, (_, new) in pairs.items():
            operations.setdefault(("set", new), []).append(key)
        return operations

    def _conditions(self, keys: list[Key], column: str, operation: str, value: Any) -> list[str]:
        """As few as pick these rows and change no other."""
        if self.name == "settings" or len(keys) == 1:
            return [self._where({position: [part] for position, part in enumerate(key)}) for key in keys]
        chosen, default = set(keys), self._schema[column].default
        harmless = (0.0, math.inf, None) if operation == "multiply" else (value,)
        others = [
            key
            for key, own in self._rows.items()
            if key not in chosen and dict(own[0]).get(column, default) not in harmless
        ]
        wanted = {position: dict.fromkeys(key[position] for key in keys) for position in range(len(self._key))}
        listable = {
            position: parts for position, parts in wanted.items() if len(parts) == 1 or "|" not in "".join(parts)
        }

        def picks_another(conditions: dict[int, Any]) -> bool:
            return any(all(key[position] in parts for position, parts in conditions.items()) for key in others)

        if picks_another(listable):
            return [where for key in keys for where in self._conditions([key], column, operation, value)]
        for position in sorted(listable, key=lambda position: -len(wanted[position])):
            fewer = {other: parts for other, parts in listable.items() if other != position}
            listable = listable if picks_another(fewer) else fewer
        return [self._where(listable)]

    def _where(self, conditions: dict[int, Any]) -> str:
        used = (position for position in conditions if any(key[position] for key in self._rows))
        return "; ".join(f"{self._key[position]}={'|'.join(conditions[position])}" for position in used)
