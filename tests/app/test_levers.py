"""What is tried on screen is what the saved scenario says."""

import pytest

import clsc
from clsc.app.books import copy_with_scenarios, read_book
from clsc.io import changed_tables, scenario_tables, write_tables
from tests.app.cases import TRICKY, frames, general_tables, loop_tables
from tests.release.cases import OPTIMUM, TODAY

NEW, OLD = '["New","site",""]', '["Old","site",""]'


def book_of(tables, path):
    write_tables(tables, path)
    return read_book(path, path.name)


def saved(book, question, folder):
    name, content = copy_with_scenarios(book, {"=Mine": book.levers.changes(book.levers.checked(question))})
    (folder / name).write_bytes(content)
    return clsc.read(folder / name)


def cost(tables):
    return clsc.solve(clsc.Network.from_tables(tables)).cost


@pytest.mark.parametrize(
    "question, expected",
    [
        ({"demand": 1.5}, 20 + 30 + 50 + 15 * 3),  # New opens
        ({"freight": 2}, 20 + 10 * 10),
        ({"co2_price": 1}, 20 + 10 * 8),
        ({NEW: "open"}, 20 + 30 + 50 + 10 * 3),  # large, and at its opening cost
        ({OLD: "closed"}, 7 + 30 + 50 + 10 * 3),  # at its closing cost
        ({"demand": 1.5, '["Few","max"]': 1}, 20 + 12 * 5 + 3 * 100),
    ],
)
def test_the_general_form(tmp_path, question, expected):
    book = book_of(general_tables(), tmp_path / "folder")
    on_screen = changed_tables(clsc.read(tmp_path / "folder"), book.levers.changes(question))
    in_the_copy = scenario_tables(saved(book, question, tmp_path), "=Mine")
    assert [cost(on_screen), cost(in_the_copy)] == pytest.approx([expected] * 2)


def test_the_loop_form(tmp_path):
    book = book_of(loop_tables(), tmp_path / "loop.xlsx")
    site = next(lever.id for lever in book.levers.all.values() if lever.label == f"{TRICKY} (collection center)")
    for question, expected in (({site: "closed"}, TODAY), ({'["Few depots","max"]': 3}, 1_853_890)):
        copy = saved(book, question, tmp_path)
        assert cost(scenario_tables(copy, "=Mine")) == pytest.approx(expected)
    assert clsc.solve(copy).cost == pytest.approx(OPTIMUM) and not copy.warnings
    fewer = clsc.Network.from_tables(scenario_tables(saved(book, {"returns": 0.5}, tmp_path), "=Mine"))
    assert fewer.returns.sum() == 45_000


@pytest.mark.parametrize("probability", [None, 0.2])
def test_a_saved_scenario_leaves_a_hedge_as_it_was(tmp_path, probability):
    more = frames(
        settings=[["setting", "value"], ["hedge", "yes"]],
        scenarios=[
            ["scenario", "table", "column", "operation", "value", "probability"],
            ["Slump", "demand", "demand", "multiply", 0.5, probability],
        ],
    )
    book = book_of(general_tables() | more, tmp_path / "hedged.xlsx")
    copy = saved(book, {"freight": 9}, tmp_path)
    assert clsc.solve(copy).cost == pytest.approx(70 - 25 * (probability or 0.5)) and not copy.warnings


@pytest.mark.parametrize(
    "question", [[], {"extensions": "a.py"}, {"demand": -1}, {"demand": "2"}, {"demand": float("nan")}, {NEW: 1}]
)
def test_only_levers_can_be_moved(tmp_path, question):
    with pytest.raises(clsc.InputError):
        book_of(general_tables(), tmp_path / "folder").levers.checked(question)
