"""A network by its four legs, as the published models and methods see it.

Array shapes use P products, R retailers, K centers and S plants. A center is one row of `centers` (name and
type); a plant is one row of `plants` (name, product and type).
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from clsc.network.arrays import Floats, Ints, Mask, ReadOnlyArrays
from clsc.network.parts import Rule, Settings

LEGS = ("supply", "delivery", "collection", "recovery")
SITE_TYPES = ("distribution", "collection", "hybrid", "new", "remanufacturing")


def _among(values: tuple[str, ...], *wanted: str) -> Mask:
    return np.array([value in wanted for value in values], dtype=bool)


@dataclass(frozen=True, eq=False)
class Sites(ReadOnlyArrays):
    """What centers and plants have in common. Capacity is infinite when unlimited or ignored by the model."""

    name: tuple[str, ...]
    type: tuple[str, ...]
    status: tuple[str, ...]
    location: tuple[str, ...]
    group: tuple[str, ...]  # empty text for none
    today: tuple[bool | None, ...]  # None where blank
    fixed_cost: Floats
    capacity: Floats

    def __len__(self) -> int:
        return len(self.name)

    @property
    def must_open(self) -> Mask:
        return _among(self.status, "open")

    @property
    def may_open(self) -> Mask:
        return _among(self.status, "open", "candidate")


@dataclass(frozen=True, eq=False)
class Centers(Sites):
    handling_cost: Floats  # (P, K), for each unit delivered
    return_handling_cost: Floats  # (P, K), for each unit collected

    @property
    def delivers(self) -> Mask:
        return _among(self.type, "distribution", "hybrid")

    @property
    def collects(self) -> Mask:
        return _among(self.type, "collection", "hybrid")


@dataclass(frozen=True, eq=False)
class Plants(Sites):
    product: Ints  # index into Loop.products
    make_cost: Floats
    remake_cost: Floats
    recovery_fraction: Floats
    disposal_cost: Floats
    make_co2: Floats
    remake_co2: Floats

    @property
    def makes(self) -> Mask:
        return _among(self.type, "new", "hybrid")

    @property
    def recovers(self) -> Mask:
        return _among(self.type, "remanufacturing", "hybrid")


@dataclass(frozen=True, eq=False)
class Lanes(ReadOnlyArrays):
    """One leg's lanes: (S, K) for supply and recovery, (P, K, R) for delivery and collection.

    A lane whose ends are of the wrong type for the leg does not exist. Site status plays no part here.
    """

    cost: Floats  # transport for one unit, without handling or co2; infinite where there is no lane
    co2: Floats  # for one unit; always finite
    distance: Floats  # (S, K) or (K, R); NaN where unknown

    @property
    def exists(self) -> Mask:
        return np.isfinite(self.cost)


@dataclass(frozen=True, eq=False, repr=False)
class Loop(ReadOnlyArrays):
    settings: Settings
    products: tuple[str, ...]
    space: Floats  # (P,)
    return_space: Floats  # (P,)
    retailers: tuple[str, ...]
    demand: Floats  # (P, R)
    returns: Floats  # (P, R)
    centers: Centers
    plants: Plants
    supply: Lanes
    delivery: Lanes
    collection: Lanes
    recovery: Lanes
    rules: tuple[Rule, ...] = ()
    # (x, y) or (longitude, latitude), keyed by names spelt as in `retailers` and the sites' `location`.
    coordinates: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    geographic: bool = False
    warnings: tuple[str, ...] = ()
    source: str | None = None  # the file or folder it was read from

    def lanes(self, leg: str) -> Lanes:
        return getattr(self, leg)

    @property
    def single_sourcing(self) -> bool:
        return self.settings.sourcing == "single"

    @property
    def one_recovery_plant(self) -> bool:
        return self.settings.model != "general"

    @cached_property
    def center_keys(self) -> tuple[tuple[str, str], ...]:
        return tuple(zip(self.centers.name, self.centers.type, strict=True))

    @cached_property
    def plant_keys(self) -> tuple[tuple[str, str, str], ...]:
        products = [self.products[product] for product in self.plants.product]
        return tuple(zip(self.plants.name, products, self.plants.type, strict=True))
