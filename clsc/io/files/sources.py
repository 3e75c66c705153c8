"""Opens a path as a list of sheets, going by what the file holds rather than by its name."""

from __future__ import annotations

import gc
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from clsc.errors import InputError
from clsc.io import limits
from clsc.io.files.csv_files import SUFFIXES, csv_sheets
from clsc.io.files.grid import Sheet
from clsc.io.findings import Findings
from clsc.names import did_you_mean

_SAVE_AGAIN = "Open it in a spreadsheet and save it as .xlsx."


def open_sheets(path: Path, findings: Findings) -> list[Sheet]:
    with _as_input_error(str(path)):
        sheets = csv_sheets(path, findings) if path.is_dir() else _workbook_sheets(path)
    return [replace(sheet, load=_as_input_error(sheet.label)(sheet.load)) for sheet in sheets]


def _workbook_sheets(path: Path) -> list[Sheet]:
    if not path.is_file():
        beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
        raise InputError(f"{path}: there is no such file or folder.{did_you_mean(path.name, beside)}")
    if path.suffix.lower() in SUFFIXES:
        raise InputError(f"{path}: one CSV file is one table. Give the folder that holds them all: {path.parent}")
    limits.check_bytes(path.name, path.stat().st_size)
    content = path.read_bytes()
    if content.startswith(b"PK"):
        return _zipped_sheets(path, content)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise InputError(f"{path}: the workbook is protected by a password. Save a copy without one.")
        from clsc.io.files.xls import xls_sheets

        return xls_sheets(content)
    if not content:
        raise InputError(f"{path}: the file is empty. Save or copy it again.")
    raise InputError(f"{path}: this is not an xlsx, xlsm, xls or ods workbook. {_SAVE_AGAIN}")


def _zipped_sheets(path: Path, content: bytes) -> list[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    limits.check_bytes(path.name, sum(member.file_size for member in archive.infolist()), unpacked=True)
    members = [name.lower() for name in archive.namelist()]
    if "content.xml" in members:
        from clsc.io.files.ods import ods_sheets

        return ods_sheets(archive)
    if any(name.endswith("workbook.xml") for name in members):
        from clsc.io.files.xlsx import XlsxFile

        return XlsxFile(content, archive).sheets()
    remedy = "Unpack it, and give the folder." if any(name.endswith(SUFFIXES) for name in members) else _SAVE_AGAIN
    raise InputError(f"{path}: this is not an xlsx, xlsm, xls or ods workbook. {remedy}")


@contextmanager
def without_collection() -> Iterator[None]:
    """A list for each row would set the garbage collector off again and again, with nothing to find."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _as_input_error(label: str) -> Iterator[None]:
    """The libraries that unpack a damaged file fail in many ways."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"{label}: it cannot be read ({reason}). Check that you may open it.") from error
    except Exception as error:
        raise InputError(f"{label}: it is damaged and cannot be read ({str(error)[:100]}). {_SAVE_AGAIN}") from error
