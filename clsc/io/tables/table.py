"""A table of the format with its values checked, which still knows the cell that each came from."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from clsc.io.files.grid import Cell, reference
from clsc.io.findings import Messages
from clsc.io.tables.schema import TABLES, TableSchema
from clsc.network import Floats, Ints, Mask
from clsc.network.names import name_key


@dataclass(frozen=True, eq=False)
class Texts:
    """A column of names: each distinct name once, as first spelt, and for each row its index or -1 if blank."""

    names: tuple[str, ...]
    codes: Ints
    keys: list[str] = field(default_factory=list)  # of the names

    def __post_init__(self) -> None:
        if not self.keys:
            self.keys.extend(map(name_key, self.names))

    def __getitem__(self, row: int) -> str:
        return self.names[self.codes[row]] if self.codes[row] >= 0 else ""

    @property
    def blank(self) -> Mask:
        return self.codes < 0

    def tolist(self, blank: Any = "") -> list[Any]:
        return np.array([*self.names, blank], dtype=object)[self.codes].tolist()

    def positions(self, index: Mapping[str, int]) -> Ints:
        """Each row's entry in an index by name key; -1 where blank or unknown."""
        return np.array([*(index.get(key, -1) for key in self.keys), -1], dtype=np.int64)[self.codes]

    @property
    def index(self) -> dict[str, int]:
        """Each name's code, by its key."""
        return {key: code for code, key in enumerate(self.keys)}

    def rows_by_key(self) -> dict[str, int]:
        return {self.keys[code]: row for row, code in enumerate(self.codes.tolist()) if code >= 0}

    def equals(self, name: str) -> Mask:
        return self.positions({name_key(name): 0}) == 0

    def first_rows(self) -> Ints:
        """The row in which each name first stands."""
        rows = np.full(len(self.names) + 1, -1)
        rows[self.codes[::-1]] = np.arange(len(self.codes))[::-1]  # the first is written last
        return rows[:-1][rows[:-1] >= 0]


class Title(NamedTuple):
    """A cell that heads figures, and the unit that it states."""

    cell: str
    text: str
    unit: str


class Ignored(NamedTuple):
    """A column that is not part of the format, kept to explain faults."""

    title: str
    rows: Ints  # in the sheet
    cells: Sequence[Cell]


@dataclass(eq=False)
class Table:
    schema: TableSchema
    label: str
    size: int = 0
    values: dict[str, Any] = field(default_factory=dict)  # Texts, Floats (NaN if blank) or cells, by column
    places: dict[str, tuple[Ints, Ints]] = field(default_factory=dict)  # sheet row and column of each value
    faulty: dict[str, Mask] = field(default_factory=dict)  # values already reported, which now look blank
    titles: dict[str, list[Title]] = field(default_factory=dict)  # a matrix has several for one column
    ignored: list[Ignored] = field(default_factory=list)
    withheld: dict[str, dict[int, str]] = field(default_factory=dict)  # the faults of spare columns, by row

    @property
    def name(self) -> str:
        return self.schema.name

    def texts(self, column: str) -> Texts:
        return self.values.get(column) or Texts((), np.full(self.size, -1))

    def cells(self, column: str) -> list[Cell]:
        return self.values[column] if column in self.values else [""] * self.size

    def given(self, column: str) -> Floats:
        """The numbers, with NaN for blanks."""
        return self.values[column] if column in self.values else np.full(self.size, np.nan)

    def numbers(self, column: str) -> Floats:
        """The numbers, with the column's default for blanks."""
        given, default = self.given(column), self.schema[column].default
        return np.where(np.isnan(given), default if isinstance(default, float) else 0.0, given)

    def is_faulty(self, *columns: str) -> Mask:
        faulty = np.zeros(self.size, dtype=bool)
        for column in columns:
            faulty |= self.faulty.get(column, False)
        return faulty

    def cell(self, column: str, row: int) -> str:
        """The cell's address; that of the row's first value when the column is absent."""
        rows, columns = self.places.get(column) or next(iter(self.places.values()))
        return reference(self.label, int(rows[row]), int(columns[row]))

    def ignored_cells(self, column: Ignored) -> list[Cell]:
        """An ignored column's cell in each row."""
        rows = np.searchsorted(column.rows, next(iter(self.places.values()))[0])
        return [column.cells[row] for row in rows.tolist()]

    def report(self, to: Messages, column: str, kind: str, rows: Any, describe: Callable[[int], str]) -> None:
        """Say what is wrong in some rows, given as a mask or by their indices."""
        rows = np.asarray(rows)
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        to.add_each(f"{self.name} {column} {kind}", rows, lambda row: f"{self.cell(column, row)}: {describe(row)}")


Tables = Mapping[str, Table]


def table_or_empty(tables: Tables, name: str) -> Table:
    return tables.get(name) or Table(TABLES[name], name)


def index_of(names: Any) -> dict[str, int]:
    return {name_key(name): position for position, name in enumerate(names)}
