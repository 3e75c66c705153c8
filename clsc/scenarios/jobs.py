"""The work that is sent to a worker, with all it needs, since the worker may not share our disk."""

from __future__ import annotations

import hashlib
import json
import os
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

import clsc
from clsc.errors import InputError
from clsc.io import Network
from clsc.results.columns import plain_columns
from clsc.results.result import Result

# Fixed sites need no search method, and a heuristic could not cost them exactly.
EVALUATION_OPTIONS = ("gap", "time_limit", "seed", "threads", "extensions")
HEDGING_OPTIONS = ("hedge", "tail")


@dataclass(frozen=True)
class UserFile:
    """A user's Python file as text."""

    path: str
    text: str
    suffix: str = ""  # ":Class" for a warm start

    @staticmethod
    def read(path: str | os.PathLike[str], suffix: str = "") -> UserFile:
        try:
            # Any bytes survive this, so a file in another encoding arrives as it was.
            return UserFile(os.fspath(path), Path(path).read_bytes().decode("latin-1"), suffix)
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror or error}).") from error

    def write(self, folder: str) -> str:
        copy = Path(tempfile.mkdtemp(dir=folder), self.path.replace("\\", "/").rpartition("/")[2])
        copy.write_bytes(self.text.encode("latin-1"))
        return str(copy)


@dataclass(frozen=True)
class Evaluation:
    """How one design fares in one scenario."""

    status: str
    cost: float | None = None
    note: str = ""
    finished: bool = False


@dataclass(frozen=True, eq=False)
class Variant:
    """One network to solve: a scenario, a point of a sweep, or all scenarios hedged."""

    tables: Mapping[str, pd.DataFrame]
    options: Mapping[str, Any]  # from `portable_options`

    def fingerprint(self) -> str | None:
        """Changes with anything that could change a finished result.

        None if the options hold Python objects, because there is no telling whether those are as they were.
        """
        options = {name: value for name, value in self.options.items() if name not in ("time_limit", "threads")}
        tables = {name: plain_columns(table) for name, table in self.tables.items()}
        try:
            return digest(clsc.__version__, json.dumps(options, sort_keys=True, default=asdict), repr(tables))
        except TypeError:
            return None

    def solve(self) -> Result:
        return _run(clsc.solve, Network.from_tables(self.tables), self.options)

    def evaluate(self, design: Result) -> Evaluation:
        options = {name: value for name, value in self.options.items() if name in EVALUATION_OPTIONS}
        network = replace(Network.from_tables(self.tables), warnings=())  # the scenario's own result has those
        result = _run(clsc.evaluate, network, {**options, "design": design})
        return Evaluation(result.status, result.cost, " ".join(result.reasons + result.notes), self.finished(result))

    def finished(self, result: Result) -> bool:
        """Whether more time would give the same. A heuristic ends by itself, well within the limit, with no proof."""
        if result.interrupted or result.status == "no_solution":
            return False
        limit = self.options["time_limit"]
        return result.status != "feasible" or limit is None or result.seconds < 0.5 * limit


class _InWorker:
    """Progress that nobody follows. Work that is deaf to a stop is not waited for: its process is ended instead."""

    ends_process = True

    def say(self, message: str) -> None:
        pass

    def update(self, search: object) -> None:
        pass


def _run(action: Callable[..., Result], network: Network, options: Mapping[str, Any]) -> Result:
    """Run with the user's files on this machine's disk. An error names the user's own path."""
    with tempfile.TemporaryDirectory(prefix="clsc-") as folder:
        originals = {}

        def on_disk(option: Any) -> Any:
            if isinstance(option, UserFile):
                copy = option.write(folder)
                originals[copy] = option.path
                return copy + option.suffix
            return [on_disk(item) for item in option] if isinstance(option, list) else option

        try:
            return action(network, progress=_InWorker(), **{name: on_disk(value) for name, value in options.items()})
        except InputError as error:
            message = str(error)
            for copy, original in originals.items():
                message = message.replace(copy, original)
            raise InputError(message) from error


def portable_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """The same options with each file's text in place of its path."""
    portable = dict(options)
    portable["extensions"] = [item if callable(item) else UserFile.read(item) for item in options["extensions"]]
    if isinstance(options["warm_start"], str) and ":" in options["warm_start"]:
        path, _, name = options["warm_start"].rpartition(":")
        portable["warm_start"] = UserFile.read(path, f":{name}")
    return portable


def digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()
