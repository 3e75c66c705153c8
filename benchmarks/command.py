"""Time one whole command in a process of its own."""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

Record = dict[str, Any]
History = Sequence[tuple[float, float | None, float | None]]
CLSC = ("clsc", "solve")


def measure(arguments: Sequence[object], environment: Mapping[str, str] | None = None) -> tuple[Record, str, str]:
    """Seconds of wall clock and peak memory of `python -m ...`, and what it printed as its answer and as messages."""
    command = [sys.executable, str(Path(__file__).with_name("timed.py")), *map(str, arguments)]
    run = subprocess.run(command, capture_output=True, env=os.environ | dict(environment or {}), check=True)
    printed, _, figures = run.stdout.decode(errors="replace").strip().rpartition("\n")
    return json.loads(figures), printed.strip(), run.stderr.decode(errors="replace")


def solve(
    workbook: Path, *flags: object, program: Sequence[str] = CLSC, environment: Mapping[str, str] | None = None
) -> Record:
    """`clsc solve`, with reading and writing. `history` is on the clock of the whole command."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.time()
        record, _, messages = measure([*program, workbook, "--out", folder, *flags], environment)
        result = Path(folder) / "result.json"
        if not result.exists():
            return record | {"status": "error", "method": None, "cost": None, "bound": None, "gap": None, "history": []}
        document = json.loads(result.read_text(encoding="utf-8"))
        # All the time outside the solve, until its document was written, is taken to have come before it.
        delay = max(0.0, result.stat().st_mtime - started - document["seconds"])
    history = [(step["seconds"] + delay, step["cost"], step["bound"]) for step in document["history"]]
    history.append((document["seconds"] + delay, document["cost"], document["bound"]))
    outcome = {name: document[name] for name in ("status", "method", "cost", "bound", "gap")}
    return record | outcome | {"history": history, "first_design": first_design(history, messages)}


def first_design(history: History, messages: str) -> float | None:
    """When there was one at the latest. A progress line tells better where the result is slow to write."""
    shown = map(float, re.findall(r"^ *([\d.]+) s  best ", messages, flags=re.MULTILINE))
    return min([*(round(seconds, 2) for seconds, cost, _ in history if cost is not None), *shown], default=None)


def gap_after(history: History, seconds: float) -> float | None:
    """The gap that was proven by then; None without a design or a bound."""
    _, cost, bound = [(0.0, None, None), *(step for step in history if step[0] <= seconds)][-1]
    return None if cost is None or not bound else max(0.0, (cost - bound) / abs(bound))


def solve_with_scip(workbook: Path, gap: float, seconds: float) -> Record:
    """SCIP on the exported model. Only its own reading and solving count towards the limit."""
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "model.mps"
        measure(["clsc", "export", workbook, "--out", model])
        record, printed, _ = measure(["benchmarks.scip", model, gap, seconds])
    return record | json.loads(printed.splitlines()[-1])
