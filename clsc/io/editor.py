"""Changes the cells of one table, treating each blank as the value that it stands for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

from clsc.io.files.grid import Cell, quoted, text_of
from clsc.io.returns import returns_of
from clsc.io.tables.definitions import Column, TableSchema
from clsc.io.tables.spelling import column_named, listing, suggestion
from clsc.io.tables.table import Table, Tables, Texts, texts_of
from clsc.io.tables.values import BadValue, Notation, out_of_range, range_fault, read_value
from clsc.names import name_key
from clsc.network import Floats, Mask

Conditions = list[tuple[Column, str]]
# What may stand across a matrix, and what is in its cells.
_MATRICES = {
    "demand": (("product", "period"), "demand"),
    "distances": (("destination",), "distance"),
    "lanes": (("destination",), "unit_cost"),
}
_RIVALS = {"returns": "return_fraction", "return_fraction": "returns"}


class Fault(Exception):
    """What is wrong, and in which column of the scenario's row."""

    def __init__(self, column: str, message: str) -> None:
        super().__init__(column, message)
        self.column, self.message = column, message


def read_cell(part: str, column: Column, cell: Cell) -> float | str:
    try:
        return read_value(column, cell, Notation())
    except BadValue as fault:
        raise Fault(part, f"{column.name} {fault.message}") from None


def no_column(part: str, schema: TableSchema, title: str) -> NoReturn:
    remedy = suggestion(title, schema.names) or f" It has {listing(schema.names, 'and')}."
    raise Fault(part, f'{schema.name} has no column "{title}".{remedy}')


def computed(column: Column, before: Floats, operation: str, figure: float) -> Floats:
    if operation == "add":
        after = before + figure
    else:  # even no limit at all, times 0, is 0
        after = np.where(np.isnan(before), np.nan, 0.0) if figure == 0 else before * figure
    if len(outside := after[out_of_range(column, after)]):
        raise Fault("value", f"{column.name} then {range_fault(column, float(outside[0])).message}")
    return after


@dataclass
class Editor:
    table: Table  # replaced by each change, and never written to
    tables: Tables
    products: Sequence[str]

    def column(self, title: str, conditions: Conditions) -> Column:
        """A column of a matrix, such as a product's, is one more condition on the list that it was read as."""
        schema = self.table.schema
        if column := column_named(schema, title):
            return column
        across, inside = _MATRICES.get(schema.name, ((), ""))
        for name in across:
            if name in schema.names and title and name_key(title) in self._texts(schema[name]).keys:
                conditions.append((schema[name], title))
                return schema[inside]
        no_column("column", schema, title)

    def select(self, conditions: Conditions) -> Mask:
        rows = np.ones(self.table.size, dtype=bool)
        for column, values in conditions:
            rows &= self._matching(column, values)
        if not rows.any():
            raise Fault("where", f"no row of {self.table.name} meets all the conditions at once. Loosen them.")
        return rows

    def set(self, rows: Mask, column: Column, value: Any) -> None:
        table, is_blank = self.table, isinstance(value, str) and not value
        if is_blank and column.required:
            raise Fault("value", f"value is blank, but every row of {table.name} needs its {column.name}.")
        changed: dict[str, Any] = {}
        if column.kind == "number":
            changed[column.name] = table.given(column.name).copy()
            changed[column.name][rows] = math.nan if is_blank else value
        else:
            texts = table.texts(column.name)
            names = texts_of([*texts.names, value])
            changed[column.name] = Texts(names.names, np.where(rows, names.codes[-1], texts.codes)).pruned()
        if (rival := _RIVALS.get(column.name)) in table.values:
            changed[rival] = np.where(rows, np.nan, table.given(rival))
        self.table = replace(table, values=table.values | changed, faulty=dict(table.faulty))
        if column.default is not None and "period" in table.values and column.name not in table.schema.key:
            emptied = rows & self.table.is_blank(column.name) & ~table.is_blank("period")
            if emptied.any():  # or it would inherit the general row's value
                self.set(emptied, column, column.default)

    def compute(self, rows: Mask, column: Column, operation: str, figure: float) -> None:
        if column.name in _RIVALS:
            self._compute_returns(rows, column, operation, figure)
            return
        before = self._numbers(column)[rows]
        if np.isnan(before).all():
            raise Fault("column", f"{column.name} is blank in every row chosen, so there is nothing to {operation}.")
        after = computed(column, before, operation, figure)
        self.set(rows, column, np.where(np.isinf(after), np.nan, after))

    def _compute_returns(self, rows: Mask, column: Column, operation: str, figure: float) -> None:
        """Either column changes a row's returns, in whichever way the row gives them."""
        table = self.table
        returns, share = table.schema["returns"], table.schema["return_fraction"]
        demand, fraction, units = table.numbers("demand"), table.given(share.name), returns_of(table)
        by_fraction = ~np.isnan(fraction) & table.is_blank(returns.name)
        if column is share:
            shares = rows & by_fraction
            step = figure * demand if operation == "add" else figure
        else:  # a fraction stays one where it can, so that it still follows a later change of demand
            shares = rows & by_fraction & (operation == "multiply") & (fraction * figure <= 1)
            step = figure
        after = units + step if operation == "add" else units * step
        self.set(shares, share, computed(share, fraction[shares], operation, figure))
        self.set(rows & ~shares, returns, computed(returns, after[rows & ~shares], "add", 0.0))

    def _matching(self, column: Column, values: str) -> Mask:
        is_number = column.kind == "number"
        texts = texts_of(list(map(text_of, self._numbers(column).tolist()))) if is_number else self._texts(column)
        codes = {key: code for code, key in enumerate(texts.keys)} | ({"": -1} if texts.blank.any() else {})
        wanted = np.zeros(len(texts.names) + 1, dtype=bool)
        for text in [values] if name_key(values) in codes else values.split("|"):  # a name may contain the separator
            key = name_key(text)
            if column.kind != "name" or key not in codes or not key:
                value = read_cell("where", column, text)
                key = name_key(text_of(column.default if value == "" and column.default is not None else value))
            if key not in codes:
                raise Fault(
                    "where",
                    f"no row of {self.table.name} has {column.name} {quoted(text)}.{_remedy(column, text, texts)}",
                )
            wanted[codes[key]] = True
        return wanted[texts.codes]

    def _texts(self, column: Column) -> Texts:
        table = self.table
        typed = table.texts(column.name)
        if not typed.blank.any():
            return typed
        blanks = [str(column.default or "")] * table.size
        if column.name == "location":
            blanks = table.texts(table.schema.key[0]).tolist()
        elif (
            column.name == "product"
            and len(self.products) == 1
            and (table.name == "demand" or "sites" not in self.tables)
        ):
            blanks = list(self.products) * table.size
        return texts_of([text or blank for text, blank in zip(typed.tolist(), blanks, strict=True)])

    def _numbers(self, column: Column) -> Floats:
        """NaN where a blank stands for no figure at all."""
        given = self.table.given(column.name)
        blank = self._own_handling(column) if self.table.name == "handling" else column.default
        return given if blank is None else np.where(np.isnan(given), np.asarray(blank, dtype=float), given)

    def _own_handling(self, column: Column) -> list[float]:
        centers = self.tables["centers"]
        useless = "collection" if column.name == "handling_cost" else "distribution"
        rows = zip(
            centers.texts("center").tolist(), centers.texts("type").tolist(), centers.numbers(column.name), strict=True
        )
        own = {name_key(name): cost for name, kind, cost in rows if kind != useless}
        return [own.get(name_key(name), math.nan) for name in self.table.texts("center").tolist()]


def _remedy(column: Column, text: str, texts: Texts) -> str:
    remedy = suggestion(text, texts.names)
    if not remedy and column.name in ("product", "site") and texts.blank.any():
        noun = column.name
        return f" A row for all {noun}s is not chosen by one {noun}: give the {noun} its own row."
    return remedy
