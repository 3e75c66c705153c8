"""A loop small enough to cost by hand, and its best design."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

import clsc
from clsc.io import Network
from clsc.network.solution import Outcome, Plan, Prices, Solution
from clsc.results import build_result

COST, TODAY = 1680.0, 2060.0
PLACES = {
    "North": (10.0, 53.5),
    "South": (11.6, 48.1),
    "Hub": (9.5, 51.3),
    "Bin": (12.4, 51.3),
    "Old": (7.0, 50.9),
    "Idle": (13.4, 52.5),
    "Works": (8.7, 50.1),
    "Shop": (11.1, 49.5),
}
HOSTILE = {
    "North": "=SUM(A1)",
    "South": "</script><img src=x onerror=alert(1)>",
    "Hub": "<r>a & b</r>",
    "Bin": "<b>007</b> %{x}",
    "Works": "Łódź _x0041_ 東京",
    "Washer": "<a href='x'>@Washer</a>",
}


def table(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split())


def rows(frame, columns):
    """With None for a blank."""
    chosen = frame[columns.split()].astype(object)
    return list(chosen.where(chosen.notna(), None).itertuples(index=False, name=None))


def loop_tables(coordinates=("longitude", "latitude")):
    tables = {
        "settings": table("setting value", ("model", "crp"), ("currency", "EUR"), ("co2_price", 0.5)),
        "products": table("product space return_space", ("Washer", 2, 1)),
        "demand": table("retailer product demand returns", ("North", "Washer", 60, 30), ("South", "Washer", 40, 10)),
        "centers": table(
            "center type status fixed_cost capacity handling_cost return_handling_cost today",
            ("Hub", "distribution", "open", 100, 200, 1, 0, "yes"),
            ("Bin", "collection", "candidate", 40, 50, 0, 2, "no"),
            ("Old", "collection", "candidate", 500, None, 0, 0, "yes"),
            ("Idle", "collection", "open", 70, 10, 0, 0, "yes"),
        ),
        "plants": table(
            "plant product type status fixed_cost make_cost remake_cost recovery_fraction disposal_cost make_co2 today",
            ("Works", "Washer", "new", "open", 200, 5, None, None, None, 1, "yes"),
            ("Shop", "Washer", "remanufacturing", "candidate", 80, None, 2, 0.5, 1, None, "yes"),
        ),
        "lanes": table(
            "leg origin destination unit_cost",
            *[("supply", "Works", "Hub", 1), ("supply", "Shop", "Hub", 3)],
            *[("delivery", "Hub", "North", 2), ("delivery", "Hub", "South", 4)],
            *[("collection", "North", center, 1) for center in ("Bin", "Old")],
            *[("collection", "South", center, 2) for center in ("Bin", "Old")],
            *[("recovery", center, "Shop", 1) for center in ("Bin", "Old")],
        ),
        "rules": table("rule kind max type", ("few", "centers", 2, "collection"), ("budget", "fixed_cost", 9000, None)),
    }
    if coordinates:
        rows = [(name, *point) for name, point in PLACES.items()]
        tables["locations"] = table(" ".join(["location", *coordinates]), *rows)
    return tables


def loop_network(names=None, **layout):
    def rename(cell):
        return (names or {}).get(cell, cell)

    return Network.from_tables({name: table.map(rename) for name, table in loop_tables(**layout).items()})


def loop_solution(network, collector=1, prices=()):
    ledger, processes = network.ledger, network.processes
    hub, idle, works, shop, north, south = 0, 3, 4, 5, 6, 7
    flows = {(works, hub): 80, (shop, hub): 20, (hub, north): 60, (hub, south): 40}
    flows |= {(north, collector): 30, (south, collector): 10, (collector, shop): 40}
    runs = {(hub, "pass"): 100, (collector, "pass"): 40, (works, "make"): 80, (shop, "remake"): 40}
    amounts = np.zeros(ledger.size)
    amounts[ledger.at("open", 0, np.array([hub, collector, idle, works, shop]))] = 1
    amounts[ledger.span("runs")] = [runs.get(key, 0) for key in zip(processes.site, processes.name, strict=True)]
    lanes = ledger.lanes(np.arange(ledger.size)[ledger.span("flow")])
    amounts[ledger.span("flow")] = [flows.get(ends, 0) for ends in zip(lanes.origin, lanes.destination, strict=True)]
    return Solution((Plan.from_ledger(network, np.arange(ledger.size), amounts),), 0.0, prices=prices)


def loop_prices(north=9.5):
    return (Prices(np.array([[1.5, 0, 0, 0, 0, 0]]), np.array([[[[north, 11.5]], [[3.75, 4.75]]]])),)


def loop_result(network=None, **changes):
    network = network or loop_network()
    outcome = Outcome(
        status="optimal",
        method="benders",
        seconds=0.5,
        solution=loop_solution(network, prices=loop_prices()),
        bound=1679.9,
        today=loop_solution(network, collector=2),
        history=[(0.1, np.inf, 1500.0), (0.2, 1800.0, 1600.0), (0.4, COST, 1679.9)],
        iterations=[{"iteration": 1, "cost": np.inf}, {"iteration": 2, "cost": COST}],
        notes=["A note."],
    )
    return build_result(network, replace(outcome, **changes))


def infeasible_result():
    reasons = ["Collection centers can hold 10 of 40; short by 30."]
    return build_result(loop_network(), Outcome("infeasible", "auto", 0.1, bound=np.inf, reasons=reasons))


def bicycle_tables():
    """Two years, the second with twice the units at half the weight. Old bikes give frames for new ones."""
    return {
        "settings": table("setting value", ("discount_rate", 1), ("currency", "EUR")),
        "periods": table("period", ("2030",), ("2031",)),
        "demand": table(
            "retailer product period demand returns price unmet_cost x y",
            ("Near", "Bike", None, 6, 4, 50, None, 0, 10),
            ("Near", "Bike", "2031", 12, 8, None, None, 0, 10),
            ("Far", "Bike", None, 4, 0, 50, None, 0, 35),
            ("Far", "Bike", "2031", 8, 0, None, None, 0, 35),
            ("Isle", "Bike", None, 5, 0, 0, 1, 90, 90),
        ),
        "sites": table(
            "site type size status today fixed_cost capacity opening_cost closing_cost "
            "expandable_to expansion_cost x y",
            ("Works", "plant", None, "open", "yes", 10, None, 0, 0, None, None, 30, 0),
            ("Depot", "depot", "small", None, None, 4, 10, 6, 0, None, None, 0, 0),
            ("Depot", "depot", "large", None, None, 6, 30, 16, 0, None, None, 0, 0),
            ("Old", "depot", None, None, "yes", 100, None, 0, 3, None, None, 10, 20),
            ("Shop", "recycler", None, "open", "yes", 2, 4, 0, 0, 10, 1, 30, 10),
        ),
        "processes": table(
            "type process product unit_cost space",
            ("plant", "make", "Frame", 3, None),
            ("plant", "assemble", None, 2, None),
            ("depot", "pass", "Bike", 1, None),
            ("recycler", "strip", None, 1, None),
            ("recycler", "dispose", "Scrap", -2, 0),
        ),
        "recipes": table(
            "process product input output",
            *[("assemble", "Frame", 1, 0), ("assemble", "Bike", 0, 1)],
            *[("strip", "used Bike", 1, 0), ("strip", "Frame", 0, 0.5), ("strip", "Scrap", 0, 0.5)],
        ),
        "lanes": table(
            "origin destination unit_cost",
            *[("Works", depot, 1) for depot in ("Depot", "Old")],
            *[(depot, *end) for depot in ("Depot", "Old") for end in (("Near", 1), ("Far", 2))],
            *[("Near", "Shop", 1), ("Shop", "Works", 1)],
        ),
        "rules": table(
            "rule kind min share_of period destination",
            ("all", "flow", None, None, None, "retailer"),
            ("near", "flow", 0.5, "all", "2031", "Near"),
        ),
    }


def hedged_tables(tail=1):
    """Main holds 15 of a demand of 10 or 20. Spare is closed in the base, and can be hired in a boom."""
    return {
        "settings": table("setting value", ("hedge", "yes"), ("tail", tail)),
        "demand": table("retailer demand unmet_cost", ("Town", 10, 50)),
        "sites": table("site status fixed_cost capacity", ("Main", "candidate", 20, 15), ("Spare", "closed", 7, 3)),
        "lanes": table("origin destination unit_cost", ("Main", "Town", 1), ("Spare", "Town", 2)),
        "scenarios": table(
            "scenario probability table where column operation value",
            ("boom", 0.25, "demand", None, "demand", "multiply", 2),
            ("boom", None, "sites", "site=Spare", "status", "set", "candidate"),
        ),
    }


def solved(tables):
    return clsc.solve(Network.from_tables(tables), method="direct", gap=0)


@cache
def bicycle_result():
    return solved(bicycle_tables())


@cache
def hedged_result(tail=1):
    return solved(hedged_tables(tail))
