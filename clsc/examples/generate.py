"""Random instances in the size classes of the published experiment.

Sizes, spaces and capacities follow the source. Its other distributions are not known to us: those here are a
reconstruction, listed in docs/heuristics.md.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product as combinations
from numbers import Integral
from typing import NamedTuple

import numpy as np
import pandas as pd

from clsc.errors import InputError
from clsc.names import did_you_mean
from clsc.network import Floats
from clsc.network.loop.view import LEGS

MODELS = ("crp", "urp", "clp", "general")
_SIDE = 1000.0  # of the square in which all places lie


class Size(NamedTuple):
    products: int
    retailers: int
    centers: int  # candidate collection centers, or hybrid centers in `clp`


CLASSES = {
    f"{prefix}{number}": Size(*size)
    for prefix, retailers in (("CS", (60, 90, 120)), ("CL", (240, 300, 360)))
    for number, size in enumerate(combinations((5, 10), retailers, (25, 35)), start=1)
}


@dataclass(frozen=True, eq=False)
class _Market:
    """What the sites are sized for."""

    products: list[str]
    retailers: list[str]
    space: Floats  # (P,)
    return_space: Floats  # (P,)
    demand: Floats  # (P, R)
    returns: Floats  # (P, R)


def generate_tables(
    class_name: str,
    seed: int,
    model: str = "crp",
    *,
    products: int | None = None,
    retailers: int | None = None,
    centers: int | None = None,
) -> dict[str, pd.DataFrame]:
    """A feasible network as tables for `Network.from_tables`. The keywords replace the class's own sizes."""
    resized = {"products": products, "retailers": retailers, "centers": centers}
    size = _checked_size(class_name, seed, model, {name: count for name, count in resized.items() if count is not None})
    # The size is part of the seed, so that the classes do not share their products and places.
    random = np.random.default_rng([seed, *size])
    market = _market(random, size)
    center_table = _centers(random, market, size, model)
    plant_table = pd.concat(
        [_plants(random, market, product, model) for product in range(size.products)], ignore_index=True
    )
    if model == "urp":
        center_table, plant_table = center_table.drop(columns="capacity"), plant_table.drop(columns="capacity")
    places = [*market.retailers, *center_table["center"], *plant_table["plant"]]
    x, y = random.uniform(0, _SIDE, (2, len(places))).round(1)
    return {
        "settings": pd.DataFrame({"setting": ["model"], "value": [model]}),
        "products": pd.DataFrame(
            {"product": market.products, "space": market.space, "return_space": market.return_space}
        ),
        "locations": pd.DataFrame({"location": places, "x": x, "y": y}),
        "demand": pd.DataFrame(
            {
                "retailer": market.retailers * size.products,
                "product": np.repeat(market.products, size.retailers),
                "demand": market.demand.ravel(),
                "returns": market.returns.ravel(),
            }
        ),
        "centers": center_table,
        "plants": plant_table,
        "handling": _handling(random, market, center_table),
        "transport": _transport(random, market),
    }


def _checked_size(class_name: str, seed: int, model: str, resized: dict[str, int]) -> Size:
    problems = []
    if class_name.upper() not in CLASSES:
        problems.append(f'there is no class "{class_name}". The classes are CS1 to CS12 and CL1 to CL12.')
    if model not in MODELS:
        problems.append(f'model "{model}" is not one of {", ".join(MODELS)}.{did_you_mean(model, MODELS)}')
    for name, value in {"seed": seed, **resized}.items():
        least = 0 if name == "seed" else 1
        if not isinstance(value, Integral) or value < least:
            problems.append(f"{name} is {value!r}. It must be a whole number, {least} or more.")
    if problems:
        raise InputError(*problems)
    return CLASSES[class_name.upper()]._replace(**resized)


def _names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def _market(random: np.random.Generator, size: Size) -> _Market:
    space = random.uniform(1, 10, size.products).round(2)
    return_space = random.uniform(1, space).round(2)
    shape = (size.products, size.retailers)
    # Only one part of the demand comes back.
    replacements = random.uniform(250, 350, shape)
    demand = (replacements * (1 + random.uniform(1.4, 2.0, shape))).round()
    returns = (replacements * random.uniform(0.7, 0.9, shape)).round()
    return _Market(_names("P", size.products), _names("R", size.retailers), space, return_space, demand, returns)


def _at_least(capacity: Floats, total: float) -> Floats:
    """Whole capacities, raised in proportion where the draw falls short of the total."""
    return np.ceil(capacity * max(1.0, total / capacity.sum()))


def _centers(random: np.random.Generator, market: _Market, size: Size, model: str) -> pd.DataFrame:
    outbound, returned = market.space @ market.demand, market.return_space @ market.returns
    if model == "clp":
        units = market.demand.sum() + market.returns.sum()
        return _center_rows(random, "HC", "hybrid", size.centers, np.concatenate([outbound, returned]), units)
    count = min(max(size.retailers // 10, 8), 60)
    distribution = _center_rows(random, "DC", "distribution", count, outbound, 0.0)
    if model == "general":
        distribution["fixed_cost"] = (random.uniform(0.1, 0.3, count) * market.demand.sum()).round()
    else:
        distribution["status"] = "open"
    collection = _center_rows(random, "CC", "collection", size.centers, returned, market.returns.sum())
    return pd.concat([distribution, collection], ignore_index=True)


def _center_rows(
    random: np.random.Generator, prefix: str, kind: str, count: int, loads: Floats, units: float
) -> pd.DataFrame:
    """Candidates for `loads`, the space of each retailer. Fixed costs grow with capacity and with the `units` moved."""
    share = random.uniform(0.1, 0.3, count)
    # With room for one more load in every center, the loads fit even when none may be split.
    enough = loads.sum() + count * loads.max()
    return pd.DataFrame(
        {
            "center": _names(prefix, count),
            "type": kind,
            "status": "candidate",
            "fixed_cost": (random.uniform(0.8, 1.2, count) * (0.09 + 1.5 * share) * units).round(),
            "capacity": _at_least(share * loads.sum(), enough),
        }
    )


def _plants(random: np.random.Generator, market: _Market, product: int, model: str) -> pd.DataFrame:
    name, demand, returns = market.products[product], market.demand[product].sum(), market.returns[product].sum()
    count = int(random.integers(5, 16))
    # Where several may open, cheaper plants make a second one worth considering.
    scale = {"clp": demand + returns, "general": 0.3 * returns}.get(model, returns)
    recovering = pd.DataFrame(
        {
            "plant": _names(f"{name}-S", count),
            "product": name,
            "type": "hybrid" if model == "clp" else "remanufacturing",
            "status": "candidate",
            "fixed_cost": (random.uniform(1, 2, count) * scale).round(),
            "capacity": np.nan,
            "make_cost": random.uniform(7, 9, count).round(2) if model == "clp" else np.nan,
            "remake_cost": random.uniform(1, 2, count).round(2),
            "recovery_fraction": random.uniform(0.8, 0.98, count).round(3),
            "disposal_cost": 0.5,
        }
    )
    if model == "clp":
        return recovering
    count = int(random.integers(3, 8))
    enough = 1.05 * demand - recovering["recovery_fraction"].min() * returns
    new = pd.DataFrame(
        {
            "plant": _names(f"{name}-T", count),
            "product": name,
            "type": "new",
            "status": "open",
            "fixed_cost": 0.0,
            "capacity": _at_least(random.uniform(0.1, 0.4, count) * demand, enough),
            "make_cost": random.uniform(7, 9, count).round(2),
        }
    )
    return pd.concat([recovering, new], ignore_index=True)


def _handling(random: np.random.Generator, market: _Market, centers: pd.DataFrame) -> pd.DataFrame:
    rows = centers[["center", "type"]].merge(pd.DataFrame({"product": market.products}), how="cross")
    outbound, returned = random.uniform(0.5, 1.5, (2, len(rows))).round(2)
    rows["handling_cost"] = np.where(rows["type"] == "collection", np.nan, outbound)
    rows["return_handling_cost"] = np.where(rows["type"] == "distribution", np.nan, returned)
    return rows.drop(columns="type")


def _transport(random: np.random.Generator, market: _Market) -> pd.DataFrame:
    """Full loads between plants and centers cost half as much as the legs to and from retailers."""
    rates = random.uniform(0.01, 0.02, len(market.products)).round(4)
    rows = [
        (leg, product, rate if leg in ("delivery", "collection") else rate / 2)
        for product, rate in zip(market.products, rates, strict=True)
        for leg in LEGS
    ]
    return pd.DataFrame(rows, columns=["leg", "product", "rate"])
