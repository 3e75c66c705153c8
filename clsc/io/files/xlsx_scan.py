"""Finds all the cells in a piece of a sheet's XML at once, if it has the form that spreadsheets write.

That form is <c r="B7" s="3" t="s"><v>12</v></c>. A parser spends a microsecond or more on each cell, and a table of
lanes has a million.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from clsc.io.patterns import lazy
from clsc.network import Ints, Mask

NUMBER, SHARED, TEXT, INLINE, TRUTH, ERROR, DATE = range(7)
_KINDS = {b"n": NUMBER, b"s": SHARED, b"str": TEXT, b"inlineStr": INLINE, b"b": TRUTH, b"e": ERROR, b"d": DATE}
_WIDEST = 64  # longer values are cut out one by one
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


class Markup:
    def __init__(self, text: bytes) -> None:
        self.text = text
        self._bytes = np.frombuffer(text + b"<" + bytes(_WIDEST + 16), dtype=np.uint8)
        # The four bytes from each position on, to compare them in one step.
        self._words: Ints = np.ndarray(len(self._bytes) - 3, "<u4", self._bytes, strides=(1,))

    def scan(self) -> Scan:
        tags = np.flatnonzero(self._bytes == ord("<"))
        opening = tags[self._bytes[tags + 1] != ord("/")]
        names = self._words[opening]
        if _begin(names, b"<!", b"<c>", b"<c\n", b"<c\r", b"<c\t", b"<c/").any():
            raise Irregular
        is_cell = _begin(names, b"<c ")
        is_content = _begin(names, b"<v>", b"<v ", b"<v/", b"<is>", b"<is ")
        is_formula = _begin(names, b"<f>", b"<f ", b"<f/")
        cells = np.flatnonzero(is_cell)
        if not _begin(self._words[opening[cells] + 3], b'r="').all():
            raise Irregular
        cells = cells[(is_content | is_formula)[cells + 1]]
        has_formula = is_formula[cells + 1]
        content = cells + 1 + has_formula
        rows, columns, after = self._addresses(opening[cells] + 6)
        styles, kinds = self._attributes(after)
        starts, ends = self._values(tags, opening[content], is_content[content])
        return Scan(rows, columns, styles, kinds, has_formula, starts, ends)

    def integers(self, starts: Ints) -> tuple[Ints, Ints]:
        """The whole numbers that start at some positions, and where each ends."""
        numbers, ends = np.zeros(len(starts), dtype=np.int64), starts.copy()
        for _ in range(10):
            digits = self._bytes[ends] - np.uint8(ord("0"))
            more = digits < 10
            if not more.any():
                return numbers, ends
            numbers = numbers * 10 + digits if more.all() else np.where(more, numbers * 10 + digits, numbers)
            ends += more
        raise Irregular

    def pieces(self, starts: Ints, ends: Ints) -> list[bytes]:
        width = int((ends - starts).max(initial=1))
        if width > _WIDEST:
            return [self.text[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]
        letters = sliding_window_view(self._bytes, width)[starts]
        letters *= np.arange(width, dtype=np.uint8) < (ends - starts).astype(np.uint8)[:, None]
        return letters.view(f"S{width}").ravel().tolist()

    def _addresses(self, at: Ints) -> tuple[Ints, Ints, Ints]:
        """Rows and columns from 0, and the position after each address."""
        columns = np.zeros(len(at), dtype=np.int64)
        for _ in range(3):
            letters = self._bytes[at] - np.uint8(ord("A"))
            more = letters < 26
            if not more.any():
                break
            columns = np.where(more, columns * 26 + letters + 1, columns)
            at = at + more
        rows, at = self.integers(at)
        if not ((self._bytes[at] == ord('"')) & (columns > 0) & (rows > 0) & (rows < _ROWS)).all():
            raise Irregular
        return rows - 1, columns - 1, at + 1

    def _attributes(self, at: Ints) -> tuple[Ints, Ints]:
        styles, kinds = np.zeros((2, len(at)), dtype=np.int64)
        styled = np.flatnonzero(_begin(self._words[at], b' s="'))
        styles[styled], ends = self.integers(at[styled] + 4)
        at[styled] = ends + 1
        typed = np.flatnonzero(_begin(self._words[at], b' t="'))
        names, widths = self._words[at[typed] + 4], np.zeros(len(typed), dtype=np.int64)
        for name, kind in _KINDS.items():
            found = _begin(names, (name + b'"')[:4])
            kinds[typed[found]], widths[found] = kind, len(name) + 5
        at[typed] += widths
        for cell in np.flatnonzero(self._bytes[at] != ord(">")).tolist():  # further attributes, or another order
            for name, value in _ATTRIBUTE.findall(self.text, at[cell], self.text.index(b">", at[cell])):
                if name == b"s":
                    styles[cell] = int(value)
                else:
                    kinds[cell] = _KINDS[value]
        return styles, kinds

    def _values(self, tags: Ints, at: Ints, present: Mask) -> tuple[Ints, Ints]:
        """What stands in each <v> or <is> element; for <is><t>text</t></is>, just the text."""
        inline = _begin(self._words[at], b"<is")
        tag = np.searchsorted(tags, at) + inline
        opens, ends = tags.take(tag, mode="clip"), tags.take(tag + 1, mode="clip")
        starts = opens + 3
        plain = _begin(self._words[opens], b"<v>", b"<t>")
        plain[inline] &= _begin(self._words[ends[inline] + 4], b"</is")
        for cell in np.flatnonzero(present & ~plain).tolist():
            starts[cell] = start = self.text.index(b">", at[cell]) + 1
            is_empty = self.text[start - 2] == ord("/")
            ends[cell] = start if is_empty else self.text.index(b"</is>" if inline[cell] else b"<", start)
        return starts * present, ends * present


def _begin(words: Ints, *beginnings: bytes) -> Mask:
    """Which of the four-byte words start in one of these ways."""
    found = np.zeros(len(words), dtype=bool)
    for beginning in beginnings:
        found |= words & (256 ** len(beginning) - 1) == int.from_bytes(beginning, "little")
    return found
