"""Totals that do not add up: of one good, of one type of site, and at a site with a minimum throughput."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from clsc.network import DEMAND, RETURNS, Floats, Ints, Mask
from clsc.results.wording import listed, number
from clsc.solver.diagnose.stage import SIDES, Entries, Stage
from clsc.solver.diagnose.wording import about, falls_short, good_name, nouns, shortfall, site_name, tier_name

_MOST_ROUNDS = 8  # each round's figures are true, and later ones only sharper
DOES_NOT_FIT = ("Demand does not fit", "Returns do not fit")


class Ceilings:
    """The most that each process can run, and the most of each good that can be given, then taken, in all."""

    def __init__(self, stage: Stage) -> None:
        self.stage, figures, site = stage, stage.period.processes, stage.network.processes.site
        self._room = _divided(stage.available.capacity[site], figures.space)
        self.alone = np.where(stage.running, np.minimum(figures.capacity, self._room), 0.0)
        self._outside = np.zeros((2, stage.goods))
        for market in stage.markets:
            self._outside[1 - market.side, market.good] = market.quantity.sum()
        self._outside[DEMAND, stage.from_earlier % stage.goods] = np.inf
        self._team = np.arange(len(stage.network.sites))  # of which one site may be open
        for choice in stage.network.choices:
            self._team[choice] = choice[0]
        self.runs, self.most = self.alone.copy(), np.full((2, stage.goods), np.inf)
        for _ in range(_MOST_ROUNDS):
            before = self.most.copy()
            for side in SIDES:
                self.most[side] = self.total(side, self.runs, self.most[side])
                far = stage.near[1 - side]
                np.minimum.at(self.runs, far.process, self.most[side, far.good] / far.units)
            if (before == self.most).all():
                break

    def total(self, side: int, runs: Floats, at_hand: Floats) -> Floats:
        """For each good. Processes share their site's capacity, and the goods at hand on their far side."""
        stage, near, far = self.stage, self.stage.near[side], self.stage.near[1 - side]
        nodes, place = np.unique(near.node, return_inverse=True)
        room = np.zeros(len(nodes))
        np.maximum.at(room, place, self._room[near.process] * near.units)
        amounts = np.minimum(np.bincount(place, runs[near.process] * near.units, len(nodes)), room)
        far_entry = np.full(len(runs), -1)
        far_entry[far.process] = np.arange(len(far.process))
        independent = np.bincount(place, far_entry[near.process] < 0, len(nodes)) > 0
        fed = Entries._make(part[~independent[place]] for part in near)
        feed = far_entry[fed.process]
        ratio = fed.units / far.units[feed]
        shared = _sum_of_largest(at_hand[far.good[feed]] * ratio, far.good[feed], fed.good, stage.goods)
        team, good = self._team[nodes // stage.goods], nodes % stage.goods
        everywhere = _sum_of_largest(amounts, team, good, stage.goods)
        unfed = _sum_of_largest(np.where(independent, amounts, 0.0), team, good, stage.goods)
        return self._outside[side] + np.minimum(everywhere, unfed + shared)


def _divided(room: Floats, space: Floats) -> Floats:
    return np.divide(room, space, out=np.full(len(room), np.inf), where=space > 0)


def _sum_of_largest(values: Floats, team: Ints, good: Ints, goods: int) -> Floats:
    """For each good, the sum over the teams of each one's largest value."""
    keys, place = np.unique(team * goods + good, return_inverse=True)
    largest = np.zeros(len(keys))
    np.maximum.at(largest, place, values)
    return np.bincount(keys % goods, largest, goods).astype(float)


def goods_too_scarce(ceilings: Ceilings) -> Iterator[str]:
    stage, network = ceilings.stage, ceilings.stage.network
    for market in stage.markets:
        side, good = market.side, market.good
        have, need = ceilings.most[side, good], market.required.sum()
        if not falls_short(have, need):
            continue
        own = stage.near[side].process[stage.near[side].good == good]
        only_one = any(np.isin(choice, network.processes.site[own]).sum() > 1 for choice in network.choices)
        if side == DEMAND:
            who = f"{'with one recovery plant, ' * only_one}the {nouns(network)[1]}s"
            reason = f"Demand{about(network, 'for', good)} cannot be met: {who} can supply"
        else:
            who = "the recovery plants" if network.loop else "the sites that take them"
            who = "only one recovery plant may open, and the largest" if only_one else who
            reason = f"Returns{about(network, 'of', good)} do not fit: {who} can receive"
        yield f"{reason} {shortfall(have, need)}.{_held_back(ceilings, side, good, own)}"


def _held_back(ceilings: Ceilings, side: int, good: int, processes: Ints) -> str:
    """The other goods that limit these processes, if their own capacity would allow more."""
    stage = ceilings.stage
    unhindered = ceilings.total(side, ceilings.alone, np.full(stage.goods, np.inf))[good]
    if not falls_short(ceilings.most[side, good], min(unhindered, 1e300)):
        return ""
    limits = [
        f"at most {number(ceilings.most[own, other])} of {good_name(stage.network, other)} can be {verb}"
        for own, verb in zip(SIDES, ("had", "taken"), strict=True)
        for other in np.unique(stage.near[1 - own].good[np.isin(stage.near[1 - own].process, processes)]).tolist()
        if other != good and np.isfinite(ceilings.most[own, other])
    ]
    return f" They are held back because {listed(limits, 3)}." if limits else ""


def tiers_too_small(stage: Stage) -> Iterator[str]:
    """Each unit takes some least room at the sites of a type, whichever way it goes."""
    network, types = stage.network, np.array(stage.network.sites.type)
    for kind in dict.fromkeys(network.sites.type):
        tier = (types == kind) & stage.available.sites
        have = stage.available.capacity[tier].sum()
        for side in SIDES if tier.any() and np.isfinite(have) else ():
            room = _least_room(stage, side, tier)
            markets = (market for market in stage.markets if market.side == side and market.required.any())
            need = sum(own.required.sum() * room[stage.node(own.sites, own.good)].min() for own in markets)
            if falls_short(have, need):
                yield f"{DOES_NOT_FIT[side]}: {tier_name(network, tier)} can hold {shortfall(have, need)}."


def _least_room(stage: Stage, side: int, tier: Mask) -> Floats:
    space = np.where(stage.running, stage.period.processes.space * tier[stage.network.processes.site], np.inf)
    far, needs = stage.near[1 - side], np.zeros(len(space))
    for _ in range(_MOST_ROUNDS):
        offered, at_hand = stage.spread(side, space + needs)
        before, needs = needs, np.bincount(far.process, far.units * at_hand[far.node], len(space)).astype(float)
        if (before == needs)[stage.running].all():
            break
    return offered


def minimums_too_high(ceilings: Ceilings) -> Iterator[str]:
    stage, network = ceilings.stage, ceilings.stage.network
    least = np.where(stage.available.sizes, stage.period.sites.min_throughput, np.inf)
    if not (least[stage.available.sizes] > 0).any():
        return
    least = np.minimum.reduceat(least, network.sites.first_size[:-1])
    runs, space = ceilings.runs.copy(), stage.period.processes.space
    once = ~_may_circle(stage)
    passes, nodes = stage.passes[once], stage.pass_nodes[once]
    linked = stage.serving[DEMAND][nodes] & stage.serving[RETURNS][nodes]
    runs[passes] = np.minimum(runs[passes], np.where(linked, ceilings.most.min(axis=0)[nodes % stage.goods], 0.0))
    most = np.bincount(network.processes.site, np.where(space > 0, runs, 0.0) * space, len(least))
    most = np.minimum(most, stage.available.capacity)
    for site in np.flatnonzero(stage.available.forced & (most < least)).tolist():
        if falls_short(most[site], least[site]):
            yield (
                f"{site_name(network, site)} must be open, but cannot reach its minimum throughput: "
                f"it can have {shortfall(most[site], least[site])}."
            )


def _may_circle(stage: Stage) -> Mask:
    """For each pass, whether it has lanes both from and to other passes, and so might see a unit again."""
    between = np.isin(stage.lane_near[DEMAND], stage.pass_nodes) & np.isin(stage.lane_near[RETURNS], stage.pass_nodes)
    return np.all([np.isin(stage.pass_nodes, ends[between]) for ends in stage.lane_near], axis=0)
