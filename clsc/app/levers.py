"""What can be moved on screen, and the rows of a scenario that each move stands for."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from clsc.errors import InputError
from clsc.results.wording import site_label

Question = Mapping[str, float | str]  # the value of each lever that was moved, by its id
Tables = Mapping[str, pd.DataFrame]
STATUSES = ("candidate", "open", "closed")
_SITE_KEYS = {"sites": ("site", "type"), "centers": ("center", "type"), "plants": ("plant", "type", "product")}
_FACTORS = {
    "demand": [("demand", "demand")],
    "returns": [("demand", "returns")],
    "freight": [("transport", "rate"), ("transport", "unit_cost"), ("lanes", "unit_cost")],
}


class Change(NamedTuple):
    table: str
    where: str
    column: str
    operation: str
    value: str | float


@dataclass(frozen=True)
class Lever:
    id: str  # made of names, so that it outlives a new reading of the workbook
    kind: str  # factor, price, limit or site
    label: str
    value: float | str  # in the workbook
    cells: tuple[tuple[str, str, str], ...]  # the table, rows and column that it changes
    first: tuple[Change, ...] = ()  # what must be set before it is

    def accepts(self, value: object) -> bool:
        if self.kind == "site":
            return value in STATUSES
        if isinstance(value, bool) or not isinstance(value, int | float):
            return False
        return abs(value) < 1e15 and (value >= 0 or self.kind == "limit")

    def changes(self, value: float | str) -> list[Change]:
        operation = "multiply" if self.kind == "factor" else "set"
        written = value if isinstance(value, str) else float(value)
        return [*self.first, *(Change(*cell, operation, written) for cell in self.cells)]

    def describe(self, value: float | str) -> str:
        if isinstance(value, str):
            return f"{self.label} {'free to choose' if value == 'candidate' else f'forced {value}'}"
        return f"{self.label} {f'{100 * (value - 1):+.4g}%' if self.kind == 'factor' else f'{value:,.10g}'}"


class Levers:
    def __init__(self, tables: Tables, network: Any) -> None:
        found = [*_factors(tables), *_price(tables, network), *_limits(tables), *_sites(tables, network)]
        self.all = {lever.id: lever for lever in found}

    def checked(self, question: object) -> Question:
        """A question from the browser, without the levers that it leaves where they are."""
        if not isinstance(question, dict):
            raise InputError("A question gives a value for each lever that was moved.")
        for name, value in question.items():
            if name not in self.all or not self.all[name].accepts(value):
                raise InputError(f"{name} cannot be set to {value}.")
        return self.still_valid(question)

    def still_valid(self, question: Question) -> Question:
        return {name: value for name, value in question.items() if name in self.all and value != self.all[name].value}

    def changes(self, question: Question) -> list[Change]:
        """In the levers' own order, so that the order of the clicks does not count."""
        moved = (lever for lever in self.all.values() if lever.id in question)
        return [change for lever in moved for change in lever.changes(question[lever.id])]

    def describe(self, question: Question) -> dict[str, str]:
        return {name: self.all[name].describe(value) for name, value in question.items()}


def _id(*parts: str) -> str:
    """As the page writes a site's key."""
    return json.dumps(parts, ensure_ascii=False, separators=(",", ":"))


def _has_figures(tables: Tables, table: str, *columns: str) -> bool:
    frame = tables.get(table, ())
    return any(column in frame and frame[column].fillna(0).any() for column in columns)


def _factors(tables: Tables) -> Iterator[Lever]:
    for name, places in _FACTORS.items():
        also = ["return_fraction"] if name == "returns" else []
        if cells := tuple(
            (table, "", column) for table, column in places if _has_figures(tables, table, column, *also)
        ):
            yield Lever(name, "factor", name.title(), 1.0, cells)


def _price(tables: Tables, network: Any) -> Iterator[Lever]:
    if any(_has_figures(tables, table, "co2", "make_co2", "remake_co2") for table in tables):
        cell = ("settings", "setting=co2_price", "value")
        yield Lever("co2_price", "price", "CO₂ price", network.settings.co2_price, (cell,))


def _limits(tables: Tables) -> Iterator[Lever]:
    for rule in _records(tables, "rules"):
        for side in ("min", "max"):
            if math.isfinite(value := rule.get(side, math.inf)):
                cell = ("rules", f"rule={rule['rule']}", side)
                yield Lever(_id(rule["rule"], side), "limit", f"{rule['rule']}: {side}", value, (cell,))


def _sites(tables: Tables, network: Any) -> Iterator[Lever]:
    rows = {table: _records(tables, table) for table in _SITE_KEYS}
    marked = any("today" in row for own in rows.values() for row in own)
    today_counts = marked or len(network.periods) > 1 or _has_figures(tables, "sites", "opening_cost", "closing_cost")
    for table, key in _SITE_KEYS.items():
        blanks = {"type": "site", "product": next(iter(network.products), "")}
        sites: dict[tuple[str, ...], list[dict[str, Any]]] = {}
        for row in rows[table]:
            sites.setdefault(tuple((blanks | row)[column] for column in key), []).append(row)
        for names, own in sites.items():
            where = "; ".join(f"{column}={name}" for column, name in zip(key, names, strict=True))
            yield _site(table, names, where, own, today_counts)


def _site(table: str, names: tuple[str, ...], where: str, rows: list[dict[str, Any]], today_counts: bool) -> Lever:
    rows = [row for row in rows if not row.keys() & {"period", "scenario"}] or rows
    statuses = [row.get("status", "candidate") for row in rows]
    status = next(status for status in ("open", "candidate", "closed") if status in statuses)
    allowed = "|".join(sorted({*statuses} - {"closed"}))
    chosen = f"{where}; status={allowed}" if allowed and "closed" in statuses else where  # a size ruled out stays so
    first: tuple[Change, ...] = ()
    if today_counts and not any("today" in row for row in rows):
        # A blank `today` follows the status. Forcing a site must not change whether it exists today.
        size = rows[statuses.index("open")].get("size") if status == "open" else None
        here = f"{where}; size={size}" if size else where
        first = (Change(table, here, "today", "set", "yes" if status == "open" else "no"),)
    key = (*names, "")[:3]
    return Lever(_id(*key), "site", site_label(*key), status, ((table, chosen, "status"),), first)


def _records(tables: Tables, name: str) -> list[dict[str, Any]]:
    """Rows without their blank cells."""
    rows = tables[name].to_dict("records") if name in tables else []
    return [{column: cell for column, cell in row.items() if pd.notna(cell) and cell != ""} for row in rows]
