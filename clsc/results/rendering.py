"""Many rows as text, made a column at a time. Formatting cell by cell in Python takes ten times as long."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import orjson

from clsc.network import Floats, Ints

# A part of every row: the same text, a number (`null` for NaN), or one of some texts by its position.
Piece = bytes | Floats | Ints | tuple[Sequence[bytes], Ints]

_ROWS_AT_ONCE = 1024


def rendered_rows(pieces: Sequence[Piece], count: int) -> Iterator[bytes]:
    """The rows, a thousand at a time."""
    merged = _merged(pieces)
    choices = {at: np.array(piece[0], dtype=object) for at, piece in enumerate(merged) if isinstance(piece, tuple)}
    for start in range(0, count, _ROWS_AT_ONCE):
        rows = slice(start, min(start + _ROWS_AT_ONCE, count))
        parts = [piece if isinstance(piece, bytes) else b"" for piece in merged] * (rows.stop - start)
        numbers: dict[int, list[bytes]] = {}  # an array may be several of the pieces
        for at, piece in enumerate(merged):
            if isinstance(piece, tuple):
                parts[at :: len(merged)] = choices[at][piece[1][rows]].tolist()
            elif isinstance(piece, np.ndarray):
                if id(piece) not in numbers:
                    numbers[id(piece)] = _written(piece[rows])
                parts[at :: len(merged)] = numbers[id(piece)]
        yield b"".join(parts)


def _written(numbers: np.ndarray) -> list[bytes]:
    return orjson.dumps(np.ascontiguousarray(numbers), option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].split(b",")


def _merged(pieces: Sequence[Piece]) -> list[Piece]:
    """Fewer pieces for the same rows: text that never changes joins the text before it."""
    merged: list[Piece] = [b""]
    for piece in pieces:
        if isinstance(piece, tuple) and len(piece[0]) == 1:
            piece = piece[0][0]
        last = merged[-1]
        if isinstance(piece, bytes) and not isinstance(last, np.ndarray):
            merged[-1] = last + piece if isinstance(last, bytes) else ([text + piece for text in last[0]], last[1])
        else:
            merged.append(piece)
    return merged
