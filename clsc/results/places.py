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
            if result.is_loop:
                *columns, last = [*((0 if product else 1, "") for _, _, product in self.keys), (2, "")]
            else:
                tiers = _tiers(result)
                *columns, last = [(tiers[kind], kind) for kind in (*self.sites["type"], RETAILER)]
            self.of_sites = self._add(self.sites["site"].tolist(), columns)
            self.merged = len(names) > MOST_RETAILERS_IN_DIAGRAM
            self.of_retailers = self._add(_largest(retailers) if self.merged else names, [last] * len(names))
            self.points = _diagram(np.unique([column for column, _ in self._spots], return_inverse=True)[1])
        ends = self.keys + [(name, RETAILER, "") for name in retailers["retailer"]]
        self._of_ends = dict(zip(ends, [*self.of_sites, *self.of_retailers], strict=True))

    def _add(self, names: list[str], spots: list[Any]) -> list[int]:
        """A spot is a point, or a diagram's column and what else tells its places apart."""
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
    """Each type's column, so that goods move from left to right but for the lanes that close a cycle."""
    flows = result.table("flows")
    first, _ = grouped(flows["origin_type"].codes, flows["destination_type"].codes)
    onward: dict[str, list[str]] = {kind: [] for kind in (*result.table("sites")["type"].distinct(), RETAILER)}
    for start, end in zip(flows["origin_type"][first], flows["destination_type"][first], strict=True):
        onward[start].append(end)
    fed = set(flows["destination_type"].distinct())
    # A depth-first search, from the types that nothing feeds, finishes each type after all that follow it.
    waiting, seen, finished = [(kind, False) for kind in sorted(onward, key=fed.__contains__)[::-1]], set(), []
    while waiting:
        kind, is_finished = waiting.pop()
        if is_finished:
            finished.append(kind)
        elif kind not in seen:
            seen.add(kind)
            waiting += [(kind, True), *((end, False) for end in onward[kind])]
    tiers: dict[str, int] = {}
    for kind in reversed(finished):
        tiers[kind] = 1 + max((tier for start, tier in tiers.items() if kind in onward[start]), default=-1)
    return tiers


def _diagram(columns: Ints) -> Floats:
    """Each column's places, spread evenly from top to bottom."""
    heights = np.zeros(len(columns))
    for column in np.unique(columns):
        count = int((columns == column).sum())
        heights[columns == column] = 1 - (np.arange(count) + 0.5) / count
    return np.column_stack([columns, heights])
