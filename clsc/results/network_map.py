"""The map's data: places, sites and flows in a compact form that assets/map.js draws and filters."""

from __future__ import annotations

import gzip
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from clsc.network.loop.view import LEGS
from clsc.results.columns import plain
from clsc.results.data import ResultData
from clsc.results.page import ASSETS, Page, section, to_json
from clsc.results.wording import counted, number, site_labels

CREDIT = "Country outlines: Natural Earth, public domain."


def map_section(page: Page, result: ResultData) -> str:
    data = map_data(result)
    embedded = {"map": to_json(data)}
    if data["kind"] == "geographic":
        embedded["countries"] = gzip.decompress((ASSETS / "countries.json.gz").read_bytes()).decode()
    page.script("map.js", **embedded)
    lead = "Wider lines carry more units. Point at a site or at the middle of a line for details; drag to zoom."
    if data["kind"] == "diagram":
        lead = f"Drawn as a diagram, for want of coordinates. {lead}"
    elif missing := sum(x is None for x in data["places"]["x"]):
        lead += f" Left out for want of coordinates: {counted(missing, 'place')}."
    products = "".join(f'<option value="{at}">{escape(name)}</option>' for at, name in enumerate(data["products"]))
    legs = "".join(
        f'<label class="leg {leg}"><input type="checkbox" name="leg" value="{at}" checked><i></i>{leg.title()}</label>'
        for at, leg in enumerate(LEGS)
        if at in data["flows"]["leg"]
    )
    filters = f'<label>Product <select id="product"><option value="-1">All</option>{products}</select></label>{legs}'
    return section("The network", lead, f'<form id="filters">{filters}</form><div id="map"></div>')


def map_data(result: ResultData) -> dict[str, Any]:
    sites, flows, retailers = result.sites, result.flows, list(result.cost_to_serve["retailer"])
    known = {name: (x, y) for name, x, y in result.locations.itertuples(index=False)}
    needed = {*sites["location"][sites["open"]], *retailers}
    on_map = 2 * len(needed & known.keys()) > len(needed)

    # On a map all that shares a location is one place. The diagram has a column each for plants, centers and retailers.
    places: dict[tuple[int, str], int] = {}

    def place(column: int, name: str, location: str) -> int:
        return places.setdefault((0, location) if on_map else (column, name), len(places))

    site_keys = list(zip(sites["site"], sites["type"], sites["product"], strict=True))
    place_of = {
        key: place(0 if key[2] else 1, key[0], location)
        for key, location in zip(site_keys, sites["location"], strict=True)
    }
    place_of |= {(name, "retailer", ""): place(2, name, name) for name in retailers}
    products = list(dict.fromkeys([*filter(None, sites["product"]), *flows["product"].unique()]))
    positions = [known.get(name, (None, None)) for _, name in places] if on_map else _diagram(list(places))
    closing = result.changes[result.changes["action"] == "close"]
    to_close = set(zip(closing["site"], closing["type"], closing["product"], strict=True))
    return {
        "kind": "diagram" if not on_map else "geographic" if result.geographic else "plane",
        "currency": result.currency,
        "products": products,
        "places": {
            "name": [name for _, name in places],
            "x": [x for x, _ in positions],
            "y": [y for _, y in positions],
        },
        "sites": [
            {
                "place": place_of[key],
                "marker": _marker(site, key in to_close),
                "product": products.index(site.product) if site.product else -1,
                "text": f"{name}: {_state(site, key in to_close)}",
            }
            for key, name, site in zip(site_keys, site_labels(sites), sites.itertuples(), strict=True)
        ],
        "retailers": {
            "place": [place_of[name, "retailer", ""] for name in retailers],
            **{name: plain(list(result.cost_to_serve[name].round(4))) for name in ("demand", "returns", "cost")},
        },
        "flows": _flows(flows, place_of, products),
    }


def _flows(flows: pd.DataFrame, place_of: dict[tuple[str, str, str], int], products: list[str]) -> dict[str, Any]:
    def places(end: str, plant_leg: str) -> list[int]:
        product = np.where(flows["leg"] == plant_leg, flows["product"], "").tolist()
        return [place_of[key] for key in zip(flows[end].tolist(), flows[f"{end}_type"].tolist(), product, strict=True)]

    return {
        "leg": pd.Index(LEGS).get_indexer(flows["leg"]).tolist(),
        "product": pd.Index(products).get_indexer(flows["product"]).tolist(),
        "origin": places("origin", "supply"),
        "destination": places("destination", "recovery"),
        "quantity": flows["quantity"].round(6).tolist(),
        "cost": flows["cost"].round(4).tolist(),
    }


def _diagram(places: list[tuple[int, str]]) -> list[tuple[float, float]]:
    """Each column's places, spread evenly from top to bottom."""
    heights = np.bincount([column for column, _ in places])
    filled = [0] * len(heights)
    positions = []
    for column, _ in places:
        positions.append((float(column), float(1 - (filled[column] + 0.5) / heights[column])))
        filled[column] += 1
    return positions


def _marker(site: Any, to_close: bool) -> str:
    if not site.open:
        return "close" if to_close else "unused"
    return f"{site.type} {'plant' if site.product else 'center'}"


def _state(site: Any, to_close: bool) -> str:
    if not site.open:
        return "to close" if to_close else "not open"
    if np.isnan(site.utilisation):
        return f"open, handles {number(site.used)}"
    return f"open, {number(site.used)} of {number(site.capacity)} used ({site.utilisation:.0%})"
