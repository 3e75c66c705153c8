"""Networks small enough to reason about by hand."""

import pandas as pd

import clsc

LEGS = ("supply", "delivery", "collection", "recovery")


def tables(model="crp", sourcing="split"):
    """Rostock and Ulm each want 100 washers and return 40. North and South can each serve both."""
    centers = pd.DataFrame({"center": ["North", "South"] * 2, "type": ["distribution"] * 2 + ["collection"] * 2})
    plants = pd.DataFrame({"plant": ["Works", "East", "West"], "type": ["new", "remanufacturing", "remanufacturing"]})
    places = ["Rostock", "Ulm", "North", "South", "Works", "East", "West"]
    return {
        "settings": pd.DataFrame({"setting": ["model", "sourcing"], "value": [model, sourcing]}),
        "demand": pd.DataFrame({"retailer": places[:2], "product": "Washer", "demand": 100, "returns": 40}),
        "centers": centers.assign(fixed_cost=10, capacity=1000, status="candidate"),
        "plants": plants.assign(product="Washer", fixed_cost=10, capacity=1000, status="candidate"),
        "locations": pd.DataFrame({"location": places, "x": range(7), "y": 0}),
        "transport": pd.DataFrame({"leg": LEGS, "rate": 1}),
    }


def network(model="crp", sourcing="split", *, centers=None, plants=None, demand=None, barred=(), rules=()):
    """`centers`, `plants` and `demand` replace columns; `barred` has lanes as (leg, origin, destination)."""
    made = tables(model, sourcing)
    for name, columns in (("centers", centers), ("plants", plants), ("demand", demand)):
        made[name] = made[name].assign(**(columns or {}))
    if barred:
        made["lanes"] = pd.DataFrame(barred, columns=["leg", "origin", "destination"]).assign(allowed="no")
    if rules:
        made["rules"] = pd.DataFrame(rules)
    return clsc.Network.from_tables(made)
