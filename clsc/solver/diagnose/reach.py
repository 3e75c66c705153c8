"""Demand that nothing can make or reach, and returns and by-products that nothing takes."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from clsc.network import DEMAND, RETURNS, Ints, Mask
from clsc.results.wording import listed, number
from clsc.solver.diagnose.stage import Market, Stage
from clsc.solver.diagnose.wording import about, for_product, good_name, named, nouns, site_name


def stranded(side: int, units: float) -> str:
    verdict = "Demand of {} cannot be met" if side == DEMAND else "Returns of {} cannot be collected"
    return verdict.format(number(units))


def unreachable(stage: Stage, side: int) -> Iterator[str]:
    markets = [market for market in stage.markets if market.side == side and market.required.any()]
    if stage.network.loop and markets and not any(len(market.sites) for market in markets):
        total, kind = sum(market.required.sum() for market in markets), ("distribution", "collection")[side]
        yield f"{stranded(side, total)}: no {kind} or hybrid center is available."
        return
    for market in markets:
        if (cut_off := _cut_off(stage, market)).any():
            yield from _why_cut_off(stage, market, cut_off)


def _cut_off(stage: Stage, market: Market, serving: Mask | None = None) -> Mask:
    return (market.required > 0) & ~stage.routes(market, serving).any(axis=0)


def _why_cut_off(stage: Stage, market: Market, cut_off: Mask) -> Iterator[str]:
    network, side = stage.network, market.side
    name, for_good = good_name(network, market.good), about(network, "for", market.good)
    (center, plant), towards = nouns(network), ("from", "to")[side]
    if not (stage.near[side].good == market.good).any():
        work = ("supply", "take back")[side]
        yield f"{stranded(side, market.required[cut_off].sum())}: no {plant} is available to {work} {name}."
        return
    has_lane = market.lanes.any(axis=0)
    if (alone := cut_off & ~has_lane).any():
        yield (
            f"{stranded(side, market.required[alone].sum())}: no lane {('reaches', 'leaves')[side]} "
            f"{named(network.retailers, alone)}{for_good}, {towards} any available {center}."
        )
    if (dead_end := cut_off & has_lane).any():
        sites = market.sites[market.lanes[:, dead_end].any(axis=1)]
        names = listed([network.sites.name[site] for site in sites])
        why = _blocked(stage, side, stage.node(sites, market.good), math.inf)
        fault = f"cannot {('get', 'be rid of')[side]} {name}: {why}"
        yield (
            f"{stranded(side, market.required[dead_end].sum())}: the {center}s that can serve "
            f"{named(network.retailers, dead_end)} ({names}) "
            f"{fault if why else f'have no lane {towards} an available {plant}{for_good}'}."
        )


def _blocked(stage: Stage, side: int, nodes: Ints, before: float) -> str:
    """Why a process beyond these nodes cannot run, down to the first cause. Empty if there is no such process."""
    near, beyond = stage.near[side], _beyond(stage, side, nodes)
    causes = [(*stage.lacks[at], at) for at in near.process[beyond[near.node]].tolist() if at in stage.lacks]
    return why_idle(stage, min(causes)[-1]) if causes and min(causes)[0] < before else ""


def why_idle(stage: Stage, process: int) -> str:
    network, (step, side, node) = stage.network, stage.lacks[process]
    site, good = divmod(node, stage.goods)
    lack = f'"{network.processes.name[process]}" at {site_name(network, site)} {("needs", "gives")[side]}'
    neighbours = np.append(stage.lane_near[1 - side][stage.lane_near[side] == node], node)
    deeper = _blocked(stage, side, neighbours, step)
    ending = f"and {deeper}" if deeper else f"which nothing available within its reach {('gives', 'takes')[side]}"
    return f"{lack} {good_name(network, good)}, {ending}"


def _beyond(stage: Stage, side: int, nodes: Ints) -> Mask:
    """These nodes, and all that they could pass goods for."""
    found, passing = np.zeros((2, stage.nodes), dtype=bool)
    passing[stage.pass_nodes] = True
    while len(nodes):
        found[nodes] = True
        nodes = stage.lane_near[1 - side][(found & passing)[stage.lane_near[side]]]
        nodes = nodes[~found[nodes]]
    return found


def no_one_recovery_plant(stage: Stage) -> Iterator[str]:
    """Expects that all returns have a route while every plant is open."""
    network = stage.network
    choices = [choice[stage.available.sites[choice]] for choice in network.choices]
    if not (choices := [choice for choice in choices if len(choice) > 1]):
        return
    lanes = np.bincount(stage.lane_near[DEMAND] // stage.goods, minlength=len(network.sites))
    if not _missed(stage, np.concatenate([np.delete(own, lanes[own].argmax()) for own in choices])).any():
        return  # as in most networks, the plants with the most lanes will do
    for choice in choices:
        missed = np.array([_missed(stage, choice[choice != plant]) for plant in choice])
        best = int(missed.sum(axis=1).argmin())
        if missed[best].any():
            yield (
                f"Only one recovery plant may open{for_product(network, choice)}, and none can be reached "
                f"from every retailer. The best placed, {network.sites.name[choice[best]]}, misses "
                f"{number(missed[best].sum())} returns from {named(network.retailers, missed[best])}."
            )


def _missed(stage: Stage, closed: Ints) -> np.ndarray:
    """(R,): the returns that have no route without these sites."""
    running = stage.running & ~np.isin(stage.network.processes.site, closed)
    serving = np.isfinite(stage.spread(RETURNS, np.where(running, 0.0, np.inf))[0])
    returns = (market for market in stage.markets if market.side == RETURNS)
    nothing = np.zeros(len(stage.network.markets))
    return sum((market.required * _cut_off(stage, market, serving) for market in returns), nothing)
