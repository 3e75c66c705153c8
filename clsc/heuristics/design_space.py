"""Which designs a search may visit, as far as can be told without costing them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from clsc.decomposition.search import Search
from clsc.network import Floats, Mask
from clsc.network.loop.quantities import center_limits, plant_limits
from clsc.network.loop.view import Loop

_TOLERANCE = 1e-9


class Rows(NamedTuple):
    """lower <= matrix @ sites <= upper, for `sites` (K + S,) with the centers first."""

    matrix: Floats
    lower: Floats
    upper: Floats


class DesignSpace:
    """Site status, enough capacity, one recovery plant for each product, and the given rules on sites."""

    def __init__(self, network: Loop, rules: Rows | None = None) -> None:
        centers, plants = network.centers, network.plants
        self.is_center: Mask = np.arange(len(centers) + len(plants)) < len(centers)
        self.forced: Mask = np.concatenate([centers.must_open, plants.must_open])
        self.possible: Mask = np.concatenate([centers.may_open, plants.may_open & _large_enough(network)])
        self.free: Mask = self.possible & ~self.forced
        # Sites of one kind can take each other's place.
        kinds = [
            *centers.type,
            *(f"{kind} {product}" for kind, product in zip(plants.type, plants.product, strict=True)),
        ]
        self.kind = np.unique(kinds, return_inverse=True)[1]
        limits = [_needs(network), *([rules] if rules else [])]
        matrix, lower, upper = (np.concatenate(parts) for parts in zip(*limits, strict=True))
        # Sparse, because a dense product would start the linear algebra library's threads for next to no work.
        self._matrix = sparse.csr_array(matrix)
        self._lower, self._upper = lower - _TOLERANCE * np.abs(lower), upper + _TOLERANCE * np.abs(upper)

    def allows(self, sites: Mask) -> Mask:
        """For one design (K + S,) or for each of many (M, K + S)."""
        value = (self._matrix @ sites.T).T
        keeps_status = (self.forced <= sites) & (sites <= self.possible)
        return np.asarray(((self._lower <= value) & (value <= self._upper)).all(axis=-1) & keeps_status.all(axis=-1))

    def nearest(self, sites: Mask, covers: Mask, random: np.random.Generator, search: Search) -> Mask | None:
        """An allowed design close to `sites` that opens a site of each row of `covers`, or None if none is found."""
        # Imported here because few networks need it, and it is slow to load.
        from scipy.optimize import Bounds, LinearConstraint, milp

        if (self.forced & ~self.possible).any():
            return None
        matrix = self._matrix.toarray()
        scale = np.abs(matrix).max(axis=1, initial=1.0)
        result = milp(
            np.where(sites, -1.0, 1.0) * random.uniform(1, 2, len(sites)),
            integrality=np.ones(len(sites)),
            bounds=Bounds(self.forced.astype(float), self.possible.astype(float)),
            constraints=[
                LinearConstraint(matrix / scale[:, None], self._lower / scale, self._upper / scale),
                LinearConstraint(np.unique(covers, axis=0).astype(float), lb=1),
            ],
            options={"mip_rel_gap": 0.01, "node_limit": 200, "time_limit": max(search.remaining, 1.0)},
        )
        if result.x is None:
            return None
        found = result.x > 0.5
        return found if self.allows(found) else None


def _large_enough(network: Loop) -> Mask:
    """A product's only recovery plant receives all its returns and, if it is hybrid, ships all its demand."""
    plants = network.plants
    ships, receives = plant_limits(network)
    takes_all = receives >= network.returns.sum(axis=1)[plants.product] * (1 - _TOLERANCE)
    ships_all = ships >= network.demand.sum(axis=1)[plants.product] * (1 - _TOLERANCE)
    return ~plants.recovers | (takes_all & (ships_all | ~plants.makes))


def _needs(network: Loop) -> Rows:
    centers, plants = network.centers, network.plants
    demand, returns = network.demand.sum(axis=1), network.returns.sum(axis=1)
    outbound, returned = network.space @ demand, network.return_space @ returns
    serving = np.stack([centers.delivers, centers.collects])
    space = np.array([outbound, returned]) if network.settings.model != "clp" else np.full(2, outbound + returned)
    own = plants.product == np.arange(len(demand))[:, None]
    on_plants = np.concatenate([own * plant_limits(network)[0], own & plants.recovers])
    matrix = np.zeros((2 + len(on_plants), len(centers) + len(plants)))
    matrix[:2, : len(centers)] = serving * center_limits(network)
    matrix[2:, len(centers) :] = on_plants
    upper = np.concatenate([np.full(2 + len(demand), np.inf), np.ones(len(demand))])
    return Rows(matrix, np.concatenate([space, demand, returns > 0]), upper)
