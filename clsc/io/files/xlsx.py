"""Reads xlsx and xlsm files.

Sheets in the form that spreadsheets write are scanned here, which is several times quicker than any library and spares
the import of one. All others are left to openpyxl.
"""

from __future__ import annotations

import datetime
import html
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cached_property, partial
from xml.etree import ElementTree

import numpy as np

from clsc.io.files import xlsx_scan
from clsc.io.files.formats import Format, format_of, shown
from clsc.io.files.gathering import Gathering
from clsc.io.files.grid import Cell, Grid, Position, Sheet, Unreadable
from clsc.io.files.xlsx_scan import Irregular, Markup, Scan
from clsc.io.patterns import lazy

_CHUNK = 1 << 20
_LONGEST_ROW = 1 << 26
_BUILT_IN_FORMATS = dict.fromkeys((*range(14, 23), 45, 46, 47), "d")
_PREFIX = lazy(rb"<(\w+:)worksheet")
_MERGED = lazy(rb"""mergeCell ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)""")
_HIDDEN = lazy(rb"""<(row|col)\s[^>]*\bhidden=["'](?:1|true)[^>]*""")
_NUMBERED = lazy(rb"""\s(r|min|max)=["'](\d+)""")
_ESCAPED = lazy(r"_x(00[0-9A-Fa-f]{2})_")


class XlsxFile:
    def __init__(self, content: bytes, archive: zipfile.ZipFile) -> None:
        self._content, self._archive = content, archive
        self._members = {name.replace("\\", "/").lstrip("/").lower(): name for name in archive.namelist()}
        main = next((name for name in self._members if re.fullmatch(r"xl/workbook\d*\.xml", name)), "")
        self._workbook = self._tree(main)
        self._links = self._tree(f"xl/_rels/{posixpath.basename(main)}.rels")

    def sheets(self) -> list[Sheet]:
        parts, sheets = self._parts("worksheet"), []
        for sheet in self._workbook.iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            if link in parts:
                name = sheet.get("name", "")
                sheets.append(Sheet(name, name, partial(self._grid, name, parts[link])))
        return sheets

    def _parts(self, kind: str) -> dict[str | None, str]:
        return {
            link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", ""))).lstrip("/").lower()
            for link in self._links
            if link.get("Type", "").endswith(kind)
        }

    def _tree(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(self._members[part]))

    def _optional_tree(self, kind: str) -> ElementTree.Element:
        parts = [part for part in (*self._parts(kind).values(), f"xl/{kind.lower()}.xml") if part in self._members]
        return self._tree(parts[0]) if parts else ElementTree.Element(kind)

    def _is_set(self, element: str, attribute: str) -> bool:
        return any(found.get(attribute) in ("1", "true") for found in self._workbook.iterfind("{*}" + element))

    @cached_property
    def _shared_texts(self) -> np.ndarray:
        return np.array([_rich_text(item) for item in self._optional_tree("sharedStrings")], dtype=object)

    @cached_property
    def _formats(self) -> list[Format]:
        styles = self._optional_tree("styles")
        own = {int(one.get("numFmtId", 0)): one.get("formatCode", "") for one in styles.iterfind("{*}numFmts/*")}
        codes = _BUILT_IN_FORMATS | own
        struck = {
            number
            for number, font in enumerate(styles.iterfind("{*}fonts/{*}font"))
            if any(strike.get("val") not in ("0", "false") for strike in font.iterfind("{*}strike"))
        }
        return [
            format_of(codes.get(int(style.get("numFmtId", 0)), ""), int(style.get("fontId", 0)) in struck)
            for style in styles.iterfind("{*}cellXfs/{*}xf")
        ]

    def _grid(self, name: str, part: str) -> Grid:
        # Libraries that write formulas ask for a calculation on opening; a spreadsheet that saves does not.
        new_gathering = partial(Gathering, name, never_calculated=self._is_set("calcPr", "fullCalcOnLoad"))
        try:
            gathering, last = new_gathering(), b""
            for chunk in self._chunks(part):
                _note_layout(chunk, gathering)
                self._gather(Markup(chunk), gathering)
                last = (last + chunk[-200:])[-200:]
            if b"</worksheet>" not in last:
                raise Irregular
        except Irregular:
            from clsc.io.files.xlsx_parsed import gather_parsed

            gathering = new_gathering()
            for chunk in self._chunks(part):
                _note_layout(chunk, gathering)
            gather_parsed(self._content, gathering)
        return gathering.grid()

    def _chunks(self, part: str) -> Iterator[bytes]:
        """The sheet's XML without namespace prefixes, cut between rows."""
        rest, prefix = b"", None
        with self._archive.open(self._members[part]) as stream:
            while block := stream.read(_CHUNK):
                prefix = prefix or _PREFIX.search(block[:2000])
                text = rest + block
                if prefix:
                    text = text.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
                if len(text) > _LONGEST_ROW:
                    raise ValueError("a row is too long")
                cut = max(text.rfind(b"<row "), 0) or max(text.rfind(b"<row>"), 0)
                yield text[:cut]
                rest = text[cut:]
        yield rest

    def _gather(self, markup: Markup, gathering: Gathering) -> None:
        scan = markup.scan()
        values = self._values(markup, scan)
        for style in np.flatnonzero(np.bincount(scan.styles.clip(max=len(self._formats)))).tolist():
            if style < len(self._formats) and (format := self._formats[style]) != Format():
                cells = np.flatnonzero(scan.styles == style)
                numbers = cells[(scan.kinds[cells] == xlsx_scan.NUMBER) & (scan.ends > scan.starts)[cells]]
                gathering.note_format(format, *(scan.rows[cells], scan.columns[cells]), np.isin(cells, numbers))
                if format.is_date or format.digits:
                    from_1904 = self._is_set("workbookPr", "date1904")
                    values[numbers] = [shown(number, format, from_1904) for number in values[numbers]]
        # A formula that gives "" has an empty value of the kind text.
        stored = (scan.ends > scan.starts) | (
            (scan.starts > 0) & np.isin(scan.kinds, (xlsx_scan.TEXT, xlsx_scan.INLINE))
        )
        values[scan.has_formula & ~stored] = None
        gathering.add(scan.rows, scan.columns, values, scan.has_formula)

    def _values(self, markup: Markup, scan: Scan) -> np.ndarray:
        values, filled = np.full(len(scan.rows), "", dtype=object), scan.ends > scan.starts
        for kind in np.flatnonzero(np.bincount(scan.kinds[filled])).tolist():
            cells = np.flatnonzero(filled & (scan.kinds == kind))
            if kind == xlsx_scan.SHARED:
                numbers, ends = markup.integers(scan.starts[cells])
                if (ends != scan.ends[cells]).any():
                    raise Irregular
                values[cells] = self._shared_texts[numbers]
                continue
            pieces = markup.pieces(scan.starts[cells], scan.ends[cells])
            try:
                read = float if kind == xlsx_scan.NUMBER else {one: _cell(kind, one) for one in set(pieces)}.get
                values[cells] = np.fromiter(map(read, pieces), object, len(cells))
            except (ValueError, ElementTree.ParseError) as error:
                raise Irregular from error
        return values


def _cell(kind: int, value: bytes) -> Cell:
    if b"<" in value:
        return _rich_text(ElementTree.fromstring(b"<is>" + value + b"</is>"))
    text = html.unescape(value.decode())
    if kind == xlsx_scan.TRUTH:
        return text.strip() not in ("0", "false")
    if kind == xlsx_scan.DATE:
        return datetime.datetime.fromisoformat(text)
    return Unreadable(text) if kind == xlsx_scan.ERROR else _unescaped(text)


def _rich_text(item: ElementTree.Element) -> str:
    """The text of all runs, without the hints on pronunciation."""
    if len(item) == 1 and not len(item[0]):
        return _unescaped(item[0].text or "")
    return _unescaped("".join(part.text or "" for part in (*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t"))))


def _unescaped(text: str) -> str:
    return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


def _note_layout(chunk: bytes, gathering: Gathering) -> None:
    if b"mergeCell" in chunk:
        gathering.merged += [(_position(a, b), _position(c, d)) for a, b, c, d in _MERGED.findall(chunk)]
    for tag in _HIDDEN.finditer(chunk) if b"hidden" in chunk else ():
        numbers = {name: int(number) for name, number in _NUMBERED.findall(tag[0])}
        if b"r" in numbers:
            gathering.looks.hidden_rows.append(numbers[b"r"] - 1)
        elif numbers.keys() >= {b"min", b"max"}:
            gathering.looks.hidden_columns.append(range(numbers[b"min"] - 1, numbers[b"max"]))


def _position(letters: bytes, row: bytes) -> Position:
    column = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
    return int(row) - 1, column - 1
