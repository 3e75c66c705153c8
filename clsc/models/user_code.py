"""Load users' Python files, and turn their failures into messages that point at their line."""

from __future__ import annotations

import inspect
import logging
import os
import runpy
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from clsc.errors import InputError
from clsc.models.startup import import_pyomo_lightly

LoadedExtension = Callable[[Any, Any], object]
Extension = LoadedExtension | str | os.PathLike[str]


def load_extensions(extensions: Sequence[Extension]) -> list[LoadedExtension]:
    return [extension if callable(extension) else load_attribute(extension, "extend") for extension in extensions]


def load_attribute(file: str | os.PathLike[str], name: str) -> Any:
    path = Path(file)
    if not path.is_file():
        raise InputError(f"{path}: there is no such file.")
    import_pyomo_lightly()
    folder = str(path.resolve().parent)
    sys.path.append(folder)  # so that it can import the files beside it
    try:
        with _blaming_file(str(path)):
            defined = runpy.run_path(str(path), run_name=f"clsc_user_{path.stem}")
    finally:
        sys.path.remove(folder)
    if not callable(defined.get(name)):
        wanted = "def extend(model, network)" if name == "extend" else f"class {name}"
        raise InputError(f"{path}: the file must define `{wanted}`.")
    return defined[name]


@contextmanager
def blaming_user(function: Any) -> Iterator[None]:
    """An error inside this block is reported at its last line in the file that defines the function."""
    code = getattr(inspect.unwrap(getattr(function, "func", function)), "__code__", None)
    with _blaming_file(code.co_filename if code else None):
        yield


@contextmanager
def _blaming_file(file: str | None) -> Iterator[None]:
    # Pyomo logs a failing rule before it raises; one message is enough.
    logger = logging.getLogger("pyomo.core")
    logger.addFilter(_below_error)
    try:
        yield
    except (Exception, SystemExit) as error:
        raise InputError(_describe(error, file)) from error
    finally:
        logger.removeFilter(_below_error)


def _below_error(record: logging.LogRecord) -> bool:
    return record.levelno < logging.ERROR


def _describe(error: BaseException, file: str | None) -> str:
    if isinstance(error, SyntaxError):
        return f"{error.filename}, line {error.lineno}: SyntaxError: {error.msg}\n    {(error.text or '').strip()}"
    what = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if frame.filename == file]
    if not theirs:
        return f"{file or 'In your code'}: {what}"
    return f"{file}, line {theirs[-1].lineno}: {what}\n    {theirs[-1].line or ''}".rstrip()
