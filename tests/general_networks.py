"""Seeded, tiny networks in the general form, each with a random handful of its features. Some have no solution."""

import numpy as np
import pandas as pd

import clsc

FEATURES = (
    "two_products",
    "periods",
    "frozen",
    "stock",
    "delay",
    "sizes",
    "expansion",
    "today",
    "statuses",
    "minimums",
    "shortfalls",
    "prices",
    "single",
    "modes",
    "direct",
    "transfers",
    "parts",
    "rework",
    "resale",
    "co2",
    "rules",
    "hedge",
    "tail",
    "own_site",
)
_SITES = {"F1": "plant", "F2": "plant", "D1": "depot", "D2": "depot", "S1": "sorter", "S2": "sorter"}


def random_features(seed):
    rng = np.random.default_rng([seed, 1])
    return {feature for feature in FEATURES if rng.random() < (0.45 if feature in ("periods", "rules") else 0.3)}


def random_network(seed, features=None, **sizes):
    return clsc.Network.from_tables(random_tables(seed, features, **sizes))


def random_tables(seed, features=None, *, retailers=3, candidates=None):
    """Plants make, depots pass, and sorters turn returns into parts and scrap. All but `candidates` sites are open."""
    has = random_features(seed) if features is None else set(features)
    rng = np.random.default_rng(seed)
    products = ["A", "B"] if "two_products" in has else ["A"]
    periods = ["Y1", "Y2", "Y3"][: 2 + ("frozen" in has)] if "periods" in has else []
    settings = {"sourcing": "single" if "single" in has else "split", "discount_rate": 0.1}
    settings |= {"co2_price": 0.4, "co2_allowance": 50} if "co2" in has else {}
    settings |= {"hedge": "yes", "tail": rng.choice([0, 0.3, 0.7]) if "tail" in has else 1} if "hedge" in has else {}
    demand = _demand(rng, has, products, periods, retailers)
    units = sum(row["demand"] for row in demand if "period" not in row)
    free = rng.permutation(list(_SITES))[: candidates or (2 if periods and "hedge" in has else 3 if periods else 4)]
    processes, recipes = _processes(rng, has, products, periods, units)
    tables = {
        "settings": [{"setting": name, "value": value} for name, value in settings.items()],
        "periods": [
            {"period": name, "may_change": "no" if at == 1 and "frozen" in has else "yes"}
            for at, name in enumerate(periods)
        ],
        "products": [{"product": name, "space": rng.choice([0.5, 1, 2])} for name in products],
        "demand": demand,
        "sites": [row for name in _SITES for row in _site(rng, has, name, name in free, periods, units)],
        "processes": processes,
        "recipes": recipes,
        "transport": _transport(rng, has),
        "rules": _rules(rng, has, periods, units),
        "scenarios": _scenarios(rng, has, free[0]),
    }
    places = [*_SITES, *(f"R{number}" for number in range(retailers))]
    tables["locations"] = [{"location": name, "x": rng.integers(100), "y": rng.integers(100)} for name in places]
    return {name: pd.DataFrame(rows) for name, rows in tables.items() if rows}


def _money(rng, least, most):
    return round(rng.uniform(least, most), 2)


def _demand(rng, has, products, periods, retailers):
    rows = []
    for key in ({"retailer": f"R{number}", "product": product} for number in range(retailers) for product in products):
        row = key | {"demand": int(rng.integers(20, 60)), "returns": int(rng.integers(5, 25))}
        row |= {"price": _money(rng, 10, 30)} if "prices" in has else {}
        for column in ("unmet_cost", "uncollected_cost") if "shortfalls" in has else ():
            row |= {column: _money(rng, 0, 25)} if rng.random() < 0.6 else {}
        rows += [row, *(key | {"period": name, "demand": int(rng.integers(0, 90))} for name in periods[1:])]
    return rows


def _site(rng, has, name, is_free, periods, units):
    key = {"site": name, "type": _SITES[name]}
    row = key | {"status": "candidate" if is_free else "open", "group": f"G{name[1]}", "today": None}
    row |= {"fixed_cost": _money(rng, 20, 250), "unit_cost": _money(rng, 0, 1), "opening_cost": _money(rng, 0, 150)}
    row["capacity"] = round(units * rng.uniform(0.9, 2.5)) if rng.random() < 0.75 else None
    if "minimums" in has and rng.random() < 0.4:
        row["min_throughput"] = round(
            units * rng.uniform(0.05, 0.25 if row["type"] == "sorter" and not is_free else 0.8)
        )
    if "today" in has:
        row |= {"today": "yes" if rng.random() < 0.5 or not is_free else "no", "closing_cost": _money(rng, -60, 100)}
    rows = [row]
    if "sizes" in has and rng.random() < 0.4:
        large = {"size": "large", "today": None, "capacity": 3 * units, "unit_cost": _money(rng, 0, 1)}
        large |= {"fixed_cost": row["fixed_cost"] + _money(rng, 0, 90), "opening_cost": _money(rng, 50, 300)}
        rows = [row | {"size": "small", "capacity": round(0.85 * units)}, row | large]
    elif "expansion" in has and row["capacity"] and rng.random() < 0.7:
        row |= {"expandable_to": 2 * row["capacity"], "expansion_cost": _money(rng, 0, 2)}
        row |= {"expansion_fixed_cost": _money(rng, 0, 0.5), "capacity": max(row.get("min_throughput", 0), units // 4)}
    if periods and len(rows) == 1 and rng.random() < 0.4:
        later = {"status": rng.choice(["open", "closed"])} if "statuses" in has and is_free else {}
        rows.append(key | {"period": periods[-1], "fixed_cost": _money(rng, 20, 400)} | later)
    return rows


def _processes(rng, has, products, periods, units):
    def row(kind, process, product=None, least=0, most=1, **more):
        costs = {"unit_cost": _money(rng, least, most), "co2": _money(rng, 0, 2)}
        return {"type": kind, "process": process, "product": product} | costs | more

    def recipe(process, takes, gives):
        rows = [{"process": process, "product": good, "input": amount} for good, amount in takes.items()]
        return rows + [
            {"process": process, "product": good, "output": amount, "delay": delay} for good, amount, delay in gives
        ]

    rows = [row("depot", "pass"), row("sorter", "dispose", "scrap", -1, 2), row("plant", "dispose", "part", 0, 2)]
    recipes, delay = [], int("delay" in has and bool(periods))
    for product in products:
        sort, remake, share = f"sort {product}", f"remake {product}", _money(rng, 0.3, 0.8)
        rows += [row("plant", "make", product, 6, 9), row("sorter", sort), row("plant", remake, None, 1, 5)]
        recipes += recipe(sort, {f"used {product}": 1}, [("part", 2 * share, delay), ("scrap", 1 - share, 0)])
        recipes += recipe(remake, {"part": 2} | ({"casing": 1} if "parts" in has else {}), [(product, 1, 0)])
    rows.append(row(None, "make", "A", 3, 6, site="F2", capacity=units // 3))
    if "parts" in has:
        rows += [row("plant", "make", "casing"), row("sorter", "make", "part", 1, 3), row("depot", "dispose", "A")]
    if "rework" in has:
        rows.append(row("sorter", "rework"))
        recipes += recipe("rework", {"scrap": 2}, [("used A", 1, 0)])
    if "resale" in has:
        rows.append(row(None, "dispose", "A", -25, -8, site="D1", capacity=units // 2))
    if "stock" in has and periods:
        rows += [row("depot", "store", "A", 0, 0.5, space=rng.choice([0, 0.5])), row("plant", "store", "part", 0, 0.3)]
    return rows, recipes


def _transport(rng, has):
    pairs = [("plant", "depot"), ("depot", "retailer"), ("retailer", "sorter"), ("sorter", "plant")]
    pairs += [("plant", "retailer"), ("retailer", "depot"), ("depot", "sorter")] if "direct" in has else []
    pairs += [("depot", "depot"), ("sorter", "sorter")] if "transfers" in has else []
    rows = [{"origin": start, "destination": end, "rate": _money(rng, 0.01, 0.07), "co2": 0.02} for start, end in pairs]
    if "modes" in has:
        rail = {"mode": "rail", "rate": 0.01, "unit_cost": _money(rng, 0.5, 2), "co2": 0.004, "max_distance": 80}
        rows = [row | {"mode": "road"} for row in rows] + [row | rail for row in rows[:3]]
    return rows


def _rules(rng, has, periods, units):
    choices = [
        [{"kind": "sites", "max": 5}],
        [{"kind": "sites", "type": "depot", "min": 2}],
        [{"kind": "fixed_cost", "max": 800}],
        [{"kind": "investment", "max": 350}],
        [{"kind": "investment", "min": 150, "period": "all" if periods else None}],
        [{"kind": "flow", "origin": "D1", "max": round(0.3 * units)}],
        [{"kind": "flow", "origin": "plant", "destination": "depot", "min": round(1.3 * units)}],
        [{"kind": "runs", "process": "make", "min": round(1.2 * units)}],
        [{"kind": "throughput", "type": "depot", "min": round(0.6 * units)}],
        [{"kind": "throughput", "type": "plant", "max": round(0.9 * units)}],
        [{"kind": "co2", "max": round(units * rng.uniform(4, 7))}],
        [
            {"kind": "flow", "destination": "retailer"},
            {"kind": "flow", "destination": "retailer", "within": 55, "min": 0.4},
        ],
        [{"kind": "runs", "process": "make"}, {"kind": "runs", "process": "dispose", "min": 0.3}],
        [{"kind": "runs", "type": "plant"}, {"kind": "runs", "site": "F2", "max": 0.35}],
    ]
    rows = []
    for number in rng.permutation(len(choices))[: rng.integers(1, 3) * ("rules" in has)]:
        *wholes, rule = choices[number]
        rows += [whole | {"rule": f"whole {number}"} for whole in wholes]
        period = {"period": periods[-1]} if periods and rng.random() < 0.3 else {}
        rows.append(period | rule | {"rule": f"rule {number}", "share_of": f"whole {number}" if wholes else None})
    return rows


def _scenarios(rng, has, candidate):
    if "hedge" not in has:
        return []
    change = {"table": "demand", "where": None, "operation": "multiply"}
    rows = [
        change | {"scenario": "high", "probability": 0.2, "column": "demand", "value": _money(rng, 1.1, 1.5)},
        change | {"scenario": "back", "probability": 0.35, "column": "returns", "value": _money(rng, 0.3, 2)},
    ]
    closure = {
        "table": "sites",
        "where": f"site={candidate}",
        "column": "status",
        "operation": "set",
        "value": "closed",
    }
    return rows + [closure | {"scenario": "back"}] * ("own_site" in has)
