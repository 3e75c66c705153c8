"""Reads a folder of CSV files, whatever their separator."""

from __future__ import annotations

import csv
import io
import re
from collections import defaultdict
from functools import partial
from itertools import chain, compress, count, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from clsc.errors import InputError
from clsc.io import limits
from clsc.io.files.coded import CodedRows
from clsc.io.files.decoding import Decoder
from clsc.io.files.grid import Grid, Sheet
from clsc.io.findings import Findings
from clsc.io.patterns import lazy
from clsc.io.tables.headers import header_score
from clsc.io.tables.spelling import form_with, table_named
from clsc.network import Ints

SUFFIXES = (".csv", ".tsv", ".txt")
# A spreadsheet would run text that starts like this, unless an apostrophe comes first.
FORMULA_LIKE = lazy(r"'*[=+@-]")
_BATCH = 20_000  # rows
_SEPARATORS = ",;\t|"


class _Fields(NamedTuple):
    """Of the rows that hold anything."""

    texts: list[str]  # each once, the blank first
    codes: Ints  # of all fields, row after row
    counts: list[int]
    row_numbers: list[int]


def csv_sheets(folder: Path, findings: Findings) -> list[Sheet]:
    files = [path for path in sorted(folder.iterdir()) if path.is_file() and not path.name.startswith((".", "~$"))]
    texts = [path for path in files if path.suffix.lower() in SUFFIXES]
    form = form_with(list(map(_title, texts)))
    for path in files:
        is_workbook = path.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods")
        if is_workbook and table_named(path.stem, form) and not any(other.stem == path.stem for other in texts):
            findings.errors.add(f"{path.name}: in a folder, only CSV files are read. Save it as {path.stem}.csv.")
    if not texts:
        raise InputError(
            f"{folder}: the folder holds no CSV files. Give a workbook, or a folder with demand.csv in it."
        )
    decoder = Decoder([path for path in texts if table_named(_title(path), form)], findings)
    return [Sheet(_title(path), path.name, partial(_grid, path, decoder)) for path in texts]


def _title(path: Path) -> str:
    """Windows hides extensions, which gives demand.csv.csv; Google Sheets exports "Book - demand.csv"."""
    title = re.sub(r"(?i)\.csv$", "", path.stem)
    return title.rpartition(" - ")[2] if table_named(title.rpartition(" - ")[2]) else title


def _grid(path: Path, decoder: Decoder) -> Grid:
    text = decoder.text(path).replace("\0", "").removesuffix("\x1a")
    declared = re.match(r'"?sep=(.)"?[,;\t]*[\r\n]', text, re.IGNORECASE)
    separator = declared[1] if declared else max(_SEPARATORS, key=partial(_fitness, text[:200_000], _title(path)))
    if text.count("\n") > limits.ROWS:  # refuse before the rows take up memory
        limits.check_table(path.name, sum(1 for _ in re.finditer(r"\w.*", text)), 1)
    try:
        fields = _fields(path.name, _reader(text, separator, strict=True))
    except csv.Error:
        _refuse_runaway_quote(path.name, text, separator)
        reader = _reader(text, separator)
        try:
            fields = _fields(path.name, reader)
        except csv.Error as error:
            problem = f"{path.name}: line {reader.line_num} cannot be read ({error}). Check its quotes."
            raise InputError(problem) from error
    texts, codes, counts, numbers = fields
    if declared:
        codes, counts, numbers = codes[counts[0] :], counts[1:], numbers[1:]
    if "'" in text:
        texts = [cell[1:] if cell[:1] == "'" and FORMULA_LIKE.match(cell) else cell for cell in texts]
    width = max(counts, default=0)
    cells = np.zeros((len(counts), width), dtype=np.int32)
    cells[np.arange(width) < np.array(counts)[:, None]] = codes
    rows, has_gaps = CodedRows(np.array(texts, dtype=object), cells), numbers[-1:] != [len(counts) - 1]
    return Grid(path.name, rows, numbers if has_gaps else range(len(rows)), range(width), separator, counts)


def _fields(label: str, reader: Any) -> _Fields:
    code_of = defaultdict(count(1).__next__, {"": 0})
    codes = [np.empty(0, dtype=np.int32)]
    counts: list[int] = []
    numbers: list[int] = []
    start = width = 0
    while batch := list(islice(reader, _BATCH)):
        filled = list(map(any, batch))
        lengths = list(map(len, compress(batch, filled)))
        counts += lengths
        numbers += compress(count(start), filled)
        start, width = start + len(batch), max(width, max(lengths, default=0))
        limits.check_table(label, len(counts), width)
        fields = chain.from_iterable(compress(batch, filled))
        codes.append(np.fromiter(map(code_of.__getitem__, fields), np.int32, sum(lengths)))
    return _Fields(list(code_of), np.concatenate(codes), counts, numbers)


def _reader(text: str, separator: str, strict: bool = False) -> Any:
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), encoding="utf-8", newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _refuse_runaway_quote(label: str, text: str, separator: str) -> None:
    """A quote that is never closed swallows the rows after it. Lesser faults of quoting do no harm."""
    reader, finished = _reader(text, separator, strict=True), 0
    while True:
        try:
            for _ in reader:
                finished = reader.line_num
            return
        except csv.Error as error:
            if reader.line_num > finished + 1 or "end of data" in str(error):
                raise InputError(
                    f"{label}: a quote that opens in line {finished + 1} is never closed. Close or remove it."
                ) from error
            finished = reader.line_num


def _fitness(text: str, title: str, separator: str) -> tuple[int, ...]:
    """How well a separator explains the start of a file: by the column titles it finds, then by even rows."""
    try:
        rows = [row for row in islice(_reader(text, separator), 60) if any(row)]
    except csv.Error:
        return ()
    schema = table_named(title)
    known = max((header_score(schema, row)[:2] for row in rows if len(row) > 1), default=(0, 0)) if schema else (0, 0)
    widths = [len(row) for row in rows if len(row) > 1]
    return (*known, max(map(widths.count, widths), default=0))
