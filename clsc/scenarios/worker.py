"""What runs inside a worker process."""

from __future__ import annotations

import _thread
import os
import pickle
import queue
import signal
import sys
import threading
import time
from dataclasses import dataclass
from typing import IO, Any

from clsc.errors import ClscError
from clsc.solver.supervise import WORKER_NAME

STOP_SECONDS = 5  # for an interrupted solve to verify its best design and hand it over


@dataclass(frozen=True)
class Failure:
    message: str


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
            pickle.dump((_attempt(job), _work_is_left_behind()), answers)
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


def _work_is_left_behind() -> bool:
    solves = [thread for thread in threading.enumerate() if thread.name == WORKER_NAME]
    for thread in solves:
        thread.join(0.2)
    return any(thread.is_alive() for thread in solves)


def _attempt(job: bytes) -> Any:
    try:
        return pickle.loads(job)()
    except ClscError as error:
        return Failure(str(error))
    except (Exception, SystemExit) as error:
        return Failure(f"{type(error).__name__}: {error}")
