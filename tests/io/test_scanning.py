"""Reading many cells at once gives what reading them one by one does."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clsc.io.files import text_arrays
from clsc.io.files.coded import CodedColumn, CodedRows, distinct_cells, looked_up
from clsc.io.files.grid import Grid
from clsc.io.files.text_arrays import Text

DECIMALS = st.from_regex(r"-?[0-9]{1,11}(\.[0-9]{0,11})?|\.[0-9]", fullmatch=True)
POOL = np.array(["", "b", 1.0, "a", "unused", "b"], dtype=object)


def laid_out(pieces):
    """A text of the pieces, and where each starts and ends."""
    lengths = np.array(list(map(len, pieces)))
    ends = np.cumsum(lengths + 1) - 1
    return Text(b"<".join(pieces)), ends - lengths, ends


@given(st.lists(DECIMALS | st.floats(allow_nan=False).map(repr), min_size=1))
def test_numbers_are_rounded_as_float_does(figures):
    text, starts, ends = laid_out([figure.encode() for figure in figures])
    assert list(map(repr, text.numbers(starts, ends).tolist())) == [repr(float(figure)) for figure in figures]


@pytest.mark.parametrize("figure", [b".", b"1.2.3", b"1,5", b"12:30", b"1\xc3\xa4"])
def test_what_only_starts_like_a_number_is_refused(figure):
    text, starts, ends = laid_out([b"1", figure])
    with pytest.raises(ValueError, match="could not convert"):
        text.numbers(starts, ends)


@pytest.mark.parametrize("longest", ["Köln", "Frankfurt am Main", "long " * 20])
@pytest.mark.parametrize("hashes_collide", [False, True])
def test_pooled_pieces_are_the_pieces(longest, hashes_collide, monkeypatch):
    if hashes_collide:
        monkeypatch.setattr(text_arrays, "_SCRAMBLE", 0)
    names = [name.encode() for name in ("A", longest, "B", "A", "AB", longest)]
    text, starts, ends = laid_out(names)
    pieces, places = text.pooled_pieces(starts, ends)
    assert [pieces[place] for place in places] == names


def test_a_coded_column_passes_for_its_cells():
    column, cells = CodedColumn(POOL, np.array([5, 3, 1, 0, 3, 2])), ["b", "a", "b", "", "a", 1.0]
    assert list(column) == cells
    assert list(distinct_cells(column)) == ["b", "a", "", 1.0]
    assert looked_up(column, {"": -1, "a": 7, "b": 8, 1.0: 9}).tolist() == [8, 7, 8, -1, 7, 9]


@pytest.mark.parametrize(("rows", "cells"), [([], []), (range(1, 3), ["a", ""]), ([0, 2], ["b", ""])])
def test_a_grid_gives_the_same_column_however_it_holds_its_rows(rows, cells):
    coded = CodedRows(POOL, np.array([[2, 1], [2, 3], [5, 0]]))
    for held in (coded, list(coded)):
        assert list(Grid("sheet", held, range(3), range(2)).column(1, rows)) == cells
