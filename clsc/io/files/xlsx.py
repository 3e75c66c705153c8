"""Reads xlsx and xlsm files.

Calamine gives the values quickly, but it shows error cells and formulas without a stored value as blanks, and it
allocates the whole rectangle between a sheet's outermost cells. So each sheet's XML is surveyed first.
"""

from __future__ import annotations

import html
import io
import posixpath
import re
import zipfile
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from clsc.io import limits
from clsc.io.files.grid import NO_STORED_VALUE, Cell, Grid, Position, Sheet, Unreadable, column_letters

_CHUNK = 1 << 22
_LONGEST_ROW = 1 << 26
_EMPTY_CELLS_TOLERATED = 1_000_000

# After _regular, every cell starts with <c r="...", has no namespace prefix and quotes with ".
_FILLED = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*>(?!</c>)')
_WHOLE_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"([^>/]*)>(.*?)</c>', re.DOTALL)
_FORMULA = re.compile(rb'<c r="([A-Z]+)(\d+)"([^>/]*)>(\s*<f\b.*?)</c>', re.DOTALL)
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]* t="e"[^>/]*>(.*?)</c>', re.DOTALL)
_STORED = re.compile(rb"<v\b[^>/]*>([^<]+)</v>")
_MERGED = re.compile(rb'mergeCell ref=["\']([A-Z]+)(\d+):([A-Z]+)(\d+)')
_ROW_OR_CELL = re.compile(rb"<(row|c)((?:\s[^>]*?)?)(/?)>")
_ADDRESS = re.compile(rb'\sr\s*=\s*"([A-Za-z]*)(\d+)"')


class XlsxFile:
    def __init__(self, content: bytes, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._members = {name.replace("\\", "/").lstrip("/").lower(): name for name in archive.namelist()}
        self._main = next((name for name in self._members if re.fullmatch(r"xl/workbook\d*\.xml", name)), "")
        self._workbook = ElementTree.fromstring(self._read(self._main))
        self._check_shared_text()
        self._values = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def sheets(self) -> list[Sheet]:
        links = ElementTree.fromstring(self._read(f"xl/_rels/{posixpath.basename(self._main)}.rels"))
        targets = {
            link.get("Id"): link.get("Target", "") for link in links if link.get("Type", "").endswith("worksheet")
        }
        sheets = []
        for sheet in self._workbook.iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            if link in targets:
                part, name = posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/"), sheet.get("name", "")
                sheets.append(Sheet(name, name, partial(self._grid, name, self._members.get(part.lower(), part))))
        return sheets

    def _read(self, member: str) -> bytes:
        return self._archive.read(self._members[member])

    def _check_shared_text(self) -> None:
        """Reading a part to its end checks its size and checksum, which calamine takes on trust."""
        for key in self._members.keys() & {"xl/sharedstrings.xml", "xl/styles.xml"}:
            with self._archive.open(self._members[key]) as stream:
                while stream.read(_CHUNK):
                    pass

    def _grid(self, name: str, part: str) -> Grid:
        survey = _Survey()
        for chunk in self._chunks(part):
            survey.add(chunk)
            limits.check_table(name, len(survey.rows), len(survey.columns))
        rows, columns = sorted(int(row) - 1 for row in survey.rows), sorted(map(_column_number, survey.columns))
        if not rows:
            return Grid(name, [], [], [])
        values = self._values
        if (rows[-1] + 1) * (columns[-1] + 1) > len(rows) * len(columns) + _EMPTY_CELLS_TOLERATED:
            values = self._closed_up(part, rows, columns)
        else:
            rows, columns = list(range(rows[-1] + 1)), list(range(columns[-1] + 1))
        cells: list[list[Cell]] = values.get_sheet_by_name(name).to_python(skip_empty_area=False)
        cells += [[] for _ in range(len(rows) - len(cells))]
        for row in cells:
            row.extend([""] * (len(columns) - len(row)))
        for (row_number, column_number), cell in survey.unreadable(self._never_calculated()).items():
            cells[bisect_left(rows, row_number)][bisect_left(columns, column_number)] = cell
        grid = Grid(name, cells, rows, columns)
        grid.mark_merged(survey.merged)
        return grid

    def _never_calculated(self) -> bool:
        """Libraries that write formulas ask for a calculation on opening; a spreadsheet that saves does not."""
        calculation = self._workbook.find("{*}calcPr")
        return calculation is not None and calculation.get("fullCalcOnLoad") in ("1", "true")

    def _chunks(self, part: str) -> Iterator[bytes]:
        """The sheet's XML in regular form, cut between rows."""
        rest, row = b"", 0
        with self._archive.open(part) as stream:
            while block := stream.read(_CHUNK):
                text = rest + block
                cut = max(text.rfind(b"<row"), text.rfind(b"row>") + 4 if b"row>" in text else 0)
                if len(text) > _LONGEST_ROW:
                    raise ValueError("a row is too long")
                chunk, row = _regular(text[:cut], row)
                rest = text[cut:]
                yield chunk
        yield _regular(rest, row)[0]

    def _closed_up(self, part: str, rows: list[int], columns: list[int]) -> CalamineWorkbook:
        """A copy of the workbook in which the sheet has no empty rows or columns."""
        letters = {number: column_letters(index).encode() for index, number in enumerate(columns)}
        numbers = {number + 1: index + 1 for index, number in enumerate(rows)}
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as copy:
            for key, member in self._members.items():
                if member != part and not key.startswith("xl/worksheets/") and key.endswith((".xml", ".rels")):
                    copy.writestr(member, self._archive.read(member))
            with copy.open(part, "w") as sheet:
                sheet.write(b"<worksheet><sheetData><row>")
                for chunk in self._chunks(part):
                    sheet.writelines(
                        b'<c r="%s%d"%s>%s</c>' % (letters[_column_number(column)], numbers[int(row)], attributes, body)
                        for column, row, attributes, body in (_WHOLE_CELL.findall(chunk) if b"</c>" in chunk else ())
                        if body
                    )
                sheet.write(b"</row></sheetData></worksheet>")
        content.seek(0)
        return CalamineWorkbook.from_filelike(content)


@dataclass
class _Survey:
    """What a sheet's XML says that its values do not."""

    rows: set[bytes] = field(default_factory=set)
    columns: set[bytes] = field(default_factory=set)
    merged: list[tuple[Position, Position]] = field(default_factory=list)
    faults: dict[Position, Unreadable] = field(default_factory=dict)
    zero_formulas: list[Position] = field(default_factory=list)
    calculated: bool = False

    def add(self, chunk: bytes) -> None:
        if b"mergeCell" in chunk:
            self.merged += [(_position(a, b), _position(c, d)) for a, b, c, d in _MERGED.findall(chunk)]
        if b"</c>" not in chunk:
            return
        filled = _FILLED.findall(chunk)
        self.columns.update([column for column, _ in filled])
        self.rows.update([row for _, row in filled])
        for column, row, attributes, body in _FORMULA.findall(chunk) if b"<f" in chunk else ():
            stored = _STORED.search(body)
            if stored and stored[1] == b"0":
                self.zero_formulas.append(_position(column, row))
            elif stored or b"<is>" in body or (b't="str"' in attributes and b"<v" in body):  # the last is ""
                self.calculated = True
            else:
                self.faults[_position(column, row)] = NO_STORED_VALUE
        for column, row, body in _ERROR.findall(chunk) if b't="e"' in chunk else ():
            if stored := _STORED.search(body):
                self.faults[_position(column, row)] = Unreadable(html.unescape(stored[1].decode(errors="replace")))

    def unreadable(self, never_calculated: bool) -> dict[Position, Unreadable]:
        """Some libraries store 0 for every formula, which is no value either."""
        placeholders = self.zero_formulas if never_calculated and not self.calculated else []
        return dict.fromkeys(placeholders, NO_STORED_VALUE) | self.faults


def _regular(chunk: bytes, row: int) -> tuple[bytes, int]:
    """XML may use prefixes and single quotes, and leave addresses out. Returns the usual form and the last row."""
    if chunk.count(b'<c r="') == chunk.count(b"<c ") and not any(odd in chunk for odd in (b"<c>", b":c>", b"t='")):
        return chunk, row
    column = -1

    def with_address(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        attributes = tag[2].replace(b"'", b'"')
        address = _ADDRESS.search(attributes)
        if tag[1] == b"row":
            row, column = int(address[2]) if address else row + 1, -1
            return tag[0]
        column = _column_number(address[1].upper()) if address else column + 1
        letters, number = column_letters(column).encode(), int(address[2]) if address else row
        return b'<c r="%s%d"%s%s>' % (letters, number, _ADDRESS.sub(b"", attributes), tag[3])

    return _ROW_OR_CELL.sub(with_address, re.sub(rb"<(/?)\w+:", rb"<\1", chunk)), row


@cache
def _column_number(letters: bytes) -> int:
    if not 0 < len(letters) <= 3:
        raise ValueError("a cell's address is not valid")
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number - 1


def _position(column: bytes, row: bytes) -> Position:
    return int(row) - 1, _column_number(column)
