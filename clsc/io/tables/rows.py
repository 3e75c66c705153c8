"""Finds the rows of data below a header, and takes their cells column by column."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from clsc.io.files.coded import distinct_cells
from clsc.io.files.grid import Cell, Grid, Merged, quoted, reference, text_of
from clsc.io.findings import Findings
from clsc.io.patterns import lazy
from clsc.io.tables.degrees import split_pair
from clsc.io.tables.headers import Header
from clsc.io.tables.product_columns import unit_after_product
from clsc.io.tables.raw import RawTable
from clsc.io.tables.schema import TableSchema
from clsc.io.tables.spelling import is_note
from clsc.io.tables.table import Ignored, Title
from clsc.io.tables.titles import is_pivot_corner, split_unit
from clsc.io.tables.units import Dimension, unit_of
from clsc.names import name_key

_FOOTNOTE = lazy(r"\s*(```|[#*]+ |(notes?|sources?|comments?)\s*:)", re.IGNORECASE)
_MULTIPLE = lazy(
    r"(?<![\d,.])['’]?000s?\b|\b(in|x) ?1[,.' ]?000|\b(thousands?|millions?|billions?|tsd|mio)\b"
    r"|\b(k|m|mm|t) ?(eur|usd|gbp|chf|units)\b|\b(k|m|mm|t) ?[€$£]|([€$£]|eur|usd|gbp) ?(k|m|mm|bn)\b",
    re.IGNORECASE,
)
_STATED_LENGTH = lazy(
    r"(?:^|\bin |\bunits?: ?|\bdistances?,? |[(\[])(km|kilomet(?:er|re)s|mi|miles|m|met(?:er|re)s|feet|minutes|hours)"
    r"(?=$|[)\],.;:]| \(| from\b| by\b| between\b)",
    re.IGNORECASE,
)


def refuse_short_header(grid: Grid, leading: list[int], findings: Findings) -> bool:
    """R writes no title above the names of the rows, which shifts every other title one column to the left."""
    counts = [grid.field_counts[row] for row in leading] if grid.field_counts else [0]
    if len(counts) < 3 or counts[0] < 2 or set(counts[1:]) != {counts[0] + 1}:
        return False
    if not all(text_of(grid.rows[row][counts[0]]) for row in leading[1:3]):
        return False
    findings.errors.add(
        f"{grid.cell(leading[0], 0)}: the header has {counts[0]} fields and the rows below it have {counts[0] + 1}, so "
        f"it is one title short. If the first column has none, start the line with {grid.separator!r}. If the figures "
        f"contain {grid.separator!r}, put quotes around them."
    )
    return True


def data_rows(schema: TableSchema, grid: Grid, header: Header, across: list[int], findings: Findings) -> Sequence[int]:
    """The rows below the header that hold anything in a column that is read. `across` are those of a matrix."""
    used = [position for name, position in header.columns.items() if not schema[name].spare] + across
    start = header.row + 1
    # Most rows are settled by a plain value in the first column; the others get a closer look.
    leaders = grid.below(header.row, min(used))
    odd = {cell for cell in distinct_cells(leaders) if not _is_plain(cell)}
    doubtful = [row for row, cell in enumerate(leaders, start) if cell in odd] if odd else []
    dropped = {row for row in doubtful if not _holds_data(grid, row, used, findings)}
    rows: Sequence[int] = range(start, len(grid.rows))
    if dropped:
        rows = [row for row in rows if row not in dropped]
    if grid.field_counts and header.row >= 0:
        rows = _without_shifted(grid, grid.field_counts[header.row], rows, findings)
    _warn_of_looks(grid, rows, used, findings)
    _warn_of_shown_units(schema, grid, header, findings)
    _warn_of_multiples(grid, [*range(header.row), *sorted(dropped)[-20:]], findings)
    return rows


def put_columns(table: RawTable, grid: Grid, header: Header, rows: Sequence[int], repeat: int = 1) -> None:
    """Take the header's columns. A row of a matrix stands for `repeat` rows of the table."""
    numbers = _sheet_rows(grid, rows)
    for name in table.schema.names:
        if (position := header.columns.get(name)) is not None:
            cells = grid.column(position, rows)
            if name in header.pair:
                cells = [split_pair(cell, header.pair)[name] for cell in cells]
            if repeat > 1:
                cells = [cell for cell in cells for _ in range(repeat)]
            table.put(name, cells, np.repeat(numbers, repeat) if repeat > 1 else numbers, grid.column_numbers[position])
            if header.row >= 0:
                table.titles[name] = [_title(grid, header.row, position, header.units.get(name, ""))]
    titles = list(map(text_of, grid.rows[header.row])) if header.row >= 0 else []
    table.ignored = [
        Ignored(titles[position], numbers, grid.column(position, rows))
        for position in header.others
        if titles[position] and not is_note(titles[position])
    ]
    table.is_pivot, table.has_padded = any(map(is_pivot_corner, titles)), grid.looks.padded


def note_matrix_titles(
    table: RawTable, grid: Grid, header: Header, across: list[int], products: Collection[str] = ()
) -> None:
    """Note the units of a matrix's figures, which stand in its corner, above it, or after each product."""
    corner, keys = min(header.columns.values()), set(map(name_key, products))
    figures = [column for column in table.schema.columns if column.kind == "number" and column.name in table.cells]
    for column in (column for column in figures if column.name not in header.columns):
        titles = []
        for row, position in _filled_cells(grid, range(header.row)) + [(header.row, corner)]:
            if unit := _matrix_unit(text_of(grid.rows[row][position]), column.dimension, is_corner=row == header.row):
                titles.append(_title(grid, row, position, unit))
        if column.dimension == "quantity":
            units = {
                position: unit_after_product(text_of(grid.rows[header.row][position]), keys) for position in across
            }
            if any(units.values()):
                titles += [_title(grid, header.row, position, unit) for position, unit in units.items()]
        table.titles[column.name] = titles
    table.is_pivot = is_pivot_corner(text_of(grid.rows[header.row][corner]))
    table.has_padded = grid.looks.padded


def _matrix_unit(text: str, dimension: Dimension, is_corner: bool) -> str:
    """The unit in a matrix's corner, or in a line such as "Road distances in miles" above it."""
    if is_corner and (bracket := split_unit(text)[1]):
        return bracket
    if dimension == "distance" and (length := _STATED_LENGTH.search(text)):
        return length[1]
    return text if is_corner and len(text) > 1 and not unit_of(text, dimension).unknown else ""


def _title(grid: Grid, row: int, position: int, unit: str) -> Title:
    return Title(grid.cell(row, position), text_of(grid.rows[row][position]), unit)


def _sheet_rows(grid: Grid, rows: Sequence[int]) -> np.ndarray:
    numbers = grid.row_numbers
    everyone = np.arange(numbers.start, numbers.stop) if isinstance(numbers, range) else np.asarray(numbers)
    return everyone[rows[0] : rows[-1] + 1] if rows and rows[-1] - rows[0] == len(rows) - 1 else everyone[rows]


def _filled_cells(grid: Grid, rows: Iterable[int]) -> list[tuple[int, int]]:
    return [(row, position) for row in rows for position, cell in enumerate(grid.rows[row]) if cell != ""]


def _is_plain(cell: Cell) -> bool:
    return type(cell) is float or (type(cell) is str and cell[:1].isalnum() and ":" not in cell)


def _holds_data(grid: Grid, row: int, used: list[int], findings: Findings) -> bool:
    cells, first = grid.rows[row], min(used)
    filled = [position for position in used if not isinstance(cells[position], Merged) and text_of(cells[position])]
    if filled == [first] and _FOOTNOTE.match(text_of(cells[first])):
        findings.warnings.add(f"{grid.cell(row, first)}: {quoted(cells[first])} is taken for a remark and ignored.")
        return False
    return bool(filled)


def _without_shifted(grid: Grid, width: int, rows: Sequence[int], findings: Findings) -> Sequence[int]:
    if len(grid.column_numbers) == width:
        return rows
    longer = [row for row in rows if grid.field_counts[row] > width]
    shifted = [row for row in longer if _may_be_shifted(grid, row, width, uneven=len(longer) < len(rows))]
    findings.errors.add_each(
        f"{grid.label} fields",
        shifted,
        lambda row: (
            f"{grid.cell(row, width)}: the row has {grid.field_counts[row]} fields and the header has {width}. "
            f"Put quotes around any value that contains {grid.separator!r}, or give the column a title."
        ),
    )
    return sorted(set(rows) - set(shifted))


def _may_be_shifted(grid: Grid, row: int, width: int, uneven: bool) -> bool:
    """Whether a separator inside a value, as in an unquoted 12,5, may have pushed the row's values along."""
    cells = grid.rows[row]
    if any(map(text_of, cells[width:])):
        return True
    return uneven and grid.separator == "," and bool(re.search(r"(^|,)-?\d+,\d", ",".join(cells)))


def _warn_of_looks(grid: Grid, rows: Sequence[int], used: list[int], findings: Findings) -> None:
    """People hide or strike out what they no longer mean, but also what they just do not want to see."""
    looks = grid.looks
    if not rows or not (looks.hidden_rows or looks.hidden_columns or looks.struck):
        return
    down, along = set(_sheet_rows(grid, rows).tolist()), {grid.column_numbers[position] for position in used}
    if grid.is_turned:
        down, along = along, down
    struck = {row: (row, column) for row, column in sorted(looks.struck)[::-1] if row in down and column in along}
    hidden_columns = [column for column in sorted(along) if any(column in span for span in looks.hidden_columns)]
    for what, cells in (
        ("row is hidden", [(row, min(along)) for row in looks.hidden_rows if row in down]),
        ("column is hidden", [(min(down), column) for column in hidden_columns]),
        ("cell is struck out", sorted(struck.values())),
    ):
        if cells:
            more = f" (like {len(cells) - 1:,} more)" if len(cells) > 1 else ""
            findings.warnings.add(
                f"{reference(grid.label, *cells[0])}: this {what}{more}, but it is used. Delete what should not count."
            )


def _warn_of_shown_units(schema: TableSchema, grid: Grid, header: Header, findings: Findings) -> None:
    """A cell's format may show a unit. Formats get copied about, so it is not trusted as a title is."""
    columns = {grid.column_numbers[position]: schema[name] for name, position in header.columns.items()}
    for (number, text), row in grid.looks.units.items():
        column = columns.get(number)
        if column and column.dimension and not grid.is_turned and not header.units.get(column.name):
            unit = unit_of(text, column.dimension)
            is_money = "currency" in unit.parts and not column.dimension.startswith("money")
            length = unit.parts.get("length") or unit.parts.get("per length", "km")
            if is_money or unit.scale != 1 or length != "km":
                findings.warnings.add(
                    f'{reference(grid.label, row, number)}: {column.name} is shown with "{text}", but a format '
                    "converts nothing. If that is its unit, put it in brackets in the title."
                )


def _warn_of_multiples(grid: Grid, rows: list[int], findings: Findings) -> None:
    """A remark such as "All figures in thousands" does not say which columns it means."""
    for row, position in _filled_cells(grid, rows):
        cell = grid.rows[row][position]
        if isinstance(cell, str) and _MULTIPLE.search(cell):
            findings.warnings.add(
                f"{grid.cell(row, position)}: {quoted(cell)} seems to state a multiple, but the figures are taken as "
                'they stand. To have them converted, put it in each column\'s title, like "fixed cost (k€)".'
            )
