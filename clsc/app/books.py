"""A workbook as it was read, and a copy of it with more scenarios."""

from __future__ import annotations

import itertools
import re
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import clsc
from clsc.app.levers import Change, Levers, Tables
from clsc.errors import InputError
from clsc.io import write_tables
from clsc.io.amend import Target, amended_workbook, can_amend
from clsc.io.files.sources import open_sheets
from clsc.io.findings import Findings
from clsc.io.network import origin_of
from clsc.io.tables.headers import find_header_row, read_header
from clsc.io.tables.sheets import choose_sheets

_numbers = itertools.count(1)
_CELL = re.compile(r"(.{1,80}?)!([A-Z]{1,3}\d+): (.*)", re.DOTALL)
_SHEET = re.compile(r"([\w .-]{1,40}): (.*)", re.DOTALL)


@dataclass(frozen=True)
class Book:
    name: str
    problems: Sequence[str] = ()
    warnings: Sequence[str] = ()
    tables: Tables = field(default_factory=dict)
    levers: Levers | None = None  # None if there are problems
    content: bytes = b""  # of a file, as it was when read
    probabilities: Mapping[str, float] | None = None  # None without hedging
    scenarios: Sequence[str] = ()
    number: int = field(default_factory=lambda: next(_numbers))
    read_at: float = field(default_factory=time.time)


def read_book(path: Path, name: str) -> Book:
    try:
        network = clsc.read(path)
        tables, content = network.to_tables(), path.read_bytes() if path.is_file() else b""
        origin = origin_of(network)
        weights = origin.weights() if network.settings.hedge else None
        return Book(name, (), network.warnings, tables, Levers(tables, network), content, weights, origin.names)
    except InputError as error:
        problems = [text.replace(str(path), name).replace(path.name or name, name) for text in error.problems]
        return Book(name, problems, error.warnings)
    except Exception as error:  # the app must outlive any file
        return Book(name, [f"It could not be read ({type(error).__name__}: {error})."])


def stamp(path: Path) -> object:
    """Changes whenever the file, or a file in the folder, is saved."""
    with suppress(OSError):
        files = [file for file in sorted(path.iterdir()) if file.name[0] not in ".~"] if path.is_dir() else [path]
        return [(file.name, (status := file.stat()).st_mtime_ns, status.st_size) for file in files]
    return None


def by_cell(message: str) -> dict[str, str]:
    """A message of the reader as its sheet, its cell and the rest."""
    if found := _CELL.fullmatch(message):
        return {"sheet": found[1], "cell": found[2], "text": found[3]}
    found = _SHEET.fullmatch(message)
    return {"sheet": found[1] if found else "", "cell": "", "text": found[2] if found else message}


def copy_with_scenarios(book: Book, scenarios: Mapping[str, Sequence[Change]]) -> tuple[str, bytes]:
    """A name and a workbook. An xlsx file keeps all that it has; any other input is written afresh."""
    rows: list[dict[str, Any]] = [
        {"scenario": name, **change._asdict()} for name, changes in scenarios.items() for change in changes
    ]
    if book.probabilities is not None:
        rows += _keeping_the_hedge(book, book.probabilities, scenarios)
    suffix = ".xlsm" if book.name.lower().endswith(".xlsm") else ".xlsx"
    with tempfile.TemporaryDirectory(prefix="clsc-") as folder:
        path = Path(folder, "copy.xlsx")
        if can_amend(book.content):
            path.write_bytes(book.content)
        else:
            write_tables(book.tables, path)
        target = _scenario_sheet(path)
        for row in rows:
            target.append(row)
        content = amended_workbook(path.read_bytes(), {target.title: target.edits})
    return f"{Path(book.name).stem} with scenarios{suffix}", content


def _keeping_the_hedge(book: Book, probabilities: Mapping[str, float], added: Iterable[str]) -> list[dict[str, Any]]:
    """New scenarios get no weight. Where all were equally likely, the others' weights must then be spelt out."""
    sheet = book.tables.get("scenarios", {})
    stated = "probability" in sheet and sheet["probability"].notna().any()
    weights = {name: probabilities[name] for name in book.scenarios if not stated} | dict.fromkeys(added, 0.0)
    return [{"scenario": name, "probability": weight} for name, weight in weights.items()]


def _scenario_sheet(path: Path) -> Target:
    form, chosen, _ = choose_sheets(open_sheets(path, Findings()), Findings())
    if "scenarios" not in chosen:
        return Target("scenarios")
    schema, sheet = form.tables["scenarios"], chosen["scenarios"]
    grid = sheet.load()
    if (top := find_header_row(schema, grid)) is None:
        return Target(sheet.title)
    return Target.in_grid(sheet.title, grid, top, read_header(schema, grid, top, Findings()).columns)
