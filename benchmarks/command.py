"""Time one whole command in a process of its own."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

Record = dict[str, Any]


def measure(arguments: Sequence[object], environment: Mapping[str, str] | None = None) -> tuple[Record, str]:
    """Seconds of wall clock and peak memory of `python -m ...`, and what it printed."""
    command = [sys.executable, str(Path(__file__).with_name("timed.py")), *map(str, arguments)]
    run = subprocess.run(command, capture_output=True, env=os.environ | dict(environment or {}), check=True)
    printed, _, figures = run.stdout.decode(errors="replace").strip().rpartition("\n")
    return json.loads(figures), printed.strip()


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
