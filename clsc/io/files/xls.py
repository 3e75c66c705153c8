"""Reads Excel 97-2003 files. xlrd, unlike calamine, tells an error cell from a blank one."""

from __future__ import annotations

import datetime
import io
from functools import partial

import xlrd

from clsc.io import limits
from clsc.io.files.grid import NO_STORED_VALUE, Cell, Grid, Sheet, Unreadable

_WRITTEN_BY_XLWT = b"\x5c\x00\x70\x00None "  # its record of the last user


def xls_sheets(content: bytes) -> list[Sheet]:
    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
    )
    # The xlwt library stores empty text for every formula; in other files, empty text is a formula's real result.
    empty_text = NO_STORED_VALUE if _WRITTEN_BY_XLWT in content else ""
    return [Sheet(name, name, partial(_grid, book, name, empty_text)) for name in book.sheet_names()]


def _grid(book: xlrd.Book, name: str, empty_text: Cell) -> Grid:
    sheet = book.sheet_by_name(name)
    cells = {}
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                value = sheet.cell_value(row, column)
                cells[row, column] = empty_text if value == "" else _cell(book, kind, value)
        limits.check_table(name, 1, len(cells))
    grid = Grid.from_cells(name, cells)
    grid.mark_merged(((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in sheet.merged_cells)
    return grid


def _cell(book: xlrd.Book, kind: int, value: Cell) -> Cell:
    if kind == xlrd.XL_CELL_ERROR:
        return Unreadable(xlrd.error_text_from_code.get(value, "#N/A"))
    if kind == xlrd.XL_CELL_BOOLEAN:
        return bool(value)
    if kind == xlrd.XL_CELL_DATE:
        return xlrd.xldate_as_datetime(value, book.datemode) if 0 <= value < 2_900_000 else datetime.date.max
    return value
