"""Where jobs run: on this machine's cores, or on the workers of a Dask scheduler."""

from __future__ import annotations

import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from typing import Any, Protocol, TypeVar

import cloudpickle

from clsc.errors import InputError
from clsc.scenarios.processes import ProcessPool
from clsc.scenarios.worker import STOP_SECONDS, Failure

Key = TypeVar("Key")
Jobs = Mapping[Key, Callable[[], Any]]

CONNECT_SECONDS = 10
POLL_SECONDS = 0.5  # on Windows an endless wait cannot be interrupted


class Runner(Protocol):
    def run(self, jobs: Jobs[Key]) -> Iterator[tuple[Key, Any]]:
        """Each job's key with its value or a `Failure`, as it ends."""

    def interrupt(self) -> dict[Any, Any]:
        """Cut the jobs of the last `run` short, and give the values that they still hand over, by key."""

    def close(self) -> None:
        """Stop whatever still runs."""


class LocalRunner:
    def __init__(self, workers: int) -> None:
        self._processes = ProcessPool()
        self._threads = ThreadPoolExecutor(workers)
        self._pending: dict[Any, Any] = {}

    def run(self, jobs: Jobs[Key]) -> Iterator[tuple[Key, Any]]:
        pending = self._pending = {
            self._threads.submit(self._processes.run, _pack(job)): key for key, job in jobs.items()
        }
        while pending:
            for future in wait(pending, POLL_SECONDS, FIRST_COMPLETED).done:
                yield pending.pop(future), _value(future)

    def interrupt(self) -> dict[Any, Any]:
        self._processes.interrupt()
        return {self._pending[future]: _value(future) for future in wait(self._pending, STOP_SECONDS).done}

    def close(self) -> None:
        self._processes.close()
        self._threads.shutdown(cancel_futures=True)


class DaskRunner:
    """Dask moves the job of a lost worker to another.

    A worker hands each job to a process of its own. Otherwise a scenario that crashes would be tried on one worker
    after another and take them all down, and solves would share an interpreter, which Pyomo does not allow.
    """

    def __init__(self, address: str, say: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise InputError('A scheduler needs Dask. Install it with: pip install "dask[distributed]"') from error
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {address} ({error}).") from error
        self._run_id = uuid.uuid4().hex
        self._say = say
        self._pending: dict[Any, Any] = {}
        self._lost = False
        self._had_workers = True

    def run(self, jobs: Jobs[Key]) -> Iterator[tuple[Key, Any]]:
        unanswered = {key: _pack(job) for key, job in jobs.items()}
        if self._connected():
            submit = partial(self._client.submit, _run_on_worker, self._run_id, pure=False)
            self._pending = {submit(job): key for key, job in unanswered.items()}
        while self._pending and self._connected():
            self._watch_workers()
            self._wait(any, POLL_SECONDS)
            for future in [future for future in self._pending if future.done() and self._connected()]:
                key = self._pending.pop(future)
                del unanswered[key]
                yield key, _value(future)
        for key in unanswered:
            yield key, Failure("The connection to the scheduler was lost. Run again to go on from here.")

    def _wait(self, enough: Callable[[Iterator[bool]], bool], seconds: float) -> None:
        """Dask's own `wait` works only for a default client, and ours must not replace the caller's."""
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and not enough(future.done() for future in self._pending):
            time.sleep(0.02)

    def _connected(self) -> bool:
        """Once lost, lost for good: a client that reconnects has forgotten its jobs."""
        self._lost |= self._client.status != "running"
        return not self._lost

    def _watch_workers(self) -> None:
        with suppress(Exception):
            has_workers = bool(self._client.nthreads(callback_timeout=CONNECT_SECONDS))
            if self._had_workers and not has_workers:
                self._say("The scheduler has no workers. Waiting for one; Ctrl-C keeps what has finished.")
            self._had_workers = has_workers

    def interrupt(self) -> dict[Any, Any]:
        if not self._connected():
            return {}
        with suppress(Exception):
            self._client.run(_interrupt_on_worker, self._run_id, on_error="ignore", callback_timeout=STOP_SECONDS)
        self._wait(all, STOP_SECONDS)
        return {key: _value(future) for future, key in self._pending.items() if future.done() and self._connected()}

    def close(self) -> None:
        with suppress(Exception):  # the cluster may go at any moment
            if self._connected():
                self._client.cancel(list(self._pending))
                self._client.run(_close_on_worker, self._run_id, on_error="ignore", callback_timeout=CONNECT_SECONDS)
        with suppress(Exception):
            self._client.close(timeout=CONNECT_SECONDS)


# On a Dask worker: each run's processes, kept between its jobs to save starting them again.
_pools: dict[str, ProcessPool] = {}


def _run_on_worker(run_id: str, job: bytes) -> Any:
    return _pools.setdefault(run_id, ProcessPool()).run(job)


def _interrupt_on_worker(run_id: str) -> None:
    _pools.setdefault(run_id, ProcessPool()).interrupt()


def _close_on_worker(run_id: str) -> None:
    # The closed pool stays, to turn away a job that was already on its way.
    _pools.setdefault(run_id, ProcessPool()).close()


def _pack(job: Callable[[], Any]) -> bytes:
    try:
        return cloudpickle.dumps(job)
    except Exception as error:
        raise InputError(f"An option cannot be sent to another process ({error}). Give it as a file.") from error


def _value(future: Any) -> Any:
    try:
        return future.result()
    except Exception as error:
        return Failure(f"Its worker failed. {type(error).__name__}: {error}")
