"""How likely each scenario is."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from clsc.io.findings import Findings, Messages
from clsc.io.scenario_rows import BASE
from clsc.io.tables.table import Table

_ROUNDING = 1e-6


def check_probabilities(table: Table, to: Messages) -> None:
    if "probability" not in table.values:
        return
    names, given, faults = table.texts("scenario"), table.given("probability"), table.withheld.get("probability", {})
    table.report(to, "probability", "fault", sorted(faults), lambda row: f"probability {faults[row]}")
    rows = _stating_rows(table)
    first = rows[names.codes]
    table.report(
        to,
        "probability",
        "twice",
        (np.abs(given - given[first]) > 1e-12) & ~names.blank,
        lambda row: f'"{names[row]}" already has a probability in {table.cell("probability", first[row])}. Give one.',
    )
    rows = np.sort(rows[:-1][rows[:-1] >= 0])
    sums = np.cumsum(given[rows])
    table.report(
        to,
        "probability",
        "sum",
        rows[sums > 1 + _ROUNDING][:1],
        lambda row: f"the probabilities pass 1 here, and add up to {sums[-1]:.6g}. Lower them: `{BASE}` has the rest.",
    )


def warn_of_unweighted(table: Table, findings: Findings) -> None:
    names, stated = table.texts("scenario"), _stating_rows(table)[:-1] >= 0
    if stated.any():
        table.report(
            findings.warnings,
            "scenario",
            "no probability",
            names.first_rows()[~stated],
            lambda row: f'"{names[row]}" has no probability, while others have, so hedging leaves it out.',
        )


def stated_probabilities(table: Table) -> dict[str, float]:
    given, rows = table.given("probability").tolist(), _stating_rows(table).tolist()
    return {name: given[row] for name, row in zip(table.texts("scenario").names, rows, strict=False) if row >= 0}


def probabilities(table: Table, names: Sequence[str], base_is_empty: bool) -> dict[str, float]:
    """The positive ones, by name. `base` comes first."""
    stated = stated_probabilities(table)
    if not stated:
        counted = [*([] if base_is_empty else [BASE]), *names]
        return dict.fromkeys(counted, 1 / len(counted))
    rest = 1 - sum(stated.values())
    weights = {BASE: rest if rest > _ROUNDING else 0.0} | stated
    total = sum(weights.values())
    return {
        name: weight if abs(total - 1) < 1e-12 else weight / total for name, weight in weights.items() if weight > 0
    }


def _stating_rows(table: Table) -> np.ndarray:
    """For each scenario and then for a blank, the first row with a probability, or -1."""
    names = table.texts("scenario")
    rows, filled = np.full(len(names.names) + 1, -1), np.flatnonzero(~table.is_blank("probability"))[::-1]
    rows[names.codes[filled]] = filled
    return rows
