"""Between pandas DataFrames and tables."""

from __future__ import annotations

import decimal
import numbers
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from clsc.errors import InputError
from clsc.io import limits
from clsc.io.files.grid import DATES, Cell, Grid, Sheet, Unreadable, text_of
from clsc.io.tables.headers import find_header_row
from clsc.io.tables.spelling import table_named
from clsc.io.tables.table import Table, Tables, Texts

_EXACT_UP_TO = 2**53  # a longer whole number, such as an article code, would lose digits as a float


def sheets_of_frames(frames: Mapping[str, pd.DataFrame]) -> list[Sheet]:
    if not isinstance(frames, Mapping):
        raise InputError('The tables must be a dictionary of DataFrames, like {"demand": frame, "centers": ...}.')
    return [Sheet(str(name), str(name), partial(_grid, str(name), frame)) for name, frame in frames.items()]


def frames_of(tables: Tables) -> dict[str, pd.DataFrame]:
    return {name: _frame(table) for name, table in tables.items()}


def columns_of(name: str, frame: pd.DataFrame) -> list[list[Cell]]:
    """Each column's title and cells. An index that carries names counts as a column."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name}: this is a {type(frame).__name__}, not a pandas DataFrame.")
    limits.check_table(name, len(frame), frame.shape[1])
    columns = [[cell_of(title), *_cells(series)] for title, series in frame.items()]
    index = frame.index
    levels = [[cell_of(title), *_cells(index.get_level_values(level))] for level, title in enumerate(index.names)]
    if any(title is not None for title in index.names):
        return [level for level in levels if level[0] not in list(frame.columns)] + columns
    return levels + columns if _is_matrix(name, frame) else columns


def _is_matrix(name: str, frame: pd.DataFrame) -> bool:
    """Whether the rows are labelled by an unnamed index only, as in DataFrame(distances, index=cities, ...)."""
    schema = table_named(name)
    if schema is None or schema.name not in ("distances", "demand", "lanes") or frame.empty:
        return False
    titles = [cell_of(title) for title in frame.columns]
    if find_header_row(schema, Grid(name, [titles, titles], range(2), range(len(titles)))) is not None:
        return False
    return not isinstance(frame.index, pd.RangeIndex) and pd.api.types.is_numeric_dtype(frame.dtypes.iloc[0])


def _grid(name: str, frame: pd.DataFrame) -> Grid:
    columns = columns_of(name, frame)
    rows = list(map(list, zip(*columns, strict=True)))
    # Text in a program is written with a decimal point, like that of a comma-separated file.
    return Grid(name, rows, range(len(rows)), range(len(columns)), separator=",")


def _cells(series: pd.Series | pd.Index) -> list[Cell]:
    return [
        value if type(value) is str or (type(value) is float and value == value) else cell_of(value)
        for value in series.tolist()
    ]


def cell_of(value: object) -> Cell:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return float(value) if abs(int(value)) <= _EXACT_UP_TO else str(value)
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, numbers.Real | decimal.Decimal):
        return float(value)
    return value if isinstance(value, DATES) else str(value)


def _frame(table: Table) -> pd.DataFrame:
    columns = {}
    for name in table.schema.names:
        values = table.values.get(name)
        if isinstance(values, np.ndarray):
            columns[name] = pd.Series(values.copy())
        elif isinstance(values, Texts):
            columns[name] = pd.Series(values.tolist(None), dtype=object)
        elif values is not None:
            columns[name] = pd.Series([_plain(cell) for cell in values], dtype=object)
    return pd.DataFrame(columns or dict.fromkeys(table.schema.names, []))


def _plain(cell: Cell) -> Cell:
    if isinstance(cell, Unreadable):
        return "#N/A"
    return cell if isinstance(cell, (float, *DATES)) else text_of(cell) or None
