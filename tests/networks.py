"""Seeded random networks, small enough for the whole model to be solved in a blink."""

import numpy as np
import pandas as pd

import clsc

MODELS = ("crp", "urp", "clp", "general")
QUIRKS = (
    "skewed",
    "equal_capacities",
    "tight",
    "sparse",
    "forced",
    "negative_costs",
    "zero_costs",
    "wide_costs",
    "tiny_costs",
    "huge_costs",
    "candidates",
    "plant_capacities",
    "gaps_in_demand",
    "other_sourcing",
    "fractions",
    "huge_amounts",
)


def random_network(seed, model="crp", quirks=(), rules=0, **sizes):
    return clsc.Network.from_tables(random_tables(seed, model, quirks, rules, **sizes))


def random_quirks(seed):
    rng = np.random.default_rng([seed, 1])
    return tuple(quirk for quirk in QUIRKS if rng.random() < 0.22)


def random_tables(seed, model="crp", quirks=(), rules=0, *, products=2, retailers=8, centers=5, plants=3):
    """Without quirks or rules the network is feasible; with them it may not be."""
    rng = np.random.default_rng(seed)
    names = [f"P{number}" for number in range(products)]
    space = rng.uniform(1, 5, products).round(2)
    tables = {
        "settings": pd.DataFrame({"setting": ["model", "co2_price"], "value": [model, float(rng.choice([0, 0.3]))]}),
        "products": pd.DataFrame({"product": names, "space": space, "return_space": (space * 0.7).round(2)}),
        "demand": _demand(rng, names, retailers, quirks),
    }
    if "other_sourcing" in quirks:
        tables["settings"].loc[2] = ["sourcing", "split" if model in ("urp", "clp") else "single"]
    tables["centers"] = _centers(rng, model, centers, tables, quirks)
    tables["plants"] = _plants(rng, model, plants, tables["demand"], quirks)
    places = pd.concat([tables["demand"].retailer, tables["centers"].center, tables["plants"].plant]).unique()
    x, y = rng.uniform(0, 100, (2, len(places))).round(1)
    tables["locations"] = pd.DataFrame({"location": places, "x": x, "y": y})
    legs = ["supply", "delivery", "collection", "recovery"]
    tables["transport"] = pd.DataFrame({"leg": legs, "rate": [0.04, 0.1, 0.1, 0.05], "co2": [0.03, 0.01, 0.01, 0.04]})
    if "sparse" in quirks:
        tables["transport"]["max_distance"] = rng.uniform(55, 90, 4).round()
    if "wide_costs" in quirks:
        tables["lanes"] = _wide_lanes(rng, tables)
    if rules:
        tables["rules"] = pd.DataFrame([_rule(rng, number, tables) for number in range(rules)])
    _rescale_costs(rng, tables, quirks)
    _rescale_amounts(rng, tables, quirks)
    return tables


def _demand(rng, products, retailers, quirks):
    rows = [(f"R{retailer}", product) for retailer in range(retailers) for product in products]
    table = pd.DataFrame(rows, columns=["retailer", "product"])
    size = np.repeat(rng.lognormal(0, 1.3, retailers), len(products)) if "skewed" in quirks else 1.0
    table["demand"] = np.ceil(rng.uniform(50, 150, len(rows)) * size)
    table["returns"] = np.ceil(table.demand * rng.uniform(0.1, 0.6, len(rows)))
    if "gaps_in_demand" in quirks:
        table.loc[rng.random(len(rows)) < 0.25, "demand"] = 0.0
        table.loc[rng.random(len(rows)) < 0.25, "returns"] = 0.0
        table.loc[table["product"] == products[-1], rng.choice(["demand", "returns"])] = 0.0
    return table


def _centers(rng, model, count, tables, quirks):
    demand = tables["demand"].merge(tables["products"])
    outbound, returned = (demand.demand * demand.space).sum(), (demand.returns * demand.return_space).sum()
    needs = {"distribution": outbound, "collection": returned, "hybrid": outbound + returned}
    kinds = {"clp": ["hybrid"], "general": ["distribution", "collection", "hybrid"][: rng.integers(2, 4)]}
    frames = []
    for kind in kinds.get(model, ["distribution", "collection"]):
        shares = np.ones(count) if "equal_capacities" in quirks else rng.uniform(0.6, 1.4, count)
        shares *= (rng.choice([1.0, 1.03, 1.15]) if "tight" in quirks else 2.4) / shares.sum()
        existing = kind == "distribution" and model != "general" and "candidates" not in quirks
        frame = pd.DataFrame({"center": [f"{kind[0].upper()}{number}" for number in range(count)], "type": kind})
        frame["status"] = "open" if existing else _statuses(rng, count, quirks)
        frame["fixed_cost"] = 0.0 if existing else (rng.uniform(0.3, 1.2, count) * demand.demand.sum() / 3).round()
        frame["capacity"] = np.nan if model == "urp" else np.ceil(shares * needs[kind])
        frame["handling_cost"] = rng.uniform(0, 1, count).round(2) if kind != "collection" else np.nan
        frame["return_handling_cost"] = rng.uniform(0, 1, count).round(2) if kind != "distribution" else np.nan
        frame["group"] = ["North", "South"] * (count // 2) + ["North"] * (count % 2)
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)


def _plants(rng, model, count, demand, quirks):
    kinds = {"clp": ["hybrid"], "general": ["new", "remanufacturing", "hybrid"][: rng.integers(2, 4)]}
    frames = []
    for product, totals in demand.groupby("product")[["demand", "returns"]].sum().iterrows():
        for kind in kinds.get(model, ["new", "remanufacturing"]):
            existing = kind == "new" and "candidates" not in quirks
            frame = pd.DataFrame({"plant": [f"{product}-{kind[:3]}{number}" for number in range(count)]})
            frame["product"], frame["type"] = product, kind
            frame["status"] = "open" if existing else _statuses(rng, count, quirks, once=True)
            frame["fixed_cost"] = 0.0 if existing else (rng.uniform(0.1, 0.5, count) * totals.demand).round()
            if kind == "new" and model != "urp":
                frame["capacity"] = np.ceil(rng.uniform(1, 1.6, count) * totals.demand / count)
            elif "plant_capacities" in quirks and model != "urp":
                need = totals.returns if kind == "remanufacturing" else totals.demand
                frame["capacity"] = np.ceil(rng.uniform(0.4 if model == "general" else 0.8, 1.5, count) * need)
            if kind != "remanufacturing":
                frame["make_cost"], frame["make_co2"] = rng.uniform(4, 8, count).round(2), rng.uniform(1, 5, count)
            if kind != "new":
                frame["remake_cost"], frame["remake_co2"] = rng.uniform(1, 7, count).round(2), rng.uniform(0, 2, count)
                frame["recovery_fraction"] = rng.uniform(0.4, 1, count).round(2)
                frame["disposal_cost"] = rng.uniform(0, 1, count).round(2)
            frames.append(frame)
    return pd.concat(frames, ignore_index=True)


def _statuses(rng, count, quirks, once=False):
    statuses = np.full(count, "candidate", dtype=object)
    if "forced" in quirks and (not once or rng.random() < 0.5):
        statuses[rng.permutation(count)[:2]] = ["open", rng.choice(["closed", "candidate"])][:count]
    return statuses


def _wide_lanes(rng, tables):
    centers, retailers = tables["centers"], tables["demand"].retailer.unique()
    rows = [("delivery", name, to) for name in centers.center[centers.type != "collection"] for to in retailers]
    rows += [("collection", by, name) for name in centers.center[centers.type != "distribution"] for by in retailers]
    lanes = pd.DataFrame(rows, columns=["leg", "origin", "destination"]).sample(frac=0.4, random_state=rng)
    return lanes.assign(unit_cost=10.0 ** rng.integers(-4, 10, len(lanes)))


def _rule(rng, number, tables):
    demand, centers = tables["demand"], tables["centers"]
    units, kind = demand.demand.sum(), centers.type.iloc[-1]
    center = rng.choice(centers.center[centers.type == kind])
    choices = [
        {"kind": "centers", "type": kind, "max": int(rng.integers(2, 4))},
        {"kind": "centers", "type": kind, "min": int(rng.integers(3, 5))},
        {"kind": "centers", "type": kind, "group": "North", "min": 1, "max": 1},
        {"kind": "plants", "site": "|".join(tables["plants"].plant.iloc[-2:]), "max": 0},
        {"kind": "fixed_cost", "type": kind, "max": round(centers.fixed_cost[centers.type == kind].sum() * 0.55)},
        {"kind": "flow", "site": center, "min": round(units * 0.05)},
        {"kind": "flow", "leg": "supply", "product": "P0", "group": "North", "max": round(units * 0.15)},
        {"kind": "flow", "leg": "delivery", "destination": "R0|R1", "group": "South", "max": 0},
        {"kind": "throughput", "type": kind, "min": round(demand.returns.sum() * rng.uniform(0.2, 0.4))},
        {"kind": "throughput", "max": round(units * rng.uniform(0.3, 0.6))},
        {"kind": "co2", "max": round(units * rng.uniform(3.2, 5))},
    ]
    return {"rule": f"rule {number}"} | choices[rng.integers(len(choices))]


def _rescale_costs(rng, tables, quirks):
    centers, plants = tables["centers"], tables["plants"]
    if "negative_costs" in quirks:
        plants["disposal_cost"] -= rng.uniform(0, 6, len(plants)).round(2)
        plants["remake_cost"] -= rng.uniform(0, 60, len(plants)).round(2)
        centers["return_handling_cost"] -= 2
    if "zero_costs" in quirks:
        for table in (centers, plants):
            table.loc[rng.random(len(table)) < 0.4, "fixed_cost"] = 0.0
        tables["transport"].loc[rng.integers(4), "rate"] = 0.0
    factor = 1e-4 if "tiny_costs" in quirks else 1e6 if "huge_costs" in quirks else 1.0
    for table in (centers, plants, tables["transport"]):
        costs = [column for column in table if column.endswith("_cost") or column == "rate"]
        table[costs] *= factor


def _rescale_amounts(rng, tables, quirks):
    demand = tables["demand"]
    if "fractions" in quirks:
        demand[["demand", "returns"]] *= rng.uniform(0.6, 1, (len(demand), 2))
    if "huge_amounts" in quirks:
        factor = 1e7 if "huge_costs" not in quirks and "wide_costs" not in quirks else 1.0
        demand[["demand", "returns"]] *= factor
        for table in (tables["centers"], tables["plants"]):
            table[table.columns.intersection(["capacity", "fixed_cost"])] *= factor
        if "rules" in tables:
            rules = tables["rules"]
            limits = rules.columns.intersection(["min", "max"])
            rules[limits] = rules[limits].mul(np.where(rules.kind.isin(["centers", "plants"]), 1.0, factor), axis=0)
