"""`cl12` with a side condition. Each rule is made to bind by cutting into what the free optimum does."""

from __future__ import annotations

from functools import cache

import numpy as np
import pandas as pd

import clsc
from benchmarks.instances import SHARED, Tables


@cache
def _cl12_with_emissions() -> tuple[clsc.Network, clsc.Result]:
    """Emissions are invented, and unrelated to costs, so that a cap has something to trade."""
    tables = clsc.read(SHARED / "cases" / "cl12.xlsx").to_tables()
    transport, plants = tables["transport"], tables["plants"]
    transport["co2"] = transport.leg.map({"supply": 0.01, "delivery": 0.004, "collection": 0.003, "recovery": 0.02})
    plants["make_co2"] = np.where(plants.type == "new", np.random.default_rng(0).uniform(1, 5, len(plants)), np.nan)
    network = clsc.Network.from_tables(tables)
    return network, clsc.solve(network)


def _collected() -> pd.Series:
    flows = _cl12_with_emissions()[1].flows
    return flows[flows.leg == "collection"].groupby("destination").quantity.sum().sort_values(ascending=False)


def with_rule(name: str) -> Tables:
    network, free = _cl12_with_emissions()
    collected, tables = _collected(), network.to_tables()
    spent = tables["centers"].set_index("center").fixed_cost[collected.index].sum()
    rule = {
        "count": {"kind": "centers", "type": "collection", "max": len(collected) - 1},
        "budget": {"kind": "fixed_cost", "type": "collection", "max": 0.95 * spent},
        "exclusion": {"kind": "centers", "site": "|".join(collected.index[:2]), "max": 1},
        "flow": {"kind": "flow", "leg": "collection", "destination": collected.index[0], "max": collected.max() / 2},
        "minimum throughput": {"kind": "throughput", "type": "collection", "min": 1.3 * collected.min()},
        "emissions cap": {"kind": "co2", "max": 0.9 * sum(free.emissions.values())},
    }[name]
    return tables | {"rules": pd.DataFrame([{"rule": name} | rule])}


def exclusion() -> str:
    both = " + ".join(f"model.open_center[{center!r}, 'collection']" for center in _collected().index[:2])
    return _extension(f"{both} <= 1")


def one_lane() -> str:
    return _extension("next(iter(model.collection.values())) <= 100")


def _extension(inequality: str) -> str:
    start = "import pyomo.environ as pyo\ndef extend(model, network):\n"
    return f"{start}    model.added = pyo.Constraint(expr={inequality})\n"
