"""The report's charts, as Plotly specifications."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from html import escape
from typing import Any

import pandas as pd

from clsc.results.columns import plain
from clsc.results.data import ResultData
from clsc.results.wording import money, number, site_labels

Figure = dict[str, Any]

FORWARD, REVERSE, ALERT, GREY = "#2563a8", "#2a9373", "#d9782d", "#aab4c0"
LONGEST_LABEL = 48
MOST_SANKEY_NODES = 9


def label(text: str, longest: int = LONGEST_LABEL) -> str:
    """Plotly reads tags in any text, so every name passes through here."""
    return escape(text if len(text) <= longest else text[: longest - 1] + "…", quote=False)


def named_axis(names: Sequence[str]) -> dict[str, Any]:
    """Positions 0, 1, ... with names as their ticks: a category axis would merge equal labels and parse numbers."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": [label(name) for name in names]}
    return {**ticks, "showgrid": False, "zeroline": False, "ticks": "outside", "tickcolor": "white"}


def bar_series(name: str, values: Sequence[float | None], texts: Sequence[str], colour: Any) -> dict[str, Any]:
    return {
        "type": "bar",
        "orientation": "h",
        "name": label(name),
        "x": plain(list(values)),
        "y": list(range(len(values))),
        "text": [label(text) for text in texts],
        "textposition": "outside",
        "cliponaxis": False,
        "constraintext": "none",
        "hoverinfo": "skip",
        "marker": {"color": colour},
    }


def bar_chart(names: Sequence[str], series: Sequence[dict[str, Any]], **x_axis: Any) -> Figure:
    values = [0, *(value for bars in series for value in bars["x"] if value is not None)]
    room = 0.33 * (max(values) - min(values)) or 1  # for the figures at the bars' ends
    extent = [min(values) - (room if min(values) < 0 else 0), max(values) + room]
    layout = {
        "height": 70 + len(names) * (10 + 16 * len(series)),
        "yaxis": {**named_axis(names), "range": [len(names) - 0.5, -0.5]},
        "xaxis": {"range": extent, **x_axis},
        "showlegend": len(series) > 1,
    }
    return {"data": list(series), "layout": layout}


def cost_chart(result: ResultData) -> Figure:
    today = result.today["costs"] if result.today else {}
    names = [name for name in {**result.costs, **today} if result.costs.get(name) or today.get(name)]
    names.sort(key=lambda name: -result.costs.get(name, 0))
    series = []
    for name, costs, colour in (("This design", result.costs, FORWARD), ("Today", today, GREY)):
        if costs:
            amounts = [costs.get(item, 0) for item in names]
            series.append(bar_series(name, amounts, [number(amount) for amount in amounts], colour))
    return bar_chart(["CO₂" if name == "co2" else name[:1].upper() + name[1:] for name in names], series)


def utilisation_chart(sites: pd.DataFrame) -> Figure:
    shares = list(sites["utilisation"])
    bars = bar_series("Used", shares, [f"{share:.0%}" for share in shares], _site_colours(sites))
    return bar_chart(site_labels(sites), [bars], range=[0, 1.15], tickformat=".0%", tickvals=[0, 0.5, 1])


def load_chart(sites: pd.DataFrame) -> Figure:
    loads = list(sites["used"])
    return bar_chart(site_labels(sites), [bar_series("Used", loads, list(map(number, loads)), _site_colours(sites))])


def _site_colours(sites: pd.DataFrame) -> list[str]:
    return [REVERSE if kind in ("collection", "remanufacturing") else FORWARD for kind in sites["type"]]


def cost_to_serve_chart(result: ResultData) -> Figure:
    served = result.cost_to_serve.dropna(subset="cost_per_unit")
    units = served["demand"].where(served["demand"] > 0, served["returns"])
    notes = [
        f"<b>{label(name)}</b><br>{label(money(rate, result.currency))} a unit, {number(count)} units"
        for name, rate, count in zip(served["retailer"], served["cost_per_unit"], units, strict=True)
    ]
    points = {
        "mode": "markers",
        "x": plain(list(units)),
        "y": plain(list(served["cost_per_unit"])),
        "text": notes,
        "hoverinfo": "text",
        "marker": {"color": FORWARD, "size": 8 if len(served) < 500 else 4, "opacity": 0.6},
    }
    axes = {"xaxis": {"title": {"text": "Units"}}, "yaxis": {"title": {"text": "Cost for one unit"}}}
    return {"data": [points], "layout": {"height": 350, **axes}}


def history_chart(result: ResultData) -> Figure:
    history, cost = result.history, result.cost or 0.0
    seconds = [*history["seconds"], max(result.seconds, history["seconds"].max())]
    lines = [
        {
            "name": name,
            "mode": "lines+markers",
            "x": seconds,
            "y": plain([*history[column], last]),
            "line": {"shape": "hv", "color": colour},
            "marker": {"size": 4},
            "hovertemplate": "%{y:,.2f} after %{x:.2f} s",
        }
        for name, column, last, colour in (
            ("Best cost", "cost", result.cost, FORWARD),
            ("Proven bound", "bound", result.bound, ALERT),
        )
    ]
    # The first bounds and designs can be so far out that they would flatten all that follows.
    known = [value for line in lines for value in line["y"] if value is not None]
    reach = max(0.15 * abs(cost), 2 * (cost - (cost if result.bound is None else result.bound)))
    low, high = max(min(known), cost - reach), min(max(known), cost + reach)
    room = 0.08 * (high - low) or 0.01 * abs(cost) or 1
    axes = {
        "xaxis": {"title": {"text": "Seconds"}, "rangemode": "tozero"},
        "yaxis": {"range": [low - room, high + room]},
    }
    return {"data": lines, "layout": {"height": 300, **axes}}


def loop_chart(result: ResultData) -> Figure:
    """The loop cut open at the plants, so that it reads from left to right: what is remade at the end starts again."""
    links = _loop_links(result)
    nodes = {node: position for position, node in enumerate(dict.fromkeys(end for link in links for end in link))}

    def colour(node: tuple[str, str]) -> str:
        special = {("source", "Remade"): REVERSE, ("end", "Disposed of"): ALERT, ("market", "Retailers"): "#46566b"}
        return special.get(node, FORWARD if node[0] in ("source", "delivery") else REVERSE)

    def tint(start: tuple[str, str], end: tuple[str, str]) -> str:
        solid = colour(end if start[0] == "market" or end[0] == "end" else start)
        return "rgba({},{},{},0.25)".format(*bytes.fromhex(solid[1:]))

    sankey = {
        "type": "sankey",
        "valueformat": ",.0f" if max(links.values()) >= 100 else ".3g",
        "valuesuffix": " units",
        "node": {
            "label": [label(name, 24) for _, name in nodes],
            "color": [colour(node) for node in nodes],
            "pad": 14,
            "thickness": 14,
            "line": {"width": 0},
        },
        "link": {
            "source": [nodes[start] for start, _ in links],
            "target": [nodes[end] for _, end in links],
            "value": list(links.values()),
            "color": [tint(*link) for link in links],
        },
    }
    return {"data": [sankey], "layout": {"height": 430, "margin": {"l": 4, "r": 4, "t": 12, "b": 12}}}


def _loop_links(result: ResultData) -> dict[tuple[tuple[str, str], tuple[str, str]], float]:
    """Units between nodes, each of which is a stage and a name."""
    legs = {leg: result.flows[result.flows["leg"] == leg] for leg in ("supply", "recovery")}
    distributors = _largest(legs["supply"], "destination", "centers")
    collectors = _largest(legs["recovery"], "origin", "centers")
    recoverers = _largest(legs["recovery"], "destination", "plants")
    plants = {(row.plant, row.type, row.product): row for row in result.production.itertuples()}
    market = ("market", "Retailers")
    links: dict[tuple[tuple[str, str], tuple[str, str]], float] = defaultdict(float)
    for flow in legs["supply"].itertuples():
        plant, center = plants.get((flow.origin, flow.origin_type, flow.product)), distributors[flow.destination]
        remade = plant.remade / (plant.made + plant.remade) if plant and plant.remade > 0 else 0.0
        links[("source", "Made new"), ("delivery", center)] += flow.quantity * (1 - remade)
        links[("source", "Remade"), ("delivery", center)] += flow.quantity * remade
        links[("delivery", center), market] += flow.quantity
    for flow in legs["recovery"].itertuples():
        collector = ("collection", collectors[flow.origin])
        links[market, collector] += flow.quantity
        links[collector, ("recovery", recoverers[flow.destination])] += flow.quantity
    for plant in plants.values():
        if plant.plant in recoverers:
            links[("recovery", recoverers[plant.plant]), ("end", "Remade, sold again")] += plant.remade
            links[("recovery", recoverers[plant.plant]), ("end", "Disposed of")] += plant.disposed
    return {link: float(units) for link, units in links.items() if units > 0}


def _largest(flows: pd.DataFrame, end: str, noun: str) -> dict[str, str]:
    """Each site's node: its own name, or one that the smallest share when there are too many to read."""
    names = list(flows.groupby(end)["quantity"].sum().sort_values(ascending=False).index)
    kept = len(names) if len(names) <= MOST_SANKEY_NODES else MOST_SANKEY_NODES - 1
    return {name: name if rank < kept else f"{len(names) - kept} other {noun}" for rank, name in enumerate(names)}
