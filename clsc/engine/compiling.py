"""The decorator for compiled kernels, and where their machine code is kept."""

from __future__ import annotations

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import compiler, event

Function = TypeVar("Function", bound=Callable[..., Any])

# Not "nnan" or "ninf": a missing lane has an infinite cost.
_FAST_MATH = {"reassoc", "contract", "nsz"}


def kernel(function: Function, **options: bool) -> Function:
    """Compile a function that Python calls, and keep the machine code for later runs."""
    folder = _cache_folder(Path(function.__code__.co_filename).parent)
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        return _compile(function, cache=folder is not None, **options)
    finally:
        numba.config.CACHE_DIR = before


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no arrays. Without reference counts it compiles faster, and threads share no counter."""
    return kernel(function, _nrt=False)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. It must make no arrays."""
    return _compile(function, no_cpython_wrapper=True, _nrt=False, pipeline_class=_LeftForCaller)


def inlined(function: Function) -> Function:
    """The same for one that is called in a hot loop."""
    return _compile(function, no_cpython_wrapper=True, _nrt=False, pipeline_class=_LeftForCaller, forceinline=True)


@contextmanager
def announcing_compilation(say: Callable[[str], None]) -> Iterator[None]:
    """Tell the user, once, if a kernel has to be compiled inside this block."""

    class Announcer(event.Listener):
        announced = False

        def on_start(self, _: Any) -> None:
            if not self.announced:
                self.announced = True
                say("Compiling the solver's kernels for this machine. Only the first run waits for this.")

        def on_end(self, _: Any) -> None:
            return None

    with event.install_listener("numba:compile", Announcer()):
        yield


class _LeftForCaller(compiler.Compiler):
    """Numba optimises a function, and again inside each caller. For one that only kernels call, the last is enough."""

    def compile_extra(self, function: Any) -> Any:
        library = self.state.library = self.state.targetctx.codegen().create_library(function.__qualname__)
        library.enable_object_caching()
        library._optimize_final_module = lambda: None
        return super().compile_extra(function)


def _compile(function: Function, **options: Any) -> Function:
    return numba.njit(nogil=True, fastmath=_FAST_MATH, error_model="numpy", no_cfunc_wrapper=True, **options)(function)


@cache
def _cache_folder(package: Path) -> Path | None:
    """The first writable place. Its name follows the kernels' source, as Numba misses edits to a called file."""
    kernels = Path(__file__).parent
    paths = [*sorted(package.glob("*.py")), *sorted(kernels.glob("*.py")), *sorted(kernels.glob("kernels/*.py"))]
    digest = hashlib.sha256(
        b"".join(
            source
            for path in paths
            if b"engine.compiling" in (source := path.read_bytes()) or path.parent.name == "kernels"
        )
    ).hexdigest()[:12]
    for root in _cache_roots(package):
        folder = root / f"kernels-{digest}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _cache_roots(package: Path) -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield package / "__pycache__"
    user_cache = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    yield Path(user_cache or os.path.expanduser("~/.cache")) / "clsc"
