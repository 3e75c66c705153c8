"""Seeded networks without any sensible shape, and seeded extensions for any network in the general form.

Any site may run any recipe, so goods circle, come as co-products, and meet both demand and returns.
"""

from contextlib import suppress

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from pyomo.gdp import Disjunction

import clsc
from clsc.network.limits import limits

GOODS = ("A", "B", "used", "part")
SITES = ("S0", "S1", "S2", "S3", "S4")


class _Dice:
    def __init__(self, *seed):
        self.rng = np.random.default_rng(seed)

    def chance(self, share):
        return self.rng.random() < share

    def pick(self, values):
        return values[self.rng.integers(len(values))]

    def figure(self, least, most):
        return round(self.rng.uniform(least, most), 1)

    def maybe(self, share, **cells):
        return cells if self.chance(share) else {}


def odd_network(seed):
    """The first draw that the reader accepts."""
    for attempt in range(100):
        with suppress(clsc.InputError):
            network = _drawn(_Dice(seed, attempt, 7))
            if all(limits(future.network) for future in network.futures):
                return network
    raise AssertionError("every draw was refused")


def _drawn(dice):
    periods = ["Y1", "Y2", "Y3"][: dice.pick([0, 0, 0, 2, 2, 3])]
    settings = {
        "sourcing": dice.pick(["split", "split", "single"]),
        "discount_rate": 0.1,
        "co2_price": dice.pick([0, 1]),
    }
    settings |= dice.maybe(0.3, hedge="yes", tail=dice.pick([1, 1, 0.5, 0]))
    retailers = [f"R{number}" for number in range(dice.pick([1, 2, 3, 4]))]
    processes, recipes = _processes(dice, periods)
    tables = {
        "settings": [{"setting": name, "value": value} for name, value in settings.items()],
        "periods": [{"period": name, "may_change": "no" if dice.chance(0.15) else "yes"} for name in periods],
        "products": [{"product": name, "returned_as": dice.pick(["used", "used", name, "A"])} for name in "AB"],
        "demand": _demand(dice, retailers, periods),
        "sites": [row for name in SITES for row in _site(dice, name, periods)],
        "processes": processes,
        "recipes": recipes,
        "transport": _transport(dice),
        "locations": [
            {"location": name, "x": dice.figure(0, 99), "y": dice.figure(0, 99)} for name in (*SITES, *retailers)
        ],
        "rules": [_rule(dice, periods) | {"rule": f"rule {number}"} for number in range(dice.pick([0, 0, 1, 2]))],
        "scenarios": [_change(dice) | {"scenario": name} for name in ("one", "one", "two")] * ("hedge" in settings),
    }
    return clsc.Network.from_tables({name: pd.DataFrame(rows) for name, rows in tables.items() if rows})


def _demand(dice, retailers, periods):
    rows, short, priced = [], dice.pick([0, 0, 0.5, 1]), dice.pick([0, 0, 1])
    for key in ({"retailer": retailer, "product": product} for retailer in retailers for product in "AB"):
        row = key | {"demand": dice.pick([0, 10, 20, 35]), "returns": dice.pick([0, 0, 10, 15])}
        row |= dice.maybe(short, unmet_cost=dice.figure(0, 40)) | dice.maybe(short, uncollected_cost=dice.figure(0, 20))
        rows.append(row | dice.maybe(priced, price=dice.figure(10, 60)))
        rows += [key | {"period": name, "demand": dice.pick([0, 15, 50])} for name in periods[1:]]
    return rows


def _site(dice, name, periods):
    key = {"site": name, "type": "near" if name < "S2" else "far"}
    row = key | {"status": dice.pick(["candidate"] * 5 + ["open"]), "today": dice.pick(["no", "no", "yes"])}
    row |= {"fixed_cost": dice.pick([0, 30, 80, 200]), "unit_cost": dice.figure(0, 1), "size": None}
    row |= dice.maybe(0.3, opening_cost=dice.figure(0, 90)) | dice.maybe(0.3, closing_cost=dice.figure(-50, 50))
    row |= dice.maybe(0.6, capacity=dice.pick([0, 45, 70, 100, 200]))
    row |= dice.maybe(0.15 * (row.get("capacity") != 0), min_throughput=dice.pick([10, 40]))
    if dice.chance(0.2):
        large = {"size": "large", "today": None, "capacity": dice.pick([None, 250]), "fixed_cost": 220}
        return [row | {"size": "small"}, row | large | dice.maybe(0.6, unit_cost=dice.figure(0, 1))]
    if "capacity" in row and dice.chance(0.3):
        row |= {"expandable_to": dice.pick([210, 300, 1e6]), "expansion_cost": dice.figure(0, 2)}
    later = [key | {"period": name, "fixed_cost": dice.figure(0, 500)} for name in periods[1:] if dice.chance(0.3)]
    return [row, *later]


def _processes(dice, periods):
    plain = [("make", "A"), ("make", "B"), ("dispose", "used"), ("dispose", "part"), ("dispose", "A")]
    plain += [("make", "part"), ("pass", None), ("store", dice.pick(GOODS))][: 2 + bool(periods)]
    plain = [kind for number, kind in enumerate(plain) if number < 2 or dice.chance(0.75)]
    recipes, names = [], [f"recipe {number}" for number in range(dice.pick([0, 1, 2, 3]))]
    for name in names:
        goods, takes = dice.rng.permutation(GOODS).tolist(), dice.pick([0, 1, 1, 1, 2])
        recipes += [{"process": name, "product": good, "input": dice.pick([1, 2, 0.3])} for good in goods[:takes]]
        for good in goods[takes : takes + dice.pick([1, 1, 2])]:
            delay = int(bool(periods) and dice.chance(0.3))
            recipes.append({"process": name, "product": good, "output": dice.pick([1, 0.7, 0.1]), "delay": delay})
    rows = []
    for process, product in (*plain, *((name, None) for name in names)):
        sites = dice.pick([SITES[:2], SITES[2:], dice.rng.permutation(SITES)[: dice.pick([1, 2, 3])]])
        for site in sites:
            row = {"site": site, "process": process, "product": product, "co2": dice.figure(0, 1)}
            row |= {"unit_cost": dice.figure(4, 9) if process == "make" else dice.figure(0, 3)}
            row |= dice.maybe(0.15, space=dice.pick([0, 0.5, 2])) | dice.maybe(0.2, capacity=dice.pick([0, 20, 60]))
            rows.append(row | dice.maybe(0.15 * (process == "dispose"), unit_cost=-15, capacity=30))
    return rows, recipes


def _transport(dice):
    pairs = [("near", "retailer"), ("retailer", "near"), ("far", "near"), ("near", "far")]
    pairs += [("far", "retailer"), ("retailer", "far")] * dice.chance(0.7)
    pairs += [(kind, kind) for kind in ("near", "far") if dice.chance(0.25)]
    rows = [{"origin": start, "destination": end, "mode": "road"} for start, end in pairs]
    rows += [dice.pick(rows) | {"mode": "rail", "unit_cost": 1}] * dice.chance(0.25)
    figures = ({"rate": dice.figure(0, 0.7) / 10, "co2": 0.01} | dice.maybe(0.15, max_distance=70) for _ in rows)
    return [row | more for row, more in zip(rows, figures, strict=True)]


def _rule(dice, periods):
    site, side = dice.pick(SITES), dice.pick(["min", "max", "max"])
    rule = dice.pick(
        [
            {"kind": "sites", "type": dice.pick(["near", "far"]), "max": 1},
            {"kind": "sites", "type": "far", "min": 1, "max": 1},
            {"kind": "sites", side: 3},
            {"kind": dice.pick(["fixed_cost", "investment"]), "max": dice.pick([100, 300])},
            {"kind": "flow", "origin": site, "destination": "R0", side: 5},
            {"kind": "flow", "site": site, side: 25},
            {"kind": "flow", "destination": "retailer", "within": 40, side: 10},
            {"kind": "runs", "process": dice.pick(["make", "dispose"]), side: 50},
            {"kind": "throughput", "type": dice.pick(["near", "far"]), side: 40},
            {"kind": "co2", "max": dice.pick([100, 250])},
        ]
    )
    return rule | dice.maybe(0.3 * bool(periods), period=dice.pick(["all", "Y2"]))


def _change(dice):
    table, where, column, operation, value = dice.pick(
        [
            ("demand", None, "demand", "multiply", dice.pick([0, 0.5, 1.6])),
            ("demand", "product=A", "returns", "add", 5),
            ("sites", f"site={dice.pick(SITES)}", "status", "set", dice.pick(["open", "closed"])),
            ("sites", None, dice.pick(["fixed_cost", "unit_cost", "opening_cost"]), "multiply", 3),
            ("processes", "process=make", "unit_cost", "multiply", 2),
            ("recipes", None, "output", "multiply", 0.5),
            ("transport", None, "max_distance", "set", 80),
            ("rules", None, "max", "multiply", 2),
            ("settings", "setting=discount_rate", "value", "set", 0.5),
            ("settings", "setting=co2_price", "value", "set", 3),
        ]
    )
    return {"table": table, "where": where, "column": column, "operation": operation, "value": value}


def odd_extension(seed):
    """Two of several kinds of addition, the same in every scenario."""

    def extend(model, network):
        dice = _Dice(seed, 8)
        for number in range(2):
            block, (first, second) = pyo.Block(concrete=True), dice.rng.permutation(network.sites.name)[:2].tolist()
            model.add_component(f"addition_{number}", block)
            units = clsc.total_flow(model, **{dice.pick(["origin", "site"]): first})
            is_open = clsc.is_open(model, first), clsc.is_open(model, second)
            cost = dice.pick(_ADDITIONS)(block, dice, units, is_open, model)
            clsc.add_cost(model, f"cost {number}", cost)

    return extend


def _excess(block, dice, units, is_open, model):
    block.excess = pyo.Var(bounds=(0, dice.pick([None, 30])))
    block.row = pyo.Constraint(expr=units <= 20 + block.excess)
    return 2 * block.excess


def _reward(block, dice, units, is_open, model):
    block.earned = pyo.Var(bounds=(dice.pick([0, None]), 15))
    block.row = pyo.Constraint(expr=block.earned <= units)
    return -3 * block.earned


def _trucks(block, dice, units, is_open, model):
    block.trucks = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, dice.pick([None, 6, 20])))
    block.row = pyo.Constraint(expr=units <= 30 * block.trucks)
    return 25 * block.trucks


def _tiers(block, dice, units, is_open, model):
    block.extra = pyo.Var(bounds=(0, 90))
    block.size = Disjunction(expr=[[units <= 15, block.extra == 0], [units >= 25, block.extra == 40]])
    return block.extra


def _permit(block, dice, units, is_open, model):
    block.permit = pyo.Var(bounds=(-1, 0))
    block.row = pyo.Constraint(expr=sum(is_open) + block.permit <= 1)
    return -10 * block.permit


def _on_operating_cost(block, dice, units, is_open, model):
    block.row = pyo.Constraint(expr=model.operating_cost <= dice.pick([800, 1500, 4000]) + 100 * is_open[0])
    return dice.pick([0, 0.2]) * model.operating_cost


def _toll(block, dice, units, is_open, model):
    return dice.pick([2, -0.1]) * units + dice.pick([-40, 40]) * is_open[1] + 7


_ADDITIONS = (_excess, _reward, _trucks, _tiers, _permit, _on_operating_cost, _toll)
