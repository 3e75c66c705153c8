"""Reads Excel 97-2003 files."""

from __future__ import annotations

import io
from collections.abc import Iterator
from functools import partial

import xlrd

from clsc.io.files.formats import Format, format_of, shown
from clsc.io.files.gathering import Found, Gathering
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
    sheet, gathering = book.sheet_by_name(name), Gathering(name)
    gathering.add_each(_filled_cells(book, sheet, empty_text))
    gathering.merged = [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in sheet.merged_cells]
    gathering.looks.hidden_rows = sorted(row for row, info in sheet.rowinfo_map.items() if info.hidden)
    gathering.looks.hidden_columns = [range(at, at + 1) for at, info in sheet.colinfo_map.items() if info.hidden]
    return gathering.grid()


def _filled_cells(book: xlrd.Book, sheet: xlrd.sheet.Sheet, empty_text: Cell) -> Iterator[Found]:
    codes = {key: known.format_str or "" for key, known in book.format_map.items()}
    struck = {number for number, font in enumerate(book.font_list) if font.struck_out}
    formats = {
        number: format_of(codes.get(style.format_key, ""), style.font_index in struck)
        for number, style in enumerate(book.xf_list)
    }
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                value = empty_text if cell.value == "" else _cell(book, cell.ctype, cell.value)
                yield Found(row, column, value, formats.get(cell.xf_index, Format()))


def _cell(book: xlrd.Book, kind: int, value: Cell) -> Cell:
    if kind == xlrd.XL_CELL_ERROR:
        return Unreadable(xlrd.error_text_from_code.get(value, "#N/A"))
    if kind == xlrd.XL_CELL_BOOLEAN:
        return bool(value)
    if kind == xlrd.XL_CELL_DATE:
        return shown(value, Format(is_date=True), from_1904=bool(book.datemode))
    return value
