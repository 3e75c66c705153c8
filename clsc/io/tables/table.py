"""A table of the format with its values checked, which still knows the cell that each came from."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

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

    def __getitem__(self, row: int) -> str:
        return self.names[self.codes[row]] if self.codes[row] >= 0 else ""

    @property
    def blank(self) -> Mask:
        return self.codes < 0

    def tolist(self, blank: Any = "") -> list[Any]:
        return np.array([*self.names, blank], dtype=object)[self.codes].tolist()

    def positions(self, index: Mapping[str, int]) -> Ints:
        """Each row's entry in an index by name key; -1 where blank or unknown."""
        return np.array([*(index.get(key, -1) for key in self._keys), -1], dtype=np.int64)[self.codes]

    @cached_property
    def _keys(self) -> list[str]:
        return [name_key(name) for name in self.names]

    def equals(self, name: str) -> Mask:
        return self.positions({name_key(name): 0}) == 0

    def first_rows(self) -> Ints:
        """The row in which each name first stands."""
        codes, rows = np.unique(self.codes, return_index=True)
        return rows[codes >= 0]


@dataclass(eq=False)
class Table:
    name: str
    label: str
    size: int = 0
    values: dict[str, Any] = field(default_factory=dict)  # Texts, Floats (NaN if blank) or cells, by column
    places: dict[str, tuple[Ints, Ints]] = field(default_factory=dict)  # sheet row and column of each value
    faulty: dict[str, Mask] = field(default_factory=dict)  # values already reported, which now look blank
    units: dict[str, str] = field(default_factory=dict)  # from headers such as "distance (km)"

    @property
    def schema(self) -> TableSchema:
        return TABLES[self.name]

    def texts(self, column: str) -> Texts:
        return self.values.get(column) or Texts((), np.full(self.size, -1))

    def cells(self, column: str) -> list[Cell]:
        return self.values.get(column, [""] * self.size)

    def given(self, column: str) -> Floats:
        """The numbers, with NaN for blanks."""
        return self.values.get(column, np.full(self.size, np.nan))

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

    def report(self, to: Messages, column: str, kind: str, rows: Any, describe: Callable[[int], str]) -> None:
        """Say what is wrong in some rows, given as a mask or by their indices."""
        rows = np.asarray(rows)
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        to.add_each(f"{self.name} {column} {kind}", rows, lambda row: f"{self.cell(column, row)}: {describe(row)}")


Tables = Mapping[str, Table]


def table_or_empty(tables: Tables, name: str) -> Table:
    return tables.get(name) or Table(name, name)


def index_of(names: Any) -> dict[str, int]:
    return {name_key(name): position for position, name in enumerate(names)}
