"""The report's charts, as Plotly specifications."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from clsc.results.columns import Table, plain
from clsc.results.data import ResultData
from clsc.results.styles import ALERT, FORWARD, GREY, REVERSE, SLATE, capitalised, colours, site_markers
from clsc.results.wording import distance, money, number, percent, period_label, qualified, site_labels, type_label

Figure = dict[str, Any]

LONGEST_LABEL = 48
MOST_BARS = 20
MOST_ITEMS = 14
MOST_LAYERS = 10
MOST_POINTS = 3000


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


def item_label(item: str) -> str:
    return capitalised(item.replace("co2", "CO₂"))


def _largest_items(amounts: Mapping[str, Any], most: int) -> dict[str, Any]:
    """Those that are not zero, largest first, with the smallest as one. Each amount is an array."""
    ranked = sorted((item for item in amounts if amounts[item].any()), key=lambda item: -np.abs(amounts[item]).sum())
    kept = ranked if len(ranked) <= most else ranked[: most - 1]
    rest = {f"{len(ranked) - len(kept)} other items": sum(amounts[item] for item in ranked[len(kept) :])}
    return {item: amounts[item] for item in kept} | (rest if len(kept) < len(ranked) else {})


def cost_chart(result: ResultData) -> Figure:
    today = result.today["costs"] if result.today else {}
    both = {name: np.array([result.costs.get(name, 0.0), today.get(name, 0.0)]) for name in {**result.costs, **today}}
    items = sorted(_largest_items(both, MOST_ITEMS).items(), key=lambda pair: (pair[0] not in both, -pair[1][0]))
    series = [
        bar_series(name, [amounts[at] for _, amounts in items], [number(amounts[at]) for _, amounts in items], colour)
        for at, (name, colour) in enumerate([("This design", FORWARD), ("Today", GREY)][: 1 + bool(today)])
    ]
    return bar_chart([item_label(item) for item, _ in items], series)


def period_cost_chart(result: ResultData) -> Figure:
    """As paid, not discounted."""
    periods = {name: at for at, name in enumerate(result.periods)}
    amounts: dict[str, Any] = {}
    for row in result.table("period_costs").rows():
        if row.period:
            amounts.setdefault(row.item, np.zeros(len(periods)))[periods[row.period]] = row.cost
    items, totals = _largest_items(amounts, MOST_LAYERS), sum(amounts.values(), np.zeros(len(periods)))
    shared = {"x": list(periods.values()), "hovertemplate": "%{y:,.0f}", "hoverlabel": {"namelength": -1}}
    bars = [
        {**shared, "type": "bar", "name": label(item_label(item)), "y": plain(items[item]), "marker": {"color": colour}}
        for item, colour in colours(list(items)).items()
    ]
    marker = {"color": "white", "size": 10, "symbol": "diamond", "line": {"color": "#1c2733", "width": 2}}
    total = {**shared, "name": "Total", "mode": "markers", "y": plain(totals), "marker": marker}
    legend = {"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top"}
    layout = {"height": 360, "barmode": "relative", "xaxis": named_axis(result.periods), "legend": legend}
    return {"data": [*bars, total], "layout": layout}


def scenario_cost_chart(result: ResultData) -> Figure:
    """A bar for each. Where they are many, each is as wide as its probability, so that the tail can be seen."""
    rows = result.table("scenario_costs").largest("cost")
    costs, chances = rows["cost"], rows["probability"]
    starts = np.cumsum(chances) - chances
    counts = (starts < (result.tail or 0) - 1e-9) | (starts == 0)
    shades = [FORWARD if result.tail == 1 else ALERT if counted else GREY for counted in counts]
    names = [qualified(name, percent(chance)) for name, chance in zip(rows["scenario"], chances, strict=True)]
    line = {"type": "line", "line": {"color": SLATE, "width": 1.5, "dash": "dash"}}
    if len(rows) <= MOST_BARS:
        inside = {"textposition": "auto", "insidetextanchor": "start"}  # clear of the line
        figure = bar_chart(names, [bar_series("Cost", costs.tolist(), list(map(number, costs)), shades) | inside])
        figure["layout"]["shapes"] = [{**line, "x0": result.cost, "x1": result.cost, "y0": 0, "y1": 1, "yref": "paper"}]
        return figure
    notes = [f"<b>{label(name)}</b><br>{number(cost)}" for name, cost in zip(names, costs, strict=True)]
    bars = {"type": "bar", "x": plain(starts + chances / 2), "width": plain(chances), "y": plain(costs)}
    bars |= {"hovertext": notes, "hoverinfo": "text", "marker": {"color": shades, "line": {"width": 0}}}
    axis = {"title": {"text": "Probability, from the dearest scenario to the cheapest"}, "tickformat": ".0%"}
    level = {**line, "x0": 0, "x1": 1, "y0": result.cost, "y1": result.cost}
    return {"data": [bars], "layout": {"height": 320, "xaxis": axis, "shapes": [level]}}


def distance_chart(result: ResultData) -> Figure:
    bands = result.table("distance_bands")
    upright = {"orientation": "v", "x": list(range(len(bands)))}
    series = [
        bar_series(name.title(), [], list(map(percent, bands[name])), colour) | upright | {"y": plain(bands[name])}
        for name, colour in (("demand", FORWARD), ("returns", REVERSE))
        if name in result.average_distance
    ]
    axes = {
        "xaxis": named_axis([f"≤ {distance(result, limit)}" for limit in bands["within"]]),
        "yaxis": {"range": [0, 1.1], "tickformat": ".0%", "tickvals": [0, 0.5, 1]},
    }
    return {"data": series, "layout": {"height": 260, "showlegend": len(series) > 1, **axes}}


def utilisation_chart(result: ResultData, sites: Table) -> Figure:
    shares = sites["utilisation"].tolist()
    texts = [
        qualified(percent(site.utilisation), period_label(site.period), _peak(site.utilisation, site.peak_utilisation))
        for site in sites.rows()
    ]
    bars = bar_series("Used", shares, texts, _site_colours(result, sites))
    room = 1.05 + 0.03 * max(map(len, texts))
    return bar_chart(site_labels(sites), [bars], range=[0, room], tickformat=".0%", tickvals=[0, 0.5, 1])


def _peak(mean: float, peak: float) -> str:
    return f"up to {percent(peak)}" if peak > mean + 0.005 else ""


def load_chart(result: ResultData, sites: Table) -> Figure:
    texts = [qualified(number(site.used), period_label(site.period)) for site in sites.rows()]
    return bar_chart(
        site_labels(sites), [bar_series("Used", sites["used"].tolist(), texts, _site_colours(result, sites))]
    )


def _site_colours(result: ResultData, sites: Table) -> list[str]:
    if result.is_loop:
        return [REVERSE if kind in ("collection", "remanufacturing") else FORWARD for kind in sites["type"]]
    markers = site_markers(result)
    return [markers[type_label(kind, "")]["color"] for kind in sites["type"]]


def cost_to_serve_chart(result: ResultData) -> Figure:
    """Where retailers are too many, evenly chosen ones from the dearest to the cheapest."""
    served = result.table("cost_to_serve").largest("cost_per_unit")
    served = served.where(np.unique(np.linspace(0, len(served) - 1, MOST_POINTS).round().astype(int)))
    units = np.where(served["demand"] > 0, served["demand"], served["returns"]).tolist()
    notes = [
        f"<b>{label(name)}</b><br>{label(money(rate, result.currency))} a unit, {number(count)} units"
        for name, rate, count in zip(served["retailer"], served["cost_per_unit"].tolist(), units, strict=True)
    ]
    points = {
        "mode": "markers",
        "x": units,
        "y": plain(served["cost_per_unit"]),
        "text": notes,
        "hoverinfo": "text",
        "marker": {"color": FORWARD, "size": 8 if len(served) < 500 else 4, "opacity": 0.6},
    }
    axes = {"xaxis": {"title": {"text": "Units"}}, "yaxis": {"title": {"text": "Cost for one unit"}}}
    return {"data": [points], "layout": {"height": 350, **axes}}


def history_chart(result: ResultData) -> Figure:
    history, cost = result.table("history"), result.cost or 0.0
    seconds = plain([*history["seconds"], max(result.seconds, history["seconds"].max())])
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
