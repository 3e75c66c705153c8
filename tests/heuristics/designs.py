"""Networks and designs for the tests of the heuristics."""

import numpy as np

from clsc.heuristics.design_space import DesignSpace
from tests.networks import random_network, random_quirks

MODELS = ("crp", "urp", "clp")


def quirky_network(seed, model, sourcing=None, **sizes):
    quirks = random_quirks(seed)
    if sourcing:
        quirks = tuple(quirk for quirk in quirks if quirk != "other_sourcing")
        quirks += ("other_sourcing",) * ((sourcing == "split") != (model == "crp"))
    return random_network(seed, model, quirks, **sizes)


def allowed_designs(network, count):
    """Up to `count` different designs that keep the limits on sites."""
    space, plants = DesignSpace(network.loop), network.plants
    chance = np.concatenate([np.full(len(network.centers), 0.75), np.where(plants.recovers, 0.33, 0.85)])
    drawn = space.forced | (space.free & (np.random.default_rng(0).random((600, len(chance))) < chance))
    return list({sites.tobytes(): sites for sites in drawn[space.allows(drawn)]}.values())[:count]
