"""Worker processes that each run one job at a time, so that a crash loses that job alone.

They are started as `python -c`, not through `multiprocessing`, whose pools all fail together when one worker dies,
import the caller's script a second time, and cannot be started from a Dask worker.
"""

from __future__ import annotations

import _thread
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

from clsc.errors import ClscError

_START = "import sys; sys.path[:] = sys.argv[1:]; from clsc.scenarios.processes import serve; serve()"
STOP_SECONDS = 5  # for an interrupted solve to verify its best design and hand it over


@dataclass(frozen=True)
class Failure:
    message: str


class ProcessPool:
    """As many processes as there are threads calling `run` at once."""

    def __init__(self) -> None:
        self._started: list[subprocess.Popen[bytes]] = []
        self._idle: list[subprocess.Popen[bytes]] = []
        self._closed = False
        self._lock = threading.Lock()

    def run(self, job: bytes) -> Any:
        """The value of a pickled callable, or a `Failure`."""
        with self._lock:
            if self._closed:
                return Failure("The run was stopped.")
            process = self._take()
        assert process.stdin and process.stdout
        try:
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            answer = pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                process.wait(1)
            process.kill()
            return Failure(f"The process that worked on it ended unexpectedly, with exit code {process.wait()}.")
        with self._lock:
            self._idle.append(process)
        return answer

    def interrupt(self) -> None:
        """Start no more jobs, and act like Ctrl-C on those that run. A closed pipe says so on Windows too."""
        with self._lock:
            self._closed = True
            started = list(self._started)
        for process in started:
            assert process.stdin
            with suppress(OSError):
                process.stdin.close()

    def close(self) -> None:
        """End every process, busy or not."""
        with self._lock:
            self._closed = True
            started, self._started, self._idle = self._started, [], []
        for process in started:
            process.kill()
            with suppress(OSError), process:  # closes its pipes and waits for it
                pass

    def _take(self) -> subprocess.Popen[bytes]:
        while self._idle:
            process = self._idle.pop()
            if process.poll() is None:
                return process
        # In a group of its own, so that Ctrl-C reaches only us, and we decide what becomes of it.
        process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._started.append(process)
        return process


def serve() -> None:
    """A worker's life: jobs from standard input, answers to standard output."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever a solver or an extension reads or prints must stay out of those two streams.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it as ignored
    jobs: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
    try:
        threading.Thread(target=_receive, args=(requests, jobs), daemon=True).start()
        while (job := jobs.get()) is not None:
            pickle.dump(_attempt(job), answers)
            answers.flush()
    finally:
        os._exit(0)


def _receive(requests: IO[bytes], jobs: queue.SimpleQueue[bytes | None]) -> None:
    """Also ends the worker when its owner stops or is gone, even in the middle of a job."""
    try:
        while True:
            jobs.put(pickle.load(requests))
    finally:
        _thread.interrupt_main()
        jobs.put(None)
        time.sleep(STOP_SECONDS)
        os._exit(0)


def _attempt(job: bytes) -> Any:
    try:
        return pickle.loads(job)()
    except ClscError as error:
        return Failure(str(error))
    except (Exception, SystemExit) as error:
        return Failure(f"{type(error).__name__}: {error}")
