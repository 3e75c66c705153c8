"""The tables of docs/speed.md, and the check of each target."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import mean, median

from benchmarks.command import Record
from benchmarks.suites import SUITES, Case

Runs = dict[tuple[str, str, str], Record]
Row = tuple[Case, dict[str, Record]]

_COMPILING_SECONDS = 20
_EXCESS_OVER_BEST_KNOWN = 0.003


def write_page(page: Path, runs: Runs) -> list[str]:
    """Replace what stands between each pair of the page's markers. Returns the targets that were missed."""
    start = runs["start", "", "auto"]
    unit = start["unit"]
    rows = {suite: list(_rows(suite, runs)) for suite in SUITES}
    missed = [f"{case.name}: {miss}" for part in rows.values() for case, by in part for miss in _misses(case, by, unit)]
    missed += ["compiling takes too long"] * (start["compiling"] >= _COMPILING_SECONDS)
    missed += _fixed_time_misses(rows["fernandes"])
    parts = {
        "start": f"{start['machine']}. The unit is **{unit} s**. `--help` answers in {start['help']} s, and compiling "
        f"adds {start['compiling']} s to the first run.",
        "headline": _timed(rows["headline"], unit, ("direct", "scip")),
        "rules": _timed(rows["rules"], unit),
        "scaling": _timed(rows["scaling"], unit),
        "public": _public(rows["orlib"], rows["holmberg"], unit),
        "fernandes": _fixed_time(rows["fernandes"]),
        "verdict": "Missed: " + "; ".join(missed) + "." if missed else "Every recorded run meets its targets.",
    }
    text = page.read_text(encoding="utf-8")
    for name, part in parts.items():
        text = re.sub(f"(<!-- {name} -->).*?(<!-- end -->)", rf"\1\n{part}\n\2", text, flags=re.DOTALL)
    page.write_text(text, encoding="utf-8")
    return missed


def _rows(suite: str, runs: Runs) -> Iterator[Row]:
    for case in SUITES[suite]():
        by_solver = {key[2]: record for key, record in runs.items() if key[:2] == (suite, case.name)}
        if "auto" in by_solver:
            yield case, by_solver


def _misses(case: Case, by_solver: dict[str, Record], unit: float) -> Iterator[str]:
    auto, direct = by_solver["auto"], by_solver.get("direct")
    if auto["cost"] is None or (case.seconds is None and auto["status"] != "optimal"):
        yield f"the status is {auto['status']}"
    elif case.optimum and not _agrees(auto, case.optimum):
        yield "the result contradicts the known optimum"
    if case.units and auto["seconds"] > case.units * unit:
        yield f"more than {case.units} units"
    if case.gigabytes and (auto["gigabytes"] or 0) > case.gigabytes:
        yield f"more than {case.gigabytes} GB"
    if direct and auto["seconds"] > 1.5 * direct["seconds"] + unit:
        yield "much slower than direct"


def _agrees(record: Record, optimum: tuple[float, float]) -> bool:
    """The reference values are rounded, some to whole numbers."""
    slack = max(0.01, 1e-6 * optimum[1])
    return record["cost"] >= optimum[0] - slack and record["bound"] <= optimum[1] + slack


def _fixed_time_misses(rows: Sequence[Row]) -> Iterator[str]:
    if rows and mean(_excess(case, by["auto"]) for case, by in rows) > _EXCESS_OVER_BEST_KNOWN:
        yield "Fernandes: too far above the best known"
    for case, by in rows:
        if "direct" in by and by["auto"]["status"] != "optimal" and _gap(by["auto"]) >= _gap(by["direct"]):
            yield f"{case.name}: no smaller gap than direct"


def _timed(rows: Sequence[Row], unit: float, peers: Sequence[str] = ()) -> str:
    names = {"direct": "`direct` (HiGHS)", "scip": "SCIP"}
    lines = [
        [
            case.name,
            _percent(case.gap),
            f"{by['auto']['cost']:,.0f}",
            f"**{by['auto']['seconds']:.1f}**",
            f"{by['auto']['seconds'] / unit:.1f}" + (f" of {case.units}" if case.units else ""),
            f"{by['auto']['gigabytes']}",
            *(_outcome(by.get(peer)) for peer in peers),
        ]
        for case, by in rows
    ]
    return _table(["Case", "Gap proven", "Cost", "Seconds", "Units", "GB", *map(names.get, peers)], lines)


def _public(orlib: Sequence[Row], holmberg: Sequence[Row], unit: float) -> str:
    groups = {
        "OR-Library, small": [row for row in orlib if not row[0].units],
        "OR-Library, large": [row for row in orlib if row[0].units],
        "Holmberg": holmberg,
    }
    lines = []
    for name, rows in groups.items():
        if rows:
            seconds = [by["auto"]["seconds"] for _, by in rows]
            exact = sum(
                by["auto"]["status"] == "optimal" and abs(_excess(case, by["auto"])) < 2e-6 for case, by in rows
            )
            direct = sum(by.get("direct", {}).get("status") == "optimal" for _, by in rows)
            slowest = f"{max(seconds):.1f} ({max(seconds) / unit:.1f} units)"
            proven = f"{direct} in {rows[0][0].peer_seconds:.0f} s"
            lines.append([name, str(len(rows)), str(exact), f"{median(seconds):.1f}", slowest, proven])
    head = ["Set", "Instances", "Published optimum, proven", "Median seconds", "Slowest", "Proven by `direct`"]
    return _table(head, lines)


def _fixed_time(rows: Sequence[Row]) -> str:
    lines = []
    for solver in ("auto", "direct"):
        if runs := [(case, by[solver]) for case, by in rows if by.get(solver, {}).get("gap") is not None]:
            excess, gaps = [_excess(case, run) for case, run in runs], [run["gap"] for _, run in runs]
            figures = [_percent(figure) for figure in (mean(excess), max(excess), mean(gaps), max(gaps))]
            lines.append(
                [f"`{solver}`", str(len(runs)), str(sum(run["status"] == "optimal" for _, run in runs)), *figures]
            )
    return _table(["Method", "With a design", "Proven to 0.01%", "Mean excess", "Worst", "Mean gap", "Worst"], lines)


def _excess(case: Case, record: Record) -> float:
    return record["cost"] / case.optimum[1] - 1 if case.optimum and record["cost"] else float("inf")


def _gap(record: Record) -> float:
    return float("inf") if record["gap"] is None else record["gap"]


def _outcome(record: Record | None) -> str:
    if record is None:
        return ""
    if record["status"] == "optimal":
        return f"{record['seconds']:.0f} s"
    return "no design" if record["cost"] is None else "no bound" if record["gap"] is None else _percent(record["gap"])


def _percent(fraction: float) -> str:
    return f"{100 * fraction:.2f}%" if abs(fraction) < 0.1 else f"{100 * fraction:,.0f}%"


def _table(head: Sequence[object], lines: Sequence[Sequence[str]]) -> str:
    rule = ["---", *["--:"] * (len(head) - 1)]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in (head, rule, *lines))
