"""A small network in the general form, and ways to look into one."""

import copy

import numpy as np

_SMALL = {
    "demand": [
        ["retailer", "product", "demand", "returns", "x", "y", "group"],
        ["Bonn", "Pump", 60, 20, 0, 30, "west"],
        ["Kiel", "Pump", 30, 10, 40, 0, None],
    ],
    "sites": [
        ["site", "type", "fixed_cost", "capacity", "x", "y", "group"],
        ["Works", "plant", 100, None, 0, 0, None],
        ["North", "depot", 50, 200, 40, 30, "big"],
        ["South", "depot", 40, 80, 0, 60, None],
    ],
    "processes": [
        ["site", "type", "group", "process", "product", "unit_cost"],
        [None, "plant", None, "make", None, 5],
        [None, "plant", None, "strip", None, 2],
        [None, "plant", None, "dispose", "Scrap", 1],
        [None, "depot", None, "pass", None, 1],
    ],
    "recipes": [
        ["process", "product", "input", "output"],
        ["strip", "used Pump", 1, None],
        ["strip", "Pump", None, 0.5],
        ["strip", "Scrap", None, 0.5],
    ],
    "transport": [["origin", "destination", "product", "mode", "rate"], [None, None, None, None, 0.1]],
}


def small(*added, **replaced):
    """The sheets, with some replaced or (for None) removed, and with rows such as ("sites", {"site": "East"}) added."""
    sheets = {name: rows for name, rows in copy.deepcopy(_SMALL | replaced).items() if rows is not None}
    for name, cells in added:
        rows = sheets.setdefault(name, [[]])
        rows[0] += [title for title in cells if title not in rows[0]]
        rows[1:] = [row + [None] * (len(rows[0]) - len(row)) for row in rows[1:]]
        rows.append([cells.get(title) for title in rows[0]])
    return sheets


def lanes_of(network, good="Pump", period=0, mode="", figure="cost"):
    names = network.ends.name
    return {
        (names[block.origins[row]], names[block.destinations[column]]): round(getattr(block, figure)[row, column], 9)
        for block in network.periods[period].lanes
        if (network.goods[block.good], block.mode) == (good, mode)
        for row, column in np.argwhere(block.exists)
    }


def processes_of(network, period=0, figure="unit_cost"):
    processes, figures = network.processes, getattr(network.periods[period].processes, figure)
    keys = zip(processes.site, processes.name, processes.good, strict=True)
    goods = (*network.goods, None)
    return {(network.sites.name[site], name, goods[good]): figures[at] for at, (site, name, good) in enumerate(keys)}
