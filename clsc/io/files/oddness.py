"""How unlike real names a text looks, to tell code pages apart on the few accented letters that a table has."""

from __future__ import annotations

import re
import unicodedata

_COMMON = frozenset("äöüßéèáóíúñçãåøłśżźćńąęčřšžěýőşğı")
_VOWELS = frozenset("aeiouyæøœıå")
_BESIDE_FIGURES = frozenset("€£¥°²³×§\xa0")
_PUNCTUATION = frozenset("’‘“”„–—«»…®™·")


def oddness(text: str) -> float:
    """From 0 up to about 1, on average over the characters beyond ASCII."""
    text = f"    {text} "
    scores = [_odd(text[found.start() - 4 : found.end() + 1]) for found in re.finditer(r"[^\x00-\x7f]", text)]
    return sum(scores) / max(len(scores), 1)


def _odd(around: str) -> float:
    """Of the last character but one."""
    before, letter, after = around[-3], around[-2], around[-1]
    if letter in _BESIDE_FIGURES:
        return float(after.isalpha() and (before.isalpha() or letter in "£¥")) * (0.4 if letter == "\xa0" else 1)
    if letter == "’" and (after == "s" or not around[1:4].isalpha()):
        return 0.1  # as in L’Aquila
    if letter in _PUNCTUATION:
        return 1.0 if before.isalpha() and after.islower() else 0.3 if before.isalpha() or after.islower() else 0.0
    if not letter.isalpha() or unicodedata.category(letter) == "Lm" or letter in "ƒªºµ":
        return 1.0
    if (letter.isupper() and before.islower()) or (letter.islower() and after.isupper() and letter != "ß"):
        return 1.0
    capital = 0.2 * (letter.isupper() and before.isalpha())
    if not before.isalpha() and not after.isalpha():
        return 0.6
    if not _is_latin(letter):
        return capital + any(other.isascii() and other.isalpha() for other in (before, after))
    if not any(other.isascii() for other in around[1:4]):  # a run of accents
        return 1.0
    vowels = _is_vowel(before) + _is_vowel(after)
    unspeakable = 0.15 * vowels**2 if _is_vowel(letter) else 0.5 * (vowels == 0)
    return capital + unspeakable + 0.2 * (letter.lower() not in _COMMON)


def _is_latin(letter: str) -> bool:
    return letter < "\u0250"


def _is_vowel(letter: str) -> bool:
    return unicodedata.normalize("NFD", letter.lower())[0] in _VOWELS
