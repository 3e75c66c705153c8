"""Large networks with a trait that makes a first design hard to find. All have split sourcing and no rules."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from benchmarks import families
from benchmarks.instances import Tables


def tight() -> Tables:
    return families.clustered(families.tightened(families.national(2), 0.0, spare=1.03), 2)


def all_candidates() -> Tables:
    tables = families.national(3)
    return tables | {"centers": tables["centers"].assign(status="candidate")}


def short_lanes() -> Tables:
    tables = families.national(4)
    is_to_retailer = tables["transport"]["leg"].isin(["delivery", "collection"])
    return tables | {"transport": tables["transport"].assign(max_distance=np.where(is_to_retailer, 350, np.nan))}


def stock() -> Tables:
    tables = families.years(2, 24, "CS12")
    store = pd.DataFrame({"type": ["center"], "process": "store", "unit_cost": 0.5})
    return tables | {"processes": pd.concat([tables["processes"], store], ignore_index=True)}


def outages() -> Tables:
    """Each scenario loses one center."""
    tables = families.futures(2, 200, "CS12")
    names, centers = tables["scenarios"]["scenario"].unique(), tables["centers"]["center"]
    lost = "center=" + np.random.default_rng(2).choice(centers, len(names))
    rows = {"scenario": names, "table": "centers", "where": lost, "column": "capacity", "operation": "set", "value": 0}
    return tables | {"scenarios": pd.concat([tables["scenarios"], pd.DataFrame(rows)], ignore_index=True)}


def tail() -> Tables:
    return families.with_settings(families.futures(3, 200, "CS12"), tail=0.2)


STRAINS: dict[str, Callable[[], Tables]] = {
    "20,000 retailers in towns, tight centers": tight,
    "20,000 retailers, every center a candidate": all_candidates,
    "20,000 retailers, short lanes": short_lanes,
    "20,000 sources, four tiers": partial(families.recycling, 3, 20_000),
    "50 periods, four tiers, three sizes": partial(families.recycling_years, 3, 50),
    "24 periods with stock": stock,
    "200 scenarios with outages": outages,
    "200 scenarios, the dearest fifth": tail,
}
