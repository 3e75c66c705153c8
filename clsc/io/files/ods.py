"""Reads OpenDocument spreadsheets as a stream, so that repeated empty rows cost nothing and errors stay errors."""

from __future__ import annotations

import datetime
import re
import zipfile
from dataclasses import dataclass, field
from xml.parsers import expat

from clsc.errors import InputError
from clsc.io import limits
from clsc.io.files.formats import Format
from clsc.io.files.gathering import Found, Gathering
from clsc.io.files.grid import NO_STORED_VALUE, Cell, Grid, Position, Sheet, Unreadable

_OFFICE, _TABLE, _TEXT = (f"urn:oasis:names:tc:opendocument:xmlns:{part}:1.0 " for part in ("office", "table", "text"))
_STYLE = "urn:oasis:names:tc:opendocument:xmlns:style:1.0 "
_CALC = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0 "
_CELLS = (_TABLE + "table-cell", _TABLE + "covered-table-cell")
_SPACES = (_TEXT + "s", _TEXT + "tab", _TEXT + "line-break", _TEXT + "p")


def ods_sheets(archive: zipfile.ZipFile) -> list[Sheet]:
    content = _Content()
    parser = expat.ParserCreate(namespace_separator=" ")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = content.start, content.end
    parser.CharacterDataHandler = content.text
    with archive.open("content.xml") as stream:
        parser.ParseFile(stream)
    return [Sheet(page.name, page.name, page.grid) for page in content.pages]


@dataclass
class _Page:
    """Repeated cells are kept as runs until the sheet is wanted and known to be within the limits."""

    name: str
    runs: list[tuple[range, list[tuple[range, Cell, Format]]]] = field(default_factory=list)
    merged: list[tuple[Position, Position]] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    rows: int = 0
    columns: int = 0
    refusal: InputError | None = None

    def add(self, rows: range, cells: list[tuple[range, Cell, Format]]) -> None:
        self.rows += len(rows)
        self.columns = max(self.columns, sum(len(columns) for columns, _, _ in cells))
        try:
            limits.check_table(self.name, self.rows, self.columns)
            self.runs.append((rows, cells))
        except InputError as error:
            self.refusal, self.runs = error, []

    def grid(self) -> Grid:
        if self.refusal:
            raise self.refusal
        gathering = Gathering(self.name)
        gathering.add_each(
            Found(row, column, cell, format)
            for rows, run in self.runs
            for row in rows
            for columns, cell, format in run
            for column in columns
        )
        gathering.merged, gathering.looks.hidden_columns = self.merged, self.hidden_columns
        gathering.looks.hidden_rows = [row for rows in self.hidden_rows for row in rows]
        return gathering.grid()


class _Content:
    def __init__(self) -> None:
        self.pages: list[_Page] = []
        self._rows, self._column = range(0), 0
        self._cells: list[tuple[range, Cell, Format]] = []
        self._attributes: dict[str, str] = {}
        self._text: list[str] = []
        self._depth = 0  # of elements inside the current cell, from 1
        self._in_paragraph = self._row_is_hidden = False
        self._style, self._declared_columns = "", range(0)
        self._struck_styles: set[str] = set()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._depth:
            self._depth += 1
            if self._depth == 2:  # comments and drawings have paragraphs too, but deeper down
                self._in_paragraph = tag == _TEXT + "p"
            if tag in _SPACES:
                self.text(" ")
        elif tag in _CELLS:
            self._attributes, self._text, self._depth, self._in_paragraph = attributes, [], 1, False
        elif tag == _TABLE + "table-row":
            repeats = int(attributes.get(_TABLE + "number-rows-repeated", 1))
            self._rows, self._column, self._cells = range(self._rows.stop, self._rows.stop + repeats), 0, []
            self._row_is_hidden = _is_hidden(attributes)
        elif tag == _TABLE + "table-column":
            first = self._declared_columns.stop
            self._declared_columns = range(first, first + int(attributes.get(_TABLE + "number-columns-repeated", 1)))
            self.pages[-1].hidden_columns += [self._declared_columns] if _is_hidden(attributes) else []
        elif tag == _STYLE + "style":
            self._style = attributes.get(_STYLE + "name", "")
        elif attributes.get(_STYLE + "text-line-through-style", "none") != "none":
            self._struck_styles.add(self._style)
        elif tag == _TABLE + "table":
            self.pages.append(_Page(attributes.get(_TABLE + "name", "")))
            self._rows = self._declared_columns = range(0)

    def text(self, text: str) -> None:
        if self._depth > 1 and self._in_paragraph:
            self._text.append(text)

    def end(self, tag: str) -> None:
        if self._depth:
            self._depth -= 1
            if not self._depth:
                self._end_cell()
        elif tag == _TABLE + "table-row" and self._cells:
            self.pages[-1].add(self._rows, self._cells)
            self.pages[-1].hidden_rows += [self._rows] if self._row_is_hidden else []

    def _end_cell(self) -> None:
        attributes, row, column = self._attributes, self._rows.start, self._column
        self._column += int(attributes.get(_TABLE + "number-columns-repeated", 1))
        text = "".join(self._text).strip()
        cell = _cell(attributes, text, has_paragraph=bool(self._text))
        if cell == "":
            return
        digits = len(text) if type(cell) is float and re.fullmatch(r"0\d+", text) else 0
        format = Format(digits=digits, struck=attributes.get(_TABLE + "style-name") in self._struck_styles)
        self._cells.append((range(column, self._column), cell, format))
        height, width = (int(attributes.get(f"{_TABLE}number-{axis}-spanned", 1)) for axis in ("rows", "columns"))
        if height * width > 1:
            self.pages[-1].merged.append(((row, column), (row + height - 1, column + width - 1)))


def _is_hidden(attributes: dict[str, str]) -> bool:
    return attributes.get(_TABLE + "visibility", "visible") != "visible"


def _cell(attributes: dict[str, str], text: str, has_paragraph: bool) -> Cell:
    kind = attributes.get(_OFFICE + "value-type")
    has_formula = _TABLE + "formula" in attributes
    if attributes.get(_CALC + "value-type") == "error" or (has_formula and text.startswith(("#", "Err:"))):
        return Unreadable(text or "#N/A")
    if kind in ("float", "percentage", "currency") and _OFFICE + "value" in attributes:
        return float(attributes[_OFFICE + "value"])
    if kind == "boolean":
        return attributes.get(_OFFICE + "boolean-value", "").lower() == "true"
    if kind == "date":
        return datetime.date.fromisoformat(attributes[_OFFICE + "date-value"][:10])
    if kind == "time":
        return Unreadable(f"the time {text}", "Change the cell's format and type it again.")
    if has_formula and not has_paragraph and kind != "string":  # a formula that gives "" leaves an empty paragraph
        return NO_STORED_VALUE
    return attributes.get(_OFFICE + "string-value") or text
