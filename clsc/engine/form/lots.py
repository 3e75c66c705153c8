"""What retailers decide together. A *lot* is a stream or, under single sourcing, all streams of one direction.

An *item* is one retailer in a lot. It goes through one of the lot's *doors*, each a site with a front for each stream.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from clsc.engine.form.matrices import spread, starts
from clsc.engine.form.retail import Retail
from clsc.network import Floats, Ints, Mask, Network


class Lots:
    """`whole` says that items cannot be split. With modes or shortfalls they can, in a way, and count as split here."""

    def __init__(self, network: Network, retail: Retail) -> None:
        self._retail, fronts = retail, np.arange(len(retail.stream))
        pairs = retail.stream * len(network.sites) + retail.site
        self.whole = network.single_sourcing and (retail.site >= 0).all() and len(np.unique(pairs)) == len(pairs)
        # Streams are ordered by future, period and direction.
        self.side: Ints = np.unique(
            (retail.future * len(network.periods) + retail.period) * 2 + retail.direction, return_inverse=True
        )[1]
        self.of_stream: Ints = self.side if self.whole else np.arange(len(self.side))
        self.count = int(self.of_stream.max(initial=-1)) + 1
        self.first_stream = starts(self.of_stream, self.count)
        self.future: Ints = retail.future[self.first_stream[:-1]]
        self.quantity: Floats = (
            np.add.reduceat(retail.quantity, self.first_stream[:-1]) if self.whole else retail.quantity
        )
        lot = self.of_stream[retail.stream]
        key = lot * len(network.sites) + retail.site if self.whole else fronts
        _, first, self.door_of_front = np.unique(key, return_index=True, return_inverse=True)
        self.lot: Ints = lot[first]  # by door, as is the next
        self.place: Ints = retail.place[first]
        self.first_door = starts(self.lot, self.count)
        self.fronts: Ints = np.argsort(self.door_of_front, kind="stable")
        self.first_front = starts(self.door_of_front, len(first))

    def by_door(self, doors: Ints, amounts: Floats) -> Floats:
        """Add up rows that are given for each front of these doors."""
        counts = np.diff(self.first_front)[doors]
        return np.add.reduceat(amounts, np.cumsum(counts) - counts) if (counts > 1).any() else amounts

    def fronts_of(self, doors: Ints) -> tuple[Ints, Ints]:
        """Each front's place in `doors`, and the front."""
        owner, member = spread(self.first_front, doors)
        return owner, self.fronts[member]

    def lacking(self, doors: Ints) -> Mask:
        """(doors, seats): the items with a stream for which the door has no front."""
        wanted = self._retail.quantity[self._retail.stream[self.fronts_of(doors)[1]]] > 0
        return self.by_door(doors, wanted.astype(np.int32)) < self._streams_wanted[self.lot[doors]]

    @cached_property
    def _streams_wanted(self) -> Ints:
        return np.add.reduceat((self._retail.quantity > 0).astype(np.int64), self.first_stream[:-1])
