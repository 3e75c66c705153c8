"""The optimum of a tiny loop network in rational arithmetic. It shares no code with the product."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

Tables = dict[str, list[dict[str, Any]]]
Row = dict[Any, Fraction]
_SIDE = "side"


def exact_optimum(tables: Tables) -> Fraction | None:
    """Enumerates designs and sources, and skips only those that cost too much even with every undecided site free."""
    loop = _Loop(tables)
    best: Fraction | None = None
    pending: list[tuple[frozenset[Any], frozenset[Any]]] = [(frozenset(), frozenset())]
    while pending:
        paid, banned = pending.pop()
        fixed = sum(loop.fixed_cost[site] for site in paid)
        if (loop.budget is not None and fixed > loop.budget) or (flows := loop.cheapest_flows(banned)) is None:
            continue
        cost = sum((loop.cost[column] * units for column, units in flows.items()), Fraction(fixed))
        if best is None or cost < best:
            choices = list(loop.choices(flows, paid, banned))
            pending += choices
            best = best if choices else cost
    return best


class _Loop:
    """A column is (activity, site, retailer or plant, product). `needs` has the sites and the source that it uses."""

    def __init__(self, tables: Tables) -> None:
        settings = {row["setting"]: row["value"] for row in tables["settings"]}
        self.single, self.one_recovery_plant = settings["sourcing"] == "single", settings["model"] != "general"
        self.budget = _exact(tables["rules"][0]["max"]) if "rules" in tables else None
        self.centers = {row["center"]: row for row in tables["centers"]}
        self.plants = {row["plant"]: row for row in tables["plants"]}
        self.fixed_cost = {name: _exact(row["fixed_cost"]) for name, row in (self.centers | self.plants).items()}
        self.cost: Row = {}
        self.needs: dict[Any, set[Any]] = {}
        self.equations: dict[Any, Row] = defaultdict(dict)
        self.limits: dict[Any, Row] = defaultdict(dict)
        for row in tables["demand"]:
            for leg, quantity in (("delivery", "demand"), ("collection", "returns")):
                self.equations[leg, row["retailer"], row["product"]][_SIDE] = _exact(row[quantity])
        for lane in tables["lanes"]:
            self._add_lane(lane, next(row for row in tables["products"] if row["product"] == lane["product"]))
        for name, plant in self.plants.items():
            self._add_plant(name, plant)
        for name, site in (self.centers | self.plants).items():
            if site["capacity"] is None:
                self.limits.pop(name, None)
            else:
                self.limits[name][_SIDE] = _exact(site["capacity"])

    def _add_lane(self, lane: dict[str, Any], spaces: dict[str, Any]) -> None:
        leg, product = lane["leg"], lane["product"]
        center, other = (
            lane[end] for end in ("origin", "destination")[:: 1 if leg in ("delivery", "recovery") else -1]
        )
        column, outbound = (leg, center, other, product), leg in ("supply", "delivery")
        at_retailer = leg in ("delivery", "collection")
        self.cost[column] = _exact(lane["unit_cost"])
        self.needs[column] = {center, (leg, other, center) if at_retailer else other}
        self.equations[leg, other, product][column] = Fraction(1)
        self.equations[outbound, center, product][column] = Fraction(1 if at_retailer else -1)
        if at_retailer:
            self.limits[center][column] = _exact(spaces["space" if outbound else "return_space"])
        elif outbound != (self.plants[other]["type"] == "remanufacturing"):
            self.limits[other][column] = Fraction(1)

    def _add_plant(self, name: str, plant: dict[str, Any]) -> None:
        work = {"new": ["make"], "remanufacturing": ["remake", "disposal"], "hybrid": ["make", "remake", "disposal"]}
        for activity in work[plant["type"]]:
            column = (activity, name)
            self.cost[column], self.needs[column] = _exact(plant[f"{activity}_cost"]), {name}
            if activity != "disposal":
                self.equations["supply", name, plant["product"]][column] = Fraction(-1)
            if activity != "make":
                self.equations["recovery", name, plant["product"]][column] = Fraction(-1)
                self.limits["fit", name][column] = (activity == "remake") - _exact(plant["recovery_fraction"])

    def cheapest_flows(self, banned: frozenset[Any]) -> Row | None:
        cost = {column: price for column, price in self.cost.items() if not self.needs[column] & banned}
        rows = [*self.equations.values(), *({**row, ("slack", key): Fraction(1)} for key, row in self.limits.items())]
        gone = self.cost.keys() - cost.keys()
        values = _simplex(cost, [{key: a for key, a in row.items() if a and key not in gone} for row in rows])
        return None if values is None else {column: units for column, units in values.items() if column in cost}

    def choices(self, flows: Row, paid: frozenset[Any], banned: frozenset[Any]) -> Iterator[tuple[Any, Any]]:
        """The ways to settle one thing that these flows take for granted."""
        used = {need for column in flows for need in self.needs[column]}
        if unpaid := sorted(site for site in used - paid if site in self.fixed_cost):
            site = max(unpaid, key=self.fixed_cost.__getitem__)
            yield paid | {site}, banned | self._rivals(site)
            yield paid, banned | {site}
        elif self.single:
            sources = sorted(need for need in used if isinstance(need, tuple))
            for source in sources:
                if sum(other[:2] == source[:2] for other in sources) > 1:
                    yield paid, banned | {(*source[:2], center) for center in self.centers if center != source[2]}
                    yield paid, banned | {source}
                    return

    def _rivals(self, site: str) -> set[str]:
        recovering = {name: plant["product"] for name, plant in self.plants.items() if plant["type"] != "new"}
        if not (self.one_recovery_plant and site in recovering):
            return set()
        return {name for name, product in recovering.items() if product == recovering[site] and name != site}


def _simplex(cost: Row, rows: list[Row]) -> Row | None:
    """The positive values of the cheapest x ≥ 0 that meets the equations, by the simplex method with Bland's rule."""
    order = {key: place for place, key in enumerate(dict.fromkeys(key for row in rows for key in row))}
    basis: list[Any] = []
    for row in rows:
        basis.append(next((key for key in reversed(row) if key != _SIDE), None))
        if basis[-1] is not None:
            _pivot(rows, row, basis[-1])
        elif row:
            return None
    # First any feasible basis, then the primal method.
    while short := [at for at, row in enumerate(rows) if row.get(_SIDE, 0) < 0]:
        at = min(short, key=lambda at: order[basis[at]])
        entering = [key for key, a in rows[at].items() if a < 0 and key != _SIDE]
        if not entering:
            return None
        basis[at] = min(entering, key=order.__getitem__)
        _pivot(rows, rows[at], basis[at])
    prices = {key: price for key, price in cost.items() if price}
    for row, key in zip(rows, basis, strict=True):
        if key is not None:
            _pivot([prices], row, key)
    while paying := [key for key, price in prices.items() if price < 0 and key != _SIDE]:
        key = min(paying, key=order.__getitem__)
        limiting = (at for at, row in enumerate(rows) if row.get(key, 0) > 0)
        at = min(limiting, key=lambda at: (rows[at].get(_SIDE, 0) / rows[at][key], order[basis[at]]))
        basis[at] = key
        _pivot([*rows, prices], rows[at], key)
    return {key: row[_SIDE] for key, row in zip(basis, rows, strict=True) if _SIDE in row}


def _pivot(rows: list[Row], pivot: Row, key: Any) -> None:
    if (divisor := pivot[key]) != 1:
        for column in pivot:
            pivot[column] /= divisor
    for row in rows:
        if row is not pivot and (factor := row.get(key)):
            for column, value in pivot.items():
                row[column] = row.get(column, 0) - factor * value
                if not row[column]:
                    del row[column]


def _exact(figure: float) -> Fraction:
    return Fraction(repr(figure))
