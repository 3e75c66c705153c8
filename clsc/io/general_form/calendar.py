"""Which periods and scenarios there are, and in which of them each row holds."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from clsc.io.findings import Findings
from clsc.io.general_form.layers import EVERY, LAYERED, NEVER
from clsc.io.general_form.picks import distinct, names_in, parts_of
from clsc.io.scenario_rows import BASE, changing_rows
from clsc.io.tables.spelling import NearMisses, suggestion
from clsc.io.tables.table import Table, Tables, index_of, texts_of
from clsc.names import name_key
from clsc.network import Ints
from clsc.network.parts import ALL_PERIODS


@dataclass(frozen=True)
class Calendar:
    periods: tuple[str, ...]  # one empty text when there are none
    may_change: tuple[bool, ...]
    scenarios: tuple[str, ...]  # without base

    def place(self, table: Table, findings: Findings) -> tuple[Table, Ints, Ints]:
        """The table with a row for each period and scenario that a cell picks, and their numbers."""
        table = _spread(_spread(table, "period", self.periods), "scenario", self.scenarios)
        return (
            table,
            _numbers(table, "period", self.periods, findings),
            _numbers(table, "scenario", self.scenarios, findings),
        )


def read_calendar(tables: Tables, findings: Findings) -> Calendar:
    listed = tables["periods"]
    names = listed.texts("period")
    listed.report(
        findings.errors,
        "period",
        "all",
        names.equals(ALL_PERIODS),
        lambda row: f'"{ALL_PERIODS}" stands for all periods together. Give this one another name.',
    )
    periods = list(names.names) or sorted(_named(tables, "period"), key=natural_order)
    fixed = listed.texts("may_change").equals("no")[names.first_rows()].tolist() or [False] * max(len(periods), 1)
    return Calendar(tuple(periods) or ("",), tuple(not stays for stays in fixed), _scenarios(tables))


def natural_order(name: str) -> list[int | str]:
    """2 comes before 10."""
    return [int(part) if odd % 2 else part for odd, part in enumerate(re.split(r"([0-9]{1,30})", name_key(name)))]


def _named(tables: Tables, column: str, known: Sequence[str] = ()) -> list[str]:
    index = index_of(known)
    names = distinct(name for table in LAYERED for name in names_in(tables[table], column, index))
    return [name for name in names if name_key(name) not in index and name_key(name) != ALL_PERIODS]


def _scenarios(tables: Tables) -> tuple[str, ...]:
    """A sheet that only makes changes does not claim to list the scenarios that columns name."""
    sheet = tables["scenarios"]
    listed = sheet.texts("scenario").names
    if sheet.size and not (changing_rows(sheet).all() and sheet.is_blank("probability").all()):
        return listed
    near = NearMisses(listed)
    others = [name for name in _named(tables, "scenario", listed) if name_key(name) != BASE]
    return (*listed, *(name for name in others if not (listed and near.of(name))))


def _spread(table: Table, column: str, known: Sequence[str]) -> Table:
    texts = table.texts(column)
    if not any("|" in name for name in texts.names):
        return table
    index = index_of(known)
    cells = [parts_of(text, index) or [text] for text in texts.tolist()]
    spread = table.take(np.repeat(np.arange(table.size), list(map(len, cells))))
    spread.values[column] = texts_of([part for parts in cells for part in parts])
    return spread


def _numbers(table: Table, column: str, known: Sequence[str], findings: Findings) -> Ints:
    texts = table.texts(column)
    if not texts.names and column not in table.faulty:
        return np.full(table.size, EVERY)
    numbers = texts.positions(index_of(known))
    unknown = (numbers < 0) & ~texts.blank & ~texts.equals(ALL_PERIODS)

    def describe(row: int) -> str:
        if column == "scenario" and name_key(texts[row]) == BASE:
            return f'"{BASE}" is the network without any scenario. Leave the cell blank.'
        remedy = suggestion(texts[row], known) or f" Correct it, or add it to {column}s."
        return f'there is no {column} "{texts[row]}".{remedy}'

    firsts = texts.first_rows()
    table.report(findings.errors, column, "unknown", firsts[unknown[firsts]], describe)
    return np.where(unknown | table.is_faulty(column), NEVER, numbers)
