"""Machine code kept between runs. Whatever is wrong with the files costs a compilation, never the run.

Numba's own cache trusts damaged files, fails on unwritable ones, adds about 190 characters to the path, and misses
edits to a function or constant in another module. This one keeps one checked file for each kernel.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, serialize
from numba.extending import is_jitted

_CHECKSUM_BYTES = 32
_FILES_OF_A_KERNEL = 4  # other installations and machines may share the folder


class KernelCache(caching.NullCache):
    """Takes the place of a Numba dispatcher's cache."""

    def __init__(self, dispatcher: Any, options_module: ModuleType) -> None:
        function = dispatcher.py_func
        self._name, self._home = function.__name__, Path(function.__code__.co_filename).parent
        setting = (
            (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__),
            (dispatcher.targetctx.codegen().magic_tuple(), numba.config.BOUNDSCHECK, int(numba.config.OPT)),
        )
        # Now, since the files may be edited before the first call.
        sources = [_source(options_module), *_ingredients(sys.modules[function.__module__], set())]
        digest = hashlib.sha256(repr((setting, sources)).encode()).hexdigest()
        self._file = f"{self._name}.{digest[:12]}.kernel"

    def holds_code(self) -> bool:
        return any(self._entries(folder) for folder in self._folders())

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        for folder in self._folders():
            if code := self._entries(folder).get(signature):
                return compiler.CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses, which hold in this process only
            return
        entry = {signature: serialize.dumps(compiled._reduce())}
        for folder in self._folders():
            with suppress(OSError):
                self._write(folder, serialize.dumps(self._entries(folder) | entry))
                self._remove_old_files(folder)
                return

    def _folders(self) -> Iterator[Path]:
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            yield (folder := Path(chosen, "clsc"))
            if _is_writable(folder):
                return
        yield self._home / "__pycache__"
        import platformdirs

        with suppress(OSError, RuntimeError):  # a user may have no home
            yield platformdirs.user_cache_path("clsc", appauthor=False)

    def _entries(self, folder: Path) -> dict[Any, bytes]:
        """The code for each signature. Damaged machine code could crash the process, hence the checksum."""
        with suppress(Exception):
            content = (folder / self._file).read_bytes()
            if content[:_CHECKSUM_BYTES] == hashlib.sha256(content[_CHECKSUM_BYTES:]).digest():
                return pickle.loads(content[_CHECKSUM_BYTES:])
        return {}

    def _write(self, folder: Path, content: bytes) -> None:
        """In one step, so that a concurrent run reads the old file or the new one."""
        folder.mkdir(parents=True, exist_ok=True)
        draft = folder / f"{self._name}.{os.urandom(6).hex()}.kernel"
        try:
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(folder / self._file)
        finally:
            draft.unlink(missing_ok=True)

    def _remove_old_files(self, folder: Path) -> None:
        with suppress(OSError):
            others = set(folder.glob(f"{self._name}.*.kernel")) - {folder / self._file}
            for path in sorted(others, key=os.path.getmtime, reverse=True)[_FILES_OF_A_KERNEL - 1 :]:
                path.unlink()


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _ingredients(module: ModuleType, seen: set[ModuleType]) -> Iterator[object]:
    """The module's source and constants, and those of each module from which it takes compiled code or types.

    Constants count by value, so other edits to the modules that define them change nothing.
    """
    seen.add(module)
    yield _source(module)
    for name, value in sorted(vars(module).items()):
        if name.startswith("__"):
            continue
        if isinstance(value, int | float | str | tuple | np.generic):
            yield name, value
        elif isinstance(value, np.ndarray):
            yield name, value.dtype.str, value.tolist()
        elif (home := _home_of_code(value, module)) and home not in seen:
            yield from _ingredients(home, seen)


def _home_of_code(value: Any, user: ModuleType) -> ModuleType | None:
    """Compiled functions may come from anywhere. Types and intrinsics lie in their user's own package."""
    home = value if isinstance(value, ModuleType) else sys.modules.get(getattr(value, "__module__", ""))
    is_neighbour = home and user.__package__ and home.__package__ == user.__package__
    return home if is_neighbour or is_jitted(value) else None


def _source(module: Any) -> str:
    return hashlib.sha256(module.__loader__.get_data(module.__file__)).hexdigest()
