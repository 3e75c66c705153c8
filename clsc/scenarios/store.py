"""The output folder of a study, which remembers what is finished so that a rerun can skip it."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from clsc.errors import InputError
from clsc.io.output import OutputFolder
from clsc.results.files import write_result
from clsc.results.result import Result
from clsc.scenarios.jobs import Evaluation, digest

LEDGER = ".finished.json"
_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def folder_name(scenario: str) -> str:
    """The name itself where every file system allows it; otherwise what is left of it, made unique."""
    safe = re.sub(r"[^\w +%-]+", "_", scenario)[:50].strip()
    return safe if safe == scenario and not _RESERVED_ON_WINDOWS.fullmatch(safe) else f"{safe}-{digest(scenario)[:6]}"


class Store:
    """A key of None stands for work that cannot be recognised again, and is never remembered."""

    def __init__(self, output: OutputFolder, folder_of: Callable[[str], str]) -> None:
        self._output = output
        self._folder_of = folder_of
        self._results: dict[str, list[str]] = {}  # scenario: its fingerprint, and the hash of its result.json
        self._evaluations: dict[str, Evaluation] = {}
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):  # then all is solved afresh
            ledger = json.loads((output.folder / LEDGER).read_bytes())
            self._results = dict(ledger["results"])
            self._evaluations = {key: Evaluation(**entry) for key, entry in ledger["evaluations"].items()}

    def finished_result(self, scenario: str, key: str | None) -> Result | None:
        folder = self._output.folder / self._folder_of(scenario)
        with suppress(OSError, InputError):
            whole = (folder / "result.xlsx").exists() and (folder / "report.html").exists()
            if whole and self._results.get(scenario) == [key, _file_hash(folder / "result.json")]:
                return Result.read(folder / "result.json")
        return None

    def save_result(self, scenario: str, result: Result, key: str | None) -> None:
        _, document, _ = write_result(result, self._output, self._folder_of(scenario))
        if key:
            self._results[scenario] = [key, _file_hash(document)]
            self._save_ledger()

    def finished_evaluation(self, key: str | None) -> Evaluation | None:
        return self._evaluations.get(key or "")

    def save_evaluation(self, evaluation: Evaluation, key: str | None) -> None:
        if key and evaluation.finished:
            self._evaluations[key] = evaluation
            self._save_ledger()

    def _save_ledger(self) -> None:
        evaluations = {key: asdict(evaluation) for key, evaluation in self._evaluations.items()}
        self._output.save(LEDGER, json.dumps({"results": self._results, "evaluations": evaluations}).encode())


def _file_hash(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
