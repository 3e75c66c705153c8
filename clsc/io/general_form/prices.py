"""The lanes that the lanes table prices or forbids."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clsc.io import limits
from clsc.io.findings import Findings
from clsc.io.general_form.layers import Layers, Stack
from clsc.io.general_form.picks import covered, groups_of, picked
from clsc.io.general_form.precedence import winners
from clsc.io.general_form.transport import modes_of
from clsc.io.tables.repeats import combined_codes
from clsc.io.tables.table import Table
from clsc.network import Floats, Ints, Mask
from clsc.network.parts import LaneBlock, Places


class Quotes(NamedTuple):
    """One layer of the table."""

    table: Table
    present: Mask
    price: Floats  # infinite for a forbidden lane, and NaN where transport decides


class Priced(NamedTuple):
    """Lanes by position among a block's origins and destinations. Of two entries for a lane, the later holds."""

    origin: Ints
    destination: Ints
    price: Floats


class Prices:
    """A row names its ends, and a name may stand for several. A *claim* is a row's word on one pair of ends."""

    def __init__(
        self, layers: Layers, ends: Places, sites: int, goods: tuple[str, ...], modes: list[str], findings: Findings
    ) -> None:
        self.layers, self._ends, table = layers, ends, layers.keys
        self.goods, is_named = covered(table, "product", goods, findings)
        self._modes = modes_of(table, modes)
        if table.texts("mode").names:
            covered(table, "mode", modes, findings)
        self._sites, self.used = sites, np.zeros(table.size, dtype=bool)
        (origins, first_origin, origin_count), (destinations, first_destination, destination_count) = (
            self._resolve(column, findings) for column in ("origin", "destination")
        )
        count = origin_count * destination_count
        limits.check_size(int(count.sum()), limits.PRICED_LANES, "lanes with a row of their own")
        self._key = key = np.repeat(np.arange(table.size), count)
        down, across = np.divmod(np.arange(len(key)) - (np.cumsum(count) - count)[key], destination_count[key])
        self._origin, self._destination = (
            origins[first_origin[key] + down],
            destinations[first_destination[key] + across],
        )
        typed = sum(~table.texts(column).blank * 2 for column in ("origin_type", "destination_type"))
        self._score = typed + is_named[table.texts("product").codes]

    def _resolve(self, column: str, findings: Findings) -> tuple[Ints, Ints, Ints]:
        """A list of ends, and where in it each row's begin and how many they are."""
        table, ends = self.layers.keys, self._ends
        if not table.size:
            return (np.zeros(0, dtype=np.int64),) * 3
        names, types = table.texts(column), table.texts(f"{column}_type")
        by_name, by_type = groups_of(ends.name), groups_of(ends.type)
        named = picked(table, column, by_name, ends.name, "site or retailer", findings, may_be_all=False)
        typed = picked(table, f"{column}_type", by_type, set(ends.type), "type", findings)
        of_type = [None if keys is None else {end for key in keys for end in by_type[key]} for keys in typed]
        _, rows, cell = np.unique(combined_codes([names.codes, types.codes]), return_index=True, return_inverse=True)
        chosen, mistyped = [], []
        for row in rows.tolist():
            bearers, wanted = (
                [end for key in named[names.codes[row]] or () for end in by_name[key]],
                of_type[types.codes[row]],
            )
            chosen.append([end for end in bearers if wanted is None or end in wanted])
            if bearers and wanted and not chosen[-1]:
                mistyped.append(row)
        table.report(
            findings.errors,
            f"{column}_type",
            "other type",
            sorted(mistyped),
            lambda row: f'there is no "{names[row]}" of type "{types[row]}". Correct the type, or leave it blank.',
        )
        count = np.array(list(map(len, chosen)))
        listed = np.array([end for own in chosen for end in own], dtype=np.int64)
        return listed, (np.cumsum(count) - count)[cell], count[cell]

    def quotes(self, stack: Stack) -> Quotes:
        table, present = self.layers.merged(stack)
        return Quotes(table, present, np.where(table.texts("allowed").equals("no"), np.inf, table.given("unit_cost")))

    def choose(
        self, quotes: Quotes, good: int, mode: int, origins: Ints, destinations: Ints, findings: Findings
    ) -> Priced:
        table = self.layers.keys
        if not table.size:
            return Priced(self._key, self._key, quotes.price)
        down, across = self._positions(origins, destinations)
        fits = quotes.present & self.goods[table.texts("product").codes, good]
        joins = (down[self._origin] >= 0) & (across[self._destination] >= 0) & (self._origin != self._destination)
        self._note_use(fits, down >= 0, across >= 0)
        claims = self._best(quotes, fits, mode, joins, findings)
        claims = claims[~np.isnan(quotes.price[self._key[claims]])]
        if mode:  # what is forbidden without a mode is forbidden in all
            general = self._best(quotes, fits, 0, joins, findings)
            claims = np.append(claims, general[np.isinf(quotes.price[self._key[general]])])
        return Priced(down[self._origin[claims]], across[self._destination[claims]], quotes.price[self._key[claims]])

    def allowed_in_vain(self, blocks: Sequence[LaneBlock]) -> Mask:
        """The rows that say yes without a price, for lanes that do not exist. `allowed` can only forbid."""
        table = self.layers.keys
        in_vain = (
            table.texts("allowed").equals("yes")
            & table.is_blank("unit_cost")
            & self.layers.is_general[self.layers.first]
            & self.used
        )
        claims = np.flatnonzero(in_vain[self._key])
        for block in blocks if len(claims) else ():
            down, across = self._positions(block.origins, block.destinations)
            key, origin, destination = self._key[claims], down[self._origin[claims]], across[self._destination[claims]]
            fits = (origin >= 0) & (destination >= 0) & self.goods[table.texts("product").codes[key], block.good]
            in_vain[key[fits & np.isfinite(block.cost[origin, destination])]] = False
        return in_vain

    def _note_use(self, rows: Mask, starts: Mask, finishes: Mask) -> None:
        """A price list may well cover a retailer that happens to need nothing."""
        for ends in (starts, finishes):
            ends[self._sites :] = ends[self._sites :].any()
        self.used[self._key[rows[self._key] & starts[self._origin] & finishes[self._destination]]] = True

    def _positions(self, origins: Ints, destinations: Ints) -> tuple[Ints, Ints]:
        """Of each end among these, or -1."""
        down, across = np.full((2, len(self._ends)), -1)
        down[origins], across[destinations] = np.arange(len(origins)), np.arange(len(destinations))
        return down, across

    def _best(self, quotes: Quotes, rows: Mask, mode: int, joins: Mask, findings: Findings) -> Ints:
        rows = rows & self._modes[self.layers.keys.texts("mode").codes, mode]
        claims = np.flatnonzero(rows[self._key] & joins)
        key, table = self._key[claims], quotes.table
        lane, price = self._origin[claims] * len(self._ends) + self._destination[claims], quotes.price[key]
        best, tied, leaders = winners(lane, self._score[key], np.where(np.isnan(price), -np.inf, price))
        for claim, leader in zip(tied[:5], leaders[:5], strict=True):
            start, finish = (self._ends.name[end] for end in divmod(lane[claim], len(self._ends)))
            where, other = table.cell("origin", key[claim]), table.cell("origin", key[leader])
            findings.errors.add_once(
                f"{where} ties",
                f'{where}: this row and {other} differ about the lane from "{start}" to "{finish}", and neither is '
                "more specific. Narrow or remove one.",
            )
        return claims[best]
