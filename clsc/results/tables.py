"""The tables of a result and their columns. docs/results.md says what they mean."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from clsc.results.columns import Table, Text


def _columns(**kinds: str) -> dict[str, str]:
    return kinds


# What a column holds: text, optional text, a flag, or a number that is shown as an amount, a rate or a share.
_SITE = _columns(site="text", type="text", product="text")
_WHEN = _columns(period="optional", scenario="optional")
_POINT = _columns(x="rate", y="rate")
TABLES = {
    "open_sites": _columns(site="text", type="text", size="optional", period="optional", capacity="amount")
    | _columns(product="optional", scenario="optional"),
    "open_centers": _columns(center="text", type="text"),
    "open_plants": _columns(plant="text", product="text", type="text"),
    "production": _columns(plant="text", product="text", type="text", made="amount", remade="amount", disposed="amount")
    | _columns(scenario="optional"),
    "flows": _columns(leg="optional", origin="text", origin_type="text", destination="text", destination_type="text")
    | _columns(product="text", quantity="amount", cost="amount", mode="optional", distance="amount", **_WHEN),
    "runs": _columns(site="text", type="text", process="text", product="optional", **_WHEN)
    | _columns(runs="amount", cost="amount"),
    "shortfalls": _columns(retailer="text", product="text", **_WHEN, unmet="amount", uncollected="amount"),
    "sites": _columns(**_SITE, location="text", status="text", open="flag", fixed_cost="amount", capacity="amount")
    | _columns(used="amount", utilisation="share", size="optional", **_WHEN, added="amount", peak_utilisation="share")
    | _POINT,
    "changes": _columns(action="text", **_SITE, size="optional", **_WHEN, capacity="amount", added="amount"),
    "capacity_values": _columns(**_SITE, capacity="amount", value="rate", **_WHEN),
    "cost_to_serve": _columns(retailer="text", demand="amount", returns="amount", variable_cost="amount")
    | _columns(fixed_cost="amount", cost="amount", cost_per_unit="rate", marginal_cost="rate")
    | _columns(marginal_return_cost="rate", revenue="amount", **_POINT),
    "rules": _columns(rule="text", kind="text", site="text", value="amount", min="amount", max="amount", binding="flag")
    | _columns(**_WHEN, share_of="optional", share="share", min_share="share", max_share="share"),
    "period_costs": _columns(period="optional", item="text", cost="amount", present_value="amount"),
    "scenario_costs": _columns(scenario="text", probability="share", cost="amount"),
    "distance_bands": _columns(within="amount", demand="share", returns="share"),
    "history": _columns(seconds="rate", cost="amount", bound="amount"),
    "locations": _columns(location="text", **_POINT),
}
WORDED = ("text", "optional")


def make_table(name: str, rows: Iterable[Sequence[Any]] | Mapping[str, Any] = ()) -> Table:
    """One of `TABLES`, from rows or from columns. Missing columns are blank: "", None, False or NaN by their kind.

    Optional text is None rather than empty, and an unlimited number is NaN.
    """
    kinds = TABLES[name]
    columns = rows if isinstance(rows, Mapping) else dict(zip(kinds, zip(*rows, strict=True), strict=False))
    count = max(map(len, columns.values()), default=0)
    return Table({column: _column(kind, columns.get(column), count) for column, kind in kinds.items()})


def stacked(name: str, tables: Sequence[Table]) -> Table:
    """One below the other."""
    if len(tables) < 2:
        return tables[0] if tables else make_table(name)
    columns = {column: [table[column] for table in tables] for column in TABLES[name]}
    return Table(
        {key: (Text.joined if TABLES[name][key] in WORDED else np.concatenate)(columns[key]) for key in columns}
    )


def _column(kind: str, cells: Any, count: int) -> Any:
    if kind in WORDED:
        blank = "" if kind == "text" else None
        text = Text.repeated(blank, count) if cells is None else cells if isinstance(cells, Text) else Text(cells)
        names = [name if name and isinstance(name, str) else blank for name in text.names]
        return text if names == text.names else Text(names, text.codes)
    if kind == "flag":
        return np.zeros(count, dtype=bool) if cells is None else np.asarray(cells, dtype=bool)
    values = np.full(count, np.nan) if cells is None else np.asarray(cells, dtype=float)
    return np.where(np.isfinite(values), values + 0.0, np.nan)  # adding zero removes a negative zero
