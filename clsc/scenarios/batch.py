"""Variants of one network, solved in parallel into a folder that remembers which are finished."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd

from clsc.errors import InputError
from clsc.io import Network
from clsc.io.output import AnyPath, OutputFolder
from clsc.results.files import json_bytes
from clsc.results.result import Result
from clsc.results.wording import counted, money
from clsc.scenarios.jobs import HEDGING_OPTIONS, Variant, portable_options
from clsc.scenarios.runners import DaskRunner, LocalRunner, Runner
from clsc.scenarios.store import Store, folder_name
from clsc.scenarios.worker import Failure
from clsc.solver.options import Options, available_cores

Tables = Mapping[str, pd.DataFrame]


class Batch:
    """Add the variants, `run` them, and `write` what was learnt."""

    def __init__(
        self,
        network: Network,
        out: AnyPath,
        solve_options: Mapping[str, Any],
        *,
        scheduler: str | None,
        workers: int | None,
        say: Callable[[str], None] | None,
        folder_of: Callable[[str], str] = folder_name,
    ) -> None:
        if workers is not None and not (isinstance(workers, Integral) and workers >= 1):
            raise InputError(f"workers is {workers!r}. It must be a whole number, 1 or more.")
        self.options = portable_options(vars(Options(**solve_options)))
        self.say = say or (lambda message: None)
        self.title = Path(os.path.abspath(network.source)).stem if network.source else ""
        self.variants: dict[str, Variant] = {}
        self.fingerprints: dict[str, str | None] = {}
        self.results: dict[str, Result] = {}
        self.failures: dict[str, str] = {}
        self.skipped: list[str] = []
        self.interrupted = False
        self._settings = network.settings
        self._scheduler, self._workers = scheduler, workers
        self._wanted: dict[str, tuple[Callable[[], Tables], dict[str, Any]]] = {}
        self._output = OutputFolder(out, protected=network.source)
        self.store = Store(self._output, folder_of)

    def add(self, name: str, tables: Callable[[], Tables], **own_options: Any) -> None:
        """An InputError from `tables` fails this variant alone."""
        self._wanted[name] = tables, own_options

    def run(self, then: Callable[[Runner], None] | None = None) -> None:
        """Ctrl-C and SIGTERM end it early, and the best designs so far are kept."""
        workers = self._workers or min(len(self._wanted), available_cores())
        threads = self.options["threads"] or (1 if self._scheduler else max(1, available_cores() // workers))
        try:
            with (
                _sigterm_interrupts(),
                closing(DaskRunner(self._scheduler, self.say) if self._scheduler else LocalRunner(workers)) as runner,
            ):
                for name, (tables, own_options) in self._wanted.items():
                    self._prepare(name, tables, self.options | own_options | {"threads": threads})
                self._solve(runner)
                if then:
                    then(runner)
        except KeyboardInterrupt:
            self.interrupted = True

    def result(self, name: str) -> Result:
        """One that failed or was never reached has the status no_solution."""
        return self.results.get(name) or self._no_result(interrupted=True)

    def write(self, stem: str, workbook: bytes, document: Mapping[str, Any], page: bytes) -> tuple[Path, ...]:
        files = {"xlsx": workbook, "json": json_bytes(document), "html": page}
        return tuple(self._output.save(f"{stem}.{ending}", content) for ending, content in files.items())

    def _prepare(self, name: str, tables: Callable[[], Tables], options: Mapping[str, Any]) -> None:
        # Left out unless set, so that the fingerprints in folders from before hedging still match.
        options = {key: value for key, value in options.items() if value is not None or key not in HEDGING_OPTIONS}
        try:
            self.variants[name] = Variant(tables(), options)
        except InputError as error:
            self._record(name, Failure(str(error)))
            return
        self.fingerprints[name] = self.variants[name].fingerprint()
        if earlier := self.store.finished_result(name, self.fingerprints[name]):
            self.results[name] = earlier
            self.skipped.append(name)
            self.say(f"{name}: skipped, finished earlier with the same data.")

    def _solve(self, runner: Runner) -> None:
        jobs = {name: variant.solve for name, variant in self.variants.items() if name not in self.results}
        if jobs:
            self.say(f"Solving {counted(len(jobs), 'network')}.")
        try:
            for name, answer in runner.run(jobs):
                self._record(name, answer)
        except KeyboardInterrupt:
            for name, answer in runner.interrupt().items():
                if isinstance(answer, Result) and answer.status != "no_solution":
                    self._record(name, answer)
            raise

    def _record(self, name: str, answer: Result | Failure) -> None:
        if isinstance(answer, Failure):
            # Written like any result, so that none from earlier data is left in its folder.
            self.failures[name] = answer.message
            result, key, news = self._no_result(reasons=tuple(answer.message.splitlines())), None, answer.message
        else:
            result, key = answer, self.fingerprints[name] if self.variants[name].finished(answer) else None
            news = "" if result.cost is None else f"Cost {money(result.cost, result.currency)}."
        self.results[name] = result.compact(name=f"{self.title}, {name}" if self.title else name)
        self.store.save_result(name, self.results[name], key)
        self.say(f"{name}: {'failed' if name in self.failures else result.status}. {news}".strip())

    def _no_result(self, **why: Any) -> Result:
        run = {"model": self._settings.model, "method": self.options["method"], "currency": self._settings.currency}
        return Result(status="no_solution", seconds=0.0, **run, **why)


@contextmanager
def _sigterm_interrupts() -> Iterator[None]:
    """Makes SIGTERM act like Ctrl-C, unless the program has its own plan for it."""
    ours = threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    if ours:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
