"""Where the map puts each site and retailer: at its coordinates or, for want of them, in the columns of a diagram."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from clsc.network import Floats, Ints
from clsc.network.parts import RETAILER
from clsc.results.columns import Table, Text, grouped, ratio, sums
from clsc.results.data import ResultData
from clsc.results.wording import counted

# Beyond these, neighbours on a map are merged, and so are the smallest in a diagram.
MOST_RETAILERS = 2500
MOST_RETAILERS_IN_DIAGRAM = 40


class Places:
    """On a map, all that is at one point is one place."""

    def __init__(self, result: ResultData) -> None:
        sites, retailers = result.table("sites"), result.table("cost_to_serve")
        first, self.site_of_row = grouped(*(sites[part].codes for part in ("site", "type", "product")))
        order = np.argsort(first)
        self.sites, self.site_of_row = sites.where(first[order]), np.argsort(order)[self.site_of_row]
        self.keys = [(site.site, site.type, site.product) for site in self.sites.rows()]
        site_points = _points(result, self.sites, "location")
        retailer_points = _points(result, retailers, "retailer")
        needed = np.isnan(np.append(site_points[self.site_of_row[sites["open"]], 0], retailer_points[:, 0]))
        self.on_map = 2 * needed.sum() < len(needed)
        self.names: list[str] = []
        self._known: dict[Hashable, int] = {}
        self._spots: list[Any] = []
        names = retailers["retailer"].tolist()
        if self.on_map:
            self.of_sites = self._add(self.sites["location"].tolist(), site_points.tolist())
            self.merged = len(names) > MOST_RETAILERS
            if self.merged:
                names, retailer_points = _neighbourhoods(names, retailer_points)
            self.of_retailers = self._add(names, retailer_points.tolist())
            self.points = np.array(self._spots, dtype=float).reshape(-1, 2)
        else:
            tiers = _tiers(result)
            columns = [-2 if product else tiers.get(kind, -1) for _, kind, product in self.keys]
            self.of_sites = self._add(self.sites["site"].tolist(), columns)
            self.merged = len(names) > MOST_RETAILERS_IN_DIAGRAM
            self.of_retailers = self._add(_largest(retailers) if self.merged else names, [0] * len(names))
            self.points = _diagram(np.unique(self._spots, return_inverse=True)[1])
        ends = self.keys + [(name, RETAILER, "") for name in retailers["retailer"]]
        self._of_ends = dict(zip(ends, [*self.of_sites, *self.of_retailers], strict=True))

    def _add(self, names: list[str], spots: list[Any]) -> list[int]:
        """A spot is a point, or a diagram's column."""
        places = []
        for name, spot in zip(names, spots, strict=True):
            key = (name, spot) if not self.on_map else name if spot[0] != spot[0] else tuple(spot)
            places.append(self._known.setdefault(key, len(self.names)))
            if places[-1] == len(self.names):
                self.names.append(name)
                self._spots.append(spot)
        return places

    def of_flows(self, flows: Table, end: str) -> Ints:
        """The place of each flow's `origin` or `destination`."""
        names, types, products = flows[end], flows[f"{end}_type"], flows["product"]
        at_plant = flows["leg"].among("supply" if end == "origin" else "recovery")
        product = Text([*products.names, ""], np.where(at_plant, products.codes, -1))
        first, group = grouped(names.codes, types.codes, product.codes)
        keys = zip(names[first], types[first], product[first], strict=True)
        return np.array([self._of_ends[key] for key in keys], dtype=np.int64)[group]


def _points(result: ResultData, table: Table, location: str) -> Floats:
    """(n, 2). A result from before the columns x and y were added has only `locations`."""
    points, known = np.column_stack([table["x"], table["y"]]), result.table("locations")
    if len(known) and np.isnan(points).all():
        row = table[location].positions_in(known["location"].tolist())
        return np.column_stack([np.append(known[axis], np.nan)[row] for axis in "xy"])
    return points


def _neighbourhoods(names: list[str], points: Floats) -> tuple[list[str], Floats]:
    """Each retailer at the middle of those in its square, on about the finest grid that leaves few enough."""
    known = np.flatnonzero(~np.isnan(points[:, 0]))
    spread = points[known] - points[known].min(axis=0, initial=np.inf)
    squares = 2048.0
    while True:
        first, square = grouped(*(spread / (spread.max(initial=0.0) or 1.0) * squares).astype(np.int64).T)
        if len(first) <= MOST_RETAILERS:
            break
        squares *= 0.5 if len(first) > 3 * MOST_RETAILERS else 0.8
    counts, moved = np.bincount(square), points.copy()
    moved[known] = np.column_stack([ratio(sums(square, axis), counts)[square] for axis in points[known].T])
    titles = [
        names[at] if count == 1 else f"{names[at]} and {counted(count - 1, 'neighbour')}"
        for at, count in zip(known[first].tolist(), counts.tolist(), strict=True)
    ]
    renamed = np.array(names, dtype=object)
    renamed[known] = np.array(titles, dtype=object)[square]
    return renamed.tolist(), moved


def _largest(retailers: Table) -> list[str]:
    ranks = np.argsort(np.argsort(-(retailers["demand"] + retailers["returns"]), kind="stable"))
    kept = MOST_RETAILERS_IN_DIAGRAM - 1
    others = counted(len(retailers) - kept, "other retailer")
    return [name if rank < kept else others for name, rank in zip(retailers["retailer"], ranks, strict=True)]


def _tiers(result: ResultData) -> dict[str, int]:
    """For each type, the steps from the retailers: negative for those that supply them. A loop's centers are at -1."""
    if result.is_loop:
        return {}
    flows = result.table("flows")
    first, _ = grouped(flows["origin_type"].codes, flows["destination_type"].codes)
    links = set(zip(flows["origin_type"][first], flows["destination_type"][first], strict=True))
    tiers, step = {RETAILER: 0}, 1
    while True:
        found = {end: step for start, end in links if tiers.get(start) == step - 1}
        found |= {start: -step for start, end in links if tiers.get(end) == 1 - step}
        if found.keys() <= tiers.keys():
            break
        tiers, step = found | tiers, step + 1
    # A type that ships both direct and through another stands beyond that one.
    for start, end in sorted(links):
        if tiers.get(start, 0) == tiers.get(end) != 0 and start != end and (end, start) not in links:
            tiers[start if tiers[end] < 0 else end] += 1 if tiers[end] > 0 else -1
    rest = min(tiers.values()) - 1 if max(tiers.values()) == 0 else max(tiers.values()) + 1
    return dict.fromkeys(result.table("sites")["type"].distinct(), rest) | tiers


def _diagram(columns: Ints) -> Floats:
    """Each column's places, spread evenly from top to bottom."""
    heights = np.zeros(len(columns))
    for column in np.unique(columns):
        count = int((columns == column).sum())
        heights[columns == column] = 1 - (np.arange(count) + 0.5) / count
    return np.column_stack([columns, heights])
