"""Cells that pick things by name, several at once with |."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from clsc.io.findings import Findings
from clsc.io.tables.spelling import suggestion
from clsc.io.tables.table import Table, index_of
from clsc.names import name_key
from clsc.network import Mask

MEANS_ALL = frozenset({"all", "all products", "any", "*"})


def parts_of(text: str, known: Collection[str] = ()) -> list[str]:
    """The names in a cell. One whose key is `known` may itself contain the separator."""
    if "|" not in text or name_key(text) in known:
        return [text] if text else []
    return list(dict.fromkeys(filter(None, map(str.strip, text.split("|")))))


def names_in(table: Table, column: str, known: Collection[str] = ()) -> list[str]:
    return distinct(part for text in table.texts(column).names for part in parts_of(text, known))


def distinct(names: Iterable[str]) -> list[str]:
    """Each name once, as first spelt."""
    spellings: dict[str, str] = {}
    for name in names:
        spellings.setdefault(name_key(name), name)
    return list(spellings.values())


def groups_of(names: Sequence[str]) -> dict[str, list[int]]:
    """The positions that bear each name, by its key."""
    keys = {name: name_key(name) for name in set(names)}
    groups: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        if name:
            groups.setdefault(keys[name], []).append(position)
    return groups


def picked(
    table: Table,
    column: str,
    known: Mapping[str, object],
    spellings: Collection[str],
    noun: str,
    findings: Findings,
    may_be_all: bool = True,
) -> list[list[str] | None]:
    """For each distinct cell of the column and then for a blank, the keys that it names; None for everything."""
    texts = table.texts(column)
    cells: list[list[str] | None] = []
    unknown = {}
    for code, text in enumerate(texts.names):
        parts = {name_key(part): part for part in parts_of(text, known)}
        strangers = [key for key in parts if key not in known]
        if may_be_all and len(parts) == 1 and strangers and strangers[0] in MEANS_ALL:
            cells.append(None)
            continue
        if strangers or not parts:
            unknown[code] = parts[strangers[0]] if strangers else text
        cells.append([key for key in parts if key in known])

    def describe(row: int) -> str:
        name = unknown[texts.codes[row]]
        return f'there is no {noun} "{name}".{_remedy(name, noun, spellings)}'

    if unknown:  # one cell of a matrix stands for many rows
        table.report(findings.errors, column, "unknown", texts.first_rows()[list(unknown)], describe)
    return [*cells, None]


def _remedy(name: str, noun: str, spellings: Collection[str]) -> str:
    new = name_key(name).removeprefix("used ")
    if noun == "product" and new in index_of(spellings):
        return f' Write "{name[5:]}", or the name under which it comes back: without demand, that is its own.'
    return suggestion(name, list(filter(None, spellings))) or " Correct the name, or add it."


def covered(table: Table, column: str, names: Sequence[str], findings: Findings) -> tuple[Mask, Mask]:
    """(distinct cells + 1, names): which each cell picks, the last being a blank; and whether it names them."""
    index = index_of(names)
    cells = picked(table, column, index, names, column, findings)
    covers = np.zeros((len(cells), len(names)), dtype=bool)
    for code, keys in enumerate(cells):
        covers[code, slice(None) if keys is None else [index[key] for key in keys]] = True
    return covers, np.array([keys is not None for keys in cells])
