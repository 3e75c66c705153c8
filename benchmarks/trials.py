"""One measurement: a case's input files, and a run of one solver on them."""

from __future__ import annotations

import hashlib
import platform
import tempfile
from importlib.metadata import version
from pathlib import Path

from benchmarks import cases, command, conditions, families, instances, strains
from benchmarks.command import Record
from benchmarks.suites import EARLY_UNITS, Case
from benchmarks.unit import time_unit
from clsc.examples import generate
from clsc.io import write_tables
from clsc.solver.options import available_cores

_WRITING_UNITS = 0.3  # a time limit leaves out the writing, and a target does not


def input_folder() -> Path:
    """Outside the checkout, and a new one whenever a generator changes."""
    generators = (conditions, families, generate, instances, strains)
    sources = (Path(str(module.__file__)).read_bytes() for module in generators)
    return Path(tempfile.gettempdir(), f"clsc-benchmark-{hashlib.sha256(b''.join(sources)).hexdigest()[:8]}")


def inputs(case: Case) -> list[Path]:
    """The workbook, and the extension's file if there is one. Those that are there already are kept."""
    folder = input_folder()
    workbook = cases.workbook(case.source, folder) if isinstance(case.source, str) else folder / f"{case.name}.xlsx"
    if callable(case.source) and not workbook.exists():
        write_tables(case.source(), workbook)
    extension = folder / f"{case.name}.py"
    if case.extension and not extension.exists():
        extension.write_text(case.extension(), encoding="utf-8")
    return [workbook, extension] if case.extension else [workbook]


def start() -> Record:
    """The time unit, `--help`, and what compiling adds to a first run."""
    small = cases.workbook("cs1", input_folder())
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (command.solve(small, environment={"NUMBA_CACHE_DIR": cache})["seconds"] for _ in range(2))
    libraries = ", ".join(f"{name} {version(name)}" for name in ("highspy", "PySCIPOpt", "numba"))
    machine = f"{platform.system()} {platform.machine()}, {available_cores()} cores, Python {platform.python_version()}"
    return {
        "unit": round(time_unit(), 2),
        "compiling": round(cold - warm, 1),
        "help": command.measure(["clsc", "--help"])[0]["seconds"],
        "machine": f"{machine}, {libraries}",
    }


def fill_compile_cache() -> None:
    for name in ("cs1", "tiny-clp", "cs12-years-1x2", "cs12-futures-1x2", "diaz-p30"):
        gap = 0 if name.startswith("diaz") else 0.05  # only a proof compiles the proof's kernels
        command.solve(cases.workbook(name, input_folder()), "--method", "benders", "--gap", gap, "--time-limit", 60)


def patience(case: Case) -> float:
    """The units after which a run is stopped. One with little time allowed goes on, to show how much it needs."""
    if case.only_first_design:
        return case.first_design + _WRITING_UNITS
    if case.units is None:
        return 48
    return case.units if case.excess else max(case.units, 12)


def own_run(case: Case, unit: float, most_units: float) -> Record:
    workbook, *extensions = inputs(case)
    if case.only_read:
        record, printed, _ = command.measure(["benchmarks.reading", workbook])
        outcome = {"status": "read", "seconds": float(printed)} if printed else {"status": "error"}
        return record | outcome | {"cost": None, "gap": None}
    limit = min(patience(case), most_units)
    flags = _flags(case, "auto", case.seconds or max(0.0, limit - _WRITING_UNITS) * unit, extensions)
    with tempfile.TemporaryDirectory() as cache:
        environment = {"NUMBA_CACHE_DIR": cache} if case.uncompiled else {}
        record = command.solve(workbook, *flags, program=case.program, environment=environment)
    early_gap = command.gap_after(record.pop("history"), EARLY_UNITS * unit)
    return record | {"early_gap": early_gap, "limit": limit}


def peer_run(case: Case, peer: str) -> Record:
    workbook, *extensions = inputs(case)
    if peer == "scip":
        return command.solve_with_scip(workbook, case.gap, case.peer_seconds)
    record = command.solve(workbook, *_flags(case, peer, case.peer_seconds, extensions))
    del record["history"]
    return record


def _flags(case: Case, method: str, seconds: float, extensions: list[Path]) -> list[object]:
    flags = ["--method", method, "--gap", case.gap, "--time-limit", round(seconds, 2)]
    flags += ["--threads", 1] if case.seconds or method != "auto" else []
    return flags + [part for extension in extensions for part in ("--extend", extension)]
