"""HiGHS itself: every call's status is checked, and a run ends when asked to. Nothing here judges an answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import highspy
import numpy as np

if TYPE_CHECKING:
    from clsc.decomposition.program import Floats, Program

Status = highspy.HighsModelStatus
_Event = highspy.cb.HighsCallbackType
_DEFAULTS = {"output_flag": False, "large_matrix_value": 1e30, "small_matrix_value": 1e-12}
_LP_INTERRUPTS = (_Event.kCallbackSimplexInterrupt, _Event.kCallbackIpmInterrupt)
# An LP with fewer entries is over sooner than anybody could notice.
_WORTH_WATCHING = 5_000


class Stopped(Exception):
    """The search ran out of time, or was interrupted, in the middle of a step."""


class UnboundedError(ValueError):
    """The cost can fall without limit."""


class SolverError(RuntimeError):
    """HiGHS could neither solve a program nor show that it has no solution."""


class Listener(NamedTuple):
    stopped: Callable[[], bool]
    on_solution: Callable[[Floats], object] | None = None
    on_bound: Callable[[float], object] | None = None


class Ending(NamedTuple):
    """What HiGHS says of a MILP."""

    status: Any
    bound: float
    values: Floats | None


def as_arguments(program: Program) -> tuple[Any, ...]:
    """The program in the form that HiGHS reads."""
    matrix = program.matrix
    layout = highspy.MatrixFormat.kRowwise if matrix.format == "csr" else highspy.MatrixFormat.kColwise
    head = len(program.cost), len(program.row_lower), matrix.nnz, int(layout), int(highspy.ObjSense.kMinimize)
    figures = program.offset, program.cost, program.lower, program.upper, program.row_lower, program.row_upper
    return *head, *figures, matrix.indptr, matrix.indices, matrix.data, program.integer.astype(np.int32)


def succeed(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model: a coefficient or a bound is out of its range")


class Instance:
    def __init__(self, arguments: tuple[Any, ...], options: Mapping[str, Any]) -> None:
        self.highs = highspy.Highs()
        self._threads = options.get("threads", 1)
        self.set(_DEFAULTS | dict(options))
        succeed(self.highs.passModel(*arguments))

    def set(self, options: Mapping[str, Any]) -> None:
        for name, value in options.items():
            if self.highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS does not accept the option {name} = {value!r}")

    def run_lp(self, seconds: float, stopped: Callable[[], bool]) -> Any:
        events = _LP_INTERRUPTS if self.highs.getNumNz() > _WORTH_WATCHING else ()
        # The limit counts all runs on this object.
        return self._run(self.highs.getRunTime() + seconds, Listener(stopped), events)

    def run_milp(self, seconds: float, start: Floats | None, listener: Listener) -> Ending:
        highs = self.highs
        if start is not None:
            # A start that HiGHS refuses costs only time.
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        status = self._run(seconds, listener, (_Event.kCallbackMipInterrupt, _Event.kCallbackMipImprovingSolution))
        info = highs.getInfo()
        found = status == Status.kOptimal or info.primal_solution_status == int(highspy.kSolutionStatusFeasible)
        bound = info.mip_dual_bound if info.mip_node_count >= 0 else -math.inf
        return Ending(status, bound, np.array(highs.getSolution().col_value) if found else None)

    def _run(self, seconds: float, listener: Listener, events: tuple[Any, ...]) -> Any:
        highs, failures = self.highs, list[BaseException]()

        def hear(event: int, _: str, news: Any, reply: Any, __: Any) -> None:
            try:
                if event == int(_Event.kCallbackMipImprovingSolution):
                    if listener.on_solution:
                        listener.on_solution(np.array(news.mip_solution))
                    return
                if listener.on_bound and math.isfinite(news.mip_dual_bound):
                    listener.on_bound(news.mip_dual_bound)
            except BaseException as failure:  # it must not unwind through HiGHS
                failures.append(failure)
            if event != int(_Event.kCallbackMipImprovingSolution):
                reply.user_interrupt = bool(failures) or listener.stopped()

        # Each thread has one pool of workers, of a fixed size. The caller's is used as it is, and ours is not left.
        borrowed = highs.getThreadSchedulerNumThreads() > 0
        self.set({"time_limit": seconds, "threads": 0 if borrowed else self._threads})
        if events:
            succeed(highs.setCallback(hear, None))
        try:
            for event in events:
                succeed(highs.startCallback(event))
            failed = highs.run() == highspy.HighsStatus.kError
        finally:
            if events:
                highs.disableCallbacks()
            if not borrowed:
                highs.resetThreadScheduler(True)
        if failures:
            raise failures[0]
        return Status.kSolveError if failed else highs.getModelStatus()
