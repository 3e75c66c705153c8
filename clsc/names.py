"""When two spellings are the same name."""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Iterable


def name_key(name: str) -> str:
    """Case, stray spaces and Unicode form do not make a different name."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the closest known name; empty when none is close."""
    spellings = {name_key(other): other for other in known}
    close = difflib.get_close_matches(name_key(name), spellings, n=1, cutoff=0.7)
    return f' Did you mean "{spellings[close[0]]}"?' if close else ""
