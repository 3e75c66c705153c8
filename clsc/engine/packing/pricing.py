"""The Lagrangian bound of an assignment of N items to J sites, over P pairs of an item and a site.

Each item offers a price for being taken, and each site takes its best 0/1 knapsack. Whatever the prices, their sum
less the sites' profits is a lower bound.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from clsc.engine.compiling import inlined, inner
from clsc.engine.kernels.bundle import Bundle
from clsc.engine.packing.bundles import Shelf, best_bundle, best_without, new_shelf
from clsc.network import Floats, Ints

_MEMORY = 0.8  # the share of the last direction in the next
_HASTE = 50.0  # see `_turn`
_ROUND = 10  # steps
_MOST_WORK = 6_000_000  # for one ascent, or one set of rises, so that the search can soon pause
_SLOWING = 0.7  # after a round's worth of steps without a better bound


@dataclass(frozen=True, eq=False)
class Market(Bundle):
    """Only the `free` items take part, with the pairs of each site's run of `order` that come before its `end`."""

    first_pair: Ints  # (J + 1,) pairs are ordered by site
    item: Ints  # (P,)
    cost: Floats
    space: Floats
    size: Floats  # (N,) positive, about one on average
    price: Floats  # (N,)
    order: Ints  # (P,)
    end: Ints  # (J,)
    room: Floats  # (J,)
    free: Ints  # (N,)
    best_price: Floats  # (N,)
    lack: Floats  # (N,) one less the sites that take the item
    heading: Floats  # (N,)
    home: Ints  # (N,) the last site to take the item
    share: Floats  # (P,) how often each pair was taken, with more weight on later steps
    weight: Floats  # (1,) of all steps
    rise: Floats  # (P,) of the bound, if the pair must be taken
    leaving: Floats  # (N,) what the sites lose if none may take the item
    shelf: Shelf


def new_market(first_pair: Ints, item: Ints, cost: Floats, space: Floats, size: Floats, price: Floats) -> Market:
    pairs, sites, items = len(item), len(first_pair) - 1, len(price)
    return Market(
        *(first_pair, item, cost, space, size, price),
        order=np.arange(pairs),
        end=np.zeros(sites, np.int64),
        room=np.zeros(sites),
        free=np.zeros(items, np.int64),
        best_price=np.zeros(items),
        lack=np.zeros(items),
        heading=np.zeros(items),
        home=np.zeros(items, np.int64),
        share=np.zeros(pairs),
        weight=np.zeros(1),
        rise=np.zeros(pairs),
        leaving=np.zeros(items),
        shelf=new_shelf(items),
    )


@inner
def ascend(market: Market, count: int, enough: float, aim: float, steps: int, progress: float) -> tuple[float, bool]:
    """The best bound for `count` free items after Polyak's steps towards `aim`, and whether `home` is an assignment.

    It ends early if a round closes less than `progress` of the distance to `enough`.
    """
    for pair in range(len(market.item)):
        market.share[pair] = 0.0
    best, mark, until = -np.inf, -np.inf, market.shelf.work[0] + _MOST_WORK
    pace, length, failures, wrong = 1.0, 0.0, 0, 1
    for step in range(1, steps + 1):
        value, wrong = _evaluate(market, count, step)
        failures, market.weight[0] = failures + 1, step * (step + 1) / 2
        if value > best:
            best, failures = value, 0
            _copy(market, count, market.price, market.best_price)
        if best >= enough or wrong == 0:
            break
        if step % _ROUND == 0:
            if best - mark < progress * (enough - best) or market.shelf.work[0] > until:
                break
            mark = best
        if failures == _ROUND:
            pace, failures = pace * _SLOWING, 0
            if best - value > enough - best:
                _copy(market, count, market.best_price, market.price)
                length = 0.0
                continue
        length = _turn(market, count, length, pace * (aim - value))
    _copy(market, count, market.best_price, market.price)
    return best, wrong == 0


@inner
def find_rises(market: Market, count: int, spare: float) -> float:
    """Set `rise`, and return the bound that it adds to. It may be too low, above all beyond `spare`.

    The pair's site must take its item, and all others must leave it.
    """
    shelf, bound, until = market.shelf, 0.0, market.shelf.work[0] + _MOST_WORK
    for place in range(count):
        bound += market.price[market.free[place]]
        market.leaving[market.free[place]] = 0.0
    for site in range(len(market.room)):
        offers, room, first = _stock(market, site), market.room[site], market.first_pair[site]
        gain, split, rent = best_bundle(shelf, offers, room)
        bound -= gain
        for offer in range(market.end[site] - first):
            market.rise[market.order[first + offer]] = offer < offers and shelf.taken[offer] > 0
        for offer in range(market.end[site] - first):
            pair = market.order[first + offer]
            profit, space = market.price[market.item[pair]] - market.cost[pair], market.space[pair]
            is_taken = market.rise[pair] > 0
            # First by the split knapsack, which is enough for the hopeless.
            loss = max(0.0, gain - split + (profit - rent * space if is_taken else rent * space - profit))
            if loss < spare and shelf.work[0] < until:
                rest = best_without(shelf, offers, offer, room if is_taken else room - space)
                loss = max(0.0, gain - rest if is_taken else gain - rest - profit)
            market.rise[pair] = -loss if is_taken else loss
            market.leaving[market.item[pair]] += loss if is_taken else 0.0
    for pair in range(len(market.item)):
        market.rise[pair] += market.leaving[market.item[pair]]
    return bound


@inner
def _evaluate(market: Market, count: int, weight: int) -> tuple[float, int]:
    """The bound at the present prices, and how many items are not taken exactly once."""
    value, wrong = 0.0, 0
    for place in range(count):
        value += market.price[market.free[place]]
        market.lack[market.free[place]] = 1.0
    for site in range(len(market.room)):
        offers = _stock(market, site)
        value -= best_bundle(market.shelf, offers, market.room[site])[0]
        for offer in range(offers):
            if market.shelf.taken[offer]:
                pair = market.order[market.first_pair[site] + offer]
                market.share[pair] += weight
                market.lack[market.item[pair]] -= 1.0
                market.home[market.item[pair]] = site
    for place in range(count):
        wrong += market.lack[market.free[place]] != 0
    return value, wrong


@inlined
def _stock(market: Market, site: int) -> int:
    """Put the pairs that pay on the shelf, and first in `order`. Their last order leaves little to sort."""
    shelf, order, first, offers = market.shelf, market.order, market.first_pair[site], 0
    for place in range(first, market.end[site]):
        pair = order[place]
        profit = market.price[market.item[pair]] - market.cost[pair]
        if profit > 0:
            ratio, hole = profit / market.space[pair], offers
            order[place] = order[first + offers]
            while hole > 0 and shelf.ratio[hole - 1] < ratio:
                shelf.profit[hole], shelf.space[hole] = shelf.profit[hole - 1], shelf.space[hole - 1]
                shelf.ratio[hole], order[first + hole] = shelf.ratio[hole - 1], order[first + hole - 1]
                hole -= 1
            shelf.profit[hole], shelf.space[hole] = profit, market.space[pair]
            shelf.ratio[hole], order[first + hole] = ratio, pair
            shelf.work[0] += (offers - hole) // 8
            offers += 1
    shelf.work[0] += market.end[site] - first + 1
    return offers


@inner
def _turn(market: Market, count: int, length: float, distance: float) -> float:
    """Move the prices so as to gain `distance`. Takes and returns the squared length of the heading, zero for none.

    All prices also move together, with the space left over. Item by item they would take ages to make waste dear.
    """
    lack, size, heading = market.lack, market.size, market.heading
    left_over = squares = steepness = agreement = 0.0
    memory = _MEMORY if length > 0 else 0.0
    for place in range(count):
        item = market.free[place]
        left_over, squares = left_over + lack[item] * size[item], squares + size[item] * size[item]
        steepness, agreement = steepness + lack[item] * lack[item] * size[item], agreement + lack[item] * heading[item]
    together = _HASTE * left_over / squares
    steepness += together * left_over
    length = max(steepness + 2 * memory * agreement + memory * memory * length, 0.3 * steepness)
    for place in range(count):
        item = market.free[place]
        heading[item] = (lack[item] + together) * size[item] + memory * heading[item]
        market.price[item] += distance / length * heading[item]
    return length


@inner
def _copy(market: Market, count: int, source: Floats, target: Floats) -> None:
    for place in range(count):
        target[market.free[place]] = source[market.free[place]]
