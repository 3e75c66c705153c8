"""Formatted tables as a workbook.

XlsxWriter lays out the workbook: styles, widths, panes and filters. The cells are written here, because its
cell-by-cell interface takes longer over a large result's flows than the solve does.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

MOST_ROWS = 1_048_575  # Excel's limit, less the header
MOST_CHARACTERS = 32_767
MOST_HEIGHT = 409
WIDEST = 48
PROSE_WIDTH = 100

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
    columns: Mapping[str, Sequence[Any]]  # header: cells, each text, a finite number, a bool, None or Styled
    kinds: Mapping[str, str] = field(default_factory=dict)  # "flag", "amount" (the default) or one of STYLES
    filtered: bool = True

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))


def workbook_bytes(sheets: Sequence[Sheet]) -> bytes:
    parts = [part for sheet in sheets for part in _within_row_limit(sheet)]
    frame, style_numbers = _empty_workbook(parts)
    to_fill = {f"xl/worksheets/sheet{number}.xml": sheet for number, sheet in enumerate(parts, 1)}
    filled = io.BytesIO()
    with (
        zipfile.ZipFile(frame) as source,
        zipfile.ZipFile(filled, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, _fill(content.decode(), to_fill[name], style_numbers) if name in to_fill else content)
    return filled.getvalue()


def _within_row_limit(sheet: Sheet) -> Iterator[Sheet]:
    for number, start in enumerate(range(0, max(len(sheet), 1), MOST_ROWS), 1):
        columns = {header: cells[start : start + MOST_ROWS] for header, cells in sheet.columns.items()}
        yield Sheet(f"{sheet.name} {number}" if start else sheet.name, columns, sheet.kinds, sheet.filtered)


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
                page.set_column(position, position, PROSE_WIDTH if kind == "prose" else _width(header, cells))
                if kind == "share" and len(sheet):
                    bar = {"type": "data_bar", "bar_color": "#9CC3E6", "min_type": "num", "max_type": "num"}
                    page.conditional_format(1, position, len(sheet), position, {**bar, "min_value": 0, "max_value": 1})
            # A format is stored only if some cell uses it. These cells are replaced later.
            for position, style in enumerate(formats.values()):
                page.write_blank(0, position, None, style)
    return frame, {name: style.xf_index for name, style in formats.items()}


def _sample(cells: Sequence[Any]) -> Sequence[Any]:
    return cells[:: len(cells) // 500 + 1]


def _width(header: str, cells: Sequence[Any]) -> int:
    shown = (f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in _sample(cells))
    return min(WIDEST, max(len(header) + 5, 10, *(len(text) + 3 for text in shown)))


def _style(kind: str, cells: Sequence[Any]) -> str:
    if kind not in ("amount", "rate"):
        return "text" if kind == "flag" else kind
    sizes = sorted(abs(cell) for cell in _sample(cells) if isinstance(cell, int | float) and cell)
    typical = sizes[len(sizes) // 2] if sizes else 0
    if kind == "amount" and (typical >= 100 or all(size == round(size) for size in sizes)):
        return "large"
    return "medium" if typical >= 1 or not typical else "rate" if typical >= 1e-3 else "tiny"


def _fill(frame: str, sheet: Sheet, style_numbers: Mapping[str, int]) -> str:
    rows = [str(number) for number in range(1, len(sheet) + 2)]
    columns = []
    for position, (header, cells) in enumerate(sheet.columns.items()):
        style = _style(sheet.kinds.get(header, "amount"), cells)
        worded = style in ("text", "prose", "label") or all(isinstance(cell, bool | str) for cell in _sample(cells))
        contents = _contents(
            [Styled(header, "header" if worded else "header of figures"), *cells], style, style_numbers
        )
        start = f'<c r="{xl_col_to_name(position)}'
        columns.append([f"{start}{row}{content}" for row, content in zip(rows, contents, strict=True)])
    lines = zip(rows, ["", *_heights(sheet)], *columns, strict=True)
    data = "".join([f'<row r="{row}"{height}>{"".join(cells)}</row>' for row, height, *cells in lines])
    extent = f'<dimension ref="A1:{xl_col_to_name(len(columns) - 1)}{rows[-1]}"/>'
    head = re.sub("<dimension [^>]*/>", extent, frame.partition("<sheetData>")[0])
    return f"{head}<sheetData>{data}</sheetData>{frame.partition('</sheetData>')[2]}"


def _heights(sheet: Sheet) -> list[str]:
    """Room for wrapped prose, which not every spreadsheet program makes by itself."""
    prose = next((cells for header, cells in sheet.columns.items() if sheet.kinds.get(header) == "prose"), None)
    if prose is None:
        return [""] * len(sheet)
    return [f' ht="{min(15 * (1 + len(str(cell)) // PROSE_WIDTH), MOST_HEIGHT)}" customHeight="1"' for cell in prose]


def _contents(cells: Sequence[Any], style: str, style_numbers: Mapping[str, int]) -> list[str]:
    """Each cell's XML from its reference's closing quote on. Names repeat, so each is escaped once."""
    number = style_numbers[style]
    texts = {cell: _content(cell, number) for cell in set(cells) if type(cell) is str}
    return [
        texts[cell]
        if type(cell) is str
        else _content(cell.value, style_numbers[cell.style])
        if type(cell) is Styled
        else _content(cell, number)
        for cell in cells
    ]


def _content(value: Any, style: int) -> str:
    if value is None or value == "":
        return f'" s="{style}"/>'
    if type(value) in (float, int):
        return f'" s="{style}"><v>{value!r}</v></c>'
    text = ("yes" if value else "no") if isinstance(value, bool) else str(value)[:MOST_CHARACTERS]
    text = _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(text, quote=False))
    return f'" s="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
