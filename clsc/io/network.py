"""A network that remembers the tables it was made from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from clsc.network import data

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Network(data.Network):
    """Make one with `clsc.read` or `Network.from_tables`."""

    _origin: Any = None

    @staticmethod
    def from_tables(tables: Mapping[str, pd.DataFrame]) -> Network:
        """Validate tables laid out like the workbook's sheets."""
        from clsc.io import network_from_tables

        return network_from_tables(tables)

    def to_tables(self) -> dict[str, pd.DataFrame]:
        """A fresh copy of the input tables in their standard spelling, fit for `from_tables`."""
        from clsc.io import tables_of

        return tables_of(self)
