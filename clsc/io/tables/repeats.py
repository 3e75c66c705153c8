"""Refuses rows that repeat the key of an earlier one."""

from __future__ import annotations

import numpy as np

from clsc.io.files.grid import text_of
from clsc.io.findings import Findings
from clsc.io.tables.spelling import listing
from clsc.io.tables.table import Table
from clsc.network import Ints


def report_repeats(table: Table, findings: Findings, product: Ints | None = None) -> None:
    """`product` gives each row's product as a number from -1 up."""
    key = table.schema.key
    if not key or not table.size:
        return
    codes = [product if column == "product" and product is not None else table.texts(column).codes for column in key]
    combined = combined_codes(codes)
    if all_differ(combined):
        return
    _, firsts, groups = np.unique(combined, return_index=True, return_inverse=True)
    first = firsts[groups]
    repeated = np.flatnonzero((first != np.arange(table.size)) & ~table.is_faulty(*key))
    remedy = "Keep one row, or join the two."
    if title := _telling_column(table, repeated, first[repeated]):
        remedy = (
            f'The rows differ in the column "{title}", which is not part of the format and is ignored. '
            f'Keep the rows of one "{title}", or give them different names.'
        )

    def describe(row: int) -> str:
        named = [f'{column} "{table.texts(column)[row]}"' for column in key if table.texts(column)[row]]
        return f"{listing(named or ['the row'], 'with')} is repeated from {table.cell(key[0], first[row])}. {remedy}"

    table.report(findings.errors, key[0], "repeat", repeated, describe)


def all_differ(codes: Ints) -> bool:
    return bool(np.diff(np.sort(codes, kind="stable")).all())  # this sort is quick on rows that are nearly in order


def combined_codes(columns: list[Ints]) -> Ints:
    """A number for each row, the same for rows that agree in all the columns of codes."""
    combined = np.zeros(len(columns[0]), dtype=np.int64)
    for codes in columns:
        combined = combined * (int(codes.max(initial=0)) + 2) + codes + 1
        combined = np.unique(combined, return_inverse=True)[1] if combined.max(initial=0) > 2**31 else combined
    return combined


def _telling_column(table: Table, rows: Ints, earlier: Ints) -> str | None:
    """The ignored column that tells most of the rows from the earlier ones; of equals, that with the fewest values."""
    scores = {}
    for column in table.ignored:
        texts = np.array(list(map(text_of, table.ignored_cells(column))), dtype=object)
        told = int((texts[rows] != texts[earlier]).sum())
        if 2 * told > len(rows):
            scores[column.title] = (-told, len(set(texts)))
    return min(scores, key=scores.__getitem__, default=None)
