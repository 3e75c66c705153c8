"""The decorators for compiled kernels."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

import numba
from llvmlite.binding import Linkage
from numba.core import compiler, event, typed_passes
from numba.extending import is_jitted

from clsc.engine.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Not "nnan" or "ninf": a missing lane has an infinite cost.
_FAST_MATH = {"reassoc", "contract", "nsz"}


def kernel(function: Function, **options: bool) -> Function:
    """Compile a function that Python calls, and keep the machine code for later runs."""
    dispatcher: Any = _compile(function, pipeline_class=_WithRoomyStack, **options)
    if is_jitted(dispatcher):  # not under NUMBA_DISABLE_JIT
        dispatcher._cache = KernelCache(dispatcher, sys.modules[__name__])
    return dispatcher


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no arrays. Without reference counts it compiles faster, and threads share no counter."""
    return kernel(function, _nrt=False)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. It must make no arrays."""
    return _compile(function, no_cpython_wrapper=True, _nrt=False, pipeline_class=_LeftForCaller)


def inlined(function: Function) -> Function:
    """The same for one that is called in a hot loop."""
    return _compile(function, no_cpython_wrapper=True, _nrt=False, pipeline_class=_LeftForCaller, forceinline=True)


def is_compiled(dispatcher: Any) -> bool:
    """Whether a kernel has machine code, in memory or from an earlier run."""
    return bool(dispatcher.signatures) or dispatcher._cache.holds_code()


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


class _WithRoomyStack(compiler.Compiler):
    """Python maps memory for its frames in small blocks, anew whenever a call crosses into one.

    The compiler's deep calls would do that some 180,000 times. One huge frame brings a block with room for them all.
    """

    def compile_extra(self, function: Any) -> Any:
        return super().compile_extra(function)

    compile_extra.__code__ = compile_extra.__code__.replace(co_stacksize=2**16)


class _LeftForCaller(compiler.Compiler):
    """Numba builds a function, and again inside each caller. For one that only kernels call, the last is enough.

    This saves a third of the first run's compilation: 21 CPU seconds against 31, side by side on a busy machine.
    """

    def compile_extra(self, function: Any) -> Any:
        library = self.state.library = self.state.targetctx.codegen().create_library(function.__qualname__)
        library.enable_object_caching()
        library._optimize_final_module = partial(_only_for_linking, library)
        return super().compile_extra(function)

    def define_pipelines(self) -> list[Any]:
        """Without the search for array expressions, of which such a function has none."""
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0] is not typed_passes.NopythonRewrites]
        return [pipeline]


def _only_for_linking(library: Any) -> None:
    """Callers link a copy of the code, as Numba would make it. The original gets no machine code."""
    library._shared_module = library._final_module.clone()
    for function in library._final_module.functions:
        if not function.is_declaration:
            if function.linkage == Linkage.external:
                library._shared_module.get_function(function.name).linkage = Linkage.linkonce_odr
            function.linkage = Linkage.available_externally


def _compile(function: Function, **options: Any) -> Function:
    return numba.njit(nogil=True, fastmath=_FAST_MATH, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
