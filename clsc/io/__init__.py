"""Reading, validating and writing the input tables. docs/workbook.md describes the format.

A path or DataFrames give sheets (`sources`, `frames`), sheets give checked tables (`sheets`), and tables give a
Network (`assembly`). Imports wait until they are needed: reading a file does without pandas.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from clsc.errors import InputError
from clsc.io.network import Network

if TYPE_CHECKING:
    import pandas as pd


__all__ = ["Network", "network_from_tables", "read", "scenario_names", "scenario_tables", "tables_of", "write_tables"]


def read(path: str | os.PathLike[str]) -> Network:
    """Read a workbook or a folder of CSV files. One InputError lists every fault."""
    from clsc.io.files.sources import open_sheets, without_collection
    from clsc.io.findings import Findings
    from clsc.io.loop_form.assembly import assemble

    findings = Findings()
    try:
        with without_collection():
            return assemble(open_sheets(Path(path), findings), os.fspath(path), findings)
    except MemoryError:
        pass  # leaving the handler first frees what the traceback holds
    raise InputError(f"{path}: there is not enough memory to read it. Free some, or make the network smaller.")


def network_from_tables(tables: Mapping[str, pd.DataFrame]) -> Network:
    """Validate DataFrames laid out like the sheets. Messages name cells as if each table began at A1."""
    from clsc.io.findings import Findings
    from clsc.io.loop_form.assembly import assemble
    from clsc.io.tables.frames import sheets_of_frames

    return assemble(sheets_of_frames(tables), None, Findings())


def tables_of(network: Network) -> dict[str, pd.DataFrame]:
    """A fresh copy of the tables that the network was made from, in their standard spelling; matrices as lists."""
    from clsc.io.tables.frames import frames_of

    if network._origin is None:
        raise InputError("This network was not made from tables, so it has none to give back.")
    return frames_of(network._origin)


def write_tables(tables: Mapping[str, pd.DataFrame], path: str | os.PathLike[str]) -> None:
    """Write a workbook if the path ends in .xlsx, otherwise a folder of CSV files. What is there is replaced."""
    from clsc.io.writing import write

    write(tables, Path(path))


def scenario_names(network: Network) -> tuple[str, ...]:
    """The scenarios in the order of the sheet, without `base`."""
    table = (network._origin or {}).get("scenarios")
    return table.texts("scenario").names if table else ()


def scenario_tables(network: Network, name: str) -> dict[str, pd.DataFrame]:
    """The base tables with one scenario's rows applied. An InputError concerns that scenario alone."""
    from clsc.io.scenarios import apply_scenario

    return apply_scenario(tables_of(network), network, name)
