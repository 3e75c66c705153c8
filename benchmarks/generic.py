"""The generic decomposition beside HiGHS on the whole model. Rewrites the table in docs/decomposition.md.

python -m benchmarks.generic
"""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

import clsc
from benchmarks.instances import SHARED
from clsc.decomposition.branch_and_cut import branch_and_cut
from clsc.decomposition.highs import Stopped
from clsc.decomposition.linear import each_variable, linearise
from clsc.decomposition.search import Search, relative_gap
from clsc.decomposition.split import Split
from clsc.decomposition.whole import solve_whole
from clsc.models import build

MANUAL = Path(__file__).resolve().parents[1] / "docs" / "decomposition.md"
_HEAD = (
    "| Model | Gap asked | Method | First solution, s | Ends, s | Cost | Gap proven |\n|---|--:|---|--:|--:|--:|--:|"
)


def stochastic_location(sites: int = 20, customers: int = 50, scenarios: int = 60, seed: int = 0) -> Any:
    """Open capacitated sites now, then serve each scenario's demand or pay for what is left unserved."""
    rng = np.random.default_rng(seed)
    distance = np.linalg.norm(rng.random((sites, 1, 2)) - rng.random((customers, 2)), axis=2)
    demand = rng.uniform(5, 35, customers) * rng.lognormal(0, 0.3, (scenarios, customers))
    demand *= rng.uniform(0.7, 1.3, (scenarios, 1))
    capacity = rng.uniform(0.5, 1.5, sites) * 3 * demand.sum(axis=1).mean() / sites
    fixed_cost = rng.uniform(0, 90, sites) + rng.uniform(40, 50, sites) * np.sqrt(capacity)

    m = pyo.ConcreteModel()
    m.sites, m.customers, m.scenarios = (pyo.RangeSet(0, count - 1) for count in (sites, customers, scenarios))
    m.open = pyo.Var(m.sites, within=pyo.Binary)
    m.served = pyo.Var(m.scenarios, m.sites, m.customers, within=pyo.NonNegativeReals)
    m.unserved = pyo.Var(m.scenarios, m.customers, within=pyo.NonNegativeReals)

    @m.Constraint(m.scenarios, m.customers)
    def demand_is_met(m: Any, s: int, j: int) -> Any:
        return sum(m.served[s, i, j] for i in m.sites) + m.unserved[s, j] == demand[s, j]

    @m.Constraint(m.scenarios, m.sites)
    def within_capacity(m: Any, s: int, i: int) -> Any:
        return sum(m.served[s, i, j] for j in m.customers) <= capacity[i] * m.open[i]

    transport = sum(10 * distance[i, j] * units for (_, i, j), units in m.served.items())
    recourse = (transport + 30 * sum(m.unserved.values())) / scenarios
    m.cost = pyo.Objective(expr=sum(fixed_cost[i] * m.open[i] for i in m.sites) + recourse)
    return m


def _cases() -> Iterator[tuple[str, Any, list[Any], float]]:
    model = stochastic_location()
    yield "stochastic location", model, [model.open], 1e-4
    if (path := SHARED / "cases" / "cs12.xlsx").exists():
        model = build(clsc.read(path))
        yield "`cs12`", model, [model.open_center, model.open_plant], 1e-2


def _decompose(model: Any, complicating: list[Any], search: Search) -> None:
    """As `decomposition.solve` does by default, in a search whose history can be read."""
    declared = list(each_variable(complicating))
    with suppress(Stopped):
        branch_and_cut(Split(linearise(model, declared), declared), search, np.copy)


def _methods(model: Any, complicating: list[Any]) -> dict[str, Callable[[Search], object]]:
    return {
        "decomposition": lambda search: _decompose(model, complicating, search),
        "HiGHS": lambda search: solve_whole(linearise(model).program, search, np.copy),
    }


def _figures(search: Search) -> str:
    first = next((f"{seconds:.1f}" for seconds, cost, _ in search.history if math.isfinite(cost)), "none")
    cost, gap = search.cost, relative_gap(search.cost, search.bound)
    known = f"{cost:,.0f}" if math.isfinite(cost) else "", f"{gap:.2%}" if math.isfinite(gap) else "none"
    return " | ".join((first, f"{search.seconds:.1f}", *known))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=50, help="the limit of each of the four runs")
    limit, rows = parser.parse_args().seconds, []
    for name, model, complicating, gap in _cases():
        for method, run in _methods(model, complicating).items():
            run(search := Search(gap=gap, time_limit=limit))
            rows.append(f"| {name} | {gap:.2%} | {method} | {_figures(search)} |")
            print(rows[-1], flush=True)
    table = "\n".join((_HEAD, *rows, f"\nEach run has one thread and at most {limit:g} s."))
    marked = re.compile(r"(?<=<!-- generic -->\n).*?(?=<!-- end -->)", re.DOTALL)
    MANUAL.write_text(marked.sub(table + "\n", MANUAL.read_text(encoding="utf-8")), encoding="utf-8")


if __name__ == "__main__":
    main()
