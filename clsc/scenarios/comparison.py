"""Scenarios side by side: their costs, the sites they agree on, and each design's regret."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from clsc.results.result import FORMAT, Result, plain
from clsc.results.wording import counted, gap_text, money, number
from clsc.scenarios.jobs import Evaluation

SiteKey = tuple[str, str, str]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison:
    """Made by `run_scenarios`; docs/scenarios.md describes it."""

    name: str
    results: Mapping[str, Result]  # base first; one that failed or was never reached has the status no_solution
    failures: Mapping[str, str]
    skipped: tuple[str, ...]
    sites: pd.DataFrame
    regret: pd.DataFrame
    interrupted: bool
    paths: tuple[Path, ...] = ()

    @property
    def currency(self) -> str:
        return next(iter(self.results.values())).currency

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
        """The scenario whose design has the least worst regret; the first of equals."""
        known = {design: worst for design, worst in self.worst_regret.items() if math.isfinite(worst)}
        return min(known, key=known.__getitem__, default=None)

    def to_dict(self) -> dict[str, Any]:
        """Fit for strict JSON."""
        shown = ("interrupted", "failures", "skipped", "safest", "sites", "regret")
        scenarios = {name: result.to_dict() for name, result in self.results.items()}
        return {"scenarios": scenarios, "format": FORMAT, **{name: plain(getattr(self, name)) for name in shown}}

    def status(self, scenario: str) -> str:
        result = self.results[scenario]
        if scenario in self.failures:
            return "failed"
        return "not run" if result.interrupted and result.cost is None else result.status

    def against_base(self, scenario: str) -> float | None:
        cost, base = self.results[scenario].cost, next(iter(self.results.values())).cost
        return (cost - base) / abs(base) if cost is not None and base else None

    def overview(self) -> list[list[str]]:
        """A table in words, headers first."""
        worst = self.worst_regret
        rows = [["Scenario", "Status", "Cost", "Against base", "Gap", "Open sites", "Worst regret"]]
        for name, result in self.results.items():
            change, regret = self.against_base(name), worst.get(name)
            figures = [
                number(result.cost),
                "" if change is None or len(rows) == 1 else f"{change:+.1%}",
                "" if result.gap is None else gap_text(result.gap),
                "" if result.cost is None else str(len(open_sites(result))),
                "cannot serve all" if regret == math.inf else number(regret),
            ]
            rows.append([name, self.status(name), *figures])
        return rows

    def verdict(self) -> str:
        solved = sum(result.cost is not None for result in self.results.values())
        start = f"{'Interrupted. ' if self.interrupted else ''}{solved} of {counted(len(self.results), 'scenario')}"
        start += f" {'has' if solved == 1 else 'have'} a design."
        worst, safest = self.worst_regret, self.safest
        if solved < 2 or any(map(math.isnan, worst.values())):
            return start
        if safest is None:
            return f"{start} None of these designs can serve them all."
        if not worst[safest]:
            return f'{start} The design of "{safest}" is the best in all of them.'
        extra = money(worst[safest], self.currency)
        return (
            f'{start} The safest is that of "{safest}": in none of them does it cost over {extra} more than the best.'
        )

    def problems(self) -> list[str]:
        return [f"{name}: {reason}" for name, result in self.results.items() for reason in result.reasons]

    def summary(self) -> str:
        """A few lines for a terminal."""
        rows = self.overview()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        layout = "".join(f"  {{:{'<' if position < 2 else '>'}{width}}}" for position, width in enumerate(widths))
        lines = [layout.format(*row) for row in rows]
        return "\n".join([self.verdict(), *(line.rstrip() for line in lines), *self.problems()])


def open_sites(result: Result) -> set[SiteKey]:
    centers = {(row.center, row.type, "") for row in result.open_centers.itertuples()}
    return centers | {(row.plant, row.type, row.product) for row in result.open_plants.itertuples()}


def site_table(results: Mapping[str, Result]) -> pd.DataFrame:
    """Whether each site is open in all, some or none of the scenarios that have a design, and in which."""
    designs = {name: open_sites(result) for name, result in results.items() if result.cost is not None}
    keys: dict[SiteKey, None] = {}
    for result in results.values():
        keys |= dict.fromkeys(zip(result.sites["site"], result.sites["type"], result.sites["product"], strict=True))
    rows = []
    for key in keys:
        scenarios = [name for name, design in designs.items() if key in design]
        rows.append((*key, "all" if len(scenarios) == len(designs) else "some" if scenarios else "none", scenarios))
    rows.sort(key=lambda row: -len(row[-1]))
    return pd.DataFrame(rows, columns=["site", "type", "product", "open_in", "scenarios"])


def regret_table(evaluations: Mapping[tuple[str, str], Evaluation]) -> pd.DataFrame:
    """Regret is measured from the cheapest design known for the scenario, so it is never negative."""
    rows = [(*pair, entry.status, entry.cost, entry.note) for pair, entry in evaluations.items()]
    table = pd.DataFrame(rows, columns=["design", "scenario", "status", "cost", "note"]).astype({"cost": float})
    table.insert(4, "regret", table["cost"] - table.groupby("scenario")["cost"].transform("min"))
    return table
