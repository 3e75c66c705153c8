"""Finds the header row of a sheet and which of the format's columns each title stands for."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import islice, zip_longest

from clsc.io.files.grid import Cell, Grid, Unreadable, quoted, text_of
from clsc.io.findings import Findings
from clsc.io.tables.numerals import numeral_of
from clsc.io.tables.schema import Column, TableSchema
from clsc.io.tables.spelling import NearMisses, is_note, spellings_of, word_key, words_of

_ROWS_SEARCHED = 50
_WITH_UNIT = re.compile(r"(.+?)\s*[(\[](.*)[)\]]\W*")
_BARE_UNIT = re.compile(r"(.+?)[ _]+(?:in[ _])?(km|mi|miles|eur|usd|gbp|units|pcs|deg|degrees)", re.IGNORECASE)
_SHARE = re.compile(r"%|percent|share|fraction", re.IGNORECASE)
_PERCENT = re.compile(r"%|per ?cent", re.IGNORECASE)
_SCALED = re.compile(
    r"000|\b100\b|thousand|million|billion|\bcents?\b"
    r"|\b(k|mio|mn|mln|bn|tsd)\b|\b[kmt] ?(eur|usd|gbp|[€$£])|[€$£] ?[km]\b",
    re.IGNORECASE,
)


@dataclass
class Header:
    row: int
    columns: dict[str, int] = field(default_factory=dict)  # position in the grid, by column of the format
    units: dict[str, str] = field(default_factory=dict)
    others: list[int] = field(default_factory=list)  # positions of the titles that the format does not know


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
    known = {match[0] for title in titles if (match := _match(schema, title))}
    return sum(column.required for column in known), len(known), _filled(cells)


def leading_rows(grid: Grid) -> list[int]:
    filled = (row for row, cells in enumerate(grid.rows) if cells.count("") < len(cells) and _filled(cells))
    return list(islice(filled, _ROWS_SEARCHED))


def looks_like(schema: TableSchema, grid: Grid) -> bool:
    """Whether a sheet has the columns that a table requires."""
    row = find_header_row(schema, grid)
    required = sum(column.required for column in schema.columns)
    return row is not None and header_score(schema, grid.rows[row])[0] == required


def read_header(schema: TableSchema, grid: Grid, row: int, findings: Findings) -> Header:
    header = Header(row)
    rivals: dict[Column, list[tuple[int, int, str]]] = {}
    for position, title in enumerate(map(text_of, grid.rows[row])):
        if match := _match(schema, title):
            column, rank, unit = match
            rivals.setdefault(column, []).append((rank, position, unit))
        else:
            header.others.append(position)
    for column, matches in rivals.items():
        (rank, position, unit), *losers = sorted(matches)
        header.columns[column.name], header.units[column.name] = position, unit
        is_share = column.large and _SHARE.search(text_of(grid.rows[row][position]))
        if is_share or (column.kind == "number" and _SCALED.search(unit)):
            findings.errors.add(
                f"{grid.cell(row, position)}: {quoted(grid.rows[row][position])} gives shares or multiples, "
                f'and nothing is converted. Write the full figures under "{column.name}".'
            )
        for other_rank, other, _ in losers:
            both = f"{grid.cell(row, other)}: {quoted(grid.rows[row][other])} and {quoted(grid.rows[row][position])}"
            if other_rank == rank or (rank and column.kind == "number"):
                findings.errors.add(f'{both} are both the column "{column.name}". Remove or rename one.')
            else:
                findings.warnings.add(f'{both} could both be the column "{column.name}". The former is ignored.')
    return header


def mistyped_column(schema: TableSchema, header: Header, title: str) -> str | None:
    """The absent column of which a title is a mistyping."""
    absent = [column for column in schema.columns if column.name not in header.columns]
    names = {synonym: column.name for column in absent for synonym in column.synonyms if len(synonym) > 6}
    names |= {column.name: column.name for column in absent}
    near = NearMisses(names, keywords=True).of(_split_unit(title)[0])
    return names[near] if near else None


def report_other_columns(schema: TableSchema, grid: Grid, header: Header, findings: Findings) -> set[str]:
    """A near miss of an absent column is an error, any other column a warning. Returns the columns missed."""
    missed = set()
    for position in header.others:
        cell, where = grid.rows[header.row][position], grid.cell(header.row, position)
        title = text_of(cell)
        cells = [row[position] for row in grid.rows[header.row + 1 :] if row[position] != ""]
        if is_note(title) or not (title or any(map(text_of, cells))):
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


def holds_numbers(cells: list[Cell]) -> bool:
    return any(isinstance(cell, float) or (isinstance(cell, str) and numeral_of(cell)) for cell in cells[:200])


def _reworded_column(schema: TableSchema, header: Header, title: str, cells: list[Cell]) -> str | None:
    """The absent column that a title such as "annual demand" or "cost" is more or less than."""
    words = {word.removesuffix("s") for word in words_of(_split_unit(title)[0])}
    for column in sorted(schema.columns, key=lambda column: -len(column.name)):
        own = {word.removesuffix("s") for word in words_of(column.name)}
        if not words or not cells or not (own <= words or words <= own):
            continue
        if column.name in header.columns and own <= words:
            return None  # a companion of a column that is there, such as "capacity last year"
        if column.name not in header.columns and (column.kind != "number" or holds_numbers(cells)):
            return column.name
    return None


@lru_cache(maxsize=4096)
def _match(schema: TableSchema, title: str) -> tuple[Column, int, str] | None:
    """The column, how good the spelling is (0 is best), and the unit that follows it."""
    spellings = _spellings(schema)
    for name, unit in ((title, ""), _split_unit(title)):
        if found := spellings.get(word_key(name)):
            column, rank = found
            if column.name == "returns" and _SHARE.search(title):
                column = schema["return_fraction"]
            if column.high == 1 and _PERCENT.search(title):
                unit = "%"
            return column, rank, unit or (word_key(name) if word_key(name) in ("km", "miles") else "")
    return None


def _split_unit(title: str) -> tuple[str, str]:
    found = len(title) < 200 and (_WITH_UNIT.fullmatch(title) or _BARE_UNIT.fullmatch(title))
    return (found[1], found[2]) if found else (title, "")


@cache
def _spellings(schema: TableSchema) -> dict[str, tuple[Column, int]]:
    ranked = [(rank, key, column) for column in schema.columns for rank, key in enumerate(spellings_of(column))]
    return {key: (column, rank) for rank, key, column in sorted(ranked, key=lambda entry: -entry[0])}


def _filled(cells: list[Cell]) -> int:
    return sum(1 for cell in cells if isinstance(cell, float) or (cell != "" and text_of(cell)))
