"""Promising sets among J sites for N items, judged by prices on the items.

Any prices give an *estimate*: a weight for each open site and then a constant, whose sum no design undercuts. A set is
a row of J zeros and ones followed by a 1, so that an estimate is a dot product.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from clsc.network import Floats, Mask

_MOST_IN_PAIRS = 30  # the sites on either side of which two may change at once
_MOST_NEIGHBOURS = 300


class Siting(NamedTuple):
    cost: Floats  # (N, J)
    space: Floats  # (N,)
    capacity: Floats  # (J,) finite
    fixed_cost: Floats
    always: Mask
    free: Mask  # may be open or closed


def estimate(siting: Siting, price: Floats) -> tuple[Floats, tuple[np.ndarray, ...]]:
    """Each site saves at most a continuous knapsack. Also returns the knapsacks, as items, sites and shares."""
    item, site = np.nonzero(siting.cost < price[:, None])
    saving = price[item] - siting.cost[item, site]
    order = np.lexsort((siting.space[item] / saving, site))
    item, site, saving, space = item[order], site[order], saving[order], siting.space[item[order]]
    before = np.cumsum(space) - space
    room = siting.capacity[site] - (before - before[np.searchsorted(site, site)])
    share = np.divide(room, space, out=np.ones(len(room)), where=space > 0).clip(0.0, 1.0)
    weights = siting.fixed_cost - np.bincount(site, saving * share, len(siting.capacity))
    return np.append(weights, price.sum()), (item, site, share)


def ascend(siting: Siting, price: Floats, rounds: int) -> tuple[Floats, Floats]:
    """The best estimate that a subgradient ascent finds, and the sets that it chose in its second half."""
    # Beside what serving it costs, an item must pay for its share of the cheaper sites.
    usable = siting.free & (siting.capacity > 0)
    rate = np.quantile(siting.fixed_cost[usable] / siting.capacity[usable], 0.25) if usable.any() else 0.0
    least = siting.cost[:, siting.always | siting.free].min(axis=1)
    price, direction = price + rate * siting.space, np.zeros(len(price))
    step, found, sets = 0.2 * (price - least) + 0.1 * (price - least).mean(), [], []
    for done in range(rounds):
        weights, (item, site, share) = estimate(siting, price)
        opened = _cheapest_cover(siting, weights[:-1])
        found.append((weights @ opened, weights))
        sets.append(np.ceil(opened))
        direction = 0.6 * direction + 0.4 * (1 - np.bincount(item, share * opened[site], len(price)))
        price = price + step * 0.03 ** (done / rounds) * direction
    return max(found, key=lambda pair: pair[0])[1], np.unique(sets[rounds // 2 :], axis=0)


def _cheapest_cover(siting: Siting, weights: Floats) -> Floats:
    """A set with room for all items, in which one site may be open in part."""
    opened = (siting.always | (siting.free & (weights < 0))).astype(float)
    rest = np.flatnonzero(siting.free & (opened == 0) & (siting.capacity > 0))
    rest = rest[np.argsort(weights[rest] / siting.capacity[rest], kind="stable")]
    room = siting.capacity[rest]
    opened[rest] = ((siting.space.sum() - siting.capacity @ opened - np.cumsum(room)) / room + 1).clip(0.0, 1.0)
    return np.append(opened, 1.0)


def neighbours(siting: Siting, is_open: Mask, estimates: Floats) -> Floats:
    """The most promising sets with room enough in which up to two sites close and up to two open."""
    closing = -_changes(siting.free & is_open, -estimates[:, :-1].min(axis=0))
    opening = _changes(siting.free & ~is_open, estimates[:, :-1].max(axis=0))
    now, spare = np.append(is_open, 1.0), np.append(siting.capacity, -siting.space.sum() * (1 - 1e-10))
    room, *values = ((now @ row + (closing @ row)[:, None] + opening @ row).ravel() for row in (spare, *estimates))
    fitting = np.flatnonzero(room >= 0)
    if len(fitting) > _MOST_NEIGHBOURS:
        promise = np.max([value[fitting] for value in values], axis=0)
        fitting = np.sort(fitting[np.argpartition(promise, _MOST_NEIGHBOURS)[:_MOST_NEIGHBOURS]])
    return now + closing[fitting // len(opening)] + opening[fitting % len(opening)]


def _changes(sites: Mask, weight: Floats) -> Floats:
    """A row for none of the sites, for each one, and for each two of those with the least weights."""
    at = np.flatnonzero(sites)
    rows = np.zeros((len(at) + 1, len(sites) + 1))
    rows[np.arange(len(at)), at[np.argsort(weight[at], kind="stable")]] = 1.0
    first, second = np.triu_indices(min(len(at), _MOST_IN_PAIRS), 1)
    return np.vstack([rows, rows[first] + rows[second]])
