"""Finds the encoding of a folder's text files."""

from __future__ import annotations

import codecs
import locale
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from clsc.errors import InputError
from clsc.io import limits
from clsc.io.files.oddness import oddness
from clsc.io.findings import Findings
from clsc.io.patterns import lazy

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_EAST_ASIAN = ["cp932", "cp949", "cp950", "gbk"]
_CODE_PAGES = [*(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257)), *_EAST_ASIAN]
# What Excel saves as "CSV (Macintosh)" and "CSV (MS-DOS)".
_OLD_PAGES = {"mac_roman": "Mac Roman", "cp850": "DOS cp850", "cp852": "DOS cp852", "cp866": "DOS cp866"}
_LEGIBLE = 0.45  # oddness
_ESCAPED = lazy("[\udc80-\udcff]")
# What other code pages turn into when read as Western text: runs of accents, symbols inside words, rare letters.
_GARBLED = lazy(r"[^\x00-\x7f]{4}|[a-zA-Z][¡-³¹-¿]+[a-zA-ZÀ-ÿ]|[£¥³¹¯¼¾ì][a-zà-ÿ]|[ÐÝÞðýþŸ]|[a-z]{3}[³¹]|Œ[a-tw-z]")


class Decoder:
    """One program usually wrote all the files, so they are all evidence for the code page of each."""

    def __init__(self, files: Sequence[Path], findings: Findings) -> None:
        self._files, self._findings = files, findings

    def text(self, path: Path) -> str:
        content = _content(path)
        if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError(f"{path.name}: this is a workbook with the name of a CSV file. Save it as CSV UTF-8.")
        try:
            text = _unicode(content)
        except UnicodeError as error:
            raise InputError(f"{path.name}: the UTF-16 text is damaged. Save it again as CSV UTF-8.") from error
        if text is not None:
            return text
        page = self._code_page
        self._findings.warnings.add(
            f"The CSV files that are not UTF-8 are read as {_OLD_PAGES.get(page, page)}. "
            "If names look wrong, save them as CSV UTF-8."
        )
        return content.decode(page if _decodes(content, page) else "latin-1")

    @cached_property
    def _code_page(self) -> str:
        certain: set[str] = set()
        from_a_mac = False
        lines: dict[bytes, None] = {}
        for path in self._files:
            with suppress(InputError, UnicodeError, OSError):
                content = _content(path)
                if (text := _unicode(content)) is None:
                    lines |= dict.fromkeys(line for line in content.splitlines() if not line.isascii())
                    from_a_mac |= b"\r" in content and b"\n" not in content
                else:
                    certain |= _foreign_words(text)
        sample = b"\n".join(list(lines)[:5000])
        possible = [page for page in _CODE_PAGES if _decodes(sample, page)]
        agreement = {page: len(_foreign_words(sample.decode(page)) & certain) for page in (*possible, *_OLD_PAGES)}
        if any(agreement.values()):
            return max(agreement, key=agreement.__getitem__)
        if old := _old_page(sample, possible, from_a_mac):
            return old
        if (own := locale.getencoding().replace("cp936", "gbk")) in possible and own != _WESTERN:
            return own  # what Excel writes on this computer
        if _WESTERN in possible and not _GARBLED.search(sample.decode(_WESTERN)):
            return _WESTERN
        from charset_normalizer import from_bytes

        words = b" ".join(dict.fromkeys(word for word in re.split(rb"[,;\t\n\"]", sample) if not word.isascii()))
        best = from_bytes(words, cp_isolation=possible, threshold=0.5).best() if possible else None
        return best.encoding if best else next(iter(possible), "latin-1")


def _old_page(sample: bytes, possible: list[str], from_a_mac: bool) -> str | None:
    """The Mac or DOS code page, if one reads better than any of Windows. Any bytes at all are valid in these."""
    start = b"\n".join(sample.split(b"\n")[:300])
    scores = {page: oddness(start.decode(page, errors="replace")[:20_000]) for page in (*possible, *_OLD_PAGES)}
    scores["mac_roman"] -= 0.25 * from_a_mac
    best = min(_OLD_PAGES, key=lambda page: scores[page] + 0.05 * (page == "cp852"))
    # East Asian letters have no case and no vowels, so they never look odd.
    rivals = (scores[page] + 0.15 * (page in _EAST_ASIAN) + 0.1 * (page != _WESTERN) for page in possible)
    return best if scores[best] < min(_LEGIBLE, min(rivals, default=1.0) - 0.1 - 1e-9) else None


def _content(path: Path) -> bytes:
    limits.check_bytes(path.name, path.stat().st_size)
    return path.read_bytes()


def _unicode(content: bytes) -> str | None:
    """The text, unless it is in a code page."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding)
    start = content[:200]
    for encoding, zeros in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if zeros.count(0) > len(zeros) / 2:
            return content.decode(encoding)
    text = content.decode("utf-8-sig", errors="surrogateescape")
    if text.isascii() or not _ESCAPED.search(text):
        return text
    # UTF-8 into which another program has put a few Western letters. Other scripts form valid UTF-8 by chance.
    valid, stray = len(re.findall("[\x80-\u024f]", text)), len(_ESCAPED.findall(text))
    if valid >= stray or content.startswith(codecs.BOM_UTF8):
        return _ESCAPED.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode(_WESTERN, errors="replace"), text)
    return None


def _decodes(content: bytes, page: str) -> bool:
    try:
        content.decode(page)
    except UnicodeError:
        return False
    return True


def _foreign_words(text: str) -> set[str]:
    return set() if text.isascii() else {word for word in re.findall(r"\w+", text.casefold()) if not word.isascii()}
