"""The rows that name places, taken from sheets that need not make a network yet."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from clsc.io.amend import Cells, Target
from clsc.io.files.grid import Grid, Sheet, reference, text_of
from clsc.io.findings import Findings
from clsc.io.locate.matching import Address
from clsc.io.tables.addresses import TABLES_WITH_ADDRESSES, address_part
from clsc.io.tables.headers import find_header_row, read_header
from clsc.io.tables.layout import cut_table
from clsc.io.tables.matrices import Titles
from clsc.io.tables.schema import TableSchema
from clsc.io.tables.sheets import choose_sheets
from clsc.io.tables.spelling import word_key
from clsc.io.tables.totals import TOTAL_WORD

NOTE = "match note"  # the word "note" makes the reader pass over it


@dataclass(frozen=True)
class Row:
    table: str
    number: int
    cell: str
    location: str  # its own name, unless the row gives another
    address: Address
    placed: bool = False
    on_plane: bool = False


class PlaceRows:
    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self.rows: list[Row] = []
        self.targets = {"locations": Target("locations")}
        form, chosen, _ = choose_sheets(sheets, Findings())
        self._chosen = {name: (form.tables[name], sheet) for name, sheet in chosen.items()}
        for name in TABLES_WITH_ADDRESSES:
            if name in self._chosen:
                schema, sheet = self._chosen[name]
                self.targets[name] = Target(sheet.title)
                self.rows += self._read(schema, sheet.title, sheet.load())

    def edits(self) -> dict[str, Cells]:
        return {target.title: target.edits for target in self.targets.values() if target.edits}

    def _read(self, schema: TableSchema, title: str, grid: Grid) -> Iterator[Row]:
        key, top = schema.columns[0].name, find_header_row(schema, grid)
        columns = {} if top is None else read_header(schema, grid, top, Findings()).columns
        if top is None or key not in columns:
            yield from self._matrix_names(schema, grid)
            return
        titles = [word_key(text_of(cell)) for cell in grid.rows[top]]
        parts = {part: position for position, name in enumerate(titles) if (part := address_part(name))}
        if word_key(NOTE) in titles:
            columns[NOTE] = titles.index(word_key(NOTE))
        self.targets[schema.name] = Target.in_grid(title, grid, top, columns)
        for row, cells in enumerate(grid.rows[top + 1 :], top + 1):
            given = {name: text for name, position in (columns | parts).items() if (text := text_of(cells[position]))}
            if key in given and not TOTAL_WORD.fullmatch(given[key]):
                location = given.get("location", given[key])
                address = Address(location, **{part: given.get(part, "") for part in parts})
                where = (schema.name, grid.row_numbers[row], grid.cell(row, columns[key]), location, address)
                yield Row(*where, bool(given.keys() & {"latitude", "longitude"}), bool(given.keys() & {"x", "y"}))

    def _matrix_names(self, schema: TableSchema, grid: Grid) -> Iterator[Row]:
        """The retailers of a matrix that is turned, or has no title above them."""
        table = cut_table(schema, grid, Titles(self._products()), Findings()) if schema.name == "demand" else None
        if table and table.size:
            for cell, row, column in zip(table.cells["retailer"], *table.places["retailer"], strict=True):
                if name := text_of(cell):
                    yield Row("demand", int(row), reference(grid.label, row, column), name, Address(name))

    def _products(self) -> list[str]:
        named = (self._chosen[name] for name in ("products", "plants") if name in self._chosen)
        tables = (cut_table(schema, sheet.load(), Titles(), Findings()) for schema, sheet in named)
        return [name for table in tables if table for name in map(text_of, table.cells.get("product", ())) if name]
