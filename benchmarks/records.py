"""A log of benchmark runs, one JSON object to a line, that survives being cut short."""

from __future__ import annotations

import json
from pathlib import Path

from benchmarks.command import Record

Runs = dict[tuple[str, str, str], Record]
START = ("start", "", "auto")


def read(log: Path) -> list[Record]:
    lines = log.read_text(encoding="utf-8").splitlines() if log.exists() else []
    # A line without its end was cut short by a stop, and its run is done again.
    return [json.loads(line) for line in lines if line.endswith("}")]


def append(log: Path, record: Record) -> None:
    log.parent.mkdir(parents=True, exist_ok=True)
    cut_short = log.exists() and log.read_bytes()[-1:] not in (b"", b"\n")
    with log.open("a", encoding="utf-8") as file:
        file.write("\n" * cut_short + json.dumps(record) + "\n")


def runs(log: Path) -> Runs:
    """The latest record of each suite, case and solver, with its run's `unit` and whether that run is an `earlier` one.

    A run begins with a record of the suite `start`.
    """
    latest: Runs = {}
    unit = None
    for record in read(log):
        if record["suite"] == START[0]:
            unit, latest = record["unit"], {key: old | {"earlier": True} for key, old in latest.items()}
        latest[record["suite"], record["case"], record["solver"]] = record | {"unit": unit, "earlier": False}
    return latest
