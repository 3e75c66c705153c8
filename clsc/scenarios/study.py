"""A study from start to end: solve each scenario, cost each design in the others, write the comparison."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

from clsc.errors import InputError
from clsc.io import Network, scenario_names, scenario_tables
from clsc.io.output import AnyPath, OutputFolder
from clsc.results.files import json_bytes
from clsc.results.result import Result
from clsc.results.wording import counted, money
from clsc.scenarios.comparison import Comparison, open_sites, regret_table, site_table
from clsc.scenarios.jobs import Evaluation, Scenario, digest, portable_options, sites_only
from clsc.scenarios.presentation import comparison_page, comparison_workbook
from clsc.scenarios.processes import Failure
from clsc.scenarios.runners import DaskRunner, LocalRunner, Runner
from clsc.scenarios.store import Store
from clsc.solver.options import Options, available_cores

BASE = "base"


def run_scenarios(
    network: Network,
    out: AnyPath,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    say: Callable[[str], None] | None = None,
    **solve_options: Any,
) -> Comparison:
    """Solve the base and every scenario into the folder `out`, and compare them.

    Jobs run on `workers` local processes, or on the Dask scheduler at `scheduler`. `say` is given each line of
    progress. Ctrl-C and SIGTERM end the run early, with a comparison of the best designs so far.
    """
    if workers is not None and not (isinstance(workers, Integral) and workers >= 1):
        raise InputError(f"workers is {workers!r}. It must be a whole number, 1 or more.")
    options = portable_options(vars(Options(**solve_options)))
    names = list(dict.fromkeys([BASE, *scenario_names(network)]))
    workers = workers or min(len(names), available_cores())
    options["threads"] = options["threads"] or (1 if scheduler else max(1, available_cores() // workers))
    output = OutputFolder(out, protected=network.source)
    study = _Study(network, names, options, Store(output), say or (lambda message: None))
    interrupted = False
    try:
        with (
            _sigterm_interrupts(),
            closing(DaskRunner(scheduler, study.say) if scheduler else LocalRunner(workers)) as runner,
        ):
            study.solve(runner)
            study.evaluate(runner)
    except KeyboardInterrupt:
        interrupted = True
    comparison = study.compare(interrupted)
    document = output.save("comparison.json", json_bytes(comparison.to_dict()))
    workbook = output.save("comparison.xlsx", comparison_workbook(comparison))
    return replace(comparison, paths=(workbook, document, output.save("comparison.html", comparison_page(comparison))))


class _Study:
    def __init__(
        self, network: Network, names: list[str], options: Mapping[str, Any], store: Store, say: Callable[[str], None]
    ) -> None:
        self.network = network
        self.names = names
        self.options = options
        self.store = store
        self.say = say
        self.title = Path(os.path.abspath(network.source)).stem if network.source else ""
        self.scenarios: dict[str, Scenario] = {}
        self.fingerprints: dict[str, str | None] = {}
        self.results: dict[str, Result] = {}
        self.failures: dict[str, str] = {}
        self.skipped: list[str] = []
        self.evaluations: dict[tuple[str, str], Evaluation] = {}  # by design's digest and scenario

    def solve(self, runner: Runner) -> None:
        for name in self.names:
            self._prepare(name)
        jobs = {name: scenario.solve for name, scenario in self.scenarios.items() if name not in self.results}
        if jobs:
            self.say(f"Solving {counted(len(jobs), 'scenario')}.")
        try:
            for name, answer in runner.run(jobs):
                self._record(name, answer)
        except KeyboardInterrupt:
            for name, answer in runner.interrupt().items():
                if isinstance(answer, Result) and answer.status != "no_solution":
                    self._record(name, answer)
            raise

    def evaluate(self, runner: Runner) -> None:
        """Each distinct design once in each scenario. None can serve a scenario that is infeasible."""
        designs = {_design_digest(result): result for result in self.results.values() if result.cost is not None}
        jobs = {}
        for name, own in self.results.items():
            for design, result in designs.items():
                if name in self.failures or own.status == "infeasible" or design == _design_digest(own):
                    continue
                if known := self.store.finished_evaluation(self._evaluation_key(design, name)):
                    self.evaluations[design, name] = known
                else:
                    jobs[design, name] = partial(self.scenarios[name].evaluate, sites_only(result))
        if jobs:
            self.say(f"Costing each design in the other scenarios: {counted(len(jobs), 'evaluation')}.")
        for pair, answer in runner.run(jobs):
            evaluation = Evaluation("failed", note=answer.message) if isinstance(answer, Failure) else answer
            self.evaluations[pair] = evaluation
            self.store.save_evaluation(evaluation, self._evaluation_key(*pair))

    def compare(self, interrupted: bool) -> Comparison:
        results = {name: self.results.get(name) or self._no_result(interrupted=True) for name in self.names}
        digests = {name: _design_digest(result) for name, result in results.items()}

        def evaluation(design: str, name: str) -> Evaluation:
            own = results[name]
            if digests[design] == digests[name] or own.status == "infeasible":
                return Evaluation(own.status, own.cost)
            return self.evaluations.get((digests[design], name), Evaluation("not run"))

        designs = [name for name, result in results.items() if result.cost is not None]
        return Comparison(
            name=self.title,
            results=results,
            failures=self.failures,
            skipped=tuple(self.skipped),
            sites=site_table(results),
            regret=regret_table({(design, name): evaluation(design, name) for design in designs for name in results}),
            interrupted=interrupted,
        )

    def _prepare(self, name: str) -> None:
        try:
            tables = self.network.to_tables() if name == BASE else scenario_tables(self.network, name)
        except InputError as error:
            self._record(name, Failure(str(error)))
            return
        # Without the scenarios sheet, so that editing one scenario leaves the others finished.
        self.scenarios[name] = Scenario({key: rows for key, rows in tables.items() if key != "scenarios"}, self.options)
        self.fingerprints[name] = self.scenarios[name].fingerprint()
        if earlier := self.store.finished_result(name, self.fingerprints[name]):
            self.results[name] = earlier
            self.skipped.append(name)
            self.say(f"{name}: skipped, finished earlier with the same data.")

    def _record(self, name: str, answer: Result | Failure) -> None:
        if isinstance(answer, Failure):
            # Written like any result, so that none from earlier data is left in its folder.
            self.failures[name] = answer.message
            result, key, news = self._no_result(reasons=tuple(answer.message.splitlines())), None, answer.message
        else:
            result, key = answer, self.fingerprints[name] if self.scenarios[name].finished(answer) else None
            news = "" if result.cost is None else f"Cost {money(result.cost, result.currency)}."
        self.results[name] = replace(result, name=f"{self.title}, {name}" if self.title else name)
        self.store.save_result(name, self.results[name], key)
        self.say(f"{name}: {'failed' if name in self.failures else result.status}. {news}".strip())

    def _no_result(self, **why: Any) -> Result:
        settings = self.network.settings
        run = {"model": settings.model, "method": self.options["method"], "currency": settings.currency}
        return Result(status="no_solution", seconds=0.0, **run, **why)

    def _evaluation_key(self, design: str, name: str) -> str | None:
        return self.fingerprints[name] and digest(design, self.fingerprints[name])


def _design_digest(result: Result) -> str:
    return digest(result.cost is None, sorted(open_sites(result)))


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
