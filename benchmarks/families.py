"""Seeded families of networks, as tables. Each is feasible whatever the seed."""

from __future__ import annotations

import numpy as np
import pandas as pd

from benchmarks.instances import Tables
from clsc.examples.generate import generate_tables

_FIRST_YEAR = 2027
_SIZES = {"small": 0.5, "medium": 1.0, "large": 2.0}
# For each tier: its usual number of candidates, its mean capacity as a share of all returns, and its cost for a unit.
_TIERS = {
    "sorter": (60, 0.1, 45),
    "refurbisher": (15, 0.12, 70),
    "shredder": (25, 0.2, 60),
    "refiner": (8, 0.22, 90),
}
_CHEMISTRIES = {"NMC": (0.25, 0.42), "LFP": (0.35, 0.38)}  # the shares of good modules and of black mass


def greenfield(seed: int, size: str = "CL12") -> Tables:
    """Every center and plant is a candidate."""
    tables, random = generate_tables(size, seed, "general"), np.random.default_rng(seed)
    plants = tables["plants"]
    new = plants["type"] == "new"
    plants["status"] = "candidate"
    plants.loc[new, "fixed_cost"] = (plants.loc[new, "capacity"] * random.uniform(0.6, 2.0, new.sum())).round()
    return tables


def single(seed: int) -> Tables:
    return with_settings(generate_tables("CL12", seed), sourcing="single")


def single_optional(seed: int, size: str = "CL12") -> Tables:
    """Single sourcing, and any demand may go unmet at a price."""
    tables = _in_general_form(generate_tables(size, seed))
    return with_settings(tables | {"demand": tables["demand"].assign(unmet_cost=200)}, sourcing="single")


def single_modes(seed: int, size: str = "CL12") -> Tables:
    """Single sourcing, and every lane by road or by rail, which pays on long ones."""
    tables = _in_general_form(generate_tables(size, seed))
    road = tables["transport"].assign(mode="road")
    rail = road.assign(mode="rail", rate=0.5 * road["rate"], unit_cost=0.5)
    return with_settings(tables | {"transport": pd.concat([road, rail], ignore_index=True)}, sourcing="single")


def clp_tight(seed: int) -> Tables:
    return tightened(generate_tables("CL12", seed, "clp"), 0.3)


def national(seed: int = 1) -> Tables:
    """20,000 retailers, 10 products and 130 centers."""
    return generate_tables("CL12", seed, retailers=20_000, centers=70)


def priced_lanes(seed: int = 1, retailers: int = 2500, centers: int = 100) -> Tables:
    """One product, with a row in `lanes` for every pair of a center and a retailer."""
    random = np.random.default_rng(seed)
    demand = random.integers(5, 100, retailers)
    retailer_names, center_names = _names("R", retailers), _names("C", centers)
    offsets = random.uniform(0, 100, (centers, 1, 2)) - random.uniform(0, 100, (1, retailers, 2))
    deliveries = {
        "leg": "delivery",
        "origin": np.repeat(center_names, retailers),
        "destination": np.tile(retailer_names, centers),
        "unit_cost": np.linalg.norm(offsets, axis=2).ravel().round(2),
    }
    supplies = {"leg": "supply", "origin": "P1", "destination": center_names, "unit_cost": 0.0}
    sites = {
        "center": center_names,
        "type": "distribution",
        "capacity": (random.uniform(0.1, 0.3, centers) * demand.sum()).round(),
        "fixed_cost": (random.uniform(0.4, 0.8, centers) * demand.sum()).round(),
    }
    tables = {
        "demand": pd.DataFrame({"retailer": retailer_names, "demand": demand}),
        "centers": pd.DataFrame(sites),
        "plants": pd.DataFrame({"plant": ["P1"], "type": "new", "status": "open"}),
        "lanes": pd.concat([pd.DataFrame(deliveries), pd.DataFrame(supplies)], ignore_index=True),
    }
    return with_settings(tables, model="crp")


def futures(seed: int, scenarios: int = 20, size: str = "CL12") -> Tables:
    """A loop, hedged over scenarios that move the returns of eight regions and the rates of transport."""
    tables, random = generate_tables(size, seed), np.random.default_rng(seed)
    places = tables["locations"][tables["locations"]["location"].isin(tables["demand"]["retailer"])]
    regions = ["retailer=" + "|".join(part) for part in np.array_split(places.sort_values("x")["location"].values, 8)]
    rows = []
    for name in _names("F", scenarios):
        rows += [(name, "demand", region, "returns", random.uniform(0.6, 1.4), None) for region in regions]
        rows.append((name, "transport", None, "rate", random.uniform(0.8, 1.2), 1 / scenarios))
    changes = pd.DataFrame(rows, columns=["scenario", "table", "where", "column", "value", "probability"])
    changes = changes.assign(operation="multiply", value=changes["value"].round(3))
    # Fewer returns must be made up for by new units.
    tables["plants"]["capacity"] = (1.3 * tables["plants"]["capacity"]).round()
    return with_settings(tables, hedge="yes") | {"scenarios": changes}


def years(seed: int, periods: int = 5, size: str = "CL12") -> Tables:
    """A growing loop in the general form, with at most one remanufacturing plant for each product."""
    loop, random = tightened(generate_tables(size, seed), 0.4, ("distribution",), 1.6), np.random.default_rng(seed)
    loop["plants"]["capacity"] = (1.5 * loop["plants"]["capacity"]).round()
    tables = _in_general_form(loop)
    tables["sites"]["opening_cost"] = (1.5 * tables["sites"]["fixed_cost"]).round()
    tables["demand"] = _growing(tables["demand"], random.uniform(1.0, 1.4, len(tables["demand"])), periods)
    return with_settings(tables, discount_rate=0.4 / periods)


def recycling(seed: int, sources: int = 1000, tiers: float = 1.0, room: float = 1.0) -> Tables:
    """Two kinds of battery are sorted, then refurbished, or shredded and refined.

    `tiers` scales the number of candidates, and `room` their capacities.
    """
    random = np.random.default_rng([seed, sources])
    names, products = _names("S", sources), [f"{chemistry} pack" for chemistry in _CHEMISTRIES]
    returns = (random.lognormal(3.4, 0.85, sources) * random.uniform(0.4, 1.6, (2, sources))).round(1)
    x, y = _clusters(random, sources, 2000)
    sites = [_tier(random, tier, returns.sum(), tiers, room) for tier in _TIERS]
    lanes = [("retailer", "sorter", 0.6), ("sorter", "refurbisher|shredder", 0.25), ("shredder", "refiner", 0.2)]
    return {
        "locations": pd.DataFrame({"location": names, "x": x, "y": y}),
        "demand": pd.DataFrame(
            {"retailer": names * 2, "product": np.repeat(products, sources), "returns": returns.ravel()}
        ),
        "sites": pd.concat(sites, ignore_index=True),
        **_battery_processes(),
        "transport": pd.DataFrame(lanes, columns=["origin", "destination", "rate"]),
    }


def recycling_years(seed: int, periods: int = 5, sources: int = 400) -> Tables:
    """Returns more than double, and every site comes in three sizes."""
    tables = recycling(seed, sources, tiers=0.66, room=3.4)
    growth = np.random.default_rng(seed).uniform(1.4, 3.2, 2 * sources)
    medium = tables["sites"].assign(fixed_cost=0.6 * tables["sites"]["fixed_cost"])
    sizes = [
        medium.assign(size=name, capacity=medium["capacity"] * scale, fixed_cost=medium["fixed_cost"] * scale**0.7)
        for name, scale in _SIZES.items()
    ]
    sites = pd.concat(sizes).sort_index(kind="stable").reset_index(drop=True)
    sites = sites.assign(opening_cost=1.5 * sites["fixed_cost"]).round({"fixed_cost": 0, "opening_cost": 0})
    grown = {"sites": sites, "demand": _growing(tables["demand"], growth, periods)}
    return with_settings(tables | grown, discount_rate=0.4 / periods)


def mixed(number: int) -> Tables:
    """One of an endless series that crosses form and candidates with tightness, sourcing and clustering."""
    form, tight, is_single, is_clustered = mixed_traits(number)
    seed, size = 100 + number, ("CS12", "CL2", "CL12")[number // 8 % 3]
    if form == "recycling":
        tables = recycling(seed, sources=(200, 400, 600)[number // 8 % 3], tiers=0.66, room=0.5 if tight else 1.0)
        tables["demand"]["returns"] = tables["demand"]["returns"].clip(upper=200)  # each source must fit one sorter
    elif form == "recycling-years":
        tables = recycling_years(seed, periods=3, sources=150)
    else:
        makers = {"greenfield": greenfield(seed, size), "futures": futures(seed, 5, "CS12")}
        tables = makers.get(form) or generate_tables(size, seed, "crp" if form == "crp-general" else form)
        tables = tightened(tables, 0.35, spare=1.6 if form == "futures" else 1.15) if tight else tables
        tables = clustered(tables, seed) if is_clustered else tables
        tables = _in_general_form(tables) if form == "crp-general" else tables
    return with_settings(tables, sourcing="single" if is_single else "split")


def mixed_traits(number: int) -> tuple[str, bool, bool, bool]:
    """The form of a mixed network, and whether it is tight, single-sourced and clustered."""
    form = ("crp", "greenfield", "clp", "recycling", "urp", "crp-general", "futures", "recycling-years")[number % 8]
    tight, is_single, is_clustered = ((number // 8 + number) >> bit & 1 == 1 for bit in range(3))
    one_period = form not in ("futures", "recycling-years")
    return (
        form,
        tight and form not in ("urp", "recycling-years"),
        form == "clp" or (is_single and one_period),
        is_clustered or form.startswith("recycling"),
    )


def with_settings(tables: Tables, **settings: object) -> Tables:
    earlier = dict(tables["settings"].to_numpy()) if "settings" in tables else {}
    return tables | {"settings": pd.DataFrame((earlier | settings).items(), columns=["setting", "value"])}


def tightened(
    tables: Tables,
    factor: float,
    types: tuple[str, ...] = ("distribution", "collection", "hybrid"),
    spare: float = 1.15,
) -> Tables:
    """A loop with smaller centers, which together still hold `spare` times the load, even with single sourcing."""
    rows, centers = tables["demand"].merge(tables["products"]), tables["centers"].copy()
    outbound = (rows["demand"] * rows["space"]).groupby(rows["retailer"]).sum()
    returned = (rows["returns"] * rows["return_space"]).groupby(rows["retailer"]).sum()
    loads = {"distribution": outbound, "collection": returned, "hybrid": pd.concat([outbound, returned])}
    for kind in set(types) & set(centers["type"]):
        capacity = centers.loc[centers["type"] == kind, "capacity"]
        enough = spare * loads[kind].sum() + len(capacity) * loads[kind].max()
        centers.loc[capacity.index, "capacity"] = np.ceil(capacity * max(factor, enough / capacity.sum()))
    return tables | {"centers": centers}


def clustered(tables: Tables, seed: int) -> Tables:
    """A loop whose retailers lie in a dozen towns."""
    places = tables["locations"].copy()
    retailers = places["location"].isin(tables["demand"]["retailer"])
    places.loc[retailers, ["x", "y"]] = _clusters(np.random.default_rng(seed), retailers.sum(), 1000).T
    return tables | {"locations": places}


def _names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number + 1}" for number in range(count)]


def _clusters(random: np.random.Generator, count: int, side: float) -> np.ndarray:
    towns = random.uniform(0, side, (2, 12))
    return (towns[:, random.integers(12, size=count)] + random.normal(0, 0.07 * side, (2, count))).round(1)


def _growing(demand: pd.DataFrame, growth: np.ndarray, periods: int) -> pd.DataFrame:
    """Each row grows steadily, to `growth` times its size in the last period."""
    amounts = demand.columns.intersection(["demand", "returns"])
    parts = []
    for period in range(periods):
        scale = growth ** (period / max(periods - 1, 1))
        parts.append(demand.assign(period=_FIRST_YEAR + period, **demand[amounts].mul(scale, axis=0).round(1)))
    return pd.concat(parts, ignore_index=True)


def _tier(random: np.random.Generator, tier: str, returns: float, tiers: float, room: float) -> pd.DataFrame:
    usual, share, price = _TIERS[tier]
    count = round(usual * tiers)
    capacity = (random.uniform(0.65, 1.35, count) * share * room * returns).round()
    x, y = random.uniform(0, 2000, (2, count)).round(1)
    figures = {
        "capacity": capacity,
        "fixed_cost": (capacity * price * random.uniform(0.8, 1.2, count) / room**0.3).round(),
        "unit_cost": random.uniform(20, 30, count).round(2),
    }
    return pd.DataFrame({"site": _names(f"{tier.title()} ", count), "type": tier, **figures, "x": x, "y": y})


def _battery_processes() -> Tables:
    processes: list[tuple[object, ...]] = [("shredder", "dispose", "scrap", 15, 0)]
    recipes = []
    for name, (modules, mass) in _CHEMISTRIES.items():
        processes += [
            ("sorter", f"sort {name}", None, None, None),
            ("refurbisher", "dispose", f"{name} module", None, None),
            ("shredder", f"shred {name}", None, None, None),
            ("refiner", "dispose", f"{name} black mass", None, None),
        ]
        recipes += [
            (f"sort {name}", f"{name} pack", 1, None),
            (f"sort {name}", f"{name} module", None, modules),
            (f"sort {name}", f"spent {name}", None, 1 - modules),
            (f"shred {name}", f"spent {name}", 1, None),
            (f"shred {name}", f"{name} black mass", None, mass),
            (f"shred {name}", "scrap", None, 1 - mass),
        ]
    return {
        "processes": pd.DataFrame(processes, columns=["type", "process", "product", "unit_cost", "space"]),
        "recipes": pd.DataFrame(recipes, columns=["process", "product", "input", "output"]),
    }


def _in_general_form(loop: Tables) -> Tables:
    """A generated `crp`, written as someone would write it by hand."""
    products, plants = loop["products"]["product"], loop["plants"].rename(columns={"plant": "site"})
    remaking, new = plants[plants["type"] == "remanufacturing"], plants[plants["type"] == "new"]
    columns = ["site", "type", "status", "fixed_cost", "capacity", "group"]
    sites = [
        loop["centers"].rename(columns={"center": "site"}).assign(type="center"),
        plants.assign(type="plant", group=remaking["product"]),
    ]
    processes = [
        (row.center, "pass", row.product, row.handling_cost, row.space)
        if np.isnan(row.return_handling_cost)
        else (row.center, "pass", f"used {row.product}", row.return_handling_cost, row.return_space)
        for row in loop["handling"].merge(loop["products"]).itertuples()
    ]
    processes += [(row.site, "make", row.product, row.make_cost, 1) for row in new.itertuples()]
    recipes = []
    for row in remaking.itertuples():
        name, used, kept = f"remake at {row.site}", f"used {row.product}", row.recovery_fraction
        cost = kept * row.remake_cost + (1 - kept) * row.disposal_cost
        processes += [(row.site, name, None, cost, 1), (row.site, "dispose", used, row.disposal_cost, 1)]
        recipes += [(name, used, 1, None), (name, row.product, None, kept)]
    ends = {
        "supply": ("plant", "center", ""),
        "delivery": ("center", "retailer", ""),
        "collection": ("retailer", "center", "used "),
        "recovery": ("center", "plant", "used "),
    }
    lanes = [(*ends[leg][:2], ends[leg][2] + product, rate) for leg, product, rate in loop["transport"].to_numpy()]
    return {
        "locations": loop["locations"],
        "demand": loop["demand"],
        "sites": pd.concat(sites, ignore_index=True)[columns],
        "processes": pd.DataFrame(processes, columns=["site", "process", "product", "unit_cost", "space"]),
        "recipes": pd.DataFrame(recipes, columns=["process", "product", "input", "output"]),
        "transport": pd.DataFrame(lanes, columns=["origin", "destination", "product", "rate"]),
        "rules": pd.DataFrame({"rule": "one plant for " + products, "kind": "sites", "max": 1, "group": products}),
    }
