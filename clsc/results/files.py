"""A result's three files."""

from __future__ import annotations

import io
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from clsc.io.output import OutputFolder
from clsc.results.columns import Table, Text, plain
from clsc.results.data import ResultData
from clsc.results.rendering import Piece, rendered_rows
from clsc.results.report_page import report_page
from clsc.results.workbook import result_workbook


def write_result(result: ResultData, output: OutputFolder, subfolder: str = ".") -> list[Path]:
    result = result.compact()
    # The document goes first: the other two can be made again from it.
    document = output.save(f"{subfolder}/result.json", json_bytes(result.contents()))
    workbook = output.save(f"{subfolder}/result.xlsx", result_workbook(result))
    return [workbook, document, output.save(f"{subfolder}/report.html", report_page(result))]


def json_bytes(document: Mapping[str, Any]) -> bytes:
    """Strict JSON in ASCII, with a line for each field. A `Table` becomes a list of rows."""
    text = io.BytesIO()
    text.write(b"{")
    for position, (key, value) in enumerate(document.items()):
        text.write(b"%b\n %b: " % (b"," if position else b"", _json(key)))
        text.writelines(_rows(value) if isinstance(value, Table) else [_json(value)])
    text.write(b"\n}\n")
    return text.getvalue()


def _json(value: Any) -> bytes:
    return json.dumps(value, allow_nan=False).encode()


def _rows(table: Table) -> Iterator[bytes]:
    pieces: list[Piece] = []
    for name, column in table.columns.items():
        pieces += [b"%b%b:" % (b"," if pieces else b",{", _json(name)), _cells(column)]
    yield b"["
    for number, rows in enumerate(rendered_rows([*pieces, b"}"], len(table))):
        yield rows if number else rows[1:]
    yield b"]"


def _cells(column: Any) -> Piece:
    if isinstance(column, Text):
        return [json.dumps(name).encode() for name in column.names], column.codes
    if column.dtype == bool:
        return [b"false", b"true"], column.astype(int)
    return column if column.dtype == float else ([_json(cell) for cell in plain(column)], np.arange(len(column)))
