"""The most that each quantity needs to be: finite limits that some optimal plan keeps. Every big-M comes from here."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from clsc.network.arrays import Floats, Ints, Mask
from clsc.network.circulation import MARGIN, Cause, Circulation, minimum_throughputs, rule_causes
from clsc.network.data import Network
from clsc.network.earning import earning_limits
from clsc.network.goods import Goods
from clsc.network.ledger import LaneList, Sum
from clsc.network.parts import DEMAND, RETURNS

_NEARLY = 0.999


@dataclass(frozen=True, eq=False)
class Limits:
    runs: Floats  # (T, A)
    throughput: Floats  # (T, S)
    volume: Floats  # (T, G) all that comes into being, or back from retailers
    given: Floats  # (T, G, ends) what can leave each
    taken: Floats  # (T, G, ends) what can arrive at each
    tier: Ints  # (G, S) as in `Goods`
    pool: Ints  # (T, A) runs of the same pool add up, each times its `share`, to at most 1; -1 for none
    share: Floats
    assumed: Floats  # (T, A) limits on runs that reasoning could not establish; infinite where there is none
    circulating: Mask  # (T, A) runs that no retailer need cause


_known: WeakKeyDictionary[Network, Limits] = WeakKeyDictionary()


def limits(network: Network) -> Limits:
    """Raises `InputError` if a loop earns without limit."""
    if network not in _known:
        _known[network] = _derive(network)
    return _known[network]


def most_runs(network: Network) -> Floats:
    """(T, A)."""
    return limits(network).runs


def most_throughput(network: Network) -> Floats:
    """(T, S)."""
    return limits(network).throughput


def most_on_lanes(network: Network, lanes: LaneList) -> Floats:
    return _on_lanes(limits(network), lanes)


def span(network: Network, total: Sum) -> tuple[float, float]:
    """The least and the most that a sum can be."""
    known, total = limits(network), total.merged()
    return total.constant - _most(network, known, total * -1.0), total.constant + _most(network, known, total)


def at_assumed_limit(network: Network, runs: Floats) -> Mask:
    """(T, A): the runs that reach a limit that is only assumed, alone or together with the others of their pool."""
    known = limits(network)
    filled = np.bincount(known.pool.ravel() + 1, (runs * known.share).ravel())[known.pool + 1] * (known.pool >= 0)
    in_force = known.runs >= _NEARLY * known.assumed  # the balances may have set a lower one
    return (runs >= _NEARLY * known.assumed) | (in_force & (filled >= _NEARLY) & (runs > 0))


def with_room_to_circulate(network: Network, amount: float) -> Network:
    """A copy whose limits also hold where an extension asks for circulation, or pays for it.

    Where nothing in the data limits a circulating process, it gets many times this amount or all quantities.
    """
    copy, quantities = replace(network), sum(float(period.quantity.sum()) for period in network.periods)
    _known[copy] = _derive(copy, MARGIN * max(amount, quantities, 1.0))
    return copy


def _derive(network: Network, room: float = 0.0) -> Limits:
    goods = Goods(network)
    runs, volume = goods.tightened(goods.capacity, np.full(goods.nodes, np.inf))
    circulation = Circulation(goods, runs, volume)
    if not circulation.tasks.any():
        return _completed(goods, runs, volume, np.zeros(goods.nodes), np.full(len(runs), np.inf), circulation.tasks)
    earning = earning_limits(goods, circulation.tasks, runs)
    full = np.maximum(
        np.where(False if earning is None else earning, runs, 0.0), np.minimum(runs, room) * circulation.tasks
    )
    guessed = np.where(circulation.tasks & (full < runs) & (room > 0), full, np.inf)
    causes = list(minimum_throughputs(goods))

    def derived(more: list[Cause], full: Floats) -> Limits:
        runs, volume, circling, assumed = circulation.limits(causes + more, full)
        return _completed(
            goods, *goods.tightened(runs, volume), circling, np.minimum(assumed, guessed), circulation.tasks
        )

    known, of_rules = derived([], full), []
    for _ in range(2 if network.rules else 0):  # what one rule asks for may raise the whole of another's share
        of_rules = list(rule_causes(circulation, partial(_most, network, known), earning=earning is not None))
        known = derived(of_rules, full)
    if not any(cause.is_estimate for cause in of_rules):
        return known
    # The runs that an estimate has a say in get all their capacity. Without one, their limit is only assumed.
    swayed = known.runs > derived([cause for cause in of_rules if not cause.is_estimate], full).runs
    known = derived(of_rules, np.where(swayed.ravel() & circulation.tasks & np.isfinite(runs), runs, full))
    unsure = swayed & circulation.is_unlimited().reshape(swayed.shape)
    return replace(known, assumed=np.minimum(known.assumed, np.where(unsure, known.runs, np.inf)))


def _completed(
    goods: Goods, runs: Floats, volume: Floats, circling: Floats, assumed: Floats, circulating: Mask
) -> Limits:
    """A unit passes each tier at most once, unless it circles."""
    network, runs = goods.network, runs.copy()
    periods, sites, site = len(network.periods), len(network.sites), network.processes.site
    task, node, _ = goods.passed
    tier = goods.tier[node % len(network.goods), site[task % len(site)]]
    runs[task] = np.minimum(runs[task], volume[node] + circling[node] * (tier < 0))
    (pool, units), (by_output, given) = goods.scarcest(goods.inputs, volume), goods.scarcest(goods.outputs, volume)
    scarcer = (by_output >= 0) & ((pool < 0) | (volume[by_output] / given < volume[pool] / units))
    pool, units = np.where(scarcer, by_output, pool), np.where(scarcer, given, units)
    pool[task] = np.where(tier > 0, node, -1)
    share = units / np.where(volume[pool] > 0, volume[pool], 1.0)
    pool += goods.nodes * scarcer  # what a node gives and what it takes are two pools
    pool[task] += goods.nodes * np.where(tier > 0, tier + 1, 0)
    through = (volume[:, None] + circling[:, None] * np.tile(goods.tier < 0, (periods, 1))).reshape(periods, -1, sites)
    leaving, arriving = (
        np.concatenate([np.minimum(goods.at_sites(entries, runs), through), goods.retail[:, direction]], axis=2)
        for entries, direction in ((goods.all_outputs, RETURNS), (goods.all_inputs, DEMAND))
    )
    at_site = (np.arange(periods)[:, None] * sites + site).ravel()
    load = _pooled(goods.space.ravel(), runs, pool, share, at_site, periods * sites).reshape(periods, sites)
    throughput = np.minimum(load, np.maximum(goods.site_capacity, 0.0))
    flat = {
        "runs": runs,
        "volume": volume,
        "pool": pool,
        "share": share,
        "assumed": assumed,
        "circulating": circulating,
    }
    by_period: Any = {name: part.reshape(periods, -1) for name, part in flat.items()}
    return Limits(throughput=throughput, given=leaving, taken=arriving, tier=goods.tier, **by_period)


def _pooled(weights: Floats, most: Floats, pool: Ints, share: Floats, owner: Ints, owners: int) -> Floats:
    """For each owner, the most that its weighted quantities add up to. At best a whole pool goes to the heaviest."""
    width = int(pool.max(initial=0)) + 2
    groups, group = np.unique(owner * width + pool + 1, return_inverse=True)
    heaviest = np.where(groups % width == 0, np.inf, 0.0)
    np.maximum.at(heaviest, group, weights / share)
    return np.bincount(groups // width, np.minimum(np.bincount(group, weights * most), heaviest), owners).astype(float)


def _on_lanes(known: Limits, lanes: LaneList) -> Floats:
    given = known.given[lanes.period, lanes.good, lanes.origin]
    return np.minimum(given, known.taken[lanes.period, lanes.good, lanes.destination]) * np.isfinite(lanes.cost)


def _most(network: Network, known: Limits, total: Sum) -> float:
    """Without the constant."""
    ledger, most = network.ledger, 0.0
    positions, weights = total.positions[total.weights > 0], total.weights[total.weights > 0]
    for part in ledger.width:
        inside, period, index = ledger.within(part, positions)
        if not len(inside):
            continue
        if part == "flow":
            parts = _lane_pools(network, known, ledger.lanes(positions[inside]))
        elif part == "runs":
            parts = known.runs[period, index], known.pool[period, index], known.share[period, index]
        else:
            most += float(weights[inside] @ _ceilings(network, known, part)[period, index])
            continue
        most += float(_pooled(weights[inside], *parts, np.zeros(len(inside), dtype=np.int64), 1)[0])
    # Only an opening cost can be negative.
    inside, period, index = ledger.within("opening", total.positions)
    grants = np.minimum([each.sites.opening_cost for each in network.periods], 0.0)
    return most + float(np.minimum(total.weights[inside], 0.0) @ grants[period, index])


def _lane_pools(network: Network, known: Limits, lanes: LaneList) -> tuple[Floats, Ints, Floats]:
    """A retailer's lanes share its quantity, and those that leave the sites of one tier share the good's volume."""
    sites, ends = len(network.sites), len(network.ends)
    node = lanes.period, lanes.good
    tier = known.tier[lanes.good, np.minimum(lanes.origin, sites - 1)]
    kinds = [lanes.origin >= sites, lanes.destination >= sites]
    place = np.select(kinds, [ends + lanes.origin, 2 * ends + lanes.destination], tier)
    size = np.select(
        kinds, [known.given[*node, lanes.origin], known.taken[*node, lanes.destination]], known.volume[node]
    )
    pool = np.where(place < 0, -1, (lanes.period * len(network.goods) + lanes.good) * 3 * ends + place)
    return _on_lanes(known, lanes), pool, 1 / np.where(size > 0, size, 1.0)


def _ceilings(network: Network, known: Limits, part: str) -> Floats:
    """(T, width) for a part other than runs and flows."""
    periods, size_site = network.periods, network.sites.size_site
    if part == "shortfall":
        return np.array([(period.quantity * np.isfinite(period.shortfall_cost)).ravel() for period in periods])
    if part == "load":
        return known.throughput[:, size_site]
    if part in ("added", "extra"):
        room = np.array([period.sites.expandable_by for period in periods])
        return np.where(np.isfinite(room), room, known.throughput.max(axis=0))
    if part == "opening":
        cost = np.array([period.sites.opening_cost for period in periods])
        return np.maximum(cost - min(cost.min(), 0.0), 0.0)
    return np.ones((len(periods), network.ledger.width[part]))
