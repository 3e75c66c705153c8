"""Regions whose retailers need more room than the centers within their reach have: a minimum cut."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from clsc.network import Floats, Mask
from clsc.network.loop.view import Loop
from clsc.solver.diagnose.directions import Direction
from clsc.solver.diagnose.wording import falls_short, named, shortfall

_MOST_QUICK_EDGES = 50_000  # about a second in networkx
_BALANCING_ROUNDS = 40
_WHOLE_UNITS = 2**48  # networkx's flows are reliable only in whole numbers


def regional_shortages(network: Loop, both: Sequence[Direction], thorough: bool) -> Iterator[str]:
    """Expects every retailer to have a route, and the centers to be large enough overall."""
    capacity = network.centers.capacity
    # One item for each direction, product and retailer that could run short: its volume and the centers it can use.
    volume, reach, owner = [], [], []
    complete = True
    for side, direction in enumerate(both):
        wanted = direction.volume > 0
        at_risk = wanted & ~direction.usable[:, np.isinf(capacity)].any(axis=1)
        complete &= bool((direction.usable[:, direction.centers].all(axis=1) | ~at_risk).all())
        product, retailer = np.nonzero(at_risk)
        volume.append(direction.volume[at_risk])
        reach.append(direction.usable[product, :, retailer])
        owner.append(np.column_stack([np.full(len(product), side), product, retailer]))
    if complete:
        return
    items, owners = np.concatenate(reach), np.concatenate(owner)
    packed = np.ascontiguousarray(np.packbits(items, axis=1))
    _, first, group = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True)
    need, links = np.bincount(group, np.concatenate(volume)).astype(float), items[first]
    capacity = np.minimum(capacity, need.sum())
    if _plainly_fits(need, links, capacity) or (links.sum() > _MOST_QUICK_EDGES and not thorough):
        return
    for centers in _overloaded_regions(need, links, capacity):
        # Counted again from the data, so that the reason is true whatever rounding did to the cut.
        inside = links[:, ~centers].sum(axis=1) == 0
        have, needed = network.centers.capacity[centers].sum(), need[inside].sum()
        if falls_short(have, needed):
            yield _describe(network, owners[inside[group]], centers, shortfall(have, needed))


def _plainly_fits(need: Floats, links: Mask, capacity: Floats) -> bool:
    """Share each need among its centers, moving away from the full ones. Most networks fit within a few rounds."""
    matrix, appeal = links.astype(float), capacity + 1e-100
    for _ in range(_BALANCING_ROUNDS):
        load = appeal * ((need / (matrix @ appeal)) @ matrix)
        if (load <= capacity * (1 + 1e-10) + 1e-10).all():
            return True
        appeal = np.maximum(appeal * np.minimum(capacity / np.maximum(load, 1e-100), 10.0), 1e-100)
    return False


def _overloaded_regions(need: Floats, links: Mask, capacity: Floats) -> Iterator[Mask]:
    """The centers of each connected part of the smallest set of needs that is short by the most."""
    import networkx as nx

    scale, count = _WHOLE_UNITS / need.sum(), len(capacity)
    # The flow runs from centers to needs, because networkx returns the cut whose sink side is smallest.
    graph = nx.DiGraph()
    graph.add_edges_from(("room", center, {"capacity": int(room * scale) + 1}) for center, room in enumerate(capacity))
    graph.add_edges_from((center, count + group) for group, center in np.argwhere(links).tolist())
    graph.add_edges_from((count + group, "need", {"capacity": int(units * scale)}) for group, units in enumerate(need))
    _, (_, short) = nx.minimum_cut(graph, "room", "need")
    for region in sorted(nx.weakly_connected_components(graph.subgraph(short - {"need"})), key=min):
        yield np.isin(np.arange(count), list(region))


def _describe(network: Loop, items: np.ndarray, centers: Mask, amounts: str) -> str:
    sides, products, retailers = (set(column) for column in items.T.tolist())
    what = " and ".join(("demand", "returns")[side] for side in sorted(sides))
    if len(products) < len(network.products):
        what = f"{named(network.products, np.isin(range(len(network.products)), list(products)))} {what}"
    region = named(network.retailers, np.isin(range(len(network.retailers)), list(retailers)))
    return (
        f"The {what} of {region} can use only {named(network.centers.name, centers)}, which can hold {amounts}. "
        "Add capacity there, or lanes to other centers."
    )
