"""The immutable data of a study, and what follows from it alone."""

from clsc.network.data import LEGS, Centers, Filter, Floats, Ints, Lanes, Mask, Network, Plants, Rule, Settings, Sites

__all__ = [
    "LEGS",
    "Centers",
    "Filter",
    "Floats",
    "Ints",
    "Lanes",
    "Mask",
    "Network",
    "Plants",
    "Rule",
    "Settings",
    "Sites",
]
