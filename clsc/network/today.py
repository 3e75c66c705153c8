"""The network as it is now."""

from __future__ import annotations

import numpy as np

from clsc.network.data import Network
from clsc.network.solution import Design


def todays_design(network: Network) -> Design | None:
    """Today's sites, as they are, in every period. None if no `today` cell is filled in."""
    if not network.sites.today_given:
        return None
    size = np.tile(network.sites.today, (len(network.periods), 1))
    return Design(size, np.zeros(size.shape))
