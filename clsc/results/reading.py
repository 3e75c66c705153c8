"""Reading a result back."""

from __future__ import annotations

import json
import math
from pathlib import Path
from types import NoneType
from typing import Any

from clsc.errors import InputError
from clsc.io.output import AnyPath
from clsc.results.columns import Table
from clsc.results.data import FORMAT, STATUSES
from clsc.results.site_tables import open_tables
from clsc.results.tables import TABLES, make_table
from clsc.results.workbook_reading import workbook_document

REQUIRED = (
    *("format", "status", "model", "method", "cost", "bound", "gap", "seconds"),
    *("costs", "open_centers", "open_plants", "production", "flows"),
)
_TYPES: dict[str, tuple[type, ...]] = {"text": (str,), "optional": (str, NoneType), "flag": (bool,)}


def read_fields(path: AnyPath) -> dict[str, Any]:
    file = Path(path)
    if file.is_dir():
        file = next((file / name for name in ("result.json", "result.xlsx") if (file / name).is_file()), file)
        if file.is_dir():
            raise InputError(f"{file}: this folder has no result.json or result.xlsx.")
    try:
        document = workbook_document(file) if file.suffix.lower() == ".xlsx" else json.loads(file.read_bytes())
        return _fields(document)
    except OSError as error:
        raise InputError(f"{file}: cannot be read ({error.strerror or error}).") from error
    except InputError as error:
        named = (problem if problem.startswith(str(file)) else f"{file}: {problem}" for problem in error.problems)
        raise InputError(*named) from error
    except KeyError as error:
        raise InputError(f"{file}: this is not a whole clsc result: {error} is missing.") from error
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(f"{file}: this is not a clsc result ({error}). Give a result.json or result.xlsx.") from error


def _fields(document: Any) -> dict[str, Any]:
    """Fields that a later version added to the same format are passed over."""
    version = _expect(dict, document)["format"]
    if type(version) in (int, float) and version > FORMAT:
        raise InputError(f"this result has format {version:g}, and this clsc reads format {FORMAT}. Upgrade clsc.")
    if missing := [name for name in REQUIRED if name not in document]:
        raise KeyError(missing[0])
    if version != FORMAT or document["status"] not in STATUSES:
        raise ValueError("its format or status is unknown")
    readers: dict[str, Any] = {
        **dict.fromkeys(
            ("status", "model", "method", "name", "currency", "distance_unit"), lambda value: _expect(str, value)
        ),
        **dict.fromkeys(("cost", "bound", "gap", "tail"), lambda value: None if value is None else _number(value)),
        **dict.fromkeys(("interrupted", "geographic"), lambda value: _expect(bool, value)),
        **dict.fromkeys(
            ("reasons", "notes", "periods"), lambda value: tuple(_expect(str, text) for text in _expect(list, value))
        ),
        **dict.fromkeys(("costs", "emissions", "variables", "average_distance"), _amounts),
        **dict.fromkeys(("seconds", "discount_rate"), _number),
        "today": _today,
        "iterations": lambda rows: Table.of_records([_expect(dict, row) for row in _expect(list, rows)]),
    }
    values = {name: read(document[name]) for name, read in readers.items() if name in document}
    values |= {name: _table(name, document[name]) for name in TABLES if name in document}
    if "sites" in document and "open_sites" not in document:
        values |= open_tables(values["sites"], is_loop=values["model"] != "network")
    return values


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


def _table(name: str, rows: Any) -> Table:
    """A column that may be blank may also be missing, as it is in a result from before it was added."""
    kinds, first = TABLES[name], next(iter(_expect(list, rows)), ())
    columns = {key: [row[key] for row in rows] for key in kinds if key in first or kinds[key] in ("text", "flag")}
    for column, cells in columns.items():
        if set(map(type, cells)).difference(_TYPES.get(kinds[column], (int, float, NoneType))):
            raise TypeError(f"{name} has a wrong kind of value under {column}")
    return make_table(name, columns)
