"""Writes input tables as a workbook with notes and drop-down lists, or as a folder of CSV files."""

from __future__ import annotations

import csv
import datetime
import io
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from clsc.errors import InputError
from clsc.io.files.csv_files import FORMULA_LIKE
from clsc.io.files.grid import Cell, text_of
from clsc.io.output import atomic_path
from clsc.io.tables.definitions import Column, Form
from clsc.io.tables.frames import columns_of
from clsc.io.tables.schema import LOOP
from clsc.io.tables.spelling import choice_of, column_named, form_with, listing, table_named

_LAST_ROW = 1_048_575
_NOT_WRITTEN = (".xls", ".xlsm", ".xlsb", ".ods", ".csv")
_HEADER_LOOKS: dict[str, dict[str, Any]] = {
    "required": {"bg_color": "#1F3A5F", "bold": True},
    "optional": {"bg_color": "#5B7699"},
}
_HEADER = {"font_color": "#FFFFFF", "valign": "vcenter"}

Columns = list[list[Cell]]  # each a title and its cells


def write(frames: Mapping[str, pd.DataFrame], path: Path) -> None:
    if path.suffix.lower() in _NOT_WRITTEN:
        raise InputError(f"{path}: give a name that ends in .xlsx, or that of a folder for CSV files.")
    tables = {name: columns_of(name, frame) for name, frame in frames.items()}
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix.lower() == ".xlsx":
            _write_workbook(tables, path)
        else:
            _write_folder(tables, path)
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be written ({error.strerror}). Close it, or choose another place."
        ) from error


def _write_folder(tables: dict[str, Columns], folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for name, columns in tables.items():
        fields = [[_field(cell) for cell in column] for column in columns]
        # Excel takes a file without the mark for a Windows code page.
        encoding = "utf-8" if all("".join(column).isascii() for column in fields) else "utf-8-sig"
        with atomic_path(folder / f"{name}.csv") as draft, draft.open("w", encoding=encoding, newline="") as file:
            csv.writer(file).writerows(zip(*fields, strict=True))
    form = form_with(tables)
    written = {schema.name for name in tables if (schema := table_named(name, form))}
    # A table left from an earlier network would be read as part of this one. A loop ignores the general form's.
    for name in {*LOOP.tables, *form.tables} - written:
        (folder / f"{name}.csv").unlink(missing_ok=True)


def _field(cell: Cell) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    text = cell if isinstance(cell, str) else text_of(cell)
    return "'" + text if FORMULA_LIKE.match(text) else text


def _write_workbook(tables: dict[str, Columns], path: Path) -> None:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})  # the same tables give the same bytes
        styles = {
            **{
                f"{need} {side}": book.add_format({**_HEADER, **look, "align": side})
                for need, look in _HEADER_LOOKS.items()
                for side in ("left", "right")
            },
            "text": book.add_format({"num_format": "@"}),  # so that a name typed as 007 stays 007
            "amount": book.add_format({"num_format": "#,##0"}),
            "prose": book.add_format({"text_wrap": True, "valign": "top"}),
        }
        for name, columns in tables.items():
            _write_sheet(book.add_worksheet(name), form_with(tables), name, columns, styles)
    with atomic_path(path) as draft:
        draft.write_bytes(content.getvalue())


def _write_sheet(sheet: Any, form: Form, name: str, columns: Columns, styles: dict[str, Any]) -> None:
    schema = table_named(name, form)
    sheet.freeze_panes(1, 0)
    sheet.set_row(0, 20)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    for position, (title, *cells) in enumerate(columns):
        column = column_named(schema, text_of(title)) if schema else None
        longest = max(len(text_of(cell)) for cell in (title, *cells[:500]))
        style = styles.get(_style(column, cells) if schema else "prose")
        sheet.set_column(position, position, min(max(longest + 4, 14), 100), style)
        need = "required" if column and column.required else "optional"
        side = "right" if column and column.kind == "number" else "left"
        sheet.write_string(0, position, text_of(title), styles[f"{need} {side}"])
        for row, cell in enumerate(cells, 1):
            if isinstance(cell, float) and math.isfinite(cell):
                sheet.write_number(row, position, cell)
            elif cell != "":
                sheet.write_string(row, position, cell if isinstance(cell, str) else text_of(cell))
        if schema and column:
            _add_note(sheet, 0, position, column)
            choices = (
                list(form.tables)[:-1] if (schema.name, column.name) == ("scenarios", "table") else list(column.choices)
            )
            _add_list(sheet, 1, _LAST_ROW, position, choices)
    titles = [text_of(column[0]) for column in columns]
    if schema and schema.name == "settings" and {"setting", "value"} <= set(titles):
        for row, cell in enumerate(columns[titles.index("setting")][1:], 1):
            if setting := form.settings.get(choice_of(schema["setting"], text_of(cell)) or ""):
                _add_note(sheet, row, titles.index("setting"), setting)
                _add_list(sheet, row, row, titles.index("value"), list(setting.choices))


def _style(column: Column | None, cells: list[Cell]) -> str:
    if column and column.kind == "name":
        return "text"
    figures = [cell for cell in cells if isinstance(cell, float)]
    # A format without decimals would hide those of a figure typed later, so it is kept for columns of large ones.
    whole = column and column.large and figures and all(figure.is_integer() for figure in figures)
    return "amount" if whole and max(figures) >= 1000 else ""


def _add_note(sheet: Any, row: int, position: int, column: Column) -> None:
    lines = [column.meaning]
    if column.choices:
        lines.append(f"One of {listing(column.choices)}.")
    if column.required or column.blank_means:
        lines.append("Required." if column.required else f"Blank means {column.blank_means}.")
    height = 20 + 18 * sum(len(line) // 40 + 1 for line in lines)
    sheet.write_comment(
        row, position, "\n".join(lines).replace("`", ""), {"width": 300, "height": height, "font_size": 10}
    )


def _add_list(sheet: Any, first: int, last: int, position: int, choices: list[str]) -> None:
    if choices:
        options = {"validate": "list", "source": choices, "error_message": f"Choose {listing(choices)}."}
        sheet.data_validation(first, position, last, position, options)
