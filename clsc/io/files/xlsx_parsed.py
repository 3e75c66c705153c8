"""Reads a sheet of an xlsx file with openpyxl, whatever form its XML has."""

from __future__ import annotations

import datetime
import io
import warnings
from collections.abc import Iterator
from typing import Any

import openpyxl

from clsc.io.files.formats import format_of
from clsc.io.files.gathering import Found, Gathering
from clsc.io.files.grid import Cell, Unreadable


def gather_parsed(content: bytes, gathering: Gathering) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about parts of the file that are not read
        # openpyxl gives either the formulas or their results.
        formulas, results = (_cells(content, gathering.label, data_only) for data_only in (False, True))
        gathering.add_each(
            Found(
                cell.row - 1,
                cell.column - 1,
                _value(cell),
                format_of(cell.number_format, bool(cell.font.strike)) if cell.has_style else format_of(""),
                typed.data_type == "f",
            )
            for typed, cell in zip(formulas, results, strict=True)
            if typed.value is not None
        )


def _cells(content: bytes, name: str, data_only: bool) -> Iterator[Any]:
    sheet = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only, keep_links=False)[name]
    sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    for row in sheet.iter_rows():
        yield from row


def _value(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return "" if cell.data_type == "str" else None
    if cell.data_type == "e":
        return Unreadable(str(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time.min:
        return value.date()
    return float(value) if type(value) is int else value
