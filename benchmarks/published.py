"""Rerun the published experiment: `python -m benchmarks.published`.

Each run is recorded as it ends and is skipped the next time, so the command can be stopped and resumed.
"""

from __future__ import annotations

import argparse
import platform
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import clsc
from benchmarks import command, records
from benchmarks.command import Record
from benchmarks.instances import SHARED
from benchmarks.published_tables import markdown
from benchmarks.unit import time_unit
from clsc.examples.generate import CLASSES, generate_tables
from clsc.io import write_tables
from clsc.solver.options import HEURISTICS, available_cores

_HBD = {"method": "hbd", "tolerance": 0.02, "max_iterations": 250, "warm_start": "sns-th"}
VARIANTS: dict[str, dict[str, Any]] = {
    "auto": {"method": "auto"},
    **{name: {"method": name} for name in HEURISTICS},
    # The source stops its branch and cut at 1%.
    "direct": {"method": "direct", "gap": 0.01, "warm_start": "none"},
    "hbd": _HBD,
    "hbd-cold": {**_HBD, "warm_start": "none"},
    "hbd-plain": {**_HBD, "strong_cuts": False},
}


class Run(NamedTuple):
    """Also the key of a record: a run with another time limit is another run."""

    size: str
    seed: int
    variant: str
    time_limit: float


def main(arguments: Sequence[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    options.out.mkdir(parents=True, exist_ok=True)
    log, page = options.out / "published.jsonl", options.out / "published.md"
    planned = list(_plan(options))
    if not options.tables_only:
        recorded = _recorded(log)
        if not SHARED.is_dir():
            print("The time unit is not measured: its reference case is not beside the checkout.", file=sys.stderr)
        elif not any("unit" in record for record in records.read(log)):
            records.append(log, _calibration())
        _perform_all([run for run in planned if run not in recorded], options.jobs, log)
    recorded = _recorded(log)
    calibration = next((record for record in records.read(log) if "unit" in record), None)
    page.write_text(markdown([recorded[run] for run in planned if run in recorded], calibration), encoding="utf-8")
    print(f"Wrote {page}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    small = [name for name in CLASSES if name.startswith("CS")]
    for prefix, what, classes, instances, seconds in (
        ("", "the heuristics and auto", list(CLASSES), 2, 120.0),
        ("hbd-", "hbd", [*small, "CL1", "CL12"], 1, 120.0),
        ("ablation-", "hbd without a warm start and without strong cuts", ["CS1", "CS7"], 1, 120.0),
        ("direct-", "direct", ["CS1", "CS6", "CS12", "CL1"], 1, 60.0),
    ):
        group = parser.add_argument_group(what)
        group.add_argument(
            f"--{prefix}classes", nargs="*", type=str.upper, choices=CLASSES, default=classes, metavar="C", help="run"
        )
        group.add_argument(f"--{prefix}instances", type=int, default=instances, metavar="N", help="of each class")
        group.add_argument(f"--{prefix}seconds", type=float, default=seconds, metavar="S", help="limit of each run")
    parser.add_argument("--jobs", type=int, default=1, help="single-threaded runs side by side")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent / "results", help="folder of the records")
    parser.add_argument("--tables-only", action="store_true", help="run nothing; write the tables of what is recorded")
    return parser


def _plan(options: argparse.Namespace) -> Iterator[Run]:
    chosen = vars(options)
    for prefix, variants in (
        ("", ("auto", *HEURISTICS)),
        ("hbd_", ("hbd",)),
        ("ablation_", ("hbd-cold", "hbd-plain")),
        ("direct_", ("direct",)),
    ):
        for seed in range(1, chosen[f"{prefix}instances"] + 1):
            for size in dict.fromkeys(chosen[f"{prefix}classes"]):
                yield from (Run(size, seed, variant, chosen[f"{prefix}seconds"]) for variant in variants)


def _perform_all(runs: list[Run], jobs: int, log: Path) -> None:
    pool = ProcessPoolExecutor(jobs, mp_context=get_context("spawn"), initializer=_warm_up)
    try:
        for done, future in enumerate(as_completed([pool.submit(_perform, run) for run in runs]), start=1):
            record = future.result()
            records.append(log, {**record, "jobs": jobs})
            summary = "{size} seed {seed} {variant}: {status} in {seconds:.1f} s".format(**record)
            print(f"{done}/{len(runs)} {summary}", file=sys.stderr)
    finally:
        pool.shutdown(cancel_futures=True)


def _perform(run: Run) -> Record:
    network = clsc.Network.from_tables(generate_tables(run.size, run.seed))
    result = clsc.solve(network, threads=1, time_limit=run.time_limit, **VARIANTS[run.variant])
    figures = {name: getattr(result, name) for name in ("status", "cost", "bound", "gap", "seconds")}
    return {**run._asdict(), **figures, "iterations": len(result.iterations)}


def _warm_up() -> None:
    """Keep imports and the loading of kernels out of the first run's time."""
    network = clsc.Network.from_tables(generate_tables("CS1", 0, products=2, retailers=20, centers=10))
    for method in ("sns-th", "benders"):
        clsc.solve(network, method=method, gap=0.01, threads=1)


def _calibration() -> Record:
    """The time unit, and what the whole `sns-th` command takes on CL12, both while nothing else runs."""
    _warm_up()
    with tempfile.TemporaryDirectory() as folder:
        workbook = Path(folder) / "cl12.xlsx"
        write_tables(generate_tables("CL12", 1), workbook)
        seconds = command.solve(workbook, "--method", "sns-th")["seconds"]
    machine = f"{platform.system()} {platform.machine()}, {available_cores()} cores, Python {platform.python_version()}"
    return {"unit": time_unit(), "command_seconds": seconds, "machine": machine}


def _recorded(log: Path) -> dict[Run, Record]:
    return {Run(*(record[name] for name in Run._fields)): record for record in records.read(log) if "variant" in record}


if __name__ == "__main__":
    main()
