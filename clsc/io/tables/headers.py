"""Finds the header row of a sheet and which of the format's columns each title stands for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest

from clsc.io.files.grid import Cell, Grid, Unreadable, quoted, text_of
from clsc.io.findings import Findings
from clsc.io.tables.addresses import TABLES_WITH_ADDRESSES, address_part
from clsc.io.tables.numerals import numeral_of
from clsc.io.tables.schema import TableSchema
from clsc.io.tables.spelling import NearMisses, is_note, listing, words_of
from clsc.io.tables.titles import Match, match_title, pair_in, split_unit

_ROWS_SEARCHED = 50


@dataclass
class Header:
    row: int
    columns: dict[str, int] = field(default_factory=dict)  # position in the grid, by column of the format
    units: dict[str, str] = field(default_factory=dict)
    others: list[int] = field(default_factory=list)  # positions of the titles that the format does not know
    pair: tuple[str, ...] = ()  # the coordinates that share one column, in their order


def find_header_row(schema: TableSchema, grid: Grid) -> int | None:
    """The row that names the most columns, the required ones first: titles and remarks may stand above it."""
    best, best_score = None, (0, 0, 0)
    leading = leading_rows(grid)
    for row, following in zip_longest(leading, leading[1:]):
        score = header_score(schema, grid.rows[row])
        # Only a table of one column can have a header of one cell; elsewhere that is a title such as "Demand".
        alone = score[2] == 1 and following is not None and _filled(grid.rows[leading[-1]] + grid.rows[following]) > 2
        if score[1] and not alone and score > best_score:
            best, best_score = row, score
    return best


def header_score(schema: TableSchema, cells: list[Cell]) -> tuple[int, int, int]:
    """How many required columns, columns of the format and titles of any kind a row holds."""
    titles = [title for title in (text_of(cell) for cell in cells[:100] if not isinstance(cell, float)) if title]
    known = {match.column for title in titles if (match := match_title(schema, title)) and not match.column.spare}
    return sum(column.required for column in known), len(known), _filled(cells) if known else 0


def leading_rows(grid: Grid) -> list[int]:
    filled = (row for row, cells in enumerate(grid.rows) if cells.count("") < len(cells) and any(map(text_of, cells)))
    return list(islice(filled, _ROWS_SEARCHED))


def looks_like(schema: TableSchema, grid: Grid) -> bool:
    """Whether a sheet has the columns that a table requires."""
    row = find_header_row(schema, grid)
    required = sum(column.required for column in schema.columns)
    return row is not None and header_score(schema, grid.rows[row])[0] == required


def read_header(schema: TableSchema, grid: Grid, row: int, findings: Findings) -> Header:
    header, titles = Header(row), list(map(text_of, grid.rows[row]))
    rivals: dict[str, list[tuple[int, Match]]] = {}
    for position, title in enumerate(titles):
        match = match_title(schema, title)
        if match and not (
            match.weak and _is_unlike(match, [cells[position] for cells in grid.rows[row + 1 : row + 200]])
        ):
            rivals.setdefault(match.column.name, []).append((position, match))
        else:
            header.others.append(position)
    for name, matches in rivals.items():
        (position, best), *losers = sorted(matches, key=lambda rival: (rival[1].weak, rival[1].rank))
        header.columns[name], header.units[name] = position, best.unit
        for other, match in losers:
            both = f"{grid.cell(row, other)}: {quoted(titles[other])} and {quoted(titles[position])}"
            if (
                match.column.spare
                or (match.weak and not best.weak)
                or (match.rank > best.rank and is_address(schema, titles[other]))
            ):
                header.others.append(other)
            elif match.rank == best.rank or (best.rank and best.column.kind == "number"):
                findings.errors.add(f'{both} are both the column "{name}". Remove or rename one.')
            else:
                findings.warnings.add(f'{both} could both be the column "{name}". The former is ignored.')
    header.others.sort()
    if "latitude" in schema.names and header.columns.keys().isdisjoint(("latitude", "longitude", "x", "y")):
        _find_pair(header, titles)
    return header


def _is_unlike(match: Match, cells: list[Cell]) -> bool:
    """Whether the cells under a title such as "capacity month" show it to be another column."""
    wants_numbers = match.column.kind == "number" and match.column.dimension != "degrees"
    return wants_numbers and any(cell != "" for cell in cells) and not holds_numbers(cells)


def _find_pair(header: Header, titles: list[str]) -> None:
    for position in header.others:
        if pair := pair_in(titles[position]):
            header.pair = pair
            header.others.remove(position)
            header.columns |= dict.fromkeys(pair, position)
            return


def missing_column(name: str, grid: Grid, header: Header) -> str:
    """The message for a column that must be there, with the titles that might have been meant for it."""
    where = grid.cell(max(header.row, 0), min(header.columns.values(), default=0))
    titles = [text_of(grid.rows[header.row][position]) for position in header.others]
    unknown = [quoted(title) for title in titles if title and not is_note(title)][:6]
    rename = f", or rename {listing(unknown)}, which the format does not know" if unknown else ""
    return f'{where}: the column "{name}" is missing. Add it to this row of titles{rename}.'


def mistyped_column(schema: TableSchema, header: Header, title: str) -> str | None:
    """The absent column of which a title is a mistyping."""
    absent = [column for column in schema.columns if column.name not in header.columns and not column.spare]
    names = {synonym: column.name for column in absent for synonym in column.synonyms if len(synonym) > 6}
    names |= {column.name: column.name for column in absent}
    near = NearMisses(names, keywords=True).of(split_unit(title)[0])
    return names[near] if near else None


def report_other_columns(schema: TableSchema, grid: Grid, header: Header, findings: Findings) -> set[str]:
    """A near miss of an absent column is an error, any other column a warning. Returns the columns missed."""
    missed = set()
    for position in header.others:
        cell, where = grid.rows[header.row][position], grid.cell(header.row, position)
        title = text_of(cell)
        cells = [cell for cell in grid.below(header.row, position) if cell != ""]
        if is_note(title) or is_address(schema, title) or not (title or any(map(text_of, cells))):
            continue
        meant = mistyped_column(schema, header, title) or _reworded_column(schema, header, title, cells)
        if isinstance(cell, Unreadable):
            findings.errors.add(f"{where}: the column's title is {cell.shown}. {cell.remedy}")
        elif meant:
            missed.add(meant)
            findings.errors.add(
                f'{where}: there is no column {quoted(title)}. Did you mean "{meant}"? '
                'If it is only for your own use, put "note" in its title.'
            )
        elif cells:
            near = mistyped_column(schema, Header(header.row), title)
            what = f"the column {quoted(title)} is not part of the format" if title else "this column has no title"
            hint = f' There is already a column "{near}".' if near else ""
            message = f"{where}: {what}, so it is ignored.{hint}"
            findings.warnings.add_each(f"{schema.name} ignored columns", [message], str)
    return missed


def is_address(schema: TableSchema, title: str) -> bool:
    return schema.name in TABLES_WITH_ADDRESSES and address_part(title) is not None


def holds_numbers(cells: Sequence[Cell]) -> bool:
    return any(isinstance(cell, float) or (isinstance(cell, str) and numeral_of(cell)) for cell in cells[:200])


def _reworded_column(schema: TableSchema, header: Header, title: str, cells: list[Cell]) -> str | None:
    """The absent column that a title such as "annual demand" or "cost" is more or less than."""
    words = {word.removesuffix("s") for word in words_of(split_unit(title)[0])}
    for column in sorted(schema.columns, key=lambda column: -len(column.name)):
        own = {word.removesuffix("s") for word in words_of(column.name)}
        if column.spare or not words or not cells or not (own <= words or words <= own):
            continue
        if column.name in header.columns and own <= words:
            return None  # a companion of a column that is there, such as "capacity last year"
        if column.name not in header.columns and (column.kind != "number" or holds_numbers(cells)):
            return column.name
    return None


def _filled(cells: list[Cell]) -> int:
    return sum(1 for cell in cells if isinstance(cell, float) or (cell != "" and text_of(cell)))
