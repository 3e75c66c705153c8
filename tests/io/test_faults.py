"""A fault is never read as a blank: its message gives the cell, the value and the remedy."""

import datetime

import pytest
import xlsxwriter

from clsc.io.tables.numerals import numeral_of
from tests.io.books import (
    WORKBOOK_WRITERS,
    WRITERS,
    edited,
    network_of,
    problems_of,
    small,
    workbook_of,
    write_csv,
    write_xlsx,
)

LANE = ["leg", "origin", "destination", "unit_cost"]
DISTANCE = ["origin", "destination", "distance"]


@pytest.mark.parametrize(
    ("place", "value", "expected"),
    [
        ("centers!E3", "12,5 t", 'is "12,5 t", which is not a number. Write 12.5, or leave it blank for no limit.'),
        ("centers!E3", "80%", "an amount, not a share"),
        ("centers!E3", "6.000", "ambiguous"),
        ("centers!F2", "1,500", "ambiguous"),
        ("centers!D3", -1, "negative"),
        ("centers!D3", 1e20, "too large"),
        ("centers!C3", "opne", 'Did you mean "open"?'),
        ("centers!B4", None, "type is blank"),
        ("centers!G4", "Munchen", 'Did you mean "München"?'),
        ("centers!G4", "Paris", 'there is no location "Paris"'),
        ("centers!E1", "capcity", 'Did you mean "capacity"?'),
        ("centers!D1", "cost", "Did you mean"),
        ("centers!D1", "fixed cost (k€ or so)", "nothing is converted"),
        ("centers!H1", "Capacity", "both the column"),
        ("demand!C1", "yearly demand", 'Did you mean "demand"?'),
        ("demand!A1", "retaler", 'Did you mean "retailer"?'),
        ("demand!C2", -5, "demand is -5, which is negative"),
        ("demand!C2", "NaN", "not a number"),
        ("demand!C2", True, "not a number"),
        ("demand!A2", None, "retailer is blank"),
        ("demand!A2", "Hamberg", 'Did you mean "Hamburg"?'),
        ("demand!A2", datetime.date(2026, 3, 1), "date"),
        ("demand!B2", "Wahser", 'Did you mean "Washer"?'),
        ("demand!B2", None, "there are 2 products"),
        ("plants!G4", 70, "between 0 and 1. Write 0.7 or 70%."),
        ("plants!A2", "Kasel", 'Did you mean "Kassel"?'),
        ("locations!B2", 153.5, "outside -90 to 90"),
        ("locations!C2", None, "Give both coordinates"),
        ("settings!A3", "detour_facter", 'Did you mean "detour_factor"?'),
        ("settings!B2", "cpr", "Write crp, urp, clp or general"),
        ("settings!B3", 0, "too small"),
        ("transport!B2", None, "rate is blank"),
    ],
)
def test_one_faulty_cell_gives_one_message(place, value, expected, tmp_path):
    (problem,) = problems_of(write_xlsx(edited((place, value)), tmp_path))
    assert problem.startswith(f"{place}: ")
    assert expected in problem


@pytest.mark.parametrize("write", WORKBOOK_WRITERS)
def test_cells_without_a_value_are_no_blanks(write, tmp_path):
    sheets = edited(("demand!C2", "#DIV/0!"), ("demand!D7", "=1+1"), ("centers!E3", datetime.date(2026, 5, 12)))
    sheets["demand"] = [["Plan"], *([None, *row] for row in sheets["demand"])]
    error, formula, date = problems_of(write(sheets, tmp_path))
    assert error.startswith("demand!D3: demand is #DIV/0!")
    assert formula.startswith("demand!E8: returns is a formula with no stored value")
    assert date.startswith("centers!E3: capacity is the date or time 2026-05-12")


def test_the_zero_that_a_library_stores_for_a_formula_is_no_value(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        for name, rows in edited(("demand!C2", "=600*2")).items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    (problem,) = problems_of(tmp_path / "book.xlsx")
    assert problem.startswith("demand!C2: demand is a formula with no stored value")


def test_a_merged_amount_is_refused(tmp_path):
    book = workbook_of(small())
    book["demand"].merge_cells("C2:C3")
    book.save(tmp_path / "book.xlsx")
    (problem,) = problems_of(tmp_path / "book.xlsx")
    assert problem.startswith('demand!C3: demand shares "1200" with a merged cell')


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        (
            edited(("demand!A4", " HAMBURG")),
            'demand!A4: retailer "Hamburg" with product "Washer" is repeated from demand!A2',
        ),
        (
            edited(("demand!E1", "return_fraction"), ("demand!E2", 0.5)),
            "demand!E2: return_fraction is 0.5, but returns",
        ),
        (
            small(lanes=[LANE, ["delivery", "Hamberg", "Köln", 1]]),
            'lanes!B2: there is no center "Hamberg". Did you mean',
        ),
        (small(lanes=[LANE, ["delivery", "South", "Köln", 1]]), 'lanes!B2: the center "South" is not of a type'),
        (small(lanes=[LANE, ["collection", "South", "Hamburg", 1]]), "Collection runs from a retailer to a center"),
        (small(handling=[["center", "product"], ["Suoth", "Dryer"]]), 'handling!A2: there is no center "Suoth". Did'),
        (
            small(distances=[DISTANCE, ["Hamburg", "Köln", 4], ["Hamberg", "Kassel", 3]]),
            'distances!A3: there is no location "Hamberg"',
        ),
        (small(distances=[["origin", "destination", "distance (miles)"], ["Hamburg", "Köln", 4]]), "in miles, but"),
        (small(distances=[[None, "Köln", "köln"], ["Hamburg", 1, 2]]), "is repeated"),
        (
            small(demand=[["retailer", "Washer", "Dyrer"], ["Köln", 1, 2], ["Hamburg", 3, 4]]),
            'demand!C1: there is no product "Dyrer". Did',
        ),
        (
            small(demand=[["retailer", "Washer", "Dryer", "returns"], ["Köln", 1, 2, 1]]),
            "demand!D1: one column of returns",
        ),
        (
            edited(("demand!B2", "Wahser"), products=None),
            'demand!B2: there is no product "Wahser". Did you mean "Washer"?',
        ),
        (
            edited(("plants!B4", "Washers"), products=None),
            'plants!B4: there is no product "Washers". Did you mean "Washer"?',
        ),
        (
            small(lanse=[LANE, ["delivery", "Hamburg", "Köln", 1]]),
            'lanse: there is no table "lanse". Did you mean "lanes"?',
        ),
        (small(demand=None, **{"demand 2026": small()["demand"]}), 'Did you mean "demand"?'),
        (small(Demand=small()["demand"]), "are both the table demand"),
        (small(plants=None), 'The table "plants" is missing'),
        (small(centers=small()["centers"][:1]), "centers: the table has no rows"),
        (small(transport=small()["transport"][1:]), "no row holds the column titles"),
        (small(transport=None), "The network has no lanes"),
        (small(locations=None), "no distances to apply them to"),
        (small(lanes=[[*LANE[:3], "price"], ["delivery", "Hamburg", "Köln", 1]]), 'the column "unit_cost" is missing'),
        (edited(("centers!E1", "capacity %")), "gives shares or multiples"),
    ],
)
def test_faults_between_cells(sheets, expected):
    (problem,) = problems_of(sheets)
    assert expected in problem


def test_a_similar_name_beside_the_right_one_is_another_place():
    network = network_of(small(distances=[[None, "Köln"], ["Hamburg", 400], ["Homburg", 230]]))
    assert network.warnings == ('distances!A3: nothing is at "Homburg", so its distances are not used.',)


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("row", [["Total", None, 20740, 3640.5], ["SUM:", "Washer", 1, 1], ["All stores", None, 20740]])
def test_a_totals_row_is_refused(row, write, tmp_path):
    (problem,) = problems_of(write(small(demand=[*small()["demand"], row]), tmp_path))
    assert "!A8: " in problem and "totals row" in problem


def test_all_faults_come_at_once_and_repeats_are_counted():
    demand = [*small()["demand"], *([f"R{number}", "Washer", -1, 0] for number in range(500))]
    rules = [["rule", "kind", "max", "site"], ["few", "centers", 1, "Nowhere"]]
    lanes = [LANE, ["delivery", "Hamberg", "Köln", 1]]
    problems = problems_of(edited(("plants!G4", 7), demand=demand, lanes=lanes, rules=rules))
    assert [problem.split("!")[0] for problem in problems] == ["demand"] * 5 + ["plants", "lanes", "rules"]
    assert problems[4].endswith("(495 more like this, 500 in all.)")


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("450.5", "450,5", "demand.csv!E4: the row has 5 fields and the header has 4"),
        ("Köln,Dryer", '"Köln,Dryer', "a quote that opens in line 5 is never closed"),
        ("München,Dryer", '"München,Dryer', "a quote that opens in line 7 is never closed"),
        ("1200", "#N/A", "demand.csv!C2: demand is #N/A"),
    ],
)
def test_damaged_csv(old, new, expected, tmp_path):
    file = write_csv(small(), tmp_path) / "demand.csv"
    file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")
    (problem,) = problems_of(file.parent)
    assert expected in problem


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("book.xlsx", b"", "the file is empty"),
        ("book.xlsx", b"<html>", "not an xlsx"),
        ("book.xlsx", b"PK\x03\x04 cut short", "damaged"),
        ("book.xlsx", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        ("demand.csv", b"retailer", "Give the folder"),
    ],
)
def test_files_that_are_no_workbooks(name, content, expected, tmp_path):
    (tmp_path / name).write_bytes(content)
    assert expected in problems_of(tmp_path / name)[0]


def test_a_mistyped_path_gets_a_suggestion(tmp_path):
    assert "holds no CSV files" in problems_of(tmp_path)[0]
    write_xlsx(small(), tmp_path)
    assert 'Did you mean "book.xlsx"?' in problems_of(tmp_path / "bok.xlsx")[0]


@pytest.mark.parametrize(
    "text", ["1,2,3", "12,34.5", "1.2.2026", "10²", "1-2", "5k", "1_000", "--1", "1 2", "(-5)", "1e", "½"]
)
def test_text_that_only_resembles_a_number(text):
    assert numeral_of(text) is None


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1,23,456", 123456),
        ("1.234E+05", 123400),
        ("−$1,234.5", -1234.5),
        ("１２", 12),
        ("1.234,5 €", 1234.5),
        (",5", 0.5),
    ],
)
def test_numbers_with_one_reading(text, number):
    assert set(numeral_of(text).readings.values()) == {number}
