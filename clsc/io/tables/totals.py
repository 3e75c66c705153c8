"""Recognises a row of totals, which would otherwise pass for one more retailer or site."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np

from clsc.io.files.grid import quoted, reference, text_of
from clsc.io.findings import Findings
from clsc.io.patterns import lazy
from clsc.io.tables.raw import RawTable
from clsc.io.tables.values import Notation, read_numbers
from clsc.names import name_key

_TOTAL = (
    r"(?:(?:grand|sub|overall)[ -]?)?totals?|sum|summe|gesamt(?:summe|ergebnis)?|totaal|totale|somme|合计|合計|итого|Σ"
)
TOTAL_WORD = lazy(rf"\W*(?:{_TOTAL})\W*", re.IGNORECASE)
_MAYBE_TOTAL = lazy(rf"\b(?:{_TOTAL})\b|^all\b", re.IGNORECASE)


def drop_totals(table: RawTable, others: Collection[RawTable], findings: Findings) -> None:
    """Report rows of totals, and take them out so that they cause no further messages."""
    if table.schema.name in ("settings", "rules", "scenarios"):
        return
    totals: dict[int, str] = {}
    for column in table.schema.key:
        cells = table.cells.get(column, ())
        labels = [cell for cell in table.distinct(column) if isinstance(cell, str) and _MAYBE_TOTAL.search(cell)]
        for label in labels[:50]:
            if column == "product" and table.schema["product"].blank.startswith("all") and name_key(label) == "all":
                continue
            rows = [row for row, cell in enumerate(cells) if cell == label]
            # "Total" is also a company. It counts as one if another table knows it and its figures are no sums.
            known = _named_in(label, [other for other in others if other is not table])
            bare = TOTAL_WORD.fullmatch(label)
            if (bare and not known) or ((bare or not known) and _holds_a_sum(table, rows[0])):
                totals |= dict.fromkeys(rows, column)

    places = {}
    for row, column in sorted(totals.items()):
        at_rows, at_columns = table.places[column]
        places[reference(table.label, int(at_rows[row]), int(at_columns[row]))] = table.cells[column][row]
    findings.errors.add_each(
        f"{table.label} totals",
        [place for place, label in places.items() if not (table.is_pivot and TOTAL_WORD.fullmatch(label))],
        lambda place: (
            f"{place}: {quoted(places[place])} looks like a totals row, which would count everything twice. "
            "Delete the row, or rename it if it is a real name."
        ),
    )
    if totals:
        table.keep([row for row in range(table.size) if row not in totals])


def _named_in(label: str, tables: list[RawTable]) -> bool:
    key = name_key(text_of(label))
    columns = (table.cells.get(column, ()) for table in tables for column in (*table.schema.key, "location"))
    return any(name_key(text_of(cell)) == key for cells in columns for cell in set(cells))


def _holds_a_sum(table: RawTable, row: int) -> bool:
    """Whether one of the row's figures is the sum of two or more rows just above it, or of all the others."""
    for column, cells in table.cells.items():
        if table.schema[column].kind == "number" and not table.schema[column].spare:
            numbers = np.nan_to_num(read_numbers(table.schema[column], cells, Notation(table.separator))[0], posinf=0)
            sums = np.cumsum(numbers[:row][::-1])[1:]
            if table.size > 2:
                sums = np.append(sums, numbers.sum() - numbers[row])
            if numbers[row] and np.isclose(sums, numbers[row], rtol=1e-6, atol=0).any():
                return True
    return False
