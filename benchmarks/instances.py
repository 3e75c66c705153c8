"""The reference cases and the public instances, which live in a folder `shared` beside the checkout."""

from __future__ import annotations

import csv
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

SHARED = Path(__file__).resolve().parents[2] / "shared"
Tables = dict[str, pd.DataFrame]
# Listed as 539178, with two digits swapped: HiGHS on the whole model proves a bound above that, and finds this cost.
_CORRECTED = {"PSC2-C4-50": 539718.0}


@dataclass(frozen=True)
class Instance:
    name: str
    reference: float  # the published optimum, or the best known cost
    tables: Callable[[], Tables]


def expected_ranges() -> dict[str, tuple[float, float]]:
    """For each file in `cases`, two values between which its optimum lies."""
    return {row["case"]: (float(row["lower"]), float(row["upper"])) for row in _rows("cases/expected.csv")}


def orlib(direction: str = "returns") -> list[Instance]:
    """J. E. Beasley's capacitated warehouse location instances, as `returns` only or as `demand` only."""
    return [
        Instance(row["instance"], float(row["optimum"]), partial(_orlib, row["file"], row["capacity"], direction))
        for row in _rows("public/orlib_cap/optima.csv")
    ]


def holmberg() -> list[Instance]:
    """The single-source instances of Holmberg, Rönnqvist and Yuan (1999), as `clp` with one free plant."""
    rows = _rows("public/sscflp_holmberg/optima.csv")
    return [Instance(row["instance"], float(row["optimum"]), partial(_holmberg, row["instance"])) for row in rows]


def fernandes() -> list[Instance]:
    """The two-stage instances of Fernandes et al. (2014) with 50 plants, as `general` without returns."""
    rows = [row for row in _rows("public/tscflp_fernandes/best_known.csv") if row["instance"].endswith("-50")]
    best = {row["instance"]: float(row["best_known"]) for row in rows} | _CORRECTED
    return [Instance(name, cost, partial(_fernandes, name)) for name, cost in best.items()]


def _orlib(file: str, capacity: str, direction: str) -> Tables:
    tokens = _tokens(f"public/orlib_cap/{file}")
    sites, customers = int(tokens[0]), int(tokens[1])
    capacities = [float(capacity or token) for token in tokens[2 : 2 + 2 * sites : 2]]
    fixed_costs = np.array(tokens[3 : 2 + 2 * sites : 2], dtype=float)
    rows = np.array(tokens[2 + 2 * sites :][: customers * (sites + 1)], dtype=float).reshape(customers, sites + 1)
    amounts, unit_costs = rows[:, 0], rows[:, 1:] / rows[:, :1]
    if direction == "returns":
        kinds = "collection", "remanufacturing"
        lanes = [_lanes("collection", "R", "C", unit_costs), _lanes("recovery", "C", "P", np.zeros((sites, 1)))]
    else:
        kinds = "distribution", "new"
        lanes = [_lanes("delivery", "C", "R", unit_costs.T), _lanes("supply", "P", "C", np.zeros((1, sites)))]
    centers = _sites("center", kinds[0], capacities, fixed_costs)
    return _tables("crp", {direction: amounts}, centers, _free_plant(kinds[1]), lanes)


def _holmberg(name: str) -> Tables:
    tokens = _tokens(f"public/sscflp_holmberg/{name}")
    sites, customers = int(tokens[0]), int(tokens[1])
    numbers = np.array(tokens[2 : 2 + 2 * sites + customers + sites * customers], dtype=float)
    site_rows, demand, costs = np.split(numbers, [2 * sites, 2 * sites + customers])
    lanes = [
        _lanes("delivery", "C", "R", costs.reshape(sites, customers) / demand),
        _lanes("supply", "P", "C", np.zeros((1, sites))),
    ]
    centers = _sites("center", "hybrid", site_rows[::2], site_rows[1::2])
    return _tables("clp", {"demand": demand}, centers, _free_plant("hybrid"), lanes)


def _fernandes(name: str) -> Tables:
    numbers = np.array(_tokens(f"public/tscflp_fernandes/{name}.txt"), dtype=float)
    plants, centers, customers = numbers[:3].astype(int)
    sizes = [customers, 2 * plants, plants * centers, 2 * centers, centers * customers]
    demand, plant_rows, supply, center_rows, delivery, _ = np.split(numbers[3:], np.cumsum(sizes))
    return _tables(
        "general",
        {"demand": demand},
        _sites("center", "distribution", center_rows[::2], center_rows[1::2]),
        _sites("plant", "new", plant_rows[::2], plant_rows[1::2]),
        [
            _lanes("supply", "P", "C", supply.reshape(plants, -1)),
            _lanes("delivery", "C", "R", delivery.reshape(centers, -1)),
        ],
    )


def _tables(
    model: str, amounts: dict[str, np.ndarray], centers: pd.DataFrame, plants: pd.DataFrame, lanes: list[pd.DataFrame]
) -> Tables:
    demand = pd.DataFrame(amounts)
    demand.insert(0, "retailer", _names("R", len(demand)))
    settings = pd.DataFrame({"setting": ["model"], "value": [model]})
    return {
        "settings": settings,
        "demand": demand,
        "centers": centers,
        "plants": plants,
        "lanes": pd.concat(lanes, ignore_index=True),
    }


def _sites(key: str, kind: str, capacities: np.ndarray | list[float], fixed_costs: np.ndarray) -> pd.DataFrame:
    names = _names(key[0].upper(), len(fixed_costs))
    return pd.DataFrame({key: names, "type": kind, "capacity": capacities, "fixed_cost": fixed_costs})


def _free_plant(kind: str) -> pd.DataFrame:
    return pd.DataFrame({"plant": ["P1"], "type": kind, "status": "open"})


def _lanes(leg: str, origin: str, destination: str, unit_costs: np.ndarray) -> pd.DataFrame:
    origins, destinations = _names(origin, len(unit_costs)), _names(destination, unit_costs.shape[1])
    ends = {"origin": np.repeat(origins, len(destinations)), "destination": np.tile(destinations, len(origins))}
    return pd.DataFrame({"leg": leg, **ends, "unit_cost": unit_costs.ravel()})


def _names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number + 1}" for number in range(count)]


def _tokens(file: str) -> list[str]:
    return (SHARED / file).read_text(encoding="latin-1").split()


def _rows(file: str) -> list[dict[str, str]]:
    with (SHARED / file).open(newline="") as lines:
        return list(csv.DictReader(lines))
