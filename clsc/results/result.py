"""What a run answers, as tables. docs/results.md describes every field."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

FORMAT = 1
STATUSES = ("optimal", "feasible", "infeasible", "no_solution")


def _columns(**kinds: str) -> dict[str, str]:
    return kinds


# Each table's columns, and what they hold: text, a flag, or a number that is shown as an amount, a rate or a share.
_SITE = _columns(site="text", type="text", product="text")
TABLES = {
    "open_centers": _columns(center="text", type="text"),
    "open_plants": _columns(plant="text", product="text", type="text"),
    "production": _columns(
        plant="text", product="text", type="text", made="amount", remade="amount", disposed="amount"
    ),
    "flows": _columns(
        leg="text",
        origin="text",
        origin_type="text",
        destination="text",
        destination_type="text",
        product="text",
        quantity="amount",
        cost="amount",
    ),
    "sites": _SITE
    | _columns(
        location="text",
        status="text",
        open="flag",
        fixed_cost="amount",
        capacity="amount",
        used="amount",
        utilisation="share",
    ),
    "changes": _columns(action="text") | _SITE,
    "capacity_values": _SITE | _columns(capacity="amount", value="rate"),
    "cost_to_serve": _columns(
        retailer="text",
        demand="amount",
        returns="amount",
        variable_cost="amount",
        fixed_cost="amount",
        cost="amount",
        cost_per_unit="rate",
        marginal_cost="rate",
        marginal_return_cost="rate",
    ),
    "rules": _columns(
        rule="text", kind="text", site="text", value="amount", min="amount", max="amount", binding="flag"
    ),
    "history": _columns(seconds="rate", cost="amount", bound="amount"),
    "locations": _columns(location="text", x="rate", y="rate"),
}


def make_table(name: str, rows: Iterable[Any] | Mapping[str, Any] = ()) -> pd.DataFrame:
    """One of `TABLES`, from rows or from a mapping of columns. An unknown or unlimited number is NaN."""
    kinds = TABLES[name]
    if not isinstance(rows, Mapping):
        rows = dict(zip(kinds, list(zip(*rows, strict=True)) or [()] * len(kinds), strict=True))
    columns = {}
    for column, kind in kinds.items():
        values = np.array(rows[column], dtype={"text": object, "flag": bool}.get(kind, float))
        if values.dtype == float:
            values = np.where(np.isfinite(values), values + 0.0, np.nan)  # adding zero removes a negative zero
        columns[column] = values
    return pd.DataFrame(columns)


def _empty(name: str) -> Any:
    return field(default_factory=lambda: make_table(name))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """Made by `clsc.solve`, `clsc.evaluate` and `Result.read`."""

    format: int = FORMAT
    status: str
    model: str
    method: str
    cost: float | None = None
    bound: float | None = None
    gap: float | None = None
    seconds: float
    interrupted: bool = False
    reasons: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    name: str = ""
    currency: str = ""
    costs: Mapping[str, float] = field(default_factory=dict)
    emissions: Mapping[str, float] = field(default_factory=dict)
    today: Mapping[str, Any] | None = None  # cost, saving and costs
    changes: pd.DataFrame = _empty("changes")
    open_centers: pd.DataFrame = _empty("open_centers")
    open_plants: pd.DataFrame = _empty("open_plants")
    production: pd.DataFrame = _empty("production")
    sites: pd.DataFrame = _empty("sites")
    rules: pd.DataFrame = _empty("rules")
    capacity_values: pd.DataFrame = _empty("capacity_values")
    cost_to_serve: pd.DataFrame = _empty("cost_to_serve")
    flows: pd.DataFrame = _empty("flows")
    variables: Mapping[str, float] = field(default_factory=dict)
    history: pd.DataFrame = _empty("history")
    iterations: pd.DataFrame = field(default_factory=pd.DataFrame)  # its columns depend on the method
    geographic: bool = False
    locations: pd.DataFrame = _empty("locations")
    _source: str | None = None  # the input's path, which `write` never replaces

    def __repr__(self) -> str:
        return f"<Result {self.status}: cost {self.cost}, gap {self.gap}, {self.model} by {self.method}>"

    def to_dict(self) -> dict[str, Any]:
        """The result document, fit for strict JSON."""
        return {part.name: plain(getattr(self, part.name)) for part in fields(self) if not part.name.startswith("_")}

    def summary(self) -> str:
        """A few lines for a terminal."""
        from clsc.results.wording import terminal_summary

        return terminal_summary(self)

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write result.xlsx, result.json and report.html, and return where they really went, in that order."""
        from clsc.io.output import OutputFolder
        from clsc.results.files import write_result

        return write_result(self, OutputFolder(folder, protected=self._source))

    @staticmethod
    def read(path: str | os.PathLike[str]) -> Result:
        """Read a result.json, a result.xlsx, or the folder that holds them."""
        from clsc.results.reading import read_result

        return read_result(path)


def plain(value: Any) -> Any:
    """The same in JSON's own types: a table becomes a list of rows, and a number that is not finite becomes None."""
    if isinstance(value, pd.DataFrame):
        columns = plain_columns(value)
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def plain_columns(table: pd.DataFrame) -> dict[str, list[Any]]:
    """`plain` for each column, quick for those with nothing to convert."""
    columns = {}
    for name, column in table.items():
        values = np.asarray(column)
        cells = values.tolist()
        ready = np.isfinite(values).all() if values.dtype.kind in "fib" else set(map(type, cells)) <= {str}
        columns[str(name)] = cells if ready else plain(cells)
    return columns
