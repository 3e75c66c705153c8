"""The speed benchmark: `python -m benchmarks.speed [SUITE ...]`. It rewrites the tables of docs/speed.md.

Each run is recorded as it ends and is skipped the next time, so the command can be stopped and resumed.
"""

from __future__ import annotations

import argparse
import platform
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import partial
from importlib.metadata import version
from pathlib import Path

from benchmarks import command, records
from benchmarks.command import Record
from benchmarks.instances import SHARED
from benchmarks.speed_tables import Runs, write_page
from benchmarks.suites import SUITES, Case
from benchmarks.unit import time_unit
from clsc.io import write_tables
from clsc.solver.options import available_cores

LOG = Path(__file__).parent / "results" / "speed.jsonl"
PAGE = Path(__file__).parents[1] / "docs" / "speed.md"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"start, {', '.join(SUITES)}; all if none is named")
    parser.add_argument("--again", nargs="+", default=[], choices=("auto", "direct", "scip"), help="rerun these")
    options = parser.parse_args(arguments)
    if not SHARED.is_dir():
        print("Nothing was run: the reference data is not beside the checkout.", file=sys.stderr)
        return 0
    for suite in options.suites or ["start", *SUITES]:
        done = {key for key in _runs() if key[2] not in options.again}
        if suite == "start":
            if ("start", "", "auto") not in done:
                records.append(LOG, {"suite": "start", "case": "", "solver": "auto"} | _start())
        else:
            _run_suite(suite, done)
    missed = write_page(PAGE, _runs())
    print("\n".join(f"Missed: {miss}" for miss in missed) or "Every recorded run meets its target.")
    return int(bool(missed))


def _runs() -> Runs:
    return {(record["suite"], record["case"], record["solver"]): record for record in records.read(LOG)}


def _start() -> Record:
    """The time unit, `--help`, and what compiling adds to a first run."""
    small = SHARED / "cases" / "cs1.xlsx"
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


def _run_suite(suite: str, done: set[tuple[str, str, str]]) -> None:
    """`auto` has the machine to itself. Runs of a fixed length take one thread each, and go two at a time."""
    command.solve(SHARED / "cases" / "tiny-clp.xlsx", "--method", "benders")  # fills the compile cache
    alone: dict[tuple[str, str], Callable[[], Record]] = {}
    paired: dict[tuple[str, str], Callable[[], Record]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for number, case in enumerate(SUITES[suite]()):
            solvers = [solver for solver in ("auto", *case.peers) if (suite, case.name, solver) not in done]
            files = _files(case, Path(folder) / str(number)) if solvers else []
            for solver in solvers:
                runs = alone if solver == "auto" and case.seconds is None else paired
                runs[case.name, solver] = partial(_perform, case, solver, *files)
        for runs, at_once in ((alone, 1), (paired, min(2, available_cores()))):
            with ThreadPoolExecutor(at_once) as pool:
                futures = {pool.submit(run): key for key, run in runs.items()}
                for future in as_completed(futures):
                    record = (
                        dict(zip(("suite", "case", "solver"), (suite, *futures[future]), strict=True)) | future.result()
                    )
                    records.append(LOG, record)
                    print(
                        "{suite} {case} {solver}: {status} in {seconds} s, gap {gap}".format(**record), file=sys.stderr
                    )


def _files(case: Case, stem: Path) -> list[Path]:
    """The workbook, and the extension's file if there is one."""
    workbook = case.source if isinstance(case.source, Path) else stem.with_suffix(".xlsx")
    if not isinstance(case.source, Path):
        write_tables(case.source(), workbook)
    if case.extension is None:
        return [workbook]
    stem.with_suffix(".py").write_text(case.extension(), encoding="utf-8")
    return [workbook, stem.with_suffix(".py")]


def _perform(case: Case, solver: str, workbook: Path, *extensions: Path) -> Record:
    if solver == "scip":
        return command.solve_with_scip(workbook, case.gap, case.peer_seconds)
    seconds = case.peer_seconds if solver == "direct" else case.seconds
    flags = ["--time-limit", seconds, "--threads", 1] if seconds else []
    flags += [part for extension in extensions for part in ("--extend", extension)]
    return command.solve(workbook, "--method", solver, "--gap", case.gap, *flags)


if __name__ == "__main__":
    sys.exit(main())
