"""The tables about sites: which are open and how busy, what changes when, and what more capacity is worth."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from clsc.network import Floats, Network
from clsc.network.solution import Plan, Solution
from clsc.results.columns import Table, Text, ratio
from clsc.results.tables import make_table

# A site is full when it is this close to its capacity, which is about a solver's tolerance.
FULL = 1 - 1e-6
ACTIONS = ("open", "resize", "expand", "close")


class SiteRows:
    """A row for each period, site and size, and more for each scenario that decides the site alone.

    Arrays over futures are (futures, T, Z). A row that futures share has the mean of their figures.
    """

    def __init__(self, network: Network, solution: Solution) -> None:
        self._network, self._solution = network, solution
        sites, plans, futures = network.sites, solution.plans, network.futures
        self._own = np.array([future.own_sites[sites.size_site] for future in futures])[:, None, :]
        self._probability = np.array([future.probability for future in futures])
        # Layer 0 is the shared design, and layer 1 + f what future f decides alone.
        has_row = np.concatenate([~self._own.all(axis=0, keepdims=True), self._own]).repeat(
            len(network.periods), axis=1
        )
        self._rows = self._layer, self._period, self._size = np.nonzero(has_row)
        self._site = sites.size_site[self._size]
        self._future = np.where(self._layer, self._layer - 1, self._own[:, 0].argmin(axis=0)[self._size])
        self._sizes = np.array([plan.design.size for plan in plans])
        self.table = self._sites(plans)

    def _sites(self, plans: Sequence[Plan]) -> Table:
        network, sites, site = self._network, self._network.sites, self._site
        is_open = self._sizes[self._future, self._period, site] == self._size
        extras = np.array([plan.parts["extra"][:, sites.size_site] for plan in plans])
        extra = extras[self._future, self._period, self._size]
        used = np.array([plan.parts["load"] for plan in plans])
        limits = _figures([plan.network for plan in plans], "capacity") + extras
        shares = ratio(used, np.where(np.isfinite(limits), limits, 0.0), otherwise=np.nan)
        self._peak = self._highest(shares)
        self._full = self._highest(used >= FULL * limits) > 0

        def figure(name: str, by: np.ndarray) -> np.ndarray:
            layers = _figures([network, *(plan.network for plan in plans)], name)
            return layers[self._layer, self._period, by]

        status = figure("may_open", self._size) * (1 + figure("must_open", site))
        columns = {
            **{key: Text(getattr(sites, part), site) for key, part in _LABELS.items()},
            "status": Text(("closed", "candidate", "open"), status),
            "open": is_open,
            "fixed_cost": figure("fixed_cost", self._size) + extra * figure("expansion_fixed_cost", site),
            "capacity": figure("capacity", self._size) + extra,
            "used": self._mean(used, self._probability),
            "utilisation": np.where(is_open, self._mean(shares, self._probability), np.nan),
            "size": Text(sites.size_name, self._size),
            "period": Text((period.name for period in network.periods), self._period),
            "scenario": Text((None, *(future.name for future in network.futures)), self._layer),
            "added": np.where(extra > 0, extra, np.nan),
            "peak_utilisation": np.where(is_open & bool(network.futures[0].name), self._peak, np.nan),
            "x": sites.point[site, 0],
            "y": sites.point[site, 1],
        }
        return make_table("sites", columns)

    def _mean(self, amounts: Floats, weights: Floats) -> Floats:
        shared = weights[:, None, None] * ~self._own
        mean = (ratio(shared, shared.sum(axis=0)) * amounts).sum(axis=0)
        return np.concatenate([mean[None], amounts])[self._rows]

    def _highest(self, amounts: np.ndarray) -> Floats:
        highest = np.fmax.reduce(np.where(self._own, np.nan, amounts), axis=0)
        return np.concatenate([highest[None], amounts])[self._rows]

    def changes(self) -> Table:
        """Known even when today's sites cannot serve the network, and so have no cost."""
        network, plans = self._network, self._solution.plans
        if not (network.sites.today_given or network.periods[0].name):
            return make_table("changes")
        at = self._future, self._period, self._site
        now = self._sizes[at]
        before = np.where(self._period, self._sizes[at[0], at[1] - 1, at[2]], network.sites.today[self._site])
        added = np.array([plan.parts["added"] for plan in plans])[at]
        is_open, grows = now == self._size, added > (1 - FULL) * np.nan_to_num(self.table["capacity"])
        happens = [is_open & (before < 0), is_open & (before >= 0) & (before != now), is_open & (before == now) & grows]
        action = np.select([*happens, (before == self._size) & (now < 0)], range(len(ACTIONS)), -1)
        order = np.lexsort((action, self._period, self._layer))
        columns = {"action": Text(ACTIONS, action), "added": np.where(grows, added, np.nan)}
        return make_table("changes", self.table.columns | columns).where(order[action[order] >= 0])

    def capacity_values(self, weights: Floats) -> Table:
        """`weights` are those of the futures in the cost."""
        if not self._solution.prices:
            return make_table("capacity_values")
        values = np.array([prices.capacity[:, self._network.sites.size_site] for prices in self._solution.prices])
        value = self._mean(values, weights)
        # Whole retailers seldom fill a center to the brim, yet its capacity binds.
        binds = self.table["open"] & (self._full | (value > 1e-9))
        return make_table("capacity_values", self.table.columns | {"value": value}).where(binds).largest("value")


_LABELS = {"site": "name", "type": "type", "product": "product", "location": "location"}


def _figures(networks: Sequence[Network], name: str) -> np.ndarray:
    return np.array([[getattr(period.sites, name) for period in network.periods] for network in networks])


def open_tables(sites: Table, *, is_loop: bool) -> dict[str, Table]:
    """What follows from the column `open`. A loop's own two tables hold the design that all scenarios share."""
    opened = sites.where(sites["open"])
    tables = {"open_sites": make_table("open_sites", opened.columns)}
    if is_loop:
        shared = opened.where(opened["scenario"].among(None))
        named, is_center = (
            shared.columns | dict.fromkeys(("center", "plant"), shared["site"]),
            shared["product"].among(""),
        )
        tables["open_centers"] = make_table("open_centers", named).where(is_center)
        tables["open_plants"] = make_table("open_plants", named).where(~is_center)
    return tables
