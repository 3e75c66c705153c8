"""Time one whole command in a process of its own."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

Record = dict[str, Any]


def measure(arguments: Sequence[object], environment: Mapping[str, str] | None = None) -> tuple[Record, str]:
    """Seconds of wall clock and peak memory of `python -m ...`, and what it printed."""
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        started = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", *map(str, arguments)],
            stdout=output,
            stderr=subprocess.DEVNULL,
            env=os.environ | dict(environment or {}),
        )
        gigabytes = None
        if hasattr(os, "wait4"):
            _, process.returncode, usage = os.wait4(process.pid, 0)
            gigabytes = round(usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024), 2)
        process.wait()
        seconds = round(time.perf_counter() - started, 2)
        output.seek(0)
        return {"seconds": seconds, "gigabytes": gigabytes}, output.read()


def solve(workbook: Path, *flags: object, environment: Mapping[str, str] | None = None) -> Record:
    """`clsc solve`, with reading and writing."""
    with tempfile.TemporaryDirectory() as folder:
        record, _ = measure(["clsc", "solve", workbook, "--out", folder, *flags], environment)
        result = Path(folder) / "result.json"
        document = json.loads(result.read_text(encoding="utf-8")) if result.exists() else {"status": "error"}
    return record | {name: document.get(name) for name in ("status", "method", "cost", "bound", "gap")}


def solve_with_scip(workbook: Path, gap: float, seconds: float) -> Record:
    """SCIP on the exported model. Only its own reading and solving count towards the limit."""
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "model.mps"
        measure(["clsc", "export", workbook, "--out", model])
        record, printed = measure(["benchmarks.scip", model, gap, seconds])
    return record | json.loads(printed.splitlines()[-1])
