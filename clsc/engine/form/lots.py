"""What retailers decide together. A *lot* is a stream or, under single sourcing, all streams of one direction.

An *item* is one retailer in a lot. It goes through one of the lot's *doors*, each a site with its streams' fronts.
A door's fronts for one stream are *rivals*: its modes, and falling short, which a door without a site offers too.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from clsc.engine.form.matrices import spread, starts
from clsc.engine.form.retail import Retail
from clsc.network import Floats, Ints, Mask, Network


class Lots:
    """`whole` joins the streams of one direction. `fronts` lists each door's, so a shortfall stands there often."""

    def __init__(self, network: Network, retail: Retail, *, whole: bool) -> None:
        self._retail, self.whole = retail, whole
        # Streams are ordered by future, period and direction.
        self.side: Ints = np.unique(
            (retail.future * len(network.periods) + retail.period) * 2 + retail.direction, return_inverse=True
        )[1]
        self.of_stream: Ints = self.side if whole else np.arange(len(self.side))
        self.count = int(self.of_stream.max(initial=-1)) + 1
        self.first_stream = starts(self.of_stream, self.count)
        self.future: Ints = retail.future[self.first_stream[:-1]]
        self.quantity: Floats = np.add.reduceat(retail.quantity, self.first_stream[:-1]) if whole else retail.quantity
        lot, fronts = self.of_stream[retail.stream], np.arange(len(retail.stream))
        key = lot * (len(network.sites) + 1) + retail.site if whole else fronts
        _, first, door = np.unique(key, return_index=True, return_inverse=True)
        self.lot: Ints = lot[first]  # by door, as is the next
        self.place: Ints = retail.place[first]
        self.first_door = starts(self.lot, self.count)
        if whole:
            short = fronts[retail.site < 0]
            owner, every_door = spread(self.first_door, lot[short])
            fronts, door = (
                np.append(fronts[retail.site >= 0], short[owner]),
                np.append(door[retail.site >= 0], every_door),
            )
        order = np.lexsort((retail.stream[fronts], door))
        self.fronts: Ints = fronts[order]
        self.door: Ints = door[order]  # by place in `fronts`, as is the next
        is_first = np.diff(self.door * len(self.side) + retail.stream[self.fronts], prepend=-1) > 0
        self.first_rival: Ints = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
        self.first_front = starts(self.door, len(first))
        self.has_rivals = whole and bool(not is_first.all() or (retail.site < 0).any())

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
        member = spread(self.first_front, doors)[1]
        wanted = self._retail.quantity[self._retail.stream[self.fronts[member]]] > 0
        wanted[self.first_rival[member] != member] = False
        return self.by_door(doors, wanted.astype(np.int32)) < self._streams_wanted[self.lot[doors]]

    @cached_property
    def _streams_wanted(self) -> Ints:
        return np.add.reduceat((self._retail.quantity > 0).astype(np.int64), self.first_stream[:-1])
