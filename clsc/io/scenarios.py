"""Applies a scenario's rows to a copy of the base tables."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from clsc.errors import InputError
from clsc.io.files.grid import Cell, quoted, text_of
from clsc.io.network import Network
from clsc.io.scenario_rows import BASE, FIGURE
from clsc.io.tables.schema import OPERATION, SETTINGS, TABLES, Column, TableSchema
from clsc.io.tables.spelling import choice_of, column_named, listing, suggestion, table_named
from clsc.io.tables.table import Table, index_of, table_or_empty
from clsc.io.tables.values import BadValue, Notation, out_of_range, range_fault, read_value
from clsc.network import Floats, Mask
from clsc.network.names import name_key

Frames = dict[str, pd.DataFrame]
_CHANGEABLE = [name for name in TABLES if name != "scenarios"]
_MATRICES = {"demand": ("product", "demand"), "distances": ("destination", "distance")}  # across, and in the cells


class _Fault(Exception):
    """What is wrong, and in which column of the scenario's row."""

    def __init__(self, column: str, message: str) -> None:
        super().__init__(column, message)
        self.column, self.message = column, message


def apply_scenario(frames: Frames, network: Network, name: str) -> Frames:
    frames.pop("scenarios", None)
    if name_key(name) == BASE:
        return frames
    table = table_or_empty(network._origin, "scenarios")
    names = table.texts("scenario")
    if not names.equals(name).any():
        raise InputError(f'There is no scenario "{name}".{suggestion(name, names.names)}')
    problems = []
    for row in np.flatnonzero(names.equals(name)).tolist():
        try:
            _apply_row(frames, network, table, row)
        except _Fault as fault:
            problems.append(f'{table.cell(fault.column, row)}: in scenario "{names[row]}", {fault.message}')
    if problems:
        raise InputError(*problems)
    return frames


def _apply_row(frames: Frames, network: Network, table: Table, row: int) -> None:
    name, where, title = (
        str(_read(part, table.schema[part], table.cells(part)[row])) for part in ("table", "where", "column")
    )
    operation = str(_read("operation", OPERATION, table.cells("operation")[row])) or "set"
    schema = table_named(name)
    if schema is None or schema.name not in _CHANGEABLE:
        remedy = suggestion(name, _CHANGEABLE) or f" Write {listing(_CHANGEABLE)}."
        raise _Fault("table", f'there is no table "{name}" to change.{remedy}')
    conditions, cell = _conditions(schema, where), table.cells("value")[row]
    if schema.name == "settings":
        frames["settings"] = _changed_settings(frames.get("settings"), conditions, title, operation, cell)
        return
    editor = _Editor(schema, _whole_table(frames, schema, network), frames, network)
    column = editor.column(title, conditions)
    rows = editor.select(conditions)
    if operation == "set":
        editor.set(rows, column, _read("value", column, cell))
    else:
        editor.compute(rows, column, operation, _figure(column, operation, cell))
    frames[schema.name] = editor.frame


def _read(part: str, column: Column, cell: Cell) -> float | str:
    try:
        return read_value(column, cell, Notation())
    except BadValue as fault:
        raise _Fault(part, f"{column.name} {fault.message}") from None


def _figure(column: Column, operation: str, cell: Cell) -> float:
    if column.kind != "number":
        raise _Fault("operation", f"{column.name} is not a number, so {operation} cannot apply. Use set.")
    text = text_of(cell)
    if "%" in text and (text.startswith(("+", "-")) if operation == "multiply" else column.high != 1):
        raise _Fault("value", f"{operation} {quoted(cell)} is ambiguous. For 10% more, multiply by 1.1.")
    figure = _read("value", FIGURE, cell)
    if isinstance(figure, str):
        raise _Fault("value", f"value is blank. Give the figure to {operation}.")
    return figure


def _conditions(schema: TableSchema, where: str) -> list[tuple[Column, str]]:
    conditions = []
    for part in filter(str.strip, where.split(";")):
        title, equals, values = (text.strip() for text in part.partition("="))
        if not equals or title.endswith(("!", "<", ">")):
            raise _Fault("where", f"{quoted(part)} is not a condition. Write it like product=Washer; retailer=A|B.")
        conditions.append((column_named(schema, title) or _no_column("where", schema, title), values))
    return conditions


def _no_column(part: str, schema: TableSchema, title: str) -> Column:
    remedy = suggestion(title, schema.names) or f" It has {listing(schema.names, 'and')}."
    raise _Fault(part, f'{schema.name} has no column "{title}".{remedy}')


def _computed(column: Column, before: Floats, operation: str, figure: float) -> Floats:
    if operation == "add":
        after = before + figure
    else:  # even no limit at all, times 0, is 0
        after = np.where(np.isnan(before), np.nan, 0.0) if figure == 0 else before * figure
    if len(outside := after[out_of_range(column, after)]):
        raise _Fault("value", f"{column.name} then {range_fault(column, float(outside[0])).message}")
    return after


def _changed_settings(
    frame: pd.DataFrame | None, conditions: list[tuple[Column, str]], title: str, operation: str, cell: Cell
) -> pd.DataFrame:
    """A setting is named in `where`, or as the column. It need not have a row yet."""
    schema = TABLES["settings"]
    named = [text for column, values in conditions if column.name == "setting" for text in values.split("|")]
    if choice_of(schema["setting"], title):
        named = [title]
    elif column_named(schema, title) is not schema["value"]:
        raise _Fault("column", f'settings has no column or setting "{title}".{suggestion(title, ["value", *SETTINGS])}')
    if not named:
        raise _Fault("where", "no setting is named. Write it like setting=co2_price.")
    values: dict[str, Any] = {} if frame is None else dict(zip(frame["setting"], frame["value"], strict=True))
    for text in named:
        name = str(_read("where", schema["setting"], text))
        if name not in SETTINGS:
            raise _Fault("where", "no setting is named. Write it like setting=co2_price.")
        setting = SETTINGS[name]
        if operation == "set":
            value = _read("value", setting, cell)
            values[name] = None if value == "" else value
        else:
            figure = _figure(setting, operation, cell)
            before = np.array([setting.default if values.get(name) is None else values[name]], dtype=float)
            values[name] = float(_computed(setting, before, operation, figure)[0])
    return pd.DataFrame({"setting": list(values), "value": list(values.values())}, dtype=object)


def _whole_table(frames: Frames, schema: TableSchema, network: Network) -> pd.DataFrame:
    """The table to change. Every product has a row in products, whether or not it was typed."""
    frame = frames.get(schema.name, pd.DataFrame(columns=list(schema.key), dtype=object))
    if schema.name == "products":
        listed = index_of(map(text_of, frame["product"]))
        unlisted = [name for name in network.products if name_key(name) not in listed]
        frame = frame.reindex(range(len(frame) + len(unlisted)))
        frame.loc[len(frame) - len(unlisted) :, "product"] = unlisted
    if frame.empty:
        raise _Fault("table", f"{schema.name} has no rows to change. Fill it in first.")
    return frame.copy()


@dataclass
class _Editor:
    """Changes one table, treating each blank cell as the value that it stands for."""

    schema: TableSchema
    frame: pd.DataFrame
    frames: Frames
    network: Network

    def column(self, title: str, conditions: list[tuple[Column, str]]) -> Column:
        """A column of a matrix, such as a product's, is one more condition on the list that it was read as."""
        if column := column_named(self.schema, title):
            return column
        if self.schema.name in _MATRICES:
            across, inside = (self.schema[name] for name in _MATRICES[self.schema.name])
            if name_key(title) in index_of(set(self._texts(across))):
                conditions.append((across, title))
                return inside
        return _no_column("column", self.schema, title)

    def select(self, conditions: list[tuple[Column, str]]) -> Mask:
        rows = np.ones(len(self.frame), dtype=bool)
        for column, values in conditions:
            rows &= self._matching(column, values)
        if not rows.any():
            raise _Fault("where", f"no row of {self.schema.name} meets all the conditions at once. Loosen them.")
        return rows

    def set(self, rows: Mask, column: Column, value: Any) -> None:
        is_number = column.kind == "number"
        if column.name not in self.frame:
            self.frame[column.name] = pd.Series(math.nan if is_number else None, self.frame.index, dtype=object)
        values = self.frame[column.name].to_numpy(dtype=float if is_number else object, copy=True)
        values[rows] = (math.nan if is_number else None) if isinstance(value, str) and not value else value
        self.frame[column.name] = pd.Series(values, dtype=values.dtype)
        rival = {"returns": "return_fraction", "return_fraction": "returns"}.get(column.name)
        if rival in self.frame:
            self.frame.loc[rows, rival] = math.nan

    def compute(self, rows: Mask, column: Column, operation: str, figure: float) -> None:
        if column.name in ("returns", "return_fraction"):
            self._compute_returns(rows, column, operation, figure)
            return
        before = self._numbers(column)[rows]
        if np.isnan(before).all():
            raise _Fault("column", f"{column.name} is blank in every row chosen, so there is nothing to {operation}.")
        after = _computed(column, before, operation, figure)
        self.set(rows, column, np.where(np.isinf(after), np.nan, after))

    def _compute_returns(self, rows: Mask, column: Column, operation: str, figure: float) -> None:
        """Either column changes a row's returns, in whichever way the row gives them."""
        returns, share = self.schema["returns"], self.schema["return_fraction"]
        demand, fraction = self._numbers(self.schema["demand"]), self._given(share)
        by_fraction = ~np.isnan(fraction) & np.isnan(self._given(returns))
        units = np.where(by_fraction, fraction * demand, self._numbers(returns))
        if column is share:
            shares = rows & by_fraction
            step = figure * demand if operation == "add" else figure
        else:  # a fraction stays one where it can, so that it still follows a later change of demand
            shares = rows & by_fraction & (operation == "multiply") & (fraction * figure <= 1)
            step = figure
        after = units + step if operation == "add" else units * step
        self.set(shares, share, _computed(share, fraction[shares], operation, figure))
        self.set(rows & ~shares, returns, _computed(returns, after[rows & ~shares], "add", 0.0))

    def _matching(self, column: Column, values: str) -> Mask:
        if column.kind == "number":
            cells = [text_of(number) for number in self._numbers(column).tolist()]
        else:
            cells = self._texts(column)
        distinct = {text: name_key(text) for text in dict.fromkeys(cells)}
        keys = set(distinct.values())
        wanted = set()
        for text in [values] if name_key(values) in keys else values.split("|"):  # a name may contain the separator
            value = _read("where", column, text)
            if value == "" and column.default is not None:
                value = column.default
            if (key := name_key(text_of(value))) not in keys:
                remedy = suggestion(text, distinct)
                if not remedy and column.name == "product" and "" in keys:
                    remedy = " A row for all products is not chosen by one product: give the product its own row."
                raise _Fault("where", f"no row of {self.schema.name} has {column.name} {quoted(text)}.{remedy}")
            wanted.add(key)
        return np.array([distinct[text] in wanted for text in cells], dtype=bool)

    def _texts(self, column: Column) -> list[str]:
        typed = self.frame[column.name].tolist() if column.name in self.frame else [None] * len(self.frame)
        blanks = [str(column.default or "")] * len(typed)
        if column.name == "location" and self.schema.name != "locations":
            blanks = self._texts(self.schema.columns[0])
        elif column.name == "product" and len(self.network.products) == 1:
            blanks = list(self.network.products) * len(typed)
        return [text if isinstance(text, str) else blank for text, blank in zip(typed, blanks, strict=True)]

    def _given(self, column: Column) -> Floats:
        if column.name not in self.frame:
            return np.full(len(self.frame), np.nan)
        return self.frame[column.name].to_numpy(dtype=float)

    def _numbers(self, column: Column) -> Floats:
        """NaN where a blank stands for no figure at all."""
        given = self._given(column)
        blank = self._own_handling(column) if self.schema.name == "handling" else column.default
        return given if blank is None else np.where(np.isnan(given), np.asarray(blank, dtype=float), given)

    def _own_handling(self, column: Column) -> list[float]:
        schema = TABLES["centers"]
        centers = _Editor(schema, self.frames["centers"], self.frames, self.network)
        useless = "collection" if column.name == "handling_cost" else "distribution"
        rows = zip(*map(centers._texts, schema.columns[:2]), centers._numbers(schema[column.name]), strict=True)
        own = {name_key(name): cost for name, kind, cost in rows if kind != useless}
        return [own.get(name_key(name), math.nan) for name in self._texts(self.schema["center"])]
