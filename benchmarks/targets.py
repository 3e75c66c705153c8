"""Which targets the recorded runs miss."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import mean
from typing import NamedTuple

from benchmarks import instances
from benchmarks.command import Record
from benchmarks.suites import EARLY_UNITS, HEADLINE, Case

_COMPILING_SECONDS = 20
_EXCESS_OVER_BEST_KNOWN = 0.003
_SLOWER_THAN_THE_RELEASE = 1.1


class Row(NamedTuple):
    case: Case
    auto: Record | None
    peers: Mapping[str, Record]


def units(record: Record) -> float:
    return record["seconds"] / record["unit"]


def first_design(record: Record) -> float:
    return record["first_design"] / record["unit"]


def gap(record: Record, name: str = "gap") -> float:
    return math.inf if record.get(name) is None else record[name]


def excess(case: Case, record: Record) -> float:
    return record["cost"] / case.optimum[1] - 1 if case.optimum and record["cost"] else math.inf


def percent(fraction: float) -> str:
    if math.isinf(fraction):
        return "none"
    digits = 3 if 1e-4 < abs(fraction) < 1e-3 else 2 if abs(fraction) < 0.1 else 0
    return f"{round(100 * fraction, digits) + 0.0:,.{digits}f}%"


def misses(case: Case, auto: Record, direct: Record | None = None) -> Iterator[str]:
    if auto["status"] == "error" or (auto["cost"] is None and not case.only_read):
        yield "an error" if auto["status"] == "error" else "no design"
        return
    if case.optimum and not _agrees(auto, case.optimum):
        yield "the result contradicts the known optimum"
    if not case.only_read and first_design(auto) > case.first_design:
        yield f"no design until {first_design(auto):.1f} units"
    needs_proof = case.seconds is None and not case.only_first_design
    if case.excess is not None:
        if excess(case, auto) > case.excess:
            yield f"{percent(excess(case, auto))} above the best known after {units(auto):.1f} units"
    elif needs_proof and auto["status"] == "feasible" and gap(auto) > case.allowed_gap:
        yield f"gap {percent(gap(auto))} after {units(auto):.1f} units"
        return
    if case.units and units(auto) > case.units:
        yield f"{units(auto):.2f} units"
    if case.early_gap and gap(auto, "early_gap") > case.early_gap:
        yield f"gap {percent(gap(auto, 'early_gap'))} after {EARLY_UNITS} units"
    if case.gigabytes and (auto["gigabytes"] or 0) > case.gigabytes:
        yield f"{auto['gigabytes']} GB"
    if direct and direct["status"] == "optimal" and units(auto) > 1.5 * units(direct) + 1:
        yield "much slower than direct"
    if direct and case.seconds and auto["status"] != "optimal" and gap(auto) >= gap(direct):
        yield "no smaller gap than direct"


def all_misses(start: Record, rows: Mapping[str, Sequence[Row]]) -> Iterator[str]:
    """Those of single cases, then those of whole suites."""
    for suite, part in rows.items():
        for case, auto, peers in part:
            if auto and (missed := list(misses(case, auto, peers.get("direct")))):
                yield f"{suite}, {case.name}: {'; '.join(missed)}"
    if start["compiling"] >= _COMPILING_SECONDS:
        yield f"compiling takes {start['compiling']} s"
    done = {suite: [(row.case, row.auto) for row in part if row.auto] for suite, part in rows.items()}
    if done["headline"] and (slower := against_the_release(done["headline"])) > _SLOWER_THAN_THE_RELEASE:
        yield f"headline: {slower:.2f} times the release's time"
    if done["fernandes"] and mean(excess(*run) for run in done["fernandes"]) > _EXCESS_OVER_BEST_KNOWN:
        yield "fernandes: too far above the best known"
    if done["mauri"] and (gaps := mauri_gaps(done["mauri"]))[0] >= gaps[1]:
        yield f"mauri: a mean gap of {percent(gaps[0])}, not below Gurobi's {percent(gaps[1])}"
    for name, figure, factor in growth_factors(rows["growth"]):
        if factor > 10:
            yield f"growth, {name}: {factor:.1f} times the {figure}"


def against_the_release(runs: Sequence[tuple[Case, Record]]) -> float:
    return sum(units(auto) for _, auto in runs) / sum(HEADLINE[case.name][-1] for case, _ in runs)


def mauri_gaps(runs: Sequence[tuple[Case, Record]]) -> tuple[float, float]:
    """Our mean gap, and Gurobi's on the same instances."""
    published = {f"mauri-{instance.name}": instance.published_gap or 0.0 for instance in instances.mauri()}
    return mean(gap(auto) for _, auto in runs), mean(published[case.name] for case, _ in runs)


def growth_factors(rows: Sequence[Row]) -> Iterator[tuple[str, str, float]]:
    """Time says nothing of growth unless both runs proved the gap."""
    for (_, usual, _), (case, tenfold, _) in zip(rows[::2], rows[1::2], strict=True):
        if usual and tenfold and usual["status"] == tenfold["status"] == "optimal":
            yield case.name, "time", units(tenfold) / units(usual)
        if usual and tenfold and usual["cost"] and tenfold["cost"] and usual["gigabytes"]:
            yield case.name, "memory", tenfold["gigabytes"] / usual["gigabytes"]


def _agrees(record: Record, optimum: tuple[float, float]) -> bool:
    """The reference values are rounded, some to whole numbers."""
    slack = max(0.01, 1e-6 * optimum[1])
    return record["cost"] >= optimum[0] - slack and (record["bound"] or -math.inf) <= optimum[1] + slack
