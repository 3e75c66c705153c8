"""Cost against the limit of one rule."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from clsc.results.columns import plain
from clsc.results.data import FORMAT
from clsc.results.wording import counted, money, number
from clsc.scenarios.designs import open_sites
from clsc.scenarios.outcomes import Outcomes, aligned, relative


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sweep(Outcomes):
    """Made by `run_sweep`; docs/scenarios.md describes it."""

    rule: str
    limits: tuple[str, ...]  # those that were set: min, max or both
    values: Mapping[str, float]  # by the name of each result

    @property
    def cheapest(self) -> str | None:
        """The first value that reaches the least cost."""
        costs = {name: result.cost for name, result in self.results.items() if result.cost is not None}
        least = min(costs.values(), default=0.0)
        return next((name for name, cost in costs.items() if cost <= least + 1e-9 * abs(least)), None)

    @cached_property
    def points(self) -> pd.DataFrame:
        rows = []
        for name, result in self.results.items():
            readings = result.rules[result.rules["rule"] == self.rule]
            measures = readings["share"].where(readings["share_of"].notna(), readings["value"])
            rows.append(
                {
                    "value": self.values[name],
                    "status": self.status(name),
                    "cost": result.cost,
                    "above_cheapest": self._above_cheapest(name),
                    "bound": result.bound,
                    "gap": result.gap,
                    "open_sites": None if result.cost is None else len(open_sites(result)),
                    "co2": sum(result.emissions.values()) or None,
                    "measured": measures.min() if self.limits == ("min",) else measures.max(),
                    "seconds": result.seconds,
                }
            )
        points = pd.DataFrame(rows)
        return points.astype({column: float for column in points if column != "status"})

    def label(self, name: str) -> str:
        return f"{self.values[name]:,.15g}"

    def to_dict(self) -> dict[str, Any]:
        """Fit for strict JSON."""
        shown = ("rule", "limits", "points", "interrupted", "failures", "skipped")
        results = {name: result.to_dict() for name, result in self.results.items()}
        return {"format": FORMAT, **{name: plain(getattr(self, name)) for name in shown}, "results": results}

    def overview(self) -> list[list[str]]:
        """A table in words, headers first."""
        rows = [["Limit", "Status", "Cost", "Above cheapest", "Gap", "Open sites", "Measured"]]
        for name, measured in zip(self.results, self.points["measured"], strict=True):
            rows.append([*self._line(name, self._above_cheapest(name)), number(measured)])
        return rows

    def verdict(self) -> str:
        solved, cheapest = len(self.solved), self.cheapest
        start = f"{'Interrupted. ' if self.interrupted else ''}{solved} of {counted(len(self.results), 'value')}"
        start += f' for the {" and ".join(self.limits)} of "{self.rule}" {"has" if solved == 1 else "have"} a design.'
        if cheapest is None or solved < 2:
            return start
        cost = money(self.results[cheapest].cost or 0.0, self.currency)
        return f"{start} The cheapest is {self.label(cheapest)}, at {cost}."

    def summary(self) -> str:
        """A few lines for a terminal."""
        return "\n".join([self.verdict(), *aligned(self.overview()), *self.problems()])

    def _above_cheapest(self, name: str) -> float | None:
        return relative(self.results[name].cost, self.results[self.cheapest].cost) if self.cheapest else None
