"""The three neighbourhoods of a design."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from clsc.heuristics.design_space import DesignSpace
from clsc.network import Ints, Mask


class Changes(NamedTuple):
    """For each of M neighbours, the site that closes and the site that opens; -1 for none."""

    closing: Ints
    opening: Ints

    def applied_to(self, sites: Mask) -> Mask:
        """The neighbours themselves, (M, K + S)."""
        index = np.arange(len(sites))
        return (sites & (index != self.closing[:, None])) | (index == self.opening[:, None])

    def only(self, chosen: Mask | Ints) -> Changes:
        return Changes(self.closing[chosen], self.opening[chosen])


Neighbourhood = Callable[[DesignSpace, Mask], Changes]


def center_exchanges(space: DesignSpace, sites: Mask) -> Changes:
    """Close a center and open another of its type."""
    return _exchanges(space, sites, space.free & space.is_center)


def moves(space: DesignSpace, sites: Mask) -> Changes:
    """Open or close one site: a center, or a plant that is not a product's only way to recover its returns."""
    free = np.flatnonzero(space.free)
    return _allowed(space, sites, Changes(np.where(sites[free], free, -1), np.where(sites[free], -1, free)))


def plant_exchanges(space: DesignSpace, sites: Mask) -> Changes:
    """Close a plant and open another of its product and type."""
    return _exchanges(space, sites, space.free & ~space.is_center)


def _exchanges(space: DesignSpace, sites: Mask, among: Mask) -> Changes:
    closing, opening = np.flatnonzero(among & sites), np.flatnonzero(among & ~sites)
    first, second = np.nonzero(space.kind[closing][:, None] == space.kind[opening])
    return _allowed(space, sites, Changes(closing[first], opening[second]))


def _allowed(space: DesignSpace, sites: Mask, changes: Changes) -> Changes:
    return changes.only(space.allows(changes.applied_to(sites)))
