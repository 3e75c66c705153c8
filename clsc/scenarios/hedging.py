"""What hedging is worth against the base design, and what perfect foresight would be worth."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from clsc.network import Network
from clsc.network.costs import hedged_cost
from clsc.results.columns import plain
from clsc.results.result import Result
from clsc.results.wording import money
from clsc.scenarios.outcomes import relative

BASE = "base"


@dataclass(frozen=True, eq=False, kw_only=True)
class Hedging:
    """Costs are means over the dearest share `tail` of outcomes: infinite if one cannot be served, NaN if unknown."""

    name: str  # of the hedged design in the comparison
    result: Result
    tail: float
    probabilities: Mapping[str, float]
    costs: Mapping[str, float]  # of each design
    cost_with_foresight: float

    @property
    def value_of_hedging(self) -> float:
        return self._settled(self.costs.get(BASE, math.nan) - self.costs.get(self.name, math.nan))

    @property
    def value_of_foresight(self) -> float:
        return self._settled(self.costs.get(self.name, math.nan) - self.cost_with_foresight)

    @property
    def measure(self) -> str:
        if self.tail == 1:
            return "expected cost"
        return f"mean cost in the dearest {100 * self.tail:g}%" if self.tail else "worst cost"

    def to_dict(self) -> dict[str, Any]:
        shown = ("name", "tail", "probabilities", "costs", "cost_with_foresight")
        figures = {name: plain(getattr(self, name)) for name in (*shown, "value_of_hedging", "value_of_foresight")}
        cannot = [design for design, cost in self.costs.items() if cost == math.inf]
        return figures | {"cannot_serve_all": cannot, "result": self.result.to_dict()}

    def findings(self) -> list[str]:
        cost, saving, foresight = self.result.cost, self.value_of_hedging, self.value_of_foresight
        if cost is None:
            return ["No one design can serve all the scenarios."] if self.result.status == "infeasible" else []
        lines = [f"The hedged design's {self.measure} is {money(cost, self.result.currency)}."]
        if saving == math.inf:
            lines.append("The base design cannot serve all the scenarios, and the hedged design can.")
        elif saving > 0:
            lines.append(f"Hedging is worth {self._amount(saving, self.costs[BASE])} against the base design.")
        elif saving == 0:
            lines.append("Hedging is worth nothing here: the base design does as well.")
        elif saving < 0:
            lines.append(f"The base design is cheaper by {self._amount(-saving, cost)}, within the hedged one's gap.")
        if foresight > 0:
            lines.append(f"Perfect foresight would be worth another {self._amount(foresight, cost)}.")
        elif foresight == 0:
            lines.append("Perfect foresight would be worth nothing more.")
        return lines

    def _amount(self, amount: float, whole: float) -> str:
        share = relative(whole + amount, whole)
        return money(amount, self.result.currency) + ("" if share is None else f" ({share:.2%})")

    def _settled(self, difference: float) -> float:
        """Without the rounding by which two solves of one design differ."""
        return 0.0 if abs(difference) <= 1e-9 * abs(self.result.cost or 0.0) else difference


def appraise(name: str, result: Result, network: Network, own: Mapping[str, Result], regret: pd.DataFrame) -> Hedging:
    """From the hedged result, each scenario's `own`, and every design's cost in every scenario."""
    probabilities, costs, foresight = {}, {}, math.nan
    if result.cost is not None:
        probabilities = {future.name: future.probability for future in network.futures}
        outcomes = regret.assign(cost=regret["cost"].mask(regret["status"] == "infeasible", math.inf))
        for design, rows in outcomes.groupby("design", sort=False):
            costs[design] = _mean(network, rows.set_index("scenario")["cost"])
        # With foresight, a scenario gets the cheapest design known. That says little unless it was solved for itself.
        own_costs = pd.Series({scenario: result.cost for scenario, result in own.items()}, dtype=float)
        foresight = _mean(network, own_costs.clip(upper=outcomes.groupby("scenario")["cost"].min()))
    tail = network.settings.tail
    return Hedging(
        name=name, result=result, tail=tail, probabilities=probabilities, costs=costs, cost_with_foresight=foresight
    )


def _mean(network: Network, by_scenario: pd.Series) -> float:
    costs = by_scenario.reindex([future.name for future in network.futures]).to_numpy(float)
    if np.isinf(costs).any():
        return math.inf
    return math.nan if np.isnan(costs).any() else hedged_cost(network, costs)
