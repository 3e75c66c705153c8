"""Scenarios side by side: their costs, the sites they agree on, and each design's regret."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from clsc.results.columns import plain
from clsc.results.data import FORMAT
from clsc.results.result import Result
from clsc.results.wording import counted, money, number
from clsc.scenarios.hedging import BASE, Hedging
from clsc.scenarios.jobs import Evaluation
from clsc.scenarios.outcomes import Outcomes, aligned, relative


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Outcomes):
    """Made by `run_scenarios`; docs/scenarios.md describes it."""

    regret: pd.DataFrame
    hedging: Hedging | None = None

    @property
    def shown(self) -> Mapping[str, Result]:
        return {**self.results, self.hedging.name: self.hedging.result} if self.hedging else self.results

    @property
    def worst_regret(self) -> dict[str, float]:
        """Each design's largest regret: infinite if it cannot serve a scenario that another can, NaN if unknown."""
        regret = self.regret
        served = regret[regret["scenario"].isin(regret["scenario"][regret["cost"].notna()])]
        return {
            design: math.inf if (rows["status"] == "infeasible").any() else float(rows["regret"].max(skipna=False))
            for design, rows in served.groupby("design", sort=False)
        }

    @property
    def safest(self) -> str | None:
        """The design with the least worst regret; the first of equals."""
        known = {design: worst for design, worst in self.worst_regret.items() if math.isfinite(worst)}
        return min(known, key=known.__getitem__, default=None)

    def to_dict(self) -> dict[str, Any]:
        """Fit for strict JSON."""
        shown = ("interrupted", "failures", "skipped", "safest", "sites", "regret")
        scenarios = {name: result.to_dict() for name, result in self.results.items()}
        document = {"scenarios": scenarios, "format": FORMAT, **{name: plain(getattr(self, name)) for name in shown}}
        return document | ({"hedging": self.hedging.to_dict()} if self.hedging else {})

    def against_base(self, scenario: str) -> float | None:
        """None for the hedged design, whose cost is a mean over scenarios."""
        return relative(self.results[scenario].cost, self.results[BASE].cost) if scenario in self.results else None

    def overview(self) -> list[list[str]]:
        """A table in words, headers first."""
        columns = {"Worst regret": self.worst_regret}
        if self.hedging and self.hedging.costs:
            columns[self.hedging.measure.capitalize()] = dict(self.hedging.costs)
        rows = [["Scenario", "Status", "Cost", "Against base", "Gap", "Open sites", *columns]]
        for name in self.shown:
            figures = [column.get(name) for column in columns.values()]
            line = self._line(name, None if name == BASE else self.against_base(name))
            rows.append(line + ["cannot serve all" if figure == math.inf else number(figure) for figure in figures])
        return rows

    def verdict(self) -> str:
        solved = sum(result.cost is not None for result in self.results.values())
        start = f"{'Interrupted. ' if self.interrupted else ''}{solved} of {counted(len(self.results), 'scenario')}"
        start += f" {'has' if solved == 1 else 'have'} a design."
        worst, safest = self.worst_regret, self.safest
        if solved < 2 or len(worst) < len(self.solved) or any(map(math.isnan, worst.values())):
            return start
        if safest is None:
            return f"{start} None of these designs can serve them all."
        whose = f'that of "{safest}"' if safest in self.results else "the hedged one"
        if not worst[safest]:
            return f'{start} The design of "{safest}" is the best in all of them.'
        extra = money(worst[safest], self.currency)
        return f"{start} The safest is {whose}: in none of them does it cost over {extra} more than the best."

    def findings(self) -> list[str]:
        return self.hedging.findings() if self.hedging else []

    def summary(self) -> str:
        """A few lines for a terminal."""
        return "\n".join([self.verdict(), *aligned(self.overview()), *self.findings(), *self.problems()])


def regret_table(evaluations: Mapping[tuple[str, str], Evaluation], own: Mapping[str, float | None]) -> pd.DataFrame:
    """Regret is measured from the cheapest of these and the scenario's `own` cost, so it is never negative."""
    rows = [(*pair, entry.status, entry.cost, entry.note) for pair, entry in evaluations.items()]
    table = pd.DataFrame(rows, columns=["design", "scenario", "status", "cost", "note"]).astype({"cost": float})
    best = np.fmin(table.groupby("scenario")["cost"].transform("min"), table["scenario"].map(own).astype(float))
    regret = table["cost"] - best
    table.insert(4, "regret", regret.mask(regret <= 1e-9 * table["cost"].abs(), 0.0))
    return table
