"""Applies rows of the scenarios table to the other tables. What a change leaves alone stays the very same object."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clsc.io.editor import Conditions, Editor, Fault, computed, no_column, read_cell
from clsc.io.files.grid import Cell, quoted, text_of
from clsc.io.scenario_rows import FIGURE
from clsc.io.settings import given_settings
from clsc.io.tables.definitions import Column, Form, TableSchema
from clsc.io.tables.schema import OPERATION
from clsc.io.tables.spelling import choice_of, column_named, listing, suggestion, table_named
from clsc.io.tables.table import Table, Tables, form_of, index_of, table_or_empty, texts_of
from clsc.names import name_key
from clsc.network import Network


class Change(NamedTuple):
    table: Cell
    where: Cell
    column: Cell
    operation: Cell
    value: Cell


def target_of(change: Change, form: Form) -> tuple[TableSchema, Conditions]:
    """The table that a change is about, and the conditions on its rows. Raises `Fault`."""
    name, where = (
        str(read_cell(part, form.tables["scenarios"][part], getattr(change, part))) for part in ("table", "where")
    )
    schema, changeable = table_named(name, form), [name for name in form.tables if name != "scenarios"]
    if schema is None or schema.name not in changeable:
        remedy = suggestion(name, changeable) or f" Write {listing(changeable)}."
        raise Fault("table", f'there is no table "{name}" to change.{remedy}')
    return schema, _conditions(schema, where)


def apply_change(tables: Tables, change: Change, base: Network) -> Table:
    """The changed table. Raises `Fault`."""
    form = form_of(tables)
    title = str(read_cell("column", form.tables["scenarios"]["column"], change.column))
    operation = str(read_cell("operation", OPERATION, change.operation)) or "set"
    schema, conditions = target_of(change, form)
    if schema.name == "settings":
        return _changed_settings(tables, conditions, title, operation, change.value)
    table = table_or_empty(tables, schema.name)
    editor = Editor(
        with_products(table, base.products if base.loop else base.goods) if schema.name == "products" else table,
        tables,
        base.products,
    )
    if not editor.table.size:
        raise Fault("table", f"{schema.name} has no rows to change. Fill it in first.")
    column = editor.column(title, conditions)
    rows = editor.select(conditions)
    if operation == "set":
        editor.set(rows, column, read_cell("value", column, change.value))
    else:
        editor.compute(rows, column, operation, _figure(column, operation, change.value))
    return editor.table


def with_products(table: Table, products: Sequence[str]) -> Table:
    """Every product has a row in products, whether or not it was typed."""
    listed = table.texts("product").tolist()
    known = index_of(listed)
    names = listed + [name for name in products if name_key(name) not in known]
    if len(names) == len(listed):
        return table
    rows = np.where(np.arange(len(names)) < len(listed), np.arange(len(names)), -1)
    whole = table.take(rows) if listed else Table(table.schema, table.label, len(names))
    whole.values["product"] = texts_of(names)
    return whole


def with_settings(tables: Tables, values: dict[str, Cell]) -> Table:
    cells = {"setting": texts_of(list(values)), "value": list(values.values())}
    return replace(table_or_empty(tables, "settings"), size=len(values), values=cells, places={}, faulty={})


def _figure(column: Column, operation: str, cell: Cell) -> float:
    if column.kind != "number":
        raise Fault("operation", f"{column.name} is not a number, so {operation} cannot apply. Use set.")
    text = text_of(cell)
    if "%" in text and (text.startswith(("+", "-")) if operation == "multiply" else column.high != 1):
        raise Fault("value", f"{operation} {quoted(cell)} is ambiguous. For 10% more, multiply by 1.1.")
    figure = read_cell("value", FIGURE, cell)
    if isinstance(figure, str):
        raise Fault("value", f"value is blank. Give the figure to {operation}.")
    return figure


def _conditions(schema: TableSchema, where: str) -> Conditions:
    conditions = []
    for part in filter(str.strip, re.split(r";(?=[^;]*[=<>]|[\s;]*$)", where)):  # a name may contain a semicolon
        title, equals, values = (text.strip() for text in part.partition("="))
        if not equals or title.endswith(("!", "<", ">")):
            raise Fault("where", f"{quoted(part)} is not a condition. Write it like product=Washer; retailer=A|B.")
        conditions.append((column_named(schema, title) or no_column("where", schema, title), values.rstrip("; ")))
    return conditions


def _changed_settings(tables: Tables, conditions: Conditions, title: str, operation: str, cell: Cell) -> Table:
    """A setting is named in `where`, or as the column. It need not have a row yet."""
    form = form_of(tables)
    schema, values = form.tables["settings"], given_settings(tables)
    named = [text for column, texts in conditions if column.name == "setting" for text in texts.split("|")]
    if choice_of(schema["setting"], title):
        named = [title]
    elif column_named(schema, title) is not schema["value"]:
        remedy = suggestion(title, ["value", *form.settings])
        raise Fault("column", f'settings has no column or setting "{title}".{remedy}')
    for text in named or [""]:
        name = str(read_cell("where", schema["setting"], text))
        if name not in form.settings:
            raise Fault("where", "no setting is named. Write it like setting=co2_price.")
        setting = form.settings[name]
        if operation == "set":
            values[name] = read_cell("value", setting, cell)
        else:
            figure = _figure(setting, operation, cell)
            before = np.array([setting.default if values.get(name, "") == "" else values[name]], dtype=float)
            values[name] = float(computed(setting, before, operation, figure)[0])
    return with_settings(tables, values)
