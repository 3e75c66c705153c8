"""Formatted tables as a workbook.

XlsxWriter lays out the workbook: styles, widths, panes and filters. The cells are written here, a column at a time,
because its cell-by-cell interface takes longer over a large result's flows than the solve does.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from html import escape
from typing import Any, NamedTuple

import numpy as np
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from clsc.results.columns import Text, plain
from clsc.results.rendering import Piece, rendered_rows

MOST_ROWS = 1_048_575  # Excel's limit, less the header
MOST_CHARACTERS = 32_767
MOST_HEIGHT = 409
WIDEST = 48
PROSE_WIDTH = 100

_TEXTS = "xl/sharedStrings.xml"
_NAMESPACE = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_HEADER = {"bold": True, "font_color": "white", "bg_color": "#1F3A5F", "quote_prefix": True}
STYLES: dict[str, dict[str, Any]] = {
    "header": _HEADER,
    "header of figures": {**_HEADER, "align": "right", "indent": 2},  # clear of the filter's button
    "text": {"quote_prefix": True},  # so that =SUM(A1) is still text after the cell is edited
    "prose": {"quote_prefix": True, "text_wrap": True, "valign": "top", "align": "left"},
    "label": {"bold": True, "valign": "top"},
    "large": {"num_format": "#,##0"},
    "medium": {"num_format": "#,##0.00"},
    "tiny": {"num_format": "0.00E+00"},
    "rate": {"num_format": "#,##0.0000"},
    "share": {"num_format": "0.0%"},
    "change": {"num_format": "+0.0%;-0.0%;0.0%"},
    "figure": {"num_format": "#,##0.00", "align": "left"},
    "gap": {"num_format": "0.0000%", "align": "left"},
}

# Characters that XML cannot hold, and text that looks like Excel's own escape for them.
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


class Styled(NamedTuple):
    """A cell whose style differs from its column's."""

    value: Any
    style: str


@dataclass(frozen=True)
class Sheet:
    name: str
    # Each header's cells: a `Table`'s column, or a list of texts, finite numbers, bools, None and `Styled`.
    columns: Mapping[str, Any]
    kinds: Mapping[str, str] = field(default_factory=dict)  # as in `TABLES`, or one of STYLES; "amount" if none
    filtered: bool = True
    hidden: Collection[str] = ()

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))


def workbook_bytes(sheets: Sequence[Sheet]) -> bytes:
    parts = [part for sheet in sheets for part in _within_row_limit(sheet)]
    frame, style_numbers = _empty_workbook(parts)
    to_fill = {f"xl/worksheets/sheet{number}.xml": sheet for number, sheet in enumerate(parts, 1)}
    cells, filled = _Cells(style_numbers), io.BytesIO()
    with (
        zipfile.ZipFile(frame) as source,
        zipfile.ZipFile(filled, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            if name in to_fill:
                with target.open(name, "w") as stream:
                    stream.writelines(_fill(source.read(name).decode(), to_fill[name], cells))
            elif name != _TEXTS:
                target.writestr(name, source.read(name))
        target.writestr(_TEXTS, cells.texts())
    return filled.getvalue()


def _within_row_limit(sheet: Sheet) -> Iterator[Sheet]:
    for number, start in enumerate(range(0, max(len(sheet), 1), MOST_ROWS), 1):
        columns = {header: cells[start : start + MOST_ROWS] for header, cells in sheet.columns.items()}
        yield replace(sheet, name=f"{sheet.name} {number}" if start else sheet.name, columns=columns)


def _empty_workbook(sheets: Sequence[Sheet]) -> tuple[io.BytesIO, dict[str, int]]:
    frame = io.BytesIO()
    with xlsxwriter.Workbook(frame, {"in_memory": True}) as book:
        formats = {name: book.add_format(style) for name, style in STYLES.items()}
        for sheet in sheets:
            page = book.add_worksheet(sheet.name)
            page.freeze_panes(1, 0)
            page.set_landscape()
            page.fit_to_pages(1, 0)
            if sheet.filtered:
                page.autofilter(0, 0, len(sheet), len(sheet.columns) - 1)
            for position, (header, cells) in enumerate(sheet.columns.items()):
                kind = sheet.kinds.get(header)
                width = PROSE_WIDTH if kind == "prose" else _width(header, _sample(cells))
                page.set_column(position, position, width, options={"hidden": header in sheet.hidden})
                if kind == "share" and len(sheet):
                    bar = {"type": "data_bar", "bar_color": "#9CC3E6", "min_type": "num", "max_type": "num"}
                    page.conditional_format(1, position, len(sheet), position, {**bar, "min_value": 0, "max_value": 1})
            # A format, or the list of texts, is stored only if some cell uses it. These cells are replaced later.
            for position, style in enumerate(formats.values()):
                page.write_string(0, position, "text", style)
    return frame, {name: style.xf_index for name, style in formats.items()}


def _sample(cells: Any) -> Sequence[Any]:
    some = cells[:: len(cells) // 200 + 1]
    return some.tolist() if isinstance(some, Text) else plain(some) if isinstance(some, np.ndarray) else some


def _width(header: str, cells: Sequence[Any]) -> int:
    shown = (f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    return min(WIDEST, max(len(header) + 5, 10, *(len(text) + 3 for text in shown)))


def _style(kind: str, cells: Sequence[Any]) -> str:
    if kind not in ("amount", "rate"):
        return "text" if kind in ("flag", "optional") else kind
    sizes = sorted(abs(cell) for cell in cells if isinstance(cell, int | float) and cell)
    typical = sizes[len(sizes) // 2] if sizes else 0
    if kind == "amount" and (typical >= 100 or all(size == round(size) for size in sizes)):
        return "large"
    return "medium" if typical >= 1 or not typical else "rate" if typical >= 1e-3 else "tiny"


class _Cells:
    """Makes each cell's XML from its reference's closing quote on, and keeps the workbook's list of texts."""

    def __init__(self, style_numbers: Mapping[str, int]) -> None:
        self._styles = style_numbers
        self._texts: dict[str, int] = {}

    def column(self, cells: Any, style: str) -> list[Piece]:
        if isinstance(cells, Text):
            return [([self.one(name, style) for name in cells.names], cells.codes)]
        if isinstance(cells, np.ndarray) and cells.dtype == float:
            return [b'" s="%d"><v>' % self._styles[style], cells, b"</v></c>"]
        if isinstance(cells, np.ndarray) and cells.dtype == bool:
            return [([self.one(False, style), self.one(True, style)], cells.astype(int))]
        return [([self.one(cell, style) for cell in cells], np.arange(len(cells)))]

    def one(self, value: Any, style: str) -> bytes:
        if isinstance(value, Styled):
            value, style = value
        if value is None or value == "":
            return b'"/>'
        if type(value) in (float, int):
            return f'" s="{self._styles[style]}"><v>{value!r}</v></c>'.encode()
        text = ("yes" if value else "no") if isinstance(value, bool) else str(value)[:MOST_CHARACTERS]
        return b'" s="%d" t="s"><v>%d</v></c>' % (self._styles[style], self._texts.setdefault(text, len(self._texts)))

    def texts(self) -> str:
        safe = (_UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(text, False)) for text in self._texts)
        items = "".join(f'<si><t xml:space="preserve">{text}</t></si>' for text in safe)
        return f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n<sst xmlns="{_NAMESPACE}">{items}</sst>'


def is_blank(column: Any) -> bool:
    """Whether a `Table`'s column holds nothing."""
    if isinstance(column, Text):
        return not any(column.distinct())
    return isinstance(column, np.ndarray) and column.dtype == float and bool(np.isnan(column).all())


def _fill(frame: str, sheet: Sheet, cells: _Cells) -> Iterator[bytes]:
    headers: list[bytes] = []
    row = np.arange(2, len(sheet) + 2)
    pieces: list[Piece] = [b'<row r="', row, _heights(sheet)]
    for position, (header, column) in enumerate(sheet.columns.items()):
        start = f'<c r="{xl_col_to_name(position)}'.encode()
        sample = _sample(column)
        style = _style(sheet.kinds.get(header, "amount"), sample)
        worded = style in ("text", "prose", "label") or all(isinstance(cell, bool | str) for cell in sample)
        headers.append(start + b"1" + cells.one(header, "header" if worded else "header of figures"))
        pieces += [] if is_blank(column) else [start, row, *cells.column(column, style)]
    extent = f'<dimension ref="A1:{xl_col_to_name(len(headers) - 1)}{len(sheet) + 1}"/>'
    yield re.sub("<dimension [^>]*/>", extent, frame.partition("<sheetData>")[0]).encode()
    yield b'<sheetData><row r="1">%b</row>' % b"".join(headers)
    for rows in rendered_rows([*pieces, b"</row>"], len(sheet)):
        yield rows.replace(b"<v>null</v>", b"")
    yield f"</sheetData>{frame.partition('</sheetData>')[2]}".encode()


def _heights(sheet: Sheet) -> Piece:
    """The rest of each row's tag, with room for wrapped prose, which not every spreadsheet program makes by itself."""
    prose = next((cells for header, cells in sheet.columns.items() if sheet.kinds.get(header) == "prose"), None)
    if prose is None:
        return b'">'
    heights = [min(15 * (1 + len(str(cell)) // PROSE_WIDTH), MOST_HEIGHT) for cell in prose]
    return [b'" ht="%d" customHeight="1">' % height for height in heights], np.arange(len(heights))
