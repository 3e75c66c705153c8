"""Simulated annealing over short ejection chains, for N items that each need one of J sites.

A site may be overfilled at a penalty for each unit. Penalties rise at the overfull sites until everything fits, and
then fall everywhere, so that the search keeps crossing the border of what is feasible.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from clsc.engine.compiling import inner, lean_kernel
from clsc.network import Floats, Ints

_WINDOWS = 380  # after each, the temperature and the penalties change
_COOLING = 0.5
_RISE, _FALL = 1.16, 0.96
_EJECTIONS = 4  # tried for each item that does not simply fit
_LUCK = -np.log((np.arange(1024) + 0.5) / 1024)  # quantiles of the exponential distribution


class Board(NamedTuple):
    cost: Floats  # (N, J)
    space: Floats  # (N,)
    first_pair: Ints  # (N + 1,) the pairs of an item and a site that are worth trying, by item
    pair_item: Ints
    pair_site: Ints
    home: Ints  # (N,)
    excess: Floats  # (J,) the load less the capacity
    penalty: Floats  # (J,)
    members: Ints  # (J, N) scratch: the first `held` of each row are the site's items
    held: Ints  # (J,) zero at first
    chain: Ints  # (3, 2) scratch: items, and the sites that they move to


@lean_kernel
def anneal(board: Board, floor: Floats, best: Ints, steps: int, heat: float, leak: float, random: int) -> None:
    """Leave in `best` the cheapest assignment met that fits, if any.

    Penalties stay above `floor` (J,). Early on, those of sites with room `leak` away even while others are overfull.
    """
    home, excess, penalty, chain = board.home, board.excess, board.penalty, board.chain
    for item in range(len(home)):
        board.members[home[item], board.held[home[item]]] = item
        board.held[home[item]] += 1
    change, least = 0.0, np.inf
    for window in range(_WINDOWS):
        fitted, left, done = False, steps // _WINDOWS + 1, window / _WINDOWS
        temperature = heat * _COOLING**done
        while left > 0:
            if (change < least or not fitted) and _fits(excess):
                fitted = True
                if change < least:
                    least = change
                    for item in range(len(home)):
                        best[item] = home[item]
            length, left, random = _find_chain(board, left, temperature, random)
            for link in range(length):
                change += _move(board, chain[link, 0], chain[link, 1])
        for site in range(len(excess)):
            factor = _FALL if fitted else _RISE if excess[site] > 0 else 1 - leak * (1 - done) ** 1.4
            penalty[site] = floor[site] + max((penalty[site] - floor[site]) * factor, 1e-3 * floor[site])


@inner
def _find_chain(board: Board, steps: int, temperature: float, random: int) -> tuple[int, int, int]:
    """Draw moves until one is accepted. Returns its length, the steps left and the random state.

    An item goes from `here` to `there`. It may eject an `other`, which comes here or goes to a `third` site, from
    which a `last` may come here. It is one function because a call that passes the board costs more than a step.
    """
    cost, space, first_pair, pair_item, pair_site, home, excess, penalty, members, held, chain = board
    while steps > 0:
        steps, random = steps - 1, _next(random)
        pair = _below(random, len(pair_item))
        item, there = pair_item[pair], pair_site[pair]
        here = home[item]
        if here == there:
            continue
        chain[0, 0], chain[0, 1], chain[2, 1] = item, there, here
        at_here, at_there = penalty[here], penalty[there]
        allowed = temperature * _LUCK[(random >> 20) & 1023] + cost[item, here] - cost[item, there]
        allowed += _fine(at_here, excess[here]) + _fine(at_there, excess[there])
        over_here, over_there = excess[here] - space[item], excess[there] + space[item]
        if _fine(at_here, over_here) + _fine(at_there, over_there) < allowed:
            return 1, steps, random
        random = _next(random)
        place = _below(random, held[there])
        for _ in range(min(held[there], _EJECTIONS)):
            place, random = place + 1 if place + 1 < held[there] else 0, _next(random)
            other = members[there, place]
            size, chain[1, 0], chain[1, 1] = space[other], other, here
            rest = allowed + cost[other, there] - _fine(at_there, over_there - size)
            if cost[other, here] + _fine(at_here, over_here + size) < rest:
                return 2, steps, random
            third = pair_site[first_pair[other] + _below(random, first_pair[other + 1] - first_pair[other])]
            last = chain[2, 0] = members[third, _below(random << 24, held[third])] if held[third] else other
            if third == there and last != other:
                paid = cost[other, here] - cost[other, there] + cost[last, here] - cost[last, there]
                size += space[last]
                if paid + _fine(at_there, over_there - size) + _fine(at_here, over_here + size) < allowed:
                    return 3, steps, random
            elif third != there and third != here:  # noqa: PLR1714  (a tuple would be slower)
                at_third, over_third, chain[1, 1] = penalty[third], excess[third] + size, third
                rest += _fine(at_third, excess[third]) - cost[other, third]
                if _fine(at_here, over_here) + _fine(at_third, over_third) < rest:
                    return 2, steps, random
                fines = _fine(at_third, over_third - space[last]) + _fine(at_here, over_here + space[last])
                if last != other and cost[last, here] - cost[last, third] + fines < rest:
                    return 3, steps, random
    return 0, 0, random


@inner
def _move(board: Board, item: int, site: int) -> float:
    old, members, held = board.home[item], board.members, board.held
    place = 0
    while members[old, place] != item:
        place += 1
    held[old] -= 1
    members[old, place], members[site, held[site]] = members[old, held[old]], item
    held[site] += 1
    board.excess[old] -= board.space[item]
    board.excess[site] += board.space[item]
    board.home[item] = site
    return board.cost[item, site] - board.cost[item, old]


@inner
def _fine(penalty: float, excess: float) -> float:
    return penalty * (excess if excess > 0 else 0.0)


@inner
def _fits(excess: Floats) -> bool:
    site = 0
    while site < len(excess) and excess[site] <= 0:
        site += 1
    return site == len(excess)


@inner
def _next(random: int) -> int:
    """Knuth's linear congruential generator, whose top bits are good."""
    return random * 6364136223846793005 + 1442695040888963407


@inner
def _below(random: int, limit: int) -> int:
    return (((random >> 33) & 0x7FFFFFFF) * limit) >> 31
