"""The map's data: places, sites and flows in a compact form that assets/map.js draws and filters."""

from __future__ import annotations

import gzip
import math
from collections.abc import Sequence
from functools import cache
from html import escape
from typing import Any

import numpy as np

from clsc.network import Floats, Ints
from clsc.network.parts import RETAILER
from clsc.results import styles
from clsc.results.columns import Table, grouped, plain, sums
from clsc.results.data import ResultData
from clsc.results.page import ASSETS, Page, section, to_json
from clsc.results.places import Places
from clsc.results.wording import counted, number, percent, product_label, site_label, type_label

CREDIT = "Country outlines: Natural Earth, public domain."
# The most flows that the page holds for the mean over the scenarios, and again for all single scenarios together.
MOST_FLOWS = 80_000
_KEYS = ("scenario", "period", "layer", "origin", "destination", "product")


def map_section(page: Page, result: ResultData) -> str:
    data = map_data(result)
    page.script("map.js", map=to_json(data), **({"countries": _countries()} if data["kind"] == "geographic" else {}))
    lead = "Wider lines carry more units. Point at a site or at the middle of a line for details; drag to zoom."
    if data["kind"] == "diagram":
        lead = f"Drawn as a diagram, for want of coordinates. {lead}"
    elif missing := data["places"]["x"].count(None):
        lead += f" Left out for want of coordinates: {counted(missing, 'place')}."
    controls = [
        _choice("period", data["periods"], chosen=len(data["periods"]) - 1),
        _choice("scenario", data["scenarios"], "Mean of all"),
        _choice("product", data["products"], "All"),
        *(
            f'<label class="leg"><input type="checkbox" name="leg" value="{at}" checked>'
            f'<i style="background:{layer["colour"]}"></i>{escape(styles.capitalised(layer["name"]))}</label>'
            for at, layer in enumerate(data["layers"])
        ),
    ]
    markup = f'<form id="filters">{"".join(controls)}</form><div id="map"></div>'
    return section("The network", " ".join([lead, *data["remarks"]]), markup)


@cache
def _countries() -> str:
    return gzip.decompress((ASSETS / "countries.json.gz").read_bytes()).decode()


def _choice(name: str, options: Sequence[str], everything: str = "", chosen: int = -1) -> str:
    if len(options) < 2:
        return ""
    items = "".join(
        f'<option value="{at}"{" selected" if at == chosen else ""}>{escape(text)}</option>'
        for at, text in enumerate([everything, *options], -1)
        if text
    )
    return f'<label>{name.title()} <select id="{name}">{items}</select></label>'


def map_data(result: ResultData) -> dict[str, Any]:
    """Periods, scenarios, products and layers are referred to by their position, and -1 stands for all or none."""
    places, flows, retailers = Places(result), result.table("flows"), result.table("cost_to_serve")
    products = list(dict.fromkeys([*filter(None, places.sites["product"].distinct()), *flows["product"].distinct()]))
    layers, layer = _layers(result, flows)
    remarks = ["Some retailers are drawn as one, since there are so many."] if places.merged else []
    lines = {
        "period": flows["period"].positions_in(result.periods),
        "layer": layer,
        "origin": places.of_flows(flows, "origin"),
        "destination": places.of_flows(flows, "destination"),
        "product": flows["product"].positions_in(products),
        "quantity": flows["quantity"],
        "cost": flows["cost"],
    }
    mean = _mean_view(Table(lines), result.probabilities(flows), remarks)
    scenarios, single = _scenario_views(Table(lines), result, remarks)
    shown = {name: np.concatenate([mean[name], single[name]]) for name in mean.columns}
    markets, market = np.unique(np.array(places.of_retailers, dtype=np.int64), return_inverse=True)
    return {
        "kind": "diagram" if not places.on_map else "geographic" if result.geographic else "plane",
        "currency": result.currency,
        "periods": list(result.periods),
        "scenarios": scenarios,
        "products": [product_label(product) for product in products],
        "layers": layers,
        "markers": styles.site_markers(result),
        "remarks": remarks,
        "places": {"name": places.names, "x": _short(places.points[:, 0], 9), "y": _short(places.points[:, 1], 9)},
        "sites": _sites(result, places, products, scenarios),
        "retailers": {"place": markets.tolist()}
        | {name: _short(sums(market, retailers[name])) for name in ("demand", "returns", "cost")},
        "flows": {name: cells.tolist() if name in _KEYS else _short(cells) for name, cells in shown.items()},
    }


def _short(values: Floats, digits: int = 6) -> list[float | None]:
    """With about so many significant digits."""
    sizes = np.abs(np.where(np.isfinite(values) & (values != 0), values, 1.0))
    scale = 10.0 ** np.clip(digits - 1 - np.floor(np.log10(sizes)), 0, 20)
    return plain(np.round(values * scale) / scale)


def _layers(result: ResultData, flows: Table) -> tuple[list[dict[str, Any]], Ints]:
    """The kinds of line: a loop's legs, or pairs of types. A trunk joins two sites."""
    origin, destination = flows["origin_type"], flows["destination_type"]
    first, layer = grouped(flows["leg"].codes) if result.is_loop else grouped(origin.codes, destination.codes)
    layers = [
        {
            "name": flow.leg or f"{flow.origin_type} → {flow.destination_type}",
            "colour": styles.LEG_COLOURS.get(flow.leg, colour),
            "trunk": RETAILER not in (flow.origin_type, flow.destination_type),
        }
        for flow, colour in zip(flows.where(first).rows(), styles.colours(range(len(first))).values(), strict=True)
    ]
    return layers, layer


def _summed(lines: Table, **changes: Any) -> Table:
    """One row for each combination of keys, after these changes to the columns."""
    columns = lines.columns | {name: np.broadcast_to(cells, len(lines)) for name, cells in changes.items()}
    first, group = grouped(*(columns[key] for key in _KEYS))
    amounts = {name: sums(group, columns[name]) for name in ("quantity", "cost")}
    return Table({key: columns[key][first] for key in _KEYS} | amounts)


def _mean_view(lines: Table, weights: Floats, remarks: list[str]) -> Table:
    view = _summed(lines, scenario=-1, quantity=weights * lines["quantity"], cost=weights * lines["cost"])
    if len(view) > MOST_FLOWS:
        view = _summed(view, product=-1)
    if len(view) > MOST_FLOWS:
        remarks.append("The smallest flows are left out.")
    return view.largest("quantity", MOST_FLOWS) if len(view) > MOST_FLOWS else view


def _scenario_views(lines: Table, result: ResultData, remarks: list[str]) -> tuple[list[str], Table]:
    """As many scenarios as there is room for, evenly from the dearest to the cheapest."""
    costs, of_flows = result.table("scenario_costs"), result.table("flows")["scenario"]

    def views(names: list[str]) -> Table:
        scenario = of_flows.positions_in(names)
        merged = {"product": -1} if len(lines) > MOST_FLOWS else {}
        return _summed(lines.where(scenario >= 0), scenario=scenario[scenario >= 0], **merged)

    names, ranked = costs["scenario"].tolist(), costs.largest("cost")["scenario"].tolist()
    room = max(2, MOST_FLOWS // (len(views(ranked[:1])) or 1))
    if len(names) > room:
        remarks.append(f"Of the {len(names):,} scenarios, {room} can be shown, from the dearest to the cheapest.")
        names = [ranked[round(at)] for at in np.linspace(0, len(ranked) - 1, room)]
    return names, views(names).largest("quantity", 2 * MOST_FLOWS)


def _sites(result: ResultData, places: Places, products: list[str], scenarios: list[str]) -> list[dict[str, Any]]:
    """Each has `states`: for the shared design (-1) and for scenarios that decide it alone, one for each period."""
    sites: list[dict[str, Any]] = [
        {
            "key": key,
            "label": site_label(*key),
            "place": place,
            "marker": type_label(*key[1:]),
            "product": products.index(key[2]) if key[2] else -1,
            "states": {},
        }
        for key, place in zip(places.keys, places.of_sites, strict=True)
    ]
    period_of = {name: at for at, name in enumerate(result.periods)}
    scenario_of = {None: -1} | {name: at for at, name in enumerate(scenarios)}
    changes, rows = result.table("changes"), result.table("sites")
    closing = {
        (row.site, row.type, row.product, row.scenario): row.period
        for row in changes.where(changes["action"].among("close")).rows()
    }
    shown = np.flatnonzero(rows["scenario"].among(None, *scenarios))
    for row, site in zip(rows.where(shown).rows(), places.site_of_row[shown].tolist(), strict=True):
        states = sites[site]["states"].setdefault(scenario_of[row.scenario], [None] * max(len(period_of), 1))
        period, key = period_of.get(row.period, 0), (row.site, row.type, row.product, row.scenario)
        if row.open:
            states[period] = "open", _load(row, hedged=result.tail is not None)
        elif states[period] is None and key in closing:
            states[period] = "close", f"closed in {closing[key]}" if closing[key] else "to close"
        elif states[period] is None:
            states[period] = "unused", "not open"
    return sites


def _load(site: Any, *, hedged: bool) -> str:
    state = f"open, {site.size}" if site.size else "open"
    mean = " on average" if hedged and not site.scenario else ""
    if math.isnan(site.utilisation):
        return f"{state}, handles {number(site.used)}{mean}"
    return f"{state}, {number(site.used)} of {number(site.capacity)} used{mean} ({percent(site.utilisation)})"
