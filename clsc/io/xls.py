"""Reads Excel 97-2003 files. xlrd, unlike calamine, tells an error cell from a blank one."""

from __future__ import annotations

import datetime
import io
from functools import partial

import xlrd

from clsc.io import limits
from clsc.io.grid import NO_STORED_VALUE, Cell, Grid, Sheet, Unreadable


def xls_sheets(content: bytes) -> list[Sheet]:
    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
    )
    return [Sheet(name, name, partial(_grid, book, name)) for name in book.sheet_names()]


def _grid(book: xlrd.Book, name: str) -> Grid:
    sheet = book.sheet_by_name(name)
    cells = {}
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                cells[row, column] = _cell(book, kind, sheet.cell_value(row, column))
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
    # The xlwt library, which signs as "None", stores empty text for every formula.
    return NO_STORED_VALUE if value == "" and book.user_name == "None" else value
