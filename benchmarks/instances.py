"""The reference cases and the public instances, which live in a folder `shared` beside the checkout."""

from __future__ import annotations

import csv
import json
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
    reference: float  # the published optimum, or the best known cost; infinite if there is none
    tables: Callable[[], Tables]
    published_gap: float | None = None  # what a commercial solver left after an hour


def expected_ranges() -> dict[str, tuple[float, float]]:
    """For each file in `cases` and `networks`, two values between which its optimum lies."""
    rows = _rows("cases/expected.csv") + _rows("networks/expected.csv")
    return {row["case"]: (float(row["lower"]), float(row["upper"])) for row in rows}


def orlib(direction: str = "returns") -> list[Instance]:
    """J. E. Beasley's capacitated warehouse location instances, as `returns` only or as `demand` only."""
    return [
        Instance(row["instance"], float(row["optimum"]), partial(_orlib, row["file"], row["capacity"], direction))
        for row in _rows("public/orlib_cap/optima.csv")
    ]


def holmberg() -> list[Instance]:
    """The single-source instances of Holmberg, Rönnqvist and Yuan (1999), as `clp` with one free plant."""
    rows = _rows("public/sscflp_holmberg/optima.csv")
    return [
        Instance(row["instance"], float(row["optimum"]), partial(_holmberg, f"sscflp_holmberg/{row['instance']}"))
        for row in rows
    ]


def yang() -> list[Instance]:
    """The single-source instances of Yang, Chu and Chen (2012)."""
    return [
        Instance(row["instance"], float(row["value"]), partial(_holmberg, f"sscflp_yang/{row['instance']}"))
        for row in _rows("public/sscflp_yang/optima.csv")
    ]


def diaz() -> list[Instance]:
    """The very tight single-source instances of Díaz and Fernández (2002)."""
    rows = _rows("public/sscflp_diaz/optima.csv")
    return [Instance(row["instance"], float(row["value"]), partial(_diaz, row["instance"])) for row in rows]


def mauri() -> list[Instance]:
    """The two-stage instances with five products of Mauri et al. (2021), in the general form."""
    return [
        Instance(
            row["instance"].split("-")[1],
            float(row["value"]),
            partial(_mauri, row["instance"]),
            float(row["gurobi_cost"]) / float(row["gurobi_bound"]) - 1,
        )
        for row in _rows("public/mptscflp_mauri/optima.csv")
    ]


def asu() -> list[Instance]:
    """The stochastic instances of Arizona State University's optimisation lab, hedged in the general form."""
    rows = _rows("public/scflp_asu/optima.csv")
    return [Instance(row["instance"], float(row["value"] or "inf"), partial(_asu, row["instance"])) for row in rows]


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


def _holmberg(file: str) -> Tables:
    tokens = _tokens(f"public/{file}")
    sites, customers = int(tokens[0]), int(tokens[1])
    numbers = np.array(tokens[2 : 2 + 2 * sites + customers + sites * customers], dtype=float)
    site_rows, demand, costs = np.split(numbers, [2 * sites, 2 * sites + customers])
    return _single_source(demand, site_rows[::2], site_rows[1::2], costs.reshape(sites, customers))


def _diaz(name: str) -> Tables:
    numbers = np.array(_tokens(f"public/sscflp_diaz/{name}"), dtype=float)
    customers, sites = numbers[:2].astype(int)
    sizes = [customers * sites, customers, sites, sites]
    costs, demand, fixed_costs, capacities, _ = np.split(numbers[2:], np.cumsum(sizes))
    return _single_source(demand, capacities, fixed_costs, costs.reshape(customers, sites).T)


def _single_source(demand: np.ndarray, capacities: np.ndarray, fixed_costs: np.ndarray, costs: np.ndarray) -> Tables:
    """`costs` (sites, customers) are for a customer's whole demand."""
    lanes = [_lanes("delivery", "C", "R", costs / demand), _lanes("supply", "P", "C", np.zeros((1, len(costs))))]
    centers = _sites("center", "hybrid", capacities, fixed_costs)
    return _tables("clp", {"demand": demand}, centers, _free_plant("hybrid"), lanes)


def _mauri(name: str) -> Tables:
    numbers = np.array(_tokens(f"public/mptscflp_mauri/{name}.txt"), dtype=float)
    plants, depots, customers, count = numbers[:4].astype(int)
    shapes = [(customers, count), (plants, count + 1), (count, plants, depots), (depots, count + 1)]
    shapes.append((count, depots, customers))
    parts = np.split(numbers[4:], np.cumsum([np.prod(shape) for shape in shapes]))
    demand, plant_rows, supply, depot_rows, delivery = map(np.reshape, parts, shapes)
    products, sites, processes, lanes = _names("G", count), [], [], []
    for kind, process, rows in (("plant", "make", plant_rows), ("depot", "pass", depot_rows)):
        names = _names(kind[0].upper(), len(rows))
        sites.append(pd.DataFrame({"site": names, "type": kind, "fixed_cost": rows[:, -1]}))
        processes.append(_cells(rows[:, :-1], "capacity", site=names, product=products).assign(process=process))
    for product, first, second in zip(products, supply, delivery, strict=True):
        lanes += [_prices("P", "D", first).assign(product=product), _prices("D", "R", second).assign(product=product)]
    tables = {"sites": sites, "processes": processes, "lanes": lanes}
    return {
        "demand": _cells(demand, "demand", retailer=_names("R", customers), product=products),
        **{table: pd.concat(frames, ignore_index=True) for table, frames in tables.items()},
    }


def _asu(name: str) -> Tables:
    data = json.loads((SHARED / f"public/scflp_asu/{name}.json").read_text(encoding="utf-8"))
    demand, costs = np.array(data["demands"]), np.array(data["costs"])
    sites = {"site": _names("F", len(costs)), "capacity": data["capacities"], "fixed_cost": data["fixed_costs"]}
    return {
        "settings": pd.DataFrame({"setting": ["hedge"], "value": ["yes"]}),
        "demand": _cells(demand, "demand", scenario=_names("S", len(demand)), retailer=_names("R", demand.shape[1])),
        "sites": pd.DataFrame(sites),
        "lanes": _prices("F", "R", costs),
    }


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
    return _prices(origin, destination, unit_costs).assign(leg=leg)


def _prices(origin: str, destination: str, unit_costs: np.ndarray) -> pd.DataFrame:
    origins, destinations = _names(origin, len(unit_costs)), _names(destination, unit_costs.shape[1])
    return _cells(unit_costs, "unit_cost", origin=origins, destination=destinations)


def _cells(matrix: np.ndarray, title: str, **axes: list[str]) -> pd.DataFrame:
    """A matrix as a list, with a column for each axis."""
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame({title: matrix.ravel()}, index).reset_index()


def _names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number + 1}" for number in range(count)]


def _tokens(file: str) -> list[str]:
    return (SHARED / file).read_text(encoding="latin-1").split()


def _rows(file: str) -> list[dict[str, str]]:
    with (SHARED / file).open(newline="") as lines:
        return list(csv.DictReader(lines))
