"""Retailers that need more room than the sites within their reach have: all of them, a region, or one alone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from clsc.network import DEMAND, Floats, Mask
from clsc.solver.diagnose.amounts import DOES_NOT_FIT
from clsc.solver.diagnose.reach import stranded
from clsc.solver.diagnose.stage import SIDES, Market, Stage
from clsc.solver.diagnose.wording import falls_short, named, nouns, shortfall, tier_name

_MOST_QUICK_LINKS = 50_000  # about a second in networkx
_BALANCING_ROUNDS = 40
_WHOLE_UNITS = 2**48  # networkx's flows are reliable only in whole numbers


class Load(NamedTuple):
    """What a market asks of the sites next to it."""

    market: Market
    volume: Floats  # (R,) the least capacity that it takes
    usable: Mask  # (K, R) the routes that the sourcing allows


def loads(stage: Stage) -> list[Load]:
    markets = [market for market in stage.markets if market.required.any()]
    space, found = _space_for_a_unit(stage), []
    for side in SIDES:
        own = [(market, stage.routes(market)) for market in markets if market.side == side]
        whole = _single_sources(stage, own) if stage.network.single_sourcing and len(own) > 1 else None
        for market, routes in own:
            least = space[side, stage.node(market.sites, market.good)].min(initial=np.inf)
            volume = market.required * (least if np.isfinite(least) else 0.0)
            found.append(Load(market, volume, routes if whole is None else routes & whole[market.sites]))
    return found


def _space_for_a_unit(stage: Stage) -> Floats:
    """(2, nodes). A run that serves retailers with several goods, or both ways, shares its space among them."""
    space, least = stage.period.processes.space, np.full((2, stage.nodes), np.inf)
    entries = []
    for side, near in enumerate(stage.near):
        process, node = np.append(near.process, stage.passes), np.append(near.node, stage.pass_nodes)
        kept = stage.running[process] & stage.retail_nodes[side, node]
        entries.append((process[kept], node[kept], np.append(near.units, np.ones(len(stage.passes)))[kept]))
    shares = np.bincount(np.concatenate([process for process, _, _ in entries]))
    for side, (process, node, units) in enumerate(entries):
        np.minimum.at(least[side], node, space[process] / (shares[process] * units))
    least[DEMAND, stage.from_earlier] = 0.0
    return least


def _single_sources(stage: Stage, markets: Sequence[tuple[Market, Mask]]) -> Mask:
    """(S, R): whether the site has a route for all that the retailer requires."""
    count = np.zeros((len(stage.network.sites), len(stage.network.markets)), dtype=np.min_scalar_type(len(markets)))
    for market, routes in markets:
        count[market.sites] += routes & (market.required > 0)
    return count == sum(market.required > 0 for market, _ in markets)


def single_sourcing_fails(stage: Stage, all_loads: Sequence[Load], side: int) -> Iterator[str]:
    network, own = stage.network, [load for load in all_loads if load.market.side == side]
    if not network.single_sourcing or not own:
        return
    center, sites = nouns(network)[0], np.unique(np.concatenate([load.market.sites for load in own]))
    usable = np.zeros((len(sites), len(network.markets)), dtype=bool)
    for load in own:
        usable[np.searchsorted(sites, load.market.sites)] |= load.usable & (load.market.required > 0)
    required, need = np.sum([(load.market.required, load.volume) for load in own], axis=0)
    if (torn := (required > 0) & ~usable.any(axis=0)).any():
        yield (
            f"{stranded(side, required[torn].sum())} under single sourcing: no one {center} has lanes for all "
            f"products of {named(network.retailers, torn)}."
        )
    capacity = stage.available.capacity[sites]
    for retailer in np.flatnonzero(~torn & (need > capacity.min())).tolist():
        largest = int(np.where(usable[:, retailer], capacity, -1.0).argmax())
        if falls_short(capacity[largest], need[retailer]):
            yield (
                f"{network.retailers[retailer]} is too big for any one {center} under single sourcing: of its "
                f"{('demand', 'returns')[side]}, the largest within reach, {network.sites.name[sites[largest]]}, "
                f"can hold {shortfall(capacity[largest], need[retailer])}."
            )


def too_small_overall(stage: Stage, all_loads: Sequence[Load]) -> Iterator[str]:
    network, capacity = stage.network, stage.available.capacity
    tiers, need = np.zeros((2, len(capacity)), dtype=bool), np.zeros(2)
    for load in all_loads:
        tiers[load.market.side, load.market.sites] = True
        need[load.market.side] += load.volume.sum()
    both = tiers[0] | tiers[1]
    short = [side for side in SIDES if falls_short(capacity[tiers[side]].sum(), need[side])]
    if need.all() and (tiers[0] == tiers[1]).all():
        short = []  # the same sites serve both ways, so only the sum tells how much is missing
    for side in short:
        amounts = shortfall(capacity[tiers[side]].sum(), need[side])
        yield f"{DOES_NOT_FIT[side]}: {tier_name(network, tiers[side])}{_in_reach(stage, tiers[side])} {amounts}."
    if not short and falls_short(capacity[both].sum(), need.sum()):
        amounts = shortfall(capacity[both].sum(), need.sum())
        yield f"Demand and returns together do not fit: the {nouns(network)[0]}s{_in_reach(stage, both)} {amounts}."


def _in_reach(stage: Stage, tier: Mask) -> str:
    types = np.array(stage.network.sites.type)
    all_of_them = stage.network.loop or (tier == np.isin(types, types[tier]) & stage.available.sites).all()
    return " can hold" if all_of_them else " that have lanes with retailers can hold"


def regional_shortages(stage: Stage, all_loads: Sequence[Load], thorough: bool) -> Iterator[str]:
    """A minimum cut. Expects every retailer to have a route."""
    capacity = stage.available.capacity
    if all((load.usable | (load.volume == 0)).all() for load in all_loads) and _same_sites(all_loads):
        return
    # One item for each market and retailer that could run short. Those with the same sites are merged.
    sites = np.unique(np.concatenate([load.market.sites for load in all_loads]))
    at_risk = [(own.volume > 0) & ~own.usable[np.isinf(capacity[own.market.sites])].any(axis=0) for own in all_loads]
    owner, retailer = np.nonzero(at_risk)
    if not len(owner):
        return
    packed = np.concatenate([_packed(load, sites)[risk] for load, risk in zip(all_loads, at_risk, strict=True)])
    _, first, group = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True)
    need = np.bincount(group, np.array([load.volume for load in all_loads])[owner, retailer]).astype(float)
    links, room = np.unpackbits(packed[first], axis=1, count=len(sites)) > 0, np.minimum(capacity[sites], need.sum())
    if _plainly_fits(need, links, room) or (links.sum() > _MOST_QUICK_LINKS and not thorough):
        return
    for region in _overloaded_regions(need, links, room):
        # Counted again from the data, so that the reason is true whatever rounding did to the cut.
        inside = links[:, ~region].sum(axis=1) == 0
        have, needed = capacity[sites[region]].sum(), need[inside].sum()
        if falls_short(have, needed):
            network, items = stage.network, inside[group]
            yield (
                f"The {_what(stage, [all_loads[at].market for at in np.unique(owner[items])])} of "
                f"{named(network.retailers, np.bincount(retailer[items]))} can use only "
                f"{named(network.sites.name, np.bincount(sites[region]))}, which can hold {shortfall(have, needed)}. "
                f"Add capacity there, or lanes to other {nouns(network)[0]}s."
            )


def _same_sites(all_loads: Sequence[Load]) -> bool:
    """Whether all goods of a side have the same sites, so that the totals tell all."""
    return len({(own.market.side, own.market.sites.tobytes()) for own in all_loads}) == len(
        {own.market.side for own in all_loads}
    )


def _packed(load: Load, sites: np.ndarray) -> np.ndarray:
    """(R, bytes): a bit for each of these sites that the retailer can use."""
    usable = np.zeros((len(load.volume), len(sites)), dtype=bool)
    usable[:, np.searchsorted(sites, load.market.sites)] = load.usable.T
    return np.packbits(usable, axis=1)


def _plainly_fits(need: Floats, links: Mask, capacity: Floats) -> bool:
    """Share each need among its sites, moving away from the full ones. Most networks fit within a few rounds."""
    matrix, appeal = links.astype(float), capacity + 1e-100
    for _ in range(_BALANCING_ROUNDS):
        load = appeal * ((need / (matrix @ appeal)) @ matrix)
        if (load <= capacity * (1 + 1e-10) + 1e-10).all():
            return True
        appeal = np.maximum(appeal * np.minimum(capacity / np.maximum(load, 1e-100), 10.0), 1e-100)
    return False


def _overloaded_regions(need: Floats, links: Mask, capacity: Floats) -> Iterator[Mask]:
    """The sites of each connected part of the smallest set of needs that is short by the most."""
    import networkx as nx

    scale, count = _WHOLE_UNITS / need.sum(), len(capacity)
    # The flow runs from sites to needs, because networkx returns the cut whose sink side is smallest.
    graph = nx.DiGraph()
    graph.add_edges_from(("room", site, {"capacity": int(room * scale) + 1}) for site, room in enumerate(capacity))
    graph.add_edges_from((site, count + group) for group, site in np.argwhere(links).tolist())
    graph.add_edges_from((count + group, "need", {"capacity": int(units * scale)}) for group, units in enumerate(need))
    _, (_, short) = nx.minimum_cut(graph, "room", "need")
    for region in sorted(nx.weakly_connected_components(graph.subgraph(short - {"need"})), key=min):
        yield np.isin(np.arange(count), list(region))


def _what(stage: Stage, markets: Sequence[Market]) -> str:
    sides = sorted({market.side for market in markets})
    what, goods = " and ".join(("demand", "returns")[side] for side in sides), [market.good for market in markets]
    if len(markets) == sum(market.side in sides for market in stage.markets):
        return what
    return f"{named(stage.network.goods, np.bincount(goods))} {what}"
