"""Seeded random workbooks: lanes against a plain reading of the format, and any cell against a crash."""

import itertools
import math
import random

import pytest

import clsc
from clsc.io import scenario_names, scenario_tables
from tests.io.books import assert_same, network_of
from tests.io.general.studies import lanes_of, small

SITES = {"A": ("plant", "east"), "B": ("depot", "east"), "C": ("depot", None), "D": ("plant", "west")}
ENDS = SITES | {"R": ("retailer", "east"), "S": ("retailer", None)}
POINTS = {name: (10.0 * number, 7.0 * number**2) for number, name in enumerate(ENDS)}
PICKS = [None, None, "A", "B", "R", "east", "west", "plant", "depot", "retailer", "A|depot", "S|east"]


def score(pick, end):
    kind, group = ENDS[end]
    scores = [{kind: 1, group: 2, end: 3}.get(part, -9) for part in pick.split("|")] if pick else [0]
    return max(scores)


def plain_cost(rows, prices, start, finish, good, mode):
    """None without a lane, and "tie" for a tie."""
    fitting = {}
    for origin, destination, product, own_mode, *figures in rows:
        rank = score(origin, start) + score(destination, finish)
        alike = not (origin and destination) and ENDS[start][0] == ENDS[finish][0]
        if rank >= 0 and not alike and product in (None, good) and own_mode == mode:
            fitting.setdefault((rank, bool(product)), set()).add(tuple(figures))
    winners = fitting[max(fitting)] if fitting else ()
    if len(winners) > 1:
        return "tie"
    general, own = (
        prices.get((start, finish, good, one), prices.get((start, finish, None, one))) for one in (None, mode)
    )
    if own or general == "no":
        return None if "no" in (own, general) else own
    distance = math.dist(POINTS[start], POINTS[finish])
    return next((cost + rate * distance for rate, cost, longest in winners if distance <= longest), None)


@pytest.mark.parametrize("seed", range(40))
def test_lanes_agree_with_a_plain_reading(seed):
    pick = random.Random(seed).choice
    goods, modes = ("Pump", "used Pump"), (None, "rail")
    keys = dict.fromkeys((pick(PICKS), pick(PICKS), pick([None, *goods]), mode) for mode in modes * 4)
    rows = [[*key, pick([0, 1, 2]), pick([0, 5]), pick([80, 999])] for key in keys]
    prices = {(pick("ABCR"), pick("BDRS"), pick([None, *goods]), pick(modes)): pick([3, 4, "no"]) for _ in range(8)}
    sheets = {
        "sites": [["site", "type", "group"], *([name, *labels] for name, labels in SITES.items())],
        "demand": [
            ["retailer", "product", "demand", "returns", "group"],
            ["R", "Pump", 1, 1, "east"],
            ["S", "Pump", 1, 1, None],
        ],
        "processes": [["process"], ["make|pass|dispose"]],
        "locations": [["location", "x", "y"], *([name, *point] for name, point in POINTS.items())],
        "transport": [["origin", "destination", "product", "mode", "rate", "unit_cost", "max_distance"], *rows],
        "lanes": [["origin", "destination", "product", "mode", "unit_cost", "allowed"]],
    }
    sheets["lanes"] += [[*key, *((None, price) if price == "no" else (price, None))] for key, price in prices.items()]
    pairs = {"Pump": list(itertools.product(SITES, ENDS)), "used Pump": list(itertools.product(ENDS, SITES))}
    expected = {
        (good, mode): {pair: plain_cost(rows, prices, *pair, good, mode) for pair in pairs[good] if len(set(pair)) == 2}
        for good in goods
        for mode in modes
    }
    if any("tie" in costs.values() for costs in expected.values()):
        with pytest.raises(clsc.InputError, match="neither is more specific"):
            network_of(sheets)
        return
    network = network_of(sheets)
    for (good, mode), costs in expected.items():
        existing = {pair: cost for pair, cost in costs.items() if cost is not None}
        assert lanes_of(network, good, mode=mode or "") == pytest.approx(existing)


def rich():
    return small(
        ("settings", {"setting": "hedge", "value": "yes"}),
        ("periods", {"period": 1}),
        ("periods", {"period": 2, "may_change": "no"}),
        ("products", {"product": "Pump", "space": 2, "returned_as": "used Pump"}),
        ("demand", {"retailer": "Bonn", "period": 2, "scenario": "High", "demand": 70, "price": 1, "location": "Bonn"}),
        ("sites", {"site": "North", "type": "depot", "size": "L", "today": "yes", "status": "open"}),
        ("sites", {"site": "South", "type": "depot", "period": 2, "expandable_to": 99}),
        ("sites", {"site": "South", "type": "depot", "scenario": "High", "fixed_cost": 9}),
        ("processes", {"site": "North", "process": "store", "period": 1, "scenario": "High", "capacity": 3}),
        ("recipes", {"process": "strip", "product": "Pump", "output": 0.1, "delay": 1}),
        ("transport", {"origin": "big", "mode": "rail", "period": 2, "max_distance": 50, "co2": 1}),
        (
            "lanes",
            {"origin": "Works", "destination": "Bonn", "origin_type": "plant", "unit_cost": 1, "scenario": "High"},
        ),
        ("distances", {"origin": "Works", "destination": "Kiel", "distance": 45}),
        ("rules", {"rule": "all", "kind": "flow", "period": "all"}),
        ("rules", {"rule": "rail", "kind": "co2", "max": 0.5, "share_of": "all", "site": "North", "within": 60}),
        ("scenarios", {"scenario": "High", "probability": 0.3}),
        (
            "scenarios",
            {
                "scenario": "High",
                "table": "sites",
                "where": "period=2",
                "column": "fixed_cost",
                "operation": "add",
                "value": 2,
            },
        ),
        ("scenarios", {"scenario": "Fuel", "table": "transport", "column": "rate", "value": 2, "probability": 0.2}),
    )


def damaged(seed):
    pick, sheets = random.Random(seed).choice, rich()
    words = [cell for rows in sheets.values() for row in rows for cell in row if cell is not None]
    for _ in range(pick([1, 1, 2, 3])):
        rows = sheets[name := pick(list(sheets))]
        row, column, harm = pick(rows[1:] or rows), pick(range(len(rows[0]))), pick(range(12))
        if harm == 0:
            del sheets[name]
        elif harm == 1:
            del rows[1:]
        elif harm == 2 and len(rows[0]) > 1:
            sheets[name] = [cells[:column] + cells[column + 1 :] for cells in rows]
        elif harm == 3:
            rows.append(list(row))
        else:
            row[column] = pick([pick(words), pick(words), None, None, pick([0, -1, 1e15, "|", "all", "#N/A", "1|2"])])
    return sheets


@pytest.mark.parametrize("seed", range(50))
def test_a_damaged_workbook_is_refused_or_hedges_over_its_scenarios_own_figures(seed):
    try:
        network = network_of(damaged(seed))
        futures = network.hedged(True).futures
        own = {
            name: clsc.Network.from_tables(scenario_tables(network, name))
            for name in ("base", *scenario_names(network))
        }
    except clsc.InputError as error:
        assert all(len(problem) > 20 for problem in error.problems)
        return
    for future in futures:
        twin = own[future.name or "base"]
        for number, (ours, theirs) in enumerate(zip(future.network.periods, twin.periods, strict=True)):
            assert_same(ours.sites, theirs.sites)
            assert ours.quantity.sum() == pytest.approx(theirs.quantity.sum())
            assert lanes_of(twin, period=number).items() <= lanes_of(future.network, period=number).items()
