"""Reading, validating and writing the input tables. docs/workbook.md and docs/general-form.md describe the format.

A path or DataFrames give sheets (`files`, `tables.frames`), sheets give checked tables (`tables`), and tables give a
Network (`loop_form`, `general_form`). Imports wait until they are needed: reading a file does without pandas.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from clsc.errors import InputError
from clsc.io.findings import Findings
from clsc.io.network import Network, network_of, origin_of

if TYPE_CHECKING:
    import pandas as pd

    from clsc.network import data


__all__ = ["Network", "changed_tables", "read", "scenario_names", "scenario_tables", "write_tables"]


def read(path: str | os.PathLike[str]) -> Network:
    """Read a workbook or a folder of CSV files. One InputError lists every fault."""
    from clsc.io.files.sources import open_sheets, without_collection

    findings = Findings()
    try:
        with without_collection():
            return network_of(open_sheets(Path(path), findings), os.fspath(path), findings)
    except MemoryError:
        pass  # leaving the handler first frees what the traceback holds
    raise InputError(f"{path}: there is not enough memory to read it. Free some, or make the network smaller.")


def write_tables(tables: Mapping[str, pd.DataFrame], path: str | os.PathLike[str]) -> None:
    """Write a workbook if the path ends in .xlsx, otherwise a folder of CSV files. What is there is replaced."""
    from clsc.io.writing import write

    write(tables, Path(path))


def scenario_names(network: data.Network) -> tuple[str, ...]:
    """The scenarios in the order of the sheet, then those that only columns name. Without `base`."""
    return origin_of(network).names if network.scenarios else ()


def scenario_tables(network: data.Network, name: str) -> dict[str, pd.DataFrame]:
    """The tables of one scenario, without other scenarios and without hedging. An InputError concerns it alone."""
    from clsc.io.tables.frames import frames_of

    return frames_of(origin_of(network).tables_of(name))


def changed_tables(network: data.Network, rows: Iterable[Sequence[Any]]) -> dict[str, pd.DataFrame]:
    """All the tables, scenarios included, after changes given as (table, where, column, operation, value)."""
    from clsc.io.changes import Change
    from clsc.io.tables.frames import cell_of, frames_of

    return frames_of(origin_of(network).changed([Change(*map(cell_of, row)) for row in rows]))
