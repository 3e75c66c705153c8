"""The tables of docs/speed.md."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from statistics import mean, median

from benchmarks import targets
from benchmarks.command import Record
from benchmarks.records import START, Runs
from benchmarks.suites import EARLY_UNITS, FIRST_DESIGN_UNITS, SUITES, Case, mixed_form
from benchmarks.targets import Row, excess, first_design, gap, percent, units

NOT_RUN = "not run"
_LATEST_SHOWN = 3
_PEERS = {"direct": "`direct` (HiGHS)", "scip": "SCIP"}


def write_page(page: Path, runs: Runs) -> list[str]:
    """Replace what stands between each pair of the page's markers. Returns the targets that were missed."""
    start = runs[START]
    rows = {suite: [_row(suite, case, runs) for case in cases()] for suite, cases in SUITES.items()}
    missed = list(targets.all_misses(start, rows))
    parts = {
        "start": f"{start['machine']}. The unit is **{start['unit']} s**. `--help` answers in {start['help']} s.",
        "verdict": _verdict(start, rows, missed),
        "early": _first_designs(rows),
        "public": _public(rows.pop("orlib"), rows.pop("holmberg")),
        "fernandes": _fixed_time(rows.pop("fernandes")),
        "mixed": _worst(rows.pop("mixed")),
    }
    parts = {suite: _cases(part) + _remark(suite, part) for suite, part in rows.items()} | parts
    text = page.read_text(encoding="utf-8")
    for name, part in parts.items():
        text = re.sub(f"(<!-- {name} -->).*?(<!-- end -->)", rf"\1\n{part}\n\2", text, flags=re.DOTALL)
    page.write_text(text, encoding="utf-8")
    return missed


def _row(suite: str, case: Case, runs: Runs) -> Row:
    peers = {peer: runs[suite, case.name, peer] for peer in case.peers if (suite, case.name, peer) in runs}
    return Row(case, runs.get((suite, case.name, "auto")), peers)


def _verdict(start: Record, rows: dict[str, list[Row]], missed: Sequence[str]) -> str:
    own = [row.auto for part in rows.values() for row in part]
    earlier, absent = sum(bool(record and record["earlier"]) for record in own), own.count(None)
    run = f"The run of {start['taken'][:10]}" if "taken" in start else "The latest run"
    counts = f"{run} measured {len(own) - earlier - absent} of the {len(own)} cases."
    counts += f" {earlier} more are from an earlier run." * bool(earlier) + f" {absent} were not run." * bool(absent)
    if not missed:
        return f"{counts} Every recorded case meets its targets."
    return "\n".join([f"{counts} These miss a target:", "", *(f"- {miss}" for miss in missed)])


def _cases(rows: Sequence[Row]) -> str:
    """A line for each case, with the columns that the suite's targets call for."""
    lines = [_cells(row) for row in rows]
    peers = [title for peer, title in _PEERS.items() if any(peer in row.case.peers for row in rows)]
    optional = {
        f"Gap at {EARLY_UNITS} units": rows[0].case.early_gap,
        "Above best known": rows[0].case.excess,
        "First design, units": rows[0].case.uncompiled,
    }
    head = ["Case", "Target", *filter(optional.get, optional), "Gap proven", "Cost", "Seconds", "Units", "GB", "Met"]
    return _table(head + peers, [[line.get(title, "") for title in head + peers] for line in lines])


def _cells(row: Row) -> dict[str, str]:
    case, auto, peers = row
    cells = {"Case": case.name, "Target": _target(case)}
    cells |= {_PEERS[peer]: _outcome(peers.get(peer)) for peer in case.peers}
    if auto is None:
        return cells | {"Met": NOT_RUN}
    cells |= {
        "Case": case.name + _mark([auto]),
        "Seconds": f"**{auto['seconds']:.1f}**",
        "Units": f"{units(auto):.{2 if case.only_read else 1}f}",
        "GB": str(auto["gigabytes"]),
        "Met": "**no**" if any(targets.misses(case, auto, peers.get("direct"))) else "yes",
    }
    if auto["cost"] is None:
        return cells | ({} if case.only_read else {"Cost": _outcome(auto)})
    return cells | {
        "Gap proven": percent(gap(auto)),
        "Cost": f"{auto['cost']:,.0f}",
        f"Gap at {EARLY_UNITS} units": percent(gap(auto, "early_gap")),
        "Above best known": percent(excess(case, auto)),
        "First design, units": f"{first_design(auto):.1f}",
    }


def _target(case: Case) -> str:
    allowed = f"{case.units:g} units" if case.units else ""
    goal = f"{100 * case.gap:g}%" if case.excess is None else f"within {100 * case.excess:g}%"
    parts = [
        case.first_design != FIRST_DESIGN_UNITS and f"a design in {case.first_design:g}",
        case.early_gap and f"{100 * case.early_gap:g}% in {EARLY_UNITS}",
        allowed if case.only_read else goal + (allowed and f" in {allowed}"),
        case.gigabytes and f"{case.gigabytes:g} GB",
    ]
    return ", ".join(map(str, filter(None, parts)))


def _remark(suite: str, rows: Sequence[Row]) -> str:
    done = [(row.case, row.auto) for row in rows if row.auto]
    if done and suite == "headline":
        return f"\n\nTogether they take {targets.against_the_release(done):.2f} times the units of release 0.1.0."
    if done and suite == "mauri":
        return "\n\nThe mean gap is {}, and Gurobi's was {}.".format(*map(percent, targets.mauri_gaps(done)))
    if suite == "growth" and (factors := list(targets.growth_factors(rows))):
        return "\n\n" + " ".join(f"{name} take {factor:.1f} times the {figure}." for name, figure, factor in factors)
    return ""


def _first_designs(rows: dict[str, list[Row]]) -> str:
    """Those of the strained networks, and the latest of all others."""
    others = [row for suite, part in rows.items() if suite != "early" for row in part if row.auto and row.auto["cost"]]
    others.sort(key=lambda row: -first_design(row.auto) if row.auto else 0)
    lines = []
    for case, auto, _ in [*rows["early"], *others[:_LATEST_SHOWN]]:
        figures = [_outcome(auto), ""]
        if auto and auto["cost"] is not None:
            figures = [f"**{auto['first_design']:.1f}**", f"{first_design(auto):.1f}"]
        lines.append([case.name + _mark([auto] if auto else []), *figures])
    return _table(["Case", "Seconds", "Units"], lines)


def _worst(rows: Sequence[Row]) -> str:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(mixed_form(row.case), []).append(row)
    lines = []
    for form, part in (groups | {"**all**": list(rows)}).items():
        done = {row.case.name: row.auto for row in part if row.auto}
        figures = [NOT_RUN, "", "", ""]
        if done:
            early, late = (max(gap(auto, name) for auto in done.values()) for name in ("early_gap", "gap"))
            slowest = max(
                done, key=lambda name: (done[name]["status"] != "optimal" and gap(done[name]), units(done[name]))
            )
            met = sum(not any(targets.misses(row.case, row.auto)) for row in part if row.auto)
            figures = [percent(early), percent(late), f"{slowest}, {units(done[slowest]):.1f} units", str(met)]
        lines.append([form + _mark(list(done.values())), f"{len(done)} of {len(part)}", *figures])
    marks = [f"Worst gap at {EARLY_UNITS} units", "Worst at the end"]
    return _table(["Form", "Networks run", *marks, "Hardest", "Meet the target"], lines)


def _public(orlib: Sequence[Row], holmberg: Sequence[Row]) -> str:
    groups = {
        "OR-Library, small": [row for row in orlib if not row.case.units],
        "OR-Library, large": [row for row in orlib if row.case.units],
        "Holmberg": holmberg,
    }
    lines = []
    for name, rows in groups.items():
        done = [(row.case, row.auto) for row in rows if row.auto]
        own, direct = [auto for _, auto in done], [row.peers["direct"] for row in rows if row.peers]
        figures = [NOT_RUN, "", ""]
        if done:
            exact = sum(auto["status"] == "optimal" and abs(excess(case, auto)) < 2e-6 for case, auto in done)
            slowest = f"{max(auto['seconds'] for auto in own):.1f} ({max(map(units, own)):.1f} units)"
            figures = [str(exact), f"{median(auto['seconds'] for auto in own):.1f}", slowest]
        proven = f"{sum(run['status'] == 'optimal' for run in direct)} in {rows[0].case.peer_seconds:.0f} s"
        lines.append([name + _mark(own), str(len(own)), *figures, proven + _mark(direct) if direct else NOT_RUN])
    head = ["Set", "Instances", "Published optimum, proven", "Median seconds", "Slowest", "Proven by `direct`"]
    return _table(head, lines)


def _fixed_time(rows: Sequence[Row]) -> str:
    lines = []
    for solver in ("auto", "direct"):
        found = [(row.case, row.auto if solver == "auto" else row.peers.get(solver)) for row in rows]
        runs = [(case, run) for case, run in found if run and run["gap"] is not None]
        figures = ["0" if any(run for _, run in found) else NOT_RUN, *[""] * 5]
        if runs:
            above, gaps = [excess(*run) for run in runs], [run["gap"] for _, run in runs]
            figures = [str(len(runs)), str(sum(run["status"] == "optimal" for _, run in runs))]
            figures += map(percent, (mean(above), max(above), mean(gaps), max(gaps)))
        lines.append([f"`{solver}`" + _mark([run for _, run in runs]), *figures])
    return _table(["Method", "With a design", "Proven to 0.01%", "Mean excess", "Worst", "Mean gap", "Worst"], lines)


def _outcome(record: Record | None) -> str:
    if record is None:
        return NOT_RUN
    if record["status"] == "optimal":
        return f"{record['seconds']:.0f} s" + _mark([record])
    lacking = "error" if record["status"] == "error" else "no design" if record["cost"] is None else "no bound"
    return (lacking if record["gap"] is None else percent(record["gap"])) + _mark([record])


def _mark(records: Sequence[Record]) -> str:
    return " †" if any(record["earlier"] for record in records) else ""


def _table(head: Sequence[str], lines: Sequence[Sequence[str]]) -> str:
    rule = ["---" if position == 0 or title == "Target" else "--:" for position, title in enumerate(head)]
    return "\n".join("| " + " | ".join(line) + " |" for line in (head, rule, *lines))
