"""Worker processes that each run one job at a time, so that a crash loses that job alone.

The pools of `multiprocessing` and loky will not do: they fail as a whole when one worker dies, cannot be started from
a daemon process such as a Dask worker, cannot ask a job for its best so far, and outlive an owner that is killed.
"""

from __future__ import annotations

import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

from clsc.scenarios.worker import Failure

_START = "import sys; sys.path[:] = sys.argv[1:]; from clsc.scenarios.worker import serve; serve()"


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
            answer, spent = pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                process.wait(1)
            process.kill()
            return Failure(f"The process that worked on it ended unexpectedly, with exit code {process.wait()}.")
        if spent:
            process.kill()
        else:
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
