"""Reading a result back."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from clsc.errors import InputError
from clsc.io.output import AnyPath
from clsc.network.names import name_key
from clsc.results.result import FORMAT, STATUSES, TABLES, Result, make_table

REQUIRED = (
    *("format", "status", "model", "method", "cost", "bound", "gap", "seconds"),
    *("costs", "open_centers", "open_plants", "production", "flows"),
)
_MARKS = {"yes": True, "no": False, "": False, "true": True, "false": False, "1": True, "0": False}


def read_result(path: AnyPath) -> Result:
    file = Path(path)
    if file.is_dir():
        file = next((file / name for name in ("result.json", "result.xlsx") if (file / name).is_file()), file)
        if file.is_dir():
            raise InputError(f"{file}: this folder has no result.json or result.xlsx.")
    try:
        document = _workbook_document(file) if file.suffix.lower() == ".xlsx" else json.loads(file.read_bytes())
        return result_from_document(document)
    except OSError as error:
        raise InputError(f"{file}: cannot be read ({error.strerror or error}).") from error
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    except KeyError as error:
        raise InputError(f"{file}: this is not a whole clsc result: {error} is missing.") from error
    except (ValueError, TypeError, OverflowError, RecursionError, CalamineError) as error:
        raise InputError(f"{file}: this is not a clsc result ({error}). Give a result.json or result.xlsx.") from error


def result_from_document(document: Any) -> Result:
    """Fields that a later version added to the same format are passed over."""
    version = _expect(dict, document)["format"]
    if type(version) in (int, float) and version > FORMAT:
        raise InputError(f"this result has format {version:g}, and this clsc reads format {FORMAT}. Upgrade clsc.")
    if missing := [name for name in REQUIRED if name not in document]:
        raise KeyError(missing[0])
    if version != FORMAT or document["status"] not in STATUSES:
        raise ValueError("its format or status is unknown")
    readers: dict[str, Any] = {
        **dict.fromkeys(("status", "model", "method", "name", "currency"), lambda value: _expect(str, value)),
        **dict.fromkeys(("cost", "bound", "gap"), lambda value: None if value is None else _number(value)),
        **dict.fromkeys(("interrupted", "geographic"), lambda value: _expect(bool, value)),
        **dict.fromkeys(("reasons", "notes"), lambda value: tuple(_expect(str, text) for text in _expect(list, value))),
        **dict.fromkeys(("costs", "emissions", "variables"), _amounts),
        "seconds": _number,
        "today": _today,
        "iterations": lambda rows: pd.DataFrame([_expect(dict, row) for row in _expect(list, rows)]),
    }
    values = {name: read(document[name]) for name, read in readers.items() if name in document}
    return Result(**values, **{name: _table(name, document[name]) for name in TABLES if name in document})


def _expect(kind: type, value: Any) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"{value!r:.40} is out of place")
    return value


def _number(value: Any) -> float:
    if type(value) not in (int, float) or not math.isfinite(value):
        raise TypeError(f"{value!r:.40} is not a number")
    return float(value)


def _amounts(amounts: Any) -> dict[str, float]:
    return {name: _number(amount) for name, amount in _expect(dict, amounts).items()}


def _today(today: Any) -> dict[str, Any] | None:
    if today is None:
        return None
    return {"cost": _number(today["cost"]), "saving": _number(today["saving"]), "costs": _amounts(today["costs"])}


def _table(name: str, rows: Any) -> pd.DataFrame:
    columns = {column: [row[column] for row in _expect(list, rows)] for column in TABLES[name]}
    for column, kind in TABLES[name].items():
        allowed = [str] if kind == "text" else [bool] if kind == "flag" else [int, float, type(None)]
        if set(map(type, columns[column])).difference(allowed):
            raise TypeError(f"{name} has a wrong kind of value under {column}")
    return make_table(name, columns)


def _workbook_document(file: Path) -> dict[str, Any]:
    """The part of the document that the workbook holds. The `open` column of `sites` says what is open."""
    with open(file, "rb") as stream:
        book = CalamineWorkbook.from_filelike(stream)

    def rows(sheet: str) -> list[dict[Any, Any]]:
        # A table too long for one sheet goes on in "flows 2".
        parts = [name for name in book.sheet_names if name.rstrip("0123456789 ") == sheet]
        grids = [book.get_sheet_by_name(name).to_python() for name in parts]
        return [dict(zip(grid[0], row, strict=True)) for grid in grids for row in grid[1:] if any(row)]

    if not {"summary", "sites"} <= set(book.sheet_names):
        raise ValueError("it has no summary and sites sheets")
    items = [(row["item"], row["value"]) for row in rows("summary")]
    summary = dict(items)
    document = {name: [_typed(name, row) for row in rows(name)] for name in TABLES}
    open_sites = [site for site in document["sites"] if site["open"]]
    return {
        **document,
        **{name: _text(summary[name]) for name in ("status", "model", "method", "name", "currency")},
        **{name: None if summary[name] == "" else summary[name] for name in ("format", "cost", "bound", "gap")},
        "seconds": summary["seconds"],
        "interrupted": summary["interrupted"] == "yes",
        "reasons": [text for item, text in items if item == "reason"],
        "notes": [text for item, text in items if item == "note"],
        "costs": {_text(row["item"]): row["cost"] for row in rows("costs")},
        "open_centers": [{"center": site["site"], **site} for site in open_sites if not site["product"]],
        "open_plants": [{"plant": site["site"], **site} for site in open_sites if site["product"]],
    }


def _typed(table: str, row: Mapping[str, Any]) -> dict[str, Any]:
    typed: dict[str, Any] = {}
    for column, kind in TABLES[table].items():
        cell = row[column]
        if kind == "flag":
            if (mark := name_key(_text(cell))) not in _MARKS:
                raise InputError(f'{column} is "{cell}" on the sheet {table}. Write yes or no.')
            typed[column] = _MARKS[mark]
        else:
            typed[column] = _text(cell) if kind == "text" else None if cell == "" else cell
    return typed


def _text(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
