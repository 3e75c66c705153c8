"""Writes a copy of a user's workbook or folder with some cells filled in, and all else as it was."""

from __future__ import annotations

import csv
import io
import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from clsc.errors import InputError
from clsc.io.amend.target import Target
from clsc.io.amend.xlsx import Cells, amended_workbook, can_amend
from clsc.io.files.csv_files import FORMULA_LIKE
from clsc.io.files.grid import Grid, Position, Sheet, text_of
from clsc.io.output import write_atomically

__all__ = ["Cells", "Target", "amended_workbook", "can_amend", "write_amended"]


def write_amended(source: Path, sheets: Sequence[Sheet], edits: Mapping[str, Cells], out: Path) -> bool:
    """`edits` are by the title of a sheet, which may be new. False if a workbook's formatting had to be left behind."""
    content = b"" if source.is_dir() else source.read_bytes()
    patched = can_amend(content) and out.suffix.lower() in (".xlsx", ".xlsm")
    if patched and (out.suffix.lower() == ".xlsm") != (source.suffix.lower() == ".xlsm"):
        raise InputError(f"{out}: Excel would not open it under that name. End it like {source.name}.")
    if not patched and out.suffix.lower() in (".xlsm", ".xls", ".xlsb", ".ods", ".csv"):
        raise InputError(f"{out}: give a name that ends in .xlsx, or that of a folder for CSV files.")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        if patched:
            write_atomically(out, amended_workbook(content, edits))
        elif out.suffix.lower() == ".xlsx":
            write_atomically(out, _plain_workbook(sheets, edits))
        else:
            _write_folder(source, sheets, edits, out)
    except OSError as error:
        raise InputError(f"{out}: it cannot be written ({error.strerror}). Close it, or choose another.") from error
    return patched or source.is_dir()


def _cells(grid: Grid | None, edits: Cells) -> dict[Position, str | float]:
    cells: dict[Position, str | float] = {}
    if grid:
        for row, values in zip(grid.row_numbers, grid.rows, strict=True):
            for column, cell in zip(grid.column_numbers, values, strict=True):
                if cell != "":
                    cells[row, column] = cell if isinstance(cell, str | float) else text_of(cell)
    return cells | dict(edits)


def _all_sheets(sheets: Sequence[Sheet], edits: Mapping[str, Cells]) -> Iterator[tuple[str, Sheet | None]]:
    yield from ((sheet.title, sheet) for sheet in sheets)
    yield from ((title, None) for title in edits if all(sheet.title != title for sheet in sheets))


def _plain_workbook(sheets: Sequence[Sheet], edits: Mapping[str, Cells]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        for title, sheet in _all_sheets(sheets, edits):
            written = book.add_worksheet(re.sub(r"[\[\]:*?/\\']", " ", title)[:31])
            for position, value in _cells(sheet.load() if sheet else None, edits.get(title, {})).items():
                (written.write_string if isinstance(value, str) else written.write_number)(*position, value)
    return content.getvalue()


def _write_folder(source: Path, sheets: Sequence[Sheet], edits: Mapping[str, Cells], out: Path) -> None:
    out.mkdir(exist_ok=True)
    for title, sheet in _all_sheets(sheets, edits):
        name = sheet.label if sheet and source.is_dir() else re.sub(r'[<>:"/\\|?*]', " ", title) + ".csv"
        if source.is_dir() and title not in edits:
            shutil.copyfile(source / name, out / name)
        else:
            grid = sheet.load() if sheet else None
            write_atomically(out / name, _csv(_cells(grid, edits.get(title, {})), grid.separator if grid else ""))


def _csv(cells: Cells, separator: str) -> bytes:
    """Numbers get the decimal mark that the file's own have."""
    texts = (value.strip() for value in cells.values() if isinstance(value, str))
    comma = any(re.fullmatch(r"-?\d+,(\d{1,2}|\d{4,})", text) for text in texts)
    height, width = (max((position[axis] for position in cells), default=-1) + 1 for axis in (0, 1))
    text = io.StringIO()
    csv.writer(text, delimiter=separator or ",").writerows(
        [_field(cells.get((row, column), ""), comma) for column in range(width)] for row in range(height)
    )
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _field(value: str | float, comma: bool) -> str:
    if isinstance(value, str):
        is_figure = re.fullmatch(r"[-+][\d.,]+", value)
        return f"'{value}" if FORMULA_LIKE.match(value) and not is_figure else value
    text = repr(value).removesuffix(".0")
    if re.search(r"\.\d{3}$", text):  # which could be taken for thousands
        text += "0"
    return text.replace(".", ",") if comma else text
