"""Every method on tiny networks whose quantities and costs span twelve orders of magnitude, against exact optima.

python -m benchmarks.extremes --count 3000
"""

from __future__ import annotations

import argparse
import hashlib
import json
import random
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

import clsc
from benchmarks import exact
from benchmarks.exact import Tables, exact_optimum

GAP = 1e-4
FAULTS = ("false claim", "crash")
_ALLOWED_ERROR = 1e-6
_SECONDS = 20
_FORMS = (("crp", "split"), ("general", "split"), ("urp", "single"), ("clp", "single"), ("clp", "split"))


class IdleGenerator:
    def cuts(self, split: Any, point: Any, search: Any) -> list[Any]:
        return []


EXACT_METHODS: dict[str, dict[str, Any]] = {
    "auto": {},
    "direct": {"method": "direct"},
    "benders": {"method": "benders"},
    "generator": {"method": "benders", "cut_generators": [IdleGenerator()]},
    "hbd": {"method": "hbd"},
}
HEURISTICS = {name: {"method": name} for name in ("sns", "rns", "sns-th", "rns-th")}
METHODS = EXACT_METHODS | HEURISTICS


def extreme_tables(seed: int) -> Tables:
    """Quantities, unit costs and fixed costs are each ordinary, all huge or tiny, or spread over twelve orders."""
    draw = random.Random(seed)
    model, sourcing = _FORMS[seed % len(_FORMS)]
    quantity, price, fixed = _figures(draw, -3, 0.0), _figures(draw, -6, 0.15), _figures(draw, -2, 0.15)
    products = [f"P{number}" for number in range(draw.choice((1, 1, 2)))]
    retailers = [f"R{number}" for number in range(draw.randint(2, 5 - len(products)))]
    demand: list[dict[str, Any]] = [
        {"retailer": retailer, "product": product, "demand": quantity(), "returns": quantity() * (draw.random() < 0.85)}
        for retailer in retailers
        for product in products
    ]
    spaces = [
        {"product": name, "space": draw.choice((1, 1.7)), "return_space": draw.choice((1, 0.6))} for name in products
    ]

    def capacity(*columns: str) -> float | None:
        total = sum(row[column] for row in demand for column in columns)
        return None if model == "urp" or draw.random() < 0.5 else float(f"{total * draw.uniform(0.5, 2):.7g}")

    loads = {"distribution": ("demand",), "collection": ("returns",), "hybrid": ("demand", "returns")}
    kinds = ["hybrid"] * 3 if model == "clp" else ["distribution"] * 2 + ["collection"] * draw.randint(2, 3)
    centers: list[dict[str, Any]] = [
        {"center": f"K{number}", "type": kind, "fixed_cost": fixed(), "capacity": capacity(*loads[kind])}
        for number, kind in enumerate(kinds)
    ]
    kinds = ["hybrid"] * 2 if model == "clp" else ["new"] * draw.randint(1, 3 - len(products)) + ["remanufacturing"] * 2
    plants: list[dict[str, Any]] = [
        {"plant": f"S{number}{product}", "product": product, "type": kind, "fixed_cost": fixed()}
        | {"capacity": capacity("returns" if kind == "remanufacturing" else "demand")}
        | _production(kind, price, draw)
        for product in products
        for number, kind in enumerate(kinds)
    ]
    lanes = [
        {"leg": leg, "origin": origin, "destination": destination, "product": product, "unit_cost": price()}
        for leg, origin, destination, product in _lanes(centers, plants, demand)
        if draw.random() < 0.93
    ]
    settings = [{"setting": "model", "value": model}, {"setting": "sourcing", "value": sourcing}]
    tables: Tables = {"settings": settings, "products": spaces, "demand": demand}
    tables |= {"centers": centers, "plants": plants, "lanes": lanes}
    if draw.random() < 0.2:
        most = sum(site["fixed_cost"] for site in centers + plants if draw.random() < 0.8) * 1.013
        tables["rules"] = [{"rule": "budget", "kind": "fixed_cost", "max": float(f"{most:.7g}")}]
    return tables


def _figures(draw: random.Random, lowest: int, prohibitive: float) -> Callable[[], float]:
    width = draw.choice((1, 1, 6, 12))
    low = lowest + draw.uniform(0, 12 - width)
    share = draw.choice((0.0, prohibitive))

    def figure() -> float:
        if draw.random() < share:
            return draw.choice((999999.0, 1e9, 1e12))
        return float(f"{10 ** (low + draw.uniform(0, width)):.3g}")

    return figure


def _production(kind: str, price: Callable[[], float], draw: random.Random) -> dict[str, float]:
    made = {} if kind == "remanufacturing" else {"make_cost": price()}
    disposal = price() if draw.random() < 0.85 else -min(price(), price())
    recovered = {"remake_cost": price(), "disposal_cost": disposal, "recovery_fraction": draw.choice((0.3, 0.72, 1))}
    return made if kind == "new" else made | recovered


def _lanes(centers: list[Any], plants: list[Any], demand: list[Any]) -> Iterator[tuple[str, str, str, str]]:
    for center in centers:
        name = center["center"]
        if center["type"] != "collection":
            yield from (("supply", row["plant"], name, row["product"]) for row in plants)
            yield from (("delivery", name, row["retailer"], row["product"]) for row in demand)
        if center["type"] != "distribution":
            yield from (("collection", row["retailer"], name, row["product"]) for row in demand)
            yield from (("recovery", name, row["plant"], row["product"]) for row in plants if row["type"] != "new")


def network_of(tables: Tables) -> clsc.Network:
    return clsc.Network.from_tables({name: pd.DataFrame(rows) for name, rows in tables.items()})


def verdict(tables: Tables, optimum: float | None, method: str) -> tuple[str, str]:
    """One of right, unproven, refused (by a heuristic), false claim and crash, and what was seen."""
    try:
        result = clsc.solve(network_of(tables), gap=GAP, threads=1, time_limit=_SECONDS, **METHODS[method])
    except clsc.InputError as error:
        return "refused" if method in HEURISTICS else "crash", str(error)
    except Exception as error:
        return "crash", repr(error)
    seen = f"{result.status}, cost {result.cost}, bound {result.bound}, optimum {optimum}"
    if optimum is None:
        false = result.cost is not None
    else:
        error_allowed = _ALLOWED_ERROR * abs(optimum)
        false = (
            result.status == "infeasible"
            or (result.bound is not None and result.bound > optimum + error_allowed)
            or (result.cost is not None and result.cost < optimum - error_allowed)
            or (result.status == "optimal" and result.cost > optimum + GAP * abs(optimum) + error_allowed)
        )
    settled = method in HEURISTICS or result.status in ("optimal", "infeasible")
    return "false claim" if false else "right" if settled else "unproven", seen


def reference(tables: Tables, folder: Path | None = None) -> float | None:
    """The exact optimum, kept in the folder for the next run."""
    key = hashlib.sha256(json.dumps(tables).encode() + Path(exact.__file__).read_bytes()).hexdigest()
    if folder and (folder / key).exists():
        return json.loads((folder / key).read_text())
    optimum = exact_optimum(tables)
    value = None if optimum is None else float(optimum)
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / key).write_text(json.dumps(value))
    return value


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--first", type=int, default=0, help="the first seed, to share a run among processes")
    parser.add_argument("--methods", nargs="+", choices=METHODS, help="by default the exact ones, and one heuristic")
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir()) / "clsc-extremes")
    parser.add_argument("--each", type=int, help="only so many of the methods for each network, drawn by its seed")
    options = parser.parse_args()
    counts: dict[str, Counter[str]] = {method: Counter() for method in options.methods or METHODS}
    seconds = dict.fromkeys(counts, 0.0)
    if counts.keys() - {"direct"}:
        # The kernels compile first, as no network's time limit is meant for that.
        for seed in range(len(_FORMS)):
            clsc.solve(network_of(extreme_tables(seed)), method="benders")
    for seed in range(options.first, options.first + options.count):
        tables = extreme_tables(seed)
        optimum = reference(tables, options.cache)
        methods = options.methods or [*EXACT_METHODS, random.Random(seed).choice(list(HEURISTICS))]
        for method in random.Random(seed).sample(methods, options.each) if options.each else methods:
            started = time.process_time()
            kind, seen = verdict(tables, optimum, method)
            seconds[method] += time.process_time() - started
            counts[method][kind] += 1
            if kind in (*FAULTS, "unproven"):
                print(f"seed {seed}, {method}: {kind}: {seen}", flush=True)
    kinds = ("right", "unproven", "refused", *FAULTS)
    print(f"| Method | {' | '.join(kinds)} | CPU seconds |\n|---|{'--:|' * (len(kinds) + 1)}")
    for method, count in counts.items():
        print(f"| {method} | {' | '.join(str(count[kind]) for kind in kinds)} | {seconds[method]:.0f} |")
    return int(any(count[kind] for count in counts.values() for kind in FAULTS))


if __name__ == "__main__":
    raise SystemExit(main())
