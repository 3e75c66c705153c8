"""A table of the format with its values checked, which still knows the cell that each came from."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from clsc.io.files.grid import Cell, reference, text_of
from clsc.io.findings import Messages
from clsc.io.tables.definitions import Form, TableSchema
from clsc.io.tables.general_schema import GENERAL
from clsc.io.tables.schema import LOOP, UNLIMITED_FROM
from clsc.names import name_key
from clsc.network import Floats, Ints, Mask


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

    def take(self, rows: Ints) -> Texts:
        """Row -1 is a blank. All names stay, also those that no row bears any longer."""
        return Texts(self.names, np.where(rows < 0, -1, self.codes[rows]), self.keys)

    def pruned(self) -> Texts:
        used = np.bincount(self.codes + 1, minlength=len(self.names) + 1)[1:] > 0
        names = tuple(name for name, kept in zip(self.names, used.tolist(), strict=True) if kept)
        return self if used.all() else Texts(names, np.append(np.cumsum(used) - 1, -1)[self.codes])


def texts_of(cells: Sequence[str]) -> Texts:
    names: dict[str, tuple[int, str]] = {"": (-1, "")}
    codes = {cell: names.setdefault(name_key(cell), (len(names) - 1, cell))[0] for cell in dict.fromkeys(cells)}
    spellings = tuple(name for _, name in names.values())[1:]
    return Texts(spellings, np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells)), list(names)[1:])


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

    def limits(self, column: str) -> Floats:
        """The numbers, with infinity for blanks and for what people type as no limit."""
        given = self.given(column)
        return np.where(given < UNLIMITED_FROM, given, np.inf)

    def is_blank(self, column: str) -> Mask:
        values = self.values.get(column)
        if isinstance(values, list):
            return np.array([not text_of(cell) for cell in values], dtype=bool)
        return values.blank if isinstance(values, Texts) else np.isnan(self.given(column))

    def take(self, rows: Ints, sources: Mapping[str, Ints] | None = None) -> Table:
        """These rows. A column in `sources` takes its cells from the rows given there instead, -1 being a blank."""
        taken = replace(self, size=len(rows), values={}, places={}, faulty={}, withheld={})
        for column, values in self.values.items():
            source = (sources or {}).get(column, rows)
            if isinstance(values, list):
                taken.values[column] = [values[row] if row >= 0 else "" for row in source.tolist()]
            else:
                is_text = isinstance(values, Texts)
                taken.values[column] = values.take(source) if is_text else np.where(source < 0, np.nan, values[source])
            source = np.where(source < 0, rows, source)
            if column in self.places:
                taken.places[column] = self.places[column][0][source], self.places[column][1][source]
            if column in self.faulty:
                taken.faulty[column] = self.faulty[column][source]
        return taken

    def is_faulty(self, *columns: str) -> Mask:
        faulty = np.zeros(self.size, dtype=bool)
        for column in columns:
            faulty |= self.faulty.get(column, False)
        return faulty

    def cell(self, column: str, row: int) -> str:
        """The cell's address; that of the row's first value when the column is absent."""
        if not self.places:  # made by a scenario, not read
            return self.label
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
    return tables.get(name) or Table(form_of(tables).tables[name], name)


def form_of(tables: Tables) -> Form:
    return GENERAL if "sites" in tables else LOOP


def index_of(names: Any) -> dict[str, int]:
    return {name_key(name): position for position, name in enumerate(names)}
