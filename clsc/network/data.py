"""The validated, immutable data of one study."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from clsc.network.arrays import Floats, Ints, Mask, ReadOnlyArrays
from clsc.network.ledger import Ledger
from clsc.network.loop.view import Loop
from clsc.network.parts import DEMAND, RETURNS, Period, Places, Processes, Rule, Settings, Sites


class Scenarios(Protocol):
    """What the reader keeps, in order to make a scenario's network when it is asked for."""

    def weighted(self) -> Sequence[tuple[str, float, Network]]:
        """The scenarios to hedge over, `base` among them if it counts: each name, positive probability and network.

        All have the base's sites, sizes, today's sites and periods. Raises `InputError` if one cannot be made so.
        """


@dataclass(frozen=True, eq=False)
class Future:
    """One scenario that a design must serve."""

    name: str  # empty text without hedging
    probability: float
    network: Network
    own_sites: Mask  # (S,) decided in this scenario alone


@dataclass(frozen=True, eq=False, repr=False)
class Network(ReadOnlyArrays):
    """*Products* are what the demand sheet names. *Goods* are all that flows: the products first, in their order."""

    settings: Settings
    goods: tuple[str, ...]  # in the loop form a used product keeps its name, so names repeat
    returned_as: Ints  # (P,) the good that comes back
    markets: Places  # the retailers
    sites: Sites
    processes: Processes
    periods: tuple[Period, ...]
    rules: tuple[Rule, ...] = ()
    choices: tuple[Ints, ...] = ()  # sites of which at most one may be open: a loop's recovery plants, by product
    geographic: bool = False
    warnings: tuple[str, ...] = ()
    source: str | None = None  # the file or folder it was read from
    loop: Loop | None = None  # the same network by legs, if it was written in the loop form
    scenarios: Scenarios | None = None

    def __repr__(self) -> str:
        counts = f"{len(self.products)} products, {len(self.retailers)} retailers"
        loop = self.loop
        sites = f"{len(loop.centers)} centers, {len(loop.plants)} plants" if loop else f"{len(self.sites)} sites"
        return f"<Network {self.settings.model}: {counts}, {sites}>"

    @property
    def products(self) -> tuple[str, ...]:
        return self.goods[: len(self.returned_as)]

    @property
    def retailers(self) -> tuple[str, ...]:
        return self.markets.name

    @property
    def demand(self) -> Floats:
        """(P, R) in the first period."""
        return self.periods[0].quantity[DEMAND]

    @property
    def returns(self) -> Floats:
        """(P, R) in the first period."""
        return self.periods[0].quantity[RETURNS]

    @property
    def single_sourcing(self) -> bool:
        return self.settings.sourcing == "single"

    @property
    def retail_goods(self) -> Ints:
        """(2, P): the good in which each product is delivered, and that in which it comes back."""
        return np.stack([np.arange(len(self.returned_as)), self.returned_as])

    @property
    def discount(self) -> Floats:
        """(T,): the factor on each period's costs."""
        return (1.0 + self.settings.discount_rate) ** -np.arange(len(self.periods), dtype=float)

    @cached_property
    def ends(self) -> Places:
        """The sites, then the retailers."""
        sites, markets = self.sites, self.markets
        labels = (getattr(sites, part) + getattr(markets, part) for part in ("name", "type", "group", "location"))
        name, kind, group, location = labels
        return Places(name, kind, group, location, np.concatenate([sites.point, markets.point]))

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger(self.sites, len(self.processes), self.periods)

    @cached_property
    def futures(self) -> tuple[Future, ...]:
        """With hedging, the scenarios. Without, this network alone."""
        if not (self.settings.hedge and self.scenarios):
            return (Future("", 1.0, self, np.zeros(len(self.sites), dtype=bool)),)
        return tuple(
            Future(name, probability, other, self._changed_statuses(other))
            for name, probability, other in self.scenarios.weighted()
        )

    def hedged(self, hedge: bool | None = None, tail: float | None = None) -> Network:
        """The same with these settings, where they are given."""
        settings = self.settings
        hedge, tail = settings.hedge if hedge is None else hedge, settings.tail if tail is None else tail
        changed = replace(settings, hedge=hedge, tail=tail)
        return self if changed == settings else replace(self, settings=changed)

    def _changed_statuses(self, other: Network) -> Mask:
        changed = np.zeros(len(self.sites), dtype=bool)
        for ours, theirs in zip(self.periods, other.periods, strict=True):
            if ours.sites is not theirs.sites:
                changed |= ours.sites.must_open != theirs.sites.must_open
                changed[self.sites.size_site[ours.sites.may_open != theirs.sites.may_open]] = True
        return changed

    if not TYPE_CHECKING:  # our own code goes through `loop`, and a slip in a name is still caught

        def __getattr__(self, name: str) -> Any:
            """The names that only the loop form has, such as `centers` and `plant_keys`."""
            if self.loop is None or name.startswith("_") or not hasattr(self.loop, name):
                form = "" if self.loop else " in the general form"
                raise AttributeError(f"a network{form} has no attribute {name!r}")
            return getattr(self.loop, name)
