"""Files as people keep them give the same network as the clean one."""

import re
import unicodedata
import zipfile

import pytest

import clsc
from tests.io.books import (
    WRITERS,
    assert_same,
    edited,
    network_of,
    small,
    with_numbers_as,
    workbook_of,
    write_csv,
    write_xlsx,
)

CLEAN = network_of(small())


def german(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


def each_sheet(change):
    return {name: change(rows) for name, rows in small().items()}


def rewritten(path, change):
    """The workbook with the XML of each sheet changed."""
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(path.with_name("changed.xlsx"), "w") as target:
        for name in source.namelist():
            content = source.read(name).decode()
            target.writestr(name, change(content) if "worksheets/sheet" in name else content)
    return path.with_name("changed.xlsx")


UNTIDY = {
    "as it is": small(),
    "titles and B3": each_sheet(lambda rows: [["Demand"], [], *([None, *row] for row in rows)]),
    "export details": each_sheet(lambda rows: [["Name", "Ann"], ["Product", "all"], [], *rows]),
    "blank rows": each_sheet(lambda rows: [rows[0], [], rows[1], [" "], *rows[2:], [], ["Source: our books"]]),
    "notes": each_sheet(lambda rows: [[*rows[0], "Notes"], *([*row, "#DIV/0!"] for row in rows[1:])]),
    "columns reversed": each_sheet(lambda rows: [row[::-1] for row in rows]),
    "title case": {
        f" {name.upper()}": [[f"{title.replace('_', ' ').title()} " for title in rows[0]], *rows[1:]]
        for name, rows in small().items()
    },
    "synonyms": edited(
        ("demand!A1", "Customer"),
        ("centers!A1", "Centre name"),
        ("centers!B2", "DC"),
        ("centers!D1", "Fixed costs (EUR)"),
        ("centers!C2", " OPEN"),
        ("locations!B1", "lat"),
        ("locations!C1", "Lon"),
        ("settings!A3", "Detour Factor"),
    ),
    "names respelt": edited(
        ("locations!A3", unicodedata.normalize("NFD", " KÖLN\u00a0")),
        ("demand!A3", "hamburg\u200b"),
        ("plants!B2", "WASHER"),
    ),
    "decorated numbers": edited(
        ("demand!C2", "1,200"),
        ("demand!C6", "12 500"),
        ("centers!D2", "-"),
        ("centers!D3", "€ 25,000"),
        ("centers!D4", "1,250,000.50 EUR"),
        ("centers!E2", "90'000"),
        ("plants!F5", "(5.5)"),
        ("plants!G4", "70 %"),
    ),
    "numbers as text": each_sheet(lambda rows: with_numbers_as(str, rows)),
    "english thousands": each_sheet(lambda rows: with_numbers_as("{:,}".format, rows)),
    "german numbers": each_sheet(lambda rows: with_numbers_as(german, rows)),
    "extra and empty sheets": small(
        Notes=[["hello"]], Budget=[["#DIV/0!"]], lanes=[["leg", "origin", "destination"]], rules=[]
    ),
    "settings without titles": small(settings=small()["settings"][1:]),
    "demand matrix": small(
        demand=[
            ["Demand"],
            [None, "Washer", "Dryer", "Washer returns", "Returns dryer", "Total"],
            ["Hamburg", 1200, 800, 300, 100, 2000],
            ["Köln", 2500, 640, 450.5, 90, 3140],
            ["München", 12500, 3100, 2000, 700, 15600],
        ]
    ),
}


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("form", UNTIDY)
def test_untidy_sheets_in_every_kind_of_file(form, write, tmp_path):
    assert_same(clsc.read(write(UNTIDY[form], tmp_path)), CLEAN)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    ("separator", "number"), [(",", str), (";", str), (";", german), ("\t", german), (",", german)]
)
def test_csv_dialects(encoding, separator, number, tmp_path):
    assert_same(clsc.read(write_csv(small(), tmp_path, separator, encoding, number)), CLEAN)


@pytest.mark.parametrize(("name", "page"), [("Wrocław", "cp1250"), ("Новосибирск", "cp1251"), ("Besançon", "cp1252")])
@pytest.mark.parametrize("beside_utf8", [False, True])
def test_code_pages(name, page, beside_utf8, tmp_path):
    renamed = {"Köln": name, "München": "Munich"}
    sheets = each_sheet(lambda rows: [[renamed.get(cell, cell) for cell in row] for row in rows])
    folder = write_csv(sheets, tmp_path, encoding=page)
    if beside_utf8:
        write_csv({"locations": sheets["locations"]}, tmp_path)
    network = clsc.read(folder)
    assert network.retailers[1] == name
    assert "not UTF-8" in network.warnings[0]


@pytest.mark.parametrize(
    "change",
    [
        lambda text: "sep=,\n" + text,
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", ",\n") + ",,,\n",
        lambda text: text.replace(",", ", "),
        lambda text: text.replace("Hamburg,", '"Hamburg" ,').rstrip(),
        lambda text: text.replace("returns", "returns,notes").replace("300", '300,"a, b,\nc, d, e, f, g"'),
    ],
)
def test_csv_habits(change, tmp_path):
    file = write_csv(small(), tmp_path) / "demand.csv"
    file.write_text(change(file.read_text("utf-8")), "utf-8", newline="")
    file.rename(file.with_name("Plan 2026 - Demand.CSV"))
    assert_same(clsc.read(file.parent), CLEAN)


@pytest.mark.parametrize("write", WRITERS)
def test_names_stay_names(write, tmp_path):
    names = ["NA", "None", "007", 7, 101, "nan", "Total", "1e3"]
    sheets = small(
        demand=[["retailer", "product", "demand"], *([name, "Washer", 10] for name in names)],
        locations=[*small()["locations"], *([str(name), 50, 9 + step / 7] for step, name in enumerate(names))],
    )
    network = clsc.read(write(sheets, tmp_path))
    assert network.retailers == tuple(map(str, names))
    assert len(set(network.delivery.cost[0, 0])) == len(names)


@pytest.mark.parametrize("corner", [None, "location", "from \\ to", "km", "Road distances"])
@pytest.mark.parametrize("write", [write_xlsx, write_csv])
def test_a_distance_matrix_equals_its_list(corner, write, tmp_path):
    matrix = [["Distances"], [], [corner, "Hamburg", "Köln"], ["Hamburg", "-", 440], ["Köln", 400, 0], ["Kassel", 310]]
    listed = [["from", "to", "km"], ["Hamburg", "Köln", 440], ["Köln", "Hamburg", 400], ["Kassel", "Hamburg", 310]]
    assert_same(clsc.read(write(small(distances=matrix), tmp_path)), network_of(small(distances=listed)))


def test_a_demand_matrix_may_share_one_return_fraction():
    network = network_of(small(demand=[["retailer", "Dryer", "Washer", "return_fraction"], ["Köln", 10, 40, 0.5]]))
    assert network.returns.tolist() == [[20], [5]]


def test_returns_in_percent_are_a_fraction():
    network = network_of(small(demand=[["retailer", "product", "demand", "Returns %"], ["Köln", "Washer", 40, "25%"]]))
    assert network.returns[0, 0] == 10


def test_a_merged_name_holds_for_the_rows_it_covers(tmp_path):
    book = workbook_of(small())
    book["demand"].merge_cells("A2:A3")
    book["plants"].merge_cells("D2:D3")
    book.save(tmp_path / "book.xlsx")
    assert_same(clsc.read(tmp_path / "book.xlsx"), CLEAN)


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: re.sub(r'<dimension ref="[^"]*"', '<dimension ref="A1"', xml),
        lambda xml: re.sub(r'<dimension ref="[^"]*"', '<dimension ref="A1:XFD1048576"', xml),
        lambda xml: re.sub(r' r="\w+"', "", xml.replace('<c r="A1"', "<c")) if "retailer" in xml else xml,
        lambda xml: re.sub(r'<c (r="\w+") (t="\w+")', r"<c \2 \1", xml).replace('"', "'"),
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: xml.replace("</sheetData>", '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'),
        lambda xml: xml.replace("<v>1200</v>", "<f>600*2</f><v>1200</v>"),
        lambda xml: xml.replace(
            "</sheetData>", '<row r="30"><c r="A30" t="str"><f>""</f><v></v></c></row></sheetData>'
        ),
    ],
    ids=[
        "size too small",
        "size too large",
        "no addresses",
        "other quoting",
        "prefixes",
        "far cell",
        "formula",
        "empty formula",
    ],
)
def test_xlsx_as_other_programs_write_it(change, tmp_path):
    assert_same(clsc.read(rewritten(write_xlsx(small(), tmp_path), change)), CLEAN)


def test_a_million_formatted_empty_rows(tmp_path):
    empty = "".join(f'<row r="{row}"><c r="A{row}" s="0"/></row>' for row in range(20, 1_048_577))
    path = write_xlsx(small(), tmp_path)
    path = rewritten(path, lambda xml: xml.replace("</sheetData>", empty + "</sheetData>") if ">12500<" in xml else xml)
    assert_same(clsc.read(path), CLEAN)


def test_a_guessed_thousands_separator_is_mentioned(tmp_path):
    network = clsc.read(write_xlsx(edited(("demand!C2", "1,200")), tmp_path))
    assert '"1,200" is read as a thousands separator' in network.warnings[0]


def test_degrees_may_carry_their_sign_and_direction():
    network = network_of(edited(("locations!B2", "53.551° N"), ("locations!C2", "9,993 W")))
    assert network.coordinates["Hamburg"] == (-9.993, 53.551)
