"""Recognising the format's own words however they are spelt, and telling a slip from another name."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import cache

from clsc.io.tables.definitions import Column, Form, TableSchema
from clsc.io.tables.general_schema import GENERAL
from clsc.io.tables.schema import LOOP
from clsc.names import did_you_mean, name_key

_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\ud800-\udfff]")
_NOTE_WORDS = frozenset({"note", "notes", "comment", "comments", "remark", "remarks", "description", "about"})
_NOTE_TITLES = frozenset({"readme", "info", "help", "instructions"})


def tidy(text: str) -> str:
    """The text without invisible characters and stray spaces, in one Unicode form."""
    if text.isascii() and text.isprintable():
        return " ".join(text.split())
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", name_key(text))


def word_key(text: str) -> str:
    """The same for spellings of a keyword that differ in case, spaces, underscores or punctuation."""
    return "".join(words_of(text))


def is_note(title: str) -> bool:
    return word_key(title) in _NOTE_TITLES or not _NOTE_WORDS.isdisjoint(words_of(title))


def choice_of(column: Column, text: str) -> str | None:
    is_number = re.fullmatch(r"[-+.,\d]+", text)  # whose punctuation counts: -1 is not a spelling of 1
    key = re.sub(r"[.,]0+$", "", text) if is_number else word_key(text)
    return _choices_by_key(column).get(key)


@cache
def _choices_by_key(column: Column) -> dict[str, str]:
    return {word_key(spelling): choice for choice, others in column.choices.items() for spelling in (choice, *others)}


@cache
def spellings_of(item: Column | TableSchema) -> tuple[str, ...]:
    """The keys of every accepted title of a column or table, best first."""
    keys = []
    for name in map(word_key, (item.name, *item.synonyms)):
        keys += [name, name.removesuffix("s"), name + "s"]
        if isinstance(item, Column) and item.kind == "name":
            keys += [name + suffix for suffix in ("name", "id", "code")]
    return tuple(keys)


def table_named(title: str, form: Form | None = None) -> TableSchema | None:
    """In that form, or else in either."""
    key, forms = word_key(title), [form] if form else [LOOP, GENERAL]
    return next((table for one in forms for table in one.tables.values() if key in spellings_of(table)), None)


def form_with(titles: Collection[str]) -> Form:
    """The form of a workbook with these sheets. Half a loop without sites is told what it lacks as a loop."""
    halves = {schema.name for title in titles if (schema := table_named(title, LOOP))} & {"centers", "plants"}
    has_sites = any(table_named(title, GENERAL) is GENERAL.tables["sites"] for title in titles)
    return LOOP if len(halves) == 2 or (halves and not has_sites) else GENERAL


def column_named(table: TableSchema, title: str) -> Column | None:
    key = word_key(title)
    return next((column for column in table.columns if key in spellings_of(column)), None)


class NearMisses:
    """Finds the known name of which another is probably a mistyping.

    Users' names such as P1 and P2, or Depot A and Depot B, differ on purpose. The format's `keywords` never do.
    """

    def __init__(self, known: Iterable[str], *, keywords: bool = False) -> None:
        self._keywords = keywords
        self._names = {_bare(name): name for name in known}
        self._by_digits: dict[str, list[str]] = {}
        for bare in self._names:
            self._by_digits.setdefault(self._digits(bare), []).append(bare)

    def of(self, name: str) -> str | None:
        from rapidfuzz import distance, process

        bare = _bare(name)
        slips = 0 if len(bare) < (3 if self._keywords else 4) else 1 if len(bare) < 8 else 2
        rivals = self._by_digits.get(self._digits(bare), [])
        best = process.extractOne(bare, rivals, scorer=distance.OSA.distance, score_cutoff=slips)
        if best is None or (best[1] and not self._keywords and _differ_by_a_label(name, self._names[best[0]])):
            return None
        return self._names[best[0]]

    def _digits(self, text: str) -> str:
        return "" if self._keywords else re.sub(r"\D", "", text)


def suggestion(name: str, known: Collection[str]) -> str:
    """A sentence, with a leading space, that offers the closest known name; empty when none is close."""
    near = NearMisses(known).of(name)
    return f' Did you mean "{near}"?' if near else did_you_mean(name[:100], known)


def listing(words: Iterable[str], last: str = "or") -> str:
    *others, final = words
    return f"{', '.join(others)} {last} {final}" if others else final


def _bare(name: str) -> str:
    """Without punctuation, accents and leading zeros, which are what gets lost on the way between programs."""
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name_key(name))))
    return re.sub(r"(?<!\d)0+(?=\d)", "", letters) or name


def _differ_by_a_label(one: str, other: str) -> bool:
    differing = set(words_of(one)) ^ set(words_of(other))
    return all(len(word) <= 2 for word in differing)
