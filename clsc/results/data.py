"""What a run answers. docs/results.md describes every field."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from clsc.network import Floats
from clsc.results.columns import Table, plain
from clsc.results.tables import TABLES, make_table

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
STATUSES = ("optimal", "feasible", "infeasible", "no_solution")


class _Frame:
    """A field that takes a `Table` or a DataFrame, and gives a DataFrame."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: object, owner: type | None = None) -> pd.DataFrame:
        if result is None:  # the field's default
            return make_table(self._name) if self._name in TABLES else Table({})
        held = vars(result)
        if isinstance(held[self._name], Table):
            held[self._name] = held[self._name].frame()
        return held[self._name]

    def __set__(self, result: object, table: Table | pd.DataFrame) -> None:
        vars(result)[self._name] = table


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ResultData:
    """The fields of a `Result`, from which its words and files are made."""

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
    distance_unit: str = ""
    periods: tuple[str, ...] = ()
    discount_rate: float = 0.0
    tail: float | None = None  # None without hedging
    costs: Mapping[str, float] = field(default_factory=dict)
    emissions: Mapping[str, float] = field(default_factory=dict)
    average_distance: Mapping[str, float] = field(default_factory=dict)  # of demand, returns and all, where known
    today: Mapping[str, Any] | None = None  # cost, saving and costs
    changes: _Frame = _Frame()
    open_sites: _Frame = _Frame()
    open_centers: _Frame = _Frame()
    open_plants: _Frame = _Frame()
    production: _Frame = _Frame()
    sites: _Frame = _Frame()
    rules: _Frame = _Frame()
    period_costs: _Frame = _Frame()
    scenario_costs: _Frame = _Frame()
    distance_bands: _Frame = _Frame()
    capacity_values: _Frame = _Frame()
    cost_to_serve: _Frame = _Frame()
    shortfalls: _Frame = _Frame()
    runs: _Frame = _Frame()
    flows: _Frame = _Frame()
    variables: Mapping[str, float] = field(default_factory=dict)
    history: _Frame = _Frame()
    iterations: _Frame = _Frame()  # its columns depend on the method
    geographic: bool = False
    locations: _Frame = _Frame()
    _source: str | None = None  # the input's path, which `write` never replaces

    def __repr__(self) -> str:
        return f"<Result {self.status}: cost {self.cost}, gap {self.gap}, {self.model} by {self.method}>"

    def to_dict(self) -> dict[str, Any]:
        """The result document, fit for strict JSON."""
        return plain(self.contents())

    def contents(self) -> dict[str, Any]:
        """The public fields, with each table as a `Table`."""
        names = [part.name for part in fields(self) if not part.name.startswith("_")]
        return {name: self.table(name) if name in (*TABLES, "iterations") else getattr(self, name) for name in names}

    def table(self, name: str) -> Table:
        """A table without pandas. Once its DataFrame was asked for, that is the source, with any edits."""
        held = vars(self)[name]
        if isinstance(held, Table):
            return held
        if name not in TABLES:
            return Table.of_records(held.to_dict("records"))
        return make_table(name, {column: cells.to_numpy() for column, cells in held.items()})

    def probabilities(self, table: Table) -> Floats:
        """That of each row's scenario, or 1 where it has none."""
        scenarios = self.table("scenario_costs")
        return np.append(scenarios["probability"], 1.0)[table["scenario"].positions_in(scenarios["scenario"].tolist())]

    def compact(self, **changes: Any) -> Self:
        """A copy for which `table` costs nothing. `dataclasses.replace` would make every DataFrame instead."""
        other = copy.copy(self)
        vars(other).update(self.contents(), **changes)
        return other

    @property
    def is_loop(self) -> bool:
        """Whether the network was written in the loop form."""
        return self.model != "network"
