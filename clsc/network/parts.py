"""The parts of a network. Sites run processes, and lanes carry goods between them and to and from retailers.

Shapes use S sites, Z sizes, A processes, P products, R retailers and T periods. The *ends* of lanes are numbered with
the sites first, then the retailers.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clsc.network.arrays import Floats, Ints, Mask, ReadOnlyArrays

RETAILER = "retailer"
ALL_PERIODS = "all"
DEMAND, RETURNS = 0, 1


@dataclass(frozen=True)
class Settings:
    """The settings sheet with every default resolved. The general form's `model` is `network`."""

    model: str
    sourcing: str
    distance_unit: str = "km"
    currency: str = ""
    co2_price: float = 0.0
    co2_allowance: float = 0.0
    discount_rate: float = 0.0
    hedge: bool = False
    tail: float = 1.0


@dataclass(frozen=True, eq=False)
class Places(ReadOnlyArrays):
    name: tuple[str, ...]
    type: tuple[str, ...]
    group: tuple[str, ...]  # empty text for none
    location: tuple[str, ...]
    point: Floats  # (n, 2) x and y, or longitude and latitude; NaN where unknown

    def __len__(self) -> int:
        return len(self.name)


@dataclass(frozen=True, eq=False)
class Sites(Places):
    """Each site has at least one size."""

    product: tuple[str, ...]  # part of the key of a loop's plant; otherwise empty text
    size_site: Ints  # (Z,) ascending
    size_name: tuple[str, ...]  # (Z,) empty text for none
    today: Ints  # (S,) the size that exists now, or -1
    today_given: bool  # whether the user marked any, and so asks for a baseline

    @cached_property
    def first_size(self) -> Ints:
        """(S + 1,): where each site's sizes begin."""
        return np.searchsorted(self.size_site, np.arange(len(self) + 1))

    def label(self, site: int) -> str:
        return f"{self.name[site]} ({', '.join(filter(None, (self.product[site], self.type[site])))})"


@dataclass(frozen=True, eq=False)
class SiteFigures(ReadOnlyArrays):
    """One period's figures: (Z,) for the first six, (S,) for the rest."""

    may_open: Mask
    fixed_cost: Floats
    capacity: Floats  # infinite when unlimited
    min_throughput: Floats
    unit_cost: Floats
    opening_cost: Floats
    must_open: Mask
    closing_cost: Floats
    expandable_by: Floats  # the most capacity that may stand added; zero for a site with several sizes
    expansion_cost: Floats
    expansion_fixed_cost: Floats


@dataclass(frozen=True, eq=False)
class Amounts(ReadOnlyArrays):
    """Units for one run, an entry for each process and good. All are positive."""

    process: Ints
    good: Ints
    units: Floats
    delay: Ints  # periods; zero for an input


@dataclass(frozen=True, eq=False)
class Processes(ReadOnlyArrays):
    """One entry for each process at each site and, for `make`, `pass`, `dispose` and `store`, each good."""

    site: Ints
    name: tuple[str, ...]
    good: Ints  # -1 for one that follows a recipe
    inputs: Amounts
    outputs: Amounts

    def __len__(self) -> int:
        return len(self.name)

    @cached_property
    def passes(self) -> Mask:
        """What these give must leave the site."""
        return np.array([name == "pass" for name in self.name], dtype=bool)


@dataclass(frozen=True, eq=False)
class ProcessFigures(ReadOnlyArrays):
    """One period's figures for one run, each (A,)."""

    unit_cost: Floats
    capacity: Floats  # zero in a period without the process, as the last is for `store`
    space: Floats
    co2: Floats


@dataclass(frozen=True, eq=False)
class LaneBlock(ReadOnlyArrays):
    """The lanes of one good and mode. Origins are all sites or all retailers, and so are destinations.

    Figures are (origins, destinations), and may be views or broadcast. A lane exists only from an end that gives the
    good to one that takes it. Status plays no part here.
    """

    good: int
    mode: str
    origins: Ints  # ascending, as are the destinations
    destinations: Ints
    cost: Floats  # transport for one unit, without co2; infinite where there is no lane
    co2: Floats  # for one unit; always finite
    distance: Floats  # NaN where unknown
    leg: str = ""  # in the loop form

    @property
    def exists(self) -> Mask:
        return np.isfinite(self.cost)


@dataclass(frozen=True, eq=False)
class Period(ReadOnlyArrays):
    """All periods have the same lane blocks with the same ends, and share whatever figures do not differ."""

    name: str  # empty text when the study has no periods
    may_change: bool
    quantity: Floats  # (2, P, R) demand, then returns
    shortfall_cost: Floats  # (2, P, R) for a unit unmet, then uncollected; infinite where none may be
    price: Floats  # (P, R)
    sites: SiteFigures
    processes: ProcessFigures
    lanes: tuple[LaneBlock, ...]


@dataclass(frozen=True)
class Filter:
    """The filters of a rule. An empty one matches everything."""

    type: tuple[str, ...] = ()
    group: tuple[str, ...] = ()
    site: tuple[str, ...] = ()
    leg: tuple[str, ...] = ()
    origin: tuple[str, ...] = ()
    destination: tuple[str, ...] = ()
    product: tuple[str, ...] = ()
    size: tuple[str, ...] = ()
    process: tuple[str, ...] = ()
    mode: tuple[str, ...] = ()
    within: float | None = None


@dataclass(frozen=True)
class Rule:
    name: str
    kind: str
    min: float  # minus infinity when blank
    max: float  # infinity when blank
    filter: Filter = Filter()
    share_of: str = ""  # another rule's name, spelt as there
    period: str = ""  # empty text for each period, a period's name spelt as there, or ALL_PERIODS
