"""The immutable data of a study, and what follows from it alone."""

from clsc.network.arrays import Floats, Ints, Mask
from clsc.network.data import Future, Network
from clsc.network.parts import DEMAND, RETURNS, Filter, Rule, Settings

__all__ = ["DEMAND", "RETURNS", "Filter", "Floats", "Future", "Ints", "Mask", "Network", "Rule", "Settings"]
