"""The speed benchmark: `python -m benchmarks.speed [NAME ...]`. It rewrites the tables of docs/speed.md.

Each case is recorded as it ends and is skipped the next time, so the command can be stopped and resumed.
"""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from benchmarks import records, targets, trials
from benchmarks.command import Record
from benchmarks.instances import SHARED
from benchmarks.records import START, Runs
from benchmarks.speed_tables import write_page
from benchmarks.suites import SUITES, Case
from clsc.solver.options import available_cores

Key = tuple[str, str, str]
Chosen = Sequence[tuple[str, Case]]
_FIRST_TRY_UNITS = 2


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    if not SHARED.is_dir():
        print("Nothing was run: the reference data is not beside the checkout.", file=sys.stderr)
        return 0
    every = [(suite, case) for suite, cases in SUITES.items() for case in cases()]
    chosen = []
    for name in options.names or ["*"]:
        found = [pair for pair in every if _matches(name, *pair)]
        chosen += [pair for pair in found or parser.error(f'nothing is called "{name}"') if pair not in chosen]
    if options.prepare:
        _prepare(chosen)
        return 0
    if options.new or START not in records.runs(options.log):
        _record(options.log, START, trials.start())
    try:
        if options.peers:
            _run_peers(chosen, options.log, options.again)
        elif not options.tables:
            _run_own(chosen, options.log, options.again, options.most)
    except KeyboardInterrupt:
        print("Stopped. The same command, without --new or --again, goes on from here.", file=sys.stderr)
    missed = write_page(options.page, records.runs(options.log))
    print("\n".join(f"Missed: {miss}" for miss in missed) or "Every recorded case meets its targets.")
    return int(bool(missed))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help=f"a case, SUITE/CASE, a pattern with *, or one of {', '.join(SUITES)}")
    add("--new", action="store_true", help="begin a new run: measure the unit, and treat all records as earlier")
    add("--again", action="store_true", help="also measure what this run already has")
    add("--most", type=float, default=math.inf, metavar="UNITS", help="stop each case after this; resumed without it")
    step = parser.add_mutually_exclusive_group().add_argument
    step("--prepare", action="store_true", help="only write the inputs, converting afresh")
    step("--peers", action="store_true", help="run `direct` and SCIP in place of our own method")
    step("--tables", action="store_true", help="only rewrite the tables")
    add("--log", type=Path, default=Path(__file__).parent / "results" / "speed.jsonl", help="where the records are")
    add("--page", type=Path, default=Path(__file__).parents[1] / "docs" / "speed.md", help="where the tables are")
    return parser


def _matches(name: str, suite: str, case: Case) -> bool:
    return any(fnmatchcase(label, name) for label in (suite, case.name, f"{suite}/{case.name}"))


def _prepare(chosen: Chosen) -> None:
    for suite, case in chosen:
        if suite == "converted":
            (trials.input_folder() / f"{case.source}.xlsx").unlink(missing_ok=True)
    for _, case in chosen:
        print(*trials.inputs(case), file=sys.stderr)


def _run_own(chosen: Chosen, log: Path, again: bool, most_units: float) -> None:
    """Each has the machine to itself, but for those of a fixed length on one thread."""
    runs = records.runs(log)
    wanted = [(suite, case) for suite, case in chosen if again or not _is_done(runs, suite, case, most_units)]
    if wanted:
        trials.fill_compile_cache()
    jobs = {(suite, case.name, "auto"): partial(_own, case, runs[START]["unit"], most_units) for suite, case in wanted}
    for suite, case in wanted:
        if case.seconds is None:
            _record(log, (suite, case.name, "auto"), jobs.pop((suite, case.name, "auto"))())
    _two_at_a_time(jobs, log)


def _own(case: Case, unit: float, most_units: float) -> Record:
    """A run cannot know that it has a good enough cost, so one that needs no proof first gets a short try."""
    if case.excess and case.units and case.units <= 4 * _FIRST_TRY_UNITS < 4 * most_units:
        record = trials.own_run(case, unit, _FIRST_TRY_UNITS)
        if not any(targets.misses(case, record | {"unit": unit})):
            return record
    return trials.own_run(case, unit, most_units)


def _is_done(runs: Runs, suite: str, case: Case, most_units: float) -> bool:
    record = runs.get((suite, case.name, "auto"))
    if record is None or record["earlier"]:
        return False
    cut_short = record.get("limit", math.inf) < min(trials.patience(case), most_units) and record["status"] != "optimal"
    return not (cut_short and any(targets.misses(case, record)))


def _run_peers(chosen: Chosen, log: Path, again: bool) -> None:
    done = set() if again else {key for key, record in records.runs(log).items() if not record["earlier"]}
    jobs = {}
    for suite, case in chosen:
        for peer in case.peers:
            if (suite, case.name, peer) not in done:
                trials.inputs(case)  # now, so that writing them disturbs no run
                jobs[suite, case.name, peer] = partial(trials.peer_run, case, peer)
    _two_at_a_time(jobs, log)


def _two_at_a_time(jobs: dict[Key, Callable[[], Record]], log: Path) -> None:
    pool = ThreadPoolExecutor(min(2, available_cores()))
    try:
        futures = {pool.submit(job): key for key, job in jobs.items()}
        for future in as_completed(futures):
            _record(log, futures[future], future.result())
    finally:
        pool.shutdown(cancel_futures=True)


def _record(log: Path, key: Key, record: Record) -> None:
    taken = datetime.now(UTC).isoformat(timespec="seconds")
    records.append(log, dict(zip(("suite", "case", "solver"), key, strict=True)) | record | {"taken": taken})
    shown = (f"{name} {record[name]}" for name in ("unit", "status", "seconds", "gap", "gigabytes") if name in record)
    print(f"{' '.join(filter(None, key))}: {', '.join(shown)}", file=sys.stderr)


if __name__ == "__main__":
    sys.exit(main())
