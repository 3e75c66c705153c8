"""The busier a collection center, the more each unit costs: 1 more for every 10,000 units."""

import clsc


def extend(model, network):
    for town, kind in model.open_center:
        if kind == "collection":
            units = clsc.total_flow(model, leg="collection", destination=town)
            clsc.add_cost(model, "congestion", units**2 / 10_000)
