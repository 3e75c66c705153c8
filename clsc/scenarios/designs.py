"""The designs of several results: what tells them apart, and what they share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from clsc.results.columns import plain
from clsc.results.result import Result
from clsc.results.tables import make_table
from clsc.scenarios.jobs import digest

SiteKey = tuple[str, str, str]


def open_sites(result: Result) -> set[SiteKey]:
    """Those that are open in any period. What a hedged design leaves to one scenario is no part of it."""
    sites = result.sites
    return set(site_keys(sites[sites["open"] & sites["scenario"].isna()]))


def site_plans(result: Result) -> dict[SiteKey, str]:
    """For each open site, its sizes and when they begin, in a few words; just "open" if it has neither."""
    sites = result.sites[result.sites["open"] & result.sites["scenario"].isna()].fillna({"size": "", "period": ""})
    plans = {}
    for key, rows in sites.groupby(["site", "type", "product"], sort=False):
        starts = rows[rows["size"] != rows["size"].shift()]
        steps = [f"{row.size} {row.period and 'from'} {row.period}".strip() for row in starts.itertuples()]
        last = rows["period"].iloc[-1]
        plans[key] = (", ".join(steps) or "open") + (f" to {last}" if last and last != result.periods[-1] else "")
    return plans


def design_digest(result: Result) -> str:
    """Equal for equal designs. In the general form, sizes, periods and added capacity count too."""
    plan = [] if result.is_loop else [plain(result.open_sites)]
    return digest(result.cost is None, sorted(open_sites(result)), *plan)


def sites_only(result: Result) -> Result:
    """A design without its bulk."""
    bulk = ("flows", "runs", "shortfalls", "cost_to_serve", "locations", "history")
    emptied: dict[str, Any] = {name: make_table(name) for name in bulk}
    return result.compact(variables={}, **emptied)


def site_table(results: Mapping[str, Result]) -> pd.DataFrame:
    """Whether each site is open in all, some or none of the results that have a design, and in which."""
    designs = {name: open_sites(result) for name, result in results.items() if result.cost is not None}
    rows = []
    for key in dict.fromkeys(key for result in results.values() for key in site_keys(result.sites)):
        names = [name for name, design in designs.items() if key in design]
        rows.append((*key, "all" if len(names) == len(designs) else "some" if names else "none", names))
    rows.sort(key=lambda row: -len(row[-1]))
    return pd.DataFrame(rows, columns=["site", "type", "product", "open_in", "scenarios"])


def site_keys(sites: pd.DataFrame) -> list[SiteKey]:
    return list(zip(sites["site"], sites["type"], sites["product"], strict=True))
