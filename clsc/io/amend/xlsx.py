"""Fills in cells of an xlsx file by editing its XML.

Saving through openpyxl would drop the stored value of every formula, and with it charts and pictures. Here only the
sheets that change are touched. minidom keeps the prefixes of namespaces, on which Excel insists.
"""

from __future__ import annotations

import io
import itertools
import posixpath
import re
import zipfile
from collections.abc import Mapping
from typing import Any
from xml.dom import minidom

from clsc.errors import InputError
from clsc.io.files.grid import Position, column_letters, reference

Cells = Mapping[Position, str | float]

_BOOK, _LINKS, _TYPES = "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "[Content_Types].xml"
_SHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def can_amend(content: bytes) -> bool:
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return False
    return {_BOOK, _LINKS, _TYPES} <= set(zipfile.ZipFile(io.BytesIO(content)).namelist())


def amended_workbook(content: bytes, edits: Mapping[str, Cells]) -> bytes:
    """`edits` are by the title of a sheet. One that does not exist is added at the end."""
    package = _Package(content)
    for title, cells in edits.items():
        _fill(package.sheet(title) or package.add_sheet(title, cells), title, cells)
    return package.content()


class _Package:
    def __init__(self, content: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        self._parts: dict[str, Any] = {}

    def part(self, name: str) -> Any:
        if name not in self._parts:
            self._parts[name] = minidom.parseString(self._archive.read(name))
        return self._parts[name].documentElement

    def sheet(self, title: str) -> Any:
        for entry in self._entries():
            if entry.getAttribute("name") == title:
                wanted = _link_attribute(entry).value
                link = next(link for link in _children(self.part(_LINKS)) if link.getAttribute("Id") == wanted)
                return self.part(posixpath.normpath(posixpath.join("/xl", link.getAttribute("Target"))).lstrip("/"))
        return None

    def add_sheet(self, title: str, cells: Cells) -> Any:
        entries, links = self._entries(), self.part(_LINKS)
        taken = {*self._archive.namelist(), *self._parts, *(link.getAttribute("Id") for link in _children(links))}
        first = max(int(entry.getAttribute("sheetId")) for entry in entries) + 1
        number = next(n for n in itertools.count(first) if not taken & {f"xl/worksheets/sheet{n}.xml", f"rId{n}"})
        name, model = f"xl/worksheets/sheet{number}.xml", _link_attribute(entries[0])
        entry = _add(entries[0].parentNode, "sheet", name=title, sheetId=str(number))
        entry.setAttribute(f"xmlns:{model.prefix}", model.namespaceURI)
        entry.setAttributeNS(model.namespaceURI, model.name, f"rId{number}")
        _add(links, "Relationship", Id=f"rId{number}", Type=f"{model.namespaceURI}/worksheet", Target=f"/{name}")
        _add(self.part(_TYPES), "Override", PartName=f"/{name}", ContentType=_SHEET_TYPE)
        namespace = self.part(_BOOK).namespaceURI
        self._parts[name] = minidom.parseString(f'<worksheet xmlns="{namespace}"><cols/><sheetData/></worksheet>')
        for column in sorted({column for _, column in cells}):
            longest = max(len(str(value)) for (_, at), value in cells.items() if at == column)
            place, width = str(column + 1), str(min(longest + 4, 80))
            _add(_children(self.part(name), "cols")[0], "col", min=place, max=place, width=width, customWidth="1")
        return self.part(name)

    def content(self) -> bytes:
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as copy:
            for name in dict.fromkeys([*self._archive.namelist(), *self._parts]):
                part = self._parts.get(name)
                copy.writestr(name, part.toxml("UTF-8", standalone=True) if part else self._archive.read(name))
        return content.getvalue()

    def _entries(self) -> list[Any]:
        return _children(_children(self.part(_BOOK), "sheets")[0])


def _fill(sheet: Any, title: str, cells: Cells) -> None:
    data = _children(sheet, "sheetData")[0]
    rows = _numbered(data, "row")
    column_styles = [
        (range(int(column.getAttribute("min")) - 1, int(column.getAttribute("max"))), column.getAttribute("style"))
        for group in _children(sheet, "cols")
        for column in _children(group)
    ]
    for number, positions in itertools.groupby(sorted(cells), key=lambda position: position[0]):
        row = rows.get(number) or _insert(data, rows, number, "row", str(number + 1))
        if row.hasAttribute("spans"):
            row.removeAttribute("spans")
        present = _numbered(row, "c")
        for _, column in positions:
            if column not in present:
                cell = _insert(row, present, column, "c", f"{column_letters(column)}{number + 1}")
                style = next((style for span, style in column_styles if column in span and style), "")
                if number == min(cells)[0] and isinstance(cells[number, column], str) and column - 1 in present:
                    style = style or present[column - 1].getAttribute("s")  # a new title looks like its neighbour
                if style:
                    cell.setAttribute("s", style)
            if _children(present[column], "f"):
                raise InputError(f"{reference(title, number, column)}: a formula is in the way. Clear the cell.")
            _set(present[column], cells[number, column])
    for dimension in _children(sheet, "dimension"):  # optional, and some programs read nothing outside it
        sheet.removeChild(dimension)


def _numbered(parent: Any, tag: str) -> dict[int, Any]:
    """Rows or cells by their position from 0. One without an address follows the one before it."""
    found, position = {}, -1
    for element in _children(parent, tag):
        address = element.getAttribute("r")
        if letters := address.rstrip("0123456789"):
            position = sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1
        else:
            position = int(address) - 1 if address else position + 1
        found[position] = element
    return found


def _insert(parent: Any, siblings: dict[int, Any], position: int, tag: str, address: str) -> Any:
    following = min((other for other in siblings if other > position), default=None)
    siblings[position] = element = _add(parent, tag, r=address)
    if following is not None:
        parent.insertBefore(element, siblings[following])
    return element


def _set(cell: Any, value: str | float) -> None:
    for child in list(cell.childNodes):
        cell.removeChild(child)
    cell.setAttribute("t", "inlineStr" if isinstance(value, str) else "n")
    holder = _add(_add(cell, "is"), "t") if isinstance(value, str) else _add(cell, "v")
    holder.appendChild(cell.ownerDocument.createTextNode(_NOT_XML.sub("", str(value))))


def _children(parent: Any, tag: str = "") -> list[Any]:
    return [node for node in parent.childNodes if node.nodeType == node.ELEMENT_NODE and tag in ("", node.localName)]


def _add(parent: Any, tag: str, /, **attributes: str) -> Any:
    name = f"{parent.prefix}:{tag}" if parent.prefix else tag
    element = parent.appendChild(parent.ownerDocument.createElementNS(parent.namespaceURI, name))
    for attribute, value in attributes.items():
        element.setAttribute(attribute, value)
    return element


def _link_attribute(entry: Any) -> Any:
    return next(attribute for attribute in entry.attributes.values() if attribute.localName == "id")
