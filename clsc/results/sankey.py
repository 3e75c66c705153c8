"""Where the units go, as a Sankey diagram.

A closed loop is cut open where returns become goods again, so that it reads from left to right: what is recovered at
the end starts again at the beginning. A site that handles both directions appears on both sides of the retailers.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import Any, NamedTuple

import numpy as np

from clsc.network.parts import RETAILER
from clsc.results import styles
from clsc.results.charts import Figure, label
from clsc.results.columns import Table, Text, grouped, sums
from clsc.results.data import ResultData
from clsc.results.wording import product_label, qualified, type_label

MOST_NODES = 9  # of one type on one side


class Node(NamedTuple):
    side: str  # "outbound" or "returning" for sites; otherwise "source", "market" or "end"
    name: str
    type: str = ""


MARKET = Node("market", "Retailers")
MADE, DISPOSED, SOLD = Node("source", "Made new"), Node("end", "Disposed of"), Node("end", "Sold")
UNMET, UNCOLLECTED = Node("source", "Not delivered"), Node("end", "Not collected")
_COLOURS = {MARKET: styles.SLATE, MADE: styles.FORWARD, DISPOSED: styles.ALERT, UNMET: styles.GREY}
_COLOURS |= {UNCOLLECTED: styles.GREY}

# Units by start, end and product.
Links = dict[tuple[Node, Node, str], float]


def sankey_chart(result: ResultData) -> Figure:
    links = sankey_links(result)
    nodes = {node: at for at, node in enumerate(dict.fromkeys(end for link in links for end in link[:2]))}
    products = styles.colours(list(dict.fromkeys(product for _, _, product in links if product)))
    markers = styles.site_markers(result)

    namesakes = Counter((node.side, node.name) for node in nodes)

    def name(node: Node) -> str:
        return qualified(node.name, node.type if namesakes[node.side, node.name] > 1 and not result.is_loop else "")

    def colour(node: Node) -> str:
        if node.type and not result.is_loop:
            return markers[type_label(node.type, "")]["color"]
        return _COLOURS.get(node, styles.FORWARD if node.side == "outbound" else styles.REVERSE)

    def tint(start: Node, end: Node, product: str) -> str:
        if product and len(products) > 1:
            return styles.tint(products[product], 0.3)
        return styles.tint(colour(end if start == MARKET or end.side == "end" else start), 0.25)

    sankey = {
        "type": "sankey",
        "arrangement": "snap",
        "valueformat": ",.0f" if max(links.values()) >= 100 else ".3g",
        "valuesuffix": " units",
        "node": {
            "label": [label(name(node), 30) for node in nodes],
            "customdata": [label(node.type) for node in nodes],
            "hovertemplate": "%{label} <i>%{customdata}</i>",
            "color": [colour(node) for node in nodes],
            "align": "left" if any(node.side == "returning" for node in nodes) else "right",
            "pad": 14,
            "thickness": 14,
            "line": {"width": 0},
        },
        "link": {
            "source": [nodes[start] for start, _, _ in links],
            "target": [nodes[end] for _, end, _ in links],
            "label": [label(product_label(product)) for _, _, product in links],
            "value": list(links.values()),
            "color": [tint(*link) for link in links],
        },
    }
    height = min(200 + 14 * len(nodes), 500)
    layout = {"height": height, "margin": {"l": 4, "r": 4, "t": 12, "b": 12}}
    key = {product_label(product): shade for product, shade in products.items()} if len(products) > 1 else {}
    return {"data": [sankey], "layout": layout, "key": key}


def sankey_links(result: ResultData) -> Links:
    """Summed over the periods, so that stock cancels out, and expected over the scenarios."""
    flows, runs = _flows(result), _runs(result)
    returning = _returning_products(flows, runs)
    links: Links = defaultdict(float)

    def site(name: str, kind: str, is_returning: bool, is_plant: bool = result.is_loop) -> Node:
        kind = f"{kind} plant" if is_plant else kind  # a loop's hybrid plant and hybrid center may share a name
        return MARKET if kind == RETAILER else Node("returning" if is_returning else "outbound", name, kind)

    for flow in flows:
        back = flow.origin_type == RETAILER or (flow.product in returning and flow.destination_type != RETAILER)
        back = flow.leg in ("collection", "recovery") if result.is_loop else back
        start = site(flow.origin, flow.origin_type, back, flow.leg == "supply")
        links[start, site(flow.destination, flow.destination_type, back, flow.leg == "recovery"), flow.product] += (
            flow.quantity
        )
    arriving = {(end, product) for _, end, product in links}
    takes_returns = {end for end, _ in arriving if end.side == "returning"}
    for run in runs:
        outbound, back = site(run.site, run.type, False), site(run.site, run.type, True)
        if run.process == "make":
            links[MADE, back if run.product in returning else outbound, run.product] += run.runs
        else:
            of_returns = back in takes_returns and (outbound, run.product) not in arriving
            links[back if of_returns else outbound, SOLD if run.cost < 0 else DISPOSED, run.product] += run.runs
    _add_recovery(links, takes_returns, "Remade" if result.is_loop else "Recovered")
    shortfalls = result.table("shortfalls")
    links[UNMET, MARKET, ""] = float(result.probabilities(shortfalls) @ shortfalls["unmet"])
    links[MARKET, UNCOLLECTED, ""] = float(result.probabilities(shortfalls) @ shortfalls["uncollected"])
    return _readable(links, by_product=not result.is_loop)


def _totals(result: ResultData, table: Table, keys: dict[str, Text], amounts: tuple[str, ...]) -> list[Any]:
    first, group = grouped(*(column.codes for column in keys.values()))
    weights = result.probabilities(table)
    totals = {name: sums(group, weights * table[name]) for name in amounts}
    return Table({name: column[first] for name, column in keys.items()} | totals).rows()


def _flows(result: ResultData) -> list[Any]:
    flows = result.table("flows")
    keys = {name: flows[name] for name in ("leg", "origin_type", "destination_type", "product")}
    for end in ("origin", "destination"):
        keys[end] = Text([*flows[end].names, ""], np.where(flows[f"{end}_type"].among(RETAILER), -1, flows[end].codes))
    return _totals(result, flows, keys, ("quantity",))


def _runs(result: ResultData) -> list[Any]:
    """Those that make and dispose. A loop's are taken from `production`, which counts what remaking discards."""
    runs = result.table("runs")
    if result.is_loop:
        plants = result.table("production")
        twice = plants.where(np.tile(np.arange(len(plants)), 2))
        process = Text(("make", "dispose"), np.repeat([0, 1], len(plants)))
        amounts = {"runs": np.append(plants["made"], plants["disposed"]), "cost": np.zeros(len(twice))}
        runs = Table(twice.columns | amounts | {"site": twice["plant"], "process": process})
    runs = runs.where(runs["process"].among("make", "dispose") & (runs["runs"] > 0))
    return _totals(result, runs, {key: runs[key] for key in ("site", "type", "process", "product")}, ("runs", "cost"))


def _returning_products(flows: list[Any], runs: list[Any]) -> set[str]:
    """What retailers send back, and all that sites make of it which is neither delivered nor also made new."""
    delivered = {flow.product for flow in flows if flow.destination_type == RETAILER}
    returning = {flow.product for flow in flows if flow.origin_type == RETAILER} - delivered
    outbound = delivered | {run.product for run in runs if run.process == "make"}
    while True:
        sites = {(flow.destination, flow.destination_type) for flow in flows if flow.product in returning}
        more = {flow.product for flow in flows if (flow.origin, flow.origin_type) in sites} - outbound - returning
        if not more:
            return returning
        returning |= more


def _add_recovery(links: Links, takes_returns: set[Node], word: str) -> None:
    """What such a site sends out, beyond what it receives and makes, comes from its returns."""
    surplus: dict[tuple[Node, str], float] = defaultdict(float)
    for (start, end, product), units in links.items():
        surplus[start, product] += units
        surplus[end, product] -= units
    for (node, product), units in surplus.items():
        if node.side == "outbound" and units > 0 and (other := node._replace(side="returning")) in takes_returns:
            links[other, Node("end", f"{word}, used again"), product] += units
            links[Node("source", word), node, product] += units


def _readable(links: Links, *, by_product: bool) -> Links:
    """Without specks, with the smallest sites of each type as one, and without products when they are too many."""
    least = 1e-7 * max(links.values())
    links = {link: units for link, units in links.items() if units > least}
    by_product = by_product and len({product for _, _, product in links if product}) <= len(styles.PALETTE)
    through: Counter[Node] = Counter()
    for (start, end, _), units in links.items():
        through.update({start: units, end: units})
    peers = defaultdict(list)
    for node, _ in through.most_common():
        peers[node.side, node.type].append(node)
    merged = {
        node: node._replace(name=f"{len(nodes) - MOST_NODES + 1} others")
        for nodes in peers.values()
        if len(nodes) > MOST_NODES
        for node in nodes[MOST_NODES - 1 :]
    }
    shown: Links = defaultdict(float)
    for (start, end, product), units in links.items():
        shown[merged.get(start, start), merged.get(end, end), product if by_product else ""] += units
    return {link: units for link, units in shown.items() if link[0] != link[1]}
