"""The exact 0/1 knapsack of one site, for any real spaces.

Starting from the greedy bundle, offers are put in doubt one by one, outwards from the first that does not fit. Only
the bundles that no other beats in both space and profit, and that could still win, are kept (Pisinger's expanding
core). Unlike a depth-first search, this copes with items that are all about the same size.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from clsc.engine.compiling import inlined, inner
from clsc.engine.kernels.bundle import Bundle
from clsc.network import Floats, Ints

_MOST_BUNDLES = 60_000  # in all stages together


@dataclass(frozen=True, eq=False)
class Shelf(Bundle):
    """A site's offers, by falling profit for their space, and the bundles of each stage, by rising load."""

    profit: Floats  # (offers,)
    space: Floats
    ratio: Floats
    taken: Ints  # 0 or 1: the answer
    doubted: Ints  # the offer of each stage
    load: Floats  # (bundles,)
    gain: Floats
    origin: Ints  # twice the bundle of the stage before, plus one if the stage's offer changed sides
    work: Ints  # (1,) steps so far


def new_shelf(offers: int) -> Shelf:
    profit, space, ratio = np.zeros((3, offers + 1))
    taken, doubted = np.zeros((2, offers + 1), np.int64)
    load, gain = np.empty((2, _MOST_BUNDLES))
    origin, work = np.empty(_MOST_BUNDLES, np.int64), np.zeros(1, np.int64)
    return Shelf(profit, space, ratio, taken, doubted, load, gain, origin, work)


@inner
def best_bundle(shelf: Shelf, count: int, room: float) -> tuple[float, float, float]:
    """The most that the first `count` offers can earn, the same if they could be split, and the rent of space then.

    `taken` gets a bundle that fits. It earns that much, unless there were too many to compare.
    """
    edge, load, gain = 0, 0.0, 0.0
    while edge < count and load + shelf.space[edge] <= room:
        shelf.taken[edge], load, gain, edge = 1, load + shelf.space[edge], gain + shelf.profit[edge], edge + 1
    for offer in range(edge, count):
        shelf.taken[offer] = 0
    if edge == count:
        return gain, gain, 0.0
    shelf.load[0], shelf.gain[0], shelf.ratio[count] = load, gain, 0.0
    shelf.work[0] += count // 4
    return _improve(shelf, count, room, edge), gain + shelf.ratio[edge] * (room - load), shelf.ratio[edge]


@inner
def best_without(shelf: Shelf, count: int, offer: int, room: float) -> float:
    """The most that the others can earn."""
    if offer >= count:
        return best_bundle(shelf, count, room)[0]
    # With no profit and no space it keeps its place, and changes nothing.
    profit, space = shelf.profit[offer], shelf.space[offer]
    shelf.profit[offer] = shelf.space[offer] = 0.0
    gain = best_bundle(shelf, count, room)[0]
    shelf.profit[offer], shelf.space[offer] = profit, space
    return gain


@inlined
def _improve(shelf: Shelf, count: int, room: float, edge: int) -> float:
    """From the greedy bundle, which is the first, and has the offers before the edge."""
    profit, space, ratio, rent, best = shelf.profit, shelf.space, shelf.ratio, shelf.ratio[edge], shelf.gain[0]
    split = best + rent * (room - shelf.load[0])
    inside, outside, first, end, stage, best_stage, best_origin = edge - 1, edge, 0, 1, 0, -1, 0
    while first < end and end + 2 * (end - first) + 2 < len(shelf.load):
        while outside < count and split + profit[outside] - rent * space[outside] <= best:
            outside += 1
        while inside >= 0 and split - profit[inside] + rent * space[inside] <= best:
            inside -= 1
        if outside < count and (inside < 0 or stage % 2 == 0):
            offer, sign, outside = outside, 1.0, outside + 1
        elif inside >= 0:
            offer, sign, inside = inside, -1.0, inside - 1
        else:
            first = end
            break
        rates = ratio[outside], ratio[inside] if inside >= 0 else np.inf
        last, best, origin = _doubt(shelf, first, end, (sign * space[offer], sign * profit[offer]), room, rates, best)
        if origin >= 0:
            best_stage, best_origin = stage, origin
        shelf.work[0] += 2 * (end - first) + 4
        shelf.doubted[stage], first, end, stage = offer, end + 1, last, stage + 1
    for stage in range(best_stage, -1, -1):
        shelf.taken[shelf.doubted[stage]] ^= best_origin % 2
        best_origin = shelf.origin[best_origin // 2]
    for bundle in range(first, end):
        best = max(best, shelf.gain[bundle] + rent * (room - shelf.load[bundle]))
    return best


@inlined
def _doubt(
    shelf: Shelf, first: int, end: int, step: tuple[float, float], room: float, rates: tuple[float, float], best: float
) -> tuple[int, float, int]:
    """Merge a stage's bundles with their copies after a `step` in load and gain, into the places after `end`.

    Spare room can still earn at most the first of the `rates`, and shedding an excess loses at least the second.
    Returns the new stage's end, the best gain, and that bundle's origin if it is new, or else -1.
    """
    plain, moved, kept, highest, best_origin = first, first, end + 1, -np.inf, -1
    shelf.load[end] = np.inf
    for _ in range(2 * (end - first)):
        moves = shelf.load[moved] + step[0] < shelf.load[plain]
        source = moved if moves else plain
        load, gain = shelf.load[source] + moves * step[0], shelf.gain[source] + moves * step[1]
        moved, plain = moved + moves, plain + 1 - moves
        if load <= room and gain > best:
            best, best_origin = gain, 2 * source + moves
        shelf.load[kept], shelf.gain[kept], shelf.origin[kept] = load, gain, 2 * source + moves
        kept += (gain > highest) & (gain + (room - load) * (rates[0] if load <= room else rates[1]) > best)
        highest = max(highest, gain)
    return kept, best, best_origin
