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
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from xml.etree import ElementTree

import numpy as np

from clsc.io.files import xlsx_scan
from clsc.io.files.coded import looked_up
from clsc.io.files.formats import Format, format_of, shown
from clsc.io.files.gathering import BLANK, NO_VALUE, Gathering
from clsc.io.files.grid import Cell, Grid, Position, Sheet, Unreadable
from clsc.io.files.text_arrays import Text, begin
from clsc.io.files.xlsx_scan import Irregular, Markup, Scan
from clsc.io.patterns import lazy
from clsc.network import Floats, Ints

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
    def _shared_texts(self) -> list[str]:
        return [_rich_text(item) for item in self._optional_tree("sharedStrings")]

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
            texts = _TextCodes(gathering, lambda: self._shared_texts)
            for markup in map(Markup, self._chunks(part)):
                _note_layout(markup, gathering)
                self._gather(markup, gathering, texts)
                last = (last + markup.text[-200:])[-200:]
            if b"</worksheet>" not in last:
                raise Irregular
        except Irregular:
            from clsc.io.files.xlsx_parsed import gather_parsed

            gathering = new_gathering()
            for chunk in self._chunks(part):
                _note_layout(Text(chunk), gathering)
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

    def _gather(self, markup: Markup, gathering: Gathering, texts: _TextCodes) -> None:
        scan = markup.scan()
        codes, filled = np.full(len(scan.rows), BLANK), scan.ends > scan.starts
        formats = self._formats_in(scan)
        for kind in range(int(scan.kinds.max(initial=0)) + 1):
            cells = np.flatnonzero(filled & (scan.kinds == kind))
            if not len(cells):
                continue
            starts, ends = scan.starts[cells], scan.ends[cells]
            if kind == xlsx_scan.NUMBER:
                codes[cells] = gathering.pooled(self._shown(markup.numbers(starts, ends), scan.styles[cells], formats))
            elif kind == xlsx_scan.SHARED:
                codes[cells] = texts.shared(markup, starts, ends)
            else:
                codes[cells] = texts.written_out(kind, markup, starts, ends)
        for style, format in formats.items():
            cells = np.flatnonzero(scan.styles == style)
            is_number = (scan.kinds[cells] == xlsx_scan.NUMBER) & filled[cells]
            gathering.note_format(format, scan.rows[cells], scan.columns[cells], is_number)
        # A formula that gives "" has an empty value of the kind text.
        is_text = (scan.starts > 0) & ((scan.kinds == xlsx_scan.TEXT) | (scan.kinds == xlsx_scan.INLINE))
        codes[scan.has_formula & ~filled & ~is_text] = NO_VALUE
        gathering.add(scan.rows, scan.columns, codes, scan.has_formula)

    def _formats_in(self, scan: Scan) -> dict[int, Format]:
        """By style, those that say anything."""
        known = self._formats
        styles = np.flatnonzero(np.bincount(np.minimum(scan.styles, len(known)))[: len(known)])
        return {style: known[style] for style in styles.tolist() if known[style] != Format()}

    def _shown(self, stored: Floats, styles: Ints, formats: dict[int, Format]) -> list[Cell]:
        numbers = stored.tolist()
        for style, format in formats.items():
            if format.is_date or format.digits:
                from_1904 = self._is_set("workbookPr", "date1904")
                for cell in np.flatnonzero(styles == style).tolist():
                    numbers[cell] = shown(numbers[cell], format, from_1904)
        return numbers


class _TextCodes:
    """Puts each text of a sheet into the pool just once."""

    def __init__(self, gathering: Gathering, shared_texts: Callable[[], list[str]]) -> None:
        self._gathering, self._shared_texts = gathering, shared_texts
        self._known: dict[int, dict[bytes, int]] = {}  # by kind

    @cached_property
    def _shared_codes(self) -> Ints:
        return self._gathering.pooled(self._shared_texts())

    def shared(self, text: Text, starts: Ints, ends: Ints) -> Ints:
        numbers, after = text.integers(starts)
        if (after != ends).any():
            raise Irregular
        return self._shared_codes[numbers]

    def written_out(self, kind: int, text: Text, starts: Ints, ends: Ints) -> Ints:
        known, (pieces, places) = self._known.setdefault(kind, {}), text.pooled_pieces(starts, ends)
        new = list(set(pieces).difference(known))
        try:
            codes = self._gathering.pooled([_cell(kind, piece) for piece in new])
        except (ValueError, ElementTree.ParseError) as error:
            raise Irregular from error
        known.update(zip(new, codes.tolist(), strict=True))
        return looked_up(pieces, known)[places]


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


def _note_layout(chunk: Text, gathering: Gathering) -> None:
    if len(chunk.find(b"geCell")):
        gathering.merged += [(_position(a, b), _position(c, d)) for a, b, c, d in _MERGED.findall(chunk.text)]
    # LibreOffice says of every row that it is not hidden.
    hides = not begin(chunk.words[chunk.find(b"hidden=") + 8], b"false", b"0").all()
    for tag in _HIDDEN.finditer(chunk.text) if hides else ():
        numbers = {name: int(number) for name, number in _NUMBERED.findall(tag[0])}
        if b"r" in numbers:
            gathering.looks.hidden_rows.append(numbers[b"r"] - 1)
        elif numbers.keys() >= {b"min", b"max"}:
            gathering.looks.hidden_columns.append(range(numbers[b"min"] - 1, numbers[b"max"]))


def _position(letters: bytes, row: bytes) -> Position:
    column = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
    return int(row) - 1, column - 1
