"""A network in the general form that is small enough to reason about by hand."""

import pandas as pd

import clsc

TYPES = {"Works": "plant", "Hub": "hub", "North": "depot", "South": "depot", "Yard": "sorter", "Tip": "landfill"}
LANES = [
    ("plant", "hub"),
    ("hub", "depot"),
    ("depot", "retailer"),
    ("retailer", "sorter"),
    ("sorter", "landfill"),
]


def tables(sites=None, more_sites=(), more_demand=(), processes=(), barred=(), settings=None, **sheets):
    """Rostock and Ulm each want 100 pumps, by way of a hub and a depot. Each returns 40, which give 20 of slag."""
    figures = sites or {}
    made = {
        "demand": [{"retailer": name, "product": "Pump", "demand": 100, "returns": 40} for name in ("Rostock", "Ulm")]
        + list(more_demand),
        "sites": [
            {"site": name, "type": kind, "fixed_cost": 10} | figures.get(name, {}) for name, kind in TYPES.items()
        ]
        + [{"type": TYPES[row["site"]]} | row for row in more_sites],
        "processes": [
            {"type": "plant", "process": "make"},
            {"type": "hub|depot", "process": "pass", "product": "Pump"},
            {"type": "sorter", "process": "strip"},
            {"type": "landfill", "process": "dispose", "product": "Slag"},
            *processes,
        ],
        "recipes": [
            {"process": "strip", "product": "used Pump", "input": 1},
            {"process": "strip", "product": "Slag", "output": 0.5},
        ],
        "transport": [{"origin": start, "destination": end, "unit_cost": 1} for start, end in LANES],
        "lanes": [{"origin": start, "destination": end, "allowed": "no"} for start, end in barred],
        "settings": [{"setting": name, "value": value} for name, value in (settings or {}).items()],
    }
    return {name: pd.DataFrame(rows) for name, rows in (made | sheets).items() if rows}


def network(*arguments, **changes):
    return clsc.Network.from_tables(tables(*arguments, **changes))


def years(*may_change):
    return [{"period": 2030 + at, "may_change": answer} for at, answer in enumerate(may_change)]


def ulm(**cells):
    return {"retailer": "Ulm", "product": "Pump"} | cells
