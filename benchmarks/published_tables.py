"""Our versions of the published tables 10 to 14, as Markdown, from the records of `benchmarks.published`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from benchmarks.command import Record
from clsc.examples.generate import CLASSES
from clsc.solver.options import HEURISTICS

# The source's averages, in percent and in seconds. Its branch and cut stands where we have `direct`.
PUBLISHED_GAPS = {
    "CS": {"direct": 1.26, "sns": 1.93, "rns": 2.32, "sns-th": 2.60, "rns-th": 3.69},
    "CL": {"sns": 1.98, "rns": 2.16, "sns-th": 2.37, "rns-th": 3.53, "hbd": 2.16},
}
PUBLISHED_SECONDS = {
    "CS": {"direct": 9198, "sns": 197, "rns": 473, "sns-th": 23, "rns-th": 25},
    "CL": {"sns": 1135, "rns": 4043, "sns-th": 342, "rns-th": 260, "hbd": 1327},
}
_SETTINGS = {"CS": "small", "CL": "large"}
_HBD = {"hbd": "as published", "hbd-cold": "no warm start", "hbd-plain": "no strong cuts"}
_SIDE_BY_SIDE = ("auto", "direct", *HEURISTICS)
_READING = """\
A cell is the average over a class's instances, with the maximum in brackets; a dash means not run, and `inf` no
design or no bound in time. For a heuristic, the gap is its excess over the lower bound that `auto` proved; for the
other methods it is the gap they proved themselves. Seconds are those of `clsc.solve` on one thread, and for `hbd`
include its warm start. The published rows come from other instances, bounds and hardware: they are context only."""


def markdown(records: Sequence[Record], calibration: Record | None) -> str:
    if not records:
        return "# The published experiment, rerun\n\nNo run is recorded.\n"
    runs = _frame(records)
    small, large = (runs[runs["setting"] == setting] for setting in _SETTINGS)
    sections = {
        "What was run": _extent(runs, calibration),
        "Targets": _targets(runs, calibration),
        "Table 10: gaps on the small classes (%)": _by_class(small, "gap", PUBLISHED_GAPS["CS"]),
        "Table 11: seconds on the small classes": _by_class(small, "seconds", PUBLISHED_SECONDS["CS"]),
        "Table 12: gaps on the large classes (%)": _by_class(large, "gap", PUBLISHED_GAPS["CL"]),
        "Table 12, continued: large instances on which a heuristic is best, ties included": _wins(large),
        "Table 13: seconds on the large classes": _by_class(large, "seconds", PUBLISHED_SECONDS["CL"]),
        "Table 14: HBD, and HBD without its two enhancements": _hbd(runs),
    }
    parts = [f"## {title}\n\n{text}" for title, text in sections.items() if text]
    return "\n\n".join(["# The published experiment, rerun", _READING, *parts]) + "\n"


def _frame(records: Sequence[Record]) -> pd.DataFrame:
    """One row for each run, in the order of the classes, with gaps in percent."""
    runs = pd.DataFrame(records).astype({"cost": float, "bound": float, "gap": float})
    proofs = runs.loc[runs["variant"] == "auto", ["size", "seed", "bound"]].rename(columns={"bound": "proven"})
    runs = runs.merge(proofs, on=["size", "seed"], how="left")
    excess = (runs["cost"] / runs["proven"] - 1).clip(lower=0)
    runs["gap"] = 100 * excess.where(runs["variant"].isin(HEURISTICS), runs["gap"]).fillna(math.inf)
    runs["setting"] = runs["size"].str[:2]
    return runs.sort_values("size", key=lambda sizes: sizes.map(list(CLASSES).index), kind="stable")


def _table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines) if rows else ""


def _spread(values: pd.Series, decimals: int = 2) -> str:
    if values.empty:
        return "-"
    return f"{values.mean():.{decimals}f}" + (f" ({values.max():.{decimals}f})" if len(values) > 1 else "")


def _of(runs: pd.DataFrame, variant: str) -> pd.DataFrame:
    return runs[runs["variant"] == variant]


def _extent(runs: pd.DataFrame, calibration: Record | None) -> str:
    rows = []
    for variant in dict.fromkeys([*_SIDE_BY_SIDE, *_HBD]):
        if len(own := _of(runs, variant)):
            sizes = own["size"].unique()
            classes = "all" if len(sizes) == len(CLASSES) else ", ".join(sizes)
            rows.append([variant, classes, len(own), f"{own['time_limit'].max():g} s", own["jobs"].max()])
    table = _table(["Method", "Classes", "Runs", "Time limit", "Runs side by side"], rows)
    if calibration is None:
        return table
    return f"{table}\n\nMachine: {calibration['machine']}. The time unit is {calibration['unit']:.2f} s."


def _by_class(runs: pd.DataFrame, figure: str, published: dict[str, Any]) -> str:
    runs = runs[runs["variant"].isin(_SIDE_BY_SIDE)]
    if runs.empty:
        return ""
    groups = [*runs.groupby("size", sort=False), ("All", runs)]
    rows = [[name, *(_spread(_of(group, variant)[figure]) for variant in _SIDE_BY_SIDE)] for name, group in groups]
    rows.append(["Published", *(published.get(variant, "-") for variant in _SIDE_BY_SIDE)])
    return _table(["Class", *_SIDE_BY_SIDE], rows)


def _wins(runs: pd.DataFrame) -> str:
    runs = runs[runs["variant"].isin(HEURISTICS)]
    if runs.empty:
        return ""
    runs = runs.assign(best=runs["cost"] <= runs.groupby(["size", "seed"])["cost"].transform("min") * (1 + 1e-9))
    groups = [*runs.groupby("size", sort=False), ("All", runs)]
    rows = [[name, *(_of(group, variant)["best"].sum() for variant in HEURISTICS)] for name, group in groups]
    return _table(["Class", *HEURISTICS], [*rows, ["Published, of 120", 99, 20, 11, 1]])


def _hbd(runs: pd.DataFrame) -> str:
    rows = [
        [size, label, _spread(own["gap"]), _spread(own["seconds"], 1), _spread(own["iterations"], 0)]
        for size, group in runs.groupby("size", sort=False)
        for variant, label in _HBD.items()
        if len(own := _of(group, variant))
    ]
    if rows:
        rows.append(["Published, large", "", PUBLISHED_GAPS["CL"]["hbd"], PUBLISHED_SECONDS["CL"]["hbd"], 179])
    return _table(["Class", "Variant", "Gap (%)", "Seconds", "Iterations"], rows)


def _targets(runs: pd.DataFrame, calibration: Record | None) -> str:
    checks = [("largest gap that `auto` left (%)", _of(runs, "auto")["gap"].max(), 0.01)]
    checks += [
        (
            f"`{variant}`: average excess on the {label} classes (%)",
            _of(runs[runs["setting"] == setting], variant)["gap"].mean(),
            PUBLISHED_GAPS[setting][variant] / 2,
        )
        for setting, label in _SETTINGS.items()
        for variant in HEURISTICS
    ]
    if calibration:
        units = calibration["command_seconds"] / calibration["unit"]
        checks.append(("`sns-th` on CL12, whole command (time units)", units, 5))
    hbd = _of(runs[runs["setting"] == "CS"], "hbd")
    checks.append((f"`hbd`: largest gap on {hbd['size'].nunique()} of the 12 small classes (%)", hbd["gap"].max(), 2))
    rows = [
        [name, "-", f"{most:g}", "not run"]
        if math.isnan(value)
        else [name, f"{value:.3f}", f"{most:g}", "met" if value <= most else "**missed**"]
        for name, value, most in checks
    ]
    return _table(["Figure", "Measured", "At most", ""], rows)
