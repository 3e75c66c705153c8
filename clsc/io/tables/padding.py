"""Names that are numbers shown with leading zeros, as postcodes are."""

from __future__ import annotations

import re
from collections.abc import Sequence

from clsc.io.files.grid import Cell, Padded, text_of
from clsc.io.tables.raw import RawTable


def settle_padding(tables: Sequence[RawTable]) -> None:
    """A cell that shows 01067 is called so, unless the other cells know it only as the 1067 that it stores."""
    if not any(table.has_padded for table in tables):
        return
    typed: set[str] = set()
    for table in tables:
        for name, cells in table.cells.items():
            if table.schema[name].kind == "name" or name == "where":
                texts = map(text_of, {cell for cell in cells if type(cell) is not Padded})
                typed.update(part.strip() for text in texts for part in re.split("[|=;]", text))

    def settled(cell: Cell, is_name: bool) -> Cell:
        if type(cell) is not Padded:
            return cell
        stored = cell.lstrip("0") or "0"
        if not is_name:
            return float(stored)
        return stored if stored in typed and cell not in typed else str(cell)

    for table in tables:
        for name, cells in table.cells.items():
            is_name = table.schema[name].kind == "name"
            table.put(name, [settled(cell, is_name) for cell in cells], *table.places[name])
