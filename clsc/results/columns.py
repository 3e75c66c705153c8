"""A table as NumPy columns. Results are built and written from these, since importing pandas takes longer."""

from __future__ import annotations

import math
from collections import namedtuple
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from clsc.network import Floats, Ints, Mask

if TYPE_CHECKING:
    import pandas as pd


class Text:
    """A column of names or None, each stored once."""

    def __init__(self, names: Iterable[str | None], positions: Any = slice(None)) -> None:
        """The names at these positions."""
        known: dict[str | None, int] = {}
        codes = np.array([known.setdefault(name, len(known)) for name in names], dtype=np.int32)
        self.names: list[Any] = list(known)
        self.codes: Ints = codes[positions]

    @staticmethod
    def repeated(name: str | None, count: int) -> Text:
        return Text([name], np.zeros(count, dtype=np.int8))

    @staticmethod
    def joined(parts: Sequence[Text]) -> Text:
        starts = np.cumsum([0, *(len(part.names) for part in parts)])
        positions = np.concatenate([part.codes + start for part, start in zip(parts, starts, strict=False)])
        return Text([name for part in parts for name in part.names], positions)

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.tolist())

    def __getitem__(self, rows: Any) -> Text:
        part = Text(())
        part.names, part.codes = self.names, self.codes[rows]
        return part

    def tolist(self) -> list[Any]:
        return np.array(self.names, dtype=object)[self.codes].tolist()

    def among(self, *wanted: str | None) -> Mask:
        return np.array([name in wanted for name in self.names], dtype=bool)[self.codes]

    def positions_in(self, names: Sequence[str | None]) -> Ints:
        """For each row, where its name is among these, or -1."""
        position = {name: at for at, name in enumerate(names)}
        return np.array([position.get(name, -1) for name in self.names], dtype=np.int64)[self.codes]

    def distinct(self) -> list[Any]:
        return [self.names[code] for code in np.flatnonzero(np.bincount(self.codes)).tolist()]


class Table:
    """Columns of equal length, each a `Text` or an array."""

    def __init__(self, columns: Mapping[str, Any]) -> None:
        self.columns = dict(columns)

    @staticmethod
    def of_records(records: Sequence[Mapping[str, Any]]) -> Table:
        """With whatever columns and kinds of value they have."""
        names = dict.fromkeys(name for record in records for name in record)
        return Table({name: np.fromiter((plain(row.get(name)) for row in records), object) for name in names})

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def __getitem__(self, column: str) -> Any:
        return self.columns[column]

    def where(self, rows: Any) -> Table:
        """By a mask, positions or a slice."""
        return Table({name: column[rows] for name, column in self.columns.items()})

    def largest(self, column: str, most: int | None = None) -> Table:
        """In falling order, without the rows that have no figure."""
        order = np.argsort(-self[column], kind="stable")
        return self.where(order[~np.isnan(self[column][order])][:most])

    def rows(self) -> list[Any]:
        row: Any = namedtuple("row", self.columns)  # type: ignore[misc]
        return list(map(row._make, zip(*(column.tolist() for column in self.columns.values()), strict=True)))

    def frame(self) -> pd.DataFrame:
        import pandas as pd

        def values(column: Any) -> Any:
            if isinstance(column, Text):
                return np.array(column.names, dtype=object)[column.codes]
            return [math.nan if cell is None else cell for cell in column] if column.dtype == object else column

        return pd.DataFrame({name: values(column) for name, column in self.columns.items()})


def grouped(*keys: Ints) -> tuple[Ints, Ints]:
    """The first row of each distinct combination of keys, and each row's combination. No key is below -1."""
    combined = np.ravel_multi_index([key + 1 for key in keys], [int(key.max(initial=0)) + 2 for key in keys])
    _, first, group = np.unique(combined, return_index=True, return_inverse=True)
    return first, group


def sums(index: Ints, amounts: Floats, count: int = 0) -> Floats:
    """The amounts added up by index."""
    return np.bincount(index, amounts, count).astype(float, copy=False)


def ratio(amount: Any, base: Any, otherwise: float = 0.0) -> Floats:
    return np.divide(amount, base, out=np.full(np.shape(amount), otherwise), where=base > 0)


def plain(value: Any) -> Any:
    """The same in JSON's own types: a table becomes a list of rows, and a number that is not finite becomes None."""
    if hasattr(value, "columns"):
        columns = plain_columns(value)
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray):
        return np.where(np.isfinite(value), value, None).tolist() if value.dtype == float else plain(value.tolist())  # type: ignore[call-overload]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def plain_columns(table: Table | pd.DataFrame) -> dict[str, list[Any]]:
    """`plain` for each column."""
    columns = {str(name): table[name] for name in table.columns}
    return {
        name: cells.tolist() if isinstance(cells, Text) else plain(np.asarray(cells)) for name, cells in columns.items()
    }
