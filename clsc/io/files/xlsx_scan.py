"""Finds all the cells in a piece of a sheet's XML at once, if it has the form that spreadsheets write.

That form is <c r="B7" s="3" t="s"><v>12</v></c>. A parser spends a microsecond or more on each cell, and a table of
lanes has a million.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from clsc.io.files.text_arrays import Text, begin
from clsc.io.patterns import lazy
from clsc.network import Floats, Ints, Mask

NUMBER, SHARED, TEXT, INLINE, TRUTH, ERROR, DATE = range(7)
_KINDS = {b"n": NUMBER, b"s": SHARED, b"str": TEXT, b"inlineStr": INLINE, b"b": TRUTH, b"e": ERROR, b"d": DATE}
_ATTRIBUTE = lazy(rb"""\s([st])\s*=\s*["'](\w+)["']""")
_ROWS = 1 << 24


class Irregular(Exception):
    """The XML is of another form, which needs a real parser."""


class Scan(NamedTuple):
    """Each array has an entry for every cell that holds something."""

    rows: Ints
    columns: Ints
    styles: Ints
    kinds: Ints
    has_formula: Mask
    starts: Ints  # of the value in the text; 0 if there is none
    ends: Ints


class Markup(Text):
    def __init__(self, text: bytes) -> None:
        super().__init__(text, ending=b"<" * 8)  # so that every tag has others after it

    def scan(self) -> Scan:
        tags = np.flatnonzero(self.letters == ord("<"))
        initials = self.letters[1:].take(tags)
        if (initials == ord("!")).any():
            raise Irregular
        cells = self._cells(tags, np.flatnonzero(initials == ord("c")))
        has_formula = initials[cells + 1] == ord("f")
        content = cells + 1
        if has_formula.any():
            content += has_formula
            content += has_formula & (initials[content] == ord("/"))
        names = self.words[tags[content]]
        is_value, is_inline = begin(names, b"<v>", b"<v ", b"<v/"), begin(names, b"<is>", b"<is ")
        if not (filled := is_value | is_inline | has_formula).all():
            cells, content, names, is_value, is_inline, has_formula = (
                array[filled] for array in (cells, content, names, is_value, is_inline, has_formula)
            )
        rows, columns, after = self._addresses(tags[cells] + 6)
        styles, kinds = self._attributes(after)
        starts, ends = self._values(tags, content, names, is_value | is_inline, is_inline)
        return Scan(rows, columns, styles, kinds, has_formula, starts, ends)

    def numbers(self, starts: Ints, ends: Ints) -> Floats:
        try:
            return super().numbers(starts, ends)
        except ValueError as error:
            raise Irregular from error

    def _cells(self, tags: Ints, candidates: Ints) -> Ints:
        """Those of some tags that open a cell."""
        names = self.words[tags[candidates]]
        is_cell = begin(names, b'<c r="')
        if begin(names[~is_cell], b"<c ", b"<c>", b"<c\n", b"<c\r", b"<c\t", b"<c/").any():
            raise Irregular
        return candidates[is_cell]

    def _addresses(self, at: Ints) -> tuple[Ints, Ints, Ints]:
        """Rows and columns from 0, and the position after each address."""
        columns = np.zeros(len(at), dtype=np.int64)
        for _ in range(3):
            letters = self.letters.take(at) - np.uint8(ord("A"))
            more = letters < 26
            if not more.any():
                break
            columns = np.where(more, columns * 26 + letters + 1, columns)
            at = at + more
        rows, at = self.integers(at)
        if not ((self.letters.take(at) == ord('"')) & (columns > 0) & (rows > 0) & (rows < _ROWS)).all():
            raise Irregular
        return rows - 1, columns - 1, at + 1

    def _attributes(self, at: Ints) -> tuple[Ints, np.ndarray]:
        styles, kinds = np.zeros(len(at), dtype=np.int64), np.zeros(len(at), dtype=np.uint8)
        words = self.words[at]
        styled = np.flatnonzero(begin(words, b' s="'))
        styles[styled], ends = self.integers(at[styled] + 4)
        if (self.letters.take(ends) != ord('"')).any():
            raise Irregular
        at[styled], words[styled] = ends + 1, self.words[ends + 1]
        for name, kind in _KINDS.items():
            if (found := begin(words, (b' t="' + name + b'"')[:8])).any():
                kinds += found * np.uint8(kind)
                at += found * np.uint8(len(name) + 5)
        for cell in np.flatnonzero(self.letters.take(at) != ord(">")).tolist():  # further attributes, or another order
            for name, value in _ATTRIBUTE.findall(self.text, at[cell], self.text.index(b">", at[cell])):
                if name == b"s":
                    styles[cell] = int(value)
                else:
                    kinds[cell] = _KINDS[value]
        return styles, kinds

    def _values(self, tags: Ints, content: Ints, names: Ints, present: Mask, is_inline: Mask) -> tuple[Ints, Ints]:
        """What stands in each <v> or <is> element; for <is><t>text</t></is>, just the text."""
        innermost = content + is_inline
        starts, ends = tags[innermost] + 3, tags[1:][innermost]
        plain = begin(names, b"<v>", b"<is><t>")
        plain[is_inline] &= begin(self.words[ends[is_inline]], b"</t></is")
        for cell in np.flatnonzero(present & ~plain).tolist():
            starts[cell] = start = self.text.index(b">", tags[content[cell]]) + 1
            is_empty = self.text[start - 2] == ord("/")
            ends[cell] = start if is_empty else self.text.index(b"</is>" if is_inline[cell] else b"<", start)
        starts[~present] = ends[~present] = 0
        return starts, ends
