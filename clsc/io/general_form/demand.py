"""The retailers, and what they need, pay and send back in each period."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from clsc.io import limits
from clsc.io.findings import Findings
from clsc.io.general_form.layers import Layers, Stack
from clsc.io.returns import check_returns, returns_of
from clsc.io.tables.table import Table
from clsc.network import DEMAND, RETURNS, Floats, Mask


class Quantities(NamedTuple):
    """As in `Period`."""

    quantity: Floats
    shortfall_cost: Floats
    price: Floats


class Demand:
    def __init__(self, layers: Layers, products: list[str], periods: int, findings: Findings) -> None:
        self.layers, table = layers, layers.table
        retailers = table.texts("retailer")
        self.shape = (len(products), len(retailers.names))
        limits.check_size(
            periods * len(products) * len(retailers.names), limits.LANES, "periods × products × retailers"
        )
        product_of_row = table.texts("product").codes if products[1:] else np.zeros(table.size, dtype=np.int64)
        self._usable = (product_of_row >= 0) & ~retailers.blank
        self._cell = product_of_row * self.shape[1] + retailers.codes
        self._keys = np.flatnonzero(self._usable[layers.first])
        self._cell_of_key = self._cell[layers.first][self._keys]
        self._never_short, self._no_price = np.broadcast_to(np.inf, (2, *self.shape)), np.broadcast_to(0.0, self.shape)
        check_returns(table, findings)

    def ever(self) -> Mask:
        """(2, P, R): whether there is demand, and whether there are returns, in any period or scenario."""
        table = self.layers.table
        asks, counted, share = (
            self._anywhere(table.given(name) > 0) for name in ("demand", "returns", "return_fraction")
        )
        return np.stack([asks, counted | (share & asks)])

    def _anywhere(self, rows: Mask) -> Mask:
        found = np.zeros(self.shape, dtype=bool)
        found.ravel()[self._cell[rows & self._usable]] = True
        return found

    def figures(self, stack: Stack) -> Quantities:
        table = self.layers.merged(stack).table
        quantity = np.zeros((2, *self.shape))
        self._put(quantity[DEMAND], table.numbers("demand"))
        if "returns" in table.values or "return_fraction" in table.values:
            self._put(quantity[RETURNS], returns_of(table))
        shortfall_cost, price = self._never_short, self._no_price
        if "unmet_cost" in table.values or "uncollected_cost" in table.values:
            shortfall_cost = np.full(quantity.shape, np.inf)
            self._put(shortfall_cost[DEMAND], table.limits("unmet_cost"))
            self._put(shortfall_cost[RETURNS], table.limits("uncollected_cost"))
        if "price" in table.values:
            price = np.zeros(self.shape)
            self._put(price, table.numbers("price"))
        return Quantities(quantity, shortfall_cost, price)

    def _put(self, figures: Floats, by_key: Floats) -> None:
        figures.ravel()[self._cell_of_key] = by_key[self._keys]


def retailer_labels(table: Table, column: str, findings: Findings) -> list[str]:
    """Each retailer's location or group: the first that any of its rows gives."""
    retailers, texts = table.texts("retailer"), table.texts(column)
    rows = np.flatnonzero(~retailers.blank & ~texts.blank)
    codes = np.full(len(retailers.names), -1)
    codes[retailers.codes[rows[::-1]]] = texts.codes[rows[::-1]]
    labels = np.array([*texts.names, ""], dtype=object)[codes].tolist()
    table.report(
        findings.errors,
        column,
        "several",
        rows[texts.codes[rows] != codes[retailers.codes[rows]]],
        lambda row: (
            f'{column} is "{texts[row]}", but an earlier row of "{retailers[row]}" has '
            f'"{labels[retailers.codes[row]]}". A retailer has one {column}: correct it, or rename the retailer.'
        ),
    )
    return labels
